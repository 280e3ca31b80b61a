"""The maximum of a problem's objective, from several starts."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bayesgap.compute.progress import progress_bar
from bayesgap.errors import EstimationError
from bayesgap.inference.estimate import NOT_CONVERGED, Estimate, Optimum
from bayesgap.inference.indicators import Indicator, Staged, core_problem, indicators_of, with_own_parts
from bayesgap.inference.objectives import ESTIMATORS
from bayesgap.inference.paths import loglik_by_period
from bayesgap.inference.problem import Problem, build_problem
from bayesgap.inference.search import Optimiser, SearchResult, positive_inverse
from bayesgap.inference.space import Bounds
from bayesgap.inference.starts import around, nested_moves, starting_points
from bayesgap.language.definition import Model
from bayesgap.language.kernel_choice import kernel_for
from bayesgap.language.layout import lay_out

STARTS = 32

_SAME_OPTIMUM = 0.01
# Priors seldom leave a second mode. If this many searches agree on one, the other starts are not tried.
_ENOUGH_TO_AGREE = 6
_UNDEFINED = (
    "The likelihood is undefined at every starting value. Check that fixed or bounded parameters allow a stationary "
    "cycle, that every series has a shock of its own, and that any priors allow values of the usual size."
)


def maximise(problem: Problem, starts: int = STARTS) -> Estimate:
    """The best of `starts` searches, or the best that converged if that one did not."""
    problem, notes = _after_first_stage(problem, starts)
    if not problem.space.free.any():
        return _evaluate(problem, notes)
    with progress_bar("Searching for the maximum"):
        if indicators := indicators_of(problem):
            problem, params, of_indicators = _after_indicators(problem, indicators, starts)
            optimiser, notes = Optimiser.of(problem), notes + of_indicators
            found = optimiser.run(problem.point_of(params), np.diag(problem.space.free / problem.length), 1e-7)
        else:
            optimiser = Optimiser.of(problem)
            found = _search(optimiser, starts)
    order = np.argsort(-found.log_posterior, kind="stable")
    if not np.isfinite(found.log_posterior[order[0]]):
        raise EstimationError(_UNDEFINED)

    best, converged = _polish(optimiser, found.point[order[0]]), order[found.converged[order]]
    highest = best
    if not best.converged and len(converged):
        # A likelihood can rise for ever, as when a regime's variance shrinks around a few periods. That is no estimate.
        best = _polish(optimiser, found.point[converged[0]])
    if second_best := bool(highest.log_posterior - best.log_posterior > _SAME_OPTIMUM):
        value_name = ESTIMATORS[problem.estimator].value_name
        notes += (
            f"The best search did not converge ({value_name} {highest.log_posterior:.3f}), "
            f"so the best one that did is used ({best.log_posterior:.3f}). {NOT_CONVERGED}",
        )
    others: list[Optimum] = []
    for row in converged:
        if found.log_posterior[row] < (others[-1].log_posterior if others else best.log_posterior) - _SAME_OPTIMUM:
            params = problem.params_at(found.point[row])
            others.append(Optimum(params, float(found.loglik[row]), float(found.log_prior[row])))
    return Estimate(
        problem,
        best.point,
        loglik=float(best.loglik),
        converged=bool(best.converged),
        others=tuple(others),
        notes=notes,
        second_best=second_best,
        log_prior=float(best.log_prior),
    )


def _after_indicators(problem: Problem, indicators: list[Indicator], starts: int) -> Staged:
    """The many starts go to the core series. Each indicator then joins them where they fit best."""
    objective, core = Optimiser.of(problem).objective, core_problem(problem, indicators)
    found = _search(Optimiser(core, objective), starts)
    if not np.isfinite(found.log_posterior).any():
        raise EstimationError(_UNDEFINED)
    return with_own_parts(
        problem, indicators, objective, core.params_at(found.point[np.nanargmax(found.log_posterior)])
    )


def _polish(optimiser: Optimiser, point: np.ndarray) -> SearchResult:
    """The optimum near `point` to full precision, with its regimes in order."""
    problem = optimiser.problem
    if problem.orders_regimes:
        point = problem.point_of(problem.params_at(point))
    found = optimiser.run(point, positive_inverse(optimiser.curvature(point).information, problem.space.free), 1e-12)
    return SearchResult(*(part[0] for part in found))


def _search(optimiser: Optimiser, starts: int) -> SearchResult:
    problem = optimiser.problem
    if problem.estimator == "ml":
        return _search_nested(optimiser, starts)
    if problem.orders_regimes:
        # Priors keep the regimes apart and in order, which the nested searches do not. So their ends are the starts.
        ends = _search_nested(Optimiser.of(problem, "ml"), starts).point
        points = np.array([problem.space.inside(problem.point_of(params)) for params in problem.params_at(ends)])
        return optimiser.run(points, np.diag(problem.space.free / problem.length), 1e-7)
    found = _search_nested(optimiser, min(starts, _ENOUGH_TO_AGREE))
    agree = found.converged.all() and np.ptp(found.log_posterior) < _SAME_OPTIMUM
    return found if agree or starts <= _ENOUGH_TO_AGREE else _search_nested(optimiser, starts)


def _search_nested(optimiser: Optimiser, starts: int) -> SearchResult:
    """Searches from every start. A switching model is reached through those nested in it, so it ends below none."""
    problem = optimiser.problem
    intercepts = np.array([problem.units.is_intercept(name) for name in problem.layout.parameters], dtype=bool)
    found = None
    for moves in nested_moves(problem):
        points = starting_points(problem, starts, moves)
        if found is not None:
            best = found.point[np.argmax(found.log_posterior)]
            points = np.concatenate([[best], around(problem, best, points)])
        elif intercepts.any():
            # Intercepts go first. Left far from the data, they would be absorbed by a unit root or a huge variance.
            points = optimiser.run(points, moves * np.outer(intercepts, intercepts) / problem.length, 0.01).point
        found = optimiser.run(points, moves / problem.length, 1e-7)
    assert found is not None
    return found


def _evaluate(problem: Problem, notes: tuple[str, ...]) -> Estimate:
    """With nothing to estimate, the optimiser need not be compiled."""
    loglik = float(loglik_by_period(problem, problem.space.fixed[None]).sum())
    if not np.isfinite(loglik):
        raise EstimationError(_UNDEFINED)
    return Estimate(problem, np.zeros(len(problem.space.fixed)), loglik, converged=True, others=(), notes=notes)


def _after_first_stage(problem: Problem, starts: int) -> tuple[Problem, tuple[str, ...]]:
    """The problem with the values of its model's first stage held fixed."""
    specification, sample = problem.layout.specification, problem.sample
    if specification.model.first_stage is None:
        return problem, ()

    def fit_stage(model: Model, fixed: Mapping[str, float] | None = None, bounds: Bounds | None = None) -> Estimate:
        # A stage's states leave out the outliers, which would swamp whatever is computed from them.
        outliers = tuple((series, None) for series, _ in specification.outliers)
        layout = lay_out(replace(specification, model=model, outliers=outliers))
        return maximise(build_problem(kernel_for(layout, [sample]), sample, fixed or {}, bounds or {}), starts)

    values, notes = specification.model.first_stage(problem, fit_stage)
    return problem.holding(values | dict(problem.fixed)), tuple(notes)
