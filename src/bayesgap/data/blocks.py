"""The named series in a dated table, whether it is wide or long."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise

from bayesgap.data.cells import Cell, cell_text, holds_numbers, is_missing, parse_number, texts_of
from bayesgap.data.descriptions import Labels
from bayesgap.data.labels import Label, is_date_heading, name_key, parse_label, parse_part
from bayesgap.data.names import header_names, is_flag, is_identifier, long_keys, refuse_repeated_names
from bayesgap.data.orientation import DatedTable
from bayesgap.errors import DataError, Note, listed

_VALUE_HEADINGS = ("obsvalue", "observationvalue", "value", "wert", "valeur", "valor", "valore")
_SUMMARY = re.compile(r"total|sum|mean|average|median|min|max|std|count|source|note|transform|factors", re.IGNORECASE)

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
    header = _header_rows(dated, rows, filled, notes)
    _refuse_overflow(dated, header, rows)
    shift = _header_shift(dated, header, rows)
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
    elif repeats:  # A panel may number its countries.
        values = [n for n in values if n > dated.timeline.columns[0] or 4 * len(set(cells[n])) > len(rows)]
    if not set(values) & set(filled + named):
        raise DataError("It has dates, but no column of numbers beside them. Check what was exported.")

    names = _names(dated, header, {n: above[n] for n in values}, notes)
    series = {name: cells[n] for name, n in zip(names, values, strict=True)}
    measures = [n for n in filled if n not in values and _measures(cells[n], cells[values[0]])]
    rest = {heading[n] or f"column {n + 1}": texts_of(cells[n]) for n in cells if n not in values + measures}
    headings = [dated.text(row, dated.timeline.columns[0]) for row in header]
    said = {name: _said_above(headings, above[n], name) for name, n in zip(names, values, strict=True)}
    rest_said = {name: texts for name, texts in rest.items() if not is_flag(name)}
    if keys := long_keys(rest, labels):
        return _split_long(keys, labels, series, rest_said)
    if text := [name for name, texts in rest.items() if not is_flag(name) and _is_prose(texts)]:
        notes.append(Note(f"Columns of text were left out: {listed(text)}."))
    shared = _said_beside(rest_said, range(len(rows)))
    return [_unfolded(labels, series, notes)], Labels(
        {name: shared | own for name, own in said.items() if shared or own}
    )


def _said_above(headings: list[str], texts: list[str], name: str) -> dict[str, str]:
    """Eurostat packs several dimensions into one cell: "freq,unit,geo\\TIME_PERIOD" beside "Q,CLV10,AT"."""
    found: dict[str, str] = {}
    for number, (heading, text) in enumerate(zip(headings, texts, strict=True), 1):
        if "," in heading and heading.count(",") == text.count(","):
            found |= dict(zip(heading.partition("\\")[0].split(","), text.split(","), strict=True))
        elif text and not is_missing(text) and (text != name or (heading and not is_date_heading(heading))):
            found[heading or f"row {number}"] = text
    return found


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


def _unfolded(labels: list[Label], series: dict[str, list[Cell]], notes: list[str]) -> Block:
    """A row for each year and a column for each of its quarters or months are one series."""
    parts = {name: part for name in series if (part := parse_part(name)) and part[0] in ("quarter", "month")}
    if len(parts) not in (4, 12) or any(label.kind != "year" for label in labels):
        return labels, series
    if others := [name for name in series if name not in parts]:
        notes.append(Note(f"Columns beside the quarters or months were left out: {listed(others)}."))
    unfolded = [Label(kind, label.year, number) for label in labels for kind, number in parts.values()]
    return unfolded, {"value": [series[name][row] for row in range(len(labels)) for name in parts]}


def _header_rows(dated: DatedTable, rows: list[int], filled: list[int], notes: list[str]) -> list[int]:
    """The rows that may name the series. A row of numbers whose date cannot be read is never passed over in silence."""
    first, with_date, left_out = rows[0], set(rows), []
    date_column = dated.timeline.columns[0]
    above = [row for row in range(first) if any(cells[row] != "" for cells in dated.columns)]
    for row in sorted(set(range(len(dated.columns[0]))) - with_date):
        label = " ".join(filter(None, (dated.text(row, n) for n in sorted(dated.timeline.columns))))
        numbers = sum(parse_number(dated.columns[n][row]) is not None for n in filled)
        if row < first:
            if numbers and re.search(r"^\W*\w?\d", label) and row >= first - 4:
                raise _bad_date(dated, row, label)
        elif numbers and (_SUMMARY.match(label) or (row > rows[-1] and not re.search(r"\d", label))):
            left_out.append(f"{dated.place(row).lower()} ('{label[:30]}')")
        elif numbers and len(dated.timeline.columns) > 1 and parse_label(label):
            left_out.append(f"{dated.place(row).lower()} (all of {label})")
        elif numbers:
            raise _bad_date(dated, row, label)
        elif row < rows[-1] and is_date_heading(label) and above:
            repeats_header = any(all(dated.text(row, n) == dated.text(top, n) for n in filled) for top in above)
            if not repeats_header:
                raise DataError(f"{dated.place(row)} starts a second table. Save each table as its own file.")
    if left_out:
        notes.append(f"Numbers without a period were left out: {listed(left_out)}.")
    if dated.transposed:
        return above
    # Titles and comments end at the last blank row, unless what follows it names nothing.
    above = [row for row in above if not dated.text(row, 0).startswith("#")] or above[-1:]
    for start in reversed(range(1, len(above))):
        block = above[start:]
        distinct = len({tuple(dated.text(row, n) for row in block) for n in filled}) > 1 or len(filled) == 1
        named = distinct and any(all(dated.text(row, n) for n in filled) for row in block)
        if above[start - 1] < block[0] - 1 and (named or is_date_heading(dated.text(block[0], date_column))):
            return block
    return above


def _bad_date(dated: DatedTable, row: int, label: str) -> DataError:
    found = f"'{label[:40]}' where its date should be" if label else "numbers but no date"
    return DataError(f"{dated.place(row)} has {found}. Write it like 1990Q1, 1990-01 or 1990-01-31, or remove it.")


def _header_shift(dated: DatedTable, header: list[int], rows: list[int]) -> int:
    """R writes no heading above its row names, so its header is one cell short."""
    if dated.transposed or len(header) != 1 or is_date_heading(dated.text(header[0], dated.timeline.columns[0])):
        return 0
    written = dated.table.rows
    short = all(len(written[row]) == len(written[header[0]]) + 1 for row in rows)
    return int(short and written[header[0]][0] != "" and any(written[row][-1] != "" for row in rows))


def _refuse_overflow(dated: DatedTable, header: list[int], rows: list[int]) -> None:
    """A separator inside a number pushes every later value into the wrong column."""
    written = dated.table.rows
    if dated.transposed:
        heading_rows, body = list(dated.timeline.columns), range(max(dated.timeline.columns) + 1, len(written))
        lines = [line for line in body if any(parse_number(cell) for cell in written[line][-1:])]
    else:
        heading_rows, lines = header, rows
    if not heading_rows or (heading_rows is header and len(header) == 1 and _header_shift(dated, header, rows)):
        return
    width = max(len(written[row]) for row in heading_rows)
    usual = Counter(len(written[line]) for line in lines).most_common(1)
    for line in (each for each in lines if len(written[each]) != width or usual[0][0] > width):
        beyond = [cell for cell in written[line][width:] if parse_number(cell)]
        short = dated.table.separator == " " and len(written[line]) < usual[0][0]
        if (beyond and width > 1) or short:
            cure = "Write NA for each missing value." if short else "Put quotes around numbers that hold the separator."
            raise DataError(f"Row {line + 1} has {len(written[line])} cells, but the header has {width}. {cure}")


def _is_series(above: list[str], cells: list[Cell], *, leading: bool) -> bool:
    empty = all(map(is_missing, cells))
    if empty and any(map(is_flag, above)):
        return False
    if leading and name_key("".join(above)) in ("", "index", "unnamed0", "row", "obs", "id"):
        counted = [cell_text(cell) for cell in cells]
        return not any(counted == [str(n) for n in range(start, start + len(cells))] for start in (0, 1)) and not empty
    return not empty or any(above)


def _is_prose(texts: list[str]) -> bool:
    """Whether a column of text says more than a constant or status letters do."""
    distinct = {text for text in set(texts) if not is_missing(text)}
    return len(distinct) > 1 and any(len(text) > 2 for text in distinct) and not holds_numbers(texts)


def _names(dated: DatedTable, header: list[int], above: dict[int, list[str]], notes: list[str]) -> list[str]:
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
    refuse_repeated_names(names)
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
