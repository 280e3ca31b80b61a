"""The posterior of the states: the filter's normal distributions, mixed over posterior draws of the parameters."""

import numpy as np

from bayesgap.inference.target import Target
from bayesgap.uncertainty.band import Band
from bayesgap.uncertainty.evidence import Evidence

# Each component is already a whole distribution, so more than this would only cost memory.
_MOST_COMPONENTS = 2000


def band(evidence: Evidence, target: Target) -> Band:
    chains = evidence.posterior()
    params = np.concatenate(chains.params)
    return Band.mixture(target.moments(params[:: -(-len(params) // _MOST_COMPONENTS)]), chains.findings)
