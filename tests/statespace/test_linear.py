"""Filter, smoother, simulation and forecasts on random systems, against one dense Gaussian."""

from typing import get_type_hints

import jax
import numpy as np
import pytest
from jaxtyping import jaxtyped
from numpy.testing import assert_allclose
from scipy.linalg import solve_discrete_lyapunov

from bayesgap.statespace.algebra import square_root, stationary_moments
from bayesgap.statespace.filter import Belief, joined, pointwise_loglik, run_filter
from bayesgap.statespace.forecast import forecast
from bayesgap.statespace.simulation import draw_states, generate
from bayesgap.statespace.smoother import smooth
from bayesgap.statespace.system import RANKS, System
from tests.oracle import dense_gaussian

pytestmark = pytest.mark.usefixtures("float64")

PERIODS, WINDOW = 14, 9


def random_case(seed):
    """Four states, two diffuse; every matrix changes at one date; one series has no noise; cells are missing."""
    random = np.random.default_rng(seed)

    def changing(*shape, scale=1.0):
        before, after = scale * random.normal(size=(2, *shape))
        return np.array([before if t < 6 + seed % 3 else after for t in range(PERIODS)])

    root = random.normal(size=(4, 4)) * np.array([0, 0, 1, 1])[:, None]
    system = System(
        transition=changing(4, 4, scale=0.2) + np.diag([1, 1, 0, 0]),
        state_intercept=changing(4),
        shock_loading=changing(4, 3),
        design=changing(2, 4),
        intercept=changing(2),
        noise_variance=changing(2) ** 2 * np.array([0, 1]),
        initial_mean=random.normal(size=4),
        initial_covariance=root @ root.T,
        initial_diffuse=np.eye(4)[:, :2],
    )
    observed = np.where(random.uniform(size=(PERIODS, 2)) < 0.25, np.nan, 3 * random.normal(size=(PERIODS, 2)))
    observed[0 if seed % 2 else -1] = np.nan
    if seed % 4 == 0:
        # Both series then see the same mix of diffuse states, so the diffuse forecast variance is singular.
        system.design[:, 1, :2] = 2 * system.design[:, 0, :2]
    return system, observed


@jax.jit
def infer(system, observed):
    phases = run_filter(system, observed, WINDOW, lambda period: period)
    filtered = Belief(*joined(*(phase.filtered[:2] for phase in phases)))
    return pointwise_loglik(system, observed, WINDOW).sum(), filtered, smooth(system, *phases)


