"""Forward selection of indicators, with their transforms and lags, by fit and out-of-sample error.

Given zeta and rho the model is a regression with known error covariance. So on a grid of the two, thousands of
candidates are fitted by a few triangular solves, and nothing is compiled.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular
from scipy.signal import lfilter
from scipy.special import chdtri

from bayesgap.errors import DataError, listed
from bayesgap.language.equations import QUARTERLY_WEIGHTS
from bayesgap.studies.nowcast.extension import extend
from bayesgap.studies.nowcast.indicators import MonthlyIndicator, unlagged
from bayesgap.studies.nowcast.monthly_data import MOST_BEHIND, MonthlyData

_GRID = (-0.85, -0.6, -0.3, 0.0, 0.3, 0.55, 0.75, 0.9)
_SHORTLIST = 5
_SIZE = 0.05
_FEWEST_QUARTERS = 24
_MOST_HELD_OUT = 40
_LEAST_COVERAGE = 2 / 3


class Selection(NamedTuple):
    """`steps` has the deviance and out-of-sample error at the start, and after each addition."""

    chosen: list[MonthlyIndicator]
    steps: pd.DataFrame
    notes: list[str]


class _Whitening(NamedTuple):
    """`matrix` turns the quarters' errors into independent ones, each using only the quarters up to its own."""

    zeta: float
    matrix: np.ndarray


