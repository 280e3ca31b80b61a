"""An economist's slips, each with its cure. Units matter only where a level might be a rate or a ratio.

A real-time run checks hundreds of samples, so the arithmetic is on plain arrays.
"""

import re
import shlex
from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from bayesgap.data.conversions import CUMULATED, convert, steps_of
from bayesgap.data.frequency import as_quarters, periods_per_year
from bayesgap.data.roles import PERCENTAGES, is_extra, is_logged
from bayesgap.data.seasonality import has_seasons, seasonal_changes
from bayesgap.errors import DataError, listed

# Levels that reach a model as they are, where those of LEVELS reach it as 100·log.
UNLOGGED_LEVELS = (
    "capital",
    "employment",
    "working_age_population",
    "hours_per_worker",
    "compensation_per_employee",
    "population_projection",
)
# Market prices, which can double in a period.
_VOLATILE = ("oil", "exchange_rate")
_VOLUMES = ("output", "consumption", "investment")
_AGGREGATES = (*_VOLUMES, "prices")
_NOMINAL = ("prices", "nominal_output", "compensation_per_employee")
_OFTEN_SEASONAL = (*_AGGREGATES, "nominal_output", "employment", "unemployment", "capacity")
_PANDEMIC_YEARS, _CRISIS_YEARS = (2020, 2021), (2008, 2009)
_PLACEHOLDERS = np.array([0, -1, -9, -99, -99.9, -99.99, -999, -9999, 99, 99.9, 999, 999.9, 9999, 99999, 999999])


def check_series(
    role: str, series: pd.Series, *, trusted: bool = False, cumulated: bool = False, seasons_allowed: bool = False
) -> list[str]:
    """Refuse a series that cannot be right for its role, and return a warning for each thing that looks wrong.

    With `trusted`, the user has vouched for the units, and they are not second-guessed. A `cumulated` series was
    made from growth rates, and so is known to be a level. A model with a seasonal part has `seasons_allowed`.
    """
    values = series.to_numpy(float)
    values = values[~np.isnan(values)]
    if not len(values):
        raise DataError(f"{_subject(role, series)} has no values in the sample. Choose another column or other dates.")
    if (quarters := as_quarters(series)) is not None:
        series = quarters
    is_level = is_logged(role) or role in UNLOGGED_LEVELS
    if is_level:
        _refuse_non_positive(role, series)
    if len(values) > 3 and values.min() == values.max():
        return [f"{_subject(role, series)} never changes: it is {values[0]:g} throughout. Check the column."]
    found, (changes, periods) = [], _changes(series, in_logs=is_level)
    if seasons_allowed and has_seasons(logs := 100 * np.log(series) if is_level else series):
        # A strong season would pass for a jump.
        changes = changes - seasonal_changes(logs)[periods].to_numpy()
    if not trusted:
        found.append(placeholder_in(role, series))
        if not is_level or role in _VOLATILE or is_extra(role):
            found.append(_change_of_unit(role, series) or _new_definition(role, series, changes, periods))
        elif not cumulated and role != "hours_per_worker" and (rates := _rates_as_level(role, series)):
            found.append(rates)
        else:
            found += [_logarithms(role, series, changes), _level_jump(role, series, changes, periods)]
        if role in PERCENTAGES:
            found.append(_rate_units(role, series))
    if role in _OFTEN_SEASONAL and not seasons_allowed and has_seasons(np.log(series) if is_level else series):
        found.append(_seasonal_warning(role, series))
    return [warning for warning in found if warning]


def _subject(role: str, series: pd.Series) -> str:
    return f"Column '{series.name}'" + ("" if series.name == role else f" ({role})")


def _cure(series: pd.Series, how: str) -> str:
    return "--convert " + shlex.quote(f"{series.name}={how}")


def _changes(series: pd.Series, in_logs: bool) -> tuple[np.ndarray, pd.PeriodIndex]:
    """Those that exist, as they are or in 100·log, and their periods."""
    changes = np.diff(100 * np.log(series.to_numpy()) if in_logs else series.to_numpy())
    rows = np.flatnonzero(~np.isnan(changes))
    return changes[rows], series.index[rows + 1]


def _spread(values: np.ndarray) -> float:
    """A standard deviation that the pandemic and other outliers do not move."""
    return 1.4826 * float(np.median(np.abs(values - np.median(values)))) if len(values) else np.nan


