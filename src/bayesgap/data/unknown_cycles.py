"""Annual series that look like the quarters or months of one series, under names that were not understood."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from bayesgap.data.descriptions import labels_of
from bayesgap.data.labels import Spelling, heads_parts, parse_part
from bayesgap.data.languages import likeliest_languages, pieces
from bayesgap.data.names import DIMENSION, is_identifier
from bayesgap.data.periods import BY_HAND
from bayesgap.errors import DataError, listed

_COUNTER = re.compile(r"\d+|\b[IVX]+\b")


def check_cycles(frame: pd.DataFrame, *, beside_years: bool, annual_wanted: bool) -> list[str]:
    """Refuses annual series that look like the parts of a year under unknown names. Gives any lesser doubt.

    `beside_years` says that the names stood with the years, in one cell or under a merged one.
    """
    if not frame.index.freqstr.startswith("Y") or not 2 <= frame.shape[1] <= 400:
        return []
    if not annual_wanted and _are_halves(list(frame.columns)):
        raise DataError(
            f"Its series {listed(frame.columns)} are the two halves of each year, and half-yearly data cannot be used. "
            "To read them as two annual series, give --frequency annual."
        )
    doubts = []
    for names in _possible_cycles(list(frame.columns), beside_years):
        headings = _headings_that_differ(frame, names)
        if any(map(is_identifier, headings)):
            continue
        values = frame[names].to_numpy()
        alike, whole = _are_alike(values), len(names) in (4, 12)
        counted = len({_COUNTER.sub("", name) for name in names}) == 1
        # Series are often called x1 to x4, and now and then "Region I" to "Region IV".
        counted = counted and (beside_years or not all(re.fullmatch(r"[ -~]*\d", name) for name in names))
        regions = not beside_years and all(re.fullmatch(r"[ -~]* [IVX]+", name) for name in names)
        text = f"Its annual series {listed(names)} look like the quarters or months of one series"
        by_values = whole and _interleave(values)
        by_names = (whole and any(map(heads_parts, headings))) or (alike and counted and not regions)
        by_layout = alike and len(names) == 12 and (beside_years or _ends_within_a_year(values))
        if (by_values or by_names or by_layout) and not annual_wanted:
            raise DataError(
                f"{text}, under names that were not understood. If so, {BY_HAND}. "
                "If they are separate series, say so with --frequency annual."
            )
        if alike and (len(names) == 12 or (whole and (beside_years or counted or _ends_within_a_year(values)))):
            doubts.append(f"{text}. If they are, {BY_HAND}.")
    return doubts[:1]


def stacked_by_hand(frame: pd.DataFrame, first: pd.Period, per_year: int) -> tuple[pd.DataFrame, list[str]] | None:
    """A table of years by the user's quarters or months as one series, with the columns that these are."""
    fitting = [names for names in _possible_cycles(list(frame.columns), False) if len(names) == per_year]
    if frame.shape[1] != per_year:  # Only the values can tell which column is the year's total.
        fitting = [names for names in fitting if _sum_up(frame, names) or _interleave(frame[names].to_numpy())]
    if not fitting or frame.shape[1] > per_year + 1:
        return None
    values = frame[fitting[0]].to_numpy().ravel()
    start = pd.Period(frame.index[0].strftime("%Y-01").zfill(7), first.freq)
    return pd.DataFrame({"value": values}, pd.period_range(start, periods=len(values), name="period")), fitting[0]


def _sum_up(frame: pd.DataFrame, names: list[str]) -> bool:
    """Whether the one other column is the sum or the mean of these."""
    years = frame.dropna()
    total, other = years[names].sum(axis=1), years.drop(columns=names).iloc[:, 0]
    return len(years) > 1 and any(np.allclose(total / count, other, rtol=1e-3) for count in (1, len(names)))


def _are_halves(names: list[str]) -> bool:
    """S1 and S2 are more often sectors, and MAR and SEN countries."""
    if len(names) != 2 or any(re.fullmatch(r"[Ss]\d|[A-Z]{3}", name) for name in names):
        return False
    spelling = Spelling(likeliest_languages([word for name in names for word in pieces(name)]))
    first, second = (parse_part(name, spelling) for name in names)
    return bool(
        first and second and first.kind in ("half", "month", "span") and second.first_month - first.first_month == 6
    )


def _possible_cycles(names: list[str], beside_years: bool) -> Iterator[list[str]]:
    """All the series, or those that share a dimension, with or without a total at either end."""
    groups: dict[object, list[str]] = {None: names}
    for name in names:
        if len(dimensions := DIMENSION.split(name)) > 1:
            groups.setdefault((0, *dimensions[:-1]), []).append(name)
            groups.setdefault((1, *dimensions[1:]), []).append(name)
    for group in groups.values():
        if len(group) in (5, 13):
            yield from (group[:-1], group[1:])
        if len(group) in (4, 12) or (beside_years and len(group) > 1):
            yield group


def _headings_that_differ(frame: pd.DataFrame, names: Sequence[str]) -> list[str]:
    labels = labels_of(frame)
    counts = Counter(heading for heading, _ in {pair for name in names for pair in labels.get(name, {}).items()})
    return [heading for heading, count in counts.items() if count == len(names)]


def _complete_years(values: np.ndarray) -> np.ndarray:
    return values[~np.isnan(values).any(axis=1)]


def _are_alike(values: np.ndarray) -> bool:
    """Whether the columns differ in size by no more than seasons do."""
    years = _complete_years(values)
    if len(years) < 2:
        return False
    return bool(years.mean(0).std() < max(0.15 * abs(years.mean()), 0.5 * years.std(0).mean()))


def _interleave(values: np.ndarray) -> bool:
    """Whether the rows, laid end to end, are a smoother path than each column is."""
    years = _complete_years(values)
    if len(years) < 4:
        return False
    # Whatever the seasons, the step from a year's last period to the next one's first varies less than a year's change.
    onward, yearly = (years[1:, 0] - years[:-1, -1]).std(), np.diff(years[:, [0, -1]], axis=0).std(0).min()
    if len(years) > 7 and _are_alike(years) and onward < yearly * np.exp(-2.5 / np.sqrt(len(years))):
        return True
    within, across = np.abs(np.diff(years, axis=1)).mean(), np.abs(years[1:, 0] - years[:-1, -1]).mean()
    return bool(max(within, across) < 0.6 * np.abs(np.diff(years, axis=0)).mean())


def _ends_within_a_year(values: np.ndarray) -> bool:
    missing = np.isnan(values[-1])
    return bool(
        missing[-1] and not missing[0] and (missing[1:] >= missing[:-1]).all() and not np.isnan(values[-2]).any()
    )
