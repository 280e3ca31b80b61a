"""Indicators carried past their last month by their own autoregressions, and the errors that this makes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.signal import lfilter, lfiltic

from bayesgap.errors import DataError

_HIGHEST_ORDER = 6
_FEWEST_MONTHS = 12


@dataclass(frozen=True)
class Extension:
    """`values` are forecasts after `last`. `polynomial` is 1, -phi1, -phi2 and so on."""

    values: pd.Series
    last: pd.Period
    polynomial: np.ndarray
    residuals: pd.Series


def extend(values: pd.Series, through: pd.Period, left_out: pd.PeriodIndex) -> Extension:
    """By least squares, with the order of lowest BIC. The months `left_out` have no say in the coefficients."""
    usual = np.where(values.index.isin(left_out), np.nan, values.to_numpy())
    if np.isfinite(usual).sum() < _FEWEST_MONTHS or not np.nanstd(usual) > 1e-10 * np.nanmax(np.abs(usual)):
        raise DataError(
            f"The indicator '{values.name}' is too short or does not vary, once transformed. Choose another column or "
            "transform, or a later start for --evaluate."
        )
    centre, spread = np.nanmean(usual), np.nanstd(usual)
    highest = min(_HIGHEST_ORDER, int(np.isfinite(usual).sum()) // _FEWEST_MONTHS)
    windows = np.lib.stride_tricks.sliding_window_view((usual - centre) / spread, highest + 1)[:, ::-1]
    rows = np.flatnonzero(np.isfinite(windows).all(1))
    outcome, design = windows[rows, 0], np.column_stack([np.ones(len(rows)), windows[rows, 1:]])

    fits = [np.linalg.lstsq(design[:, : order + 1], outcome)[0] for order in range(highest + 1)]
    errors = [outcome - design[:, : len(each)] @ each for each in fits]
    order = int(np.argmin([(each @ each) * len(rows) ** (lags / len(rows)) for lags, each in enumerate(errors)]))
    polynomial = np.r_[1.0, -fits[order][1:]]

    last = values.index[-1]
    ahead = np.full(max(through.ordinal - last.ordinal, 0), fits[order][0])
    if order and len(ahead):
        history = lfiltic([1.0], polynomial, (values.to_numpy()[::-1][:order] - centre) / spread)
        ahead = lfilter([1.0], polynomial, ahead, zi=history)[0]
    months = pd.period_range(values.index[0], periods=len(values) + len(ahead))
    unbiased = spread * errors[order] * np.sqrt(len(rows) / (len(rows) - order - 1))
    extended = pd.Series(np.r_[values.to_numpy(), centre + spread * ahead], months)
    return Extension(extended, last, polynomial, pd.Series(unbiased, values.index[highest + rows]))


def error_paths(extensions: Sequence[Extension], lags: Sequence[int], months: pd.PeriodIndex) -> np.ndarray:
    """How each independent standard normal moves each lagged forecast: normals by months by indicators.

    Surprises in the same month are correlated across indicators, as their residuals were.
    """
    if not extensions:
        return np.zeros((0, len(months), 0))
    residuals = pd.concat([each.residuals for each in extensions], axis=1)
    sizes = np.sqrt((residuals**2).mean().to_numpy())
    variances, vectors = np.linalg.eigh(residuals.dropna().corr().fillna(0.0).to_numpy())
    root = sizes[:, None] * vectors * np.sqrt(variances.clip(0))

    dates = np.arange(min(each.last.ordinal for each in extensions) + 1, months[-1].ordinal + 1)
    paths = np.zeros((len(dates), len(extensions), len(months), len(extensions)))
    for column, (each, lag) in enumerate(zip(extensions, lags, strict=True)):
        response = lfilter([1.0], each.polynomial, np.eye(1, len(dates) + 1)[0])
        since = months.asi8 - lag - dates[:, None]
        effect = np.where((since >= 0) & (dates[:, None] > each.last.ordinal), response[since.clip(0)], 0.0)
        paths[..., column] = effect[:, None] * root[column][:, None]
    return paths.reshape(-1, len(months), len(extensions))
