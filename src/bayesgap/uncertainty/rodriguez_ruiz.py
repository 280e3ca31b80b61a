"""The bootstrap of Rodríguez and Ruiz (2010): the actual sample is filtered at each refit's parameters."""

from bayesgap.inference.target import Target
from bayesgap.uncertainty.averaging import over_parameters
from bayesgap.uncertainty.band import Band
from bayesgap.uncertainty.evidence import Evidence


def band(evidence: Evidence, target: Target, scheme: str) -> Band:
    refits = evidence.refits(scheme)
    notes = refits.notes(scheme)
    return over_parameters(target, target.at(evidence.estimate.params), refits.params[refits.used], notes)
