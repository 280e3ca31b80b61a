"""The means and variances of the states, at any parameters and on any sample."""

from dataclasses import dataclass, field, replace

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from bayesgap.compute.replicates import Replicated, stacked
from bayesgap.inference.problem import Problem
from bayesgap.inference.smoothing import smoothed_cells
from bayesgap.language.kernel import Kernel
from bayesgap.language.kernel_choice import for_forecasts
from bayesgap.language.request import KINDS, Moments, Request
from bayesgap.language.sample import Sample
from bayesgap.statespace.algebra import gram


def _slope_of(static: tuple[Kernel, Request], shared: tuple[Array, Sample, dict], direction: Array) -> Array:
    (kernel, request), (params, sample, future) = static, shared
    return jax.jvp(lambda at: kernel.moments(at, sample, request, future).mean, (params,), (direction,))[1]


def _covariance_of(kernel: Kernel, shared: tuple[Sample, Array], params: Array) -> Array:
    """The covariance of a sample's statistics along these directions. They are linear in its standardised errors."""
    sample, directions = shared

    def statistics(errors: Array) -> Array:
        return (directions * jnp.nan_to_num(kernel.generate(params, sample, errors))).sum((1, 2))

    root = jax.jacrev(statistics)(jnp.zeros(sample.observed.shape)).reshape(len(directions), -1)
    return gram(root)


_statistics_covariance = Replicated("the variance of a sample mean", _covariance_of)
_slopes = Replicated("the smoother's derivatives", _slope_of)


@dataclass(frozen=True)
class StateEstimand:
    """The `Estimand` that a request makes of a problem's states. `future` holds the inputs over the horizon.

    The cells of the smoothed series are left out unless it is `with_series`.
    """

    problem: Problem
    request: Request
    future: dict[str, np.ndarray] = field(default_factory=dict)
    counts_centring: bool = True
    with_series: bool = False

    @property
    def _kernel(self) -> Kernel:
        return for_forecasts(self.problem.kernel, self.problem.sample) if self.request.horizon else self.problem.kernel

    @property
    def _series_rows(self) -> int:
        return self.problem.length * self.with_series

    def _trim(self, cells: np.ndarray) -> np.ndarray:
        """Rows of cells on the padded sample, as those of the sample itself."""
        problem = self.problem
        sizes, lengths = (len(problem.layout.states), len(problem.layout.series)), (problem.length, self._series_rows)
        return self.request.trim(cells, *sizes, lengths, len(problem.padded.observed))

    def moments(self, params: np.ndarray, observed: np.ndarray | None = None) -> Moments:
        """One row for each row of `params` or of `observed`; by default the actual sample. Diffuse cells are NaN."""
        params, padded = np.atleast_2d(params), self.problem.pad(observed)
        mean, variance = self._filter(params, padded)
        if self.counts_centring and any(self.problem.centring.terms):
            variance = variance + self._centring_variance(params, padded, mean)
        return Moments(*(np.where(np.isfinite(variance), part, np.nan) for part in (mean, variance)))

    def _filter(self, params: np.ndarray, padded: np.ndarray) -> Moments:
        found = smoothed_cells(self.problem, self._kernel, self.request, self.future, params, padded)
        return Moments(*map(self._trim, found))

    def _centring_variance(self, params: np.ndarray, padded: np.ndarray, mean: np.ndarray) -> np.ndarray:
        """The error of the means that were removed from the series, as it passes through the filter."""
        problem, horizon = self.problem, self.request.horizon
        sample = problem.padded._replace(observed=padded[0])
        directions = problem.centring.directions(padded[0], len(padded[0]) + horizon)
        inside = directions[:, : len(padded[0])]
        covariance = _statistics_covariance(problem.kernel, (sample, inside * ~np.isnan(padded[0])), params)
        weights = []
        for direction, ahead in zip(inside, directions[:, problem.length : problem.length + horizon], strict=True):
            step = np.nanstd(padded[0][:, direction.any(0)])
            weights.append((self._filter(params, padded + step * direction).mean - mean) / step)
            # A series' own missing and future values are measured from the same mean.
            forecasts = np.pad(ahead, [(0, 0), (len(problem.layout.states), 0)]).ravel()
            own = np.append(direction[: self._series_rows], forecasts)
            weights[-1][:, mean.shape[1] - len(own) :] -= own
        return np.asarray(np.einsum("irc,rij,jrc->rc", weights, stacked(covariance, mean)[0], weights))

    def slopes(self, params: np.ndarray, directions: np.ndarray) -> np.ndarray:
        """How the means move with the parameters along each row of `directions`."""
        return self._trim(_slopes((self._kernel, self.request), (params, self.problem.padded, self.future), directions))

    def at(self, params: np.ndarray) -> Moments:
        return Moments(*(part[0] for part in replace(self, counts_centring=False).moments(params)))


def states_by_kind(problem: Problem, params: np.ndarray, observed: np.ndarray | None = None) -> dict[str, Moments]:
    """Each as rows by time by state. One compilation serves all kinds."""
    shape = -1, len(KINDS), problem.length, len(problem.layout.states)
    found = StateEstimand(problem, Request(), counts_centring=False).moments(params, observed)
    mean, variance = (part.reshape(shape) for part in found)
    return {kind: Moments(mean[:, index], variance[:, index]) for index, kind in enumerate(KINDS)}


def main_state_by_kind(problem: Problem, params: np.ndarray, observed: np.ndarray | None = None) -> dict[str, Moments]:
    """Each as rows by time."""
    state, found = problem.layout.states.index(problem.layout.main_state), states_by_kind(problem, params, observed)
    return {kind: Moments(*(part[..., state] for part in moments)) for kind, moments in found.items()}


def main_cells(problem: Problem, rows: np.ndarray) -> np.ndarray:
    """Among the cells of a default request, those of the smoothed main state in these periods."""
    states = problem.layout.states
    return (KINDS.index("smoothed") * problem.length + rows) * len(states) + states.index(problem.layout.main_state)
