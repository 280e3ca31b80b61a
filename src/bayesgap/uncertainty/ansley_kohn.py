"""The delta method of Ansley and Kohn (1986), with derivatives by automatic differentiation."""

from bayesgap.inference.covariance import boundary_notes, covariance_root
from bayesgap.inference.target import Target
from bayesgap.uncertainty.band import Band
from bayesgap.uncertainty.evidence import Evidence


def band(evidence: Evidence, target: Target) -> Band:
    estimate = evidence.estimate
    mean, variance = target.at(estimate.params)
    root, added = covariance_root(estimate), 0 * variance
    if len(root):
        added = added + (target.slopes(estimate.params, root) ** 2).sum(0)
    return Band(mean, variance, added, boundary_notes(estimate, "ansley-kohn"))
