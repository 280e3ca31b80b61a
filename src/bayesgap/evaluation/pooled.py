"""Calibration tests on the PITs of many economies at once."""

import numpy as np
import pandas as pd

from bayesgap.arguments import check_probability, check_seed, whole_number
from bayesgap.errors import DataError
from bayesgap.evaluation import calibration_statistics as statistics
from bayesgap.evaluation.inputs import Array, Values, as_floats, check_pit, in_time_order
from bayesgap.evaluation.result import share_as_extreme

_LAGS, _FEWEST, _BURN_IN = 2, 12, 200
_MOST_PERSISTENT = 0.99


def pooled_calibration_tests(pit: Values, level: float = 0.9, *, draws: int = 999, seed: int = 0) -> pd.DataFrame:
    """Berkowitz's and Christoffersen's tests for a panel whose PITs overlap in time and share shocks.

    The p-values come from simulated panels of right densities, whose normal quantiles have the persistence and the
    correlation between economies of the actual ones. Persistence is thus not under test, and `berkowitz` is the
    likelihood ratio for a mean of 0 and a variance of 1 alone.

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
    coefficients, shocks = _autoregression(scores)

    actual = _statistics(scores[None], limit, level)
    columns = {"statistic": {name: value[0] for name, value in actual.items()}}
    for column, root in (("p_value", shocks), ("p_value_if_unrelated", np.eye(scores.shape[1]))):
        panels = np.where(np.isnan(scores), np.nan, _simulated(coefficients, root, len(scores), draws, random))
        columns[column] = {
            name: share_as_extreme((-1 if name == "too_wide" else 1) * (values - actual[name]) >= -1e-9)
            for name, values in _statistics(panels, limit, level).items()
        }
    return pd.DataFrame(columns).rename_axis("test").assign(n=int(np.isfinite(scores).sum()))


def _autoregression(scores: Array) -> tuple[Array, Array]:
    """The coefficients that all economies share, and a root of the correlation between their shocks."""
    # Deviations from the pooled mean, so that a bias does not pass for persistence.
    centred = scores - np.nanmean(scores) if np.isfinite(scores).any() else scores
    stacked = np.stack([centred[_LAGS - lag : max(len(scores) - lag, 0)] for lag in range(_LAGS + 1)], axis=-1)
    whole = ~np.isnan(stacked).any(-1)
    if whole.any(axis=1).sum() < _FEWEST or not np.ptp(stacked[whole]):
        raise DataError(f"'pit' needs {_FEWEST + _LAGS} periods in a row, with values that vary. Pass a longer panel.")
    coefficients = np.linalg.lstsq(stacked[whole][:, 1:], stacked[whole][:, 0])[0]
    residuals = np.where(whole, stacked[..., 0] - stacked[..., 1:] @ coefficients, 0.0)
    # An economy with too few periods for a residual gets a shock of its own.
    residuals = np.vstack([residuals, np.diag(1.0 * ~residuals.any(axis=0))])
    shrink = min(1.0, _MOST_PERSISTENT / np.abs(np.roots([1, *-coefficients])).max(initial=1e-9))
    _, root = np.linalg.qr(residuals / np.linalg.norm(residuals, axis=0))
    return coefficients * shrink ** np.arange(1, _LAGS + 1), root


def _simulated(coefficients: Array, root: Array, length: int, draws: int, random: np.random.Generator) -> Array:
    """Draws by periods by economies, each value a standard normal."""
    from scipy.signal import lfilter

    steps = _BURN_IN + length
    polynomial = [1, *-coefficients]
    spread = np.sqrt(np.cumsum(lfilter([1], polynomial, np.arange(steps) == 0) ** 2))[_BURN_IN:, None]
    shocks = (random.normal(size=(steps, len(root))) @ root for _ in range(draws))
    return np.array([lfilter([1], polynomial, each, axis=0)[_BURN_IN:] / spread for each in shocks])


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
