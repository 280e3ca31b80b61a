"""Maximum likelihood from several starts, and the refits of a bootstrap, through one compiled optimiser."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from jax import Array

from bayesgap.compute.replicates import Replicated, stacked
from bayesgap.errors import EstimationError
from bayesgap.inference.bfgs import Minimum, Search, minimise
from bayesgap.inference.paths import loglik_by_period
from bayesgap.inference.problem import Problem, pose
from bayesgap.inference.space import Bounds, Space, constrain, stationary_groups
from bayesgap.inference.starts import around, nested_moves, starting_points
from bayesgap.inference.target import Target
from bayesgap.models.choice import kernel_for
from bayesgap.models.definition import Model
from bayesgap.models.kernel import KINDS, Kernel, Request
from bayesgap.models.layout import lay_out
from bayesgap.models.sample import Sample

STARTS = 32
RIVAL_DISTANCE = 2.0  # log likelihood points

_SAME_OPTIMUM = 0.01
_EVALUATIONS_PER_PARAMETER = 60
_HESSIAN_STEP = 2e-5
_UNDEFINED = (
    "The likelihood is undefined at every starting value. Check that fixed or bounded parameters allow a stationary "
    "cycle, and that every series has a shock of its own."
)


def _search(kernel: Kernel, shared: tuple[Space, Sample, Search], own: tuple[Array, Array]) -> Minimum:
    (space, sample, search), (start, observed) = shared, own
    groups, sample = stationary_groups(kernel.layout), sample._replace(observed=observed)
    return minimise(lambda point: -kernel.loglik(constrain(space, groups, point), sample), start, search)


_searches = Replicated(_search)


@dataclass(frozen=True)
class Optimum:
    params: np.ndarray
    loglik: float


@dataclass(frozen=True)
class Estimate:
    """The best optimum found. `others` are the further optima, best first; `notes` say what else was met."""

    problem: Problem
    point: np.ndarray
    loglik: float
    converged: bool
    others: tuple[Optimum, ...]
    notes: tuple[str, ...] = ()

    @cached_property
    def params(self) -> np.ndarray:
        return self.problem.params_at(self.point)

    @cached_property
    def information(self) -> np.ndarray:
        """Minus the Hessian in the optimiser's coordinates."""
        return _information(self.problem, self.point)

    @property
    def at_boundary(self) -> np.ndarray:
        return self.problem.space.at_boundary(self.point)

    @property
    def rivals(self) -> list[Optimum]:
        return [other for other in self.others if self.loglik - other.loglik < RIVAL_DISTANCE]

    def states(self) -> np.ndarray:
        """The smoothed states, time by state."""
        means = Target(self.problem, Request()).at(self.params).mean
        return means.reshape(len(KINDS), len(self.problem.sample.observed), -1)[KINDS.index("smoothed")]

    def refit(self, observed: np.ndarray) -> Minimum:
        """The nearest optimum for each of these samples, started from this one with its curvature."""
        return _run(self.problem, self.problem.space.inside(self.point), self._inverse_curvature, 1e-6, observed)

    @cached_property
    def _inverse_curvature(self) -> np.ndarray:
        return _positive_inverse(self.information, self.problem.space.free)


def maximise(problem: Problem, starts: int = STARTS) -> Estimate:
    """The best of `starts` searches, or the best that converged if that one did not."""
    problem, notes = _after_first_stage(problem, starts)
    free = problem.space.free
    if not free.any():
        return _evaluate(problem, notes)
    found = _search_nested(problem, starts)
    order = np.argsort(found.value, kind="stable")
    if not np.isfinite(found.value[order[0]]):
        raise EstimationError(_UNDEFINED)

    best, converged = _polish(problem, found.point[order[0]]), order[found.converged[order]]
    if not best.converged and len(converged):
        # A likelihood can rise for ever, as when a regime's variance shrinks around a few periods. That is no estimate.
        unfinished, best = best, _polish(problem, found.point[converged[0]])
        notes += (
            f"The best search did not converge (log likelihood {-unfinished.value:.3f}), "
            f"so the best one that did is used ({-best.value:.3f}).",
        ) * bool(best.value - unfinished.value > _SAME_OPTIMUM)
    others: list[Optimum] = []
    for row in converged:
        if -found.value[row] < (others[-1].loglik if others else -best.value) - _SAME_OPTIMUM:
            others.append(Optimum(problem.params_at(found.point[row]), -float(found.value[row])))
    return Estimate(problem, best.point, -float(best.value), bool(best.converged), tuple(others), notes)


