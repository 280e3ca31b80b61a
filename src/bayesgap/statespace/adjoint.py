"""The log likelihood on scalars, with its gradient from one pass of the smoother.

This is the inner loop of every search and chain. By a predicted mean the slope is Durbin and Koopman's r, and by its
covariance (r r' - N) / 2; the slopes by the matrices follow from those (Koopman and Shephard 1992).
"""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.custom_derivatives import SymbolicZero

from bayesgap.compute.fusion import computed_once
from bayesgap.statespace.filter import Belief
from bayesgap.statespace.scalars import Matrix, Scalar, Vector, dot, is_known, lower, mirrored, times, total

# Beyond about this many products a period, scalars compile for longer than they are likely to save.
_MOST_PRODUCTS = 700

Place = tuple[str, int, int]  # a field of Recursion, a row and a column
Entries = dict[Place, Scalar]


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


class _Update(NamedTuple):
    """What the way back needs of one observation. `exposed` has the moments of the states whose weights move."""

    gain: Vector
    scaled_error: Array
    precision: Array
    exposed: dict[int, tuple[Scalar, Vector]]


def suits_scalars(states: int, series: int, filled: int) -> bool:
    """`filled` counts the entries of the transition and the design that are not zero."""
    return states * (states * series + filled) <= _MOST_PRODUCTS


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


def settled_loglik(recursion: Recursion, periods: Array | None = None) -> Array:
    """NaN if a forecast variance is not positive. If the data end after some `periods`, the rest costs nothing."""
    entries = {
        (name, i, j): entry
        for name, matrix in recursion._asdict().items()
        for i, row in enumerate(matrix)
        for j, entry in enumerate(row)
    }
    known = tuple((place, entry) for place, entry in entries.items() if is_known(entry))
    variable = {place: jnp.asarray(entry, float) for place, entry in entries.items() if not is_known(entry)}
    return _loglik(known, variable, periods)


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def _loglik(known: tuple[tuple[Place, float], ...], variable: Entries, periods: Array | None) -> Array:
    return _forward(dict(known) | variable, (), periods)[0]


def _tangent(
    known: tuple[tuple[Place, float], ...], primals: tuple[Entries, Any], tangents: tuple[Entries, Any]
) -> Any:
    moved = {place: tangent for place, tangent in tangents[0].items() if not isinstance(tangent, SymbolicZero)}
    entries, periods = dict(known) | primals[0], primals[1]
    value, kept = _forward(entries, moved, periods)
    slopes = _backward(entries, moved, kept, periods)
    return value, total(*((slopes[place] * tangent).sum() for place, tangent in moved.items()))


_loglik.defjvp(_tangent, symbolic_zeros=True)


def _forward(entries: Entries, moved: Collection[Place], periods: Array | None) -> tuple[Array, Any]:
    """The log likelihood, and for each period what the slopes by the `moved` entries need."""
    start = _matrices(entries)
    size = len(start.transition)

    def step(carry: tuple[Vector, Matrix], current: Entries) -> Any:
        (mean, covariance), now = carry, _matrices(entries | current)
        stepped = [[dot(row, column) for column in mirrored(covariance)] for row in now.transition]
        sources = {j: (mean[j], [row[j] for row in stepped]) for name, _, j in moved if name == "transition"}
        mean = [total(own, dot(row, mean)) for own, row in zip(now.state_intercept[0], now.transition, strict=True)]
        covariance = lower(lambda i, j: total(dot(stepped[i], now.transition[j]), now.shock_covariance[i][j]), size)
        updates = []
        for series, row in enumerate(now.design):
            columns = [j for name, i, j in moved if (name, i) == ("design", series)]
            mean, covariance, update = _observe(
                mean, covariance, row, now.noise_variance[0][series], now.observed[0][series], now.pins[series], columns
            )
            updates.append(update)
        return (mean, covariance), (sources, updates)

    kept = _scan(step, (start.mean[0], start.covariance), _over_time(entries), periods)[1]
    determinant, squares = jnp.ones(()), jnp.zeros(())
    for values, pins, update in zip(start.observed[0], start.pins, kept[1], strict=True):
        present = ~jnp.isnan(values)
        precision = jnp.where(present & (total(*pins) == 0), jnp.maximum(update.precision, 0.0), 1.0)
        determinant = determinant * precision
        squares = squares + update.scaled_error**2 / precision + present * jnp.log(2 * jnp.pi)
    return jnp.where(determinant > 0, 0.5 * (jnp.log(determinant) - squares), jnp.nan).sum(), kept


def _observe(
    mean: Vector, covariance: Matrix, row: Vector, noise: Scalar, value: Array, pins: Vector, columns: Collection[int]
) -> tuple[Vector, Matrix, _Update]:
    present = ~jnp.isnan(value)
    cross = [dot(own, row) for own in mirrored(covariance)]
    variance, regular = total(dot(cross, row), noise), present & (total(*pins) == 0)
    precision = jnp.where(regular, 1 / jnp.where(regular, variance, 1.0), 0.0)
    error = jnp.where(present, value, 0.0) - dot(row, mean)
    gain = computed_once([total(times(each, precision), pin) for each, pin in zip(cross, pins, strict=True)])
    mean = [total(own, times(weight, error)) for own, weight in zip(mean, gain, strict=True)]

    def entry(i: int, j: int) -> Scalar:
        """Joseph's form, whose second term is zero unless the observation pins down the state `j`."""
        further = 0.0 if is_known(pins[j]) else pins[j] * (cross[i] - variance * gain[i])
        return covariance[i][j] - total(times(gain[i], cross[j]), further)

    after = lower(entry, len(mean))
    mean, after = computed_once((mean, after))
    return mean, after, _Update(gain, error * precision, precision, {j: (mean[j], mirrored(after)[j]) for j in columns})


