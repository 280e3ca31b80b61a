"""Regimes and states given all data, and draws of the regimes, after Kim's filter.

The probabilities are Kim's (1994). His state smoother inverts covariances that are singular without measurement noise
and infinite while diffuse, so the states use the linear smoother's backward pass instead, merged by regime.
"""

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.nn import logsumexp, softmax

from bayesgap.statespace.algebra import matvec, outer
from bayesgap.statespace.filter import Belief, joined, phases
from bayesgap.statespace.kim import KimStep, Switching, merge
from bayesgap.statespace.smoother import Hindsight, absorb_period, informed, step_back
from bayesgap.statespace.system import RANKS, Matrices, System


def smoothed_regimes(model: Switching, log_filtered: Array) -> tuple[Array, Array]:
    """In each period the probability of each regime, and of each next regime given it."""

    def step(following: Array, now: Array) -> tuple[Array, tuple[Array, Array]]:
        ahead = now[:, None] + model.log_moves
        onward = model.log_moves + following - logsumexp(ahead, axis=0)
        current = now + logsumexp(onward, axis=1)
        return current, (jnp.exp(current), softmax(onward, axis=1))

    beyond = logsumexp(log_filtered[-1][:, None] + model.log_moves, axis=0)
    return lax.scan(step, beyond, log_filtered, reverse=True)[1]


def smooth_kim(model: Switching, early: KimStep, late: KimStep) -> Belief:
    """The mean and covariance of the state given all data."""
    constant, varying = model.matrices()
    regimes = smoothed_regimes(model, joined(early.log_filtered, late.log_filtered))

    def step(
        pairs: Hindsight, inputs: tuple[tuple[Matrices, tuple[Array, Array]], KimStep]
    ) -> tuple[Hindsight, Belief]:
        (current, (probabilities, onward)), period = inputs
        matrices = constant | current
        back = jax.vmap(jax.vmap(step_back), (0, None))(pairs, matrices["transition"])
        hindsight = jax.vmap(_merge_hindsight)(back, onward)
        smoothed = merge(jax.vmap(informed)(period.filtered, hindsight), probabilities)
        moved = jax.vmap(jax.vmap(_for_pair), (None, None, 0))(hindsight, period.filtered, period.updated)
        return jax.vmap(jax.vmap(absorb_period), (0, None, 0))(moved, matrices["design"], period.innovations), smoothed

    first, rest = phases((varying, regimes), len(early.loglik))
    pairs, smoothed_late = lax.scan(step, Hindsight.none(late.predicted.mean.shape[1:]), (rest, late), reverse=True)
    return joined(lax.scan(step, pairs.with_diffuse(), (first, early), reverse=True)[1], smoothed_late)


def _merge_hindsight(hindsight: Hindsight, weights: Array) -> Hindsight:
    """The mixture over next regimes. Their disagreement adds variance, and so takes information away."""
    mean = jax.tree.map(lambda x: (weights.reshape(-1, *[1] * (x.ndim - 1)) * x).sum(0), hindsight)
    apart = [each - centre for each, centre in zip(hindsight.scores, mean.scores, strict=True)]
    informations = list(mean.informations)
    for left_power, left in enumerate(apart):
        for right_power, right in enumerate(apart):
            informations[left_power + right_power] -= (weights[:, None, None] * outer(left, right)).sum(0)
    return Hindsight(mean.scores, tuple(informations))


def _for_pair(hindsight: Hindsight, merged: Belief, pair: Belief) -> Hindsight:
    """A hindsight that is relative to a regime's merged belief, made relative to that of one of its pairs."""
    information, offset = hindsight.informations[0], pair.mean - merged.mean
    # Where regimes disagree the information is negative, and a long step along it widens the disagreement, which
    # would then be squared in each earlier period. So a step beyond the first order's reach is shortened.
    step = offset / jnp.maximum(1.0, -(offset * matvec(information, offset)).sum())
    scores = [r - matvec(n, step) for r, n in zip(hindsight.scores, hindsight.informations, strict=False)]
    # A covariance that is larger by D divides r and N by 1 + tr(N D), exactly so for one state. Otherwise the
    # hindsight could take away more variance than the pair has.
    divisor = 1 + jnp.maximum(0.0, (information * (pair.covariance - merged.covariance)).sum())
    return Hindsight((scores[0] / divisor, *scores[1:]), (information / divisor, *hindsight.informations[1:]))


def draw_regimes(model: Switching, key: Array, log_filtered: Array, last: Array | int = -1) -> Array:
    """A path of regimes, drawn backwards from these probabilities. The ergodic ones give a path of the chain itself.

    What is drawn after the period `last` has no bearing on the periods up to it.
    """

    def step(log_onward: Array, inputs: tuple[Array, Array, Array]) -> tuple[Array, Array]:
        log_probabilities, noise, period = inputs
        regime = jnp.argmax(log_probabilities + noise + jnp.where(period == last, 0.0, log_onward))
        return model.log_moves[:, regime], regime

    inputs = log_filtered, jax.random.gumbel(key, log_filtered.shape), jnp.arange(len(log_filtered))
    return lax.scan(step, jnp.zeros(len(model.moves)), inputs, reverse=True)[1]


def along(model: Switching, regimes: Array) -> System:
    """The linear system that holds along a path of regimes."""

    def pick(name: str, chosen: Array) -> Array:
        arrays = [getattr(system, name) for system in model.systems]
        chosen = chosen.reshape(*chosen.shape, *[1] * RANKS.get(name, arrays[0].ndim))
        return sum(((chosen == regime) * array for regime, array in enumerate(arrays)), jnp.zeros(()))

    names = [name for name in System._fields if name != "noise_feedback"]
    return System(*(pick(name, regimes if name in RANKS else regimes[0]) for name in names))
