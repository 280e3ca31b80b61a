"""The two passes of `adjoint` on scalars. Zeros and ones cost nothing, but each product is a line to compile."""

from collections.abc import Collection
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from bayesgap.compute.fusion import computed_once
from bayesgap.statespace.filter import scan_periods
from bayesgap.statespace.recursion import Entries, Entry, matrices_of, over_time
from bayesgap.statespace.scalars import Matrix, Scalar, Vector, dot, is_known, lower, mirrored, times, total


class _Update(NamedTuple):
    """What the way back needs of one observation. `exposed` has the moments of the states whose weights move."""

    gain: Vector
    scaled_error: Array
    precision: Array
    exposed: dict[int, tuple[Scalar, Vector]]


def forward(entries: Entries, moved: Collection[Entry], periods: Array | None) -> tuple[Array, Any]:
    """The log likelihood, and for each period what the slopes by the `moved` entries need."""
    start = matrices_of(entries)
    size = len(start.transition)

    def step(carry: tuple[Vector, Matrix], current: Entries) -> Any:
        (mean, covariance), now = carry, matrices_of(entries | current)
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

    kept = scan_periods(step, (start.mean[0], start.covariance), over_time(entries), periods)[1]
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


def backward(entries: Entries, moved: Collection[Entry], kept: Any, periods: Array | None) -> Entries:
    """The slope by each moved entry: for each period if it varies over time, and otherwise in sum."""
    size, varying = len(matrices_of(entries).transition), over_time(entries)
    summed = [place for place in moved if place not in varying and place[0] not in ("mean", "covariance")]

    def step(carry: tuple[Vector, Matrix, Entries], inputs: tuple[Entries, Any]) -> Any:
        (score, information, sums), (current, (sources, updates)) = carry, inputs
        now = matrices_of(entries | current)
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
    (score, information, sums), by_period = scan_periods(step, nothing, (varying, kept), periods, reverse=True)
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


def _by_moments(score: Vector, information: Matrix, mean: str, covariance: str, moved: Collection[Entry]) -> Entries:
    """The slopes by what adds to the state's mean and covariance. An entry off the diagonal stands for two."""
    return {
        (name, i, j): score[j] if name == mean else times(0.5 if i == j else 1, score[i] * score[j] - information[i][j])
        for name, i, j in moved
        if name in (mean, covariance)
    }
