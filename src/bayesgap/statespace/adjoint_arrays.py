"""The two passes of `adjoint` on dense arrays, which compile in the same short time for any size of system."""

from collections.abc import Collection
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Bool, Float

from bayesgap.statespace.algebra import matmul, matvec, outer, vecmat
from bayesgap.statespace.filter import scan_periods
from bayesgap.statespace.recursion import Entries, Entry, Recursion, matrices_of, over_time
from bayesgap.statespace.scalars import is_known, mirrored

_SYMMETRIC = ("covariance", "shock_covariance")


class _Update(NamedTuple):
    """What the way back needs of one observation. The moments, filtered, are of the states whose weights move."""

    gain: Float[Array, " state"]
    scaled_error: Float[Array, ""]
    precision: Float[Array, ""]
    is_regular: Bool[Array, ""]
    mean: Float[Array, " exposed"]
    covariance: Float[Array, "exposed state"]


class _Dense:
    """The entries as arrays. Those that vary over time are the columns of `by_period`."""

    def __init__(self, entries: Entries) -> None:
        varying = over_time(entries)
        numbers = sorted({entry for entry in entries.values() if is_known(entry)})
        constant = [place for place, entry in entries.items() if not (is_known(entry) or place in varying)]
        self.by_period = jnp.stack(list(varying.values()), axis=1)
        self.has_pins = any(name == "pins" for name, _, _ in varying)
        self._values = jnp.concatenate([np.array(numbers, float), jnp.stack([entries[place] for place in constant])])
        rows = {place: numbers.index(entry) for place, entry in entries.items() if is_known(entry)}
        rows |= {place: row for row, place in enumerate([*constant, *varying], len(numbers))}
        self._rows = {
            name: np.array(mirrored(matrix) if name in _SYMMETRIC else matrix)
            for name, matrix in matrices_of(rows)._asdict().items()
        }
        self.constant = {
            name: _taken(self._values, rows) for name, rows in self._rows.items() if rows.max() < len(self._values)
        }

    def at(self, current: Array) -> Any:
        """A `Recursion` of arrays, for a row of `by_period`."""
        values = jnp.concatenate([self._values, current])
        varying = {name: _taken(values, rows) for name, rows in self._rows.items() if name not in self.constant}
        return Recursion(**self.constant, **varying)  # type: ignore[arg-type]


def forward(entries: Entries, moved: Collection[Entry], periods: Array | None) -> tuple[Array, Any]:
    """The log likelihood, and for each period what the slopes by the `moved` entries need."""
    system, sources, exposed = _Dense(entries), _columns(moved, "transition"), _columns(moved, "design")

    def observe(moments: tuple[Array, Array], own: tuple[Array, ...]) -> tuple[tuple[Array, Array], _Update]:
        (mean, covariance), (row, noise, value, pins) = moments, own
        present, cross = ~jnp.isnan(value), vecmat(row, covariance)
        variance, is_regular = (cross * row).sum() + noise, present & (pins.sum() == 0)
        precision = jnp.where(is_regular, 1 / jnp.where(is_regular, variance, 1.0), 0.0)
        error, gain = jnp.where(present, value, 0.0) - (row * mean).sum(), cross * precision + pins
        mean, covariance = mean + gain * error, covariance - outer(gain, cross)
        if system.has_pins:
            # The rest of Joseph's form, which is zero unless the observation pins down a state.
            covariance = covariance - outer(cross - variance * gain, pins)
        kept = _taken(mean, exposed), _taken(covariance, exposed)
        return (mean, covariance), _Update(gain, error * precision, precision, is_regular, *kept)

    def step(moments: tuple[Array, Array], current: Array) -> Any:
        (mean, covariance), now = moments, system.at(current)
        stepped = matmul(covariance, now.transition.T)
        predicted = (
            now.state_intercept[0] + vecmat(mean, now.transition.T),
            matmul(now.transition, stepped) + now.shock_covariance,
        )
        filtered, updates = lax.scan(observe, predicted, (now.design, now.noise_variance[0], now.observed[0], now.pins))
        return filtered, (_taken(mean, sources), _taken(stepped, sources), updates)

    start = system.constant["mean"][0], system.constant["covariance"]
    kept = scan_periods(step, start, system.by_period, periods)[1]
    precision = jnp.where(kept[-1].is_regular, kept[-1].precision, 1.0)
    terms = jnp.log(precision) - kept[-1].scaled_error ** 2 / precision
    count = sum((~jnp.isnan(values)).sum() for values in matrices_of(entries).observed[0])
    total = 0.5 * (terms.sum() - count * np.log(2 * np.pi))
    return jnp.where(jnp.isfinite(total), total, jnp.nan), kept


