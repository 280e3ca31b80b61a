"""The system matrices of a model at given parameters."""

from collections.abc import Mapping, Sequence
from types import ModuleType
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from bayesgap.models.equations import Record
from bayesgap.models.expressions import ONE, Linear, Term
from bayesgap.models.layout import Layout, transition_rows
from bayesgap.models.reduction import reduce_equations
from bayesgap.statespace.algebra import gram, matmul, matvec, sandwich, stationary_moments
from bayesgap.statespace.lags import LagEffects
from bayesgap.statespace.system import System


class Coefficients(NamedTuple):
    """The matrices that the equations give directly; the start is derived from them."""

    transition: Any
    state_intercept: Any
    shock_loading: Any
    design: Any
    intercept: Any
    noise_variance: Any
    lag_effects: LagEffects
    record: Record


def coefficients(
    layout: Layout, params: Any, inputs: Mapping[str, Any], xp: ModuleType = jnp, regime: int = 0
) -> Coefficients:
    """`xp` is NumPy where the values are plain numbers, which needs no compilation."""
    values = dict(zip(layout.parameters, params, strict=True))
    record = layout.specification.write(lambda parameter: values[parameter.name], inputs.__getitem__, regime)
    reduced = reduce_equations(record)
    states = transition_rows(reduced, layout.slots)
    series = [reduced[Term("observed", name)] for name in layout.series]

    def matrix(rows: Sequence[Linear], columns: Sequence[Term]) -> Any:
        entries = _stack([row.terms.get(column, 0.0) for row in rows for column in columns], xp)
        return entries.reshape(*entries.shape[:-1], len(rows), len(columns))

    return Coefficients(
        transition=matrix(states, [slot.at(slot.lag + 1) for slot in layout.slots]),
        state_intercept=_stack([row.terms.get(ONE, 0.0) for row in states], xp),
        shock_loading=matrix(states, layout.normals),
        design=matrix(series, layout.slots),
        intercept=_stack([row.terms.get(ONE, 0.0) for row in series], xp),
        noise_variance=_stack([sum(sd**2 for e, sd in row.terms.items() if e.kind == "normal") for row in series], xp),
        lag_effects=LagEffects(matrix(states, layout.lag_slots), matrix(series, layout.lag_slots)),
        record=record,
    )


def _stack(entries: list[Any], xp: ModuleType) -> Any:
    """Entries along the last axis, after a time axis if any of them has one."""
    if all(type(entry) in (int, float) for entry in entries):
        return xp.asarray(np.array(entries, dtype=float))
    time = np.broadcast_shapes(*(np.shape(entry) for entry in entries))
    columns = [
        np.full((*time, 1), float(entry)) if type(entry) in (int, float) else xp.broadcast_to(entry, time)[..., None]
        for entry in entries
    ]
    return xp.concatenate(columns, axis=-1).astype(float)


def system_of(layout: Layout, given: Coefficients, first_lags: Array | None) -> System:
    """The system without its lags of observed series. Their first values only move the mean of the start."""
    transition, loading = _first(given.transition, 2), _first(given.shock_loading, 2)
    intercept = _first(given.state_intercept, 1)
    if first_lags is not None:
        intercept = intercept + matvec(_first(given.lag_effects.on_states, 2), first_lags)
    identity = np.eye(len(layout.slots))
    mean, covariance = jnp.zeros(len(identity)), jnp.zeros(identity.shape)
    weights = _stack([given.record.diffuse.get(layout.slots[slot], 1.0) for slot in layout.diffuse], jnp)
    diffuse = jnp.asarray(identity[:, list(layout.diffuse)]) / _first(weights, 1)

    blocks = [([layout.slots.index(term) for term in terms], *moments) for terms, *moments in given.record.starts]
    if layout.stationary:
        pick = jnp.asarray(identity[list(layout.stationary)])
        moments = stationary_moments(sandwich(pick, transition), matvec(pick, intercept), gram(matmul(pick, loading)))
        blocks.append((list(layout.stationary), *moments))
    for slots, block_mean, block_covariance in blocks:
        place = jnp.asarray(identity[:, slots])
        mean += matvec(place, jnp.asarray(block_mean, dtype=float))
        covariance += sandwich(place, jnp.asarray(block_covariance, dtype=float))

    # Lags and sums of a trend are not diffuse in their own right: starting that much earlier fills them in.
    for _ in layout.derived:
        mean, covariance = intercept + matvec(transition, mean), sandwich(transition, covariance) + gram(loading)
        diffuse = matmul(transition, diffuse)

    feedback = _stack([given.record.arch.get(name, 0.0) for name in layout.series], jnp) if given.record.arch else None
    return System(*given[:6], mean, covariance, diffuse, feedback)


def _first(array: Array, rank: int) -> Array:
    return array[0] if array.ndim > rank else array
