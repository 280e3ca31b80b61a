"""From the user's data and choices to the panel of a nowcast."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from bayesgap.data.columns import listed
from bayesgap.data.frames import find_column, to_frequency
from bayesgap.data.periods import parse_period
from bayesgap.data.units import convert
from bayesgap.errors import DataError, OptionError, choices
from bayesgap.models.catalogue.monthly import fenz_spitzer
from bayesgap.models.lookup import plain_layout
from bayesgap.models.sample import Dataset
from bayesgap.results.preparation import role_frame
from bayesgap.results.regimes import PANDEMIC, pandemic_periods, spans_text
from bayesgap.results.settings import Settings, whole_number
from bayesgap.studies.indicators import Indicator
from bayesgap.studies.nowcast_panel import MOST_BEHIND, Panel

_FEWEST_QUARTERS = 12


def quarterly_output(frame: pd.DataFrame, target: str, settings: Settings) -> tuple[pd.Series, list[str]]:
    """100·log of the target in each quarter's last month, from the quarter before --start to --end."""
    months = to_frequency(frame[[target]], "monthly")
    if settings.end is not None:
        # A quarter counts only if it is over by then, whichever month holds its value.
        months = months[months.index.asfreq("Q").asfreq("M") <= parse_period(settings.end, months.index, end=True)]
    if months[target].count() <= _FEWEST_QUARTERS:
        raise _too_short(target)
    roles, notes = role_frame(fenz_spitzer, months, {"output": target}, replace(settings, frequency="quarterly"))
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


def panel_of(output: pd.Series, columns: pd.DataFrame, delays: Mapping[str, int], target: str, pandemic: str) -> Panel:
    dataset = Dataset(output.to_frame("output"), output.index)
    collapses = pandemic == "auto" and pandemic_periods(plain_layout(fenz_spitzer), dataset)
    # All its months, so that one that is not over widens the bands.
    months = pd.period_range(*PANDEMIC, freq="M") if collapses else pd.PeriodIndex([], freq="M")
    return Panel(output, columns, {name: delays[target] - delays[name] for name in columns}, months)


def check_indicators(panel: Panel, indicators: Sequence[Indicator]) -> list[str]:
    """Refuse those that cannot be used, and say what is filled in."""
    notes, published = [], panel.output.index[-1]
    for each in indicators:
        if indicators.count(each) > 1:
            raise OptionError(f"The indicator {each} is given twice. Keep one.")
        column = panel.columns[each.column]
        last = column.last_valid_index()
        if last < published - MOST_BEHIND:
            raise DataError(
                f"The indicator '{each.column}' ends in {last}, more than {MOST_BEHIND} months before output does. "
                "Update it, leave it out, or give an earlier --end."
            )
        used = column.loc[max(column.first_valid_index(), panel.months[0] - each.lag - 2) : last]
        if holes := list(used.index[used.isna()]):
            runs = listed(spans_text(holes).split(", "))
            notes.append(f"'{each.column}' is missing in {runs}. It is interpolated there, and taken as known.")
    return notes


def _too_short(target: str) -> DataError:
    return DataError(
        f"'{target}' has fewer than {_FEWEST_QUARTERS} quarterly growth rates in the sample. "
        "Widen --start and --end, or give more data."
    )
