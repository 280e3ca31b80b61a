"""Cells to numbers: decimal and thousands marks, flags, and the marks for a missing value."""

import datetime as dt
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from functools import lru_cache
from numbers import Real
from typing import NamedTuple

import pandas as pd

Cell = str | float
DECIMAL_MARKS = ("point", "comma")

_MISSING = re.compile(
    r"|[.\-–—−_…:?*/x]{1,4}|:\s*[a-z@]{1,3}|#?n[./]?\s?[adce]\.?|s[./][di]\.?|\((na|d|x)\)|\[[xzcu]\]"
    r"|nan|<na>|nat|null|none|missing|no data|not available|k\.\s?a\.|#nv|#n/a n/a",
    re.IGNORECASE,
)
# Status letters as statistical offices use them. Multipliers (k, m, bn) are no flags: they change the number.
_FLAG = re.compile(r"(\s+(?!bn)[bcdefinprsuvz]{1,3}|\s*[pre]|\s+[ABEFPR]|\s*[(\[][a-z]{1,4}[)\]]|\s*[*†‡¹²³]+)$")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
# The usual cell of a large file, which can only have a decimal point.
_PLAIN_DECIMAL = re.compile(r"-?[0-9]{1,20}\.(?:[0-9]{1,2}|[0-9]{4,20})|-?[0-9]{4,20}\.[0-9]{3}").fullmatch
_UNIT_SIGN = re.compile(r"\s*[%$€£¥]\s*")
_SHAPES = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d{{0,2}}(?:[ '’]\d{{3}})+|[1-9]\d?(?:{group}\d\d)+"
        rf"{group}\d{{3}})(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?"
    )
    for mark, point, group in (("point", r"\.", ","), ("comma", ",", r"\."))
}


class Number(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma; None where it cannot be that."""

    point: float | None
    comma: float | None


def to_cell(value: object) -> Cell:
    """Any value from a workbook or a frame as a float or as trimmed text."""
    if isinstance(value, str):
        return " ".join(value.replace("\u200b", "").replace("\ufeff", "").split())
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return "" if math.isnan(value) else float(value)
    if isinstance(value, dt.date):
        timed = isinstance(value, dt.datetime) and (value.hour or value.minute)
        return f"{value.year:04}-{value.month:02}-{value.day:02}" + (f" {value:%H:%M}" if timed else "")
    return str(value)


def cell_text(value: object) -> str:
    cell = to_cell(value)
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def texts_of(cells: Sequence[Cell]) -> list[str]:
    """The text of each cell. A long table repeats few cells very often."""
    texts = {cell: cell if isinstance(cell, str) else f"{cell:.15g}" for cell in set(cells)}
    return list(map(texts.__getitem__, cells))


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) < 15 and _MISSING.fullmatch(cell) is not None


def parse_number(cell: Cell) -> Number | None:
    if isinstance(cell, float):
        return Number(cell, cell)
    return Number(float(cell), None) if _PLAIN_DECIMAL(cell) else _parse_text(cell)


@lru_cache(maxsize=2**16)
def _parse_text(cell: str) -> Number | None:
    if len(cell) > 60:
        return None
    text = (
        _UNIT_SIGN.sub("", _FLAG.sub("", cell.translate(_FULL_WIDTH))).replace("−", "-").replace("–", "-").lstrip("'")
    )
    if negative := re.fullmatch(r"\((.+)\)|(.+)-|- (.+)", text):  # as accountants write it
        text = "-" + (negative[1] or negative[2] or negative[3])
    digits = re.sub("[ '’]", "", text)
    point = float(digits.replace(",", "")) if _SHAPES["point"].fullmatch(text) else None
    comma = float(digits.replace(".", "").replace(",", ".")) if _SHAPES["comma"].fullmatch(text) else None
    return None if point is None and comma is None else Number(point, comma)


def holds_numbers(cells: Iterable[Cell]) -> bool:
    """Whether at least half of the cells that hold anything hold a number. An empty column counts."""
    counts = Counter(cells).items()
    return sum(count if parse_number(cell) else 0 if is_missing(cell) else -count for cell, count in counts) >= 0


def proven_marks(cells: Iterable[Cell]) -> Counter[str]:
    """How many cells can only be read with a decimal point, and how many only with a decimal comma."""
    marks, rest = Counter[str](), []
    for cell in cells:
        if isinstance(cell, str) and _PLAIN_DECIMAL(cell):
            marks["point"] += 1
        else:
            rest.append(parse_number(cell))
    return marks + Counter("point" if each.comma is None else "comma" for each in rest if each and None in each)


class Table(NamedTuple):
    """Rows of cells, each as long as it was written. A sheet has a name, and a text file a separator."""

    rows: list[list[Cell]]
    sheet: str = ""
    separator: str = ""


class _Cells(dict[str, Cell]):
    """Each distinct text is tidied and stored once."""

    def __missing__(self, text: str) -> Cell:
        self[text] = cell = to_cell(text)
        return cell


def text_rows(rows: Iterable[list[str]]) -> Iterator[list[Cell]]:
    tidied = _Cells().__getitem__
    return (list(map(tidied, row)) for row in rows)