def _polish(problem: Problem, point: np.ndarray) -> Minimum:
    """The optimum near `point` to full precision, with its regimes in order."""
    if problem.orders_regimes:
        point = problem.point_of(problem.params_at(point))
    found = _run(problem, point, _positive_inverse(_information(problem, point), problem.space.free), 1e-12)
    return Minimum(*(part[0] for part in found))


def _search_nested(problem: Problem, starts: int) -> Minimum:
    """Searches from every start. A switching model is reached through those nested in it, so it ends below none."""
    periods = int(problem.sample.last) + 1
    intercepts = np.array([problem.units.is_intercept(name) for name in problem.layout.parameters], dtype=bool)
    found = None
    for moves in nested_moves(problem):
        points = starting_points(problem, starts, moves)
        if found is not None:
            best = found.point[np.argmin(found.value)]
            points = np.concatenate([[best], around(problem, best, points)])
        elif intercepts.any():
            # Intercepts go first. Left far from the data, they would be absorbed by a unit root or a huge variance.
            points = _run(problem, points, moves * np.outer(intercepts, intercepts) / periods, 0.01).point
        found = _run(problem, points, moves / periods, 1e-7)
    assert found is not None
    return found


def _evaluate(problem: Problem, notes: tuple[str, ...]) -> Estimate:
    """With nothing to estimate, the optimiser need not be compiled."""
    loglik = float(loglik_by_period(problem, problem.space.fixed[None]).sum())
    if not np.isfinite(loglik):
        raise EstimationError(_UNDEFINED)
    return Estimate(problem, np.zeros(len(problem.space.fixed)), loglik, True, (), notes)


def _after_first_stage(problem: Problem, starts: int) -> tuple[Problem, tuple[str, ...]]:
    """The problem with the values of its model's first stage held fixed."""
    specification, sample = problem.layout.specification, problem.sample
    if specification.model.first_stage is None:
        return problem, ()

    def fit_stage(model: Model, fixed: Mapping[str, float] | None = None, bounds: Bounds | None = None) -> Estimate:
        # A stage's states leave out the outliers, which would swamp whatever is computed from them.
        outliers = tuple((series, None) for series, _ in specification.outliers)
        layout = lay_out(replace(specification, model=model, outliers=outliers))
        return maximise(pose(kernel_for(layout, [sample]), sample, fixed or {}, bounds or {}), starts)

    values, notes = specification.model.first_stage(problem, fit_stage)
    return pose(problem.kernel, sample, values | dict(problem.fixed), problem.bounds), tuple(notes)


def _run(
    problem: Problem,
    starts: np.ndarray,
    inverse_hessian: np.ndarray,
    tolerance: float,
    observed: np.ndarray | None = None,
) -> Minimum:
    """One search for each row of `starts` or of `observed`. An infinite tolerance just evaluates the starts."""
    observed = problem.sample.observed[None] if observed is None else observed
    most = np.int64(_EVALUATIONS_PER_PARAMETER * (2 + starts.shape[-1]))
    search = Search(inverse_hessian, np.float64(tolerance), most)
    return _searches(problem.kernel, (problem.space, problem.sample, search), stacked(np.atleast_2d(starts), observed))


def _information(problem: Problem, point: np.ndarray) -> np.ndarray:
    """Central differences of the exact gradient: good to about eight digits, and nothing more to compile."""
    steps = _HESSIAN_STEP * np.eye(len(point))
    found = _run(problem, point + np.concatenate([steps, -steps]), 0 * steps, np.inf)
    ahead, behind = np.split(np.where(np.isfinite(found.value)[:, None], found.gradient, np.nan), 2)
    slopes = (ahead - behind) / (2 * _HESSIAN_STEP)
    return (slopes + slopes.T) / 2


def _positive_inverse(information: np.ndarray, free: np.ndarray) -> np.ndarray:
    """A safe first inverse Hessian: flat and wrongly curved directions get a modest curvature."""
    values, vectors = np.linalg.eigh(np.nan_to_num(information) * np.outer(free, free))
    return (vectors / np.maximum(np.abs(values), 2.0)) @ vectors.T * np.outer(free, free)
