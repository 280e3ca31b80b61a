"""The posterior of the states: the filter's normal distributions, mixed over posterior draws of the parameters."""

from bayesgap.inference.target import Target
from bayesgap.uncertainty.band import Band
from bayesgap.uncertainty.evidence import Evidence


def band(evidence: Evidence, target: Target) -> Band:
    draws = evidence.posterior()
    return Band.mixture(target.moments(draws.components()), draws.findings)
