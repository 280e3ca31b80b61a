"""Bands from the posterior."""

from dataclasses import replace

import numpy as np

from bayesgap.estimators.protocols import Estimand
from bayesgap.language.request import Moments
from bayesgap.uncertainty.band import Band
from bayesgap.uncertainty.simulations import Simulations

# The dispersion is the posterior sd of the log of the filter's standard error. A well-measured state has this much.
USUAL_DISPERSION, MOST_EXCESS, NARROWING = 0.15, 0.5, 0.6
# Where the filter adds less than this share of the variance, as in a VAR, its dispersion fades from the band.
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


def widened_bayes(simulations: Simulations, estimand: Estimand) -> Band:
    """The posterior, with the square of its mean's distance from the estimate added to its variance.

    It is for an estimate on a boundary, such as a variance of zero. The priors rule that out, so if it is true the
    posterior is off centre, and this distance says by about how much.
    """
    posterior = bayes(simulations, estimand)
    assert posterior.components is not None
    added = np.nan_to_num(posterior.estimate - estimand.at(simulations.uncertainty.params).mean) ** 2
    components = Moments(posterior.components.mean, posterior.components.variance + added)
    return replace(posterior, parameter_variance=posterior.parameter_variance + added, components=components)


def narrowed_bayes(simulations: Simulations, estimand: Estimand) -> Band:
    """The posterior under priors on the cycle, narrowed where it would cover too often.

    Where the data leave the size of the cycle open, the posterior mixes narrow and wide distributions, and its band
    then covers more than it claims. benchmarks/calibration_search.py is the search for the constants.
    """
    posterior = bayes(simulations, estimand)
    assert posterior.components is not None
    mean, variance = posterior.components
    with np.errstate(divide="ignore", invalid="ignore"):
        dispersion = np.nan_to_num(np.log(variance).std(0) / 2)
        weight = np.nan_to_num(np.minimum(posterior.filter_variance / posterior.variance / _LEAST_FILTER_SHARE, 1))
    factor = np.exp(-NARROWING * weight * np.clip(dispersion - USUAL_DISPERSION, 0, MOST_EXCESS))
    narrowed = Moments(posterior.estimate + factor * (mean - posterior.estimate), factor**2 * variance)
    return Band.mixture(narrowed, posterior.notes)
