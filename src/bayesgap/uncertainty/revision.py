"""Bands for where later data may yet move an estimate."""

from dataclasses import replace

import numpy as np

from bayesgap.estimators.protocols import Estimand
from bayesgap.language.request import Moments
from bayesgap.uncertainty.band import Band
from bayesgap.uncertainty.methods import DEFAULT_METHOD, band_by
from bayesgap.uncertainty.simulations import Simulations


def revision_band(method: str, simulations: Simulations, revision: Estimand, risk: float) -> Band:
    """For the cells of `GapEstimate.revision`. The calibrated band adds the model's `risk` of unforeseen revisions.

    A calm sample says little about the next crisis, whose shocks the smoother will partly carry back to today. So the
    same variance is added in every economy, but never so much that the final estimate seems less sure than the truth.
    """
    band = band_by(method, simulations, revision)
    if method != DEFAULT_METHOD or not risk:
        return band
    true, final = np.split(band.variance, 2)
    added = np.concatenate([0 * true, np.clip(true - final, 0, risk**2)])
    components = band.components and Moments(band.components.mean, band.components.variance + added)
    return replace(band, filter_variance=band.filter_variance + added, components=components)
