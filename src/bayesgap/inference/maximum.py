"""Maximum likelihood from several starts."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bayesgap.errors import EstimationError
from bayesgap.inference.bfgs import Minimum
from bayesgap.inference.estimate import Estimate, Optimum
from bayesgap.inference.paths import loglik_by_period
from bayesgap.inference.problem import Problem, pose
from bayesgap.inference.search import information_at, positive_inverse, run_searches
from bayesgap.inference.space import Bounds
from bayesgap.inference.starts import around, nested_moves, starting_points
from bayesgap.models.choice import kernel_for
from bayesgap.models.definition import Model
from bayesgap.models.layout import lay_out

STARTS = 32

_SAME_OPTIMUM = 0.01
_UNDEFINED = (
    "The likelihood is undefined at every starting value. Check that fixed or bounded parameters allow a stationary "
    "cycle, and that every series has a shock of its own."
)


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
    highest = best
    if not best.converged and len(converged):
        # A likelihood can rise for ever, as when a regime's variance shrinks around a few periods. That is no estimate.
        best = _polish(problem, found.point[converged[0]])
    if second_best := bool(best.value - highest.value > _SAME_OPTIMUM):
        notes += (
            f"The best search did not converge (log likelihood {-highest.value:.3f}), "
            f"so the best one that did is used ({-best.value:.3f}).",
        )
    others: list[Optimum] = []
    for row in converged:
        if -found.value[row] < (others[-1].loglik if others else -best.value) - _SAME_OPTIMUM:
            others.append(Optimum(problem.params_at(found.point[row]), -float(found.value[row])))
    return Estimate(problem, best.point, -float(best.value), bool(best.converged), tuple(others), notes, second_best)


def _polish(problem: Problem, point: np.ndarray) -> Minimum:
    """The optimum near `point` to full precision, with its regimes in order."""
    if problem.orders_regimes:
        point = problem.point_of(problem.params_at(point))
    found = run_searches(problem, point, positive_inverse(information_at(problem, point), problem.space.free), 1e-12)
    return Minimum(*(part[0] for part in found))


def _search_nested(problem: Problem, starts: int) -> Minimum:
    """Searches from every start. A switching model is reached through those nested in it, so it ends below none."""
    periods = problem.length
    intercepts = np.array([problem.units.is_intercept(name) for name in problem.layout.parameters], dtype=bool)
    found = None
    for moves in nested_moves(problem):
        points = starting_points(problem, starts, moves)
        if found is not None:
            best = found.point[np.argmin(found.value)]
            points = np.concatenate([[best], around(problem, best, points)])
        elif intercepts.any():
            # Intercepts go first. Left far from the data, they would be absorbed by a unit root or a huge variance.
            points = run_searches(problem, points, moves * np.outer(intercepts, intercepts) / periods, 0.01).point
        found = run_searches(problem, points, moves / periods, 1e-7)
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
    return problem.holding(values | dict(problem.fixed)), tuple(notes)
