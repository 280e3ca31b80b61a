"""Calibration tests on the PITs of many economies at once."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesgap.arguments import check_probability, check_seed, whole_number
from bayesgap.errors import DataError
from bayesgap.evaluation import calibration_statistics as statistics
from bayesgap.evaluation.inputs import Array, Values, as_floats, check_pit, in_time_order
from bayesgap.evaluation.result import share_as_extreme

_LAGS, _FEWEST, _BURN_IN = 2, 12, 200
_MOST_PERSISTENT, _TRIES = 0.99, 20
# About that of the log of a panel's variance, at known coefficients.
_SAMPLING_ERROR = 0.2


class _Autoregression(NamedTuple):
    """The `coefficients` that some series share, with their `covariance`. `residuals` are zero where there is none."""

    coefficients: Array
    covariance: Array
    residuals: Array


def pooled_calibration_tests(pit: Values, level: float = 0.9, *, draws: int = 999, seed: int = 0) -> pd.DataFrame:
    """Berkowitz's and Christoffersen's tests for a panel whose PITs overlap in time and share shocks.

    The p-values come from simulated panels of right densities, whose normal quantiles have a common part and parts of
    their own, with the persistence of each and the correlation between economies of the actual ones. Persistence is
    thus not under test, and `berkowitz` is the likelihood ratio for a mean of 0 and a variance of 1 alone.

    pit:   probability integral transforms, as periods by economies, with NaN where there is none
    level: that of the central band whose coverage is tested
    draws: how many panels to simulate
    seed:  the same seed gives the same result

    Returns a row for each test, with its `statistic`, its `p_value`, the `p_value_if_unrelated` that ignores common
    shocks, and the number `n` of PITs.
    """
    from scipy.special import ndtri

    limit = ndtri((1 + check_probability("level", level)) / 2)
    draws, random = whole_number("draws", draws, 19), np.random.default_rng(check_seed(seed))
    table = as_floats("pit", pit)
    if table.ndim != 2:
        raise DataError(f"'pit' has shape {table.shape}. Pass a table with a column for each economy.")
    check_pit("pit", table)
    scores = statistics.normal_scores(in_time_order(table, pit.index if isinstance(pit, pd.DataFrame) else None))
    # Deviations from the pooled mean, so that a bias does not pass for persistence.
    whole = _autoregression(scores - np.nanmean(scores) if np.isfinite(scores).any() else scores)
    worlds = {
        "p_value": _with_common_part(scores, draws, random),
        "p_value_if_unrelated": _unrelated(whole.coefficients, scores.shape, draws, random),
    }

    actual = _statistics(scores[None], limit, level)
    columns = {"statistic": {name: value[0] for name, value in actual.items()}}
    for column, simulated in worlds.items():
        panels = np.where(np.isnan(scores), np.nan, simulated)
        columns[column] = {
            name: share_as_extreme((-1 if name == "too_wide" else 1) * (values - actual[name]) >= -1e-9)
            for name, values in _statistics(panels, limit, level).items()
        }
    return pd.DataFrame(columns).rename_axis("test").assign(n=int(np.isfinite(scores).sum()))


def _autoregression(series: Array) -> _Autoregression:
    """Of periods by series, around zero."""
    stacked = np.stack([series[_LAGS - lag : max(len(series) - lag, 0)] for lag in range(_LAGS + 1)], axis=-1)
    whole = ~np.isnan(stacked).any(-1)
    if whole.any(axis=1).sum() < _FEWEST or not np.ptp(stacked[whole]):
        raise DataError(f"'pit' needs {_FEWEST + _LAGS} periods in a row, with values that vary. Pass a longer panel.")
    lags = stacked[whole][:, 1:]
    coefficients = np.linalg.lstsq(lags, stacked[whole][:, 0])[0]
    residuals = np.where(whole, stacked[..., 0] - stacked[..., 1:] @ coefficients, 0.0)
    variance = (residuals**2).sum() / (len(lags) - _LAGS)
    # Each series' residuals have their own variance, however few they are.
    return _Autoregression(
        coefficients, variance * np.linalg.pinv(lags.T @ lags), residuals / np.sqrt(np.maximum(whole.sum(0), 1))
    )


def _with_common_part(scores: Array, draws: int, random: np.random.Generator) -> Array:
    """Draws by periods by economies, each value a standard normal: the economies' mean, plus each one's own part.

    The own parts are many, and pin their persistence down. The mean is one short series, and it decides how far a whole
    panel can stray. So each panel draws the mean's coefficients anew, from what the data leave possible.
    """
    mean = np.ma.masked_invalid(scores).mean(axis=1, keepdims=True).filled(np.nan)
    common, deviations = _autoregression(mean), scores - mean
    own = _autoregression(deviations) if np.nanmax(np.abs(deviations)) > 1e-9 else None
    residuals = np.zeros((len(common.residuals), scores.shape[1])) if own is None else own.residuals
    # An economy with too few periods for a residual gets a shock of its own, of the others' size.
    sizes = np.linalg.norm(residuals, axis=0)
    further = np.pad(np.diag(np.where(sizes > 0, 0.0, sizes.max())), [(0, 0), (1, 0)])
    root = np.linalg.qr(np.vstack([np.hstack([common.residuals, residuals]), further]))[1]
    steps, of_own = _BURN_IN + len(scores), _stationary(np.zeros(_LAGS) if own is None else own.coefficients)
    covariance, impulse, panels = root.T @ root, 1.0 * (np.arange(steps) == 0), []
    own_response = _filtered(of_own, impulse)
    for of_common in _plausible(common, float(np.nanmean(deviations**2)), draws, random):
        shocks, response = random.normal(size=(steps, len(root))) @ root, _filtered(of_common, impulse)
        variance = covariance[0, 0] * response @ response + 2 * covariance[0, 1:] * (response @ own_response)
        variance += covariance.diagonal()[1:] * (own_response @ own_response)
        panel = _filtered(of_common, shocks[:, :1]) + _filtered(of_own, shocks[:, 1:])
        panels.append(panel[_BURN_IN:] / np.sqrt(variance))
    return np.array(panels)


def _unrelated(coefficients: Array, shape: tuple[int, ...], draws: int, random: np.random.Generator) -> Array:
    """The same for economies that share nothing but their persistence."""
    coefficients, steps = _stationary(coefficients), _BURN_IN + shape[0]
    spread = np.linalg.norm(_filtered(coefficients, 1.0 * (np.arange(steps) == 0)))
    shocks = (random.normal(size=(steps, shape[1])) for _ in range(draws))
    return np.array([_filtered(coefficients, each)[_BURN_IN:] / spread for each in shocks])


def _plausible(common: _Autoregression, own_variance: float, draws: int, random: np.random.Generator) -> Array:
    """Rows of stationary coefficients from their sampling distribution, given that the densities are right.

    The two parts' variances then add up to one, which says more about the persistence than a short series does. The
    weights that favour this have heavy tails, so that bands of a wrong width do not pass for persistence.
    """
    tries = random.multivariate_normal(common.coefficients, common.covariance, _TRIES * draws, method="eigh")
    tries = np.vstack([tries[_persistence(tries) < _MOST_PERSISTENT], _stationary(common.coefficients)])
    first, second = tries.T
    variance = (common.residuals**2).sum() * (1 - second) / ((1 + second) * ((1 - second) ** 2 - first**2))
    weights = (1 + (np.log(variance + own_variance) / _SAMPLING_ERROR) ** 2) ** -1.5
    return np.asarray(random.choice(tries, draws, p=weights / weights.sum()))


def _persistence(coefficients: Array) -> Array:
    """The size of the larger root, for each row of two coefficients."""
    first, second = coefficients.T
    root = np.emath.sqrt(first**2 + 4 * second)
    return np.maximum(np.maximum(np.abs(first + root), np.abs(first - root)) / 2, 1e-9)


def _stationary(coefficients: Array) -> Array:
    return coefficients * np.minimum(1.0, _MOST_PERSISTENT / _persistence(coefficients)) ** np.arange(1, _LAGS + 1)


def _filtered(coefficients: Array, shocks: Array) -> Array:
    from scipy.signal import lfilter

    return np.asarray(lfilter([1], [1, *-coefficients], shocks, axis=0))


def _statistics(panels: Array, limit: float, level: float) -> dict[str, Array]:
    # The economies follow each other in one series, with a hole between them that no pair of periods spans.
    scores = np.pad(panels, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).swapaxes(1, 2).reshape(len(panels), -1)
    violations = np.where(np.isnan(scores), np.nan, np.abs(scores) > limit)
    square, n = np.nanmean(scores**2, axis=1), np.isfinite(scores[0]).sum()
    coverage, independence = statistics.coverage_ratio(violations, level), statistics.independence_ratio(violations)
    return {
        "berkowitz": n * (square - 1 - np.log(np.nanvar(scores, axis=1))),
        "too_narrow": square,
        "too_wide": square,
        "coverage": coverage,
        "independence": independence,
        "conditional_coverage": coverage + independence,
    }
