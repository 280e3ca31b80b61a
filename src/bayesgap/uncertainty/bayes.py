"""The posterior of the states: the filter's normal distributions, mixed over posterior draws of the parameters."""

from bayesgap.inference.target import Target
from bayesgap.uncertainty.band import Band
from bayesgap.uncertainty.evidence import Evidence


def band(evidence: Evidence, target: Target) -> Band:
    return Band.mixture(evidence.filtered(target), evidence.posterior().findings)
