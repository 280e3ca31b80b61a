"""From a table of vintages of output to the data as they stood at each publication."""

from contextlib import suppress
from typing import Any, NamedTuple

import pandas as pd

from bayesgap.data.frames import as_frame, find_column
from bayesgap.data.frequency import frequency_of, to_frequency
from bayesgap.data.periods import parse_period
from bayesgap.data.vintages import read_vintages
from bayesgap.errors import BayesgapError, DataError
from bayesgap.results.settings import Settings


class Release(NamedTuple):
    """The rows of `frame` up to `last` were known at `date`, the `new` periods for the first time.

    In a vintage, output is the first column and `begins` is its first period.
    """

    date: pd.Period
    last: pd.Period
    frame: pd.DataFrame
    new: pd.PeriodIndex
    begins: pd.Period | None = None


def releases_of(vintages: Any, data: Any, settings: Settings) -> list[Release]:
    """A release for each vintage, up to the first that reaches any `end`. Other series come from `data`.

    Vintages are never spliced: each keeps its own base year and its own first period.
    """
    table = read_vintages(vintages)
    name = settings.series.get("output", "output")
    others = pd.DataFrame(index=table.index)
    if data is not None:
        others = to_frequency(as_frame(data), frequency_of(table.index))
        with suppress(BayesgapError):
            others = others.drop(columns=find_column(others, name))
    notes = [*table.attrs["notes"], *others.attrs.get("notes", ())]
    table.attrs = others.attrs = {}
    end = None if settings.end is None else parse_period(settings.end, table.index, end=True)
    index = pd.period_range(min(table.index[0], others.index[0]), table.index[-1], name="period")
    table, others = table.reindex(index), others.reindex(index)

    reached = table.iloc[:, 0].last_valid_index() - 1
    if end is not None and end <= reached:
        raise DataError(f"The first vintage already runs to {reached + 1}, beyond --end {end}. End later.")
    releases = []
    for date, output in table.items():
        last = output.last_valid_index() if end is None else min(output.last_valid_index(), end)
        frame = pd.concat([output.rename(name), others], axis=1).loc[:last]
        frame.attrs = {"notes": notes}
        releases.append(Release(date, last, frame, pd.period_range(reached + 1, last), output.first_valid_index()))
        reached = max(reached, last)
        if reached == end:
            break
    return releases
