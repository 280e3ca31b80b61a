"""Kim's (1994) filter for a system whose matrices follow a Markov chain, in log probabilities.

Each pair of last period's and this period's regime is updated by the linear filter's own `observe`, and the pairs are
then merged by regime, keeping their mean and covariance. Arrays over pairs have the earlier regime first.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.nn import logsumexp, softmax
from jaxtyping import Float

from bayesgap.statespace.algebra import matmul, outer
from bayesgap.statespace.filter import Belief, Diffuse, Innovation, log_density, observe, phases, predict, settled
from bayesgap.statespace.forecast import with_series
from bayesgap.statespace.system import Matrices, Observed, System, split_by_time


class Switching(NamedTuple):
    """One system a regime. `moves[i, j]` is the probability of going from regime i to regime j."""

    systems: Sequence[System]
    moves: Float[Array, "regime regime"]

    def matrices(self, observe_first: bool = True) -> tuple[Matrices, Matrices]:
        """As `split_by_time`, with a regime axis after any time axis."""
        constant, varying = zip(*(split_by_time(system, observe_first) for system in self.systems), strict=True)
        return _stack(constant, 0), _stack(varying, 1)

    @property
    def log_moves(self) -> Array:
        return jnp.log(jnp.maximum(self.moves, 1e-300))

    def ergodic(self) -> Array:
        def square(power: Array, _: None) -> tuple[Array, None]:
            power = matmul(power, power)
            return power / power.sum(-1, keepdims=True), None

        # Staying put half the time leaves the answer alone, and makes a periodic chain converge.
        return lax.scan(square, (self.moves + jnp.eye(len(self.moves))) / 2, length=24)[0].mean(0)


class KimStep(NamedTuple):
    """`predicted`, `updated`, `innovations` and `log_prior` are by pair; `filtered` and `log_filtered` by regime.

    `errors` and `variances` are those of the forecast of each series over all pairs, given the series before it.
    """

    predicted: Belief
    updated: Belief
    innovations: Innovation
    log_prior: Float[Array, "*time regime regime"]
    filtered: Belief
    log_filtered: Float[Array, "*time regime"]
    loglik: Float[Array, " *time"]
    values: Float[Array, "*time series"]
    errors: Float[Array, "*time series"]
    variances: Float[Array, "*time series"]


def merge(beliefs: Belief, weights: Array) -> Belief:
    """One belief with the moments of a mixture over the first axis. The diffuse part is the same in all."""
    mean = (weights[..., None] * beliefs.mean).sum(0)
    spread = beliefs.covariance + outer(beliefs.mean - mean, beliefs.mean - mean)
    return Belief(mean, (weights[..., None, None] * spread).sum(0), jax.tree.map(lambda x: x[0], beliefs.diffuse))


def run_kim(
    model: Switching,
    observed: Observed,
    diffuse_periods: int,
    keep: Callable[[KimStep], Any],
    draws: Array | None = None,
) -> tuple[Any, Any]:
    """As `run_filter`. With `draws`, regular observations are generated from those standardised errors."""
    constant, varying = model.matrices()
    observe_pairs = jax.vmap(jax.vmap(observe, (0, 0, 0, 0, None)), (0, None, None, None, None))

    def step(carry: tuple[Belief, Array], inputs: tuple[Matrices, Array, Any]) -> tuple[tuple[Belief, Array], Any]:
        (predicted, log_prior), (current, values, draw) = carry, inputs
        matrices, belief, log_joint, found = constant | current, predicted, log_prior, []
        for series, value in enumerate(values):
            rows, intercepts, noises = (matrices[name][:, series] for name in ("design", "intercept", "noise_variance"))
            weights = softmax(log_joint, axis=(0, 1))
            _, first = observe_pairs(belief, rows, intercepts, noises, value)
            error = (weights * first.error).sum()
            variance = (weights * (first.variance + (first.error - error) ** 2)).sum()
            if draw is not None:
                wanted = jnp.where(jnp.isnan(draw[series]), error, jnp.sqrt(variance) * draw[series])
                value, error = jnp.where(first.regular[0, 0], value + (wanted - error), value), wanted
            belief, innovation = observe_pairs(belief, rows, intercepts, noises, value)
            log_joint = log_joint + log_density(jax.tree.map(lambda x: x[..., None], innovation))
            found.append((innovation, value, jnp.where(first.regular[0, 0], error, jnp.nan), variance))

        by_regime = logsumexp(log_joint, axis=0)
        loglik = logsumexp(by_regime)
        filtered, log_filtered = merge(belief, jnp.exp(log_joint - by_regime)), by_regime - loglik
        innovations, overall = _stack([each[0] for each in found], 2), _stack([each[1:] for each in found], 0)
        period = KimStep(predicted, belief, innovations, log_prior, filtered, log_filtered, loglik, *overall)
        return (_predict_pairs(filtered, matrices), log_filtered[:, None] + model.log_moves), keep(period)

    starts = [
        Belief(s.initial_mean, s.initial_covariance, Diffuse(s.initial_diffuse, s.initial_diffuse))
        for s in model.systems
    ]
    carry = _stack([_stack(starts, 0)] * len(starts), 0), jnp.log(model.ergodic())[:, None] + model.log_moves
    early, late = phases((varying, observed, draws), diffuse_periods)
    (belief, log_prior), kept_early = lax.scan(jax.checkpoint(step), carry, early)
    return kept_early, lax.scan(jax.checkpoint(step), (settled(belief), log_prior), late)[1]


def forecast_kim(model: Switching, beliefs: Belief, probabilities: Array, horizon: int) -> tuple[Array, Array]:
    """As `forecast`, from a belief and a probability for each regime. Merging keeps these moments exact."""
    constant, varying = model.matrices(observe_first=False)

    def step(carry: tuple[Belief, Array], current: Matrices) -> tuple[tuple[Belief, Array], tuple[Array, Array]]:
        matrices, joint = constant | current, carry[1][:, None] * jnp.exp(model.log_moves)
        weights = joint.sum(0)
        beliefs = merge(_predict_pairs(carry[0], matrices), joint / weights)
        means, variances = jax.vmap(with_series)(beliefs, matrices)
        mean = (weights[:, None] * means).sum(0)
        return (beliefs, weights), (mean, (weights[:, None] * (variances + (means - mean) ** 2)).sum(0))

    return lax.scan(step, (beliefs, probabilities), varying, length=horizon)[1]


def _predict_pairs(beliefs: Belief, matrices: Matrices) -> Belief:
    return jax.vmap(jax.vmap(predict, (None, 0)), (0, None))(beliefs, matrices)


def _stack(trees: Sequence[Any], axis: int) -> Any:
    return jax.tree.map(lambda *parts: jnp.stack(parts, axis), *trees)
