"""`bg.read`: files as people save them and as portals export them, to one frame on a PeriodIndex."""

import os
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from bayesgap.data.blocks import Block, series_blocks
from bayesgap.data.cells import DECIMAL_MARKS, proven_marks
from bayesgap.data.columns import to_numbers
from bayesgap.data.frames import join, regular_frame
from bayesgap.data.frequency import frequency_of
from bayesgap.data.labels import name_key
from bayesgap.data.orientation import DatedTable, data_rows, find_dates
from bayesgap.data.periods import DATE_ORDERS, FREQUENCIES, settle_labels, to_periods
from bayesgap.data.sources import Table, load_tables
from bayesgap.errors import DataError, OptionError, choices, listed

_KINDS = {"annual": "year", "quarterly": "quarter", "monthly": "month"}


@dataclass(frozen=True)
class ReadOptions:
    """What a user says to settle what a file leaves open."""

    frequency: str | None = None
    sheet: str | int | None = None
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        known: Collection[str]
        for name, known in (("frequency", FREQUENCIES), ("decimal", DECIMAL_MARKS), ("date_order", DATE_ORDERS)):
            if (value := getattr(self, name)) is not None and value not in list(known):
                raise OptionError(f"--{name.replace('_', '-')} cannot be '{value}'. {choices(value, known)}")