def backward(entries: Entries, moved: Collection[Entry], kept: Any, periods: Array | None) -> Entries:
    """The slope by each moved entry: for each period if it varies over time, and otherwise in sum."""
    system, sources, exposed = _Dense(entries), _columns(moved, "transition"), _columns(moved, "design")
    varying = [place for place in moved if jnp.ndim(entries[place])]
    summed = sorted({place[0] for place in moved if place not in varying} - {"mean", "covariance"})

    def slope_by(place: Entry, slopes: dict[str, Array]) -> Array:
        """An entry off the diagonal of a covariance stands for two."""
        name, i, j = place
        if name == "transition":
            return slopes[name][sources.index(j), i]
        return slopes[name][i, exposed.index(j) if name == "design" else j] * (
            2 if name in _SYMMETRIC and i != j else 1
        )

    def absorb(later: tuple[Array, Array], own: tuple[Array, _Update]) -> Any:
        (score, information), (row, update) = later, own
        weighted = vecmat(update.gain, information)
        surprise = update.scaled_error - (update.gain * score).sum()
        weight = update.precision + (update.gain * weighted).sum()
        by_row = surprise * update.mean + matvec(update.covariance, surprise * score + weighted)
        half = 0.5 * weight * row - weighted
        before = score + row * surprise, information + outer(row, half) + outer(half, row)
        return before, (surprise, weight, by_row - _taken(update.gain, exposed))

    def one_period(later: tuple[Array, Array], inputs: Any) -> tuple[tuple[Array, Array], dict[str, Array]]:
        now, (mean, stepped, updates) = system.at(inputs[0]), inputs[1]
        (score, information), (surprise, weight, by_design) = lax.scan(
            absorb, later, (now.design, updates), reverse=True
        )
        excess = outer(score, score) - information
        slopes = {
            "observed": -surprise[None],
            "noise_variance": 0.5 * (surprise**2 - weight)[None],
            "design": by_design,
            "state_intercept": score[None],
            "shock_covariance": 0.5 * excess,
            "transition": outer(mean, score) + matmul(stepped, excess),
        }
        return (vecmat(score, now.transition), matmul(now.transition.T, matmul(information, now.transition))), slopes

    def step(carry: Any, inputs: Any) -> Any:
        earlier, slopes = one_period(carry[0], inputs)
        by_period = jnp.stack([slope_by(place, slopes) for place in varying]) if varying else jnp.zeros(0)
        return (earlier, {name: carry[1][name] + slopes[name] for name in summed}), by_period

    inputs, size = (system.by_period, kept), len(system.constant["covariance"])
    nothing = jnp.zeros(size), jnp.zeros((size, size))
    shapes = jax.eval_shape(lambda: one_period(nothing, jax.tree.map(lambda rows: rows[0], inputs)))[1]
    start = nothing, {name: jnp.zeros(shapes[name].shape) for name in summed}
    ((score, information), sums), by_period = scan_periods(step, start, inputs, periods, reverse=True)
    sums |= {"mean": score[None], "covariance": 0.5 * (outer(score, score) - information)}
    return {place: by_period[:, varying.index(place)] if place in varying else slope_by(place, sums) for place in moved}


def _columns(moved: Collection[Entry], matrix: str) -> list[int]:
    return sorted({j for name, _, j in moved if name == matrix})


def _taken(array: Array, rows: Any) -> Array:
    return array.at[np.asarray(rows, dtype=int)].get(mode="promise_in_bounds")
