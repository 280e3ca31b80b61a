"""A file to tables of cells: its format, compression, encoding and separator."""

import csv
import gzip
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

import pandas as pd

from bayesgap.data.cells import Cell, Table, cell_text, text_rows, to_cell
from bayesgap.data.encodings import decode
from bayesgap.data.limits import check_cells, check_file_size
from bayesgap.data.workbooks import XML_SPREADSHEET, is_workbook, read_workbook, read_xml_workbook
from bayesgap.errors import DataError, Note, listed

_ZIP, _OLD_EXCEL, _GZIP = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b"
_STATA = re.compile(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01")
_DESCRIPTIVE = re.compile(r"(^|/)(__MACOSX/|\.|readme|licen[cs]e)|metadata|\.(pdf|md|html?|json|docx?)$", re.IGNORECASE)


def load_tables(content: bytes, sheet: str | int | None, encoding: str | None, notes: list[str]) -> list[Table]:
    """The chosen sheet of a workbook or else all, or the one table of any other file. The content decides which."""
    try:
        if content.startswith(_ZIP):
            archive = zipfile.ZipFile(io.BytesIO(content))
            check_file_size(sum(member.file_size for member in archive.infolist()))
            if not is_workbook(archive):
                content = _only_table(archive, notes)
        if content.startswith((_ZIP, _OLD_EXCEL)):
            return read_workbook(content, sheet, notes)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
        raise DataError(f"The workbook or archive is damaged ({error}). Download or save it again.") from error
    except RuntimeError as error:
        raise DataError("The archive has a password. Unpack it, and name the file to read.") from error
    if content.startswith(b"PAR1"):
        return [_parquet(content)]
    if _STATA.match(content):
        return [_stata(content)]
    text = decode(content, encoding, notes)
    if text.lstrip().startswith("<") and XML_SPREADSHEET in text[:5000]:
        return read_xml_workbook(text, sheet)
    if "\x00" in text or re.match(r"\s*(%PDF|<[!?a-z]|\[?\s*\{)", text, re.IGNORECASE):
        raise DataError(
            "It is not a table in CSV, TSV, Excel, Stata or Parquet format. Export the data in one of these."
        )
    return [_split(text)]


def file_content(path: Path) -> bytes:
    try:
        check_file_size(path.stat().st_size)
        with path.open("rb") as file:
            content = _read_within_limit(file)
        if content.startswith(_GZIP):
            content = _read_within_limit(gzip.GzipFile(fileobj=io.BytesIO(content)))
    except FileNotFoundError:
        raise DataError(
            "There is no such file. Check the name and the folder; download a web address first, or name a source "
            "such as fred:GDPC1."
        ) from None
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise DataError("The compressed file is damaged. Download it again.") from error
    except OSError as error:
        raise DataError(f"It cannot be opened ({error.strerror}). Name a file that you may read.") from error
    return content


def _read_within_limit(file: io.BufferedIOBase) -> bytes:
    """In pieces, because a single read up to the limit would reserve that much memory for the smallest file."""
    content = bytearray()
    while piece := file.read(1 << 20):
        content += piece
        check_file_size(len(content))
    return bytes(content)


def _only_table(archive: zipfile.ZipFile, notes: list[str]) -> bytes:
    """The one file in an archive, beside any that only describe it."""
    members = [each for each in archive.infolist() if not each.is_dir() and not _DESCRIPTIVE.search(each.filename)]
    if len(members) != 1:
        raise DataError(
            f"The archive holds {len(members)} tables and not one: {listed(each.filename for each in members)}. "
            "Unpack it, and name the files to read."
        )
    notes.append(Note(f"From the archive, {members[0].filename} was read."))
    return archive.read(members[0])


def _from_frames(frames: Iterable[pd.DataFrame]) -> Table:
    """The table that comes in these pieces, with its column names as the first row."""
    rows: list[list[Cell]] = []
    for frame in frames:
        frame = frame if frame.index.name is None and frame.index.dtype.kind == "i" else frame.reset_index()
        check_cells((len(rows) + len(frame)) * frame.shape[1])
        # By way of text, a 32-bit 0.1 stays 0.1.
        columns = [each.astype(str).astype(float) if each.dtype == "float32" else each for _, each in frame.items()]
        rows = rows or [[cell_text(name) for name in frame.columns]]
        rows += map(list, zip(*(map(to_cell, column.astype(object)) for column in columns), strict=True))
    return Table(rows)


def _stata(content: bytes) -> Table:
    try:
        with warnings.catch_warnings(action="ignore"), pd.read_stata(io.BytesIO(content), chunksize=10_000) as pieces:
            return _from_frames(pieces)
    except DataError:
        raise
    except Exception as error:
        raise DataError(f"It is a Stata file that cannot be read ({error}). Export it from Stata as CSV.") from error


def _parquet(content: bytes) -> Table:
    try:
        import pyarrow.parquet
    except ImportError as error:
        raise DataError("It is a Parquet file, which needs pyarrow. Install bayesgap's `parquet` extra.") from error
    try:
        described = pyarrow.parquet.read_metadata(io.BytesIO(content))
        check_cells(described.num_rows * described.num_columns)
        check_file_size(sum(described.row_group(n).total_byte_size for n in range(described.num_row_groups)))
        return _from_frames([pd.read_parquet(io.BytesIO(content))])
    except (pyarrow.ArrowException, OSError) as error:
        raise DataError(f"It is a Parquet file that cannot be read ({error}). Export it again.") from error


def _split(text: str) -> Table:
    text = text.replace("\r\n", "\n") if "\r\r" not in text else re.sub(r"\r+\n", "\n", text)
    text = text.replace("\r", "\n")
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)  # Excel's hint
    separator = declared[1] if declared else _separator(text)
    check_cells(text.count("\n") + (0 if separator == " " else text.count(separator)))
    if declared:
        text = text[declared.end() - 1 :]
    if separator == " ":
        text = re.sub(r"(?m)\b((?:\d{4})|(?:Q\d(?= \d{4}\s)))( (?:Q\d|(?<=Q\d )\d{4}))\b", r'"\1\2"', text)
    reader = csv.reader(map(re.Match.group, re.finditer(r".*\n|.+", text)), delimiter=separator, skipinitialspace=True)
    rows: list[list[Cell]] = []

    def checked() -> Iterator[list[str]]:
        line, swallowed = 0, re.compile(rf"\n[\dQ :/.-]{{4,}}[{re.escape(separator)}]")
        for row in reader:
            if reader.line_num > line + 1 and any(cell.count("\n") > 1 and swallowed.search(cell) for cell in row):
                raise csv.Error
            line = reader.line_num
            yield row

    try:
        rows += text_rows(checked())
    except csv.Error:
        raise DataError(f"Row {len(rows) + 1} opens a quotation mark that is not closed. Remove or close it.") from None
    return Table(rows, separator=separator)


def _separator(text: str) -> str:
    """The comma comes last because it also occurs inside the cells of files that use another separator."""
    lines = text[:5_000_000].split("\n")
    unquoted = (re.sub(r'"[^"]*"', "0", line).strip(" ") for line in lines[:: len(lines) // 500 + 1])
    sample = [line for line in unquoted if re.search(r"\d", line)]
    counts = {separator: sum(separator in line for line in sample) for separator in "\t;|,"}
    most = max(counts.values())
    return next((s for s, count in counts.items() if 3 * count > len(sample) and count > 0.6 * most), " ")
