"""The cures for a series that is not as the models expect it: `--convert COLUMN=HOW`."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from bayesgap.data.descriptions import label_text
from bayesgap.data.frequency import PER_YEAR, as_quarters, native_frequency, periods_per_year
from bayesgap.data.periods import parse_period
from bayesgap.data.years import begins_year, months_of_year
from bayesgap.errors import DataError, Note, OptionError, choices

CELL_BY_CELL = ("log", "100log", "fraction")
CUMULATED = ("growth", "annualised-growth", "ratio", "year-on-year", "year-on-year-ratio")
# Their result for one period depends on the values of earlier years.
WHOLE_SAMPLE = ("seasonal", "year-on-year", "year-on-year-ratio", "year-to-date")
# The mean of such values over a quarter or a year is not that quarter's or year's own value.
_NOT_AVERAGED = ("growth", "ratio", "year-to-date")
# They say something of a column, and nothing of the form in which it is written.
_REMARKS = ("rebase", "annual-rate")
_ANNUAL_RATE = re.compile(r"annual(i[sz]ed)?[ _-]rate|annual levels|(?<![a-z])saar(?![a-z])|^gdpc1$", re.IGNORECASE)


def convert(series: pd.Series, declared: str) -> tuple[pd.Series, list[str]]:
    """The series after each of the comma-separated conversions in turn, and a sentence on each."""
    if (quarters := as_quarters(series)) is not None:
        months = series.dropna().index
        quarters, notes = convert(quarters, declared)
        placed = quarters.set_axis(quarters.index.asfreq("M", "start") + (months[0].month - 1) % 3)
        return placed.reindex(series.index), notes
    notes = []
    for step in str(declared).split(","):
        how, argument = conversion_name(step), step.partition(":")[2].strip()
        if how == "rebase" and argument:
            series, done = _rebase(series, parse_period(argument, series.index))
        elif how == "year-to-date" and argument in map(str, range(1, 13)):
            series, done = _from_year_to_date(series, int(argument))
        elif how in _CONVERSIONS and not argument:
            series, done = _CONVERSIONS[how](series)
        else:
            known = choices(step.strip(), [*_CONVERSIONS, "rebase:PERIOD"])
            raise OptionError(f"There is no conversion '{step.strip()}' for column '{series.name}'. {known}")
        if done:
            notes.append(Note(f"Column '{series.name}' {done}."))
    return series, notes


def conversion_name(step: str) -> str:
    """Without any argument, and in its usual spelling."""
    return (
        step.partition(":")[0].strip().lower().replace("_", "-").replace("ized", "ised").replace("yoy", "year-on-year")
    )


def steps_of(declared: str | None) -> list[str]:
    return [] if declared is None else [conversion_name(step) for step in declared.split(",")]


def form_of(declared: str | None) -> list[str]:
    """The steps that say in what form a column is written. Two columns of one form can be joined as they are."""
    return [step for step in steps_of(declared) if step not in (*_REMARKS, "as-is")]


def with_steps(earlier: str | None, declared: str) -> str:
    """A later file's conversion replaces the earlier one, unless it says nothing of the column's form."""
    if earlier is None or not set(steps_of(declared)) <= set(_REMARKS):
        return declared
    return ",".join(dict.fromkeys([*earlier.split(","), *declared.split(",")]))


def refuse_averaging(column: pd.Series, declared: str | None, frequency: str) -> None:
    """A column is converted after it was averaged to a fit's `frequency`, which some forms do not survive."""
    own, steps = native_frequency(column), [step for step in steps_of(declared) if step in _NOT_AVERAGED]
    if steps and column.count() > 1 and PER_YEAR[own] > PER_YEAR[frequency]:
        raise DataError(
            f"Column '{column.name}' is {own} and is converted from {steps[0]}, so its means would give a wrong "
            f"{frequency} level. Supply the level, or {frequency} figures, or estimate with --frequency {own}."
        )


def in_fiscal_years(declared: str, first_month: int) -> str:
    """A running total starts afresh in that month, unless it names its own."""
    steps = declared.split(",")
    totals = [first_month != 1 and conversion_name(step) == "year-to-date" and ":" not in step for step in steps]
    return ",".join(f"{step}:{first_month}" if is_total else step for step, is_total in zip(steps, totals, strict=True))


def is_at_annual_rate(frame: pd.DataFrame, column: str, declared: str | None) -> bool:
    """Whether the user or the file says that each value is what a whole year at that pace would come to."""
    texts = column, label_text(frame, column)
    return "annual-rate" in steps_of(declared) or any(_ANNUAL_RATE.search(text) for text in texts)


def _exponential(logs: pd.Series, cure: str) -> pd.Series:
    if logs.abs().max() > 200:
        raise DataError(f"Column '{logs.name}' is too large for that conversion, in {logs.abs().idxmax()}. {cure}")
    return np.exp(logs)


def _from_logs(series: pd.Series, scale: int) -> tuple[pd.Series, str]:
    level = _exponential(series / scale, "Declare 100 times a log as 100log, and leave a level as it is.")
    return level, f"was taken as {'100 times ' if scale == 100 else ''}natural logs and turned into a level"


