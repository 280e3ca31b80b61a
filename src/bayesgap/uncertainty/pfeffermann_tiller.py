"""The bootstrap of Pfeffermann and Tiller (2005): the error over repeated samples, with a correction for bias."""

import numpy as np

from bayesgap.inference.target import Target
from bayesgap.uncertainty.averaging import average
from bayesgap.uncertainty.band import Band
from bayesgap.uncertainty.evidence import Evidence


def band(evidence: Evidence, target: Target, scheme: str) -> Band:
    refits, resampler, params = evidence.refits(scheme), evidence.resampler(scheme), evidence.estimate.params
    notes = refits.notes(scheme)

    def terms(numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        observed = resampler(numbers)
        refitted = target.moments(refits.params[numbers], observed)
        return refitted.variance, (refitted.mean - target.moments(params, observed).mean) ** 2

    mean, naive = target.at(params)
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
