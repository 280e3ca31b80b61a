"""The exact diffuse state smoother (Durbin and Koopman 2012, sections 5.3 and 6.4)."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from bayesgap.statespace.algebra import gram, matmul, matvec, outer, sandwich
from bayesgap.statespace.filter import Belief, Innovation, Period, joined, phases
from bayesgap.statespace.system import Matrices, System, split_by_time


class _Evidence(NamedTuple):
    """What later data say of the state: Durbin and Koopman's r and N, by power of 1/k. Only power 0 is always there."""

    scores: tuple[Array, ...]
    informations: tuple[Array, ...]


def smooth(system: System, early: Period, late: Period) -> Belief:
    """The state given all data, in every period, from the two parts that `run_filter` returns."""
    constant, varying = split_by_time(system)

    def step(evidence: _Evidence, inputs: tuple[Matrices, Period]) -> tuple[_Evidence, Belief]:
        current, period = inputs
        matrices = constant | current
        back = matrices["transition"].T
        evidence = _Evidence(
            tuple(matvec(back, score) for score in evidence.scores),
            tuple(sandwich(back, information) for information in evidence.informations),
        )
        for series in reversed(range(matrices["design"].shape[0])):
            innovation = jax.tree.map(lambda part, series=series: part[series], period.innovations)
            evidence = _absorb(evidence, matrices["design"][series], innovation)
        return evidence, _smoothed(period.predicted, evidence)

    size = system.initial_mean.shape[0]
    vector, matrix = jnp.zeros(size), jnp.zeros((size, size))
    first, rest = (jax.tree.map(lambda x, part=part: x[part], varying) for part in phases(len(early.noise_variance)))
    evidence, smoothed_late = lax.scan(step, _Evidence((vector,), (matrix,)), (rest, late), reverse=True)
    evidence = _Evidence((*evidence.scores, vector), (*evidence.informations, matrix, matrix))
    _, smoothed_early = lax.scan(step, evidence, (first, early), reverse=True)
    return joined(smoothed_early, smoothed_late)


def _absorb(evidence: _Evidence, row: Array, innovation: Innovation) -> _Evidence:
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
        return _Evidence(scores, informations)

    pins = innovation.diffuse_variance > 0
    inverse = pins / jnp.where(pins, innovation.diffuse_variance, 1.0)
    next_gain = (innovation.covariance - gain * innovation.variance) * inverse
    _, first, second = evidence.informations
    spread = matvec(information, next_gain)
    return _Evidence(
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


def _smoothed(predicted: Belief, evidence: _Evidence) -> Belief:
    finite = predicted.covariance
    mean = predicted.mean + matvec(finite, evidence.scores[0])
    covariance = finite - sandwich(finite, evidence.informations[0])
    if predicted.diffuse is None:
        return Belief(mean, covariance)
    infinite = gram(predicted.diffuse.root)
    cross = matmul(matmul(infinite, evidence.informations[1]), finite)
    return Belief(
        mean + matvec(infinite, evidence.scores[1]),
        covariance - cross - cross.T - sandwich(infinite, evidence.informations[2]),
    )
