"""Does the gap help to forecast inflation? The exercise of Guérin, Maurin and Mohr (2011)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesgap.data.example import example
from bayesgap.data.frames import as_frame, find_column, frequency_of, periods_per_year, to_frequency
from bayesgap.data.limits import MAX_HORIZON, check_draws
from bayesgap.data.periods import parse_period
from bayesgap.data.roles import in_model_units, named_roles
from bayesgap.errors import DataError, OptionError, choices
from bayesgap.evaluation import NestedForecasts, clark_mccracken, direct_forecasts, mse_f
from bayesgap.results.regimes import spans_text
from bayesgap.results.settings import Settings, check_seed, whole_number
from bayesgap.results.summary import Summarised, Summary, announce
from bayesgap.studies.combination import Combination
from bayesgap.studies.members import members_of
from bayesgap.studies.suite import prepare_suite
from bayesgap.studies.suite_history import SuiteHistory, common_periods
from bayesgap.uncertainty.evidence import DRAWS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

HORIZONS = (1, 2, 4, 8)
TARGETS = ("level", "change")
TESTS = {"real-time": "clark-mccracken", "ex-post": "mse-f"}

_KEYS = ["end", "target", "estimates", "gap", "horizon"]
_STARS = {0.01: "***", 0.05: "**", 0.1: "*"}


def forecast_inflation(
    models: Any,
    data: Any = None,
    *,
    prices: str | None = None,
    first: Any = None,
    last: Any = None,
    vintages: Any = None,
    horizons: Sequence[int] = HORIZONS,
    also_to: Sequence[Any] = (),
    max_lags: int = 8,
    first_lag: int = 0,
    draws: int = DRAWS,
    seed: int = 0,
    **settings: Any,
) -> "InflationForecasts":
    """Forecast the level and the change of inflation with each gap, real-time and ex post, against an autoregression.

    models:      one gap model or several, as `combine` takes them. Several are also combined
    prices:      the column of the price index to forecast; by default the one in the role of prices
    first, last: the first and last origin of the forecasts
    vintages:    a table or file of the vintages of output
    also_to:     earlier periods up to which the forecasts are scored as well
    max_lags:    the most lags of inflation and of the gap, among which Schwarz's criterion chooses
    first_lag:   the age of the newest regressors at the origin; the paper's equations have 1
    draws, seed: for the bootstrap of the MSE-F test
    settings:    as in `combine`
    """
    check_draws(draws)
    design = _Design(
        sorted({whole_number("horizon", each, 1, MAX_HORIZON) for each in _several(horizons) or HORIZONS}),
        whole_number("max_lags", max_lags, 1, 100),
        whole_number("first_lag", first_lag, 0, 100),
        draws,
        check_seed(seed),
    )
    if data is None and vintages is not None:
        raise DataError("The vintages hold only output. Give a data file with the prices too.")
    chosen = Settings.of(**settings)
    members, notes = members_of(models, chosen)
    suite = prepare_suite(members, data, {"first": first, "last": last, "vintages": vintages})
    origins = common_periods({name: each.periods for name, each in suite.expansions.items()})
    levels, price_notes = _price_levels(data, prices, chosen, suite.periods)
    ends = sorted({*(_checked_end(each, origins, levels) for each in _several(also_to)), levels.index[-1]})
    # The same regressions with noise for a gap: what they refuse is refused before the long fits.
    noise = pd.Series(np.random.default_rng(0).normal(size=len(suite.periods)), suite.periods)
    for end, target, horizon in product(ends, TARGETS, design.horizons):
        design.forecasts(levels.loc[:end], noise, target, horizon, origins)

    fitted = Combination(suite, notes, "naive", 0.9, draws, seed)
    assert fitted.real_time is not None
    result = InflationForecasts(fitted.real_time, levels, ends, design, [*fitted.warnings, *price_notes])
    announce(result.warnings)
    return result


@dataclass(frozen=True)
class _Design:
    horizons: list[int]
    max_lags: int
    first_lag: int
    draws: int
    seed: int

    def forecasts(
        self, levels: pd.Series, gap: Any, target: str, horizon: int, origins: pd.PeriodIndex
    ) -> NestedForecasts:
        """`levels` are 100·log prices. `gap` is a series, or a table of periods by origins."""
        annual = periods_per_year(levels.index) * levels
        outcome, own, gap = (annual.shift(-horizon) - annual) / horizon, annual.diff(), gap.loc[: origins[-1]]
        if target == "change":
            outcome, own, gap = outcome - own, own.diff(), gap.diff()
        outcome, own, gap = (each.loc[: min(origins[-1], levels.index[-1])] for each in (outcome, own, gap))
        lags: dict[str, Any] = {"max_lags": self.max_lags, "first_lag": self.first_lag}
        try:
            return direct_forecasts(outcome, own, gap, horizon=horizon, first_origin=origins[0], **lags)
        except DataError as error:
            raise DataError(
                f"Inflation cannot be forecast {horizon} periods ahead from {origins[0]}: "
                f"try a later --first, a shorter --horizon or a smaller --max-lags. {error}"
            ) from error


class InflationForecasts(Summarised):
    """`real_time` holds the gaps behind the forecasts. Made by `bayesgap.forecast_inflation`."""

    def __init__(
        self, history: SuiteHistory, levels: pd.Series, ends: list[pd.Period], design: _Design, notes: list[str]
    ) -> None:
        self.real_time, self.prices, self.ends = history, str(levels.name), ends
        rows, tables, skipped = {}, {}, {}
        for name, final in history._final.items():
            gaps = {"real-time": history._by_origin(name), "ex-post": final}
            for end, target, estimates, horizon in product(ends, TARGETS, gaps, design.horizons):
                key = end, target, estimates, name, horizon
                try:
                    made = design.forecasts(levels.loc[:end], gaps[estimates], target, horizon, history.periods)
                except DataError as error:
                    rows[key], skipped[name] = {"n": 0, "reason": str(error)}, str(error)
                    continue
                rows[key] = _scores(made, estimates, design)
                if end == ends[-1]:
                    tables[key[1:]] = made.table
        if not tables:
            raise DataError(next(iter(skipped.values())))
        self._scores = pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=_KEYS))
        self._forecasts = pd.concat(tables, names=_KEYS[1:])
        self.warnings = list(dict.fromkeys(notes))
        self.warnings += [f"Some forecasts with {name} are missing. {reason}" for name, reason in skipped.items()]
        if lacking := sorted(set(self.forecasts().query("augmented.isna()", engine="python")["origin"])):
            self.warnings.append(
                f"For want of a gap or of prices, some comparisons have no forecast from {spans_text(lacking)}. "
                "The column n counts those that were scored."
            )
        if len(untested := self._scores["reason"].dropna()):
            self.warnings.append(
                f"{len(untested)} of {len(rows)} comparisons have no p-value. The first reason: "
                f"{untested.iloc[0].rstrip('.')}."
            )
        self.warnings.append(
            "The real-time test rejects a true null two to three times too often at the 5% level, and no p-value "
            "allows for the number of comparisons."
        )

    def to_frame(self) -> pd.DataFrame:
        """One row for each comparison, with its lags, errors, MSE ratio and test."""
        return self._scores.reset_index()

    def forecasts(self) -> pd.DataFrame:
        """Every forecast by its origin: the outcome, the `benchmark` and the `augmented` one, at annual rates."""
        return self._forecasts.reset_index()

    def table(
        self, target: str = "level", estimates: str = "real-time", *, end: Any = None, value: str = "mse_ratio"
    ) -> pd.DataFrame:
        """Gaps by horizons, for the forecasts scored up to `end`. A ratio below one means that the gap helped."""
        end = self.ends[-1] if end is None else parse_period(str(end), self.real_time.periods, end=True)
        wanted = (end, self.ends), (target, TARGETS), (estimates, TESTS), (value, self._scores.columns)
        for given, known in wanted:
            if given not in known:
                raise OptionError(f"The results have no '{given}'. {choices(given, known)}")
        values = self._scores[value].xs((end, target, estimates), level=_KEYS[:3])
        return values.unstack("horizon").reindex(self.real_time._final.columns)

    def plot(self, end: Any = None) -> "Figure":
        """The MSE ratios by horizon, for the level and the change, with real-time and ex-post gaps."""
        from bayesgap.charts.suite import ratios_chart

        return ratios_chart({pair: self.table(*pair, end=end) for pair in product(TARGETS, TESTS)})

    def summary(self) -> Summary:
        origins = self.real_time.periods
        facts = {
            "Prices": self.prices,
            "Origins": f"{origins[0]} to {origins[-1]}",
            "Figures": "mean squared error with the gap, over that of the autoregression, by horizon",
            "Tests": "Clark-McCracken (real-time) and MSE-F (ex-post), one-sided: * 10%, ** 5%, *** 1%",
        }
        tables = {
            f"The {target} of inflation, outcomes to {end}": pd.concat(
                {estimates: self._starred(target, estimates, end) for estimates in TESTS}, axis=1
            )
            for end, target in product(reversed(self.ends), TARGETS)
        }
        return Summary("Inflation forecasts", facts, tables, self.warnings)

    def _starred(self, target: str, estimates: str, end: pd.Period) -> pd.DataFrame:
        ratios, p_values = (self.table(target, estimates, end=end, value=each) for each in ("mse_ratio", "p_value"))
        stars = p_values.map(lambda p: f"{next((mark for size, mark in _STARS.items() if p <= size), ''):<3}")
        return ratios.map(lambda ratio: f"{ratio:.2f}" if np.isfinite(ratio) else "–") + stars


def _scores(made: NestedForecasts, estimates: str, design: _Design) -> dict[str, Any]:
    test = clark_mccracken(made) if estimates == "real-time" else mse_f(made, draws=design.draws, seed=design.seed)
    benchmark, augmented = (made.errors**2).mean()
    return {
        "n": test.n,
        "inflation_lags": made.lags[0],
        "gap_lags": made.lags[1],
        "benchmark_mse": benchmark,
        "mse": augmented,
        "mse_ratio": made.mse_ratio if test.n else np.nan,
        "test": TESTS[estimates],
        "statistic": test.statistic,
        "p_value": test.p_value,
        "reason": test.reason,
    }


def _price_levels(
    data: Any, column: str | None, settings: Settings, periods: pd.PeriodIndex
) -> tuple[pd.Series, list[str]]:
    """100·log prices at the gaps' frequency, up to any `end`."""
    frame = example() if data is None else as_frame(data)
    named = named_roles(frame, settings.series if column is None else {"prices": column}, ["prices"])
    if not named:
        raise DataError(f"No column holds the prices. Name it with --prices COLUMN. {choices('prices', frame.columns)}")
    column, used = named["prices"], frame[[named["prices"]]]
    used.attrs = {}
    used = to_frequency(used, frequency_of(periods))
    end = None if settings.end is None else parse_period(settings.end, periods, end=True)
    how = {find_column(frame, name): each for name, each in settings.convert.items()}.get(column)
    levels, notes = in_model_units("prices", used[column].loc[:end], how, periods[0])
    return levels.loc[: levels.last_valid_index()].rename(column), [*used.attrs.get("notes", ()), *notes]


def _checked_end(given: Any, origins: pd.PeriodIndex, levels: pd.Series) -> pd.Period:
    end = parse_period(str(given), origins, end=True)
    if not origins[0] < end <= levels.index[-1]:
        raise OptionError(f"No forecasts end in {end}. Give --also-to from {origins[0] + 1} to {levels.index[-1]}.")
    return end


def _several(given: Any) -> list[Any]:
    return [] if given is None else list(given) if np.iterable(given) and not isinstance(given, str) else [given]
