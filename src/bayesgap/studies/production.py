"""The production-function gap with its parts, and a band that says where its uncertainty comes from."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesgap.arguments import check_horizon
from bayesgap.errors import BayesgapError, Note
from bayesgap.estimators.production.model import ProductionEstimate, ProductionModel
from bayesgap.estimators.production.potential import HOURS, NAWRU, PARTICIPATION, TFP
from bayesgap.estimators.protocols import main_path
from bayesgap.language.request import CHANGE, LEVEL
from bayesgap.preparation.settings import Settings
from bayesgap.results.analysis import analysis_of, prepare
from bayesgap.results.bands import Bands
from bayesgap.results.fit import Fit
from bayesgap.results.summary import Summarised, Summary, announce
from bayesgap.uncertainty.methods import DEFAULT_METHOD, band_by
from bayesgap.uncertainty.simulations import DRAWS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

HORIZON = 3
_PARTS = {TFP: "tfp", NAWRU: "nawru", PARTICIPATION: "participation", HOURS: "hours"}
_RECENT = 5


def production_function(
    data: Any,
    settings: Any = None,
    *,
    level: float = 0.9,
    draws: int = DRAWS,
    horizon: int = HORIZON,
    seed: int = 0,
    **keywords: Any,
) -> "Production":
    """The output gap by the EU's commonly agreed method, with bands.

    data:     annual series named after their roles: real_gdp, capital, employment, unemployment and
              working_age_population, and if you have them hours_per_worker, investment, cubs and a wage indicator
    settings: a country's choices, as a TOML file or a mapping; None gives defaults that suit any country
    level:    the probability inside the band
    draws:    as in `Fit.bands`
    horizon:  the years of the medium-term extension, up to six
    seed:     the same seed gives the same result
    keywords: `series`, `start`, `end`, `convert`, `pandemic` and `starts`, as in `fit`

    Returns a `Production`.
    """
    analysis = prepare(ProductionModel().with_options({"settings": settings}), data, Settings.of(**keywords))
    horizon = check_horizon(horizon)
    result = Production(Fit(analysis.estimated()), level, draws, horizon, seed)
    announce(result.warnings)
    return result


class Production(Summarised):
    """A gap from the production function. It is made by `bayesgap.production_function`.

    fit:      the `Fit`, which can be saved and updated
    bands:    its default `Bands`
    warnings: all that a reader of the result must know
    """

    def __init__(self, fit: Fit, level: float, draws: int, horizon: int, seed: int) -> None:
        analysis = analysis_of(fit)
        assert isinstance(analysis.found, ProductionEstimate)
        simulations, self._found = analysis.simulations(draws, seed), analysis.found
        self.fit, self.bands = fit, Bands(analysis, simulations, DEFAULT_METHOD, level, horizon)
        estimand, labels, _ = analysis.cells(horizon, "summaries")
        errors = labels.assign(variance=band_by(DEFAULT_METHOD, simulations, estimand).variance)
        self._variances = errors.pivot(index="period", columns=["kind", "state"], values="variance")
        self.warnings = [*fit.warnings, *self.bands.warnings]
        self._unbounded = None
        try:
            if free := self._found.without_variance_bounds():
                self._unbounded = pd.Series(main_path(free).mean, fit.periods)
                moved = self._unbounded - self.bands.series()["estimate"]
                self.warnings.append(
                    Note(
                        f"Without the bounds on the NAWRU's variances, the gap in {fit.periods[-1]} would be "
                        f"{self._unbounded.iloc[-1]:z.1f}, and would differ by at most {moved.abs().max():.1f} points, "
                        f"in {moved.abs().idxmax()}. The band takes the bounds as true."
                    )
                )
        except BayesgapError as error:
            self.warnings.append(f"The gap without the bounds on the NAWRU's variances cannot be shown. {error}")

    def to_frame(self) -> pd.DataFrame:
        """The columns of production.csv. Levels are in the data's units, and growth and rates in percent."""
        annual, levels = self.bands.annual(), self._levels()
        table = annual.rename(columns={"gap_lower": "lower", "gap_upper": "upper"}).rename(
            columns=lambda name: name.replace("nairu", "nawru")
        )
        table = table.join(np.exp(levels.filter([TFP, PARTICIPATION, HOURS, "labour", "capital"]) / 100))
        table = table.join(self.growth().drop(columns="potential_growth").add_prefix("growth_from_"))
        if self._unbounded is not None:
            table["gap_without_bounds"] = self._unbounded
        first = ["gap", "lower", "upper", "potential", "nawru"]
        table = table[[*first, *table.columns.drop([*first, "estimated", *table.filter(like="gap_percent")])]]
        return table.assign(extension=table.index > self.fit.periods[-1]).reset_index()

    def growth(self) -> pd.DataFrame:
        """Potential growth in percent, and the points of it that come from `labour`, `capital` and `tfp`."""
        changes, share = self._levels().diff().iloc[1:], self._found.posed.factors.options.labour_share
        parts = pd.DataFrame(
            {"labour": share * changes["labour"], "capital": (1 - share) * changes["capital"], "tfp": changes[TFP]}
        )
        growth = 100 * np.expm1(changes["potential"] / 100)
        return parts.mul((growth / changes["potential"]).fillna(1.0), axis=0).assign(potential_growth=growth)

    def uncertainty(self) -> pd.DataFrame:
        """Each part's share of the band's variance, by `quantity` (the gap or potential growth) and year."""
        potential, nawru, shares = self._found.potential, self._levels()[NAWRU].to_numpy(), {}
        for quantity, form in (("gap", LEVEL), ("potential_growth", CHANGE)):
            own = self._variances[form]
            found = potential.parts_of_variance({name: own[name].to_numpy() for name in potential.trends}, nawru)
            parts = pd.DataFrame(found.T, own.index, [_PARTS[name] for name in potential.trends]).dropna()
            parts = parts.filter(_PARTS.values())
            shares[quantity] = parts.div(parts.sum(axis=1), axis=0)
        return pd.concat(shares, names=["quantity"])

    def plot(self, *, others: Mapping[str, pd.Series] | None = None) -> "Figure":
        """The gap as a fan chart, with the gap that the NAWRU would give without the bounds on its variances.

        others: anyone else's estimates by name, as Series on a PeriodIndex, which are drawn as dashed lines

        Returns a matplotlib `Figure`.
        """
        unbounded = {} if self._unbounded is None else {"Without variance bounds": self._unbounded}
        return self.bands.plot(others=unbounded | dict(others or {}))

    def plot_growth(self) -> "Figure":
        """Labour, capital and TFP as stacked bars, with potential growth as a line."""
        from bayesgap.charts.stacked import stacked_chart

        parts = self.growth().rename(columns={"labour": "Labour", "capital": "Capital", "tfp": "TFP"})
        subtitle = f"Percent a year, with each factor's contribution. The data end in {self.fit.periods[-1]}"
        return stacked_chart(
            "potential_growth", subtitle, parts.iloc[:, :3], parts["potential_growth"].rename("Potential growth")
        )

    def summary(self) -> Summary:
        """The last years with the extension, and where the last year's uncertainty comes from."""
        last, table = analysis_of(self.fit).latest, self.to_frame().set_index("period")
        recent = table.loc[last - _RECENT + 1 :, ["gap", "lower", "upper", "nawru", "potential_growth"]].join(
            self.growth().iloc[:, :3]
        )
        tables = {
            f"The last years, with {100 * self.bands.level:.4g}% bands and the parts of potential growth": recent,
            f"Shares of the variance in {last}": self.uncertainty().xs(last, level="period"),
        }
        facts = {name: fact for name, fact in analysis_of(self.fit).facts().items() if name in ("Left out", "Sample")}
        return Summary("Production function", facts, tables, self.warnings)

    def _levels(self) -> pd.DataFrame:
        periods = self._variances.index
        return pd.DataFrame(
            {name: path[: len(periods)] for name, path in self._found.potential.prescribed.items()}, periods
        )
