"""Monthly series as quarters, with an estimate and its error for a quarter that lacks some of its months."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesgap.data.checks import in_model_units
from bayesgap.data.frequency import columns_at, frequency_of, native_frequency
from bayesgap.data.seasonality import seasonal_changes
from bayesgap.errors import Note, listed
from bayesgap.language.equations import QUARTERLY_WEIGHTS

# In months: the changes that show the series' dynamics, the fewest that can, and those that give its current pace.
_HISTORY, _FEWEST, _RECENT = 180, 18, 24
_LAGS = 3
# A quarter is estimated only if a complete one lies at most this many before it.
_MOST_QUARTERS = 4
_CLIP = 4.0  # robust standard deviations; 2020 must not set the dynamics


class Quarters(NamedTuple):
    """The mean of each quarter's months. `errors` are standard deviations, and zero in complete quarters.

    Of the incomplete ones, some are `estimated`, and any with too few months before them are `left` missing.
    """

    values: pd.Series
    errors: pd.Series
    estimated: tuple[pd.Period, ...] = ()
    left: tuple[pd.Period, ...] = ()


def is_monthly(column: pd.Series) -> bool:
    return frequency_of(column.index) == "monthly" and column.count() > 1 and native_frequency(column) == "monthly"


def in_quarters(column: pd.Series, is_level: bool) -> Quarters:
    """A level is carried on in logs."""
    first, last = (month.asfreq("Q") for month in column.index[[0, -1]])
    quarters = pd.period_range(first, last, name="period")
    column = column.reindex(pd.period_range(first.asfreq("M", "start"), last.asfreq("M")))
    grid = column.to_numpy().reshape(-1, 3)
    known, values, errors = np.isfinite(grid).sum(1), grid.mean(1), np.zeros(len(grid))
    in_logs = is_level and column.min() > 0
    months = np.log(column) if in_logs else column
    complete, incomplete = np.flatnonzero(known == 3), np.flatnonzero((known > 0) & (known < 3))
    seasons = seasonal_changes(months).to_numpy() if len(incomplete) else np.zeros(0)
    for row in incomplete:
        base = max(complete[complete < row], default=-np.inf)
        if row - base <= _MOST_QUARTERS and (found := _change(months.to_numpy(), seasons, int(base), int(row))):
            values[row] = values[base] * np.exp(found[0]) if in_logs else values[base] + found[0]
            errors[row] = found[1] * (values[row] if in_logs else 1.0)

    estimated = tuple(quarters[incomplete[np.isfinite(values[incomplete])]])
    left = tuple(quarters[incomplete[np.isnan(values[incomplete])]])
    return Quarters(pd.Series(values, quarters, name=column.name), pd.Series(errors, quarters), estimated, left)


def columns_with(
    frame: pd.DataFrame, columns: Iterable[str], frequency: str, quarters: Mapping[str, Quarters]
) -> tuple[pd.DataFrame, list[str]]:
    """Some columns at a frequency, with notes on that change. Those in `quarters` have been made quarterly already."""
    others = [column for column in dict.fromkeys(columns) if column not in quarters]
    if not quarters:
        return columns_at(frame, others, frequency)
    used, notes = columns_at(frame, others, frequency) if frame[others].count().any() else (None, [])
    both = pd.concat([used, *(each.values for each in quarters.values())], axis=1).sort_index()
    span = pd.period_range(both.first_valid_index(), both.last_valid_index(), name="period")
    return both.reindex(span, columns=[*others, *quarters]), [*notes, *_on_averaging(quarters)]


def _on_averaging(quarters: Mapping[str, Quarters]) -> list[str]:
    """One note for all series of which the same is to be said."""
    columns: dict[str, list[str]] = {}
    for column, each in quarters.items():
        if len(each.values) == 1 and not each.estimated + each.left:
            continue
        text = "averaged over the months of each quarter."
        if each.estimated:
            text += f" In {listed(each.estimated)} some are missing, so the mean is an estimate with an error."
        if each.left:
            text += f" Too few months precede {listed(each.left)} for an estimate, so it was left missing."
        columns.setdefault(text, []).append(column)
    return [Note(f"{', '.join(names)}: {text}") for text, names in columns.items()]


def errors_in_model_units(role: str, quarters: Quarters, how: str | None) -> pd.Series:
    """The errors as they come out of any conversion and logarithm."""
    values, errors = quarters.values.loc[quarters.values.first_valid_index() :], quarters.errors
    if not errors.any():
        return errors.loc[values.dropna().index]
    plain, moved = (
        in_model_units(role, each, how, None, checks=False)[0]
        for each in (values, values.add(errors).rename(values.name))
    )
    return (moved - plain).abs().where(errors > 0, 0.0).loc[values.dropna().index]


def _change(months: np.ndarray, seasons: np.ndarray, base: int, quarter: int) -> tuple[float, float] | None:
    """The mean and standard deviation of the change in the quarterly mean since the complete quarter `base`.

    Monthly changes are taken as a Gaussian autoregression, given the months that are known up to the quarter's end.
    """
    first, stop = 3 * base, 3 * quarter + 3
    past = (np.diff(months[:stop]) - seasons[1:stop])[-_HISTORY:]
    if np.isfinite(past).sum() < _FEWEST:
        return None
    # The changes into each month after the base's first, and what is known of their running sums.
    size = stop - first - 1
    expected, covariance = _moments(past, size)
    expected = expected + seasons[first + 1 : stop]
    moved = months[first + 1 : stop] - months[first]
    sums, moved = np.tri(size)[np.isfinite(moved)], moved[np.isfinite(moved)]
    weights = np.zeros(size)
    for start in range(0, size - 2, 3):
        weights[start : start + len(QUARTERLY_WEIGHTS)] += QUARTERLY_WEIGHTS[::-1]
    gain = np.linalg.lstsq(sums @ covariance @ sums.T, sums @ covariance @ weights)[0]
    variance = (weights - gain @ sums) @ covariance @ weights
    return float(weights @ expected + gain @ (moved - sums @ expected)), float(max(variance, 0.0) ** 0.5)


def _moments(changes: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The means and covariance of so many further changes, by the Yule-Walker equations."""
    known = changes[np.isfinite(changes)]
    centre = np.median(known)
    reach = _CLIP * np.sqrt(np.pi / 2) * np.abs(known - centre).mean()
    clipped = np.clip(changes, centre - reach, centre + reach)
    deviations = np.nan_to_num(clipped - np.nanmean(clipped))
    covariances = [deviations[lag:] @ deviations[: len(deviations) - lag] / len(known) for lag in range(_LAGS + 1)]

    def toeplitz(count: int) -> np.ndarray:
        return np.array(covariances)[np.abs(np.subtract.outer(np.arange(count), np.arange(count)))]

    coefficients = np.linalg.lstsq(toeplitz(_LAGS), covariances[1:])[0]
    while len(covariances) < size:
        covariances.append(coefficients @ covariances[: -_LAGS - 1 : -1])
    # The recent pace counts as far as it differs from the usual one by more than chance, as inflation's does.
    recent = deviations[np.isfinite(clipped)][-_RECENT:]
    chance = 2 * recent.var() / len(recent)
    pace = np.nanmean(clipped) + recent.mean() * (1 - chance / max(recent.mean() ** 2, chance, np.finfo(float).tiny))
    return np.full(size, pace), toeplitz(size)
