"""The exact diffuse Kalman filter, one observation at a time (Koopman and Durbin 2000)."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Float

from bayesgap.statespace.algebra import diagonal, matmul, matvec, outer, sandwich
from bayesgap.statespace.system import Matrices, Observed, System, split_by_time

# Relative, on squares: rounding leaves about 1e-32 where the diffuse part has cancelled.
CANCELLED = 1e-22
# Up to this many series are written out one by one. More are looped over, which compiles in a constant time.
MOST_UNROLLED = 2
# The product of more variances than this could overflow.
_MOST_FACTORS = 6


class Diffuse(NamedTuple):
    """Square root of the infinite part of a covariance, now and as it would be with no data."""

    root: Float[Array, "*batch state diffuse"]
    without_data: Float[Array, "*batch state diffuse"]

    def undetermined(self) -> Array:
        """Which states still have an infinite variance."""
        return (self.root**2).sum(-1) > CANCELLED * (self.without_data**2).sum(-1)


class Belief(NamedTuple):
    """The distribution of the state. `diffuse` is None once the diffuse periods are over."""

    mean: Float[Array, "*batch state"]
    covariance: Float[Array, "*batch state state"]
    diffuse: Diffuse | None = None


class Innovation(NamedTuple):
    """What one observation brought.

    `regular` is false for a missing observation and for one that only pins down a diffuse state. `covariance` is that
    of the state with the observation, and `diffuse_variance` is zero except in the second of those cases.
    """

    value: Float[Array, " *stacked"]
    error: Float[Array, " *stacked"]
    variance: Float[Array, " *stacked"]
    regular: Bool[Array, " *stacked"]
    gain: Float[Array, "*stacked state"]
    covariance: Float[Array, "*stacked state"]
    diffuse_variance: Float[Array, " *stacked"]


class FilterStep(NamedTuple):
    """All that the filter knows of one period. The innovations are stacked by series."""

    predicted: Belief
    filtered: Belief
    innovations: Innovation
    noise_variance: Float[Array, "*batch series"]

    def squared_error(self) -> Array:
        """What drives ARCH noise. Where there is no forecast error, the noise variance stands in for its square."""
        return jnp.where(self.innovations.regular, self.innovations.error**2, self.noise_variance)


def observe(
    belief: Belief, row: Array, intercept: Array, noise_variance: Array, value: Array, draw: Array | None = None
) -> tuple[Belief, Innovation]:
    """Update on one observation, which may be NaN. A regular one is generated from the standardised error `draw`,
    unless that is None or NaN.
    """
    mean, covariance, diffuse = belief
    present = ~jnp.isnan(value)
    prediction = intercept + (row * mean).sum()
    cross = matvec(covariance, row)
    variance = (row * cross).sum() + noise_variance
    error = jnp.where(present, value, 0.0) - prediction

    regular, diffuse_variance = present, jnp.zeros(())
    if diffuse is not None:
        exposure = (row[:, None] * diffuse.root).sum(0)
        size = (jnp.abs(row[:, None] * diffuse.without_data).sum(0) ** 2).sum()
        pins = present & ((exposure**2).sum() > CANCELLED * size)
        regular, diffuse_variance = present & ~pins, jnp.where(pins, (exposure**2).sum(), 0.0)
    if draw is not None:
        generated = regular & ~jnp.isnan(draw)
        error = jnp.where(generated, jnp.sqrt(variance) * draw, error)
        value = jnp.where(generated, prediction + error, value)

    gain = cross * (regular / jnp.where(regular, variance, 1.0))
    if diffuse is None:
        covariance = covariance - outer(gain, cross)
    else:
        diffuse_gain = matvec(diffuse.root, exposure) * (pins / jnp.where(pins, diffuse_variance, 1.0))
        diffuse = diffuse._replace(root=diffuse.root - outer(diffuse_gain, exposure))
        gain = gain + diffuse_gain
        # Joseph's form holds for any gain, so it serves diffuse and regular observations alike.
        covariance = covariance - outer(gain, cross) - outer(cross - variance * gain, gain)
    innovation = Innovation(value, error, variance, regular, gain, cross, diffuse_variance)
    return Belief(mean + gain * error, covariance, diffuse), innovation


def update(belief: Belief, matrices: Matrices, values: Array, draws: Array | None = None) -> tuple[Belief, Innovation]:
    """Update on all series of one period."""
    by_series = matrices["design"], matrices["intercept"], matrices["noise_variance"], values, draws
    return lax.scan(lambda before, own: observe(before, *own), belief, by_series, unroll=len(values) <= MOST_UNROLLED)


def predict(belief: Belief, matrices: Matrices) -> Belief:
    """Step one period ahead."""
    transition = matrices["transition"]
    return Belief(
        matrices["state_intercept"] + matvec(transition, belief.mean),
        sandwich(transition, belief.covariance) + matrices["shock_covariance"],
        jax.tree.map(lambda root: matmul(transition, root), belief.diffuse),
    )


def log_density(innovations: Innovation) -> Array:
    """The log likelihood of one period's observations, with every 2π constant."""
    regular, pins = innovations.regular, innovations.diffuse_variance > 0
    variance = jnp.where(regular, innovations.variance, jnp.where(pins, innovations.diffuse_variance, 1.0))
    squares = jnp.where(regular, innovations.error**2 / variance + jnp.log(2 * jnp.pi), pins * jnp.log(2 * jnp.pi))
    if variance.shape[-1] > _MOST_FACTORS:
        return -0.5 * (jnp.log(variance) + squares).sum(-1)
    # One logarithm a period. A variance that rounding made negative must not cancel against another.
    determinant = jnp.ones(())
    for series in range(variance.shape[-1]):
        determinant = determinant * jnp.maximum(variance[..., series], 0.0)
    return jnp.where(determinant > 0, -0.5 * (jnp.log(determinant) + squares.sum(-1)), jnp.nan)


