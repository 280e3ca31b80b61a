"""Which way a table lies, and which of its rows are data."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from bayesgap.data.cells import Cell, Table, cell_text, parse_number
from bayesgap.data.limits import check_cells
from bayesgap.data.timeline import Timeline, find_timelines


@dataclass(frozen=True)
class DatedTable:
    """A table turned so that time runs down it."""

    table: Table
    columns: Sequence[Sequence[Cell]]
    timeline: Timeline
    other_dates: set[int]
    transposed: bool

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
            return across
    return dated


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
