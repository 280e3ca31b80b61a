"""Tests of whether density and interval forecasts were right."""

from collections.abc import Callable
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from bayesgap.arguments import check_probability, whole_number
from bayesgap.errors import DataError
from bayesgap.evaluation import calibration_statistics as statistics
from bayesgap.evaluation.inputs import Array, Values, as_floats, check_pit, in_time_order, time_series
from bayesgap.evaluation.moments import ROUNDING, centred, is_constant, observed
from bayesgap.evaluation.result import HypothesisTest, computed, share_as_extreme, too_short, undefined

_NO_VARIATION = "the values do not vary"


@dataclass(frozen=True)
class _ChiSquareTest:
    statistic: Callable[[Array], Array]
    degrees: int
    least: int
    why_undefined: str = _NO_VARIATION
    lower_tail: bool = False
    divisor: int = 1  # the statistic is a chi-square variable over this

    def run(self, values: Array) -> HypothesisTest:
        from scipy.special import chdtr, chdtrc

        if short := too_short(values, self.least):
            return short
        (statistic,) = self.statistic(values[None])
        if np.isnan(statistic):
            return undefined(values, self.why_undefined)
        tail = chdtr if self.lower_tail else chdtrc
        return computed(values, statistic, tail(self.degrees, statistic * self.divisor))

    def simulated_p_value(self, statistic: float, replicates: Array) -> tuple[float, int]:
        """The p-value among replicates, and how many of them have the statistic."""
        if np.isnan(statistic):
            return np.nan, 0
        others = observed(self.statistic(replicates))
        excess = statistic - others if self.lower_tail else others - statistic
        # Ties count as extreme, also those that rounding has split, so that a discrete test never rejects too often.
        extreme = excess >= -1e-9 * (1 + statistic)
        return share_as_extreme(extreme) if len(others) else np.nan, len(others)


_BERKOWITZ = _ChiSquareTest(statistics.berkowitz_ratio, degrees=3, least=4)
_DOORNIK_HANSEN = _ChiSquareTest(statistics.doornik_hansen_sum, degrees=2, least=8)


def berkowitz(pit: Values) -> HypothesisTest:
    """Are the PITs' normal quantiles independent with mean 0 and variance 1? A likelihood ratio against an AR(1).

    pit: probability integral transforms, by period

    Returns a `HypothesisTest`.
    """
    (values,) = time_series(pit=pit)
    check_pit("pit", values)
    return _BERKOWITZ.run(statistics.normal_scores(values))


def doornik_hansen(values: Values) -> HypothesisTest:
    """The test of normality by skewness and kurtosis.

    values: a series, or a table whose columns are tested jointly

    Returns a `HypothesisTest`.
    """
    from scipy.special import chdtrc

    table = as_floats("values", values)
    if table.ndim != 2 or table.shape[1] == 0:
        return _DOORNIK_HANSEN.run(*time_series(values=values))
    columns = np.array(time_series(**{f"column {number}": column for number, column in enumerate(table.T)}))
    sample = columns[0]
    if short := too_short(sample, _DOORNIK_HANSEN.least):
        return short
    if is_constant(columns).any():
        return undefined(sample, _NO_VARIATION)
    deviations = centred(columns[:, ~np.isnan(sample)])
    standard = deviations / deviations.std(-1, keepdims=True)
    variances, axes = np.linalg.eigh(standard @ standard.T)
    if variances[0] <= ROUNDING * variances[-1]:
        return undefined(sample, "a column is a linear combination of the others")
    statistic = statistics.doornik_hansen_sum(axes / np.sqrt(variances) @ axes.T @ standard).sum()
    return computed(sample, statistic, chdtrc(2 * len(columns), statistic))


def ljung_box(values: Values, moment: int = 1, lags: int | None = None) -> HypothesisTest:
    """The test that a power of the deviations from the mean is uncorrelated over time.

    values: a series
    moment: the power
    lags:   how many autocorrelations count; by default min(10, n // 5)

    Returns a `HypothesisTest`.
    """
    whole_number("moment", moment, 1)
    (series,) = time_series(values=values)
    return _ljung_box(moment, lags, len(observed(series))).run(series)


def christoffersen(violations: Values, level: float) -> dict[str, HypothesisTest]:
    """Christoffersen's tests of whether a band misses as seldom as it claims, and independently over time.

    violations: true, or 1, in each period in which the outcome fell outside the band
    level:      the probability that the band claims

    Returns the tests `coverage`, `independence` and `conditional_coverage`, by name.
    """
    (series,) = time_series(violations=violations)
    if not np.isin(observed(series), (0, 1)).all():
        raise DataError("'violations' has values other than 0 and 1. Pass (outcome < lower) | (outcome > upper).")
    return {name: test.run(series) for name, test in _christoffersen(level).items()}


