"""Forecasts of states and observed series."""

import jax
import jax.numpy as jnp
from jax import Array, lax

from bayesgap.statespace.algebra import diagonal, matvec, sandwich
from bayesgap.statespace.filter import Belief, marginals, predict, update
from bayesgap.statespace.system import Matrices, System, split_by_time


def forecast(system: System, belief: Belief, horizon: int, squared_error: Array) -> tuple[Array, Array]:
    """Means and variances of the states and then the series, for `horizon` periods after `belief`.

    The time axis of `system` runs over those periods. `squared_error` is the last one seen, which ARCH noise needs.
    """
    constant, varying = split_by_time(system, observe_first=False)
    if system.noise_feedback is not None:
        expected = _expected_noise(system.noise_feedback, constant, varying, belief, horizon, squared_error)
        varying = varying | {"noise_variance": expected}

    def step(belief: Belief, current: Matrices) -> tuple[Belief, tuple[Array, Array]]:
        matrices = constant | current
        belief = predict(belief, matrices)
        return belief, with_series(belief, matrices)

    return lax.scan(step, belief, varying, length=horizon)[1]


def with_series(belief: Belief, matrices: Matrices) -> tuple[Array, Array]:
    """The means and variances of the states and then the series."""
    mean = matrices["intercept"] + matvec(matrices["design"], belief.mean)
    variance = diagonal(sandwich(matrices["design"], belief.covariance)) + matrices["noise_variance"]
    return jax.tree.map(lambda *parts: jnp.concatenate(parts), marginals(belief), (mean, variance))


def _expected_noise(
    feedback: Array, constant: Matrices, varying: Matrices, belief: Belief, horizon: int, squared_error: Array
) -> Array:
    """Future ARCH variances, with each squared one-step error replaced by its variance. Exact for two periods."""

    def step(carry: tuple[Belief, Array], current: Matrices) -> tuple[tuple[Belief, Array], Array]:
        matrices = constant | current
        matrices["noise_variance"] = matrices["noise_variance"] + feedback * carry[1]
        belief, innovations = update(predict(carry[0], matrices), matrices, jnp.zeros_like(feedback))
        return (belief, innovations.variance), matrices["noise_variance"]

    return lax.scan(step, (belief, squared_error), varying, length=horizon)[1]
