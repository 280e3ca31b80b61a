"""The Kalman filter's own variance, which takes the estimated parameters as known."""

from bayesgap.uncertainty.band import Band
from bayesgap.uncertainty.evidence import Evidence
from bayesgap.uncertainty.target import Target


def band(evidence: Evidence, target: Target) -> Band:
    mean, variance = target.at(evidence.estimate.params)
    return Band(mean, variance, 0 * variance)
