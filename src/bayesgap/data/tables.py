"""The tables of one file to a frame: which of them holds the data, and its series at one frequency."""

import calendar
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace

import pandas as pd

from bayesgap.data.blocks import Block, series_blocks
from bayesgap.data.by_hand import dated_in_order, first_period, moved_to
from bayesgap.data.calendars import refuse_other_years
from bayesgap.data.cells import DECIMAL_MARKS, Cell, Table, parse_number, proven_marks, texts_of
from bayesgap.data.columns import to_numbers
from bayesgap.data.cycles import join_cycles
from bayesgap.data.descriptions import with_labels
from bayesgap.data.fiscal import FISCAL_YEAR, annual_notes, first_month_given, first_month_stated, with_fiscal_year
from bayesgap.data.frames import join, regular_frame
from bayesgap.data.frequency import frequency_of, periods_per_year, with_notes
from bayesgap.data.labels import Label, parse_label
from bayesgap.data.names import doubts_about
from bayesgap.data.orientation import DatedTable, data_rows, find_dates
from bayesgap.data.periods import BY_HAND, DATE_ORDERS, FREQUENCIES, Dating, settle_labels, to_periods
from bayesgap.data.unknown_cycles import check_cycles, stacked_by_hand
from bayesgap.errors import DataError, Note, OptionError, choices, listed

_KINDS = {"annual": "year", "quarterly": "quarter", "monthly": "month"}


@dataclass(frozen=True)
class ReadOptions:
    """What a user says to settle what a file leaves open."""

    frequency: str | None = None
    sheet: str | int | None = None
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    refresh: bool = False
    fiscal_year: int | str | None = None
    dates: str | pd.Period | None = None

    def __post_init__(self) -> None:
        known: Collection[str]
        for name, known in (("frequency", FREQUENCIES), ("decimal", DECIMAL_MARKS), ("date_order", DATE_ORDERS)):
            if (value := getattr(self, name)) is not None and value not in list(known):
                raise OptionError(f"--{name.replace('_', '-')} cannot be '{value}'. {choices(value, known)}")
        if self.fiscal_year is not None:
            first_month_given(self.fiscal_year)
        if self.dates is not None:
            first_period(self.dates)


def read_tables(
    tables: list[Table], options: ReadOptions, notes: list[str], *, upright: bool
) -> tuple[pd.DataFrame, DatedTable]:
    """The data, and the table that they come from. `upright` keeps dates that run down it although more run across."""
    if options.dates is not None:
        return _read_by_hand(tables, options, notes, upright)
    dated = _choose_table([find_dates(table, upright=upright) for table in tables], tables, notes)
    frame = _read_dated(dated, options, notes)
    notes += check_cycles(frame, beside_years=dated.shared_dates, annual_wanted=options.frequency == "annual")
    notes += doubts_about(frame)
    return frame, dated


