"""All that a band method may ask of whatever gives a gap. docs/architecture.md shows how to add an estimator."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from bayesgap.compute.replicates import Seed
from bayesgap.estimators.refits import Refits
from bayesgap.inference.samplers import PosteriorDraws
from bayesgap.language.request import Moments

Resampler = Callable[[np.ndarray], np.ndarray]  # the replicates' numbers to their observations


class Estimand(Protocol):
    """What a band is wanted for: a vector of cells, each with a mean and a variance at known parameters."""

    def moments(self, params: np.ndarray, observed: np.ndarray | None = None) -> Moments:
        """One row for each row of `params` or of `observed`, which is by default the actual sample.

        The variances count the error of whatever else was estimated from the sample, such as a series' mean.
        """

    def at(self, params: np.ndarray) -> Moments:
        """The moments at one vector of parameters on the actual sample, with all that was estimated taken as known."""

    def slopes(self, params: np.ndarray, directions: np.ndarray) -> np.ndarray:
        """How the means move with the parameters along each row of `directions`."""


class GapEstimator(Protocol):
    """A way of estimating the gap, fitted to a sample.

    Each family of band methods needs only some members. An estimator that does not support a family raises
    EstimationError from them, with a reason, which users see in place of those bands.
    """

    @property
    def params(self) -> np.ndarray:
        """The estimate."""

    def covariance_root(self) -> tuple[np.ndarray, list[str]]:
        """For asymptotic bands: R with R'R the estimate's covariance, and the parameters that it takes as known."""

    def admissible(self, params: np.ndarray) -> np.ndarray:
        """For asymptotic bands: those rows of parameters that the model allows."""

    def resampler(self, scheme: str, seed: Seed) -> Resampler:
        """For bootstrap bands: `parametric` or `residual` samples."""

    def refit(self, observed: np.ndarray) -> Refits:
        """For bootstrap bands: the estimate on each of these samples."""

    def posterior(self, draws: int, seed: Seed) -> PosteriorDraws:
        """For Bayesian bands."""
