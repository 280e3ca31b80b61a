"""The system matrices of a model at given parameters."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import groupby
from types import ModuleType
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from bayesgap.language.declarations import Record
from bayesgap.language.expressions import ONE, Linear, Term
from bayesgap.language.layout import Layout, transition_rows
from bayesgap.language.reduction import reduce_equations
from bayesgap.language.sample import PERIOD, scale_input
from bayesgap.statespace.algebra import gram, matmul, matvec, sandwich, stationary_moments
from bayesgap.statespace.lags import LagEffects
from bayesgap.statespace.scalars import is_known
from bayesgap.statespace.system import RANKS, System


class Coefficients(NamedTuple):
    """The matrices that the equations give directly, as lists of entries or as arrays. The start is derived."""

    transition: Any
    state_intercept: Any
    shock_loading: Any
    design: Any
    intercept: Any
    noise_variance: Any
    lag_effects: LagEffects
    record: Record

    def between(self, first: int, stop: int | None) -> "Coefficients":
        """The lists of entries, with those that vary over time cut to these periods."""
        return jax.tree.map(lambda entry: entry[first:stop] if np.ndim(entry) else entry, self)

    def as_arrays(self, xp: ModuleType = jnp) -> "Coefficients":
        """`xp` is NumPy where the values are plain numbers, which needs no compilation."""

        def matrix(rows: Any) -> Any:
            flat = _stack([entry for row in rows for entry in row], xp)
            return flat.reshape(*flat.shape[:-1], len(rows), len(rows[0]))

        arrays = {
            name: (matrix if rank == 2 else partial(_stack, xp=xp))(getattr(self, name)) for name, rank in RANKS.items()
        }
        return self._replace(**arrays, lag_effects=LagEffects(*map(matrix, self.lag_effects)))


def with_drawn_scales(layout: Layout, params: Any, inputs: Any, from_start: bool = False) -> tuple[Any, Any]:
    """`params` may go on with a path of log scales for each scaled shock. This moves those into the inputs.

    Inputs that are known to run `from_start` need no lookup, whose gradient could not be compiled into one kernel.
    """
    count, scaled = len(layout.parameters), layout.specification.scaled
    if len(params) == count:
        return params, inputs
    paths, periods = jnp.reshape(params[count:], (len(scaled), -1)), inputs[PERIOD]
    rows = slice(len(periods)) if from_start else jnp.minimum(periods.astype(int), paths.shape[1] - 1)
    return params[:count], {**inputs, **dict(zip(map(scale_input, scaled), jnp.exp(paths[:, rows]), strict=True))}


def coefficients(layout: Layout, params: Any, inputs: Mapping[str, Any], regime: int = 0) -> Coefficients:
    """As lists, in which what depends on neither parameters nor inputs is a Python number."""
    params, inputs = with_drawn_scales(layout, params, inputs)
    values = dict(zip(layout.parameters, params, strict=True))
    record = layout.specification.write(lambda parameter: values[parameter.name], inputs.__getitem__, regime)
    reduced = reduce_equations(record)
    states = transition_rows(reduced, layout.slots)
    series = [reduced[Term("observed", name)] for name in layout.series]

    def matrix(rows: Sequence[Linear], columns: Sequence[Term]) -> Any:
        return [[row.terms.get(column, 0.0) for column in columns] for row in rows]

    return Coefficients(
        transition=matrix(states, [slot.at(slot.lag + 1) for slot in layout.slots]),
        state_intercept=[row.terms.get(ONE, 0.0) for row in states],
        shock_loading=matrix(states, layout.normals),
        design=matrix(series, layout.slots),
        intercept=[row.terms.get(ONE, 0.0) for row in series],
        noise_variance=[sum(sd**2 for term, sd in row.terms.items() if term.kind == "normal") for row in series],
        lag_effects=LagEffects(matrix(states, layout.lag_slots), matrix(series, layout.lag_slots)),
        record=record,
    )


def _stack(entries: list[Any], xp: ModuleType) -> Any:
    """Entries along the last axis, after a time axis if any of them has one."""
    if all(map(is_known, entries)):
        return xp.asarray(np.array(entries, dtype=float))
    time = np.broadcast_shapes(*(np.shape(entry) for entry in entries))
    columns = []
    for known, run in groupby(entries, is_known):
        if known:
            numbers = np.array(list(run), dtype=float)
            columns.append(xp.broadcast_to(numbers, (*time, len(numbers))))
        else:
            columns += [xp.broadcast_to(entry, time)[..., None] for entry in run]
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
