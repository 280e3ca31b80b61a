"""Where the searches for the maximum begin. They depend on the model and the units of the data, and on no seed."""

import numpy as np

from bayesgap.inference.problem import Problem
from bayesgap.inference.space import autoregression, stationary_groups


def starting_points(problem: Problem, count: int) -> np.ndarray:
    """The model's own start, then points scattered around it."""
    space, declared = problem.space, list(problem.layout.record.parameters.values())
    two, one = space.sides()
    random = np.random.default_rng(0)

    def scattered(centre: np.ndarray | float, spread: np.ndarray | float) -> np.ndarray:
        noise = random.uniform(-1, 1, (len(declared), 1024)).T[np.arange(count) % 1024]
        return centre + spread * noise * (np.arange(count) > 0)[:, None]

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
            shrink = random.uniform(size=(1024, 1))[np.arange(count) % 1024] ** 0.5
            params[:, group] = shrink * np.column_stack(autoregression([np.sin(angle) for angle in angles]))
            points[:, group] = np.array([space.inside(problem.point_of(row)) for row in params])[:, group]
    return points
