"""A suite of gap models in real time: every path that each model, and each combination, would have given."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from bayesgap.compute.checkpoint import storable
from bayesgap.data.periods import spans_text
from bayesgap.errors import EstimationError, OptionError, attributed, choices
from bayesgap.estimators.protocols import GapEstimate, main_path
from bayesgap.language.request import Moments
from bayesgap.results.summary import Summarised, Summary
from bayesgap.studies.combination.members import Member, below_nested, blaming, common_periods
from bayesgap.studies.combination.pooling import COMBINATIONS, combined, pooled_band
from bayesgap.studies.expanding.fitting import fit_expanding, notes_on_data, summarise
from bayesgap.studies.expanding.samples import Expansion, RealTimeSample

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_FACTS = "loglik", "converged", "second_best", "at_boundary", "rival_optima"


@storable
class MemberFit(NamedTuple):
    """One model's fit at one date: the smoothed gap over its sample, and its row of `SuiteHistory.samples`."""

    gap: Moments
    facts: dict[str, Any]


def _outcome(step: RealTimeSample, found: GapEstimate) -> MemberFit:
    if not found.outcome.converged:
        raise EstimationError("No search converged. Raise --starts, or keep variances from zero with --bound.")
    if not np.isfinite((gap := main_path(found)).mean).all():
        raise EstimationError("The smoother broke down at the estimate. Keep variances from zero with --bound.")
    return MemberFit(
        gap, {name: getattr(found.outcome, name) for name in _FACTS} | {"notes": " ".join(found.findings())}
    )