def calibration_tests(
    pit: Values, level: float = 0.9, *, lags: int | None = None, simulated: "Values | None" = None
) -> pd.DataFrame:
    """Every test of densities and intervals at once.

    `too_narrow` and `too_wide` are the one-sided tests that the mean square of the PITs' normal quantiles is 1; it is 4
    for bands half as wide as they should be. The textbook p-values assume independent PITs, which overlapping forecasts
    do not give.

    pit:       probability integral transforms, by period
    level:     that of the central band whose coverage is tested
    lags:      for the Ljung-Box tests, as in `ljung_box`
    simulated: replicates by periods: PITs under a model in which the densities are right; a replicate that misses a
               period which `pit` has is left out

    Returns a row for each test, with the fields of `HypothesisTest` as columns. `simulated` adds `simulated_p_value`
    and `replicates`.
    """
    (actual,) = time_series(pit=pit)
    check_pit("pit", actual)
    pits = actual[None] if simulated is None else np.vstack([actual, _replicates(simulated, pit, actual)])
    n = len(observed(actual))
    interval_tests = _christoffersen(level)
    density_tests = {
        "berkowitz": _BERKOWITZ,
        "doornik_hansen": _DOORNIK_HANSEN,
        **{f"ljung_box_{moment}": _ljung_box(moment, lags, n) for moment in (1, 2, 3)},
        "too_narrow": _ChiSquareTest(_mean_square, n, least=1, divisor=n),
        "too_wide": _ChiSquareTest(_mean_square, n, least=1, divisor=n, lower_tail=True),
    }
    violations = np.where(np.isnan(pits), np.nan, np.abs(pits - 0.5) > level / 2)
    rows = {}
    for tests, series in ((density_tests, statistics.normal_scores(pits)), (interval_tests, violations)):
        for name, test in tests.items():
            row = rows[name] = asdict(test.run(series[0]))
            if simulated is not None:
                row["simulated_p_value"], row["replicates"] = test.simulated_p_value(row["statistic"], series[1:])
    added = [] if simulated is None else ["simulated_p_value", "replicates"]
    columns = ["statistic", "p_value", *added, "n", "missing", "reason"]
    return pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name="test"), columns=columns)


def _replicates(simulated: Values, pit: Values, actual: Array) -> Array:
    """The complete replicates, with the holes of the actual series, so that their statistics are comparable."""
    replicates = as_floats("simulated", simulated)
    periods = len(as_floats("pit", pit))
    if replicates.ndim != 2 or replicates.shape[1] != periods:
        raise DataError(f"'simulated' has shape {replicates.shape}. Pass a row for each replicate, of {periods} PITs.")
    check_pit("simulated", replicates)
    if len(replicates):
        replicates = in_time_order(replicates.T, pit.index if isinstance(pit, pd.Series) else None).T
        replicates = replicates[~np.isnan(replicates[:, ~np.isnan(actual)]).any(-1)]
    if not len(replicates):
        raise DataError("No row of 'simulated' has all the periods that 'pit' has. Set those periods to NaN in 'pit'.")
    return np.where(np.isnan(actual), np.nan, replicates)


def _mean_square(scores: Array) -> Array:
    return np.nanmean(scores**2, axis=-1)


def _ljung_box(moment: int, lags: int | None, n: int) -> _ChiSquareTest:
    count = max(1, min(10, n // 5)) if lags is None else lags
    whole_number("lags", count, 1)
    why = f"{_NO_VARIATION}, or some lag has no pair of observed periods"
    return _ChiSquareTest(lambda values: statistics.ljung_box_sum(values, moment, count), count, count + 2, why)


def _christoffersen(level: float) -> dict[str, _ChiSquareTest]:
    check_probability("level", level)

    def coverage(violations: Array) -> Array:
        return statistics.coverage_ratio(violations, level)

    def both(violations: Array) -> Array:
        return coverage(violations) + statistics.independence_ratio(violations)

    why = "no two observed periods are adjacent"
    return {
        "coverage": _ChiSquareTest(coverage, degrees=1, least=1),
        "independence": _ChiSquareTest(statistics.independence_ratio, degrees=1, least=2, why_undefined=why),
        "conditional_coverage": _ChiSquareTest(both, degrees=2, least=2, why_undefined=why),
    }
