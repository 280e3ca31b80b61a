"""The gaps of several models, their combinations and their pooled density."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesgap.arguments import check_probability, one_of
from bayesgap.errors import EstimationError, Note, attributed
from bayesgap.language.request import KINDS, Moments
from bayesgap.results.analysis import analysis_of
from bayesgap.results.bands import Bands
from bayesgap.results.fit import Fit
from bayesgap.results.summary import Summarised, Summary
from bayesgap.studies.combination.history import SuiteHistory
from bayesgap.studies.combination.pooling import COMBINATIONS, POOLED, combined, is_exact, pooled_band, weights_of
from bayesgap.studies.combination.suite import Suite

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Combination(Summarised):
    """The gaps of several models, their combinations and their pooled density. It is made by `bayesgap.combine`.

    fits:      each model's `Fit`, by name
    real_time: their `SuiteHistory`, or None if none was asked for
    """

    def __init__(self, suite: Suite, notes: list[str], bands: str, level: float, draws: int, seed: int) -> None:
        self.fits, warnings = suite.fits()
        self.periods, self.level, self.bands = suite.periods, level, bands
        self._latest = latest_period(self.fits)
        plain = {name: _own_band(fit, "naive", level, draws, seed)[0] for name, fit in self.fits.items()}
        own = {name: _own_band(fit, bands, level, draws, seed) for name, fit in self.fits.items()}
        self._own = {name: frame for name, (frame, _) in own.items()}

        cells = pd.MultiIndex.from_product([KINDS, self.periods], names=["kind", "period"])
        for name, frame in plain.items():
            if not cells[cells.isin(["smoothed"], "kind")].isin(frame.index).all():
                raise EstimationError(
                    f"{name}: The smoother broke down at the estimate. Keep variances from zero with --bound."
                )
        # A model has no estimate while its trend is diffuse, and the suite is only ever combined whole.
        self._cells = cells[np.isfinite(_stacked(plain, cells).mean).all(axis=0)]
        self._filtered = _stacked(plain, self._cells)
        self._pool = pooled_band(_stacked(self._own, self._cells), self._filtered)
        self.warnings = [*notes, *warnings, *attributed({name: said for name, (_, said) in own.items()})]
        if exact := [
            name for name, variance in zip(self.fits, self._filtered.variance, strict=True) if is_exact(variance).all()
        ]:
            said = (
                f"At its parameters, the gap of {' and '.join(exact)} has no error, so the inverse-variance weights "
                "leave it out. In the pooled band it has the other models' mean variance besides its own."
            )
            if len(exact) < len(self.fits):
                self.warnings.append(Note(said))
        self.real_time = None
        if suite.expansions:
            self.real_time = SuiteHistory(suite.members, suite.expansions, self.gaps(), level)
            self.warnings += self.real_time.warnings

    def gaps(self, kind: str = "smoothed") -> pd.DataFrame:
        """The gap of each model at its estimate, and the three combinations of those.

        kind: "smoothed" uses all data, "filtered" those up to each period, and "predicted" those before it

        Returns a DataFrame by period.
        """
        columns = dict(zip(self.fits, self._filtered.mean, strict=True))
        return self._of_kind(columns | {method: combined(method, self._filtered) for method in COMBINATIONS}, kind)

    def weights(self, method: str = "inverse-variance", kind: str = "smoothed") -> pd.DataFrame:
        """The weight of each model in a combination.

        method: "mean", "median" or "inverse-variance"
        kind:   "smoothed" uses all data, "filtered" those up to each period, and "predicted" those before it

        Returns a DataFrame by period.
        """
        one_of("combination", method, COMBINATIONS)
        return self._of_kind(dict(zip(self.fits, weights_of(method, self._filtered), strict=True)), kind)

    def pooled(self, kind: str = "smoothed", *, level: float | None = None) -> pd.DataFrame:
        """The equal mixture of the models' densities.

        kind:  "smoothed" uses all data, "filtered" those up to each period, and "predicted" those before it
        level: the probability inside the band; by default that of the run

        Returns its band by period, with the share of its variance that is the models' disagreement.
        """
        pool = self._pool
        columns = pool.columns(self.level if level is None else check_probability("level", level))
        share = pool.parameter_variance / np.where(pool.variance > 0, pool.variance, np.inf)
        return self._of_kind(columns | {"probability_negative": pool.cdf(0.0), "disagreement_share": share}, kind)

    def to_frame(self) -> pd.DataFrame:
        """The columns of states.csv. Every method has the pooled band; `se` is its root mean squared error under it."""
        pool, labels = self._pool, self._cells.to_frame(index=False).assign(state="gap")[["period", "state", "kind"]]
        lower, upper = pool.interval(self.level)
        frames = []
        for method in (*COMBINATIONS, POOLED):
            estimate = pool.estimate if method == POOLED else combined(method, self._filtered)
            error = np.sqrt(pool.variance + (estimate - pool.estimate) ** 2)
            frames.append(labels.assign(method=method, estimate=estimate, se=error, lower=lower, upper=upper))
        return pd.concat(frames, ignore_index=True)

    def by_model(self) -> pd.DataFrame:
        """The rows of models.csv: each model's own band for the gap."""
        return pd.concat(self._own, names=["model"]).reset_index()[["model", *self.to_frame().columns]]

    def table(self) -> pd.DataFrame:
        """One row a model: its fit, and in the last period its gap, own band and inverse-variance weight."""
        last = self._latest
        rows = {name: {"loglik": fit.loglik, "converged": fit.converged} for name, fit in self.fits.items()}
        band = pd.DataFrame({name: frame.loc[("smoothed", last)] for name, frame in self._own.items()}).T
        return pd.DataFrame(rows.values(), list(rows)).assign(
            gap=self.gaps().loc[last], **band[["lower", "upper"]].astype(float), weight=self.weights().loc[last]
        )

    def plot(self, kind: str = "smoothed", *, others: Mapping[str, pd.Series] | None = None) -> "Figure":
        """The pooled density as a fan, with the three combinations.

        kind:   "smoothed" uses all data, "filtered" those up to each period, and "predicted" those before it
        others: anyone else's estimates by name, as Series on a PeriodIndex, which are drawn as dashed lines

        Returns a matplotlib `Figure`.
        """
        from bayesgap.charts.fan import fan_levels
        from bayesgap.charts.suite import pooled_chart

        subtitle = f"{kind.capitalize()} densities of {len(self.fits)} models pooled, each with {self.bands} bands"
        fans = {level: self.pooled(kind, level=level) for level in fan_levels(self.level)}
        return pooled_chart(subtitle, fans, self.gaps(kind)[list(COMBINATIONS)], self._latest + 1, others or {})

    def plot_suite(self, kind: str = "smoothed") -> "Figure":
        """Every model's gap in the pooled band, above the inverse-variance weights.

        kind: "smoothed" uses all data, "filtered" those up to each period, and "predicted" those before it

        Returns a matplotlib `Figure`.
        """
        from bayesgap.charts.suite import suite_chart

        return suite_chart(self.gaps(kind)[list(self.fits)], self.pooled(kind), self.level, self.weights(kind=kind))

    def summary(self) -> Summary:
        """Each model's last gap, and the latest combinations."""
        last, percent = self._latest, f"{100 * self.level:.4g}%"
        facts = {"Sample": f"{self.periods[0]} to {self.periods[-1]}", "Bands": f"{percent}, {self.bands}, pooled"}
        latest = self.gaps()[list(COMBINATIONS)].join(self.pooled().rename(columns={"estimate": POOLED})).tail(4)
        weights = {"equal weight": 1 / len(self.fits), "inverse-variance weight": self.table()["weight"]}
        models = self.table().drop(columns="weight").assign(**weights)
        tables = {f"Models, with the gap in {last}": models, "Latest periods": latest.drop(columns="se")}
        return Summary(f"{len(self.fits)} models combined", facts, tables, self.warnings)

    def _of_kind(self, columns: Mapping[str, np.ndarray], kind: str) -> pd.DataFrame:
        one_of("kind of estimate", kind, KINDS)
        table = pd.DataFrame(columns, self._cells)
        return table[self._cells.isin([kind], "kind")].droplevel("kind")


def latest_period(fits: Mapping[str, Fit]) -> pd.Period:
    """The last period that is no projection for any of them."""
    return min(analysis_of(fit).latest for fit in fits.values())


def _own_band(fit: Fit, method: str, level: float, draws: int, seed: int) -> tuple[pd.DataFrame, list[str]]:
    """A model's gap by kind and period, with notes. One model's refusal should not cost the whole suite."""
    analysis, notes = analysis_of(fit), []
    simulations = analysis.simulations(draws, seed)
    try:
        bands = Bands(analysis, simulations, method, level, 0)
    except EstimationError as error:
        bands = Bands(analysis, simulations, "naive", level, 0)
        notes = [f"No {method} band, so the naive one is used. {error}"]
    frame = bands.to_frame()
    return frame[frame["state"] == "gap"].set_index(["kind", "period"]), [*notes, *bands.warnings]


def _stacked(frames: Mapping[str, pd.DataFrame], cells: pd.MultiIndex) -> Moments:
    estimate, se = np.array([frame[["estimate", "se"]].reindex(cells) for frame in frames.values()]).transpose(2, 0, 1)
    return Moments(estimate, se**2)
