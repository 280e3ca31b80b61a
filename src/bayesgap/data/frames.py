"""Anything that pandas holds to the one shape that the models take: floats on a gapless PeriodIndex."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesgap.data.cells import cell_text, holds_numbers, to_cell
from bayesgap.data.columns import to_numbers
from bayesgap.data.descriptions import fitting, label_text, labels_of, only_fitting, same_name, with_labels
from bayesgap.data.fiscal import FISCAL_YEAR, annual_notes, first_month_given, with_fiscal_year
from bayesgap.data.frequency import PER_YEAR, frequency_of, to_frequency, with_notes
from bayesgap.data.labels import Label, parse_label
from bayesgap.data.limits import check_cells, check_periods
from bayesgap.data.names import refuse_repeated_names
from bayesgap.data.periods import Dating, settle_labels, to_periods
from bayesgap.data.timeline import find_timelines
from bayesgap.errors import DataError, Note, listed


def as_frame(data: Any) -> pd.DataFrame:
    """A Series or DataFrame, or a mapping or list of Series, as floats on a sorted PeriodIndex with no gaps.

    The input is left as it is. `attrs["notes"]` of the result has a sentence for each change made to the data.
    """
    if type(data).__module__.startswith("polars") and hasattr(data, "lazy"):
        data = pd.DataFrame(data.lazy().collect().to_dict(as_series=False))
    if isinstance(data, pd.Series):
        data = data.to_frame("value" if data.name is None else data.name)
    if isinstance(data, pd.DataFrame):
        return with_labels(_from_frame(data), labels_of(data))
    if isinstance(data, Mapping) and data:
        if all(isinstance(series, pd.Series) and not _is_counter(series.index) for series in data.values()):
            return join([as_frame(series.to_frame(str(name))) for name, series in data.items()])
        try:
            frame = pd.DataFrame(dict(data))
        except (ValueError, TypeError) as error:
            raise DataError(f"The mapping is no table ({error}). Give each name a Series with dates.") from error
        return _from_frame(frame)
    if isinstance(data, list | tuple) and data and all(isinstance(item, pd.Series | pd.DataFrame) for item in data):
        return join([as_frame(item) for item in data])
    cure = "Read a file with bg.read(path)." if isinstance(data, str | os.PathLike) else "Give them a date index."
    kind = f"{type(data).__module__.partition('.')[0]} {type(data).__name__}".removeprefix("builtins ")
    raise DataError(
        f"The data must be a pandas Series or DataFrame, or several, or a polars DataFrame, not this {kind}. {cure}"
    )


def join(frames: Sequence[pd.DataFrame], frequency: str | None = None) -> pd.DataFrame:
    """Frames side by side on their periods, by default at the lowest of their frequencies."""
    frequencies = {frequency_of(frame.index) for frame in frames}
    frequency = frequency or min(frequencies, key=PER_YEAR.__getitem__)
    labels = {name: label for frame in frames for name, label in labels_of(frame).items() if name in frame}
    starts = list(dict.fromkeys(frame.attrs[FISCAL_YEAR] for frame in frames if FISCAL_YEAR in frame.attrs))
    if starts:
        frames = [with_fiscal_year(frame.copy(deep=False), starts[0]) for frame in frames]
    frames = [to_frequency(frame, frequency) for frame in frames]
    notes = list(dict.fromkeys(note for frame in frames for note in frame.attrs["notes"]))
    if len(starts) > 1:
        notes.append(f"The data have fiscal years that begin in the months {listed(starts)}. Years follow the first.")
    refuse_repeated_names([name for frame in frames for name in frame.columns])
    index = _span(min(frame.index[0] for frame in frames), max(frame.index[-1] for frame in frames))
    check_cells(len(index) * sum(frame.shape[1] for frame in frames))
    joined = with_notes(pd.concat([frame.reindex(index) for frame in frames], axis=1), notes)
    return with_fiscal_year(with_labels(joined, labels), starts[0] if starts else None)


def find_column(frame: pd.DataFrame, name: str) -> str:
    """The column of that name, or else the only one whose name and label have these words."""
    if len(matches := same_name(frame, name)) > 1:
        raise DataError(f"'{name}' could be any of the columns {listed(matches)}. Spell it exactly.")
    return matches[0] if matches else only_fitting(frame, name)


def find(data: Any, words: str) -> pd.DataFrame:
    """Search the names and labels of the series in a frame.

    data:  what `read` gave, which keeps the labels of the file in `attrs["labels"]`, or any other data
    words: each must begin a word of the name or the label, in any order and letter case

    Returns a row for each series, the closest first, with its `label`, its `first` and `last` period and its `values`.

    >>> list(bg.find(bg.example(), "interest").index)
    ['interest_rate']
    """
    frame = as_frame(data)
    names = fitting(frame, words)
    rows = [
        (label_text(frame, name), frame[name].first_valid_index(), frame[name].last_valid_index(), frame[name].count())
        for name in names
    ]
    return pd.DataFrame(rows, pd.Index(names, name="series"), ["label", "first", "last", "values"])


def regular_frame(columns: Mapping[str, np.ndarray], index: pd.PeriodIndex, notes: list[str]) -> pd.DataFrame:
    """Columns of floats as a frame in order of time, with each period once and none skipped."""
    if index.has_duplicates:
        repeated = list(index[index.duplicated()].unique())
        raise DataError(
            f"Periods appear more than once: {listed(repeated)}. Keep one row for each period; "
            "if the rows are different series or countries, give each its own column."
        )
    frame = pd.DataFrame(np.column_stack(list(columns.values())), index, list(columns), dtype="float64")
    if not index.is_monotonic_increasing:
        frame = frame.sort_index()
        notes.append(Note("The rows were sorted, oldest first."))
    if index.freqstr == "D":
        frame = _monthly_means(frame, notes)
    span = _span(frame.index[0], frame.index[-1])
    check_cells(len(span) * frame.shape[1])
    if skipped := list(span.difference(frame.index)):
        notes.append(Note(f"Periods without a row were added as missing: {listed(skipped)}."))
    return with_notes(frame.reindex(span), notes)


def _monthly_means(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    means = frame.groupby(frame.index.asfreq("M")).mean()
    # A week's grace, since weekly figures and trading days need not fall on a month's first or last day.
    first, last = (frame.index[0] - 7).asfreq("M") + 1, (frame.index[-1] + 7).asfreq("M") - 1
    if first > last:
        raise DataError("The dates are days or weeks apart and cover no whole month. Supply a longer sample.")
    notes.append(Note(f"Daily or weekly values were averaged over the complete months, {first} to {last}."))
    return means.loc[first:last]


def _span(first: pd.Period, last: pd.Period) -> pd.PeriodIndex:
    check_periods(last.ordinal - first.ordinal + 1)
    return pd.period_range(first, last, name="period")


def _is_counter(index: pd.Index) -> bool:
    return index.dtype.kind in "iu" and (index.empty or index.min() < 1000)


def _from_frame(data: pd.DataFrame) -> pd.DataFrame:
    if data.empty:
        raise DataError("The data are empty. Supply at least one series with dates.")
    notes = list(data.attrs.get("notes", ()))
    names = [".".join(map(cell_text, name)) if isinstance(name, tuple) else cell_text(name) for name in data.columns]
    refuse_repeated_names(names)
    given = data.attrs.get(FISCAL_YEAR)
    dating = Dating(fiscal_year=None if given is None else first_month_given(given))
    index, date_columns = _find_periods(data, names, notes, dating)
    numbers, text = {}, []
    for position, name in enumerate(names):
        series = data.iloc[:, position]
        if position in date_columns:
            continue
        if series.dtype.kind in "fiub" and not np.isinf(values := series.to_numpy("float64", na_value=np.nan)).any():
            numbers[name] = values
        elif holds_numbers(cells := [to_cell(value) for value in series]):
            numbers |= to_numbers({name: cells}, index, notes)
        else:
            text.append(name)
    if not numbers:
        raise DataError(f"The data have no column of numbers, only {listed(names)}. Supply a series of numbers.")
    if text:
        notes.append(Note(f"Columns of text were left out: {listed(text)}."))
    return with_fiscal_year(regular_frame(numbers, index, notes), dating.fiscal_year)


def _find_periods(
    data: pd.DataFrame, names: list[str], notes: list[str], dating: Dating
) -> tuple[pd.PeriodIndex, set[int]]:
    """The periods from the index, or else from columns, with the positions of those columns."""
    if isinstance(data.index, pd.PeriodIndex) and not data.index.hasnans:
        return _calendar_periods(data.index, notes), set()
    levels = [] if _is_counter(data.index) else [data.index.get_level_values(n) for n in range(data.index.nlevels)]
    columns = [["period", *map(to_cell, level)] for level in levels]
    timelines = find_timelines(columns)
    if not timelines:
        columns += [[name, *map(to_cell, data.iloc[:, position])] for position, name in enumerate(names)]
        timelines = [timeline for timeline in find_timelines(columns) if timeline.headed or timeline.spelled]
    if not timelines:
        raise DataError(
            f"The data have no dates: the index begins with '{data.index[0]}', and no column holds periods. Give them "
            "an index such as pd.period_range('1990Q1', periods=len(data), freq='Q'), or a column called period."
        )
    timeline = timelines[0]
    for row in range(1, len(data) + 1):
        if row not in timeline.labels:
            text = cell_text(columns[timeline.columns[0]][row])
            raise DataError(f"Row {row} has '{text}' where its date should be. Correct the date or drop the row.")
    labels = settle_labels([timeline.labels[row] for row in range(1, len(data) + 1)], notes, dating)
    notes += [*timeline.notes, *annual_notes(labels)]
    if odd := next((row for row, label in enumerate(labels, 1) if label.kind != labels[0].kind), None):
        first, other = (cell_text(columns[timeline.columns[0]][row]) for row in (1, odd))
        raise DataError(f"The dates mix frequencies, as in '{first}' and '{other}'. Keep the rows of one frequency.")
    return to_periods(labels), {position - len(levels) for position in timeline.columns}


def _calendar_periods(index: pd.PeriodIndex, notes: list[str]) -> pd.PeriodIndex:
    if index.freqstr in ("Y-DEC", "Q-DEC"):
        return index
    if index.freqstr == "M":
        return to_periods([Label("month", *pair) for pair in zip(index.year, index.month, strict=True)])
    if index.freqstr[0] in "YQ":
        calendar = (index.asfreq("M") - (1 if index.freqstr[0] == "Q" else 5)).asfreq(index.freqstr[0])
        notes.append(Note(f"Fiscal periods ({index.freqstr}) became calendar ones: {index[0]} is now {calendar[0]}."))
        return calendar
    return to_periods([label for day in index.asfreq("D") if (label := parse_label(str(day)))])
