"""Clark and McCracken's tests of whether a predictor improves on the autoregression nested in its model.

Both are one-sided: a large statistic and a small p-value favour the predictor.
"""

from typing import NamedTuple

import numpy as np

from bayesgap.arguments import one_of, whole_number
from bayesgap.errors import OptionError
from bayesgap.evaluation.direct import NestedForecasts, regressions_of
from bayesgap.evaluation.inputs import Array
from bayesgap.evaluation.moments import ROUNDING, bartlett_weights, long_run_covariance, observed
from bayesgap.evaluation.result import HypothesisTest, computed, share_as_extreme, too_short, undefined


class _FullSample(NamedTuple):
    """The augmented regression on the last vintage, in regressors that are orthonormal, the benchmark's first.

    There −J B₁ J' + B₂ of the papers merely selects the added regressors.
    """

    regressors: Array
    benchmark_size: int
    benchmark_fit: Array
    added_fit: Array
    residuals: Array
    to_added: Array  # takes a row of the original regressors to the added orthonormal ones
    score_covariance: Array  # the long-run covariance of the added regressors times the residual


def clark_mccracken(forecasts: NestedForecasts, *, draws: int = 0, seed: int = 0) -> HypothesisTest:
    """The test of equal mean squared errors for a predictor that is revised.

    The textbook p-value is from the standard normal. In samples of macroeconomic size it rejects a true null two to
    three times as often as it should at the 5% level, so give `draws`.

    forecasts: what `direct_forecasts` returned
    draws:     if not 0, the p-value is from so many wild bootstrap samples in which the predictor is useless; they keep
               every vintage of it as it was
    seed:      the same seed gives the same result

    Returns a `HypothesisTest`.
    """
    from scipy.special import ndtr

    whole_number("draws", draws, 0)
    whole_number("seed", seed, 0)
    gain, errors = _gain_and_errors(forecasts)
    if refusal := _refusal(forecasts, gain):
        return refusal
    regressions = regressions_of(forecasts)
    if not regressions.is_revised:
        return undefined(gain, "the predictor is never revised, so the statistic is not normal; use mse_f")
    fit, scored = _full_sample(forecasts), ~np.isnan(gain)
    ratio = scored.sum() / regressions.first_sample

    def studentised(gains: Array, misses: Array, covariances: Array) -> Array:
        sensitivity = 2 * misses @ regressions.rows[scored] @ fit.to_added / scored.sum()
        variance = 2 * (1 - np.log1p(ratio) / ratio) * np.einsum("di,dij,dj->d", sensitivity, covariances, sensitivity)
        return np.sqrt(scored.sum() / variance) * gains.mean(-1)

    (statistic,) = studentised(gain[None, scored], errors[None, scored], fit.score_covariance[None])
    if not draws:
        return computed(gain, statistic, ndtr(-statistic))
    targets, (benchmark, augmented) = _bootstrap(forecasts, fit.benchmark_fit, fit, scored, draws, seed)
    basis = np.nan_to_num(fit.regressors)
    residuals = targets - targets @ basis @ basis.T / len(observed(fit.residuals))
    covariances = np.array(
        [_score_covariance(fit.regressors[:, fit.benchmark_size :], each, forecasts) for each in residuals]
    )
    replicates = studentised(benchmark**2 - augmented**2, augmented, covariances)
    return computed(gain, statistic, share_as_extreme(replicates >= statistic))


