"""The rows of a dated table that have no date: its header, its totals, and those that are slips."""

import re
from collections import Counter
from collections.abc import Iterable

from bayesgap.data.cells import parse_number
from bayesgap.data.labels import Label, is_date_heading, parse_label, parse_part
from bayesgap.data.orientation import DatedTable
from bayesgap.data.periods import BY_HAND
from bayesgap.errors import DataError, listed

_SUMMARY = re.compile(r"total|sum|mean|average|median|min|max|std|count|source|note|transform|factors", re.IGNORECASE)


def header_rows(
    dated: DatedTable, rows: list[int], labels: list[Label], filled: list[int], notes: list[str]
) -> list[int]:
    """The rows that may name the series. A row of numbers whose date cannot be read is never passed over in silence."""
    date_column = dated.timeline.columns[0]
    undated = {row: _written(dated, row) for row in sorted(set(range(len(dated.columns[0]))) - set(rows))}
    counts = {row: sum(parse_number(dated.columns[n][row]) is not None for n in filled) for row in undated}
    left_out = _without_period(dated, rows, labels, {row: text for row, text in undated.items() if counts[row]})
    left_out = sorted({*left_out, *_measured_above(dated, rows, filled, counts)})
    above = [row for row in range(rows[0]) if row not in left_out and any(cells[row] != "" for cells in dated.columns)]
    for row, label in undated.items():
        if rows[0] < row < rows[-1] and not counts[row] and is_date_heading(label) and above:
            repeats_header = any(all(dated.text(row, n) == dated.text(top, n) for n in filled) for top in above)
            if not repeats_header:
                raise DataError(f"{dated.place(row)} starts a second table. Save each table as its own file.")
    unread = [row for row in undated if 2 * counts[row] > len(filled)]
    if len(unread) > max(len(rows), 7):
        raise DataError(
            f"Only {len(rows)} of its {len(rows) + len(unread)} {dated.place(0).split()[0].lower()}s of numbers have a "
            f"date that was understood; '{undated[unread[-1]][:40]}' is none. If each is a period, {BY_HAND}."
        )
    if left_out:
        places = (f"{dated.place(row).lower()} ('{undated[row][:30]}')" for row in left_out)
        notes.append(f"Numbers without a period of their own were left out: {listed(places)}.")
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


def _written(dated: DatedTable, row: int) -> str:
    return " ".join(filter(None, (dated.text(row, n) for n in sorted(dated.timeline.columns))))


def _without_period(dated: DatedTable, rows: list[int], labels: list[Label], undated: dict[int, str]) -> list[int]:
    """Of the undated rows with numbers, those that are totals or ancient years. Any other among the data is refused."""
    if not undated:
        return []
    yearless = {row: re.sub(r"\d{4}([/-]\d\d\b)?\W*", "", text).strip(" *") for row, text in undated.items()}
    # What comes back year after year between periods that follow each other is a total, in whatever language.
    between = {text for row, text in yearless.items() if rows[0] < row < rows[-1]} if _is_gapless(labels) else set()
    totals = {text for text, count in Counter(yearless.values()).items() if count > 1 and text in between}
    annual, left_out = all(label.kind == "year" for label in labels), []
    for row, text in undated.items():
        whole_year = len(dated.timeline.columns) > 1 and parse_label(text)
        ancient = annual and re.fullmatch(r"-?\d{1,3}", text) and not _fills_a_gap(dated, row)
        total = yearless[row] in totals and (text or row > rows[0])
        footer = row > rows[0] and (_SUMMARY.match(text) or (row > rows[-1] and not re.search(r"\d", text)))
        if total or whole_year or ancient or footer:
            left_out.append(row)
        elif row > rows[0] or (row >= rows[0] - 4 and _is_like_a_date(text, _written(dated, rows[0]))):
            found = f"'{text[:40]}' where its date should be" if text else "numbers but no date"
            raise DataError(
                f"{dated.place(row)} has {found}. Write it like 1990Q1, 1990-01 or 1990-01-31, or remove it. "
                f"If no period is skipped, you can instead {BY_HAND}."
            )
    return left_out


