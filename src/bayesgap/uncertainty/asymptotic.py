"""Bands from the estimate's asymptotic normal distribution."""

import numpy as np

from bayesgap.compute.replicates import random_stream
from bayesgap.errors import EstimationError
from bayesgap.estimators.protocols import Asymptotic, Estimand, part_of
from bayesgap.uncertainty.averaging import over_parameters
from bayesgap.uncertainty.band import Band
from bayesgap.uncertainty.simulations import Simulations

_MOST_TRIES = 20


def ansley_kohn(simulations: Simulations, estimand: Estimand) -> Band:
    """The delta method of Ansley and Kohn (1986), with derivatives by automatic differentiation."""
    params = simulations.uncertainty.params
    root, held = part_of(simulations.uncertainty, Asymptotic).covariance_root()
    mean, variance = (part[0] for part in estimand.moments(params))
    added = (estimand.slopes(params, root) ** 2).sum(0) if len(root) else 0.0
    return Band(mean, variance, added + 0 * variance, _boundary_notes(held, "ansley-kohn"))


def hamilton(simulations: Simulations, estimand: Estimand) -> Band:
    """Hamilton (1986): the filter is run at parameters drawn from their asymptotic normal distribution."""
    uncertainty = part_of(simulations.uncertainty, Asymptotic)
    params, draws = simulations.uncertainty.params, simulations.draws
    root, held = uncertainty.covariance_root()
    random = np.random.default_rng(random_stream(simulations.seed, "hamilton"))
    kept: list[np.ndarray] = []
    while sum(map(len, kept)) < draws:
        if len(kept) == _MOST_TRIES:
            raise EstimationError(
                "Nearly all draws from the asymptotic distribution are non-stationary or out of bounds, so it is no "
                "guide here. Use a bootstrap or Bayesian band."
            )
        kept.append(uncertainty.admissible(params + random.standard_normal((draws, len(root))) @ root))

    notes = _boundary_notes(held, "hamilton")
    if len(kept) > 1:
        share = 1 - sum(map(len, kept)) / (len(kept) * draws)
        notes += (f"hamilton: {share:.1%} of the asymptotic draws were non-stationary or out of bounds, and redrawn.",)
    return over_parameters(estimand, estimand.at(params), np.concatenate(kept)[:draws], notes)


def _boundary_notes(held: list[str], method: str) -> tuple[str, ...]:
    return (f"{method} counts no uncertainty for the boundary estimate of {', '.join(held)}.",) if held else ()
