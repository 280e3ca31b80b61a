"""Hamilton (1986): the filter is run at parameters drawn from their asymptotic normal distribution."""

import numpy as np

from bayesgap.compute.replicates import random_stream
from bayesgap.errors import EstimationError
from bayesgap.inference.covariance import boundary_notes, covariance_root
from bayesgap.inference.target import Target
from bayesgap.uncertainty.averaging import over_parameters
from bayesgap.uncertainty.band import Band
from bayesgap.uncertainty.evidence import Evidence

_MOST_TRIES = 20


def band(evidence: Evidence, target: Target) -> Band:
    estimate, draws = evidence.estimate, evidence.draws
    root = covariance_root(estimate)
    random = np.random.default_rng(random_stream(evidence.seed, "hamilton"))
    kept: list[np.ndarray] = []
    while sum(map(len, kept)) < draws:
        if len(kept) == _MOST_TRIES:
            raise EstimationError(
                "Nearly all draws from the asymptotic distribution are non-stationary or out of bounds, so it is no "
                "guide here. Use a bootstrap or Bayesian band."
            )
        params = estimate.params + random.standard_normal((draws, len(root))) @ root
        params = np.where(estimate.problem.space.is_sd, np.abs(params), params)
        kept.append(params[estimate.problem.allows(params)])

    notes = boundary_notes(estimate, "hamilton")
    if len(kept) > 1:
        share = 1 - sum(map(len, kept)) / (len(kept) * draws)
        notes += (f"hamilton: {share:.1%} of the asymptotic draws were non-stationary or out of bounds, and redrawn.",)
    return over_parameters(target, target.at(estimate.params), np.concatenate(kept)[:draws], notes)
