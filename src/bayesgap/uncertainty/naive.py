"""The Kalman filter's own variance, which takes the estimated parameters as known."""

from bayesgap.inference.target import Target
from bayesgap.uncertainty.band import Band
from bayesgap.uncertainty.evidence import Evidence


def band(evidence: Evidence, target: Target) -> Band:
    mean, variance = target.at(evidence.estimate.params)
    return Band(mean, variance, 0 * variance)
