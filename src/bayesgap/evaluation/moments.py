"""Moments of series in time, along the last axis. A missing period is NaN and keeps its place."""

import numpy as np

from bayesgap.evaluation.inputs import Array

# A difference this small, relative to the numbers that it came from, is taken for rounding error.
ROUNDING = 1e-12


def observed(values: Array) -> Array:
    """The values of one series that are not missing."""
    return values[~np.isnan(values)]


def is_constant(values: Array) -> Array:
    spread = np.nanmax(values, axis=-1) - np.nanmin(values, axis=-1)
    return spread <= ROUNDING * np.nanmax(np.abs(values), axis=-1)


def centred(values: Array) -> Array:
    return values - np.nanmean(values, axis=-1, keepdims=True)


def lagged_products(values: Array, lags: int) -> Array:
    """The sums of x(t) x(t − k) over the observed pairs, for k from 0 to `lags`."""
    filled, length = np.nan_to_num(values), values.shape[-1]
    sums = [np.vecdot(filled[..., k:], filled[..., : max(length - k, 0)]) for k in range(lags + 1)]
    return np.stack(sums, axis=-1)


def autocorrelations(values: Array, lags: int) -> Array:
    """At lags 1 to `lags`; NaN for a constant series."""
    products = lagged_products(centred(values), lags)
    return products[..., 1:] / np.where(is_constant(values), np.nan, products[..., 0])[..., None]


def bartlett_weights(lags: int) -> Array:
    return 1 - np.arange(1, lags + 1) / (lags + 1)


def long_run_covariance(scores: Array, weights: Array) -> Array:
    """Of one series or several (rows) with mean zero, given the weights of lags 1, 2 and so on."""
    scores = np.atleast_2d(scores)
    filled = np.nan_to_num(scores)
    total = filled @ filled.T
    for lag, weight in enumerate(weights, start=1):
        products = filled[:, lag:] @ filled[:, :-lag].T
        total += weight * (products + products.T)
    return total / len(observed(scores[0]))
