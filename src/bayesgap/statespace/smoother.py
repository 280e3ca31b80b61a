"""The exact diffuse state smoother (Durbin and Koopman 2012, sections 5.3 and 6.4)."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from bayesgap.statespace.algebra import gram, matmul, matvec, outer, sandwich
from bayesgap.statespace.filter import Belief, Innovation, Period, joined, phases
from bayesgap.statespace.system import Matrices, System, split_by_time


class Evidence(NamedTuple):
    """What later data say of the state: Durbin and Koopman's r and N, by power of 1/k. Only power 0 is always there."""

    scores: tuple[Array, ...]
    informations: tuple[Array, ...]

    @staticmethod
    def none(shape: tuple[int, ...]) -> "Evidence":
        return Evidence((jnp.zeros(shape),), (jnp.zeros((*shape, shape[-1])),))

    def with_diffuse(self) -> "Evidence":
        (score,), (information,) = self
        return Evidence((score, jnp.zeros_like(score)), (information, *[jnp.zeros_like(information)] * 2))


def smooth(system: System, early: Period, late: Period) -> Belief:
    """The state given all data, in every period, from the two parts that `run_filter` returns."""
    constant, varying = split_by_time(system)

    def step(evidence: Evidence, inputs: tuple[Matrices, Period]) -> tuple[Evidence, Belief]:
        matrices, period = constant | inputs[0], inputs[1]
        evidence = absorb_period(step_back(evidence, matrices["transition"]), matrices["design"], period.innovations)
        return evidence, informed(period.predicted, evidence)

    first, rest = phases(varying, len(early.noise_variance))
    evidence, smoothed_late = lax.scan(step, Evidence.none(system.initial_mean.shape), (rest, late), reverse=True)
    return joined(lax.scan(step, evidence.with_diffuse(), (first, early), reverse=True)[1], smoothed_late)


def step_back(evidence: Evidence, transition: Array) -> Evidence:
    return Evidence(
        tuple(matvec(transition.T, score) for score in evidence.scores),
        tuple(sandwich(transition.T, information) for information in evidence.informations),
    )


def absorb_period(evidence: Evidence, design: Array, innovations: Innovation) -> Evidence:
    for series in reversed(range(len(design))):
        evidence = _absorb(evidence, design[series], Innovation(*(part[series] for part in innovations)))
    return evidence


def _absorb(evidence: Evidence, row: Array, innovation: Innovation) -> Evidence:
    """Add one observation to the evidence."""
    gain = innovation.gain

    def through(vector: Array) -> Array:
        return vector - row * (gain * vector).sum()

    def around(matrix: Array, direct: Array, side: Array | float = 0.0) -> Array:
        weighted = matvec(matrix, gain)
        half = 0.5 * ((gain * weighted).sum() + direct) * row - weighted - side
        return matrix + outer(row, half) + outer(half, row)

    precision = innovation.regular / jnp.where(innovation.regular, innovation.variance, 1.0)
    score, information = evidence.scores[0], evidence.informations[0]
    scores = (through(score) + row * innovation.error * precision,)
    informations = (around(information, precision),)
    if len(evidence.scores) == 1:
        return Evidence(scores, informations)

    pins = innovation.diffuse_variance > 0
    inverse = pins / jnp.where(pins, innovation.diffuse_variance, 1.0)
    next_gain = (innovation.covariance - gain * innovation.variance) * inverse
    _, first, second = evidence.informations
    spread = matvec(information, next_gain)
    return Evidence(
        (*scores, through(evidence.scores[1]) + row * (innovation.error * inverse - (next_gain * score).sum())),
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


def informed(belief: Belief, evidence: Evidence) -> Belief:
    finite = belief.covariance
    mean = belief.mean + matvec(finite, evidence.scores[0])
    covariance = finite - sandwich(finite, evidence.informations[0])
    if belief.diffuse is None:
        return Belief(mean, covariance)
    infinite = gram(belief.diffuse.root)
    cross = matmul(matmul(infinite, evidence.informations[1]), finite)
    return Belief(
        mean + matvec(infinite, evidence.scores[1]),
        covariance - cross - cross.T - sandwich(infinite, evidence.informations[2]),
    )
