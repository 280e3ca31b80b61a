"""The likelihood against one dense Gaussian, and its hand-written gradient against differences of that."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

from bayesgap.statespace import adjoint
from bayesgap.statespace.adjoint import settled_loglik
from bayesgap.statespace.filter import Belief
from bayesgap.statespace.recursion import recursion_from
from bayesgap.statespace.system import System
from tests.oracle import dense_gaussian

pytestmark = pytest.mark.usefixtures("float64")

PERIODS = 12
SHAPES = {"transition": (3, 3), "state_intercept": (3,), "shock_loading": (3, 2), "design": (2, 3), "noise_sd": (2,)}


@pytest.fixture(autouse=True, params=["scalars", "arrays"])
def either_way(request, monkeypatch):
    monkeypatch.setattr(adjoint, "_MOST_PRODUCTS", np.inf if request.param == "scalars" else -1)


def random_case(seed):
    """Each entry is a zero, a one, another known number, a parameter, or a parameter for each period."""
    random = np.random.default_rng(seed)
    known, free = {}, {}
    for name, shape in SHAPES.items():
        for index in np.ndindex(shape):
            kind = random.integers(1 if name == "noise_sd" else 0, 5)
            if kind < 3:
                known[name, index] = (0.0, 1, -0.4)[kind]
            else:
                free[name, index] = 0.5 * random.normal(size=PERIODS if kind == 4 else ())
    observed = np.where(random.uniform(size=(PERIODS, 2)) < 0.25, np.nan, random.normal(size=(PERIODS, 2)))
    return known, (free, random.normal(size=3), random.normal(size=(3, 3)), observed)


def nested(entries, name):
    shape = SHAPES[name]
    if len(shape) == 1:
        return [entries[name, (i,)] for i in range(shape[0])]
    return [[entries[name, (i, j)] for j in range(shape[1])] for i in range(shape[0])]


def by_recursion(known, free, mean, root, observed, periods):
    *matrices, noise = (nested(known | free, name) for name in SHAPES)
    start = Belief(mean, root @ root.T)
    return settled_loglik(recursion_from(start, *matrices, [sd**2 for sd in noise], list(observed.T)), periods)


def by_conditioning(known, free, mean, root, observed):
    """The period before the first is one without data."""
    over_time = {place: np.r_[0, np.broadcast_to(entry, PERIODS)] for place, entry in (known | free).items()}
    *matrices, noise = (np.moveaxis(np.array(nested(over_time, name)), -1, 0) for name in SHAPES)
    system = System(*matrices, np.zeros(2), noise**2, mean, root @ root.T, np.zeros((3, 0)))
    return dense_gaussian(system, np.vstack([[np.nan, np.nan], observed]))[0]


@pytest.mark.parametrize("seed", range(5))
def test_value_and_slopes_equal_those_of_the_dense_gaussian(seed):
    (known, arguments), periods = random_case(seed), 9 if seed % 2 else None
    arguments[-1][periods or PERIODS :] = np.nan
    value, slopes = jax.jit(jax.value_and_grad(lambda given, periods: by_recursion(known, *given, periods)))(
        arguments, periods
    )
    assert_allclose(value, by_conditioning(known, *arguments), rtol=1e-9)

    leaves, tree = jax.tree.flatten(arguments)
    random = np.random.default_rng(seed)
    for number, slope in enumerate(jax.tree.leaves(slopes)):
        step = 1e-5 * random.normal(size=slope.shape)
        ahead, behind = (
            by_conditioning(
                known, *tree.unflatten([x + sign * step if n == number else x for n, x in enumerate(leaves)])
            )
            for sign in (1, -1)
        )
        assert_allclose((slope * step).sum(), (ahead - behind) / 2, rtol=1e-4, atol=1e-9)


def test_trends_that_start_at_different_times_are_pinned_down_exactly():
    """Two random walks that a cycle feeds, each with a series of its own. The second series starts late."""
    observed = np.random.default_rng(0).normal(size=(PERIODS, 2)).cumsum(0)
    observed[:5, 1] = observed[7, 0] = np.nan

    def matrices(x):
        transition, design = [[1, x[0], 0], [0, x[1], 0], [0, x[2], 1]], [[1, 1, 0], [0, x[3], 1]]
        return transition, [x[4], 0, 0], [[x[5], 0], [x[6], 1], [0, x[7]]], design, [x[8] ** 2, x[9] ** 2]

    def loglik(x):
        start = Belief(np.zeros(3), np.diag([0.0, 2.0, 0.0]))
        return settled_loglik(recursion_from(start, *matrices(x), list(observed.T), {0: 0, 1: 2}))

    def dense(x):
        *state, design, noise = map(np.array, matrices(x))
        system = System(*state, design, np.zeros(2), noise, np.zeros(3), np.diag([0.0, 2.0, 0.0]), np.eye(3)[:, ::2])
        return dense_gaussian(system, np.vstack([[np.nan, np.nan], observed]))[0]

    point = np.linspace(0.2, 0.9, 10)
    value, slopes = jax.jit(jax.value_and_grad(loglik))(point)
    assert_allclose(value, dense(point), rtol=1e-9)
    assert_allclose(slopes, [(dense(point + s) - dense(point - s)) / 2e-5 for s in 1e-5 * np.eye(10)], rtol=1e-5)


def test_a_forecast_variance_that_is_not_positive_gives_nan():
    def loglik(*noises):
        start, ones = Belief(np.zeros(1), np.zeros((1, 1))), np.ones(4)
        return settled_loglik(recursion_from(start, [[0]], [0], [[0]], [[1], [1]], noises, [ones, ones]))

    assert np.isfinite(loglik(1.0, 1.0))
    assert np.isnan([loglik(-1.0, -1.0), loglik(0.0, 1.0)]).all()
