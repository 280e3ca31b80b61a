"""The log likelihood, with its gradient from one pass of the smoother.

This is the inner loop of every search and chain. By a predicted mean the slope is Durbin and Koopman's r, and by its
covariance (r r' - N) / 2; the slopes by the matrices follow from those (Koopman and Shephard 1992).
"""

from functools import partial
from types import ModuleType
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.custom_derivatives import SymbolicZero

from bayesgap.statespace import adjoint_arrays, adjoint_scalars
from bayesgap.statespace.recursion import Entries, Entry, Recursion, entries_of
from bayesgap.statespace.scalars import is_known, is_number, total

# Scalars run up to twice as fast as arrays. Beyond this many products a period, they compile for seconds longer.
_MOST_PRODUCTS = 300

Known = tuple[tuple[Entry, float], ...]


def settled_loglik(recursion: Recursion, periods: Array | None = None) -> Array:
    """NaN if a forecast variance is not positive. If the data end after some `periods`, the rest costs nothing."""
    entries = entries_of(recursion)
    known = tuple((place, entry) for place, entry in entries.items() if is_known(entry))
    variable = {place: jnp.asarray(entry, float) for place, entry in entries.items() if not is_known(entry)}
    return _loglik(_passes_for(recursion), known, variable, periods)


def _passes_for(recursion: Recursion) -> ModuleType:
    states, series = len(recursion.transition), len(recursion.design)
    filled = sum(not is_number(entry, 0) for row in (*recursion.transition, *recursion.design) for entry in row)
    return adjoint_scalars if states * (states * series + filled) <= _MOST_PRODUCTS else adjoint_arrays


@partial(jax.custom_jvp, nondiff_argnums=(0, 1))
def _loglik(passes: ModuleType, known: Known, variable: Entries, periods: Array | None) -> Array:
    return passes.forward(dict(known) | variable, (), periods)[0]


def _tangent(passes: ModuleType, known: Known, primals: tuple[Entries, Any], tangents: tuple[Entries, Any]) -> Any:
    moved = {place: tangent for place, tangent in tangents[0].items() if not isinstance(tangent, SymbolicZero)}
    entries, periods = dict(known) | primals[0], primals[1]
    value, kept = passes.forward(entries, moved, periods)
    slopes = passes.backward(entries, moved, kept, periods)
    return value, total(*((slopes[place] * tangent).sum() for place, tangent in moved.items()))


_loglik.defjvp(_tangent, symbolic_zeros=True)
