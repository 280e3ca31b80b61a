"""The means and variances of the states, at any parameters and on any sample."""

from dataclasses import dataclass, field

import jax
import numpy as np
from jax import Array

from bayesgap.compute.replicates import Replicated, stacked
from bayesgap.inference.problem import Problem
from bayesgap.language.kernel import Kernel
from bayesgap.language.kernel_choice import for_forecasts
from bayesgap.language.request import KINDS, Moments, Request
from bayesgap.language.sample import Sample


def _moments_of(static: tuple[Kernel, Request], shared: tuple[Sample, dict], own: tuple[Array, Array]) -> Moments:
    (kernel, request), (sample, future), (params, observed) = static, shared, own
    return kernel.moments(params, sample._replace(observed=observed), request, future)


def _slope_of(static: tuple[Kernel, Request], shared: tuple[Array, Sample, dict], direction: Array) -> Array:
    (kernel, request), (params, sample, future) = static, shared
    return jax.jvp(lambda at: kernel.moments(at, sample, request, future).mean, (params,), (direction,))[1]


_slopes = Replicated("the smoother's derivatives", _slope_of)
# Rows are long here, and a call for just one of them still fills a whole chunk.
_moments = Replicated("the filter and smoother", _moments_of, chunk=(16, 1024))


@dataclass(frozen=True)
class StateEstimand:
    """The `Estimand` that a request makes of a problem's states. `future` holds the inputs over the horizon."""

    problem: Problem
    request: Request
    future: dict[str, np.ndarray] = field(default_factory=dict)

    @property
    def _kernel(self) -> Kernel:
        return for_forecasts(self.problem.kernel, self.problem.sample) if self.request.horizon else self.problem.kernel

    def _trim(self, cells: np.ndarray) -> np.ndarray:
        """Rows of cells on the padded sample, as those of the sample itself."""
        problem = self.problem
        return self.request.trim(cells, len(problem.layout.states), problem.length, len(problem.padded.observed))

    def moments(self, params: np.ndarray, observed: np.ndarray | None = None) -> Moments:
        """One row for each row of `params` or of `observed`; by default the actual sample. Diffuse cells are NaN."""
        own = stacked(np.atleast_2d(params), self.problem.pad(observed))
        mean, variance = map(
            self._trim, _moments((self._kernel, self.request), (self.problem.padded, self.future), own)
        )
        return Moments(*(np.where(np.isfinite(variance), part, np.nan) for part in (mean, variance)))

    def slopes(self, params: np.ndarray, directions: np.ndarray) -> np.ndarray:
        """How the means move with the parameters along each row of `directions`."""
        return self._trim(_slopes((self._kernel, self.request), (params, self.problem.padded, self.future), directions))

    def at(self, params: np.ndarray) -> Moments:
        """The moments at one vector of parameters."""
        return Moments(*(part[0] for part in self.moments(params)))


def states_by_kind(problem: Problem, params: np.ndarray, observed: np.ndarray | None = None) -> dict[str, Moments]:
    """Each as rows by time by state. One compilation serves all kinds."""
    shape = -1, len(KINDS), problem.length, len(problem.layout.states)
    mean, variance = (part.reshape(shape) for part in StateEstimand(problem, Request()).moments(params, observed))
    return {kind: Moments(mean[:, index], variance[:, index]) for index, kind in enumerate(KINDS)}


def main_state_by_kind(problem: Problem, params: np.ndarray, observed: np.ndarray | None = None) -> dict[str, Moments]:
    """Each as rows by time."""
    state, found = problem.layout.states.index(problem.layout.main_state), states_by_kind(problem, params, observed)
    return {kind: Moments(*(part[..., state] for part in moments)) for kind, moments in found.items()}


def main_cells(problem: Problem, rows: np.ndarray) -> np.ndarray:
    """Among the cells of a default request, those of the smoothed main state in these periods."""
    states = problem.layout.states
    return (KINDS.index("smoothed") * problem.length + rows) * len(states) + states.index(problem.layout.main_state)
