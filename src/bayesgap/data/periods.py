"""From date labels to periods: the century, the order of day and month, and the frequency."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median_low

import numpy as np
import pandas as pd

from bayesgap.data.calendars import in_gregorian_years
from bayesgap.data.cells import cell_text
from bayesgap.data.fiscal import in_calendar_years
from bayesgap.data.labels import MONTHS_IN, Kind, Label, parse_label
from bayesgap.data.years import period_name
from bayesgap.errors import DataError, Note, OptionError, listed

FREQUENCIES = {"annual": "Y", "quarterly": "Q", "monthly": "M"}
DATE_ORDERS = ("day-first", "month-first")
BY_HAND = "date the rows in order with --dates FIRST, such as --dates 1992Q1"
_HALF_YEARS = "The data are half-yearly. Supply annual, quarterly or monthly data."


@dataclass
class Dating:
    """What is known of a file's dates besides their labels. `fiscal_year` is filled in if the labels show it."""

    date_order: str | None = None
    fiscal_year: int | None = None
    by_hand: bool = False  # The user names the first period, so only the order and spacing of the labels count.


def parse_period(value: object, like: pd.PeriodIndex, *, end: bool = False) -> pd.Period:
    """The period of the index's frequency that a user means. A longer span gives its first, or with `end` its last."""
    label = parse_label(cell_text(value))
    if label is None or label.year < 100 or (label.fiscal and label.kind != "year") or _spans_new_year(label):
        raise OptionError(f"'{value}' is not a period. Write it like 1990, 1990Q1, 1990-01 or 1990-01-31.")
    if label.kind == "numbered":
        # 1990-02 is February, but 1990:2 and 1990.2 count in the data's own periods.
        counts_quarters = like.freqstr.startswith("Q") and label.part <= 4 and len(cell_text(value)) <= 6
        label = label._replace(kind="quarter" if counts_quarters else "month")
    readings = [label, _swapped(label)] if label.kind == "either" else [label]
    periods = set()
    for reading in filter(_exists, readings):
        month = reading.first_month + (reading.months - 1 if end else 0)
        periods.add(pd.Period(year=reading.year, month=month, freq="M").asfreq(like.freq))
    if len(periods) != 1:
        cause = "could have its day or its month first" if periods else "is not in the calendar"
        raise OptionError(f"'{value}' {cause}. Write it like 1990Q1, 1990-01 or 1990-01-31.")
    return periods.pop()


def _spans_new_year(label: Label) -> bool:
    return label.kind == "span" and label.day > label.part


def settle_labels(labels: Sequence[Label], notes: list[str], dating: Dating | None = None) -> list[Label]:
    """The labels with all that each leaves open settled by the others.

    Years, halves, quarters, months and days remain, and such spans of months as overlap them.
    """
    distinct = list(dict.fromkeys(labels))
    settled = dict(zip(distinct, _settle(distinct, notes, dating or Dating()), strict=True))
    return list(map(settled.__getitem__, labels))


def _settle(labels: list[Label], notes: list[str], dating: Dating) -> list[Label]:
    said: list[str] = []
    settled = _add_centuries(labels, said)
    if not dating.by_hand:
        settled = in_gregorian_years(settled, said)
    settled = _order_days_and_months(_fractions_as_quarters(settled, said), dating.date_order)
    settled = _count_numbered(settled, said, dating)
    settled, dating.fiscal_year = in_calendar_years(settled, dating.fiscal_year, said, insist=not dating.by_hand)
    if not dating.by_hand:
        notes += said
    if wrong := next((label for label in settled if label.kind == "day" and not _exists(label)), None):
        raise DataError(f"The date {wrong.year}-{wrong.part:02}-{wrong.day:02} is not in the calendar. Correct it.")
    return _across_time_zones(_spans_as_periods(settled, notes), notes)


def _fractions_as_quarters(labels: list[Label], notes: list[str]) -> list[Label]:
    """2015/1/4 to 2015/4/4, year after year, are quarters and not four days of each year."""
    days = [label for label in labels if label.kind in ("day", "either")]
    if {(label.part, label.day) for label in days} != {(n, 4) for n in (1, 2, 3, 4)} or len(days) < 5:
        return labels
    notes.append(Note("The periods 1/4 to 4/4 of each year were read as its quarters."))
    return [Label("quarter", label.year, label.part) if label in days else label for label in labels]


