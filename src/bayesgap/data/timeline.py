"""Which columns of a table date its rows."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from bayesgap.data.cells import Cell, cell_text, is_missing, parse_number, texts_of
from bayesgap.data.labels import Kind, Label, is_date_heading, parse_label, parse_part

_EXCEL_EPOCH = dt.date(1899, 12, 30)
_ABOUT_THE_RELEASE = re.compile(r"update|release|realtime|vintage|publi|revis", re.IGNORECASE)


@dataclass(frozen=True)
class Timeline:
    """A label for each dated row, by row number, and the columns that they come from."""

    labels: dict[int, Label]
    columns: tuple[int, ...]
    headed: bool
    spelled: bool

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
            not any(_ABOUT_THE_RELEASE.search(cell_text(cell)) for cell in heading[-1:]),
            timeline.headed or timeline.spelled,
            timeline.size >= 0.9 * longest,
            any(label.kind in ("quarter", "month") for label in timeline.labels.values()),
            len(timeline.columns) > 1,
        )

    return sorted(found, key=credibility, reverse=True)


def _candidates(columns: Sequence[Sequence[Cell]]) -> Iterator[Timeline]:
    leftmost = next((n for n, cells in enumerate(columns) if any(cell != "" for cell in cells)), 0)
    for position, cells in enumerate(columns):
        headed = any(isinstance(cell, str) and not cell[:1].isdigit() and is_date_heading(cell) for cell in cells[:50])
        if not (headed or position == leftmost or _may_hold_dates(cells)):
            continue
        texts = texts_of(cells)
        known = {text: label for text in set(texts) if (label := parse_label(text))}
        labels = {row: known[text] for row, text in enumerate(texts) if text in known}
        worded = {text for text in known if parse_number(text) is None}
        spelled = 2 * sum(map(worded.__contains__, texts)) > len(labels)
        years = {row: label.year for row, label in labels.items() if label.kind == "year"}
        if years and (headed or _is_regular(labels)):
            near = [position + 1, position - 1, position + 2]
            far = [n for n in range(len(columns)) if n not in (position, *near) and _names_parts(columns[n])]
            for other in near + far:
                if 0 <= other < len(columns) and (joined := _years_with_parts(years, texts, columns[other])):
                    yield Timeline(joined, (position, other), headed, True)
        if not spelled and (headed or position == leftmost):
            labels = _fractional_years(cells) or _excel_days(cells) or labels
        if spelled:
            labels = _with_carried_years(labels, texts)
        if labels and (spelled or _is_regular(labels)) and _fills_its_span(labels, texts):
            yield Timeline(labels, (position,), headed, spelled)


def _may_hold_dates(cells: Sequence[Cell]) -> bool:
    """A quick look that spares parsing every cell of every number column."""
    filled = [cell for cell in cells if cell != ""]
    return any(parse_label(cell_text(cell)) for cell in filled[:: len(filled) // 7 + 1])


def _names_parts(cells: Sequence[Cell]) -> bool:
    """Whether a column says in words, or in its heading, that it holds quarters or months."""
    texts = texts_of([cell for cell in cells[:200] if cell != ""])
    parts = [part[0] for part in map(parse_part, texts) if part]
    return 2 * len(parts) > len(texts) and (set(parts) != {"numbered"} or is_date_heading(texts[0]))


def _fills_its_span(labels: dict[int, Label], texts: list[str]) -> bool:
    counts = Counter(texts[min(labels) : max(labels) + 1])
    return 2 * len(labels) > sum(count for text, count in counts.items() if not is_missing(text))


def _is_regular(labels: dict[int, Label]) -> bool:
    """Whether numbers that could be dates also move like dates, as output near 2,000 does not."""
    ordered = sorted(set(labels.values()))
    if len(ordered) < 2:
        return False
    years = sorted({label.year for label in ordered})
    close = sum(later - earlier == 1 for earlier, later in pairwise(years))
    kinds = [label.kind for label in ordered]
    return close >= 0.7 * (len(years) - 1) and max(map(kinds.count, set(kinds))) >= 0.7 * len(kinds)


def _years_with_parts(years: dict[int, int], texts: list[str], beside: Sequence[Cell]) -> dict[int, Label]:
    """Labels from a column of years, which may be written once a year, and a column of quarters or months."""
    labels: dict[int, Label] = {}
    year = None
    for row in range(min(years), len(texts)):
        year = years.get(row, None if texts[row] else year)
        if year and (part := parse_part(cell_text(beside[row]))):
            labels[row] = Label(part[0], year, part[1])
    if len(labels) < max(2, 0.7 * len(years)):
        return {}
    # Small whole numbers are quarters or months only if they count, and a year holds several.
    steps = [abs(later.part - earlier.part) for earlier, later in pairwise(dict.fromkeys(labels.values()))]
    counts = 2 * sum(step in (1, 3) for step in steps) > len(steps)
    several = len(set(labels.values())) > len({label.year for label in labels.values()})
    heading = cell_text(beside[min(labels) - 1]) if min(labels) else ""
    worded = any(label.kind != "numbered" for label in labels.values())
    credible = worded or len(labels) >= 12 or heading.lower() in ("", "q", "m") or is_date_heading(heading)
    # Rows that name their month or quarter may come in any order.
    return labels if (counts or worded or is_date_heading(heading)) and several and credible else {}


def _with_carried_years(labels: dict[int, Label], texts: list[str]) -> dict[int, Label]:
    """Printed tables give the year once: 1970 Q1, Q2, Q3."""
    carried = dict(labels)
    for row in sorted(set(range(len(texts))) - labels.keys()):
        above = carried.get(row - 1)
        if above and parse_part(texts[row]) == (above.kind, above.part + 1):
            carried[row] = above._replace(part=above.part + 1)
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
