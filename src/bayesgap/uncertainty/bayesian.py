"""Bands from the posterior."""

import numpy as np

from bayesgap.estimators.protocols import Estimand
from bayesgap.language.request import Moments
from bayesgap.uncertainty.band import Band
from bayesgap.uncertainty.simulations import Simulations

# Doubt is the posterior sd of the log of the filter's standard error. A well-measured state has about this much.
USUAL_DOUBT, MOST_EXCESS, NARROWING = 0.15, 0.5, 0.6
# Where the filter adds less than this share of the variance, as in a VAR, doubt about it fades from the band.
_LEAST_FILTER_SHARE = 0.1


def bayes(simulations: Simulations, estimand: Estimand) -> Band:
    """The posterior of the states: the filter's normal distributions, mixed over posterior draws of the parameters."""
    return Band.mixture(simulations.filtered(estimand), simulations.posterior().findings)


def posterior_error(simulations: Simulations, estimand: Estimand) -> Band:
    """The posterior's mean squared error of an estimate that is not its mean, such as one that a rule prescribes."""
    posterior, centre = bayes(simulations, estimand), estimand.at(simulations.uncertainty.params).mean
    return Band(
        centre,
        posterior.filter_variance,
        posterior.parameter_variance + (posterior.estimate - centre) ** 2,
        posterior.notes,
    )


def narrowed_bayes(simulations: Simulations, estimand: Estimand) -> Band:
    """The posterior under priors on the cycle, narrowed where it would cover too often.

    Where the data leave the size of the cycle open, the posterior mixes narrow and wide distributions, and its band
    then covers more than it claims. benchmarks/calibration_search.py is the search for the constants.
    """
    posterior = bayes(simulations, estimand)
    assert posterior.components is not None
    mean, variance = posterior.components
    with np.errstate(divide="ignore", invalid="ignore"):
        doubt = np.nan_to_num(np.log(variance).std(0) / 2)
        weight = np.nan_to_num(np.minimum(posterior.filter_variance / posterior.variance / _LEAST_FILTER_SHARE, 1))
    factor = np.exp(-NARROWING * weight * np.clip(doubt - USUAL_DOUBT, 0, MOST_EXCESS))
    narrowed = Moments(posterior.estimate + factor * (mean - posterior.estimate), factor**2 * variance)
    return Band.mixture(narrowed, posterior.notes)
