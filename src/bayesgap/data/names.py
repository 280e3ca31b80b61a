"""What to call each series, from the rows above a wide table or the columns beside a long one."""

import re
from collections import Counter
from collections.abc import Sequence

from bayesgap.data.cells import parse_number
from bayesgap.data.labels import folded, is_date_heading, name_key, parse_label
from bayesgap.errors import DataError

_FLAG = re.compile(
    r"(.*[\W_])?(flags?|flag codes?|(obs|observation|conf)[\W_]+(status|conf|com)|footnotes?)|status|notes?|comments?"
)
_CODE = re.compile(r"(.*[\W_])?(cdid|code|id|key|mnemonic|ticker|identifier)")
_IDENTITY = re.compile(r"geo|refarea|location|country(code|name)?|series(id|code|name|key)?|variable|indicator|naitem")


def is_flag(name: str) -> bool:
    """Whether a column of this name qualifies the values beside it, and is no series."""
    return _FLAG.fullmatch(folded(name)) is not None


def header_names(header: Sequence[tuple[str, list[str]]]) -> list[str]:
    """A name for each series, from header rows given as their own label and their cell above each series."""
    unique = [(label, cells) for label, cells in header if all(cells) and len(set(cells)) == len(cells)]
    worded = [(label, cells) for label, cells in unique if not any(map(_is_figure, cells))]
    headings = [cells for label, cells in header if is_date_heading(label) and any(cells)]
    for cells in (
        *(cells for label, cells in unique if is_date_heading(label)),
        *(cells for label, cells in worded if _CODE.fullmatch(folded(label))),
        *(cells for _, cells in (worded or unique) if not headings and _nothing_named_above(header, cells)),
    ):
        return cells
    rows = [cells for _, cells in header if any(cells)]
    if len(rows) < 2 or (headings and not all(headings[0])):
        return headings[0] if headings else rows[0] if rows else []
    rows = [_spread_right(cells) for cells in rows]
    needed = _telling_apart(rows, [0] * len(rows[0]))
    return _joined([rows[position] for position in needed] or rows[-1:])


def long_keys(dimensions: dict[str, list[str]], periods: Sequence[object]) -> list[str] | None:
    """For each row of a long table the series that it belongs to, or None if all rows are one series."""
    varying = {name: cells for name, cells in dimensions.items() if not is_flag(name) and len(set(cells)) > 1}
    names, columns = list(varying), list(varying.values())
    # Countries with no period in common must not run together. A few repeated periods are a slip, not a dimension.
    certain = [position for position, name in enumerate(names) if _IDENTITY.fullmatch(name_key(name))]
    needed = _telling_apart(columns, periods) if len(set(periods)) < 0.9 * len(periods) else []
    for position in certain:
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


def _spread_right(cells: list[str]) -> list[str]:
    """A merged heading stands in its first column only."""
    spread = cells[:1]
    for cell in cells[1:]:
        spread.append(cell or spread[-1])
    return spread


def _telling_apart(columns: list[list[str]], start: Sequence[object]) -> list[int]:
    """The positions of the columns, from the left, that each tell more rows apart than `start` and those before."""
    needed, keys = [], list(start)
    for position, cells in enumerate(columns):
        finer: list[object] = list(zip(keys, cells, strict=True))
        if len(set(finer)) > len(set(keys)):
            needed.append(position)
            keys = finer
    return needed


def _joined(columns: list[list[str]]) -> list[str]:
    return [".".join(filter(None, parts)) for parts in zip(*columns, strict=True)]


def refuse_repeated_names(names: list[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise DataError(f"Several series are called '{repeated[0]}'. Give each its own name.")
