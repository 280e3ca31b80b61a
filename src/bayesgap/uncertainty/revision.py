"""The distribution of an estimate's eventual final value, which is not that of the true state.

Later data remove only part of today's uncertainty, so the final estimate varies around today's by P(t|t) − P(t|∞).
That is a target like any other: each band method adds to it what it makes of parameter uncertainty.
"""

from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from bayesgap.inference.problem import Problem
from bayesgap.inference.target import Target
from bayesgap.models.kernel import Kernel
from bayesgap.models.request import Moments, Request
from bayesgap.models.sample import Sample

# An estimate counts as final after this much more data.
SETTLING_YEARS = 10
SMOOTHED = Request(kinds=("smoothed",))


@dataclass(frozen=True)
class _Revision(Request):
    """Its cells are the main state in some rows, then the final estimates of those."""

    def answer(self, kernel: Kernel, params: Array, sample: Sample, future: dict[str, Any]) -> Moments:
        ramp, longer = future["ramp"], future["longer"]
        now = jnp.pad(sample.observed, [(0, len(ramp) - len(sample.observed)), (0, 0)], constant_values=jnp.nan)
        later = jnp.where(jnp.isnan(ramp), now, jnp.take_along_axis(now, future["ends"][None], axis=0) + ramp)
        cells = future["rows"] * len(kernel.layout.states) + kernel.layout.states.index(kernel.layout.main_state)

        def smoothed(own: tuple[Array, Array]) -> Moments:
            whole = kernel.moments(params, longer._replace(observed=own[0], last=own[1]), SMOOTHED, {})
            return Moments(whole.mean[cells], whole.variance[cells])

        mean, variance = lax.map(smoothed, (jnp.stack([now, later]), jnp.stack([sample.last, longer.last])))
        learnt = jnp.maximum(variance[0] - variance[1], 0.0)
        return Moments(jnp.tile(mean[0], 2), jnp.concatenate([variance[0], learnt]))

    def trim(self, cells: np.ndarray, states: int, length: int, padded: int) -> np.ndarray:
        return cells


def revision_target(problem: Problem, rows: np.ndarray) -> Target:
    """Cells for the true main state in each of `rows`, followed by cells for its final estimate in each.

    Variances need to know only when later values will come. Where they depend on the values too, as with switching,
    each series is taken to go on at its mean rate of change.
    """
    sample, per_year = problem.sample, problem.layout.specification.periods_per_year
    settling = SETTLING_YEARS * per_year
    longer = continued(problem, settling).padded(len(problem.padded.observed) + settling)
    ramp, ends = np.full(longer.observed.shape, np.nan), []
    for column, values in enumerate(sample.observed.T):
        present = np.flatnonzero(~np.isnan(values))
        first, end = present[0], present[-1]
        ends.append(end)
        # A series that stopped over a year ago is not expected back.
        if end >= sample.last - per_year:
            step = np.gcd.reduce(np.diff(present))
            coming = np.arange(end + step, longer.last + 1, step)
            ramp[coming, column] = (coming - end) * (values[end] - values[first]) / (end - first)
    future: dict[str, Any] = {"ramp": ramp, "longer": longer, "ends": np.array(ends), "rows": np.asarray(rows)}
    return Target(problem, _Revision(), future)


def continued(problem: Problem, periods: int) -> Sample:
    """The sample with room for more periods, none of them an outlier. Regressors stay at their last value."""
    sample = problem.sample
    longer = sample.padded(problem.length + periods)
    inputs = dict(longer.inputs)
    for name, declared in problem.layout.record.inputs.items():
        if declared.source is None and declared.first is None:
            inputs[name] = inputs[name] * (np.arange(len(longer.observed)) <= sample.last)
    return longer._replace(inputs=inputs, last=np.int32(sample.last + periods))
