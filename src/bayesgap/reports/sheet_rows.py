"""The rows of a workbook's long tables, as XML. Cell by cell they would take longer than the estimate."""

import math
import re
import zipfile
from collections.abc import Mapping
from functools import cache
from io import BytesIO
from typing import Any
from xml.sax.saxutils import escape

import pandas as pd
from xlsxwriter.utility import xl_rowcol_to_cell

from bayesgap.text import plain

# In a workbook, _x0041_ stands for a character. So are written what XML cannot hold, and text that reads as a code.
_CODED = re.compile("[\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_BLANK = "<c/>"


def with_rows(book: bytes, tables: Mapping[int, pd.DataFrame]) -> bytes:
    """The workbook with each table under the headings of the sheet of that number, which has nothing else."""
    buffer, by_file = BytesIO(), {f"xl/worksheets/sheet{number}.xml": table for number, table in tables.items()}
    with zipfile.ZipFile(BytesIO(book)) as old, zipfile.ZipFile(buffer, "w") as new:
        for member in old.infolist():
            content = old.read(member)
            if member.filename in by_file:
                content = _filled(content.decode(), by_file[member.filename]).encode()
            new.writestr(member, content, compresslevel=1)
    return buffer.getvalue()


def _filled(sheet: str, table: pd.DataFrame) -> str:
    columns = [_cells(values) for _, values in table.items()]
    rows = (f'<row r="{number}">{"".join(cells)}</row>' for number, cells in enumerate(zip(*columns, strict=True), 2))
    corner = xl_rowcol_to_cell(len(table), max(len(columns) - 1, 0))
    sheet = re.sub('<dimension ref="[^"]*"', f'<dimension ref="A1:{corner}"', sheet, count=1)
    return sheet.replace("</sheetData>", "".join(rows) + "</sheetData>")


def _cells(values: pd.Series) -> list[str]:
    if isinstance(values.dtype, pd.PeriodDtype):
        values = values.astype(str).where(values.notna())
    text = cache(_text)

    def cell(value: Any) -> str:
        if isinstance(value, bool):
            return f'<c t="b"><v>{value:d}</v></c>'
        if isinstance(value, int | float):
            return f"<c><v>{value:.16G}</v></c>" if math.isfinite(value) else _BLANK
        return text(value) if isinstance(value, str) else _BLANK if pd.isna(value) else text(str(value))

    return list(map(cell, values.tolist()))


def _text(value: str) -> str:
    coded = _CODED.sub(lambda match: f"_x{ord(match[0]):04X}_", escape(plain(value)))
    return f'<c t="inlineStr"><is><t xml:space="preserve">{coded}</t></is></c>'
