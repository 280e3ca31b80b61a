"""The trend of one factor: what the method prescribes, beside what a model says that it may be."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
import pandas as pd

from bayesgap.catalogue.parts import hp_trend
from bayesgap.errors import DataError
from bayesgap.estimators.production.options import TrendRule
from bayesgap.estimators.protocols import Estimand, main_path
from bayesgap.estimators.revision import SETTLING_YEARS
from bayesgap.estimators.state_space import StateSpaceEstimate
from bayesgap.language.request import CHANGE, Moments, Quantity

EXTENSION = 6  # years
_SPLICE_SMOOTHING = 100
_USUAL_YEARS = 30


class Trend(Protocol):
    """Over the `years` of the gap and the EXTENSION after them."""

    @property
    def params(self) -> pd.Series: ...

    @property
    def prescribed(self) -> np.ndarray: ...

    @property
    def actual(self) -> np.ndarray:
        """The series itself, in the years of the gap and the units of the trend."""

    def one_sided(self) -> np.ndarray:
        """In each year of the gap, from the data up to it."""

    def moments(self, params: np.ndarray) -> tuple[Moments, Moments]:
        """Of its level and of its change, by row of `params` and year. The first change means nothing."""

    def revision_variance(self, params: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The part of the level's variance that later data will remove."""


def extended(values: pd.Series, rule: TrendRule, ahead: int = EXTENSION) -> tuple[np.ndarray, bool]:
    """The next values by the rule's autoregression. If those run away, the last value instead, and then False."""
    first = values.index.year[-1] - _USUAL_YEARS + 1 if rule.ar_start is None else rule.ar_start
    path = list(values[values.index.year >= first - rule.lags])

    def regressors(row: int) -> list[float]:
        return path[row - rule.lags : row] + ([1.0] if rule.constant else []) + ([row] if rule.time_trend else [])

    known = len(path)
    if known - rule.lags < len(regressors(rule.lags)) + 3:
        return np.full(ahead, values.iloc[-1]), False
    coefficients = np.linalg.lstsq([regressors(row) for row in range(rule.lags, known)], path[rule.lags :])[0]
    for row in range(known, known + ahead):
        path.append(coefficients @ regressors(row))
    if np.abs(np.subtract(path[known:], path[known - 1])).max() > np.ptp(path[:known]) or min(path[known:]) <= 0:
        return np.full(ahead, values.iloc[-1]), False
    return np.array(path[known:]), True


@dataclass(frozen=True)
class FilteredTrend:
    """The Hodrick-Prescott trend of an extended series. Its uncertainty is that of the filter taken as a model.

    With `in_logs` the trend is filtered as a level, and given as 100·log.
    """

    values: pd.Series
    rule: TrendRule
    years: pd.PeriodIndex
    in_logs: bool = True

    @property
    def params(self) -> pd.Series:
        return pd.Series(dtype=float)

    @property
    def is_extended(self) -> bool:
        return extended(self.values, self.rule)[1]

    @cached_property
    def prescribed(self) -> np.ndarray:
        return self._in_units(self._trend(self.values)[self._skipped :])

    @property
    def actual(self) -> np.ndarray:
        return self._in_units(self.values[self.years].to_numpy())

    def one_sided(self) -> np.ndarray:
        known = [self.values.loc[:year] for year in self.years]
        return self._in_units(np.array([self._trend(each)[-1 - EXTENSION] for each in known]))

    def moments(self, params: np.ndarray) -> tuple[Moments, Moments]:
        mean, covariance = self._posterior(0)
        steps = np.diff(np.eye(len(mean)), axis=0, prepend=0)
        level, change = Moments(mean, covariance.diagonal()), Moments(steps @ mean, (steps @ covariance * steps).sum(1))
        return Moments(*(np.tile(part, (len(params), 1)) for part in level)), Moments(
            *(np.tile(part, (len(params), 1)) for part in change)
        )

    def revision_variance(self, params: np.ndarray, rows: np.ndarray) -> np.ndarray:
        removed = self._posterior(0)[1].diagonal()[rows] - self._posterior(SETTLING_YEARS)[1].diagonal()[rows]
        return np.tile(removed, (len(params), 1))

    @property
    def _filtered(self) -> pd.Series:
        return self.values[self.values.index.year >= (self.rule.hp_start or 0)]

    @property
    def _skipped(self) -> int:
        return len(self._filtered) - len(self.years)

    def _trend(self, values: pd.Series) -> np.ndarray:
        longer = np.append(values.loc[self._filtered.index[0] :], extended(values, self.rule)[0])
        return hp_trend(pd.Series(longer), self.rule.smoothing).to_numpy()

    def _posterior(self, further: int) -> tuple[np.ndarray, np.ndarray]:
        """The trend's mean given the data, and its covariance if that many further years were known."""
        values, size = self._filtered.to_numpy(), len(self._filtered) + max(EXTENSION, further)
        bends, time = np.diff(np.eye(size), 2, axis=0), np.arange(size)
        penalty = self.rule.smoothing * bends.T @ bends
        mean = values.mean() + np.linalg.solve(
            np.diag(time < len(values)) + penalty, np.pad(values - values.mean(), (0, size - len(values)))
        )
        # The divisor makes it the posterior mean of the variance, which counts that the variance is estimated.
        variance = (values - values.mean()) @ (values - mean[: len(values)]) / (len(values) - 4)
        kept, scale = slice(self._skipped, len(values) + EXTENSION), 100 / mean if self.in_logs else np.ones(size)
        covariance = variance * np.linalg.inv(np.diag(time < len(values) + further) + penalty) * np.outer(scale, scale)
        return self._in_units(mean[kept]), covariance[kept, kept]

    def _in_units(self, trend: np.ndarray) -> np.ndarray:
        if not self.in_logs:
            return trend
        if (trend <= 0).any():
            raise DataError(f"The trend of {self.values.name} falls below zero. Check that series for a break.")
        return np.asarray(100 * np.log(trend))