def _measured_above(dated: DatedTable, rows: list[int], filled: list[int], counts: dict[int, int]) -> list[int]:
    """Rows of fractions just above the data, such as weights or a period whose date is damaged, name no series."""
    found, row = [], rows[0] - 1
    while row > 0 and filled and counts[row] == len(filled):
        texts = [dated.text(row, n) for n in filled]
        if not any(re.search(r"[.,]\d", text) for text in texts):
            break
        found.append(row)
        row -= 1
    # Without a header above them, they may be the series' codes.
    named = any(dated.columns[n][above] != "" for n in filled for above in range(row + 1))
    return found if named else []


def _is_gapless(labels: Iterable[Label]) -> bool:
    """Whether the quarters or months follow each other. False for years and days."""
    parts = {label for label in set(labels) if label.kind in ("quarter", "month")}
    months = {12 * label.year + label.first_month + n for label in parts for n in range(label.months)}
    return bool(months) and len(months) == max(months) - min(months) + 1


def _fills_a_gap(dated: DatedTable, row: int) -> bool:
    """Whether a short number stands where a year is due, and so is a slip: 199 between 1998 and 2000."""
    before, after = (dated.timeline.labels.get(row + step) for step in (-1, 1))
    if before and after and abs(after.year - before.year) == 2:
        return True
    neighbours = [str(label.year + step) for label in (before, after) if label for step in (-1, 1)]
    text = _written(dated, row)
    return len(text) > 1 and any(
        text in (year[2:], *(year[:n] + year[n + 1 :] for n in range(4))) for year in neighbours
    )


def _is_like_a_date(text: str, first: str) -> bool:
    shapes = [re.sub(r"\d", "0", re.sub(r"[^\W\d]+", "a", each)) for each in (text, first)]
    part = parse_part(text)
    return bool(
        re.search(r"^\W*\w?\d", text) or ("0" in shapes[0] and shapes[0] == shapes[1]) or (part and part.months <= 3)
    )


def header_shift(dated: DatedTable, header: list[int], rows: list[int]) -> int:
    """R writes no heading above its row names, so its header is one cell short."""
    if dated.transposed or len(header) != 1 or is_date_heading(dated.text(header[0], dated.timeline.columns[0])):
        return 0
    written = dated.table.rows
    short = all(len(written[row]) == len(written[header[0]]) + 1 for row in rows)
    return int(short and written[header[0]][0] != "" and any(written[row][-1] != "" for row in rows))


def refuse_overflow(dated: DatedTable, header: list[int], rows: list[int]) -> None:
    """A separator inside a number pushes every later value into the wrong column."""
    written = dated.table.rows
    if dated.transposed:
        heading_rows, body = (
            [n for n in dated.timeline.columns if n < len(written)],
            range(max(dated.timeline.columns) + 1, len(written)),
        )
        lines = [line for line in body if any(parse_number(cell) for cell in written[line][-1:])]
    else:
        heading_rows, lines = header, rows
    if not heading_rows or (heading_rows is header and len(header) == 1 and header_shift(dated, header, rows)):
        return
    width = max(len(written[row]) for row in heading_rows)
    usual = Counter(len(written[line]) for line in lines).most_common(1)
    for line in (each for each in lines if len(written[each]) != width or usual[0][0] > width):
        beyond = [cell for cell in written[line][width:] if parse_number(cell)]
        short = dated.table.separator == " " and len(written[line]) < usual[0][0]
        if (beyond and width > 1) or short:
            cure = "Write NA for each missing value." if short else "Put quotes around numbers that hold the separator."
            raise DataError(f"Row {line + 1} has {len(written[line])} cells, but the header has {width}. {cure}")
