"""A system that also keeps sums of its own past, so that the smoother gives their exact variances."""

from typing import Any

import jax.numpy as jnp
import numpy as np

from bayesgap.statespace.algebra import matmul, matvec, sandwich
from bayesgap.statespace.system import System


def with_tracked(system: System, own_past: Any, current: np.ndarray, previous: np.ndarray) -> System:
    """The state followed by tracked(t) = own_past(t) tracked(t-1) + current state(t) + previous state(t-1).

    `own_past` has a leading time axis. All that lies before the first period counts as zero.
    """
    size, count = current.shape[1], len(current)
    widen: Any = np.vstack([np.eye(size), current])
    from_states = matmul(widen, system.transition) + np.vstack([np.zeros((size, size)), previous])
    from_tracked = jnp.pad(own_past, [(0, 0), (size, 0), (0, 0)])
    from_states = jnp.broadcast_to(from_states, (len(own_past), size + count, size))
    return system._replace(
        transition=jnp.concatenate([from_states, from_tracked], axis=-1),
        state_intercept=matvec(widen, system.state_intercept),
        shock_loading=matmul(widen, system.shock_loading),
        design=jnp.pad(system.design, [(0, 0)] * (system.design.ndim - 1) + [(0, count)]),
        initial_mean=matvec(widen, system.initial_mean),
        initial_covariance=sandwich(widen, system.initial_covariance),
        initial_diffuse=matmul(widen, system.initial_diffuse),
    )


def with_measurements(system: System, rows: Any, variances: Any) -> System:
    """Further series, after the system's own, that measure these `rows` of the state. `variances` are by time."""
    periods, count = variances.shape
    rows = jnp.broadcast_to(rows, (*system.design.shape[:-2], *rows.shape))
    own_noise = jnp.broadcast_to(system.noise_variance, (periods, system.design.shape[-2]))
    return system._replace(
        design=jnp.concatenate([system.design, rows], axis=-2),
        intercept=jnp.pad(system.intercept, [(0, 0)] * (system.intercept.ndim - 1) + [(0, count)]),
        noise_variance=jnp.concatenate([own_noise, variances], axis=1),
        noise_feedback=None if system.noise_feedback is None else jnp.pad(system.noise_feedback, (0, count)),
    )
