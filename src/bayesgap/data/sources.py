"""A file to tables of cells: workbooks, compression, encodings and separators."""

import codecs
import csv
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from bayesgap.data.cells import Cell, to_cell
from bayesgap.data.limits import MAX_FILE_BYTES, check_cells, check_file_size
from bayesgap.errors import DataError, OptionError, listed

_ZIP, _OLD_EXCEL, _GZIP = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b"
_ERROR_CELL = re.compile(rb'<c r="(\w+)"[^>]{0,80} t="e"[^>]{0,80}>(?:<f[^<]*(?:</f>)?)?<v>([^<]*)')
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


class Table(NamedTuple):
    """Rows of cells, each as long as it was written. A sheet has a name, and a text file a separator."""

    rows: list[list[Cell]]
    sheet: str = ""
    separator: str = ""


def load_tables(path: Path, encoding: str | None, notes: list[str]) -> list[Table]:
    """Each sheet of a workbook, or the one table of a text file. The content decides which, not the file's name."""
    content = _content(path)
    if content.startswith((_ZIP, _OLD_EXCEL)):
        return _sheets(content, notes)
    return [_split(_decode(content, encoding, notes))]


def _content(path: Path) -> bytes:
    try:
        check_file_size(path.stat().st_size)
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
        if content.startswith(_GZIP):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise DataError("There is no such file. Check the name and the folder; download a web address first.") from None
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise DataError("The compressed file is damaged. Download it again.") from error
    except OSError as error:
        raise DataError(f"It cannot be opened ({error.strerror}). Name a file that you may read.") from error
    check_file_size(len(content))
    return content


def _sheets(content: bytes, notes: list[str]) -> list[Table]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if content.startswith(_ZIP):
            archive = zipfile.ZipFile(io.BytesIO(content))
            check_file_size(sum(member.file_size for member in archive.infolist()))
            notes += _formula_errors(archive)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        tables = []
        for name in workbook.sheet_names:
            sheet = workbook.get_sheet_by_name(name)
            check_cells(sheet.total_height * sheet.total_width)
            tables.append(Table(_to_cells(sheet.to_python(skip_empty_area=False)), sheet=name))
    except (CalamineError, zipfile.BadZipFile) as error:
        raise DataError(
            f"It is no workbook that can be read ({error}). Unpack it if it is an archive; else remove any "
            "password and save it again as .xlsx or CSV."
        ) from error
    return tables


def _formula_errors(archive: zipfile.ZipFile) -> list[str]:
    """The workbook reader gives them as empty cells. #N/A is meant as one, and the others are slips."""
    sheets = (archive.read(name) for name in archive.namelist() if name.startswith("xl/worksheets/"))
    cells = [cell for sheet in sheets for cell in _ERROR_CELL.findall(sheet) if cell[1] != b"#N/A"]
    named = listed(b" in ".join(reversed(cell)).decode(errors="replace") for cell in cells)
    return [f"Cells with a formula error were read as missing: {named}."] if cells else []


def _decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark)), None)
    start = content[:2000]
    if not marked and not encoding and 3 * start.count(0) > len(start):
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(marked or encoding or "utf-8")
    except LookupError:
        raise OptionError(f"There is no encoding '{encoding}'. Use one such as utf-8, cp1252 or shift-jis.") from None
    except UnicodeError as error:
        if marked or encoding:
            raise DataError(
                f"It is not valid {marked or encoding}. Save it as UTF-8, or name its --encoding."
            ) from error
        # Digits are the same in every code page, so only names are at stake.
        text = content.decode("cp1252", errors="replace")
        notes.append("It is not UTF-8 and was read as Windows-1252. If names look wrong, name its --encoding.")
    text = text.rstrip("\x00\x1a")
    if "\x00" in text or re.match(r"\s*(%PDF|<[!?a-z]|\[?\s*\{)", text, re.IGNORECASE):
        raise DataError("It is not a table in CSV, TSV or Excel format. Export the data in one of these.")
    return text


def _split(text: str) -> Table:
    text = re.sub(r"\r+\n|\r", "\n", text)
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)  # Excel's hint
    separator = declared[1] if declared else _separator(text)
    check_cells(text.count("\n") + (0 if separator == " " else text.count(separator)))
    if declared:
        text = text[declared.end() - 1 :]
    if separator == " ":
        text = re.sub(r"(?m)\b((?:\d{4})|(?:Q\d(?= \d{4}\s)))( (?:Q\d|(?<=Q\d )\d{4}))\b", r'"\1\2"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows: list[list[str]] = []
    try:
        for row in reader:
            if any(cell.count("\n") > 1 and re.search(rf"\n[\dQ :/.-]{{4,}}[{separator}]", cell) for cell in row):
                raise csv.Error
            rows.append(row)
    except csv.Error:
        raise DataError(f"Row {len(rows) + 1} opens a quotation mark that is not closed. Remove or close it.") from None
    return Table(_to_cells(rows), separator=separator)


def _separator(text: str) -> str:
    """The comma comes last because it also occurs inside the cells of files that use another separator."""
    lines = text.split("\n")
    unquoted = (re.sub(r'"[^"]*"', "0", line).strip(" ") for line in lines[:: len(lines) // 500 + 1])
    sample = [line for line in unquoted if re.search(r"\d", line)]
    counts = {separator: sum(separator in line for line in sample) for separator in "\t;|,"}
    most = max(counts.values())
    return next((s for s, count in counts.items() if 3 * count > len(sample) and count > 0.6 * most), " ")


def _to_cells(rows: Iterable[Iterable[object]]) -> list[list[Cell]]:
    return [[to_cell(value) for value in row] for row in rows]
