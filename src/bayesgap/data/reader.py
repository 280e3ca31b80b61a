"""`bg.read`: files as people save them and as portals export them, to one frame on a PeriodIndex."""

import gc
import os
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from bayesgap.data.blocks import Block, series_blocks
from bayesgap.data.cells import DECIMAL_MARKS, Cell, Table, parse_number, proven_marks, texts_of
from bayesgap.data.columns import to_numbers
from bayesgap.data.descriptions import labels_of, with_labels
from bayesgap.data.formats import file_content, load_tables
from bayesgap.data.frames import join, regular_frame
from bayesgap.data.frequency import frequency_of
from bayesgap.data.labels import Label, parse_label
from bayesgap.data.names import doubts_about
from bayesgap.data.orientation import DatedTable, data_rows, find_dates
from bayesgap.data.periods import DATE_ORDERS, FREQUENCIES, settle_labels, to_periods
from bayesgap.data.services import fetch, source_named
from bayesgap.errors import DataError, Note, OptionError, choices, listed, prefixed

_KINDS = {"annual": "year", "quarterly": "quarter", "monthly": "month"}
_NO_EFFECT = {
    "sheet": "no file is a workbook",
    "encoding": "no file is plain text",
    "date_order": "no dates leave the order of day and month open",
    "refresh": "no source is named",
}


@dataclass(frozen=True)
class ReadOptions:
    """What a user says to settle what a file leaves open."""

    frequency: str | None = None
    sheet: str | int | None = None
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    refresh: bool = False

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
    refresh: bool = False,
) -> pd.DataFrame:
    """Read CSV, TSV, Excel, Stata or Parquet files, zipped or not, and join them on their periods.

    Wide, long and transposed tables are recognised, with or without titles, flags and footers. An ambiguous file raises
    a DataError that names the option to set.

    paths:      the files, or sources to download, such as "fred:GDPC1"; see docs/guides/sources.md
    frequency:  "annual", "quarterly" or "monthly"; by default the lowest among the files
    sheet:      the name, or the number from 1, of the sheet to read in workbooks that have several with data
    decimal:    the decimal mark, "point" or "comma"
    date_order: "day-first" or "month-first", for dates like 01/04/1990
    encoding:   of text files that are not Unicode, such as "cp1250"
    refresh:    whether to download a source again although it was fetched in the last six hours

    Returns a DataFrame of floats on a gapless PeriodIndex. Its `attrs["notes"]` lists what was assumed or changed,
    and `attrs["labels"]` has what the files say of each series.
    """
    options = ReadOptions(frequency, sheet, decimal, date_order, encoding, refresh)
    files = [path for item in paths for path in (item if isinstance(item, list | tuple) else [item])]
    if not files or not all(isinstance(file, str | os.PathLike) for file in files):
        raise OptionError("read takes the paths of one or more files. A DataFrame needs no reading: pass it as it is.")
    read_files = {Path(file): _read_file(Path(file), options, upright=False) for file in files}
    frame = join(_with_distinct_names({path: frame for path, (frame, _) in read_files.items()}), frequency)
    for name, reason in _NO_EFFECT.items():
        if getattr(options, name) not in (None, False) and not any(name in used for _, used in read_files.values()):
            frame.attrs["notes"].append(f"--{name.replace('_', '-')} has no effect, as {reason}.")
    return frame


def read_upright(path: Path, options: ReadOptions) -> pd.DataFrame:
    """One file whose dates run down it, even if there are more across it."""
    return _read_file(path, options, upright=True)[0]


def _read_file(path: Path, options: ReadOptions, *, upright: bool) -> tuple[pd.DataFrame, set[str]]:
    """The frame, and the names of those options in _NO_EFFECT that could have one on this file."""
    notes: list[str] = []
    with _naming(path), _without_collection():
        source = source_named(path)
        content = file_content(path.expanduser()) if source is None else fetch(source, options.refresh, notes)
        dated = _choose_table(load_tables(content, options.sheet, options.encoding, notes), upright, notes)
        rows = data_rows(dated)
        written = list(map(dated.timeline.labels.__getitem__, rows))
        blocks, said = series_blocks(dated, rows, settle_labels(written, notes, options.date_order), notes)
        frame = join(_to_frames(blocks, dated.table.separator, options, notes), options.frequency)
        frame = frame[[name for _, series in blocks for name in series if name in frame]]
    notes += frame.attrs["notes"] + doubts_about(frame)
    frame.attrs["notes"] = [prefixed(f"{source or path.name}: ", note) for note in dict.fromkeys(notes)]
    frame = with_labels(frame, said)
    if source is not None and frame.shape[1] == 1:
        frame = _renamed(frame, {frame.columns[0]: source.key})
    either = any(label.kind == "either" for label in set(written))
    used = {"sheet": dated.table.sheet, "encoding": dated.table.separator, "date_order": either, "refresh": source}
    return frame, {name for name, applies in used.items() if applies}


@contextmanager
def _without_collection() -> Iterator[None]:
    """A large table is millions of lists without cycles, which Python's collector would search again and again."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except DataError as error:
        raise DataError(f"{path}: {error}") from error.__cause__
    except MemoryError:
        raise DataError(f"{path}: It does not fit in memory. Export only the series that you need.") from None


def _choose_table(tables: list[Table], upright: bool, notes: list[str]) -> DatedTable:
    candidates = [dated for table in tables if (dated := find_dates(table, upright=upright))]
    # A sheet of notes may hold a date or two.
    candidates = [dated for dated in candidates if dated.timeline.size > 2] or candidates
    if len(candidates) > 1 and len(of_data := [dated for dated in candidates if not _lists_contents(dated)]) == 1:
        notes.append(
            Note(f"The sheet '{of_data[0].table.sheet}' was read, as the others with dates only list contents.")
        )
        candidates = of_data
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
        notes.append(
            "Left out, as the file does not tell apart the several series in each: "
            f"{listed(name for _, series in mixed for name in series)}."
        )
    alike: dict[tuple[Label, ...], dict[str, list[Cell]]] = {}
    for labels, series in single or mixed:
        alike.setdefault(tuple(labels), {}).update(series)
    frames = []
    for labels, series in (_one_frequency((list(key), each), options.frequency, notes) for key, each in alike.items()):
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
        notes.append(Note(f"Annual series were left out: {listed(annual)}. Read them with --frequency annual."))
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
    notes.append(Note(f"It mixes frequencies; only its {wanted}s were read. Choose others with --frequency."))
    return [labels[n] for n in kept], {name: [cells[n] for n in kept] for name, cells in series.items()}


def _with_distinct_names(frames: dict[Path, pd.DataFrame]) -> list[pd.DataFrame]:
    """Portals call every series OBS_VALUE, so a name that several files share gets the file's name in front."""
    counts = Counter(name for frame in frames.values() for name in frame.columns)
    stems = Counter(path.stem for path in frames)
    renamed = []
    for path, frame in frames.items():
        prefix = path.stem if stems[path.stem] == 1 else str(path)
        names = {name: f"{prefix}.{name}" for name in frame.columns if counts[name] > 1}
        renamed.append(_renamed(frame, names))
        if names:
            note = Note(f"{path.name}: Names that another file has too became {listed(names.values())}.")
            renamed[-1].attrs["notes"] = [*frame.attrs["notes"], note]
    return renamed


def _renamed(frame: pd.DataFrame, names: dict[str, str]) -> pd.DataFrame:
    return with_labels(
        frame.rename(columns=names), {names.get(name, name): each for name, each in labels_of(frame).items()}
    )
