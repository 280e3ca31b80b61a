"""Bands from refits on bootstrap samples."""

import numpy as np

from bayesgap.estimators.protocols import Estimand
from bayesgap.uncertainty.averaging import average, over_parameters
from bayesgap.uncertainty.band import Band
from bayesgap.uncertainty.simulations import Simulations


def pfeffermann_tiller(simulations: Simulations, estimand: Estimand, scheme: str) -> Band:
    """The bootstrap of Pfeffermann and Tiller (2005): the error over repeated samples, with a correction for bias."""
    refits = simulations.refits(scheme)
    resampler = simulations.resampler(scheme)
    params = simulations.uncertainty.params
    notes = refits.notes(scheme)

    def terms(numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        observed = resampler(numbers)
        refitted = estimand.moments(refits.params[numbers], observed)
        return refitted.variance, (refitted.mean - estimand.moments(params, observed).mean) ** 2

    mean, naive = (part[0] for part in estimand.moments(params))
    refitted_variance, parameter_variance = average(terms, refits.used, "Filtering each bootstrap sample")
    corrected = 2 * naive - refitted_variance
    negative = corrected + parameter_variance < 0
    # A state that the data fix exactly has a variance of zero, give or take rounding.
    if count := int((negative & (refitted_variance > 1e-10 * np.nanmax(naive))).sum()):
        notes += (
            f"The Pfeffermann-Tiller variance ({scheme}) is negative for {count / np.isfinite(naive).sum():.1%} of the "
            "estimates. For those, its bias correction is left out: naive variance plus parameter uncertainty.",
        )
    return Band(mean, np.where(negative, naive, corrected), parameter_variance, notes)


def rodriguez_ruiz(simulations: Simulations, estimand: Estimand, scheme: str) -> Band:
    """The bootstrap of Rodríguez and Ruiz (2010): the actual sample is filtered at each refit's parameters."""
    refits = simulations.refits(scheme)
    notes = refits.notes(scheme)
    return over_parameters(estimand, estimand.at(simulations.uncertainty.params), refits.params[refits.used], notes)