def _backward(entries: Entries, moved: Collection[Place], kept: Any, periods: Array | None) -> Entries:
    """The slope by each moved entry: for each period if it varies over time, and otherwise in sum."""
    size, varying = len(_matrices(entries).transition), _over_time(entries)
    summed = [place for place in moved if place not in varying and place[0] not in ("mean", "covariance")]

    def step(carry: tuple[Vector, Matrix, Entries], inputs: tuple[Entries, Any]) -> Any:
        (score, information, sums), (current, (sources, updates)) = carry, inputs
        now = _matrices(entries | current)
        slopes: Entries = {}
        for series in reversed(range(len(updates))):
            score, information = _absorb(score, information, now.design[series], updates[series], series, slopes)
        full = mirrored(information)
        for name, i, j in moved:
            if name == "transition":
                mean, stepped = sources[j]
                slopes[name, i, j] = score[i] * total(mean, dot(score, stepped)) - dot(full[i], stepped)
        slopes |= _by_moments(score, information, "state_intercept", "shock_covariance", moved)
        columns = list(zip(*now.transition, strict=True))
        back = [[dot(column, row) for row in full] for column in columns]
        earlier = [dot(column, score) for column in columns], lower(lambda i, j: dot(back[i], columns[j]), size)
        sums = {place: sums[place] + slopes[place] for place in summed}
        return (*jax.tree.map(jnp.asarray, earlier), sums), {
            place: slopes[place] for place in moved if place in varying
        }

    zero = jnp.zeros(())
    nothing = [zero] * size, lower(lambda *_: zero, size), dict.fromkeys(summed, zero)
    (score, information, sums), by_period = _scan(step, nothing, (varying, kept), periods, reverse=True)
    return sums | by_period | _by_moments(score, information, "mean", "covariance", moved)


def _absorb(
    score: Vector, information: Matrix, row: Vector, update: _Update, series: int, slopes: Entries
) -> tuple[Vector, Matrix]:
    """r and N before an observation. The slopes by what it depends on join `slopes`."""
    weighted = [dot(own, update.gain) for own in mirrored(information)]
    surprise, weight = update.scaled_error - dot(update.gain, score), update.precision + dot(update.gain, weighted)
    weighted, surprise, weight = computed_once((weighted, surprise, weight))
    slopes["observed", 0, series], slopes["noise_variance", 0, series] = -surprise, 0.5 * (surprise**2 - weight)
    for j, (mean, covariance) in update.exposed.items():
        smoothed = total(mean, dot(covariance, score))
        slopes["design", series, j] = surprise * smoothed + dot(covariance, weighted) - update.gain[j]
    half = [total(times(own, 0.5 * weight), -each) for own, each in zip(row, weighted, strict=True)]
    score = [total(each, times(own, surprise)) for each, own in zip(score, row, strict=True)]
    before = lower(lambda i, j: total(information[i][j], times(row[i], half[j]), times(row[j], half[i])), len(row))
    return computed_once((score, before))


def _by_moments(score: Vector, information: Matrix, mean: str, covariance: str, moved: Collection[Place]) -> Entries:
    """The slopes by what adds to the state's mean and covariance. An entry off the diagonal stands for two."""
    return {
        (name, i, j): score[j] if name == mean else times(0.5 if i == j else 1, score[i] * score[j] - information[i][j])
        for name, i, j in moved
        if name in (mean, covariance)
    }


def _scan(step: Callable[..., Any], start: Any, inputs: Any, periods: Array | None, reverse: bool = False) -> Any:
    """`lax.scan`, or the same over only the first `periods`, with zeros for the outputs of the rest."""
    if periods is None:
        return lax.scan(step, start, inputs, reverse=reverse)
    length, step = len(jax.tree.leaves(inputs)[0]), jax.jit(step)

    def read(period: Any) -> Any:
        return jax.tree.map(lambda rows: lax.dynamic_index_in_dim(rows, period, keepdims=False), inputs)

    def advance(count: Array, state: tuple[Any, Any]) -> tuple[Any, Any]:
        period = (periods - 1 - count if reverse else count).astype(jnp.uint32)
        carry, found = step(state[0], read(period))
        return carry, jax.tree.map(
            lambda rows, new: lax.dynamic_update_index_in_dim(rows, new, period, 0), state[1], found
        )

    empty = jax.tree.map(lambda each: jnp.zeros(length, each.dtype), jax.eval_shape(step, start, read(0))[1])
    return lax.fori_loop(0, periods, advance, (start, empty))


def _over_time(entries: Entries) -> Entries:
    return {place: entry for place, entry in entries.items() if jnp.ndim(entry)}


def _matrices(entries: Entries) -> Recursion:
    rows: dict[str, dict[int, list[Scalar]]] = {name: {} for name in Recursion._fields}
    for name, i, j in sorted(entries):
        rows[name].setdefault(i, []).append(entries[name, i, j])
    return Recursion(*(list(matrix.values()) for matrix in rows.values()))
