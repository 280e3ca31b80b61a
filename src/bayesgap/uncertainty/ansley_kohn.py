"""The delta method of Ansley and Kohn (1986), with derivatives by automatic differentiation."""

import jax
from jax import Array

from bayesgap.compute.replicates import Replicated
from bayesgap.inference.covariance import boundary_notes, covariance_root
from bayesgap.inference.target import Target
from bayesgap.models.kernel import Kernel
from bayesgap.models.request import Request
from bayesgap.models.sample import Sample
from bayesgap.uncertainty.band import Band
from bayesgap.uncertainty.evidence import Evidence


def _slope(static: tuple[Kernel, Request], shared: tuple[Array, Sample, dict], direction: Array) -> Array:
    (kernel, request), (params, sample, future) = static, shared
    return jax.jvp(lambda at: request.answer(kernel, at, sample, future).mean, (params,), (direction,))[1]


_slopes = Replicated(_slope)


def band(evidence: Evidence, target: Target) -> Band:
    estimate, problem = evidence.estimate, target.problem
    mean, variance = target.at(estimate.params)
    root, added = covariance_root(estimate), 0 * variance
    if len(root):
        slopes = _slopes((target.kernel, target.request), (estimate.params, problem.padded, target.future), root)
        added = added + (target.trim(slopes) ** 2).sum(0)
    return Band(mean, variance, added, boundary_notes(estimate, "ansley-kohn"))
