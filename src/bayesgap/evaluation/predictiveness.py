"""Tests of whether one forecast is rational, and whether it gets the sign right."""

import numpy as np

from bayesgap.arguments import whole_number
from bayesgap.evaluation.inputs import Values, time_series
from bayesgap.evaluation.moments import ROUNDING, bartlett_weights, centred, is_constant, long_run_covariance, observed
from bayesgap.evaluation.result import HypothesisTest, computed, too_short, undefined


def mincer_zarnowitz(outcome: Values, forecast: Values, lags: int | None = None) -> HypothesisTest:
    """The F test that the outcome, regressed on the forecast, has intercept 0 and slope 1.

    It rejects too often when errors are very persistent.

    outcome:  what happened, by period
    forecast: what was forecast for each period
    lags:     for the Newey-West errors; by default 4 (n / 100)^(2/9), rounded down

    Returns a `HypothesisTest`.
    """
    from scipy.special import fdtrc

    actual, predicted = time_series(outcome=outcome, forecast=forecast)
    n = len(observed(actual))
    lags = int(4 * (n / 100) ** (2 / 9)) if lags is None else lags
    whole_number("lags", lags, 0)
    if short := too_short(actual, max(lags + 2, 4)):
        return short
    if is_constant(predicted):
        return undefined(actual, "the forecast does not vary")
    # On orthonormal regressors the coefficients are plain means, and the joint test is the same.
    regressors = np.array([np.ones_like(actual), centred(predicted) / np.nanstd(predicted)])
    coefficients = np.nanmean(regressors * (actual - predicted), axis=-1)
    residuals = actual - predicted - coefficients @ regressors
    covariance = long_run_covariance(regressors * residuals, bartlett_weights(lags))
    if np.nanstd(residuals) <= ROUNDING * np.nanmax(np.abs(actual)) or np.linalg.matrix_rank(covariance) < 2:
        return undefined(actual, "the regression fits exactly")
    statistic = n * float(coefficients @ np.linalg.solve(covariance, coefficients)) / 2
    return computed(actual, statistic, fdtrc(2, n - 2, statistic))


def pesaran_timmermann(outcome: Values, forecast: Values) -> HypothesisTest:
    """Does the forecast have the outcome's sign more often than by chance? One-sided; zero counts as negative.

    outcome:  what happened, by period
    forecast: what was forecast for each period

    Returns a `HypothesisTest`.
    """
    from scipy.special import ndtr

    actual, predicted = time_series(outcome=outcome, forecast=forecast)
    if short := too_short(actual, 2):
        return short
    up, predicted_up = observed(actual) > 0, observed(predicted) > 0
    if up.var() * predicted_up.var() == 0:
        return undefined(actual, "the outcome or the forecast never changes sign")
    # The published statistic, with its 1/n² term, reduces to this multiple of the correlation of the signs.
    statistic = np.corrcoef(up, predicted_up)[0, 1] * len(up) / np.sqrt(len(up) - 1)
    return computed(actual, statistic, ndtr(-statistic))
