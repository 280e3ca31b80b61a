"""Rank-normalised R-hat and effective sizes (Vehtari and others 2021), without the seconds that ArviZ takes to load."""

import numpy as np
from numpyro.diagnostics import effective_sample_size, gelman_rubin
from scipy.special import ndtri


def r_hat(draws: np.ndarray) -> float:
    """`draws` is chains by draws. The larger of the values for location and for spread; NaN with too few draws."""
    if draws.shape[1] < 4:
        return np.nan
    halves = _split(draws)
    with np.errstate(all="ignore"):
        return float(max(gelman_rubin(_normal_scores(x)) for x in (halves, np.abs(halves - np.median(halves)))))


def effective_sizes(draws: np.ndarray) -> tuple[float, float]:
    """For the bulk, and for the worse of the 5% and 95% quantiles."""
    if draws.shape[1] < 4:
        return np.nan, np.nan
    halves = _split(draws)
    with np.errstate(all="ignore"):
        tails = [effective_sample_size(1.0 * (halves <= cut)) for cut in np.quantile(halves, [0.05, 0.95])]
        return float(effective_sample_size(_normal_scores(halves))), float(min(tails))


def _split(draws: np.ndarray) -> np.ndarray:
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]])


def _normal_scores(draws: np.ndarray) -> np.ndarray:
    ordered = np.sort(draws, axis=None)
    ranks = (np.searchsorted(ordered, draws, "left") + np.searchsorted(ordered, draws, "right") + 1) / 2
    return ndtri((ranks - 0.375) / (draws.size + 0.25))
