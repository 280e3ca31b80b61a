"""Which columns of a table date its rows."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

from bayesgap.data.calendars import with_gregorian_years
from bayesgap.data.cells import Cell, cell_text, is_missing, parse_number, texts_of
from bayesgap.data.labels import (
    FISCAL_WORDS,
    RUN_TOGETHER,
    Kind,
    Label,
    Spelling,
    fiscal_naming,
    heads_parts,
    is_date_heading,
    name_key,
    parse_label,
    parse_labels,
    parse_part,
    spelling_of,
)

_EXCEL_EPOCH = dt.date(1899, 12, 30)
# A column with more different texts than this holds values, and no quarters or months with their footnote marks.
_MOST_PARTS = 100
_DIGIT = re.compile(r"\d")
# Any number with a fraction but those, like 1970.25, that may be a time.
_DECIMAL = re.compile(r"-?(\d{1,3}|\d{5,})[.,]\d+")
_ABOUT_THE_RELEASE = re.compile(r"update|release|realtime|vintage|publi|revis", re.IGNORECASE)


@dataclass(frozen=True)
class Timeline:
    """A label for each dated row, by row number, and the columns that they come from."""

    labels: dict[int, Label]
    columns: tuple[int, ...]
    headed: bool
    spelled: bool
    notes: Sequence[str] = ()

    @cached_property
    def size(self) -> int:
        return len(set(self.labels.values()))


def find_timelines(columns: Sequence[Sequence[Cell]]) -> list[Timeline]:
    """Every way to date the rows, the most credible first."""
    found = list(_candidates(columns))
    longest = max((timeline.size for timeline in found), default=0)

    def credibility(timeline: Timeline) -> tuple[bool, ...]:
        heading = columns[timeline.columns[0]][: min(timeline.labels)]
        return (
            timeline.size > 1,
            not any(_ABOUT_THE_RELEASE.search(cell_text(cell)) for cell in heading[-1:]),
            timeline.headed or timeline.spelled,
            timeline.size >= 0.9 * longest,
            any(label.kind in ("quarter", "month", "span") for label in timeline.labels.values()),
            len(timeline.columns) > 1,
        )

    return sorted(found, key=credibility, reverse=True)


def _candidates(columns: Sequence[Sequence[Cell]]) -> Iterator[Timeline]:
    leftmost = next((n for n, cells in enumerate(columns) if any(cell != "" for cell in cells)), 0)
    for position, cells in enumerate(columns):
        headed = any(isinstance(cell, str) and not cell[:1].isdigit() and is_date_heading(cell) for cell in cells[:50])
        if not (headed or position == leftmost or _may_hold_dates(cells)):
            continue
        notes: list[str] = []
        texts = with_gregorian_years(texts_of(cells), notes)
        # Headings come before the first digit, and would have every language loaded for nothing.
        spelling = spelling_of(
            texts[next((row for row, text in enumerate(texts) if _DIGIT.search(text)), len(texts)) :]
        )
        known = parse_labels(texts, spelling)
        labels = {row: known[text] for row, text in enumerate(texts) if text in known}
        worded = {text for text in known if parse_number(text) is None}
        spelled = 2 * sum(map(worded.__contains__, texts)) > len(labels)
        labels = _under_fiscal_heading(labels, texts, columns[position + 1 : position + 2])
        years = {row: label for row, label in labels.items() if label.kind == "year"}
        if years and (headed or _is_regular(labels)):
            near = [position + 1, position - 1, position + 2]
            far = [n for n in range(len(columns)) if n not in (position, *near) and _names_parts(columns[n])]
            for other in near + far:
                if 0 <= other < len(columns) and (joined := _years_with_parts(years, texts, columns[other])):
                    yield Timeline(joined, (position, other), headed, True, notes)
        if not spelled and (headed or position == leftmost):
            labels = _fractional_years(cells) or _excel_days(cells) or labels
        carried = _with_carried_years(labels, texts, spelling) if spelled or years else labels
        spelled = spelled or len(carried) > 2 * len(labels)
        labels = carried if spelled else labels
        headed_years = bool(years) and len(years) == len(labels) and name_key(texts[min(years) - 1]) == "year"
        if labels and (spelled or headed_years or _is_regular(labels)) and _fills_its_span(labels, texts, spelled):
            yield Timeline(labels, (position,), headed, spelled, notes)


def _may_hold_dates(cells: Sequence[Cell]) -> bool:
    """A quick look that spares parsing every cell of every number column."""
    filled = [cell for cell in cells if cell != ""]
    sample = texts_of([*filled[:5], *filled[:: len(filled) // 7 + 1]])
    sample = with_gregorian_years([text for text in sample if not _DECIMAL.fullmatch(text)], [])
    return any(parse_label(text) or RUN_TOGETHER.fullmatch(text) for text in sample)


def _names_parts(cells: Sequence[Cell]) -> bool:
    """Whether a column says in words, or in its heading, that it holds quarters or months."""
    if len(set(cells[:200])) > 40:
        return False
    texts = texts_of([cell for cell in cells[:200] if cell != ""])
    spelling = spelling_of(texts[1:])
    kinds = [part.kind for text in texts if (part := parse_part(text, spelling))]
    return 2 * len(kinds) > len(texts) and (set(kinds) != {"numbered"} or _heads_periods(texts[0]))


def _heads_periods(heading: str) -> bool:
    return is_date_heading(heading) or heads_parts(heading)


def _under_fiscal_heading(
    labels: dict[int, Label], texts: list[str], beside: Sequence[Sequence[Cell]]
) -> dict[int, Label]:
    """Plain years below the heading "Fiscal year". Beside Chinese quarters or months, 年度 is just the year."""
    heading = texts[min(labels) - 1].lower() if labels and min(labels) else ""
    if len(heading) > 30 or not FISCAL_WORDS.search(heading):
        return labels
    if any(re.search("季|月份", " ".join(texts_of(cells[: min(labels) + 2]))) for cells in beside):
        return labels
    naming = fiscal_naming(heading)
    return {
        row: label._replace(fiscal=label.fiscal or naming) if label.kind == "year" else label
        for row, label in labels.items()
    }


def _fills_its_span(labels: dict[int, Label], texts: list[str], spelled: bool) -> bool:
    """Whether most rows have a date. Between periods that are spelled out there may be as many totals."""
    counts = Counter(texts[min(labels) : max(labels) + 1])
    filled = sum(count for text, count in counts.items() if not is_missing(text))
    return (3 if spelled and len(labels) > 7 else 2) * len(labels) > filled


def _is_regular(labels: dict[int, Label]) -> bool:
    """Whether numbers that could be dates also move like dates, as output near 2,000 does not."""
    ordered = sorted(set(labels.values()))
    if len(ordered) < 2:
        return False
    years = sorted({label.year for label in ordered})
    close = sum(later - earlier == 1 for earlier, later in pairwise(years))
    kinds = [label.kind for label in ordered]
    return close >= 0.7 * (len(years) - 1) and max(map(kinds.count, set(kinds))) >= 0.7 * len(kinds)


def _years_with_parts(years: dict[int, Label], texts: list[str], beside: Sequence[Cell]) -> dict[int, Label]:
    """Labels from a column of years, which may be written once a year, and a column of quarters or months."""
    first = min(years)
    if len(set(beside[first:])) > _MOST_PARTS:
        return {}
    written = texts_of(beside[first:])
    spelling = spelling_of(written)
    parts = {text: parse_part(text, spelling) for text in set(written)}
    labels: dict[int, Label] = {}
    year = None
    for row, text in enumerate(written, first):
        year = years.get(row, None if texts[row] else year)
        if year and (part := parts[text]):
            labels[row] = _in_year(part, year)
    if len(labels) < max(2, 0.7 * len(years)):
        return {}
    distinct = list(dict.fromkeys(labels.values()))
    # Small whole numbers are quarters or months only if they count, and a year holds several.
    steps = [abs(later.part - earlier.part) for earlier, later in pairwise(distinct)]
    counts = 2 * sum(step in (1, 3) for step in steps) > len(steps)
    several = len(distinct) > len({label.year for label in distinct})
    heading = cell_text(beside[min(labels) - 1]) if min(labels) else ""
    # Spans such as 1-4 and 5-9 may be ages.
    worded = any(each.kind != "numbered" and (each.kind != "span" or each.months == 3) for each in distinct)
    credible = worded or len(labels) >= 12 or not heading or _heads_periods(heading)
    # Rows that name their month or quarter may come in any order.
    return labels if several and credible and (counts or worded or _heads_periods(heading)) else {}


@lru_cache(maxsize=2**12)
def _in_year(part: Label, year: Label) -> Label:
    return part._replace(year=year.year, fiscal=year.fiscal)


def _with_carried_years(labels: dict[int, Label], texts: list[str], spelling: Spelling) -> dict[int, Label]:
    """Printed tables give the year once, beside its first period or above it: 1970 Q1, Q2, Q3."""
    if len(labels) >= len(texts) - 1 or len(set(texts)) > len(labels) + _MOST_PARTS:
        return labels
    # In a line with one date, the small numbers after it are its values.
    carried, above, may_count = {}, None, len({label.year for label in labels.values()}) > 1
    for row, text in enumerate(texts):
        if row in labels:
            carried[row] = above = labels[row]
        elif above and above.kind not in ("day", "either") and (part := parse_part(text, spelling)):
            if part.kind == "numbered" and not may_count:
                continue
            if part.kind == "numbered" and above.kind != "year":
                if abs(part.part - above.part) != 1:
                    continue
                part = part._replace(kind=above.kind)
            carried[row] = above = _in_year(part, above)
    return carried


def _numbers(cells: Sequence[Cell]) -> dict[int, float]:
    parsed = {
        cell: min(each for each in number if each is not None) for cell in set(cells) if (number := parse_number(cell))
    }
    return {row: parsed[cell] for row, cell in enumerate(cells) if cell in parsed} if parsed else {}


def _fractional_years(cells: Sequence[Cell]) -> dict[int, Label]:
    """1970.0, 1970.25 as R and MATLAB count time, and 1970.01 to 1970.12 where October has lost its zero."""
    times = _numbers(cells)
    if not all(1000 <= time < 3000 for time in times.values()) or all(time % 1 == 0 for time in times.values()):
        return {}
    scales: tuple[tuple[Kind, int, int], ...] = (("quarter", 4, 1), ("month", 12, 1), ("numbered", 100, 0))
    for kind, scale, first in scales:
        parts = {row: time % 1 * scale + first for row, time in times.items()}
        if all(abs(part - round(part)) < 0.045 and 1 <= round(part) <= 12 for part in parts.values()):
            return {row: Label(kind, int(times[row]), round(part)) for row, part in parts.items()}
    return {}


def _excel_days(cells: Sequence[Cell]) -> dict[int, Label]:
    """Dates that lost their format in a spreadsheet: day counts that are a month, a quarter or a year apart."""
    counts = _numbers(cells)
    if len(counts) < 3 or not all(60 < count < 80_000 and count % 1 == 0 for count in counts.values()):
        return {}
    steps = [later - earlier for earlier, later in pairwise(sorted(set(counts.values())))]
    if not steps or sum(28 <= s <= 31 or 89 <= s <= 92 or 365 <= s <= 366 for s in steps) < 0.8 * len(steps):
        return {}
    days = {row: _EXCEL_EPOCH + dt.timedelta(count) for row, count in counts.items()}
    return {row: Label("day", day.year, day.month, day.day) for row, day in days.items()}
