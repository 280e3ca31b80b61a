"""From tables of vintages to the data as they stood at each publication."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from bayesgap.data.descriptions import labels_of, same_name, with_labels
from bayesgap.data.fiscal import FISCAL_YEAR, with_fiscal_year
from bayesgap.data.frames import as_frame
from bayesgap.data.frequency import frequency_of, periods_per_year, to_frequency, with_notes
from bayesgap.data.periods import parse_period
from bayesgap.data.vintages import read_vintages
from bayesgap.errors import DataError, Note, OptionError
from bayesgap.preparation.settings import Settings


class Release(NamedTuple):
    """The rows of `frame` up to `last` were known at `date`, the `new` periods for the first time.

    In a vintage, `begins` is the first period of the series that sets the dates.
    """

    date: pd.Period
    last: pd.Period
    frame: pd.DataFrame
    new: pd.PeriodIndex
    begins: pd.Period | None = None


def vintages_by_role(vintages: Any) -> dict[str, Any]:
    """A single table is that of output. Output comes first, as the first series sets the dates."""
    if not isinstance(vintages, Mapping):
        return {"output": vintages}
    if not vintages:
        raise OptionError("No vintages were given. Give a table for each role, such as {'output': 'gdp.csv'}.")
    return dict(sorted(vintages.items(), key=lambda pair: pair[0] != "output"))


def releases_of(vintages: Mapping[str, Any], data: Any, settings: Settings) -> list[Release]:
    """A release for each vintage of the first series, up to the first that reaches any `end`.

    A further series with vintages is taken as last published by then, and the rest come from `data`. Vintages are
    never spliced: each keeps its own base year and its own first period.
    """
    tables = {settings.series.get(role, role): read_vintages(table) for role, table in vintages.items()}
    name, table = next(iter(tables.items()))
    frequency = frequency_of(table.index)
    others = pd.DataFrame(index=table.index) if data is None else to_frequency(as_frame(data), frequency)
    notes = [*(note for each in tables.values() for note in each.attrs["notes"]), *others.attrs.get("notes", ())]
    labels = labels_of(others)
    first_month = table.attrs.get(FISCAL_YEAR, others.attrs.get(FISCAL_YEAR))
    others = others.drop(columns=[each for name in tables for each in same_name(others, name)])
    end = None if settings.end is None else parse_period(settings.end, table.index, end=True)
    index = pd.period_range(min(table.index[0], others.index[0]), table.index[-1], name="period")

    def aligned(frame: pd.DataFrame) -> pd.DataFrame:
        frame = to_frequency(with_notes(frame, []), frequency).reindex(index)
        frame.attrs = {}
        return frame

    further = {column: aligned(each) for column, each in tables.items() if column != name}
    notes += [
        f"The vintages of {column} end in {each.columns[-1]}, so later dates use that one."
        for column, each in further.items()
        if each.columns[-1].end_time < table.columns[-1].start_time
    ]
    notes += [
        Note(f"The vintages of {column} were averaged over complete periods, to make them {frequency}.")
        for column, each in tables.items()
        if periods_per_year(each.index) > periods_per_year(table.index)
    ]
    table, others = aligned(table), aligned(others)

    reached = table.iloc[:, 0].last_valid_index() - 1
    if end is not None and end <= reached:
        raise DataError(f"The first vintage already runs to {reached + 1}, beyond --end {end}. End later.")
    releases = []
    for date, values in table.items():
        last = values.last_valid_index() if end is None else min(values.last_valid_index(), end)
        published = [_published_by(date, each).rename(column) for column, each in further.items()]
        frame = with_notes(pd.concat([values.rename(name), *published, others], axis=1).loc[:last], notes)
        frame = with_fiscal_year(frame, first_month)
        releases.append(
            Release(
                date, last, with_labels(frame, labels), pd.period_range(reached + 1, last), values.first_valid_index()
            )
        )
        reached = max(reached, last)
        if reached == end:
            break
    return releases


def _published_by(date: pd.Period, table: pd.DataFrame) -> pd.Series:
    """The last vintage that had surely appeared by the end of `date`. Before the first, nothing had."""
    count = table.columns.end_time.searchsorted(date.end_time, side="right")
    return table.iloc[:, count - 1] if count else pd.Series(index=table.index, dtype=float)
