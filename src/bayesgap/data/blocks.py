"""The named series in a dated table, whether it is wide or long."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from bayesgap.data.cells import Cell, cell_text, holds_numbers, is_missing, parse_number, texts_of
from bayesgap.data.descriptions import Labels
from bayesgap.data.labels import Label, is_date_heading, name_key
from bayesgap.data.names import (
    header_names,
    is_attribute,
    is_flag,
    is_identifier,
    long_keys,
    refuse_repeated_names,
    told_apart,
)
from bayesgap.data.orientation import DatedTable
from bayesgap.data.rows import header_rows, header_shift, refuse_overflow
from bayesgap.errors import DataError, Note, listed

_LINE_NUMBERS = ("no", "nr", "lp", "sno", "slno")
_VALUE_HEADINGS = ("obsvalue", "observationvalue", "value", "wert", "valeur", "valor", "valore")

# The labels of some rows, and the cells of each series in those rows.
Block = tuple[list[Label], dict[str, list[Cell]]]


def series_blocks(
    dated: DatedTable, rows: list[int], labels: list[Label], notes: list[str]
) -> tuple[list[Block], Labels]:
    """The named series in the data rows, which bear the settled labels, and what else the table says of each."""
    dates = set(dated.timeline.columns) | dated.other_dates
    cells = {n: list(map(column.__getitem__, rows)) for n, column in enumerate(dated.columns) if n not in dates}
    numeric = [n for n in cells if holds_numbers(cells[n])]
    filled = [n for n in numeric if not all(map(is_missing, cells[n]))]
    header = header_rows(dated, rows, labels, filled, notes)
    refuse_overflow(dated, header, rows)
    shift = header_shift(dated, header, rows)
    above = {n: [dated.text(row, n - shift) if n >= shift else "" for row in header] for n in cells}
    heading = {n: next((text for text in reversed(above[n]) if text), "") for n in cells}

    values = [n for n in numeric if _is_series(above[n], cells[n], leading=n < dated.timeline.columns[0])]
    if dated.transposed:  # Titles and footers stand where the names do.
        legend = [n for n in values if n not in filled and any(text and is_missing(text) for text in above[n])]
        values = [n for n in values if any(cell != "" for cell in cells[n]) and n not in legend]
    beside = [n for n in values if _repeats_period(heading[n], cells[n], labels) or _identifies(heading[n], cells[n])]
    if beside and len(beside) < len(values):
        notes.append(Note(f"Columns of dates or codes are no series: {listed(heading[n] for n in beside)}."))
        values = [n for n in values if n not in beside]
    named = [n for n in cells if name_key(heading[n].split(":")[0]) in _VALUE_HEADINGS]
    repeats = len(set(labels)) < 0.9 * len(labels)
    if named and (repeats or name_key(heading[named[0]]).startswith("obs")):
        values = named[:1]
    elif named and (attributes := [n for n in values if n not in named and is_attribute(heading[n], cells[n])]):
        notes.append(Note(f"Columns that describe the values are no series: {listed(heading[n] for n in attributes)}."))
        values = [n for n in values if n not in attributes]
    elif repeats:  # A panel may number its countries.
        values = [n for n in values if n > dated.timeline.columns[0] or 4 * len(set(cells[n])) > len(rows)]
    if not set(values) & set(filled + named):
        raise DataError("It has dates, but no column of numbers beside them. Check what was exported.")

    names = _names(dated, header, {n: above[n] for n in values}, heading, notes)
    series = {name: cells[n] for name, n in zip(names, values, strict=True)}
    measures = [n for n in filled if n not in values and _measures(cells[n], cells[values[0]])]
    rest = {heading[n] or f"column {n + 1}": texts_of(cells[n]) for n in cells if n not in values + measures}
    if repeats:
        rest = _with_groups(rest, _sections(dated, rows), labels)
    headings = [dated.text(row, dated.timeline.columns[0]) for row in header]
    said = {name: _said_above(headings, above[n], name) for name, n in zip(names, values, strict=True)}
    rest_said = {name: texts for name, texts in rest.items() if not is_flag(name)}
    if keys := long_keys(rest, labels):
        return _split_long(keys, labels, series, rest_said)
    if text := [name for name, texts in rest.items() if not is_flag(name) and _is_prose(texts)]:
        notes.append(Note(f"Columns of text were left out: {listed(text)}."))
    shared = _said_beside(rest_said, range(len(rows)))
    return [(labels, series)], Labels({name: shared | own for name, own in said.items() if shared or own})


def _sections(dated: DatedTable, rows: list[int]) -> list[str]:
    """For each data row, the last text above it that has a row to itself."""
    titles, title = [], ""
    for previous, row in pairwise([max(rows[0] - 2, -1), *rows]):
        for between in range(previous + 1, row):
            texts = [cells[between] for cells in dated.columns if cells[between] != ""]
            if len(texts) == 1 and not parse_number(texts[0]):
                title = cell_text(texts[0])
        titles.append(title)
    return titles


def _with_groups(columns: dict[str, list[str]], sections: list[str], labels: list[Label]) -> dict[str, list[str]]:
    """A group is often named once, beside its first row or above it. That counts if rows are otherwise alike."""
    sparse = {
        name: _filled_down(texts) for name, texts in columns.items() if texts[0] and "" in texts and not is_flag(name)
    }
    if len(set(sections)) > 1:
        sparse["section"] = sections
    if not sparse:
        return columns

    def distinct_rows(dimensions: dict[str, list[str]]) -> int:
        return len(set(zip(labels, *(texts for name, texts in dimensions.items() if not is_flag(name)), strict=True)))

    return columns | sparse if distinct_rows(columns | sparse) > distinct_rows(columns) else columns


def _filled_down(texts: list[str]) -> list[str]:
    filled = texts[:1]
    for text in texts[1:]:
        filled.append(text or filled[-1])
    return filled


def _said_above(headings: list[str], texts: list[str], name: str) -> dict[str, str]:
    """Eurostat packs several dimensions into one cell: "freq,unit,geo\\TIME_PERIOD" beside "Q,CLV10,AT"."""
    found: dict[str, str] = {}
    for number, (heading, text) in enumerate(zip(headings, texts, strict=True), 1):
        if "," in heading and heading.count(",") == text.count(","):
            found |= dict(zip(heading.partition("\\")[0].split(","), text.split(","), strict=True))
        elif (
            text
            and (not is_missing(text) or text == name or _is_code(text))
            and (text != name or (heading and not is_date_heading(heading)))
        ):
            found[heading or f"row {number}"] = text
    return found


def _is_code(text: str) -> bool:
    """NA, NE and NC are marks for a missing value, but also Namibia, Niger and New Caledonia."""
    return text.isalpha() and text.isupper() and len(text) > 1


def _said_beside(columns: dict[str, list[str]], rows: Sequence[int]) -> dict[str, str]:
    """The texts that are the same at the start, in the middle and at the end of a series' rows."""
    picks = rows[0], rows[len(rows) // 2], rows[-1]
    return {
        name: texts[rows[0]]
        for name, texts in columns.items()
        if texts[rows[0]] and len({texts[row] for row in picks}) == 1
    }


def _repeats_period(heading: str, cells: list[Cell], labels: list[Label]) -> bool:
    """Whether a column that is named so only gives the year, quarter, month or day of its row again."""
    if not (is_date_heading(heading) or name_key(heading) in ("day", "yr", "q", "m", "d")):
        return False
    parts = zip(*((each.year, each.part, (each.part + 2) // 3, each.day) for each in labels), strict=True)
    numbers = tuple(number and number.point for number in map(parse_number, cells))
    return numbers in parts


def _identifies(heading: str, cells: list[Cell]) -> bool:
    """Whether a column of whole numbers holds a code: one for a whole series, or one that counts the rows."""
    if not is_identifier(heading):
        return False
    texts = texts_of(cells)
    if not all(text.isdecimal() for text in texts):
        return False
    steps = [later - earlier for earlier, later in pairwise(map(int, texts))]
    return 4 * len(set(cells)) <= max(4, len(cells)) or 2 * (steps.count(0) + steps.count(1)) > len(steps)


def _measures(cells: list[Cell], values: list[Cell]) -> bool:
    """Whether a further column of numbers in a long table is a measurement, such as a copy of the values."""
    numbers, own = ([parse_number(cell) for cell in each[:2000]] for each in (cells, values))
    fractions = {number for number in numbers if number and all(each is None or each % 1 for each in number)}
    return numbers == own or len(fractions) > max(12, len(numbers) / 20)


def _is_series(above: list[str], cells: list[Cell], *, leading: bool) -> bool:
    empty = all(map(is_missing, cells))
    if empty and (any(map(is_flag, above)) or (any(map(is_identifier, above)) and any(cells))):
        return False
    heading = name_key(next((text for text in reversed(above) if text), ""))
    if (heading in _LINE_NUMBERS and not empty) or (
        leading and name_key("".join(above)) in ("", "index", "unnamed0", "row", "obs", "id")
    ):
        counted = [number and number.point for number in map(parse_number, cells)]
        return not any(counted == list(range(start, start + len(cells))) for start in (0, 1)) and not empty
    return not empty or any(above)


def _is_prose(texts: list[str]) -> bool:
    """Whether a column of text says more than a constant or status letters do."""
    distinct = {text for text in set(texts) if not is_missing(text)}
    return len(distinct) > 1 and any(len(text) > 2 for text in distinct) and not holds_numbers(texts)


def _names(
    dated: DatedTable, header: list[int], above: dict[int, list[str]], headings: dict[int, str], notes: list[str]
) -> list[str]:
    rows = []
    for position, row in enumerate(header):
        label, texts = dated.text(row, dated.timeline.columns[0]), [texts[position] for texts in above.values()]
        # Eurostat packs several dimensions into one cell: "freq,unit,geo" above "Q,CLV10,AT".
        if "," in label and len(texts) > 1 and all(text.count(",") == label.count(",") for text in texts):
            parts = [part for part in zip(*(text.split(",") for text in texts), strict=True) if len(set(part)) > 1]
            texts = [".".join(key) for key in zip(*parts, strict=True)] or texts
        rows.append((label, texts))
    names = header_names(rows) or [""] * len(above)
    if unnamed := [f"column {n + 1}" for n, name in zip(above, names, strict=True) if not name]:
        notes.append(Note(f"Series without a name are called after their position: {listed(unnamed)}."))
    names = [name or f"column {n + 1}" for n, name in zip(above, names, strict=True)]
    if len(set(names)) < len(names):
        distinct = told_apart(dict(zip(above, names, strict=True)), headings)
        refuse_repeated_names(distinct)
        changed = [new for old, new in zip(names, distinct, strict=True) if new != old]
        notes.append(Note(f"Headings that repeat were named after the one before them: {listed(changed)}."))
        return distinct
    return names


def _split_long(
    keys: list[str], labels: list[Label], series: dict[str, list[Cell]], beside: dict[str, list[str]]
) -> tuple[list[Block], Labels]:
    positions = defaultdict(list)
    for position, key in enumerate(keys):
        positions[key].append(position)
    blocks, said = [], Labels()
    for key, kept in positions.items():
        # In order of time, so that series with the same periods can be handled together.
        kept.sort(key=labels.__getitem__)
        own = {
            key if key and len(series) == 1 else f"{name}.{key}": [cells[n] for n in kept]
            for name, cells in series.items()
        }
        blocks.append(([labels[n] for n in kept], own))
        said.update(dict.fromkeys(own, _said_beside(beside, kept)))
    return blocks, said
