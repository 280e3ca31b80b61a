"""The sheets of a workbook as tables. Their extent is checked first, as the reader stores every empty cell."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterable, Iterator
from xml.etree import ElementTree

from bayesgap.data.cells import Cell, Table, to_cell
from bayesgap.data.labels import name_key
from bayesgap.data.limits import MAX_CELLS, check_file_size
from bayesgap.errors import DataError, choices, listed

XML_SPREADSHEET = "urn:schemas-microsoft-com:office:spreadsheet"

# A sheet this large of which under 1% is filled has a stray cell.
_LARGE_SHEET = 1_000_000
_CELL = re.compile(rb"<(?:\w+:)?(row|c)\b([^>]*?)(/?)>(?!</)")
_PLACE = re.compile(rb"""\br=["']([A-Za-z]*)(\d+)""")
_ERROR = re.compile(rb'(<c r="(\w+)"[^>]{0,80} t="e"[^>]{0,80}>(?:<f[^<]*(?:</f>)?)?<v>)([^<]*)')
_UNCALCULATED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]{0,80}><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return any(name.startswith("xl/") or name == "content.xml" for name in archive.namelist())


def read_workbook(content: bytes, sheet: str | int | None, notes: list[str]) -> list[Table]:
    """For .xlsx, .xlsb, .xls and .ods."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if zipfile.is_zipfile(io.BytesIO(content)) and content.startswith(b"PK"):
            content = _inspected(zipfile.ZipFile(io.BytesIO(content)), sheet, notes) or content
        workbook, tables = CalamineWorkbook.from_filelike(io.BytesIO(content)), []
        for name in _chosen(workbook.sheet_names, sheet):
            cells = workbook.get_sheet_by_name(name)
            _check_extent(name, [(cells.end[0] + 1, cells.end[1] + 1)] if cells.end else [], sparse_allowed=True)
            tables.append(Table([list(map(to_cell, row)) for row in cells.to_python(skip_empty_area=False)], name))
    except (CalamineError, ElementTree.ParseError, KeyError) as error:
        raise DataError(
            f"It is no workbook that can be read ({error}). Remove any password, and save it again as .xlsx or CSV."
        ) from error
    return tables


def read_xml_workbook(text: str, sheet: str | int | None) -> list[Table]:
    """For Excel 2003 XML, which statistical portals long served as .xls."""
    own = f"{{{XML_SPREADSHEET}}}"

    def placed(elements: Iterable[ElementTree.Element], span: str) -> Iterator[tuple[int, ElementTree.Element]]:
        place = 0
        for element in elements:
            place = int(element.get(own + "Index", place + 1))
            yield place, element
            place += int(element.get(own + span, 0))

    try:
        if "<!ENTITY" in text:
            raise ValueError("it declares entities")
        root = ElementTree.fromstring(text.lstrip())
        sheets = {each.get(own + "Name", "Sheet"): each for each in root.iter(own + "Worksheet")}
        tables = []
        for name in _chosen(list(sheets), sheet):
            cells: dict[tuple[int, int], Cell] = {}
            for row, element in placed(sheets[name].iter(own + "Row"), "Span"):
                for column, cell in placed(element.findall(own + "Cell"), "MergeAcross"):
                    if (data := cell.find(own + "Data")) is not None and (value := "".join(data.itertext())):
                        cells[row, column] = to_cell(float(value) if data.get(own + "Type") == "Number" else value)
            height, width = _check_extent(name, cells)
            tables.append(Table([[cells.get((i + 1, j + 1), "") for j in range(width)] for i in range(height)], name))
    except DataError:
        raise
    except (ElementTree.ParseError, ValueError) as error:
        raise DataError(
            f"It is Excel 2003 XML that cannot be read ({error}). Open it, and save it as .xlsx."
        ) from error
    return tables


def _chosen(names: list[str], sheet: str | int | None) -> list[str]:
    if sheet is None:
        return names
    named = [name for name in names if name_key(name) == name_key(str(sheet))]
    if found := named or [name for number, name in enumerate(names, 1) if str(number) == str(sheet)]:
        return found
    raise DataError(f"It has no sheet '{sheet}'. {choices(str(sheet), names)}")


def _inspected(archive: zipfile.ZipFile, sheet: str | int | None, notes: list[str]) -> bytes | None:
    """Checks the extent of the chosen sheets. Gives the workbook anew if it has errors, as the reader knows few."""
    check_file_size(sum(member.file_size for member in archive.infolist()))
    if "content.xml" in archive.namelist():
        pattern = rb'(?s)<table:table [^>]*?table:name="([^"]*)"(.*?)</table:table>'
        for name, table in re.findall(pattern, archive.read("content.xml")):
            _check_extent(name.decode(errors="replace"), _open_document_places(table))
        return None
    if "xl/workbook.xml" not in archive.namelist():
        for name in (each for each in archive.namelist() if re.fullmatch(r"xl/worksheets/\w+\.bin", each)):
            # The record that declares the first and last row and column.
            if span := re.search(rb"\x94\x01\x10.{4}(.{4}).{4}(.{4})", archive.read(name)[:999], re.DOTALL):
                row, column = (int.from_bytes(each, "little") + 1 for each in span.groups())
                _check_extent(posixpath.basename(name), [(row, column)], sparse_allowed=True)
        return None
    files, mended = _sheet_files(archive), {}
    for name in _chosen(list(files), sheet):
        xml = archive.read(files[name])
        _check_extent(name, _places(xml))
        # The reader gives errors as empty cells. #N/A is meant as one, and the others are slips.
        if errors := [b" in ".join(each[:0:-1]) for each in _ERROR.findall(xml) if each[2] != b"#N/A"]:
            notes.append(f"Cells with a formula error were read as missing: {_listed(errors)}.")
            mended[files[name]] = _ERROR.sub(rb"\1#N/A", xml)
        if formulas := _UNCALCULATED.findall(xml):
            notes.append(
                f"Formulas without a stored value were read as missing: {_listed(formulas)} of '{name}'. "
                "Open the workbook in a spreadsheet program, and save it again."
            )
    if not mended:
        return None
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, mended.get(name) or archive.read(name))
    return buffer.getvalue()


def _listed(texts: list[bytes]) -> str:
    return listed(text.decode(errors="replace") for text in texts)


def _sheet_files(archive: zipfile.ZipFile) -> dict[str, str]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {each.get("Id"): posixpath.join("/xl", each.get("Target", "").removeprefix("xl/")) for each in links}
    spelling, files = {name.lower(): name for name in archive.namelist()}, {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        files[sheet.attrib["name"]] = spelling[posixpath.normpath(targets[link]).lstrip("/").lower()]
    return files


def _places(xml: bytes) -> Iterator[tuple[int, int]]:
    """The row and column, from 1, of each cell with content in a sheet of an .xlsx file."""
    row = column = 0
    for match in _CELL.finditer(xml):
        tag, empty, place = match[1], match[3], _PLACE.search(match[2])
        if tag == b"row":
            row, column = int(place[2]) if place else row + 1, 0
            continue
        if place:
            row, column = int(place[2]), 0
            for letter in place[1].upper():
                column = 26 * column + letter - 64
        column += not place
        if not empty:
            yield row, column


def _open_document_places(xml: bytes) -> Iterator[tuple[int, int]]:
    row = column = 0
    for tag, attributes in re.findall(rb"<table:(?:covered-)?table-(row|cell)(?![-\w])([^>]*)>", xml):
        repeats = int(count[1]) if (count := re.search(rb'-repeated="(\d+)"', attributes)) else 1
        row, column = (row + repeats, 0) if tag == b"row" else (row, column + repeats)
        if b"value-type" in attributes:
            yield row, column


def _check_extent(sheet: str, places: Iterable[tuple[int, int]], sparse_allowed: bool = False) -> tuple[int, int]:
    """The number of rows and columns that these filled cells span."""
    height = width = count = 0
    for row, column in places:
        height, width, count = max(height, row), max(width, column), count + 1
    if height * width > (MAX_CELLS if sparse_allowed else min(MAX_CELLS, max(_LARGE_SHEET, 100 * count))):
        letters, number = "", width
        while number:
            number, letter = divmod(number - 1, 26)
            letters = chr(65 + letter) + letters
        raise DataError(
            f"The sheet '{sheet}' reaches as far as the cell {letters}{height}, which is beyond the limit. Delete any "
            "stray cells in that row or column, keep only the series that you need, or choose another --sheet."
        )
    return height, width
