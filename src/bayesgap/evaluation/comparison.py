"""The accuracy of point forecasts, and tests between two that are not nested. An error is outcome less forecast."""

import numpy as np

from bayesgap.arguments import one_of, positive_number, whole_number
from bayesgap.errors import OptionError
from bayesgap.evaluation.inputs import Array, Values, time_series
from bayesgap.evaluation.moments import ROUNDING, bartlett_weights, centred, is_constant, long_run_covariance, observed
from bayesgap.evaluation.result import HypothesisTest, computed, too_short, undefined

_ALTERNATIVES = ("two-sided", "less", "greater")


def rmse(errors: Values) -> float:
    """The root mean squared error, over the periods that have one.

    errors: forecast errors, by period

    Returns a number, which is NaN if no period has an error.
    """
    return _mean_loss(errors, 2) ** 0.5


def mae(errors: Values) -> float:
    """The mean absolute error, over the periods that have one.

    errors: forecast errors, by period

    Returns a number, which is NaN if no period has an error.
    """
    return _mean_loss(errors, 1)


def diebold_mariano(
    errors: Values,
    rival_errors: Values,
    horizon: int = 1,
    *,
    power: float = 2,
    window: str = "rectangular",
    alternative: str = "two-sided",
) -> HypothesisTest:
    """The test of equal mean loss, with Harvey, Leybourne and Newbold's correction for small samples.

    errors:       forecast errors, by period
    rival_errors: those of a rival forecast, for the same periods
    horizon:      how many periods ahead the forecasts were made; autocovariances up to one less enter the variance
    power:        the loss is |error| to this power
    window:       "rectangular" or "bartlett", for the autocovariances in the variance
    alternative:  "two-sided", "less" if `errors` should be the smaller, or "greater"

    Returns a `HypothesisTest`, whose statistic is negative when `errors` are the smaller.
    """
    one_of("alternative", alternative, _ALTERNATIVES)
    return _zero_mean_test(_loss_difference(errors, rival_errors, power), horizon, window, alternative)


def wilcoxon(
    errors: Values, rival_errors: Values, *, power: float = 2, alternative: str = "two-sided"
) -> HypothesisTest:
    """Is the difference in |error|^power symmetric about zero? The statistic is the sum of the positive ranks.

    Periods of equal loss are not ranked. The test assumes independent periods, so it suits one-step forecasts.

    errors:       forecast errors, by period
    rival_errors: those of a rival forecast, for the same periods
    power:        the loss is |error| to this power
    alternative:  "two-sided", "less" if `errors` should be the smaller, or "greater"

    Returns a `HypothesisTest`.
    """
    from scipy import stats

    one_of("alternative", alternative, _ALTERNATIVES)
    difference = _loss_difference(errors, rival_errors, power)
    if short := too_short(difference, 2):
        return short
    unequal = difference[np.abs(difference) > 0]
    if len(unequal) < 2:
        return undefined(difference, "the losses differ in fewer than two periods")
    statistic = stats.rankdata(np.abs(unequal))[unequal > 0].sum()
    return computed(difference, statistic, stats.wilcoxon(unequal, alternative=alternative).pvalue)


def encompassing(
    errors: Values, rival_errors: Values, horizon: int = 1, *, window: str = "rectangular", robust: bool = True
) -> HypothesisTest:
    """The test that a rival adds nothing: of λ = 0 against λ > 0 in error = λ (error − rival error) + noise.

    errors:       forecast errors, by period
    rival_errors: those of a rival forecast, for the same periods
    horizon:      how many periods ahead the forecasts were made
    window:       "rectangular" or "bartlett", for the autocovariances in the variance
    robust:       whether to use Harvey, Leybourne and Newbold's form, the corrected Diebold-Mariano test on error ×
                  (error − rival error); the other is the least-squares t test, which needs normal one-step errors

    Returns a `HypothesisTest`.
    """
    from scipy.special import stdtr

    own, rival = time_series(errors=errors, rival_errors=rival_errors)
    if robust:
        return _zero_mean_test(own * (own - rival), horizon, window, "greater")
    if horizon != 1:
        raise OptionError(f"The least-squares test is for one-step errors, not horizon {horizon}. Pass robust=True.")
    if short := too_short(own, 3):
        return short
    error, apart = observed(own), observed(own - rival)
    residuals = error - apart * np.linalg.lstsq(apart[:, None], error)[0]
    if min(np.linalg.norm(apart), np.linalg.norm(residuals)) <= ROUNDING * np.linalg.norm(error):
        return undefined(own, "one forecast's errors are a multiple of the other's")
    degrees = len(error) - 1
    statistic = error @ apart * np.sqrt(degrees) / (np.linalg.norm(apart) * np.linalg.norm(residuals))
    return computed(own, statistic, stdtr(degrees, -statistic))


def _mean_loss(errors: Values, power: float) -> float:
    values = observed(*time_series(errors=errors))
    return float(np.mean(np.abs(values) ** power)) if len(values) else np.nan


def _loss_difference(errors: Values, rival_errors: Values, power: float) -> Array:
    power = positive_number("power", power)
    own, rival = time_series(errors=errors, rival_errors=rival_errors)
    return np.abs(own) ** power - np.abs(rival) ** power


def _zero_mean_test(difference: Array, horizon: int, window: str, alternative: str) -> HypothesisTest:
    from scipy.special import stdtr

    whole_number("horizon", horizon, 1)
    one_of("window", window, ("rectangular", "bartlett"))
    if short := too_short(difference, horizon + 1):
        return short
    if is_constant(difference):
        return undefined(difference, "the difference between the forecasts' losses does not vary")
    weights = bartlett_weights(horizon - 1) if window == "bartlett" else np.ones(horizon - 1)
    variance = long_run_covariance(centred(difference), weights).item()
    if variance <= ROUNDING * np.nanvar(difference):
        return undefined(difference, "the long-run variance is not positive; pass window='bartlett'")
    n = len(observed(difference))
    statistic = np.nanmean(difference) * np.sqrt((n + 1 - 2 * horizon + horizon * (horizon - 1) / n) / variance)
    against = {"two-sided": -abs(statistic), "less": statistic, "greater": -statistic}[alternative]
    return computed(difference, statistic, stdtr(n - 1, against) * (2 if alternative == "two-sided" else 1))