def run_filter(
    system: System,
    observed: Observed,
    diffuse_periods: int,
    keep: Callable[[FilterStep], Any],
    draws: Array | None = None,
    periods: Array | None = None,
) -> tuple[Any, Any]:
    """Filter `observed`, or its first `periods`, and stack what `keep` takes from each period.

    The first `diffuse_periods` periods carry the diffuse part, so they are returned apart from the later ones. Any
    number that is large enough gives the same result; one that is too small gives NaN.
    """
    step, start, inputs = _recursion(system, observed, keep, draws)
    early, late = phases(inputs, diffuse_periods)
    step, (in_early, in_late) = jax.checkpoint(step), periods_by_phase(periods, diffuse_periods)
    (belief, squared_error), kept_early = scan_periods(step, start, early, in_early)
    return kept_early, scan_periods(step, (settled(belief), squared_error), late, in_late)[1]


def diffuse_loglik(system: System, observed: Observed) -> tuple[Array, Belief]:
    """The log likelihood of a sample that holds just the diffuse periods, and the filtered belief in its last."""
    step, start, inputs = _recursion(
        system, observed, lambda period: (log_density(period.innovations), period.filtered)
    )
    terms, filtered = lax.scan(jax.checkpoint(step), start, inputs)[1]
    return terms.sum(), settled(jax.tree.map(lambda rows: rows[-1], filtered))


def _recursion(
    system: System, observed: Observed, keep: Callable[[FilterStep], Any], draws: Array | None = None
) -> tuple[Callable[..., Any], Any, Any]:
    """The step of the filter, its start and its inputs over time."""
    constant, varying = split_by_time(system)
    feedback = system.noise_feedback

    def step(carry: tuple[Belief, Any], inputs: tuple[Matrices, Array, Any]) -> tuple[tuple[Belief, Any], Any]:
        (predicted, squared_error), (current, values, draw) = carry, inputs
        matrices = constant | current
        if feedback is not None:
            matrices["noise_variance"] = matrices["noise_variance"] + feedback * squared_error
        filtered, innovations = update(predicted, matrices, values, draw)
        period = FilterStep(predicted, filtered, innovations, matrices["noise_variance"])
        if feedback is not None:
            squared_error = period.squared_error()
        return (predict(filtered, matrices), squared_error), keep(period)

    # ARCH noise starts at the variance that it heads for when there are no forecast errors.
    squared_error = None if feedback is None else jnp.atleast_2d(system.noise_variance)[0] / (1 - feedback)
    belief = Belief(system.initial_mean, system.initial_covariance, Diffuse(*[system.initial_diffuse] * 2))
    return step, (belief, squared_error), (varying, observed, draws)


def scan_periods(
    step: Callable[..., Any], start: Any, inputs: Any, periods: Array | None, reverse: bool = False
) -> Any:
    """`lax.scan`, or the same over only the first `periods`, with zeros for the outputs of the rest."""
    length = len(jax.tree.leaves(inputs)[0])
    if periods is None or not length:
        return lax.scan(step, start, inputs, reverse=reverse)
    step = jax.jit(step)

    def read(period: Any) -> Any:
        return jax.tree.map(lambda rows: lax.dynamic_index_in_dim(rows, period, keepdims=False), inputs)

    def advance(count: Array, state: tuple[Any, Any]) -> tuple[Any, Any]:
        period = (periods - 1 - count if reverse else count).astype(jnp.uint32)
        carry, found = step(state[0], read(period))
        return carry, jax.tree.map(
            lambda rows, new: lax.dynamic_update_index_in_dim(rows, new, period, 0), state[1], found
        )

    empty = jax.tree.map(
        lambda each: jnp.zeros((length, *each.shape), each.dtype), jax.eval_shape(step, start, read(0))[1]
    )
    return lax.fori_loop(0, periods, advance, (start, empty))


def settled(belief: Belief) -> Belief:
    """The belief without its diffuse part, which must have gone: if it has not, all that follows is NaN."""
    assert belief.diffuse is not None
    return Belief(jnp.where(belief.diffuse.undetermined().any(), jnp.nan, belief.mean), belief.covariance)


def phases(tree: Any, diffuse_periods: int) -> tuple[Any, Any]:
    """Arrays over time, cut into the diffuse and the later periods."""
    return jax.tree.map(lambda x: x[:diffuse_periods], tree), jax.tree.map(lambda x: x[diffuse_periods:], tree)


def periods_by_phase(periods: Array | None, diffuse_periods: int) -> tuple[Any, Any]:
    """How many of the first `periods` are among the diffuse ones, and how many come later."""
    return (None, None) if periods is None else (jnp.minimum(periods, diffuse_periods), periods - diffuse_periods)


def joined(early: Any, late: Any) -> Any:
    """The diffuse and the later periods on one time axis."""
    return jax.tree.map(lambda *parts: jnp.concatenate(parts), early, late)


def pointwise_loglik(system: System, observed: Observed, diffuse_periods: int) -> Array:
    """Each period's term of the exact diffuse log likelihood."""
    return joined(*run_filter(system, observed, diffuse_periods, lambda period: log_density(period.innovations)))


def marginals(belief: Belief) -> tuple[Array, Array]:
    """Each state's mean and variance; the variance is infinite while the state is diffuse."""
    variance = jnp.maximum(diagonal(belief.covariance), 0.0)
    if belief.diffuse is not None:
        variance = jnp.where(belief.diffuse.undetermined(), jnp.inf, variance)
    return belief.mean, variance
