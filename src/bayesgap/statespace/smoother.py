"""The exact diffuse state smoother (Durbin and Koopman 2012, sections 5.3 and 6.4)."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from bayesgap.statespace.algebra import gram, matmul, matvec, outer, sandwich
from bayesgap.statespace.filter import (
    MOST_UNROLLED,
    Belief,
    FilterStep,
    Innovation,
    joined,
    periods_by_phase,
    phases,
    scan_periods,
)
from bayesgap.statespace.system import Matrices, System, split_by_time


class Hindsight(NamedTuple):
    """What later data say of the state: Durbin and Koopman's r and N, by power of 1/k. Only power 0 is always there."""

    scores: tuple[Array, ...]
    informations: tuple[Array, ...]

    @staticmethod
    def none(shape: tuple[int, ...]) -> "Hindsight":
        return Hindsight((jnp.zeros(shape),), (jnp.zeros((*shape, shape[-1])),))

    def with_diffuse(self) -> "Hindsight":
        (score,), (information,) = self
        return Hindsight((score, jnp.zeros_like(score)), (information, *[jnp.zeros_like(information)] * 2))


def smooth(system: System, early: FilterStep, late: FilterStep, periods: Array | None = None) -> Belief:
    """The state given all data, in every period, from the two parts that `run_filter` returns."""
    constant, varying = split_by_time(system)

    def step(hindsight: Hindsight, inputs: tuple[Matrices, FilterStep]) -> tuple[Hindsight, Belief]:
        matrices, period = constant | inputs[0], inputs[1]
        hindsight = absorb_period(step_back(hindsight, matrices["transition"]), matrices["design"], period.innovations)
        return hindsight, informed(period.predicted, hindsight)

    first, rest = phases(varying, len(early.noise_variance))
    in_early, in_late = periods_by_phase(periods, len(early.noise_variance))
    nothing = Hindsight.none(system.initial_mean.shape)
    hindsight, smoothed_late = scan_periods(step, nothing, (rest, late), in_late, reverse=True)
    smoothed_early = scan_periods(step, hindsight.with_diffuse(), (first, early), in_early, reverse=True)[1]
    return joined(smoothed_early, smoothed_late)


def step_back(hindsight: Hindsight, transition: Array) -> Hindsight:
    return Hindsight(
        tuple(matvec(transition.T, score) for score in hindsight.scores),
        tuple(sandwich(transition.T, information) for information in hindsight.informations),
    )


def absorb_period(hindsight: Hindsight, design: Array, innovations: Innovation) -> Hindsight:
    def absorb(later: Hindsight, own: tuple[Array, Innovation]) -> tuple[Hindsight, None]:
        return _absorb(later, *own), None

    return lax.scan(absorb, hindsight, (design, innovations), reverse=True, unroll=len(design) <= MOST_UNROLLED)[0]


def _absorb(hindsight: Hindsight, row: Array, innovation: Innovation) -> Hindsight:
    """Add one observation to the hindsight."""
    gain = innovation.gain

    def through(vector: Array) -> Array:
        return vector - row * (gain * vector).sum()

    def around(matrix: Array, direct: Array, side: Array | float = 0.0) -> Array:
        weighted = matvec(matrix, gain)
        half = 0.5 * ((gain * weighted).sum() + direct) * row - weighted - side
        return matrix + outer(row, half) + outer(half, row)

    precision = innovation.regular / jnp.where(innovation.regular, innovation.variance, 1.0)
    score, information = hindsight.scores[0], hindsight.informations[0]
    scores = (through(score) + row * innovation.error * precision,)
    informations = (around(information, precision),)
    if len(hindsight.scores) == 1:
        return Hindsight(scores, informations)

    pins = innovation.diffuse_variance > 0
    inverse = pins / jnp.where(pins, innovation.diffuse_variance, 1.0)
    next_gain = (innovation.covariance - gain * innovation.variance) * inverse
    _, first, second = hindsight.informations
    spread = matvec(information, next_gain)
    return Hindsight(
        (*scores, through(hindsight.scores[1]) + row * (innovation.error * inverse - (next_gain * score).sum())),
        (
            *informations,
            around(first, inverse, through(spread)),
            around(
                second,
                (next_gain * spread).sum() - innovation.variance * inverse**2,
                through(matvec(first, next_gain)),
            ),
        ),
    )


def informed(belief: Belief, hindsight: Hindsight) -> Belief:
    finite = belief.covariance
    mean = belief.mean + matvec(finite, hindsight.scores[0])
    covariance = finite - sandwich(finite, hindsight.informations[0])
    if belief.diffuse is None:
        return Belief(mean, covariance)
    infinite = gram(belief.diffuse.root)
    cross = matmul(matmul(infinite, hindsight.informations[1]), finite)
    return Belief(
        mean + matvec(infinite, hindsight.scores[1]),
        covariance - cross - cross.T - sandwich(infinite, hindsight.informations[2]),
    )
