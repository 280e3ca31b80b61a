"""Simulated samples and draws of the state."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array, lax

from bayesgap.statespace.algebra import matvec, square_root
from bayesgap.statespace.filter import joined, run_filter
from bayesgap.statespace.smoother import smooth
from bayesgap.statespace.system import Matrices, Observed, System, split_by_time


def simulate(
    system: System, periods: int, key: Array, noise_from: Callable[[Array], Array] = jnp.asarray
) -> tuple[Array, Array]:
    """Observations and states from the system's own equations, with the diffuse part of the start at zero.

    `noise_from` turns standard normals into measurement noise of unit variance.
    """
    constant, varying = split_by_time(system)
    states, shocks = system.shock_loading.shape[-2:]
    series = system.design.shape[-2]
    normals = jax.random.normal(key, (states + periods * (shocks + series),))
    start = system.initial_mean + matvec(square_root(system.initial_covariance), normals[:states])

    def step(state: Array, inputs: tuple[Matrices, Array]) -> tuple[Array, tuple[Array, Array]]:
        matrices, normal = constant | inputs[0], inputs[1]
        noise = jnp.sqrt(matrices["noise_variance"]) * noise_from(normal[shocks:])
        following = matvec(matrices["transition"], state) + matvec(matrices["shock_loading"], normal[:shocks])
        values = matrices["intercept"] + matvec(matrices["design"], state) + noise
        return matrices["state_intercept"] + following, (values, state)

    return lax.scan(step, start, (varying, normals[states:].reshape(periods, shocks + series)))[1]


def generate(system: System, observed: Observed, diffuse_periods: int, errors: Array) -> Array:
    """The sample whose standardised forecast errors are `errors`: the innovation form of the model.

    Missing values stay missing, and the observations that pin down diffuse states are kept. Standard normal errors
    give an exact draw from the model, given those observations.
    """
    return joined(*run_filter(system, observed, diffuse_periods, lambda period: period.innovations.value, errors))


def draw_states(system: System, observed: Observed, diffuse_periods: int, key: Array) -> Array:
    """One path of the state given all data (Durbin and Koopman 2002)."""
    if system.noise_feedback is not None:
        # Given the data, ARCH variances are known numbers.
        variances = joined(*run_filter(system, observed, diffuse_periods, lambda period: period.noise_variance))
        system = system._replace(noise_variance=variances, noise_feedback=None)
    simulated, states = simulate(system, len(observed), key)
    centred = system._replace(
        **{name: jnp.zeros_like(getattr(system, name)) for name in ("state_intercept", "intercept", "initial_mean")}
    )
    return (
        states
        + smooth(centred, *run_filter(centred, observed - simulated, diffuse_periods, lambda period: period)).mean
    )
