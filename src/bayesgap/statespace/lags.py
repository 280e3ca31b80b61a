"""Lags of observed series in a system: known regressors where the data have them, states where they do not."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from bayesgap.statespace.algebra import matmul, matvec, sandwich
from bayesgap.statespace.system import System

Slots = tuple[tuple[int, int], ...]  # (series, lag) of each lagged value, lags counted from 1


class LagEffects(NamedTuple):
    """The coefficients of the lagged values, one column a slot. Either may have a leading time axis."""

    on_states: Any
    on_observed: Any


def lagged_values(earlier: Array, values: Array, slots: Slots) -> Array:
    """The slots' values in each period and in the one after the last. Missing ones are zero."""
    history = jnp.nan_to_num(jnp.concatenate([earlier, values]))
    first, periods = len(earlier), len(values) + 1
    columns = [history[first - lag : first - lag + periods, series] for series, lag in slots]
    return jnp.stack(columns, axis=1) if columns else jnp.zeros((periods, 0))


def lags_as_regressors(system: System, effects: LagEffects, lagged: Array) -> System:
    """The small system, which is exact when no lag that matters is missing."""
    return system._replace(
        state_intercept=system.state_intercept + matvec(effects.on_states, lagged),
        intercept=system.intercept + matvec(effects.on_observed, lagged),
    )


def lags_as_states(
    system: System, effects: LagEffects, slots: Slots, first_lags: Array, entered: Array, given: Array
) -> System:
    """The system with the slots appended to the state, so that missing and future lags are inferred.

    In period t the slots hold the lags for period t + 1. Until a series has `entered` the likelihood, its slot is
    set to its `given` value.
    """
    states, series_count = system.design.shape[-1], system.design.shape[-2]
    head = np.array([[slot == (series, 1) for series in range(series_count)] for slot in slots], dtype=float)
    shift = np.array([[(series, lag - 1) == source for source in slots] for series, lag in slots], dtype=float)
    modelled = jnp.asarray(head) * entered[..., None, :]

    # The state is built in two steps: first the model's own states, then the series that they explain.
    keep_states = np.eye(states, states + len(slots))
    keep_lags = np.eye(len(slots), states + len(slots), states)
    explain = _above(
        jnp.asarray(keep_states),
        _beside(matmul(modelled, system.design), matmul(modelled, effects.on_observed) + shift),
    )
    constant = matvec(jnp.asarray(head), jnp.where(entered, system.intercept, jnp.nan_to_num(given)))
    constant = jnp.pad(constant, [(0, 0), (states, 0)])
    noise = _above(jnp.zeros((states, series_count)), modelled * _safe_sqrt(system.noise_variance)[..., None, :])
    advance = _above(_beside(system.transition, effects.on_states), jnp.asarray(keep_lags))

    first_explain, first_noise = explain[0], noise[0]
    own = first_explain[:, :states]
    plain = jnp.asarray(1 - head.sum(0))
    return System(
        transition=matmul(explain, advance),
        state_intercept=constant + matvec(explain[..., :states], system.state_intercept),
        shock_loading=_beside(matmul(explain[..., :states], system.shock_loading), noise),
        design=_beside(plain[:, None] * system.design, jnp.asarray(head.T)),
        intercept=plain * system.intercept,
        noise_variance=plain * system.noise_variance,
        initial_mean=constant[0] + matvec(first_explain, jnp.concatenate([system.initial_mean, first_lags])),
        initial_covariance=sandwich(own, system.initial_covariance) + matmul(first_noise, first_noise.T),
        initial_diffuse=matmul(own, system.initial_diffuse),
    )


def _safe_sqrt(variance: Array) -> Array:
    """A square root whose gradient at zero is zero, not NaN."""
    positive = variance > 0
    return positive * jnp.sqrt(jnp.where(positive, variance, 1.0))


def _concatenate(first: Array, second: Array, axis: int) -> Array:
    time = jnp.broadcast_shapes(first.shape[:-2], second.shape[:-2])
    return jnp.concatenate([jnp.broadcast_to(part, time + part.shape[-2:]) for part in (first, second)], axis=axis)


def _beside(left: Array, right: Array) -> Array:
    return _concatenate(left, right, -1)


def _above(top: Array, bottom: Array) -> Array:
    return _concatenate(top, bottom, -2)