def mse_f(
    forecasts: NestedForecasts, *, null: str = "no-predictability", draws: int = 1000, seed: int = 0
) -> HypothesisTest:
    """MSE-F for a predictor that is not revised, with its p-value from the fixed-regressor wild bootstrap.

    forecasts: what `direct_forecasts` returned
    null:      "no-predictability", under which the predictor's coefficients are zero; or "equal-accuracy", under which
               they are just large enough to pay for being estimated in a sample of this size
    draws:     how many bootstrap samples
    seed:      the same seed gives the same result

    Returns a `HypothesisTest`.
    """
    one_of("null", null, ("no-predictability", "equal-accuracy"))
    whole_number("draws", draws, 1)
    whole_number("seed", seed, 0)
    gain, errors = _gain_and_errors(forecasts)
    if refusal := _refusal(forecasts, gain):
        return refusal
    regressions = regressions_of(forecasts)
    statistic = np.nansum(gain) / np.nanmean(errors**2)
    if regressions.is_revised:
        return undefined(gain, "the bootstrap needs a predictor that is not revised; use clark_mccracken", statistic)

    fit, scored = _full_sample(forecasts), ~np.isnan(gain)
    mean = fit.benchmark_fit
    if null == "equal-accuracy":
        # Estimation costs trace / t at sample size t; the signal must match its average over the forecast origins.
        n = scored.sum()
        cost = np.trace(fit.score_covariance) * np.log1p(n / regressions.first_sample) / n
        mean = mean + fit.added_fit * np.sqrt(cost / np.nanmean(fit.added_fit**2))
    benchmark, augmented = (_bootstrap(forecasts, mean, fit, scored, draws, seed)[1] ** 2).mean(-1)
    replicates = scored.sum() * (benchmark / augmented - 1)
    return computed(gain, statistic, share_as_extreme(replicates >= statistic))


def _gain_and_errors(forecasts: NestedForecasts) -> tuple[Array, Array]:
    """The fall in squared error that the predictor brings at each origin, and the errors with it."""
    if not isinstance(forecasts, NestedForecasts):
        raise OptionError(f"Got a {type(forecasts).__name__}. Pass what direct_forecasts() returns.")
    benchmark, augmented = forecasts.errors.to_numpy().T
    return benchmark**2 - augmented**2, augmented


def _refusal(forecasts: NestedForecasts, gain: Array) -> HypothesisTest | None:
    if short := too_short(gain, forecasts.horizon + 1):
        return short
    if forecasts.errors["augmented"].abs().max() <= ROUNDING * forecasts.table["outcome"].abs().max():
        return undefined(gain, "the forecasts have no error")
    return None


def _full_sample(forecasts: NestedForecasts) -> _FullSample:
    target, design = regressions_of(forecasts).target, regressions_of(forecasts).design
    known = ~np.isnan(target + design.sum(-1))
    to_orthonormal = np.linalg.inv(np.linalg.qr(design[known]).R) * np.sqrt(known.sum())
    regressors = np.where(known[:, None], design @ to_orthonormal, np.nan)
    parts = regressors * np.nanmean(regressors * target[:, None], axis=0)
    residuals = target - parts.sum(-1)
    added = 1 + forecasts.lags[0]
    covariance = _score_covariance(regressors[:, added:], residuals, forecasts)
    benchmark_fit, added_fit = parts[:, :added].sum(-1), parts[:, added:].sum(-1)
    return _FullSample(regressors, added, benchmark_fit, added_fit, residuals, to_orthonormal[:, added:], covariance)


def _score_covariance(added: Array, residuals: Array, forecasts: NestedForecasts) -> Array:
    return long_run_covariance(added.T * residuals, bartlett_weights(2 * forecasts.horizon))


def _bootstrap(
    forecasts: NestedForecasts, mean: Array, fit: _FullSample, scored: Array, draws: int, seed: int
) -> tuple[Array, Array]:
    """Targets around `mean`, as draws by periods, and both models' forecast errors in them, as draws by origins."""
    regressions = regressions_of(forecasts)
    targets = np.nan_to_num(mean) + _wild_errors(np.nan_to_num(fit.residuals), forecasts.horizon, draws, seed)
    return targets, targets[:, regressions.origins[scored]] - targets @ regressions.weights[:, scored].swapaxes(1, 2)


def _wild_errors(residuals: Array, horizon: int, draws: int, seed: int) -> Array:
    """Draws by periods that keep the residuals' changing variance and their MA(horizon − 1) overlap."""
    from scipy.optimize import least_squares
    from scipy.signal import lfilter

    def innovations(coefficients: Array) -> Array:
        return lfilter([1.0], np.r_[1.0, coefficients], residuals)

    coefficients = np.zeros(horizon - 1)
    if horizon > 1:
        with np.errstate(over="ignore", invalid="ignore"):  # a trial step may be far from invertible
            coefficients = least_squares(lambda trial: innovations(trial) / residuals.std(), coefficients).x
    shocks = innovations(coefficients) * np.random.default_rng(seed).standard_normal((draws, len(residuals)))
    return lfilter(np.r_[1.0, coefficients], [1.0], shocks)
