"""`--dates`: the user names the earliest period of a table whose labels cannot be read."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise, zip_longest

import pandas as pd

from bayesgap.data.cells import Cell, Table, cell_text, holds_numbers, is_missing, parse_number, texts_of
from bayesgap.data.frequency import periods_per_year
from bayesgap.data.labels import Label, heads_parts, is_date_heading, parse_label
from bayesgap.data.limits import check_cells
from bayesgap.data.orientation import DatedTable
from bayesgap.data.timeline import Timeline
from bayesgap.errors import DataError, OptionError

_FREQUENCIES = {"year": "Y", "quarter": "Q", "month": "M", "numbered": "M"}
_YEAR_OR_BLANK = re.compile(r"(\d{4}\D{0,3})?")
_DIGITS = re.compile(r"\d+")


def first_period(given: object) -> pd.Period:
    text = cell_text(given)
    label = parse_label(text)
    # 1992:1 and 1992-01-01 may be a month or a quarter.
    clear = label and (label.kind != "numbered" or re.fullmatch(r"\d{4}-\d\d", text))
    if label and clear and label.year > 999 and not label.fiscal and label.kind in _FREQUENCIES:
        return pd.Period(year=label.year, month=label.first_month, freq="M").asfreq(_FREQUENCIES[label.kind])
    raise OptionError(
        f"--dates cannot be '{given}'. Give the earliest period in a form that shows the frequency: "
        "1992, 1992Q1 or 1992-01."
    )


def moved_to(frame: pd.DataFrame, first: pd.Period) -> pd.DataFrame:
    """The frame on periods from `first`. It stays as it is if that is the period of its first value."""
    if frame.first_valid_index() == first:
        return frame
    return frame.set_axis(pd.period_range(first, periods=len(frame), name="period"))


def dated_in_order(table: Table, first: pd.Period) -> DatedTable | None:
    """The table with a period for each row of numbers, or each column if it lies across. None if it has no numbers."""
    check_cells(len(table.rows) * max(map(len, table.rows), default=0))
    down = list(zip_longest(*table.rows, fillvalue=""))
    across = list(zip(*down, strict=True))
    layouts = [(lines, *found) for lines in (down, across) if (found := _layout(lines))]
    if not layouts:
        return None

    def weight(layout: tuple[Sequence[Sequence[Cell]], list[int], list[int]]) -> tuple[bool, int]:
        columns, labelling, rows = layout
        years = {year for year in _years(_written(columns, labelling, rows)) if 1300 <= year <= 2700}
        return len(years) > 2, len(rows)

    columns, labelling, rows = max(layouts, key=weight)
    transposed, per_year = columns is across, periods_per_year(pd.period_range(first, periods=1))
    for position in labelling:
        _refuse_groups(texts_of([columns[position][row] for row in rows]), per_year)
    if _newest_first(_written(columns, labelling, rows), per_year):
        rows = rows[::-1]
    periods = pd.period_range(first, periods=len(rows))
    if per_year == 1:
        labels = [Label("year", period.year) for period in periods]
    elif per_year == 4:
        labels = [Label("quarter", period.year, period.quarter) for period in periods]
    else:
        labels = [Label("month", period.year, period.month) for period in periods]
    # A table without labels gets an empty column in their place.
    places = tuple(labelling) or (len(columns),)
    timeline = Timeline(dict(sorted(zip(rows, labels, strict=True))), places, headed=False, spelled=True)
    return DatedTable(table, columns if labelling else [*columns, ("",) * len(columns[0])], timeline, set(), transposed)


def _layout(columns: Sequence[Sequence[Cell]]) -> tuple[list[int], list[int]] | None:
    """The columns that label the rows, and the rows that hold values."""
    filled = [n for n, cells in enumerate(columns) if any(cell != "" for cell in cells)]
    values = [n for n in filled if holds_numbers(columns[n][1:]) and any(map(parse_number, columns[n]))]
    while len(values) > 1 and _counts(columns[values[0]]):
        values.pop(0)
    if not values:
        return None
    labelling = [n for n in filled if n < values[0]]

    def is_data(row: int) -> bool:
        cells = [columns[n][row] for n in values]
        numbers = sum(map(bool, map(parse_number, cells)))
        return numbers > 0 and 2 * (numbers + sum(map(is_missing, cells))) > len(cells)

    def is_gap(row: int) -> bool:
        """A period without values, unlike a blank line or a year on a line of its own."""
        (label,) = _written(columns, labelling, [row])
        marked = not labelling or any(columns[n][row] != "" for n in values)
        return all(is_missing(columns[n][row]) for n in values) and (marked or not _YEAR_OR_BLANK.fullmatch(label))

    with_numbers = [row for row in range(len(columns[0])) if is_data(row)]
    # Among labels with digits, one without any heads the table or sums it up.
    with_digits = [row for row in with_numbers if _DIGITS.search(_written(columns, labelling, [row])[0])]
    if len(with_digits) > 0.7 * len(with_numbers):
        with_numbers = [row for row in with_numbers if with_digits[0] <= row <= with_digits[-1]]
    if len(with_numbers) < 3:
        return None
    start = with_numbers[0]
    # The user counts from the first period that the table lists, with or without a value.
    while start > 1 and is_gap(start - 1) and _same_shape(columns, labelling, start - 1, with_numbers):
        if not any(cells[start - 1] != "" for cells in columns):
            break
        start -= 1
    return labelling, [row for row in range(start, with_numbers[-1] + 1) if is_data(row) or is_gap(row)]


def _same_shape(columns: Sequence[Sequence[Cell]], labelling: list[int], row: int, others: list[int]) -> bool:
    shapes = [_DIGITS.sub("0", text) for text in _written(columns, labelling, [row, *others])]
    return shapes[0] in shapes[1:]


def _counts(cells: Sequence[Cell]) -> bool:
    """Whether a column of numbers labels its rows, as years, their parts and the numbers of lines do."""
    texts = [text for text in texts_of(cells) if text]
    if is_date_heading(texts[0]) or heads_parts(texts[0]):
        return True
    if all(re.fullmatch(r"(1[3-9]|2[0-6])\d\d\.\d\d?", text) for text in texts[1:]):
        texts = [text[:4] for text in texts]
    elif any(parse_number(text) and not text.isdecimal() for text in texts):
        return False
    numbers = [int(text) for text in texts if text.isdecimal()]
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    if steps and all(1300 <= number <= 2700 for number in numbers) and max(map(abs, steps)) <= 5:
        return min(steps) >= 0 or max(steps) <= 0
    return (1 in steps) != (-1 in steps) and sum(abs(step) <= 1 for step in steps) > 0.7 * len(steps)


def _written(columns: Sequence[Sequence[Cell]], labelling: list[int], rows: list[int]) -> list[str]:
    return [" ".join(cell_text(columns[n][row]) for n in labelling).strip() for row in rows]


def _years(labels: list[str]) -> list[int]:
    """The longest number in each label, which is carried down where it is written once. Empty without any."""
    longest = [max(_DIGITS.findall(label), key=len, default="") for label in labels]
    digits = min(4, max(map(len, longest), default=0))
    years: list[int] = []
    for number in longest:
        # Taiwan's years go from two digits to three.
        if digits > 1 and len(number) >= (2 if digits == 3 else digits):
            years.append(int(number[:4]))
        elif years:
            years.append(years[-1])
    return years


def _refuse_groups(texts: list[str], per_year: int) -> None:
    """Numbering the rows of several series in one run would string them together."""
    written = [text for text in texts if text]
    distinct = len(set(written))
    starts = [row for row, text in enumerate(texts) if text and (not row or text != texts[row - 1])]
    stretches = [later - earlier for earlier, later in pairwise([*starts, len(texts)])]
    yearly = len(starts) == distinct and max(stretches, default=0) <= per_year
    # The name of a quarter or month comes back after a year, and no sooner.
    places: dict[str, set[int]] = {}
    for row, text in enumerate(texts):
        places.setdefault(text, set()).add(row % per_year)
    cyclic = per_year > 1 and distinct >= per_year and all(len(each) == 1 for each in places.values())
    cyclic = cyclic and sum(count > 1 for count in Counter(written).values()) <= 2 * per_year
    if not (distinct <= 1 or yearly or cyclic):
        repeated = next((text for text in written if written.count(text) > 1), written[0])
        raise DataError(
            f"--dates needs one row for each period, but the rows at '{repeated[:40]}' repeat a period or belong to "
            "several series. Check the frequency of --dates, or export one series at a time."
        )


def _newest_first(labels: list[str], per_year: int) -> bool:
    """Also checks that the years, if the labels have any, hold as many rows as the user's frequency needs."""
    runs = [(year, len(list(run))) for year, run in groupby(_years(labels))]
    if len(runs) < 2:
        return False
    steps = [later - earlier for (earlier, _), (later, _) in pairwise(runs)]
    falling = 2 * sum(step < 0 for step in steps) > len(steps)
    counter = all(length == 1 for _, length in runs) and not 1300 <= runs[0][0] <= 2700
    if counter or (runs[0][0] < 100 and max(year for year, _ in runs) <= 12 < len(runs)):
        return falling
    for position, (year, length) in enumerate(runs):
        at_an_end = position in (0, len(runs) - 1) and len(runs) < sum(length for _, length in runs)
        if length > per_year or (length < per_year and not at_an_end):
            raise DataError(
                f"--dates needs {per_year} {'rows' if per_year > 1 else 'row'} in each year, but {year} has {length}. "
                "Check the frequency of --dates, and that no period is skipped and no total stands among them."
            )
    # A new era or century starts the count again.
    if odd := [
        runs[n][0]
        for n, step in enumerate(steps)
        if step != (-1 if falling else 1) and (abs(step) < 25 or runs[n][0] > 999)
    ]:
        raise DataError(f"--dates needs the years in order and without a gap, which they are not after {odd[0]}.")
    if falling and per_year > 1:
        numbers = [sorted(map(int, _DIGITS.findall(label)))[:1] for label in labels]
        if 2 * sum(later < earlier for earlier, later in pairwise(numbers)) <= len(labels):
            raise DataError("Its years run backwards, and their periods may run either way. Export it oldest first.")
    return falling
