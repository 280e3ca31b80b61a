"""One compiled optimiser, which serves the starts, the Hessian and the refits of a bootstrap."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from jax import Array

from bayesgap.compute.loops import Loop
from bayesgap.compute.replicates import Replicated, stacked
from bayesgap.inference.bfgs import Search, minimise
from bayesgap.inference.objectives import ESTIMATORS, Objective
from bayesgap.inference.problem import Problem
from bayesgap.inference.space import Space, constrain, stationary_groups
from bayesgap.language.kernel import Kernel
from bayesgap.language.sample import Sample

_EVALUATIONS_PER_PARAMETER = 60
_HESSIAN_STEP = 2e-5


class SearchResult(NamedTuple):
    """Where a search ended. Maximum likelihood has a `log_prior` of zero. `coordinates` are those of the prior."""

    point: Any
    log_posterior: Any
    gradient: Any
    converged: Any
    log_prior: Any
    coordinates: Any

    @property
    def loglik(self) -> Any:
        return self.log_posterior - self.log_prior


class Curvature(NamedTuple):
    """Minus the objective's Hessian at a point, with the prior's `coordinates` and a row of `slopes` for each."""

    information: np.ndarray
    coordinates: np.ndarray
    slopes: np.ndarray


def _search(kernel: Kernel, shared: tuple[Objective, Space, Sample, Search], own: tuple[Array, Array]) -> Loop:
    (objective, space, sample, search), (start, observed) = shared, own
    groups, sample = stationary_groups(kernel.layout), sample._replace(observed=observed)

    def loss(point: Array) -> tuple[Array, tuple[Array, Array]]:
        params = constrain(space, groups, point)
        log_prior, coordinates = objective.log_prior(kernel, params, sample)
        return -kernel.loglik(params, sample) - log_prior, (log_prior, coordinates)

    return minimise(loss, start, search)


_searches = Replicated("the optimiser", _search, chunk=32, kind="iterative")


@dataclass(frozen=True)
class Optimiser:
    """Searches of one problem for the maximum of one objective."""

    problem: Problem
    objective: Objective

    @staticmethod
    def of(problem: Problem, estimator: str | None = None) -> "Optimiser":
        """By default for the problem's own estimator."""
        return Optimiser(problem, ESTIMATORS[estimator or problem.estimator].objective(problem))

    def run(
        self, starts: np.ndarray, inverse_hessian: np.ndarray, tolerance: float, observed: np.ndarray | None = None
    ) -> SearchResult:
        """One search for each row of `starts` or of `observed`. An infinite tolerance just evaluates the starts."""
        problem, most = self.problem, np.int64(_EVALUATIONS_PER_PARAMETER * (2 + starts.shape[-1]))
        shared = self.objective, problem.space, problem.padded, Search(inverse_hessian, np.float64(tolerance), most)
        own = stacked(np.atleast_2d(starts), problem.pad(observed))
        found = _searches(problem.kernel.for_loglik, shared, own, are_replicates=observed is not None)
        return SearchResult(found.point, -found.value, -found.gradient, found.converged, *found.extra)

    def curvature(self, point: np.ndarray) -> Curvature:
        """Central differences of the exact gradient: good to about eight digits, and nothing more to compile."""
        steps = _HESSIAN_STEP * np.eye(len(point))
        found = self.run(point + np.concatenate([steps, -steps]), 0 * steps, np.inf)

        def differences(rows: np.ndarray) -> np.ndarray:
            ahead, behind = np.split(np.where(np.isfinite(found.log_posterior)[:, None], rows, np.nan), 2)
            return np.asarray((ahead - behind) / (2 * _HESSIAN_STEP))

        hessian = differences(found.gradient)
        return Curvature(-(hessian + hessian.T) / 2, found.coordinates.mean(0), differences(found.coordinates).T)


def positive_inverse(information: np.ndarray, free: np.ndarray) -> np.ndarray:
    """A safe first inverse Hessian: flat and wrongly curved directions get a modest curvature."""
    values, vectors = np.linalg.eigh(np.nan_to_num(information) * np.outer(free, free))
    return (vectors / np.maximum(np.abs(values), 2.0)) @ vectors.T * np.outer(free, free)