def _from_growth(series: pd.Series, periods: int) -> tuple[pd.Series, str]:
    """An index from percent changes that are compounded over so many periods."""
    rates = series.loc[series.first_valid_index() : series.last_valid_index()]
    if (unusable := ~(rates > -100)).any():
        raise DataError(
            f"Column '{series.name}' has no usable growth rate in {unusable.idxmax()}, so the level after it is "
            "unknown. Fill it in, or supply the level."
        )
    logs = np.log1p(rates / 100).cumsum() / periods
    level = (100 * _exponential(logs, "It does not hold growth rates in percent.")).reindex(series.index)
    if rates.index[0] > series.index[0]:
        level[rates.index[0] - 1] = 100.0
    return level, f"was taken as percent growth {'at an annual rate' if periods > 1 else 'a period'} and cumulated"


def _from_yearly_growth(series: pd.Series) -> tuple[pd.Series, str]:
    """Growth on the year before links each season only to itself. They are aligned so that none grows faster."""
    per_year = periods_per_year(series.index)
    if per_year == 1:
        return _from_growth(series, 1)
    rates = np.log(_from_growth(series, 1)[0] / 100).loc[series.first_valid_index() :].dropna()
    rates = rates.diff().fillna(rates)
    if len(rates) < 2 * per_year:
        raise DataError(f"Column '{series.name}' needs two years of growth rates to give a level. Supply the level.")
    seasons = rates.index.asi8 % per_year
    growth = rates.groupby(seasons).cumsum().diff()
    usual = growth.groupby(seasons).median()
    logs = (growth - (usual - usual.mean())[seasons].to_numpy()).fillna(0.0).cumsum()
    return (100 * np.exp(logs)).reindex(series.index), (
        "was taken as percent growth on the year before and cumulated. Such rates do not show the pattern within a "
        "year, so the level was given none"
    )


def _from_ratio(series: pd.Series, cumulate: Callable[[pd.Series], tuple[pd.Series, str]]) -> tuple[pd.Series, str]:
    base = 100 if series.median() > 10 else 1
    level, done = cumulate(100 * (series / base - 1))
    return level, f"is a ratio on which {base} means no change, so it {done}"


def _from_year_to_date(series: pd.Series, first_month: int = 1) -> tuple[pd.Series, str]:
    first = begins_year(series.index, first_month)
    year = "year" if first_month == 1 else f"year from {months_of_year(first_month)}"
    return series.diff().where(~first, series), f"was taken as a running total within each {year}, and differenced"


def _adjust_seasonally(series: pd.Series) -> tuple[pd.Series, str]:
    from statsmodels.tsa.seasonal import STL

    per_year = periods_per_year(series.index)
    if per_year == 1 or series.count() < 3 * per_year:
        raise DataError(
            f"Column '{series.name}' cannot be seasonally adjusted: that takes three years of quarters or months. "
            "Leave out the conversion."
        )
    in_logs = series.min() > 0
    values = (np.log(series) if in_logs else series).interpolate(limit_area="inside").dropna()
    # The robust fit keeps an outlier such as 2020Q2 out of the other years' seasonal factors.
    fit = STL(values.to_numpy(), period=per_year, seasonal=11, robust=True).fit()
    seasonal = pd.Series(fit.seasonal, values.index).reindex(series.index)
    adjusted = series / np.exp(seasonal) if in_logs else series - seasonal
    return adjusted.rename(series.name), "was seasonally adjusted by STL, which draws on the whole sample"


def _rebase(series: pd.Series, period: pd.Period) -> tuple[pd.Series, str]:
    """Scale what precedes the period so that growth into it is the median of the growth around it."""
    ratios = (series / series.shift()).where(series > 0)
    around = ratios.loc[period - 4 : period + 4].drop(period, errors="ignore").dropna()
    if not 0 < ratios.get(period, np.nan) < np.inf or around.empty:
        raise DataError(
            f"Column '{series.name}' cannot be spliced in {period}: that takes positive values in it and before it. "
            "Name the first period on the new base."
        )
    factor = ratios[period] / around.median()
    spliced = series.where(series.index >= period, series * factor)
    return spliced, f"was multiplied by {factor:.6g} before {period}, so that it grows there as in the periods around"


_CONVERSIONS: dict[str, Callable[[pd.Series], tuple[pd.Series, str]]] = {
    "log": lambda series: _from_logs(series, 1),
    "100log": lambda series: _from_logs(series, 100),
    "growth": lambda series: _from_growth(series, 1),
    "annualised-growth": lambda series: _from_growth(series, periods_per_year(series.index)),
    "year-on-year": _from_yearly_growth,
    "ratio": lambda series: _from_ratio(series, lambda rates: _from_growth(rates, 1)),
    "year-on-year-ratio": lambda series: _from_ratio(series, _from_yearly_growth),
    "year-to-date": _from_year_to_date,
    "fraction": lambda series: (100 * series, "was taken as a fraction and multiplied by 100"),
    "seasonal": _adjust_seasonally,
    "annual-rate": lambda series: (series.copy(), "is at an annual rate, so its yearly figures are means"),
    "as-is": lambda series: (series.copy(), ""),
}
