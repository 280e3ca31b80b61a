"""Where the searches for the maximum begin. They depend on the model and the units of the data, and on no seed."""

import itertools
from functools import lru_cache

import numpy as np

from bayesgap.inference.problem import Problem
from bayesgap.inference.space import autoregression, stationary_groups
from bayesgap.language.chain import regime_names, switching_families


def nested_moves(problem: Problem) -> list[np.ndarray]:
    """Projections on the directions that a search may take: with nothing switching, then one more each time."""
    names, declared, free = problem.layout.parameters, problem.layout.record.parameters, problem.space.free
    families = [[names.index(name) for name in family] for family in switching_families(declared)]
    stages = []
    for switching in range(len(families) if problem.orders_regimes else 0):
        moves = np.diag(1.0 * (free & ((switching > 0) | ~np.array([each.of_chain for each in declared.values()]))))
        for family in families[switching:]:
            moves[np.ix_(family, family)] = free[family].all() / len(family)
        stages.append(moves)
    return [*stages, np.diag(1.0 * free)]


def around(problem: Problem, best: np.ndarray, points: np.ndarray) -> np.ndarray:
    """`points` with the intercepts of a nested optimum, and in every other row all else that it shares with them."""
    declared = problem.layout.record.parameters.values()
    intercepts = np.array([problem.units.is_intercept(each.name) for each in declared])
    new = np.array([each.of_chain or each.family is not None for each in declared])
    fresh = new | (np.arange(len(points)) % 2 == 1)[:, None]
    return np.where(intercepts, best + new * points, np.where(fresh, points, problem.space.inside(best)))


def starting_points(problem: Problem, count: int, moves: np.ndarray) -> np.ndarray:
    """The model's own start, then points scattered around it. Parameters that `moves` ties together start equal."""
    space, declared = problem.space, list(problem.layout.record.parameters.values())
    two, one = space.sides()
    uses = itertools.count()

    def scattered(centre: np.ndarray | float, spread: np.ndarray | float) -> np.ndarray:
        use = next(uses)
        noise = [_noise(each.name, use, count) for each in declared]
        return centre + spread * np.column_stack(noise) * (np.arange(count) > 0)[:, None]

    own = problem.params_at(np.where(one, 1.0, 0.0))
    centre = problem.point_of(
        np.array([own[i] if each.start is None else each.start for i, each in enumerate(declared)])
    )
    centre = space.inside(centre)
    points = np.where(one, centre * np.exp(scattered(0.0, 1.5) - 0.5 * (np.arange(count) > 0)[:, None]), 0.0)
    points = np.where(one, points, scattered(centre, np.where(two, 1.2, 0.6)))

    # The autoregression of a state starts as cycles of many lengths and strengths.
    first, later = scattered(1.0, 0.5), scattered(-0.5, 0.7)
    for group in stationary_groups(problem.layout):
        angles = [first[:, index] if lag == 0 else later[:, index] / lag**2 for lag, index in enumerate(group)]
        if problem.units.own_state(declared[group[0]].name) is None:
            angles = [(angle - angle[0]) / 2 for angle in angles]
        if space.partial[group[0]]:
            points[:, group] = np.column_stack(angles)
        else:
            params = problem.params_at(points)
            shrink = scattered(0.5, 0.5)[:, group[:1]] ** 0.5
            params[:, group] = shrink * np.column_stack(autoregression([np.sin(angle) for angle in angles]))
            points[:, group] = np.array([space.inside(problem.point_of(row)) for row in params])[:, group]

    # The regimes that order the others start apart: a rare one far below the rest.
    regimes = problem.layout.specification.regimes
    depth = np.array([(each.family == 0) * (1 - each.regime / max(regimes - 1, 1)) for each in declared])
    points = np.where(two | one, points, points - depth * scattered(2.2, 1.7))
    if problem.layout.specification.switching:
        highest = problem.layout.parameters.index(f"stay_{regime_names(regimes)[-1]}")
        points[:, highest] = scattered(1.05, 0.35)[:, highest]
    return np.where(moves.diagonal() > 0, points @ moves, points)


@lru_cache(maxsize=4096)
def _noise(name: str, use: int, count: int) -> np.ndarray:
    """Seeded by name, so that a further parameter, such as a later break's, leaves the others' starts alone."""
    return np.random.default_rng([use, *name.encode()]).uniform(-1, 1, count)
