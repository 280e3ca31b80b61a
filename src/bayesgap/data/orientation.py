"""Which way a table lies, and which of its rows are data."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, zip_longest

from bayesgap.data.cells import Cell, Table, cell_text, holds_numbers, parse_number, texts_of
from bayesgap.data.headings import split_headings
from bayesgap.data.limits import check_cells
from bayesgap.data.timeline import Timeline, find_timelines
from bayesgap.errors import DataError


@dataclass(frozen=True)
class DatedTable:
    """A table turned so that time runs down it. `shared_dates` says that a date stood with the names of series."""

    table: Table
    columns: Sequence[Sequence[Cell]]
    timeline: Timeline
    other_dates: set[int]
    transposed: bool
    shared_dates: bool = False

    def place(self, row: int) -> str:
        return f"{'Column' if self.transposed else 'Row'} {row + 1}"

    def text(self, row: int, column: int) -> str:
        return cell_text(self.columns[column][row])


def find_dates(table: Table, *, upright: bool = False) -> DatedTable | None:
    """The table with its dates, down it or across it, whichever has more; None if it has no dated numbers."""
    check_cells(len(table.rows) * max(map(len, table.rows), default=0))
    columns = list(zip_longest(*table.rows, fillvalue=""))
    dated = _oriented(table, columns, transposed=False)
    if dated is None or (not upright and dated.timeline.size < len(columns)):
        across = _oriented(table, list(zip(*columns, strict=True)), transposed=True)
        if across and (dated is None or _weight(across) > _weight(dated)):
            dated = across
    if dated is None or not _weight(dated)[0]:
        inside = _inside_headings(table, columns, transposed=False)
        if inside is None and not upright:
            inside = _inside_headings(table, list(zip(*columns, strict=True)), transposed=True)
        if inside and (dated is None or inside.timeline.size > dated.timeline.size):
            dated = inside
    return dated and _under_merged_dates(dated)


def data_rows(dated: DatedTable) -> list[int]:
    """The dated rows, less those at the top that are a title or a release date."""
    rows = sorted(dated.timeline.labels)
    others = [cells for n, cells in enumerate(dated.columns) if n not in dated.timeline.columns]
    for start, row in enumerate(rows[:20]):
        if any(parse_number(cells[row]) for cells in others):
            # Rows of missing values that lead up to the first number are data too.
            while start and rows[start - 1] == rows[start] - 1 and not _is_heading(dated, rows[start - 1]):
                start -= 1
            return rows[start:]
    return rows


def _oriented(table: Table, columns: Sequence[Sequence[Cell]], *, transposed: bool) -> DatedTable | None:
    timelines = find_timelines(columns)
    for timeline in timelines[:5]:
        others = (cells for n, cells in enumerate(columns) if n not in timeline.columns)
        if any(parse_number(cells[row]) for cells in others for row in timeline.labels):
            dates = {n for other in timelines if _dates_the_same_rows(other, timeline) for n in other.columns}
            return DatedTable(table, columns, timeline, dates, transposed)
    return None


def _inside_headings(table: Table, columns: Sequence[Sequence[Cell]], *, transposed: bool) -> DatedTable | None:
    """What the headings say besides their periods becomes a further column."""
    for position, cells in enumerate(columns[:30]):
        if not holds_numbers(cells) and (split := split_headings(texts_of(cells))):
            periods, rest = split
            apart = [*columns[:position], periods, *columns[position + 1 :], rest]
            if (dated := _oriented(table, apart, transposed=transposed)) and position in dated.timeline.columns:
                return replace(dated, shared_dates=True)
    return None


def _under_merged_dates(dated: DatedTable) -> DatedTable:
    """A period that is written once holds for the rows below it, if a column names the same series under each."""
    timeline, height = dated.timeline, len(dated.columns[0])
    if 3 * len(timeline.labels) > 2 * (height - min(timeline.labels)):
        return dated
    groups = []
    for first, following in pairwise([*sorted(timeline.labels), height]):
        below = range(first + 1, following)
        end = next((row for row in below if any(dated.columns[n][row] != "" for n in timeline.columns)), following)
        groups.append(range(first, end))
    for position, cells in enumerate(dated.columns):
        if position in timeline.columns or holds_numbers(cells[min(timeline.labels) :]):
            continue
        names = [[cells[row] for row in group if cells[row] != ""] for group in groups]
        counts = Counter(name for group in names for name in group)
        if 2 * sum(len(set(group)) > 1 for group in names) <= len(groups) or 2 * len(counts) > counts.total():
            continue
        if groups[0][0] and counts[cells[groups[0][0] - 1]] > 1:
            raise DataError(
                "Each period is written once, and not beside the first of its series, so it is unclear which they are. "
                "Write it there, or beside all of them."
            )
        others = [each for n, each in enumerate(dated.columns) if n not in timeline.columns]
        labels = {
            row: timeline.labels[group[0]]
            for group in groups
            for row in group
            if counts[cells[row]] > 1 or any(parse_number(each[row]) for each in others)
        }
        return replace(dated, timeline=replace(timeline, labels=labels), shared_dates=True)
    return dated


def _dates_the_same_rows(other: Timeline, timeline: Timeline) -> bool:
    """True for a second column of dates; false for a series with a date for its name, or with values like years."""
    if other is timeline:
        return True
    shared = [(label, timeline.labels[row]) for row, label in other.labels.items() if row in timeline.labels]
    agreeing = sum(other.spelled or (other.headed and first.year == second.year) for first, second in shared)
    return 2 * agreeing > len(timeline.labels)


def _weight(dated: DatedTable) -> tuple[bool, int]:
    timeline = dated.timeline
    return timeline.size > 2 and (timeline.spelled or timeline.headed or timeline.size > 5), timeline.size


def _is_heading(dated: DatedTable, row: int) -> bool:
    texts = [dated.text(row, n) for n in range(len(dated.columns)) if n not in dated.timeline.columns]
    return not dated.transposed and len(dated.table.rows[row]) < 2 and not any(texts)