def _windows(values: np.ndarray, reach: int) -> np.ndarray:
    """Each value with `reach` neighbours on either side, NaN beyond the ends."""
    beyond = np.full(reach, np.nan)
    return sliding_window_view(np.concatenate([beyond, values, beyond]), 2 * reach + 1)


def _running_median(values: np.ndarray, reach: int) -> np.ndarray:
    ordered = np.sort(_windows(values, reach))
    rows, count = np.arange(len(values)), (~np.isnan(ordered)).sum(1)
    return (ordered[rows, (count - 1) // 2] + ordered[rows, count // 2]) / 2


def _refuse_non_positive(role: str, series: pd.Series) -> None:
    if not (series.to_numpy() <= 0).any():
        return
    values = series.dropna()
    bad = values[values <= 0]
    found = f"{_subject(role, series)} is {bad.iloc[0]:g} in {bad.index[0]}, but must be a positive level."
    near_zero = abs(values.median()) < 4 * _spread(np.diff(values))
    if (values < 0).sum() > 1 or near_zero or _rates_as_level(role, series.where(series > 0)):
        raise DataError(
            f"{found} It looks like growth rates: supply the level, or use {_cure(series, 'growth')} for percent a "
            f"period, {_cure(series, 'annualised-growth')} or {_cure(series, 'year-on-year')}. If it is in logs, use "
            f"{_cure(series, 'log')}."
        )
    raise DataError(f"{found} Correct the value, or leave the cell empty if it is missing.")


def placeholder_in(role: str, series: pd.Series) -> str | None:
    """A warning of a value that commonly stands for a missing one, far from the real values on either side."""
    values = series.to_numpy()
    rows = np.flatnonzero(~np.isnan(values))
    coded = (values[rows, None] == _PLACEHOLDERS).any(1)
    real = values[rows[~coded]]
    if not coded.any() or len(set(real)) < 6:
        return None
    following = np.searchsorted(rows[~coded], rows[coded])
    neighbours = real[np.clip([following - 1, following], 0, len(real) - 1)]
    far = np.abs(neighbours - values[rows[coded]]).min(0) > 8 * np.abs(np.diff(real)).mean()
    if role in ("unemployment", "capacity"):
        far |= (values[rows[coded]] == 0) & (neighbours.min(0) > 1.5)
    if not far.any():
        return None
    odd = rows[coded][far]
    found = (
        f"{_subject(role, series)} is {values[odd[0]]:g} in {listed(series.index[odd])}, far from the values around "
        "it, as if that stood for a missing one. Leave such cells empty, or vouch for them with "
        f"{_cure(series, 'as-is')}."
    )
    if role in ("unemployment", "capacity"):
        raise DataError(found)
    return found


def _rates_as_level(role: str, series: pd.Series) -> str | None:
    """Growth rates that stay positive swing far more than a level does. Ratios to an earlier period do not grow."""
    per_year, values = periods_per_year(series.index), series.to_numpy()
    values = np.where(np.isin(series.index.asi8 // per_year + 1970, (*_PANDEMIC_YEARS, 2022)), np.nan, values)
    yearly = 100 * np.log(values[per_year:] / values[:-per_year])
    yearly, values = yearly[~np.isnan(yearly)], values[~np.isnan(values)]
    if len(yearly) < 8 or (yearly < 0).mean() < 0.25:
        return None
    vouch = f"If it is the level, say so with {_cure(series, 'as-is')}."
    usual = 25 if role == "investment" or np.median(values) > 60 else 9
    if _spread(yearly) > usual:
        return (
            f"{_subject(role, series)} swings by about {_spread(yearly):.0f}% from year to year, like a growth rate. "
            f"If it is one, supply the level, or use {_cure(series, 'growth')} for percent a period, "
            f"{_cure(series, 'annualised-growth')} or {_cure(series, 'year-on-year')}. {vouch}"
        )
    ratios = values / (100 if np.median(values) > 10 else 1)
    # The nearer to one, the more it could be an index in a stagnant economy, and the faster it must revert.
    most = 2.0 if (ratios > 1).mean() > 0.9 else 1.15 if np.median(ratios) > 1.008 else 0.9
    reverts = 100 * np.log(values).std() < most * yearly.std()
    if len(yearly) >= 7 * per_year and reverts and 1 < np.median(ratios) < 1.25 and (ratios >= 1).mean() > 0.65:
        return (
            f"{_subject(role, series)} stays near {np.median(values):.4g} and does not grow, like a ratio to an "
            f"earlier period. If it is one, use {_cure(series, 'ratio')} or {_cure(series, 'year-on-year-ratio')}. "
            + vouch
        )
    return None


def _logarithms(role: str, series: pd.Series, growth: np.ndarray) -> str | None:
    """Logs of an aggregate move about a tenth as much as the aggregate does, in percent, yet rise as steadily."""
    if len(growth) < 8:
        return None
    spread, per_year = _spread(growth), periods_per_year(series.index)
    quarterly_spread, yearly_growth = spread * (per_year / 4) ** 0.5, growth.mean() * per_year
    rises = growth.sum() > 4 * spread * len(growth) ** 0.5
    cure = (
        f"use {_cure(series, '100log' if np.nanmedian(series.to_numpy()) > 50 else 'log')} or supply the level. "
        f"If it is the level, say so with {_cure(series, 'as-is')}."
    )
    evidence = f"it grows by only {yearly_growth:.2f}% a year, and hardly varies"
    named_so = re.match(r"(100\W?)?(log|ln)(?![a-z])", str(series.name), re.IGNORECASE)
    if role in _VOLUMES and rises and yearly_growth < 0.6 and quarterly_spread < 0.14:
        raise DataError(f"{_subject(role, series)} looks as if it is already in logs: {evidence}. Then {cure}")
    # Employment, hours and the population may well stand still, and capital is always smooth.
    slowest = 1.0 if role in (*_AGGREGATES, "nominal_output") else 0.5 if role == "capital" else 0.0
    if named_so or (abs(yearly_growth) < slowest and quarterly_spread < (0.15 if role == "prices" else 0.25)):
        return f"{_subject(role, series)} may be in logs: {'its name says so' if named_so else evidence}. If so, {cure}"
    return None


def _level_jump(role: str, series: pd.Series, growth: np.ndarray, periods: pd.PeriodIndex) -> str | None:
    if len(growth) < 8:
        return None
    surprise = growth - _running_median(growth, 4)
    size, (before, _, after) = np.abs(surprise), _windows(surprise, 1).T
    # A collapse spills into the periods around it, and a mistyped value is undone at once; a new base is one step.
    years, spread = periods.asi8 // periods_per_year(periods) + 1970, _spread(surprise)
    least = np.select([np.isin(years, _PANDEMIC_YEARS), np.isin(years, _CRISIS_YEARS) & (surprise < 0)], [35, 22], 8)
    if role in _NOMINAL and periods_per_year(periods) == 1:
        least = least.clip(min=25)  # a year of price reform
    # Even in a volatile economy, output seldom leaps by 15%. Investment and prices do.
    rare = min(10 * spread, max(15, 3.5 * spread)) if role not in (*_NOMINAL, "investment") else 10 * spread
    large = (size > np.maximum(least, rare)) & (np.abs(growth) > 0.8 * least)
    around = np.fmax(np.abs(before), np.abs(after))
    if role in _NOMINAL:
        # A burst of inflation builds up and dies down.
        around = np.fmax(around, 1.6 * np.fmax(*np.abs(_windows(growth, 1).T[::2])))
    if (steps := large & (size > np.where(size > 15, 2.5, 3) * around)).any():
        row = np.argmax(size * steps)
        return (
            f"{_subject(role, series)} jumps by {100 * np.expm1(growth[row] / 100):+.0f}% {_lasting_in(periods[row])} "
            f"If its base year or coverage changes, splice it with {_cure(series, f'rebase:{periods[row]}')}."
        )
    if (spikes := large & (size > 35) & (np.abs(surprise + after) < size / 3)).any():
        period = periods[np.argmax(size * spikes)]
        return f"{_subject(role, series)} is {series[period]:g} in {period}, far from its neighbours. Check that value."
    return None


def _lasting_in(period: object) -> str:
    return f"in {period} and stays there."


def without_jumps_in(periods: Collection[str], messages: Iterable[str]) -> list[str]:
    """A step that the user has dated as a shift in potential is no sign of a new base."""
    return [text for text in messages if not any(f"% {_lasting_in(each)} If" in text for each in periods)]


def _change_of_unit(role: str, series: pd.Series) -> str | None:
    """For a series that may move far in one period: a step so large and lasting that only its unit explains it."""
    values = series[series != 0].dropna()
    sizes = np.log10(np.abs(values.to_numpy()))
    # Around zero a series passes through every size, so it takes a few values on either side to tell.
    fewest = 1 if role in (*_VOLATILE, "unemployment", "capacity") else 4
    least = 0.9 if fewest == 1 else 1.7
    for row in np.flatnonzero(np.abs(np.diff(sizes)) > least - 0.7) + 1:
        before, after = sizes[max(row - 8, 0) : row], sizes[row : row + 8]
        step = np.median(after) - np.median(before)
        apart = np.abs(sizes[row] - sizes[row - 1]) > least - 0.1 or fewest > 1
        parted = max(after.min() - before.max(), before.min() - after.max()) > 0
        if min(len(before), len(after)) >= fewest and abs(step) > least and apart and parted:
            cure = (
                f"splice it with {_cure(series, f'rebase:{values.index[row]}')}" if is_logged(role) else "use one unit"
            )
            return (
                f"{_subject(role, series)} goes from {values.iloc[row - 1]:.4g} to {values.iloc[row]:.4g} in "
                f"{values.index[row]} and keeps that size. If its unit changes there, {cure}."
            )
    return None


def _new_definition(role: str, series: pd.Series, changes: np.ndarray, periods: pd.PeriodIndex) -> str | None:
    """One step in a rate that otherwise moves slowly, outside the crises in which such steps were real."""
    if role not in ("unemployment", "capacity") or len(changes) < 8:
        return None
    size, (before, _, after) = np.abs(changes), np.abs(_windows(changes, 1).T)
    years = periods.asi8 // periods_per_year(periods) + 1970
    steps = (size > max(10 * _spread(changes), 2.5)) & (size > 3 * np.fmax(before, after))
    steps &= ~np.isin(years, (*_PANDEMIC_YEARS, *_CRISIS_YEARS))
    if not steps.any():
        return None
    row = np.argmax(size * steps)
    return (
        f"{_subject(role, series)} jumps by {changes[row]:+.1f} points in {periods[row]} and stays there. If its "
        "definition changes, link the two parts or leave out the earlier one."
    )


def _rate_units(role: str, series: pd.Series) -> str | None:
    low, high = series.min(), series.max()
    found = f"{_subject(role, series)} runs from {low:.3g} to {high:.3g}, but must be in percent."
    cure = f"If it is in percent, say so with {_cure(series, 'as-is')}."
    as_fraction = f"{found} It looks like a fraction: use {_cure(series, 'fraction')}. {cure}"
    if (role == "unemployment" and 0 <= low <= high < 0.5) or (role == "capacity" and 0.2 < low <= high < 1.5):
        raise DataError(as_fraction)
    if role == "unemployment" and series.median() > 100:
        raise DataError(f"{found} It looks like a number of people: supply the rate. {cure}")
    return as_fraction if role == "interest_rate" and max(-low, high) < 0.25 else None


def _seasonal_warning(role: str, series: pd.Series) -> str:
    return (
        f"{_subject(role, series)} has a seasonal pattern, which this model would mistake for shocks. "
        f"Use the publisher's adjusted series, or {_cure(series, 'seasonal')}."
    )


def in_model_units(
    role: str,
    values: pd.Series,
    how: str | None,
    start: pd.Period | None,
    checks: bool = True,
    seasons_allowed: bool = False,
) -> tuple[pd.Series, list[str]]:
    """Levels as 100·log, anything else as it is, after the conversion `how` and any `checks` on the sample."""
    notes: list[str] = []
    if how is not None:
        values, notes = convert(values, how)
    if checks:
        steps = steps_of(how)
        cumulated = any(step in CUMULATED for step in steps)
        notes = notes + check_series(
            role, values.loc[start:], trusted="as-is" in steps, cumulated=cumulated, seasons_allowed=seasons_allowed
        )
    if not is_logged(role):
        return values, notes
    # Rows before the sample only supply lags, so an impossible level there is just no lag.
    levels = values.to_numpy()
    return pd.Series(100 * np.log(np.where(levels > 0, levels, np.nan)), values.index, name=values.name), notes