class SuiteHistory(Summarised):
    """A suite of models in real time, which is the `real_time` of a `Combination`.

    A date is the last period of a sample, or with vintages the name of one.

    periods: those that were estimated in real time
    samples: a row for each fit
    final:   the gaps from all data
    """

    def __init__(
        self, members: Mapping[str, Member], expansions: Mapping[str, Expansion], final: pd.DataFrame, level: float
    ) -> None:
        self._members, self.level = list(members), level
        self.final = final if len(members) > 1 else final[self._members]
        self.periods = common_periods({name: each.periods for name, each in expansions.items()})
        dates = sorted(set.intersection(*({step.date for step in e.steps} for e in expansions.values())))
        self._dates = pd.PeriodIndex(dates, name="date")
        steps = {name: [step for step in each.steps if step.date in dates] for name, each in expansions.items()}
        self._spans: dict[pd.Period, tuple[pd.PeriodIndex, pd.Period]] = {}

        self._estimates = Moments(*np.full((2, len(members), len(final), len(dates)), np.nan))
        rows, notes = {}, {}
        for number, name in enumerate(members):
            with blaming(name):
                outcomes, failed = fit_expanding(steps[name], _outcome, f"{name} in real time")
            samples = {step.date: step.periods for step in steps[name] if not step.failure}
            self._spans |= {step.date: (step.new, step.periods[-1]) for step in steps[name] if not step.failure}
            for column, date in enumerate(dates):
                if date in failed:
                    rows[name, date] = {"converged": False, "notes": failed[date]}
                    continue
                rows[name, date] = outcomes[date].facts
                for part, values in zip(self._estimates, outcomes[date].gap, strict=True):
                    part[number, :, column] = pd.Series(values, samples[date]).reindex(final.index)
            notes[name] = _troubles(expansions[name], steps[name], outcomes, failed, len(dates))
        columns = [*_FACTS, "notes"]
        self.samples = pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=["model", "date"]), columns)
        self.warnings = [*attributed(notes), *below_nested(members, self.samples["loglik"].unstack("model"))]
        boundary, rivals = self._fit_counts()[["at_boundary", "with_rivals"]].sum()
        if boundary or rivals:
            self.warnings.append(
                f"Of {len(rows)} real-time fits, {boundary} have a parameter at a boundary and {rivals} a rival "
                "optimum. samples.csv (in Python, real_time.samples) describes each."
            )

    def paths(self, name: str = "mean") -> pd.DataFrame:
        """The smoothed gap as it was estimated at each date.

        name: a model's name, or "mean", "median" or "inverse-variance"

        Returns a row for each period, and a column for each date.
        """
        if name not in self.final:
            raise OptionError(f"The suite has no gap '{name}'. {choices(name, self.final.columns)}")
        if name in self._members:
            values = self._estimates.mean[self._members.index(name)]
        else:
            values = combined(name, self._estimates)
        return pd.DataFrame(values, self.final.index, self._dates, copy=True)

    def to_frame(self) -> pd.DataFrame:
        """By period and gap: the first estimate, the final one, and the least and greatest over all dates."""
        frames = []
        for name, final in self.final.items():
            paths = self.paths(name)
            first = {period: paths.loc[period, date] for period, date in self._first_dates().items()}
            least, greatest = paths.min(axis=1), paths.max(axis=1)
            columns = {"gap": name, "real_time": pd.Series(first, dtype=float).reindex(paths.index), "final": final}
            frames.append(pd.DataFrame(columns | {"min": least, "max": greatest, "range": greatest - least}))
        return pd.concat(frames).dropna(subset="range").reset_index()

    def pooled(self) -> pd.DataFrame:
        """The equal mixture of the models' first estimates, each with its filter's variance, by period."""
        rows = {}
        for period, date in self._first_dates().items():
            cell = self.final.index.get_loc(period), self._dates.get_loc(date)
            mean, variance = (part[:, *cell, None] for part in self._estimates)
            if (present := np.isfinite(mean[:, 0])).any():
                own = Moments(mean[present], variance[present])
                band = pooled_band(own, own)
                rows[period] = [*np.concatenate(list(band.columns(self.level).values())), int(present.sum())]
        index = pd.PeriodIndex(list(rows), freq=self.periods.freq, name="period")
        return pd.DataFrame(rows.values(), index, ["estimate", "se", "lower", "upper", "models"])

    def table(self) -> pd.DataFrame:
        """For each gap, over the real-time periods: how far its first estimates were from the final ones."""
        frame = self.to_frame()
        rows = {}
        for name, own in frame[frame["period"].isin(self.periods)].groupby("gap", sort=False):
            revision = (own["final"] - own["real_time"]).dropna()
            rows[name] = {
                "revision_rmse": (revision**2).mean() ** 0.5,
                "same_sign": (own["final"] * own["real_time"] > 0)[revision.index].mean(),
                "mean_range": own["range"].mean(),
                "max_range": own["range"].max(),
            }
        return pd.DataFrame(rows).T

    def plot(self) -> "Figure":
        """Every path of each combination, and the range of its revisions."""
        from bayesgap.charts.suite import history_chart

        names = [name for name in COMBINATIONS if name in self.final] or self._members
        return history_chart({name: self.paths(name) for name in names}, self.to_frame())

    def summary(self) -> Summary:
        """Each gap's revisions, and how the real-time fits went."""
        facts = {"Real time": f"{self.periods[0]} to {self.periods[-1]}, {len(self._dates)} samples a model"}
        tables = {"Revisions, in points of the gap": self.table(), "Real-time fits": self._fit_counts()}
        return Summary("The suite in real time", facts, tables, self.warnings)

    def by_origin(self, name: str) -> pd.DataFrame:
        """The paths as a forecaster would have had them.

        name: a model's name, or "mean", "median" or "inverse-variance"

        Returns a row for each period, and for each real-time period a column with the first path that ends in it.
        """
        origins = {date: self._spans[date][1] for date in self._first_dates().values()}
        known = {date: origin for date, origin in origins.items() if origin in self.periods}
        return self.paths(name)[list(known)].set_axis(pd.PeriodIndex(list(known.values())), axis=1)

    def _first_dates(self) -> dict[pd.Period, pd.Period]:
        spans = sorted(self._spans.items())
        return {period: date for date, (new, _) in spans for period in new if period in self.periods}

    def _fit_counts(self) -> pd.DataFrame:
        flags = self.samples[["converged", "second_best", "at_boundary"]].assign(
            with_rivals=self.samples["rival_optima"] > 0
        )
        return flags.eq(True).groupby("model", sort=False).sum()


def _troubles(
    expansion: Expansion,
    steps: list[RealTimeSample],
    outcomes: Mapping[pd.Period, MemberFit],
    failed: Mapping[pd.Period, str],
    total: int,
) -> list[str]:
    """Failures by name, and what was done to the data of earlier samples but not to the final one."""
    found = summarise(notes_on_data(steps, expansion.analysis.notes), total)
    if failed:
        found.append(
            f"No real-time estimate at {spans_text(sorted(failed))}, where the combinations use the other models. "
            f"The last reason: {failed[max(failed)]}"
        )
    if stalled := [date for date, outcome in outcomes.items() if outcome.facts["second_best"]]:
        found.append(f"At {spans_text(stalled)} the best search did not converge, so the best one that did is used.")
    return found
