"""A system with its data, entry by entry, so that what is known, constant or varying over time is told apart."""

from collections.abc import Mapping
from typing import NamedTuple

import jax.numpy as jnp

from bayesgap.statespace.filter import Belief
from bayesgap.statespace.scalars import Matrix, Scalar, Vector, dot, lower

Entry = tuple[str, int, int]  # a field of Recursion, a row and a column
Entries = dict[Entry, Scalar]


class Recursion(NamedTuple):
    """A system with its data. Each entry may be an array over time, and vectors are matrices of one row.

    `observed` is less its intercept. `mean` and `covariance` are filtered in the period before the first. Both
    covariances are lower triangles. `pins`, series by state, is one in the period in which an observation does nothing
    but pin down that state, a diffuse random walk. All else that is diffuse must be over before the first period.
    """

    transition: Matrix
    state_intercept: Matrix
    shock_covariance: Matrix
    design: Matrix
    noise_variance: Matrix
    observed: Matrix
    mean: Matrix
    covariance: Matrix
    pins: Matrix


def recursion_from(
    start: Belief,
    transition: Matrix,
    state_intercept: Vector,
    shock_loading: Matrix,
    design: Matrix,
    noise_variance: Vector,
    observed: Vector,
    trends: Mapping[int, int] | None = None,
) -> Recursion:
    """`trends` has, by series, the diffuse state that its first observation pins down."""
    size = len(transition)
    pins: list[list[Scalar]] = [[0.0] * size for _ in design]
    for series, state in (trends or {}).items():
        # Not argmax, whose 64-bit index warns inside a caller's 32-bit jit.
        periods = jnp.arange(len(observed[series]), dtype=jnp.int32)
        pins[series][state] = periods == jnp.where(jnp.isnan(observed[series]), len(periods), periods).min()
    shocks = lower(lambda i, j: dot(shock_loading[i], shock_loading[j]), size)
    moments = [list(start.mean)], lower(lambda i, j: start.covariance[i, j], size)
    return Recursion(transition, [state_intercept], shocks, design, [noise_variance], [observed], *moments, pins)


def entries_of(recursion: Recursion) -> Entries:
    return {
        (name, i, j): entry
        for name, matrix in recursion._asdict().items()
        for i, row in enumerate(matrix)
        for j, entry in enumerate(row)
    }


def matrices_of(entries: Entries) -> Recursion:
    rows: dict[str, dict[int, list[Scalar]]] = {name: {} for name in Recursion._fields}
    for name, i, j in sorted(entries):
        rows[name].setdefault(i, []).append(entries[name, i, j])
    return Recursion(*(list(matrix.values()) for matrix in rows.values()))


def over_time(entries: Entries) -> Entries:
    return {place: entry for place, entry in entries.items() if jnp.ndim(entry)}