def read(
    *paths: str | os.PathLike[str],
    frequency: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read CSV, TSV or Excel files, and join them on their periods.

    Wide, long and transposed tables are recognised, with or without titles, flags and footers. An ambiguous file raises
    a DataError that names the option to set.

    paths:      the files
    frequency:  "annual", "quarterly" or "monthly"; by default the lowest among the files
    sheet:      the name, or the number from 1, of the sheet to read in workbooks that have several with data
    decimal:    the decimal mark, "point" or "comma"
    date_order: "day-first" or "month-first", for dates like 01/04/1990
    encoding:   of text files that are not Unicode, such as "cp1250"

    Returns a DataFrame of floats on a gapless PeriodIndex. Its `attrs["notes"]` lists what was assumed or changed.
    """
    options = ReadOptions(frequency, sheet, decimal, date_order, encoding)
    files = [path for item in paths for path in (item if isinstance(item, list | tuple) else [item])]
    if not files or not all(isinstance(file, str | os.PathLike) for file in files):
        raise OptionError("read takes the paths of one or more files. A DataFrame needs no reading: pass it as it is.")
    frames = {Path(file): read_file(Path(file), options) for file in files}
    return join(_with_distinct_names(frames), frequency)


def read_file(path: Path, options: ReadOptions, *, upright: bool = False) -> pd.DataFrame:
    """One file as a frame. With `upright`, dates down the table win over more dates across it."""
    notes: list[str] = []
    with _naming(path):
        dated = _choose_table(load_tables(path.expanduser(), options.encoding, notes), options.sheet, upright)
        rows = data_rows(dated)
        labels = settle_labels([dated.timeline.labels[row] for row in rows], notes, options.date_order)
        blocks = series_blocks(dated, rows, labels, notes)
        frames = _to_frames(blocks, dated.table.separator, options, notes)
        frame = join(frames, options.frequency)
    frame.attrs["notes"] = [f"{path.name}: {note}" for note in dict.fromkeys(notes + frame.attrs["notes"])]
    return frame


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except DataError as error:
        raise DataError(f"{path}: {error}") from error.__cause__


def _choose_table(tables: list[Table], sheet: str | int | None, upright: bool) -> DatedTable:
    sheets = [table.sheet for table in tables if table.sheet]
    if sheet is not None and sheets:
        named = [table for table in tables if name_key(table.sheet) == name_key(str(sheet))]
        tables = named or [table for number, table in enumerate(tables, 1) if str(number) == str(sheet)]
        if not tables:
            raise DataError(f"It has no sheet '{sheet}'. {choices(str(sheet), sheets)}")
    candidates = [dated for table in tables if (dated := find_dates(table, upright=upright))]
    # A sheet of notes may hold a date or two.
    candidates = [dated for dated in candidates if dated.timeline.size > 2] or candidates
    if len(candidates) > 1:
        found = listed([f"'{dated.table.sheet}'" for dated in candidates], 20)
        raise DataError(f"Several sheets hold data: {found}. Choose one with --sheet (sheet= in bg.read).")
    if not candidates:
        if not any(cell != "" for table in tables for row in table.rows for cell in row):
            raise DataError("It is empty. Export the data again.")
        raise DataError(
            "No row or column holds dates with numbers beside them. It needs a column of periods, written like "
            "1990Q1, 1990-01 or 1990-01-31, and a column of numbers for each series."
        )
    return candidates[0]


def _to_frames(blocks: list[Block], separator: str, options: ReadOptions, notes: list[str]) -> list[pd.DataFrame]:
    marks = proven_marks(cell for _, series in blocks for cells in series.values() for cell in cells)
    decimal = options.decimal or (next(iter(marks)) if len(marks) == 1 else None)
    frames = []
    for labels, series in (_one_frequency(block, options.frequency, notes) for block in blocks):
        index = to_periods(labels)
        numbers = to_numbers(series, index, notes, decimal, separator)
        try:
            frames.append(regular_frame(numbers, index, []))
            if blocks[1:]:  # A long table leaves out the rows of missing values as a matter of course.
                frames[-1].attrs["notes"] = [n for n in frames[-1].attrs["notes"] if "without a row" not in n]
        except DataError as error:
            raise DataError(f"Series '{listed(series)}': {error}" if blocks[1:] else error) from None
    finer = [frame for frame in frames if frequency_of(frame.index) != "annual"]
    if options.frequency != "annual" and 0 < len(finer) < len(frames):
        annual = [name for frame in frames if frequency_of(frame.index) == "annual" for name in frame.columns]
        notes.append(f"Annual series were left out: {listed(annual)}. Read them with --frequency annual.")
        return finer
    return frames


def _one_frequency(block: Block, frequency: str | None, notes: list[str]) -> Block:
    """Some publishers stack years, quarters and months in one table. Keep those asked for, else the quarters."""
    labels, series = block
    counts = Counter(label.kind for label in labels)
    if len(counts) == 1:
        return block
    if "day" in counts:
        # A spreadsheet turns some labels into dates and leaves others: each date stands for the period around it.
        kind = max(counts, key=lambda kind: (kind != "day", counts[kind]))
        months = {"year": 12, "half": 6, "quarter": 3, "month": 1}[kind]
        labels = [
            label._replace(kind=kind, part=(label.part - 1) // months + 1, day=1) if label.kind == "day" else label
            for label in labels
        ]
        return _one_frequency((labels, series), frequency, notes)
    wanted = next(kind for kind in (_KINDS.get(frequency or ""), "quarter", "month", "year") if kind in counts)
    kept = [position for position, label in enumerate(labels) if label.kind == wanted]
    notes.append(f"It mixes frequencies; only its {wanted}s were read. Choose others with --frequency.")
    return [labels[n] for n in kept], {name: [cells[n] for n in kept] for name, cells in series.items()}


def _with_distinct_names(frames: dict[Path, pd.DataFrame]) -> list[pd.DataFrame]:
    """Portals call every series OBS_VALUE, so a name that several files share gets the file's name in front."""
    counts = Counter(name for frame in frames.values() for name in frame.columns)
    stems = Counter(path.stem for path in frames)
    renamed = []
    for path, frame in frames.items():
        prefix = path.stem if stems[path.stem] == 1 else str(path)
        names = {name: f"{prefix}.{name}" for name in frame.columns if counts[name] > 1}
        renamed.append(frame.rename(columns=names))
        if names:
            note = f"{path.name}: Names that another file has too became {listed(names.values())}."
            renamed[-1].attrs["notes"] = [*frame.attrs["notes"], note]
    return renamed
