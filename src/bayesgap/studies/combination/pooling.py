"""Several models' estimates of the same things as one. Models lie along the first axis, and NaN marks an absent one."""

from collections.abc import Callable

import numpy as np

from bayesgap.language.request import Moments
from bayesgap.uncertainty.band import Band

POOLED = "pooled"


def _equal(estimates: Moments) -> np.ndarray:
    return np.isfinite(estimates.mean)


def _middle(estimates: Moments) -> np.ndarray:
    """The middle model, or the two middle ones."""
    present = _equal(estimates)
    rank = estimates.mean.argsort(axis=0, kind="stable").argsort(axis=0)
    return present & (np.abs(rank - (present.sum(axis=0) - 1) / 2) <= 0.5)


def is_exact(variance: np.ndarray) -> np.ndarray:
    """Where a gap has no filter variance but for rounding. Gaps are in percent, so no unit is needed."""
    return np.asarray(variance < 1e-10)


def _precise(estimates: Moments) -> np.ndarray:
    """A gap without filter variance is defined as what the data show. That is no precision, so it counts only alone."""
    present, exact = _equal(estimates), is_exact(estimates.variance)
    precision = np.divide(1.0, estimates.variance, out=np.zeros(present.shape), where=present & ~exact)
    return np.where(precision.any(axis=0), precision, present)


def pooled_band(own: Moments, at_parameters: Moments) -> Band:
    """The equal mixture of the models' `own` densities.

    A filter's gap has no error `at_parameters`, since it is defined as what the data show. As a measure of slack it is
    no surer than the others' gaps, so it gets the mean of their variances too.
    """
    exact = is_exact(at_parameters.variance)
    borrowed = np.where(exact, 0.0, own.variance).sum(axis=0) / np.maximum((~exact).sum(axis=0), 1)
    return Band.mixture(Moments(own.mean, own.variance + exact * borrowed))


COMBINATIONS: dict[str, Callable[[Moments], np.ndarray]] = {
    "mean": _equal,
    "median": _middle,
    "inverse-variance": _precise,
}


def weights_of(method: str, estimates: Moments) -> np.ndarray:
    """They sum to one over the models that are present, and are NaN where none is."""
    raw = COMBINATIONS[method](estimates).astype(float)
    total = raw.sum(axis=0)
    return raw / np.where(total > 0, total, np.nan)


def combined(method: str, estimates: Moments) -> np.ndarray:
    return (weights_of(method, estimates) * np.nan_to_num(estimates.mean)).sum(axis=0)
