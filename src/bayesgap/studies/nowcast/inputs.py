"""From the user's columns and choices to the monthly data of a nowcast."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from bayesgap.arguments import whole_number
from bayesgap.catalogue.monthly import fenz_spitzer
from bayesgap.data.checks import placeholder_in
from bayesgap.data.conversions import convert
from bayesgap.data.frames import find_column
from bayesgap.data.frequency import to_frequency
from bayesgap.data.periods import parse_period, spans_text
from bayesgap.errors import DataError, Note, OptionError, choices, listed
from bayesgap.preparation.episodes import PANDEMIC, pandemic_periods
from bayesgap.preparation.outline import outline_of
from bayesgap.preparation.series import resolve_columns, role_frame
from bayesgap.preparation.settings import Settings
from bayesgap.studies.nowcast.indicators import MonthlyIndicator, is_monthly, variants
from bayesgap.studies.nowcast.monthly_data import MOST_BEHIND, MonthlyData

_FEWEST_QUARTERS = 12


def quarterly_output(frame: pd.DataFrame, target: str, settings: Settings) -> tuple[pd.Series, list[str]]:
    """100·log of the target in each quarter's last month, from the quarter before --start to --end."""
    months = to_frequency(frame[[target]], "monthly")
    if settings.end is not None:
        # A quarter counts only if it is over by then, whichever month holds its value.
        months = months[months.index.asfreq("Q").asfreq("M") <= parse_period(settings.end, months.index, end=True)]
    if months[target].count() <= _FEWEST_QUARTERS:
        raise _too_short(target)
    roles, _, notes, _ = role_frame(
        outline_of(fenz_spitzer), months, {"output": target}, replace(settings, frequency="quarterly")
    )
    levels = roles["output"]
    if settings.start is not None:
        levels = levels.loc[parse_period(settings.start, levels.index) - 1 :]
    if levels.diff().count() < _FEWEST_QUARTERS:
        raise _too_short(target)
    levels = levels.loc[levels.first_valid_index() : levels.diff().last_valid_index()]
    return to_frequency(levels.to_frame(), "monthly")["output"].iloc[2:], notes


def monthly_columns(frame: pd.DataFrame, target: str, settings: Settings) -> tuple[pd.DataFrame, list[str]]:
    """Every other column up to --end, after its conversion."""
    columns, notes = to_frequency(frame, "monthly").drop(columns=target), []
    columns.attrs = {}
    if settings.end is not None:
        columns = columns.loc[: parse_period(settings.end, columns.index, end=True)].copy()
    for given, how in settings.convert.items():
        if (name := find_column(frame, given)) != target:
            columns[name], done = convert(columns[name], how)
            notes += done
    return columns, notes


def publication_delays(
    output: pd.Series, target: str, columns: pd.DataFrame, given: Mapping[str, int]
) -> dict[str, int]:
    """By how many months each series ends before a forecast is made: as given, or else as at the end of the data."""
    ends = {target: output.index[-1]} | {name: column.last_valid_index() for name, column in columns.items()}
    today = max(ends.values())
    delays = {name: today.ordinal - end.ordinal for name, end in ends.items()}
    for name, months in given.items():
        if name not in delays:
            raise OptionError(f"--delay names '{name}', which the nowcast does not use. {choices(name, delays)}")
        delays[name] = whole_number(f"The delay of {name}", months, 0, MOST_BEHIND)
    return delays


def monthly_data(
    output: pd.Series, columns: pd.DataFrame, delays: Mapping[str, int], target: str, pandemic: str
) -> MonthlyData:
    observed = (source.derive(output.to_frame("output")) for source in outline_of(fenz_spitzer).sources)
    collapses = pandemic == "auto" and pandemic_periods(observed, output.index)
    # All its months, so that one that is not over widens the bands.
    months = pd.period_range(*PANDEMIC, freq="M") if collapses else pd.PeriodIndex([], freq="M")
    return MonthlyData(output, columns, {name: delays[target] - delays[name] for name in columns}, months)


def check_indicators(monthly: MonthlyData, indicators: Sequence[MonthlyIndicator]) -> list[str]:
    """Refuse those that cannot be used, and say what is filled in."""
    notes: list[str] = []
    published = monthly.output.index[-1]
    for each in indicators:
        if indicators.count(each) > 1:
            raise OptionError(f"The indicator {each} is given twice. Keep one.")
        column = monthly.columns[each.column]
        last = column.last_valid_index()
        if last < published - MOST_BEHIND:
            raise DataError(
                f"The indicator '{each.column}' ends in {last}, more than {MOST_BEHIND} months before output does. "
                "Update it, leave it out, or give an earlier --end."
            )
        used = column.loc[max(column.first_valid_index(), monthly.months[0] - each.lag - 2) : last]
        notes += filter(None, [placeholder_in(each.column, used)])
        if holes := list(used.index[used.isna()]):
            runs = listed(spans_text(holes).split(", "))
            notes.append(f"'{each.column}' is missing in {runs}. It is interpolated there, and taken as known.")
    return notes


def _too_short(target: str) -> DataError:
    return DataError(
        f"'{target}' has fewer than {_FEWEST_QUARTERS} quarterly growth rates in the sample. "
        "Widen --start and --end, or give more data."
    )


def target_column(frame: pd.DataFrame, target: str | None, settings: Settings) -> str:
    if target is not None:
        return find_column(frame, target)
    try:
        return resolve_columns(outline_of(fenz_spitzer), frame, settings)[0]["output"]
    except DataError as error:
        raise DataError(f"Name the quarterly series with --target COLUMN. {choices('gdp', frame.columns)}") from error


def candidate_pool(columns: pd.DataFrame, candidates: Sequence[str]) -> list[MonthlyIndicator]:
    names = candidates or [name for name, column in columns.items() if is_monthly(column)]
    if not names:
        raise DataError("The data have no monthly column to select from. Add a file of indicators, or drop --select.")
    return list(dict.fromkeys(each for text in names for each in variants(text, columns)))


def sample_notes(whole: MonthlyData, monthly: MonthlyData) -> list[str]:
    notes: list[str] = []
    first, possible = (each.growth.index[0].asfreq("Q") for each in (monthly, whole))
    # A quarter or two always go to lags and differences.
    if first > possible + 2:
        notes.append(Note(f"The sample starts in {first}, not {possible}, because an indicator starts late."))
    if len(monthly.pandemic):
        notes.append(
            Note(
                f"The pandemic is in the sample. In {spans_text(list(monthly.pandemic))} monthly growth has an extra "
                "shock with an estimated variance, and those months are left out of the indicators' own models. "
                "--pandemic off treats them like any other."
            )
        )
    return notes