def _read_dated(dated: DatedTable, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    rows = data_rows(dated)
    written = list(map(dated.timeline.labels.__getitem__, rows))
    dating = Dating(options.date_order, by_hand=options.dates is not None)
    margins = [cell for row in dated.table.rows[:15] + dated.table.rows[-15:] for cell in texts_of(row[:5])]
    if options.fiscal_year is not None:
        dating.fiscal_year = first_month_given(options.fiscal_year)
    elif any(label.fiscal for label in set(written)):
        dating.fiscal_year = first_month_stated(margins)
    if not dating.by_hand:
        refuse_other_years(set(written), " ".join(margins))
        notes += dated.timeline.notes
    blocks, said = series_blocks(dated, rows, settle_labels(written, notes, dating), notes)
    blocks, said = join_cycles(blocks, said, dating, notes, options.frequency)
    frames = _to_frames(blocks, dated.table.separator, options, notes)
    frame = join([with_fiscal_year(frame, dating.fiscal_year) for frame in frames], options.frequency)
    frame = frame[[name for _, series in blocks for name in series if name in frame]]
    notes += frame.attrs["notes"]
    return with_labels(frame, said)


def _read_by_hand(
    tables: list[Table], options: ReadOptions, notes: list[str], upright: bool
) -> tuple[pd.DataFrame, DatedTable]:
    """Labels that can be read keep their order and their gaps. Any others are counted."""
    first, as_written, frame = first_period(options.dates), replace(options, frequency=None), None
    per_year = periods_per_year(pd.period_range(first, periods=1))
    said: list[str] = []
    with suppress(DataError):
        dated = _choose_table([find_dates(table, upright=upright) for table in tables], tables, said)
        found = _read_dated(dated, as_written, said)
        if periods_per_year(found.index) == per_year:
            frame = moved_to(found, first)
        elif (stacked := _as_grid(found, dated, first, per_year, said)) is not None:
            frame = moved_to(stacked, first)
    if frame is None:
        said = []
        dated = _choose_table([dated_in_order(table, first) for table in tables], tables, said)
        frame = _read_dated(dated, as_written, said)
    series = frame.iloc[:, 0].dropna()
    ends = [f"{value:g} in {period}" for period, value in series.iloc[[0, -1]].items()] if len(series) else []
    notes += said
    notes.append(
        f"It was dated by --dates, from {frame.index[0]} to {frame.index[-1]}, whatever its own labels say. "
        f"Check that '{series.name}' has {' and '.join(ends) or 'no values'}."
    )
    frame = join([with_fiscal_year(with_notes(frame.copy(), []), frame.attrs.get(FISCAL_YEAR))], options.frequency)
    notes += frame.attrs["notes"]
    return frame, dated


def _as_grid(
    frame: pd.DataFrame, dated: DatedTable, first: pd.Period, per_year: int, notes: list[str]
) -> pd.DataFrame | None:
    """Annual series, each year on one line, as the quarters or months of one series."""
    one_line_a_year = len(dated.timeline.labels) == dated.timeline.size
    if frequency_of(frame.index) != "annual" or not one_line_a_year:
        return None
    if (found := stacked_by_hand(frame, first, per_year)) is None:
        return None
    stacked, names = found
    notes.append(Note(f"The periods of each year were taken to run from '{names[0]}' to '{names[-1]}'."))
    if others := [name for name in frame.columns if name not in names]:
        notes.append(Note(f"Annual series were left out: {listed(others)}."))
    return with_fiscal_year(stacked, frame.attrs.get(FISCAL_YEAR))


def _choose_table(found: list[DatedTable | None], tables: list[Table], notes: list[str]) -> DatedTable:
    candidates = [dated for dated in found if dated]
    # A sheet of notes may hold a date or two.
    candidates = [dated for dated in candidates if dated.timeline.size > 2] or candidates
    if len(candidates) > 1 and len(of_data := [dated for dated in candidates if not _lists_contents(dated)]) == 1:
        notes.append(
            Note(f"The sheet '{of_data[0].table.sheet}' was read, as the others with dates only list contents.")
        )
        candidates = of_data
    if len(candidates) > 1:
        sheets = listed([f"'{dated.table.sheet}'" for dated in candidates], 20)
        raise DataError(f"Several sheets hold data: {sheets}. Choose one with --sheet.")
    if not candidates:
        if not any(cell != "" for table in tables for row in table.rows for cell in row):
            raise DataError("It is empty. Export the data again.")
        raise DataError(
            "No row or column holds dates with numbers beside them. It needs a column of periods, written like "
            "1990Q1, 1990-01 or 1990-01-31, and a column of numbers for each series. "
            f"If its periods are written otherwise, or not at all, {BY_HAND}."
        )
    return candidates[0]


def _lists_contents(dated: DatedTable) -> bool:
    """Whether each dated row has a title of its own, as when a sheet lists series with their first and last dates."""
    for number, column in enumerate(dated.columns):
        texts = texts_of([column[row] for row in dated.timeline.labels])
        worded = all(len(text) > 4 and not parse_number(text) and not parse_label(text) for text in texts)
        if number not in dated.timeline.columns and worded and len(set(texts)) == len(texts):
            return True
    return False


def _to_frames(blocks: list[Block], separator: str, options: ReadOptions, notes: list[str]) -> list[pd.DataFrame]:
    marks = proven_marks(cell for _, series in blocks for cells in series.values() for cell in cells)
    decimal = options.decimal or (next(iter(marks)) if len(marks) == 1 else None)
    # Repeated periods in just a few rows are a slip, which is refused below.
    mixed: list[Block] = []
    single: list[Block] = []
    for labels, series in blocks:
        (mixed if 2 * len(set(labels)) <= len(labels) else single).append((labels, series))
    if mixed and single:
        names = listed(name for _, series in mixed for name in series)
        if len(_periods_of(mixed)) > 2 * len(_periods_of(single)):
            raise DataError(
                f"Most of its numbers are in series whose periods repeat, with nothing to tell them apart: {names}. "
                "Export it with the column that names each row's series."
            )
        notes.append(f"Left out, as the file does not tell apart the several series in each: {names}.")
    alike: dict[tuple[Label, ...], dict[str, list[Cell]]] = {}
    for labels, series in single or mixed:
        alike.setdefault(tuple(labels), {}).update(series)
    frames = []
    for labels, series in (_one_frequency((list(key), each), options.frequency, notes) for key, each in alike.items()):
        index = to_periods(labels)
        fiscal_notes = annual_notes(labels)
        numbers = to_numbers(series, index, notes, decimal, separator)
        try:
            frames.append(regular_frame(numbers, index, fiscal_notes))
            if blocks[1:]:  # A long table leaves out the rows of missing values as a matter of course.
                frames[-1].attrs["notes"] = [n for n in frames[-1].attrs["notes"] if "without a row" not in n]
        except DataError as error:
            raise DataError(f"Series '{listed(series)}': {error}" if blocks[1:] else error) from None
    finer = [frame for frame in frames if frequency_of(frame.index) != "annual"]
    if options.frequency != "annual" and 0 < len(finer) < len(frames):
        annual = [name for frame in frames if frequency_of(frame.index) == "annual" for name in frame.columns]
        notes.append(Note(f"Annual series were left out: {listed(annual)}. Read them with --frequency annual."))
        return finer
    return frames


def _periods_of(blocks: list[Block]) -> set[Label]:
    return {label for labels, _ in blocks for label in labels}


def _one_frequency(block: Block, frequency: str | None, notes: list[str]) -> Block:
    """Some publishers stack years, quarters and months in one table. Keep those asked for, else the quarters."""
    labels, series = block
    counts = Counter(label.kind for label in labels)
    if len(counts) == 1:
        return block
    if "day" in counts:
        # A spreadsheet turns some labels into dates and leaves others: each date stands for the period around it.
        kind = max(counts, key=lambda kind: (kind != "day", counts[kind]))
        months = {"year": 12, "half": 6, "quarter": 3}.get(kind, 1)
        labels = [
            label._replace(kind=kind, part=(label.part - 1) // months + 1, day=1) if label.kind == "day" else label
            for label in labels
        ]
        return _one_frequency((labels, series), frequency, notes)
    preferred = (_KINDS.get(frequency or "", ""), "quarter", "month", "year", "half")
    wanted = next(kind for kind in preferred if kind in counts)
    kept = [position for position, label in enumerate(labels) if label.kind == wanted]
    with_numbers = {
        label.kind for cells in series.values() for label, cell in zip(labels, cells, strict=True) if cell != ""
    }
    if "span" in counts:
        notes.append(_on_spans(labels, wanted))
    if with_numbers - {wanted, "span"}:
        notes.append(Note(f"It mixes frequencies; only its {wanted}s were read. Choose others with --frequency."))
    return [labels[n] for n in kept], {name: [cells[n] for n in kept] for name, cells in series.items()}


def _on_spans(labels: list[Label], wanted: str) -> str:
    """Rolling quarters and running totals can be left out as long as the periods that remain cover the year."""
    covered = {label.first_month + n for label in set(labels) if label.kind == wanted for n in range(label.months)}
    spans = [label for label in labels if label.kind == "span"]
    example = f"{calendar.month_abbr[spans[0].first_month]}-{calendar.month_abbr[spans[0].part]}"
    if len(covered) <= 6 and 2 * len(spans) >= len(labels):
        raise DataError(f"Most of its periods are spans of months, such as {example}. If none is skipped, {BY_HAND}.")
    return Note(f"Spans of months such as {example} were left out, and its calendar {wanted}s were read.")
