"""The distribution of an estimate's eventual final value, which is not that of the true state.

Later data remove only part of today's uncertainty, so the final estimate varies around today's by P(t|t) − P(t|∞).
That is an estimand like any other: each band method adds to it what it makes of parameter uncertainty.
"""

from dataclasses import dataclass, replace

import numpy as np

from bayesgap.inference.problem import Problem
from bayesgap.inference.states import StateEstimand, main_cells
from bayesgap.language.declarations import OUTLIER
from bayesgap.language.request import Moments, Request

# An estimate counts as final after this much more data.
SETTLING_YEARS = 10


@dataclass(frozen=True, kw_only=True)
class _Revision(StateEstimand):
    """`later` has room for the data to come, which are the values in the rows `ends` plus `ramp`."""

    rows: np.ndarray
    later: Problem
    ramp: np.ndarray
    ends: np.ndarray

    def moments(self, params: np.ndarray, observed: np.ndarray | None = None) -> Moments:
        mean, variance = (part[:, main_cells(self.problem, self.rows)] for part in super().moments(params, observed))
        observed = self.problem.sample.observed[None] if observed is None else observed
        coming = np.take_along_axis(observed, self.ends[None, None], axis=1) + self.ramp
        known = ~np.isnan(observed)
        coming[:, : self.problem.length][known] = observed[known]
        lasting = (
            StateEstimand(self.later, self.request, counts_centring=self.counts_centring)
            .moments(params, coming)
            .variance[:, main_cells(self.later, self.rows)]
        )
        return Moments(np.tile(mean, 2), np.hstack([variance, np.maximum(variance - lasting, 0.0)]))

    def slopes(self, params: np.ndarray, directions: np.ndarray) -> np.ndarray:
        return np.tile(super().slopes(params, directions)[:, main_cells(self.problem, self.rows)], 2)


def revision_estimand(problem: Problem, rows: np.ndarray) -> StateEstimand:
    """Cells for the true main state in each of `rows`, followed by cells for its final estimate in each.

    Variances need to know only when later values will come. Where they depend on the values too, as with switching,
    each series is taken to go on at its mean rate of change.
    """
    sample, per_year = problem.sample, problem.layout.specification.periods_per_year
    later = continued(problem, SETTLING_YEARS * per_year)
    ramp, ends = np.full(later.sample.observed.shape, np.nan), []
    for column, values in enumerate(sample.observed.T):
        present = np.flatnonzero(~np.isnan(values))
        first, end = present[0], present[-1]
        ends.append(end)
        # A series that stopped over a year ago is not expected back.
        if end >= sample.last - per_year:
            step = np.gcd.reduce(np.diff(present))
            coming = np.arange(end + step, later.length, step)
            ramp[coming, column] = (coming - end) * (values[end] - values[first]) / (end - first)
    return _Revision(problem, Request(), rows=np.asarray(rows), later=later, ramp=ramp, ends=np.array(ends))


def continued(problem: Problem, periods: int) -> Problem:
    """The problem with room for more periods, in which nothing unusual happens. Regressors stay at their last value."""
    sample = problem.sample
    longer = sample.padded(problem.length + periods)
    inputs = dict(longer.inputs)
    for name, declared in problem.layout.record.inputs.items():
        if declared.error_of is not None:
            # The missing months will have come.
            inputs[name] = 0 * inputs[name]
        elif name == OUTLIER or declared.last is not None:
            inputs[name] = inputs[name] * (np.arange(len(longer.observed)) <= sample.last)
    return replace(problem, sample=longer._replace(inputs=inputs, last=np.int32(sample.last + periods)))