def _count_numbered(labels: list[Label], notes: list[str], dating: Dating) -> list[Label]:
    numbered = [label for label in labels if label.kind == "numbered"]
    parts = {label.part for label in numbered}
    if len({label.year for label in numbered}) > 2 and parts == {1, 2}:
        raise DataError(_HALF_YEARS)
    in_quarters = max(parts, default=0) == 4 and len(parts) > 2 and len({label.year for label in numbered}) > 1
    if in_quarters:
        notes.append(Note("The periods of each year are numbered 1 to 4, so they were read as quarters."))
    elif len(numbered) > 11 and all(label.fiscal for label in numbered) and not dating.by_hand:
        year = [label.part for label in numbered if label.year == numbered[len(numbered) // 2].year]
        if year in (sorted(year), sorted(year, reverse=True)) and dating.fiscal_year != 1:
            raise DataError(
                "Its months are numbered 1 to 12 within fiscal years, so month 1 may be January or their first. "
                f"If they are in order of time, {BY_HAND}."
            )
    return [
        label._replace(kind="quarter" if in_quarters else "month") if label.kind == "numbered" else label
        for label in labels
    ]


def _spans_as_periods(labels: list[Label], notes: list[str]) -> list[Label]:
    """Jan-Mar is a quarter and Jan-Dec a year, unless all labels are totals that run from January."""
    spans = [label for label in labels if label.kind == "span"]
    if not spans:
        return labels
    parts = [label for label in labels if label.kind != "year"]
    ends = {label.months for label in parts}
    if len(ends) > 2 and all(label.first_month == 1 and label.kind != "day" for label in parts):
        notes.append(
            "Its periods all run from January, and each was dated by its end. If the values are running totals, "
            "undo that with --convert COLUMN=year-to-date."
        )
        kind: Kind = "quarter" if all(end % 3 == 0 for end in ends) else "month"
        # A plain year is the last of its totals, unless that has a label of its own.
        ended = parts if 12 in ends else labels
        return [
            Label(kind, label.year, label.months // MONTHS_IN.get(kind, 1)) if label in ended else label
            for label in labels
        ]

    def as_period(span: Label) -> Label:
        if span.months == 3 and span.part % 3 == 0:
            return Label("quarter", span.year, span.part // 3)
        whole_year = span.months == 12 and span.part == 12 and Label("year", span.year) not in labels
        return Label("year", span.year) if whole_year else span

    return [as_period(label) if label.kind == "span" else label for label in labels]


def _across_time_zones(labels: list[Label], notes: list[str]) -> list[Label]:
    """Without times of day. Stamps that a time zone has moved over the start of a month are moved back."""
    if not any(label.minute for label in labels):
        return labels
    stamps = pd.DatetimeIndex([f"{y:04}-{m:02}-{d:02}" for _, y, m, d, *_ in labels], dtype="M8[s]")
    minutes = np.array([label.minute for label in labels])
    # Zones reach from 12 hours behind UTC to 14 ahead, and a period's last moment is at 59 minutes past the hour.
    late, early = stamps.is_month_end & (minutes >= 10 * 60), stamps.is_month_start & (minutes < 14 * 60)
    ends = minutes % 15 == 14
    days = np.zeros(len(labels), int)
    if (late | early).all() and len(set(ends)) == 1 and all(label.kind == "day" for label in labels):
        days = -1 * early if ends[0] else 1 * late
    moved = stamps + pd.to_timedelta(days, "D")
    for row in np.flatnonzero(days)[:1]:
        notes.append(
            f"Time stamps such as {stamps[row].date()} {minutes[row] // 60:02}:{minutes[row] % 60:02} look like the "
            f"{'end' if ends[0] else 'start'} of a period in another time zone, and were read as {moved[row].date()}. "
            "If that is wrong, give dates without times."
        )
    return [
        Label("day", day.year, day.month, day.day) if label.kind == "day" else label
        for label, day in zip(labels, moved, strict=True)
    ]


def to_periods(labels: Sequence[Label]) -> pd.PeriodIndex:
    """Settled labels of one kind as years, quarters, months or days. Dates get the frequency of their spacing."""
    kind = labels[0].kind
    if kind == "half":
        raise DataError(_HALF_YEARS)
    if kind == "span":
        raise DataError(
            f"Its periods are spans of months that are no calendar quarters. If none is skipped, {BY_HAND}."
        )
    months = np.array([12 * (label.year - 1970) + label.first_month - 1 for label in labels])
    span = labels[0].months
    if kind == "month" and len(set(months)) > 2:
        span = next(span for span in (12, 3, 1) if len(set(months % span)) == 1)
        if span == 1 and set(months % 12) in ({0, 1, 2}, {0, 1, 2, 3}) and len(set(months // 12)) > 2:
            raise DataError(
                f"Every year has only the periods {listed(sorted(set(months % 12 + 1)))}, which are hardly months. "
                f"If they are quarters, {BY_HAND}."
            )
    elif kind == "day":
        days = months.astype("M8[M]").astype("M8[D]").astype(int) + [label.day - 1 for label in labels]
        step = median_low(np.diff(np.unique(days)).tolist() or [30])
        if 150 < step < 250 and len({label.part for label in labels}) <= 2:
            raise DataError(_HALF_YEARS)
        _refuse_irregular(labels, days, step)
        if step < 20:
            return pd.PeriodIndex.from_ordinals(days, freq="D")
        span = 1 if step < 50 else 3 if step <= 150 else 12
    return pd.PeriodIndex.from_ordinals(months // span, freq={1: "M", 3: "Q", 12: "Y"}[span])


def _refuse_irregular(labels: Sequence[Label], days: np.ndarray, step: int) -> None:
    """A rate that is listed on the days when it changed has no value of its own for a period."""
    steps, days_of_month = np.diff(np.unique(days)), {label.day for label in labels if 3 < label.day < 26}
    if step < 20:
        irregular = len(steps) > 3 and (steps > max(25, 2 * step)).mean() > 0.15
    else:
        usual = 30.4 if step < 50 else 91.3 if step <= 150 else 365.25
        off = np.abs(steps / usual - 1) > 0.3
        irregular = len(days_of_month) > 2 and len(steps) > 3 and off.mean() > 0.35
    if irregular:
        raise DataError(
            "The dates are irregular, as if they were those on which a value changed. "
            "Supply a daily, monthly or quarterly series, with each value repeated until it changes."
        )


def _swapped(label: Label) -> Label:
    return label._replace(part=label.day, day=label.part)


def _exists(label: Label) -> bool:
    try:
        dt.date(label.year, label.part, label.day)
    except ValueError:
        return False
    return True


def _add_centuries(labels: list[Label], notes: list[str]) -> list[Label]:
    years = sorted({label.year for label in labels if label.year < 100})
    if not years:
        return labels
    # On a dial of 100 years the sample ends where the widest gap opens; projections may run some years ahead.
    last = years[int(np.argmax(np.diff([*years, years[0] + 100])))]
    horizon = dt.date.today().year + 15
    last = horizon - (horizon - last) % 100
    full = {year: last - (last - year) % 100 for year in years}
    notes.append(Note(f"Years have two digits; they were read as {min(full.values())} to {last}."))
    return [label._replace(year=full.get(label.year, label.year)) for label in labels]


def _order_days_and_months(labels: list[Label], date_order: str | None) -> list[Label]:
    open_labels = [label for label in labels if label.kind == "either"]
    if not open_labels:
        return labels
    day_first = date_order == "day-first" if date_order else _is_day_first(open_labels)
    return [
        (_swapped(label) if day_first else label)._replace(kind="day") if label.kind == "either" else label
        for label in labels
    ]


def _is_day_first(labels: list[Label]) -> bool:
    firsts, seconds = {label.part for label in labels}, {label.day for label in labels}
    if max(firsts) > 12 or max(seconds) > 12:
        return sum(label.part > 12 for label in labels) > sum(label.day > 12 for label in labels)
    if len(firsts) == len(seconds) == 1:  # one date a year, so the order changes nothing
        return False
    # 01/01, 01/04, 01/07, 01/10 year after year are quarters, not four days of every January.
    if 1 in (len(firsts), len(seconds)) and (
        len({label.year for label in labels}) > 1 or {1, 4, 7} <= firsts | seconds
    ):
        return len(firsts) == 1
    example = next((label for label in labels if label.part != label.day), labels[0])
    raise DataError(
        f"Dates such as {example.part:02}/{example.day:02}/{example.year} could have the day or the month first. "
        "Say which with --date-order day-first or month-first."
    )


def period_in(periods: pd.PeriodIndex, given: object) -> pd.Period:
    """The one of these periods that a user means; by default the last."""
    period = periods[-1] if given is None else parse_period(str(given), periods, end=True)
    if period not in periods:
        raise OptionError(f"{given} is outside the sample. Give a period from {periods[0]} to {periods[-1]}.")
    return period


def spans_text(periods: Sequence[pd.Period], first_month: int = 1) -> str:
    """Sorted periods as runs: 2009Q1, 2020Q1–2021Q2."""
    firsts = [period_name(period, first_month) for period in periods if period - 1 not in periods]
    lasts = [period_name(period, first_month) for period in periods if period + 1 not in periods]
    return ", ".join(a if a == b else f"{a}–{b}" for a, b in zip(firsts, lasts, strict=True))
