"""The estimates of a real-time run, and how they fared."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesgap import evaluation
from bayesgap.errors import DataError, OptionError, choices
from bayesgap.estimators.protocols import main_path
from bayesgap.results.analysis import Analysis, HasAnalysis
from bayesgap.results.summary import Summary
from bayesgap.studies.expanding.samples import Expansion
from bayesgap.studies.realtime.estimates import FORECASTERS, BandSettings, RealTimeEstimate
from bayesgap.studies.realtime.judging import density_table, simulated_pits
from bayesgap.uncertainty.methods import headline

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEWEST_JUDGED = 8
_REPLICATES = 499
_HEADLINE_CRITERIA = ["sd", "correlation", "rmse", "noise_to_signal", "hit_rate"]


class RealTime(HasAnalysis):
    """The estimates of a real-time run, made by `bayesgap.realtime`.

    A date is a sample's last period, or the name of its vintage.

    paths, variances: each date's smoothed gap and its naive variance, as periods by dates
    released:         for each period, the date that first estimates it
    parameters:       the estimates by date
    judged:           the periods behind every statistic
    method:           the band method of `lower` and `upper`
    failed:           the reason for each date that has no estimate
    """

    def __init__(
        self,
        expansion: Expansion,
        final: Analysis,
        dated: dict[pd.Period, RealTimeEstimate],
        quasi_real: pd.Series | None,
        failed: dict[pd.Period, str],
        banding: BandSettings,
        judged: pd.PeriodIndex,
        indicator: pd.Series | None,
        warnings: list[str],
    ) -> None:
        self._analysis, self._indicator, self._state = final, indicator, final.main_state
        self._final_date, self._has_vintages = expansion.final_date, quasi_real is not None
        self.model: str = final.model.name
        self.periods, self.judged, self.failed = expansion.periods, judged, dict(sorted(failed.items()))
        self.level, self.methods = banding.level, list(banding.methods)
        self.method = headline(self.methods)
        spans = {step.date: step.periods for step in expansion.steps if step.date in dated}
        self.paths = _by_date({date: pd.Series(each.path, spans[date]) for date, each in dated.items()})
        self.variances = _by_date({date: pd.Series(each.variance, spans[date]) for date, each in dated.items()})
        params = {date: each.params for date, each in dated.items()}
        self.parameters = pd.DataFrame(params, final.found.params.index, dtype=float).T.rename_axis("date")
        released = {period: step.date for step in expansion.steps if step.date in dated for period in step.new}
        self.released = pd.Series(released, name="date").rename_axis("period")

        whole = pd.DataFrame(
            {kind: main_path(final.found, kind).mean for kind in ("filtered", "smoothed")}, final.periods
        )
        first = pd.Series({period: dated[date].path[spans[date].get_loc(period)] for period, date in released.items()})
        cut = first if quasi_real is None else quasi_real
        columns = {"real_time": first, "quasi_real": cut, "quasi_final": whole["filtered"], "final": whole["smoothed"]}
        self._estimates = pd.DataFrame(columns).reindex(self.periods)
        densities = [density for each in dated.values() for density in each.densities]
        self._densities = density_table(densities, whole["smoothed"], self.level)
        self.can_judge = int(self._estimates["real_time"].reindex(judged).count()) >= _FEWEST_JUDGED
        self.warnings = [*warnings]
        if self.can_judge:
            null, rows = np.array(np.nan), final.periods.get_indexer(judged)
            if final.is_state_space:
                null = simulated_pits(final.problem, final.estimate.params, rows, _REPLICATES, banding.seed)
            self._null = None if np.isnan(null).all() else null
            self.warnings += self._judging_warnings()
        else:
            self.warnings.append(self._too_few())

    def to_frame(self) -> pd.DataFrame:
        """The columns of realtime.csv. `lower` and `upper` are the real-time band for the final estimate."""
        return self._estimates.join(self._of(self.method)[["lower", "upper"]]).reset_index()

    def densities(self) -> pd.DataFrame:
        """By period and method: the band for the final estimate, that for the true gap (`true_*`), and the scores."""
        return self._densities.copy()

    def revisions(self) -> pd.DataFrame:
        """Final less real-time as `total`, and its parts: revised `data`, new `parameters`, and `hindsight`."""
        parts = self._estimates.diff(axis=1).iloc[:, 1:].set_axis(["data", "parameters", "hindsight"], axis=1)
        return parts.assign(total=self._estimates["final"] - self._estimates["real_time"])

    def reliability(self) -> pd.DataFrame:
        """Mitchell's twelve criteria, with a further column for the median of each forecaster."""
        estimates = self._estimates.loc[self._judged()]
        final, indicator = estimates["final"], self._indicator
        table = evaluation.reliability(
            estimates["real_time"],
            final,
            quasi_real=estimates["quasi_real"] if self._has_vintages else None,
            quasi_final=estimates["quasi_final"],
            indicator=indicator,
            vintages=self.paths,
        )
        for method in self.methods:
            median = self._of(method)["estimate"].loc[self.judged]
            if method in FORECASTERS and median.count() >= _FEWEST_JUDGED:
                column = evaluation.reliability(median, final, indicator=indicator)["real_time"]
                table.insert(table.columns.get_loc("final"), method, column)
        return table

    def convergence(self) -> pd.DataFrame:
        """The share of the revision that is completed by each age of an estimate, counted in dates."""
        return evaluation.convergence(self.paths, self._estimates["final"].loc[self._judged()])

    def scores(self) -> pd.DataFrame:
        """By method, how its bands did against the final estimates. `n` counts the periods that have a band."""
        rows = {}
        for method in self.methods:
            own = self._of(method).loc[self._judged()].dropna(subset=["lower", "final"])
            rows[method] = {
                "n": len(own),
                "coverage": own["final"].between(own["lower"], own["upper"]).mean(),
                "width": (own["upper"] - own["lower"]).mean(),
                "rmse": ((own["final"] - own["estimate"]) ** 2).mean() ** 0.5,
                **own[["interval_score", "crps", "log_score"]].mean(),
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")

    def tests(self) -> pd.DataFrame:
        """Calibration tests by method and test. Revisions overlap, so read `simulated_p_value` and not `p_value`."""
        tables = {
            method: evaluation.calibration_tests(pits.to_numpy(), self.level, simulated=self._null)
            for method, pits in self._pits().items()
        }
        table = pd.concat(tables, names=["method", "test"])
        return table if self._null is not None else table.assign(simulated_p_value=np.nan, replicates=0)

    def plot(self, method: str | None = None) -> "Figure":
        """The real-time and final estimates, with one method's real-time band for the final one.

        method: one of the run's band methods; by default that of `lower` and `upper`

        Returns a matplotlib `Figure`.
        """
        from bayesgap.charts.realtime import realtime_chart

        method = self.method if method is None else method
        if method not in self.methods:
            raise OptionError(f"This run has no band by '{method}'. {choices(method, self.methods)}")
        estimates = self._estimates if self._has_vintages else self._estimates.drop(columns="quasi_real")
        return realtime_chart(self._state, self.model, estimates, method, self.level, self._of(method))

    def plot_paths(self) -> "Figure":
        """Every date's path, each ending in its real-time estimate."""
        from bayesgap.charts.realtime import paths_chart

        return paths_chart(self._state, self.paths.reindex(self.periods), self._estimates)

    def plot_revisions(self) -> "Figure":
        """The revision and its parts."""
        from bayesgap.charts.realtime import revisions_chart

        return revisions_chart(self._revisions_that_apply())

    def plot_pits(self) -> "Figure":
        """A histogram of PITs for each method."""
        from bayesgap.charts.realtime import pit_chart

        return pit_chart(self._pits(), self._null)

    def summary(self) -> Summary:
        """How far the estimates were revised, and how well the bands held."""
        kind = "vintages" if self._has_vintages else "expanding samples"
        facts = {
            **{name: fact for name, fact in self._analysis.facts().items() if name in ("Model", "Estimator")},
            "Estimated": f"{self.periods[0]} to {self.periods[-1]}, from {self.paths.shape[1]} {kind}",
            "Final": f"the {self._final_date} vintage" if self._has_vintages else f"data to {self._final_date}",
        }
        if not self.can_judge:
            return Summary("Real-time estimates", facts, {"Latest periods": self._estimates.tail(4)}, self.warnings)
        facts["Judged"] = f"{self.judged[0]} to {self.judged[-1]}"
        revisions = self._revisions_that_apply().loc[self.judged]
        p_values = self.tests()["simulated_p_value"].unstack("method", sort=False)
        tables = {
            "Reliability": self.reliability().loc[_HEADLINE_CRITERIA].drop(columns=["criterion", "reason"]),
            "Revisions": pd.DataFrame({"mean": revisions.mean(), "rmse": (revisions**2).mean() ** 0.5}).T,
            f"{100 * self.level:.4g}% bands for the final estimate": self.scores(),
            "Simulated p-values": p_values,
        }
        return Summary("Real-time estimates", facts, tables, self.warnings)

    def _of(self, method: str) -> pd.DataFrame:
        return self._densities[self._densities["method"] == method].set_index("period").reindex(self.periods)

    def _pits(self) -> pd.DataFrame:
        return pd.DataFrame({method: self._of(method)["pit"] for method in self.methods}).loc[self._judged()]

    def _revisions_that_apply(self) -> pd.DataFrame:
        return self.revisions() if self._has_vintages else self.revisions().drop(columns="data")

    def _judged(self) -> pd.PeriodIndex:
        if not self.can_judge:
            raise DataError(self._too_few())
        return self.judged

    def _too_few(self) -> str:
        return (
            f"Statistics need {_FEWEST_JUDGED} real-time estimates, and leave out the last three years unless --last "
            "is given. Give an earlier --first."
        )

    def _judging_warnings(self) -> list[str]:
        found = []
        if self._null is None:
            why = (
                "At known parameters this model never revises its gap"
                if self._analysis.is_state_space
                else "This is no state-space model"
            )
            found.append(f"{why}, so no p-values can be simulated.")
        banded = self._densities[self._densities["period"].isin(self.judged)]
        for method, count in banded["pit"].isna().groupby(banded["method"]).sum().items():
            if count:
                found.append(
                    f"The {method} band has no width in {count} periods. They count in coverage and the interval "
                    "score, but not in the tests and the other scores."
                )
        return found


def _by_date(columns: dict[pd.Period, pd.Series]) -> pd.DataFrame:
    return pd.DataFrame(columns).sort_index().rename_axis(index="period", columns="date")