class Regression:
    """The model on the quarters that are neither missing, nor in the pandemic, nor given a dummy."""

    def __init__(self, monthly: MonthlyData, dummies: Sequence[pd.Period]) -> None:
        growth = monthly.growth.dropna()
        self.growth = growth[~growth.index.isin(monthly.pandemic) & ~growth.index.asfreq("Q").isin(dummies)]
        if len(self.growth) < _FEWEST_QUARTERS:
            raise DataError(
                f"Selection needs {_FEWEST_QUARTERS} ordinary quarters, and has {len(self.growth)}. "
                "Give a longer sample or a later start for --evaluate, or name the indicators."
            )
        self._monthly, self._rows = monthly, monthly.months.get_indexer(self.growth.index)
        self.held_out = range(len(self.growth) - min(len(self.growth) // 3, _MOST_HELD_OUT), len(self.growth))
        self._histories: dict[MonthlyIndicator, pd.Series] = {}
        self._unpublished: dict[MonthlyIndicator, np.ndarray] = {}
        self.grid = [self.whitening(zeta, rho) for zeta, rho in product(_GRID, repeat=2)]

    def whitening(self, zeta: float, rho: float) -> _Whitening:
        length = len(self._monthly.months) + 300
        response = lfilter(QUARTERLY_WEIGHTS, np.poly([zeta, rho]), np.eye(1, length)[0])
        covariances = np.correlate(response, response, "full")[length - 1 :]
        root = np.linalg.cholesky(covariances[np.abs(self._rows[:, None] - self._rows)])
        return _Whitening(zeta, solve_triangular(root, np.eye(len(root)), lower=True))

    def values(self, indicator: MonthlyIndicator) -> np.ndarray:
        """By month, lagged; NaN outside its history."""
        if (key := unlagged(indicator)) not in self._histories:
            self._histories[key] = key.transformed(self._monthly.columns[key.column])
        return self._lagged(self._histories[key], indicator.lag)

    def design(self, indicators: Sequence[MonthlyIndicator]) -> np.ndarray:
        """Months by indicators, about their means. One that starts late says nothing until then."""
        values = np.array([self.values(each) for each in indicators]).reshape(-1, len(self._monthly.months)).T
        return np.asarray(np.nan_to_num(values - np.nanmean(values, axis=0)))

    def deviances(self, base: np.ndarray, added: np.ndarray, grid: Sequence[_Whitening]) -> np.ndarray:
        """-2 log likelihood, less a constant, of `base` with each column of `added`: grid points by columns."""
        quarterly = {zeta: self._quarterly(added, zeta) for zeta in {point.zeta for point in grid}}
        found = []
        for point in grid:
            basis = np.linalg.qr(self._whitened(base, point))[0]
            whole = point.matrix @ np.column_stack([self.growth, quarterly[point.zeta]])
            rest = whole - basis @ (basis.T @ whole)
            squares = (rest**2).sum(0)
            new = squares > 1e-10 * (whole**2).sum(0)
            explained = np.where(new, (rest[:, 0] @ rest) ** 2 / np.where(new, squares, 1.0), 0.0)[1:]
            left = np.maximum(squares[0] - explained, 1e-12 * squares[0])
            found.append(len(rest) * np.log(left / len(rest)) - 2 * np.log(point.matrix.diagonal()).sum())
        return np.array(found)

    def forecast_error(self, indicators: Sequence[MonthlyIndicator], point: _Whitening) -> float:
        """The RMSE one quarter ahead over the held-out quarters, with unpublished months of indicators extended."""
        design, outcome = self._whitened(self.design(indicators), point), point.matrix @ self.growth.to_numpy()
        unseen = np.zeros((len(self.held_out), design.shape[1]))
        for column, each in enumerate(indicators, 1):
            errors = point.matrix @ self._quarterly(self._extension_errors(each), point.zeta)
            unseen[:, column] = errors[self.held_out].diagonal()
        misses = [
            (outcome[row] - (design[row] - hidden) @ np.linalg.lstsq(design[:row], outcome[:row])[0])
            / point.matrix[row, row]
            for row, hidden in zip(self.held_out, unseen, strict=True)
        ]
        return float(np.sqrt(np.mean(np.square(misses))))

    def _extension_errors(self, indicator: MonthlyIndicator) -> np.ndarray:
        """Months by held-out quarters: the indicator less what was known or forecast of it a quarter before."""
        if indicator not in self._unpublished:
            monthly = replace(self._monthly, columns=self._monthly.columns[[indicator.column]])
            known = [
                extend(monthly.as_of(quarter - 3).history(indicator), quarter, monthly.pandemic).values
                for quarter in self.growth.index[self.held_out]
            ]
            errors = [self.values(indicator) - self._lagged(values, indicator.lag) for values in known]
            self._unpublished[indicator] = np.nan_to_num(np.column_stack(errors))
        return self._unpublished[indicator]

    def _lagged(self, values: pd.Series, lag: int) -> np.ndarray:
        return np.asarray(values.reindex(self._monthly.months - lag))

    def _quarterly(self, monthly: np.ndarray, zeta: float) -> np.ndarray:
        return (
            np.asarray(lfilter(QUARTERLY_WEIGHTS, [1.0, -zeta], monthly, axis=0)[self._rows])
            if monthly.size
            else monthly[self._rows]
        )

    def _whitened(self, monthly: np.ndarray, point: _Whitening) -> np.ndarray:
        return point.matrix @ np.column_stack([np.ones(len(self._rows)), self._quarterly(monthly, point.zeta)])


def select_indicators(
    monthly: MonthlyData,
    kept: Sequence[MonthlyIndicator],
    candidates: Sequence[MonthlyIndicator],
    most: int,
    dummies: Sequence[pd.Period],
) -> Selection:
    """Each step shortlists candidates by fit, and adds the best of those that also lower the out-of-sample error."""
    regression = Regression(monthly, dummies)
    usable = [each for each in candidates if _is_usable(regression.values(each), monthly.leads[each.column])]
    notes = []
    if short := sorted({each.column for each in candidates} - {each.column for each in usable}):
        notes.append(
            f"Candidates left out because they are constant, stale, or cover less than two thirds of the sample: "
            f"{listed(short)}. A later --start admits those that start late."
        )
    # The best of many useless candidates always gains something, so the test's size is shared out among them.
    penalty = chdtri(1, _SIZE / max(len(usable), 1))
    chosen, pool = list(kept), regression.design(usable)
    alone = regression.deviances(regression.design(kept), np.zeros((len(pool), 1)), regression.grid)[:, 0]
    deviance, error = alone.min(), regression.forecast_error(kept, regression.grid[alone.argmin()])
    steps = {"at the start": (deviance, error)}
    while len(chosen) < len(kept) + most and usable:
        fits = regression.deviances(regression.design(chosen), pool, regression.grid)
        best, taken = fits.min(0), {each.column for each in chosen}
        ranked = [i for i in np.argsort(best) if best[i] < deviance - penalty and usable[i].column not in taken]
        errors = {
            i: regression.forecast_error([*chosen, usable[i]], regression.grid[fits[:, i].argmin()])
            for i in ranked[:_SHORTLIST]
        }
        # The second term is the deviance of the held-out forecasts, so both are on one scale.
        scores = {i: best[i] + 2 * len(regression.held_out) * np.log(own) for i, own in errors.items() if own < error}
        if not scores:
            break
        winner = min(scores, key=scores.__getitem__)
        chosen.append(usable[winner])
        steps[f"+ {usable[winner]}"] = deviance, error = best[winner], errors[winner]
    if len(chosen) == len(kept):
        notes.append("No candidate improved both the fit and the out-of-sample error, so none was selected.")
    return Selection(chosen, pd.DataFrame(steps.values(), list(steps), ["deviance", "rmse"]), notes)


def _is_usable(values: np.ndarray, lead: int) -> bool:
    known = values[~np.isnan(values)]
    covers = len(known) >= _LEAST_COVERAGE * len(values) and lead >= -MOST_BEHIND
    # It must vary early on too, when the held-out forecasts begin.
    return bool(covers and known[: len(known) // 3].std() > 1e-9 * np.abs(known).max())
