"""`bg.read`: files as people save them and as portals export them, to one frame on a PeriodIndex."""

import gc
import os
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pandas as pd

from bayesgap.data.descriptions import labels_of, with_labels
from bayesgap.data.formats import file_content, load_tables
from bayesgap.data.frames import join
from bayesgap.data.frequency import frequency_of
from bayesgap.data.services import fetch, source_named
from bayesgap.data.tables import ReadOptions, read_tables
from bayesgap.errors import DataError, Note, OptionError, listed, prefixed
from bayesgap.keywords import for_the_caller

_NO_EFFECT = {
    "sheet": "no file is a workbook",
    "encoding": "no file is plain text",
    "date_order": "no dates leave the order of day and month open",
    "refresh": "no source is named",
    "dates": "each file has dates of its own",
}


def read(
    *paths: str | os.PathLike[str],
    frequency: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    refresh: bool = False,
    fiscal_year: int | str | None = None,
    dates: str | pd.Period | None = None,
) -> pd.DataFrame:
    """Read CSV, TSV, Excel, Stata or Parquet files, zipped or not, and join them on their periods.

    Wide, long and transposed tables are recognised, with or without titles, flags and footers. An ambiguous file raises
    a DataError that names the option to set.

    paths:       the files, or sources to download, such as "fred:GDPC1"; see docs/guides/sources.md
    frequency:   "annual", "quarterly" or "monthly"; by default the lowest among the files
    sheet:       the name, or the number from 1, of the sheet to read in workbooks that have several with data
    decimal:     the decimal mark, "point" or "comma"
    date_order:  "day-first" or "month-first", for dates like 01/04/1990
    encoding:    of text files that are not Unicode, such as "cp1250"
    refresh:     whether to download a source again although it was fetched in the last six hours
    fiscal_year: the month in which the fiscal year begins, such as "April" or 4
    dates:       the earliest period, such as "1992Q1", of a file whose own dates cannot be read

    Returns a DataFrame of floats on a gapless PeriodIndex of calendar periods. Its `attrs["notes"]` lists what was
    assumed or changed, `attrs["labels"]` has what the files say of each series, and `attrs["fiscal_year"]` the first
    month of the fiscal year, if that is given or a file shows it.
    """
    options = ReadOptions(frequency, sheet, decimal, date_order, encoding, refresh, fiscal_year, dates)
    files = [path for item in paths for path in (item if isinstance(item, list | tuple) else [item])]
    if not files or not all(isinstance(file, str | os.PathLike) for file in files):
        raise OptionError("read takes the paths of one or more files. A DataFrame needs no reading: pass it as it is.")
    return read_together([Path(file) for file in files], options, keeps_months=False)


def read_together(paths: list[Path], options: ReadOptions, *, keeps_months: bool) -> pd.DataFrame:
    """With `keeps_months`, quarterly and monthly files meet on months, so that a model can count each month."""
    read_files, frequency = _read_files(paths, options), options.frequency
    frames = _with_distinct_names({path: frame for path, (frame, _) in read_files.items()})
    is_mixed = frequency is None and {frequency_of(each.index) for each in frames} == {"monthly", "quarterly"}
    frame = join(frames, "monthly" if is_mixed and keeps_months else frequency)
    if is_mixed and not keeps_months and max(each.index[-1].end_time for each in frames) > frame.index[-1].end_time:
        frame.attrs["notes"].append(Note('To have the last months count in a nowcast, read with frequency="monthly".'))
    for name, reason in _NO_EFFECT.items():
        if getattr(options, name) not in (None, False) and not any(name in used for _, used in read_files.values()):
            frame.attrs["notes"].append(f"--{name.replace('_', '-')} has no effect, as {reason}.")
    return frame


def read_upright(path: Path, options: ReadOptions) -> pd.DataFrame:
    """One file whose dates run down it, even if there are more across it."""
    return _read_file(path, options, upright=True)[0]


def _read_files(paths: list[Path], options: ReadOptions) -> dict[Path, tuple[pd.DataFrame, set[str]]]:
    """Among several files, --dates is for the one that cannot be read without it."""
    if options.dates is None or len(paths) == 1:
        return {path: _read_file(path, options, upright=False) for path in paths}
    found, undated = {}, []
    for path in paths:
        try:
            found[path] = _read_file(path, replace(options, dates=None), upright=False)
        except DataError as error:
            if for_the_caller("--dates") not in str(error):
                raise
            found[path] = _read_file(path, options, upright=False)
            undated.append(path)
    if len(undated) > 1:
        raise OptionError(
            f"--dates can date one file, but {listed(undated)} all need it. "
            "Convert each with `bayesgap data FILE --dates FIRST --out NEW.csv`, and give the new files."
        )
    return found


def _read_file(path: Path, options: ReadOptions, *, upright: bool) -> tuple[pd.DataFrame, set[str]]:
    """The frame, and the names of those options in _NO_EFFECT that could have one on this file."""
    notes: list[str] = []
    with _naming(path), _without_collection():
        if (source := source_named(path)) is None:
            content = file_content(path.expanduser())
        else:
            content, answered_key = fetch(source, options.refresh, notes)
        tables = load_tables(content, options.sheet, options.encoding, notes)
        try:
            frame, dated = read_tables(tables, options, notes, upright=upright)
        except DataError as error:
            if guessed := next((note for note in notes if "--encoding" in note), None):
                raise DataError(f"{error} {guessed}") from error.__cause__
            raise
    frame.attrs["notes"] = [prefixed(f"{source or path.name}: ", note) for note in dict.fromkeys(notes)]
    if source is not None and frame.shape[1] == 1:
        frame = _renamed(frame, {frame.columns[0]: answered_key})
    either = any(label.kind == "either" for label in set(dated.timeline.labels.values()))
    used = {"sheet": dated.table.sheet, "encoding": dated.table.separator, "date_order": either}
    used |= {"refresh": source, "dates": options.dates}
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