def blocks(covariance):
    return np.array([covariance[4 * t : 4 * t + 4, 4 * t : 4 * t + 4] for t in range(len(covariance) // 4)])


@pytest.mark.parametrize("seed", range(16))
def test_filter_and_smoother_equal_the_dense_gaussian(seed):
    system, observed = random_case(seed)
    loglik, filtered, smoothed = infer(system, observed)
    expected, means, covariance = dense_gaussian(system, observed)
    assert_allclose(loglik, expected, rtol=1e-8)
    assert_allclose(smoothed.mean, means, rtol=1e-6, atol=1e-6)
    assert_allclose(smoothed.covariance, blocks(covariance), rtol=1e-5, atol=1e-5)

    _, means, covariance = dense_gaussian(system, np.where(np.arange(PERIODS)[:, None] <= 10, observed, np.nan))
    assert_allclose(filtered.mean[10], means[10], rtol=1e-6, atol=1e-6)
    assert_allclose(filtered.covariance[10], blocks(covariance)[10], rtol=1e-6, atol=1e-6)


def test_the_named_axes_are_those_of_the_arrays():
    def check(record):
        for name, annotation in get_type_hints(type(record)).items():
            value = getattr(record, name)
            if isinstance(value, tuple):
                check(value)
            elif value is not None:
                assert isinstance(value, annotation), name

    system, observed = jax.tree.map(jax.numpy.asarray, random_case(1))
    early, _ = jax.jit(lambda: run_filter(system, observed, WINDOW, lambda period: period))()
    with jaxtyped("context"):
        check(system)
        check(early)
        with pytest.raises(AssertionError, match="design"):
            check(system._replace(design=system.design.swapaxes(1, 2)))


def test_a_diffuse_phase_that_outlasts_its_window_gives_nan():
    system, observed = random_case(1)
    observed[:WINDOW] = np.nan
    assert np.isnan(infer(system, observed)[0])


def test_gradient_equals_finite_differences_with_missing_cells():
    system, observed = random_case(2)
    gradient = jax.jit(jax.grad(lambda system: pointwise_loglik(system, observed, WINDOW).sum()))(system)
    random = np.random.default_rng(0)
    for name in (*RANKS, "initial_mean"):
        step = 1e-6 * random.normal(size=getattr(system, name).shape)
        ahead, behind = (system._replace(**{name: getattr(system, name) + sign * step}) for sign in (1, -1))
        difference = (infer(ahead, observed)[0] - infer(behind, observed)[0]) / 2
        assert_allclose((getattr(gradient, name) * step).sum(), difference, rtol=1e-5, atol=1e-11)


def test_state_draws_have_the_joint_smoothed_distribution():
    system, observed = random_case(3)
    keys = jax.random.split(jax.random.key(0), 20_000)
    draws = np.asarray(jax.jit(jax.vmap(lambda key: draw_states(system, observed, WINDOW, key)))(keys))
    _, means, covariance = dense_gaussian(system, observed)
    sd = np.sqrt(covariance.diagonal())
    assert np.abs((draws.mean(0) - means).ravel() / sd).max() < 0.03
    assert np.abs((np.cov(draws.reshape(len(draws), -1).T) - covariance) / np.outer(sd, sd)).max() < 0.04


def test_the_innovation_form_inverts_the_filter():
    system, observed = random_case(5)
    errors = np.random.default_rng(0).normal(size=observed.shape)
    made = generate(system, observed, WINDOW, errors)
    found = joined(*run_filter(system, made, WINDOW, lambda period: period.innovations))
    assert (np.isnan(made) == np.isnan(observed)).all()
    assert found.regular.sum() == np.isfinite(observed).sum() - 2
    assert_allclose((found.error / np.sqrt(found.variance))[found.regular], errors[found.regular], atol=1e-9)


def test_forecasts_equal_the_dense_gaussian_with_the_future_missing():
    system, observed = random_case(6)
    observed[11:] = np.nan
    filtered = infer(system, observed)[1]
    future = system._replace(**{name: getattr(system, name)[11:] for name in RANKS})
    mean, variance = forecast(future, Belief(filtered.mean[10], filtered.covariance[10]), 3, np.zeros(2))
    _, means, covariance = dense_gaussian(system, observed)
    states = blocks(covariance)[11:]
    series = np.einsum("tij,tjk,tik->ti", future.design, states, future.design) + future.noise_variance
    assert_allclose(mean[:, :4], means[11:], rtol=1e-7)
    assert_allclose(mean[:, 4:], future.intercept + np.einsum("tij,tj->ti", future.design, means[11:]), rtol=1e-7)
    assert_allclose(variance, np.hstack([np.einsum("tii->ti", states), series]), rtol=1e-7)


@pytest.mark.parametrize(("phi1", "phi2"), [(1.0, -0.3), (1.9, -0.9002), (0.0, 0.0)])
def test_stationary_moments_solve_the_lyapunov_equation(phi1, phi2):
    transition, shocks = np.array([[phi1, phi2], [1, 0]]), np.diag([2.0, 0])
    mean, covariance = stationary_moments(transition, np.array([1.0, 0]), shocks)
    assert_allclose(mean, 1 / (1 - phi1 - phi2))
    assert_allclose(covariance, solve_discrete_lyapunov(transition, shocks), rtol=1e-8, atol=1e-12)


@pytest.mark.parametrize("phi1", [1.5, 1.6])
def test_a_unit_or_explosive_root_has_no_stationary_moments(phi1):
    assert np.isnan(stationary_moments(np.array([[phi1, -0.5], [1, 0]]), np.zeros(2), np.diag([1.0, 0]))[1]).all()


def test_square_root_of_a_singular_covariance():
    factor = np.random.default_rng(0).normal(size=(4, 2)) * np.array([1e6, 0, 1, 1e-6])[:, None]
    root = np.asarray(square_root(factor @ factor.T))
    assert_allclose(root @ root.T, factor @ factor.T, rtol=1e-7)
