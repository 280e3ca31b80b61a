"""One compiled optimiser, which serves the starts, the Hessian and the refits of a bootstrap."""

import numpy as np
from jax import Array

from bayesgap.compute.replicates import Replicated, stacked
from bayesgap.inference.bfgs import Minimum, Search, minimise
from bayesgap.inference.problem import Problem
from bayesgap.inference.space import Space, constrain, stationary_groups
from bayesgap.models.kernel import Kernel
from bayesgap.models.sample import Sample

_EVALUATIONS_PER_PARAMETER = 60
_HESSIAN_STEP = 2e-5


def _search(kernel: Kernel, shared: tuple[Space, Sample, Search], own: tuple[Array, Array]) -> Minimum:
    (space, sample, search), (start, observed) = shared, own
    groups, sample = stationary_groups(kernel.layout), sample._replace(observed=observed)
    return minimise(lambda point: -kernel.loglik(constrain(space, groups, point), sample), start, search)


_searches = Replicated(_search)


def run_searches(
    problem: Problem,
    starts: np.ndarray,
    inverse_hessian: np.ndarray,
    tolerance: float,
    observed: np.ndarray | None = None,
) -> Minimum:
    """One search for each row of `starts` or of `observed`. An infinite tolerance just evaluates the starts."""
    most = np.int64(_EVALUATIONS_PER_PARAMETER * (2 + starts.shape[-1]))
    search = Search(inverse_hessian, np.float64(tolerance), most)
    own = stacked(np.atleast_2d(starts), problem.pad(observed))
    return _searches(problem.kernel.for_loglik, (problem.space, problem.padded, search), own)


def information_at(problem: Problem, point: np.ndarray) -> np.ndarray:
    """Central differences of the exact gradient: good to about eight digits, and nothing more to compile."""
    steps = _HESSIAN_STEP * np.eye(len(point))
    found = run_searches(problem, point + np.concatenate([steps, -steps]), 0 * steps, np.inf)
    ahead, behind = np.split(np.where(np.isfinite(found.value)[:, None], found.gradient, np.nan), 2)
    slopes = (ahead - behind) / (2 * _HESSIAN_STEP)
    return (slopes + slopes.T) / 2


def positive_inverse(information: np.ndarray, free: np.ndarray) -> np.ndarray:
    """A safe first inverse Hessian: flat and wrongly curved directions get a modest curvature."""
    values, vectors = np.linalg.eigh(np.nan_to_num(information) * np.outer(free, free))
    return (vectors / np.maximum(np.abs(values), 2.0)) @ vectors.T * np.outer(free, free)
