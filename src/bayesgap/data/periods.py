"""From date labels to periods: the century, the order of day and month, and the frequency."""

import datetime as dt
from collections.abc import Sequence
from statistics import median_low

import numpy as np
import pandas as pd

from bayesgap.data.cells import cell_text
from bayesgap.data.labels import Label, parse_label
from bayesgap.errors import DataError, Note, OptionError

FREQUENCIES = {"annual": "Y", "quarterly": "Q", "monthly": "M"}
DATE_ORDERS = ("day-first", "month-first")
_MONTHS_IN = {"year": 12, "fiscal": 12, "half": 6, "quarter": 3}
_HALF_YEARS = "The data are half-yearly. Supply annual, quarterly or monthly data."


def parse_period(value: object, like: pd.PeriodIndex, *, end: bool = False) -> pd.Period:
    """The period of the index's frequency that a user means. A longer span gives its first, or with `end` its last."""
    label = parse_label(cell_text(value))
    if label is None or label.year < 100:
        raise OptionError(f"'{value}' is not a period. Write it like 1990, 1990Q1, 1990-01 or 1990-01-31.")
    if label.kind == "numbered":
        # 1990-02 is February, but 1990:2 and 1990.2 count in the data's own periods.
        counts_quarters = like.freqstr.startswith("Q") and label.part <= 4 and len(cell_text(value)) <= 6
        label = label._replace(kind="quarter" if counts_quarters else "month")
    readings = [label, _swapped(label)] if label.kind == "either" else [label]
    periods = set()
    for reading in filter(_exists, readings):
        month = _first_month(reading) + (_MONTHS_IN.get(reading.kind, 1) - 1 if end else 0)
        periods.add(pd.Period(year=reading.year, month=month, freq="M").asfreq(like.freq))
    if len(periods) != 1:
        cause = "could have its day or its month first" if periods else "is not in the calendar"
        raise OptionError(f"'{value}' {cause}. Write it like 1990Q1, 1990-01 or 1990-01-31.")
    return periods.pop()


def settle_labels(labels: Sequence[Label], notes: list[str], date_order: str | None = None) -> list[Label]:
    """The labels with all that each leaves open settled by the others: years, quarters, months and days remain."""
    distinct = list(dict.fromkeys(labels))
    settled = dict(zip(distinct, _settle(distinct, notes, date_order), strict=True))
    return list(map(settled.__getitem__, labels))


def _settle(labels: list[Label], notes: list[str], date_order: str | None) -> list[Label]:
    settled = _order_days_and_months(_add_centuries(labels, notes), date_order)
    settled = _fiscal_as_years(settled, notes)
    numbered = [label for label in settled if label.kind == "numbered"]
    parts = {label.part for label in numbered}
    in_quarters = max(parts, default=0) == 4 and len(parts) > 2 and len({label.year for label in numbered}) > 1
    if in_quarters:
        notes.append(Note("The periods of each year are numbered 1 to 4, so they were read as quarters."))
    for position, label in enumerate(settled):
        if label.kind == "numbered":
            settled[position] = label._replace(kind="quarter" if in_quarters else "month")
        elif not _exists(label):
            raise DataError(f"The date {label.year}-{label.part:02}-{label.day:02} is not in the calendar. Correct it.")
    return _across_time_zones(settled, notes)


def _fiscal_as_years(labels: list[Label], notes: list[str]) -> list[Label]:
    """2004/05 is a fiscal year if every such label runs on into the next year."""
    doubtful = [label for label in labels if label.kind in ("numbered", "fiscal")]
    fiscal = [label for label in doubtful if label.kind == "fiscal" or label.part == (label.year + 1) % 100]
    if len(fiscal) < max(2, len(doubtful)):
        fiscal = [label for label in doubtful if label.kind == "fiscal"]
    if fiscal:
        notes.append(
            "Fiscal years were read as the first calendar year in their name, so 2019/20 is 2019. "
            "They do not line up exactly with calendar data."
        )
    return [Label("year", label.year) if label in fiscal else label for label in labels]


def _across_time_zones(labels: list[Label], notes: list[str]) -> list[Label]:
    """Without times of day. Stamps that a time zone has moved over the start of a month are moved back."""
    if not any(label.minute for label in labels):
        return labels
    stamps = pd.DatetimeIndex([f"{y:04}-{m:02}-{d:02}" for _, y, m, d, _ in labels], dtype="M8[s]")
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
    months = np.array([12 * (label.year - 1970) + _first_month(label) - 1 for label in labels])
    span = _MONTHS_IN.get(kind, 1)
    if kind == "month" and len(set(months)) > 2:
        span = next(span for span in (12, 3, 1) if len(set(months % span)) == 1)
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


def _first_month(label: Label) -> int:
    return (label.part - 1) * _MONTHS_IN.get(label.kind, 1) + 1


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
        "Say which with --date-order day-first or month-first (date_order= in bg.read)."
    )


def period_in(periods: pd.PeriodIndex, given: object) -> pd.Period:
    """The one of these periods that a user means; by default the last."""
    period = periods[-1] if given is None else parse_period(str(given), periods, end=True)
    if period not in periods:
        raise OptionError(f"{given} is outside the sample. Give a period from {periods[0]} to {periods[-1]}.")
    return period


def spans_text(periods: Sequence[pd.Period]) -> str:
    """Sorted periods as runs: 2009Q1, 2020Q1–2021Q2."""
    firsts = [period for period in periods if period - 1 not in periods]
    lasts = [period for period in periods if period + 1 not in periods]
    return ", ".join(str(a) if a == b else f"{a}–{b}" for a, b in zip(firsts, lasts, strict=True))
