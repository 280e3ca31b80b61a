"""What to call each series, from the rows above a wide table or the columns beside a long one."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd

from bayesgap.data.cells import Cell, parse_number
from bayesgap.data.labels import is_date_heading, name_key, parse_label, parse_part
from bayesgap.data.languages import folded
from bayesgap.errors import DataError, listed

# The dot that joins the dimensions of a name, unlike that of an abbreviation.
DIMENSION = re.compile(r"\.(?! |$)")
_FLAG = re.compile(
    r"(.*[\W_])?(flags?|flag codes?|(obs|observation|conf)[\W_]+(status|conf|com)|footnotes?)"
    r"|status|notes?|comments?|value_q"
)
_CODE = re.compile(r"(.*[\W_])?(cdid|code|id|key|mnemonic|ticker|identifier)")
_IDENTITY = re.compile(r"geo|refarea|location|country(code|name)?|series(id|code|name|key)?|variable|indicator|naitem")
_ATTRIBUTE = re.compile(
    r"decimals?|unitmult(iplier)?|base(per|period|year)|powercode(code)?|scal(e|ar)(id|factor)?|uomid"
)


def is_flag(name: str) -> bool:
    """Whether a column of this name qualifies the values beside it, and is no series."""
    return _FLAG.fullmatch(folded(name)) is not None


def is_identifier(name: str) -> bool:
    """Whether a column of this name says which series a row belongs to, even if it does so by a number."""
    return bool(_CODE.fullmatch(folded(name)) or _IDENTITY.fullmatch(name_key(name)))


def is_attribute(name: str, cells: Sequence[Cell]) -> bool:
    """Whether a column of numbers beside one called "value" only describes it, as DECIMALS does."""
    return bool(_ATTRIBUTE.fullmatch(name_key(name))) or (len(cells) > 3 and len(set(cells)) == 1)


def told_apart(names: dict[int, str], headings: dict[int, str]) -> list[str]:
    """A name that repeats, like "% change", gets the last heading before it that does not. Both are by column."""
    counts, before, distinct = Counter(names.values()), "", []
    for column, heading in headings.items():
        name = names.get(column, heading)
        if counts[name] < 2:
            before = name or before
        if column in names:
            # December does not belong to November.
            own = counts[name] < 2 or not before or (name not in distinct and before in counts and parse_part(name))
            distinct.append(name if own else f"{before}.{name}")
    return distinct


def header_names(header: Sequence[tuple[str, list[str]]]) -> list[str]:
    """A name for each series, from header rows given as their own label and their cell above each series."""
    unique = [(label, cells) for label, cells in header if all(cells) and len(set(cells)) == len(cells)]
    worded = [(label, cells) for label, cells in unique if not any(map(_is_figure, cells))]
    headings = [cells for label, cells in header if is_date_heading(label) and any(cells)]
    repeating = [cells for _, cells in header if all(cells) and not any(map(_is_figure, cells))]
    if (
        unique
        and not worded
        and not headings
        and (words := [each for each in repeating if 2 * len(set(each)) > len(each)])
    ):
        # Line numbers only tell apart the names that occur twice.
        counts = Counter(words[0])
        return [
            f"{word}.{line}" if counts[word] > 1 else word for word, line in zip(words[0], unique[0][1], strict=True)
        ]
    for cells in (
        *(cells for label, cells in unique if is_date_heading(label)),
        *(cells for label, cells in worded if _CODE.fullmatch(folded(label))),
        *(cells for _, cells in (worded or unique) if not headings and _nothing_named_above(header, cells)),
    ):
        return cells
    rows = [cells for _, cells in header if any(cells)]
    if len(rows) < 2:
        return rows[0] if rows else []
    rows = _spread_right(rows)
    names = _joined([rows[position] for position in _telling_apart(rows, [0] * len(rows[0]))] or rows[-1:])
    return headings[0] if headings and not all(headings[0]) and len(set(names)) < len(names) else names


def long_keys(dimensions: dict[str, list[str]], periods: Sequence[object]) -> list[str] | None:
    """For each row of a long table the series that it belongs to, or None if all rows are one series."""
    varying = {name: cells for name, cells in dimensions.items() if not is_flag(name) and len(set(cells)) > 1}
    # What differs from nearly every row to the next, such as a row's own number, names no series.
    varying = {name: cells for name, cells in varying.items() if len(set(cells)) <= max(2, 0.6 * len(cells))}
    # A column that is mostly empty, such as one of remarks, is the last to name a series.
    varying = dict(sorted(varying.items(), key=lambda pair: 2 * pair[1].count("") > len(pair[1])))
    names, columns = list(varying), list(varying.values())
    # Countries with no period in common must not run together. A few repeated periods are a slip, not a dimension.
    certain = [position for position, name in enumerate(names) if _IDENTITY.fullmatch(name_key(name))]
    needed = _telling_apart(columns, periods) if len(set(periods)) < 0.9 * len(periods) else []
    for position in (each for each in certain if each not in needed):
        chosen = [columns[other] for other in needed]
        if len(set(zip(*chosen, columns[position], strict=True))) > len(set(zip(*chosen, strict=True))):
            needed.append(position)
    return _joined([columns[position] for position in sorted(needed)]) if needed else None


def _is_figure(cell: str) -> bool:
    return parse_number(cell) is not None or parse_label(cell) is not None


def _nothing_named_above(header: Sequence[tuple[str, list[str]]], cells: list[str]) -> bool:
    """False for a row of units that happen to differ, below names that are merged over several columns."""
    above = [row for _, row in header[: [row for _, row in header].index(cells)]]
    return not any(1 < len(set(filter(None, row))) == sum(map(bool, row)) < len(row) for row in above)


def _spread_right(rows: list[list[str]]) -> list[list[str]]:
    """A merged heading stands in its first column only, and ends where a heading above it does."""
    spread = [cells[:1] for cells in rows]
    for column in range(1, len(rows[0])):
        ended = False
        for cells, own in zip(rows, spread, strict=True):
            own.append(cells[column] or ("" if ended else own[-1]))
            ended = ended or own[-1] != own[-2]
    return spread


def _telling_apart(columns: list[list[str]], start: Sequence[object]) -> list[int]:
    """The positions of the columns, from the left, that each tell more rows apart than `start` and those before."""
    needed, keys = [], _numbered(start)
    for position, cells in enumerate(columns):
        finer = pd.factorize(keys * len(cells) + _numbered(cells))[0]
        if finer.max() > keys.max():
            needed.append(position)
            keys = finer
    return needed


def _numbered(values: Sequence[object]) -> np.ndarray:
    numbers = {value: number for number, value in enumerate(dict.fromkeys(values))}
    return np.fromiter(map(numbers.__getitem__, values), int, len(values))


def _joined(columns: list[list[str]]) -> list[str]:
    return list(map(cache(lambda *parts: ".".join(filter(None, parts))), *columns))


def refuse_repeated_names(names: list[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise DataError(f"Several series are called '{repeated[0]}'. Give each its own name.")


def doubts_about(frame: pd.DataFrame) -> list[str]:
    """Signs that part of the period, or a copy of the values, was taken for the names of series."""
    cure = "The table was probably misread. Keep only the period, the value and the columns that name a series."
    if frame.shape[1] < 3:
        return []
    if len(frame) > 1 and (frame.count() <= 1).mean() > 0.9 and frame.count().sum() > 2:
        return [f"Its {frame.shape[1]} series have only one value each. {cure}"]
    if not frame.index.freqstr.startswith("Y") or frame.shape[1] > 400:
        return []
    pieces = (DIMENSION.split(name) for name in frame.columns)
    parts = [{part for part in map(parse_part, each) if part and part.kind != "numbered"} for each in pieces]
    if all(parts) and len(set.union(*parts)) > 2:
        return [f"Its series are named like quarters or months: {listed(frame.columns)}. {cure}"]
    return []