@dataclass(frozen=True)
class ModelTrend:
    """The main state of a model for `values`, plus a constant `shift`. `centre` is its prescribed path before that.

    Before the years of the model's likelihood, the trend grows as the Hodrick-Prescott trend does. Before its sample it
    is as uncertain as at the start.
    """

    found: StateSpaceEstimate
    values: pd.Series
    years: pd.PeriodIndex
    centre: np.ndarray
    shift: float = 0.0
    in_logs: bool = True

    @property
    def params(self) -> pd.Series:
        return self.found.params

    @property
    def prescribed(self) -> np.ndarray:
        return self._spliced(self.centre)

    @property
    def actual(self) -> np.ndarray:
        return np.asarray(self.values[self.years])

    def one_sided(self) -> np.ndarray:
        filtered = pd.Series(main_path(self.found, "filtered").mean).fillna(pd.Series(self.centre)).to_numpy()
        return self._spliced(np.append(filtered, self.centre[-EXTENSION:]))[:-EXTENSION]

    def moments(self, params: np.ndarray) -> tuple[Moments, Moments]:
        mean, variance = level_and_change(self.found).moments(params)
        level, size = self._spliced(mean[:, : len(self.centre)]), len(self.centre)
        changes = variance[:, size + np.maximum(self._rows, 1) - 1]
        return Moments(level, variance[:, self._rows]), Moments(np.diff(level, prepend=0), changes)

    def revision_variance(self, params: np.ndarray, rows: np.ndarray) -> np.ndarray:
        return self.found.revision(self._rows[rows]).moments(params).variance[:, len(rows) :]

    @cached_property
    def _rows(self) -> np.ndarray:
        """For each year, the model's row that stands for it."""
        return np.maximum(
            np.arange(len(self.years) + EXTENSION)
            + self.years[0].ordinal
            - self.found.posed.dataset.periods[0].ordinal,
            0,
        )

    def _spliced(self, path: np.ndarray) -> np.ndarray:
        problem, found = self.found.posed.problem, np.array(path[..., self._rows] + self.shift)
        first = self.found.posed.dataset.periods[problem.layout.record.presample]
        if count := (self.years < first).sum():
            smooth = hp_trend(self.values, _SPLICE_SMOOTHING).loc[self.years[0] : first].to_numpy()
            joint, in_proportion = found[..., count, None], not self.in_logs and smooth.min() > 0
            found[..., :count] = joint * smooth[:-1] / smooth[-1] if in_proportion else joint + smooth[:-1] - smooth[-1]
        return found


def level_and_change(found: StateSpaceEstimate) -> Estimand:
    """The main state up to the end of the extension, and then its changes."""
    state = found.posed.problem.layout.main_state
    return found.state_cells.quantities([Quantity(state), Quantity(state, CHANGE)], EXTENSION)
