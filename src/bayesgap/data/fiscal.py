"""Fiscal years: when they begin, and which calendar periods their quarters and months are."""

import calendar
import re
from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise

import pandas as pd

from bayesgap.data.labels import FISCAL_WORDS, Label, parse_part
from bayesgap.data.languages import likeliest_languages, month_named, pieces
from bayesgap.data.years import months_of_year
from bayesgap.errors import DataError, Note, OptionError

FISCAL_YEAR = "fiscal_year"
_STATEMENTS = re.compile(
    r"years? end(?:ed|ing|s)(?: in| on)?(?: \d\d?(?:st|th)?)? ([a-z]+)"
    r"|\b([a-z]{3,9}) ?(?:[-–]|to) ?(?:\d\d?(?:st|th)? )?(?=([a-z]{3,9})\b(?! ?\d{4}))"
)


def first_month_given(given: object) -> int:
    """The month that a user names, by its number or in words."""
    words = pieces(str(given))
    month = None
    if len(words) == 1 and not str(given).startswith("-"):
        month = int(words[0]) if words[0].isdecimal() else month_named(words[0], likeliest_languages(words))
    if not month or month > 12:
        raise OptionError(f"--fiscal-year cannot be '{given}'. Give the month in which it begins, such as April or 4.")
    return month


def first_month_stated(texts: Iterable[str]) -> int | None:
    """From a title or a footnote such as "Fiscal year (April to March)" or "Years ending 30 June"."""
    found = set()
    for text in map(str.lower, texts):
        for ending, first, last in _STATEMENTS.findall(text):
            if ending and (month := month_named(ending, frozenset())):
                found.add(month % 12 + 1)
            elif first and (FISCAL_WORDS.search(text) or "(" in text):
                span = parse_part(f"{first}-{last}")
                found |= {span.first_month} if span and span.months == 12 else set()
    return found.pop() if len(found) == 1 else None


def with_fiscal_year(frame: pd.DataFrame, first_month: int | None) -> pd.DataFrame:
    if first_month is not None:
        frame.attrs[FISCAL_YEAR] = first_month
    return frame


def first_month_of(frame: pd.DataFrame) -> int:
    return int(frame.attrs.get(FISCAL_YEAR, 1))


def in_years_of_fit(frame: pd.DataFrame, first_month: int, what: str) -> tuple[pd.DataFrame, list[str]]:
    """Further data with the years of a fit, and a word on it unless they are known to have those already."""
    own, notes = frame.attrs.get(FISCAL_YEAR), list[str]()
    if own not in (None, first_month):
        notes.append(
            f"The years of {what} run from {months_of_year(own)}, and those of the fit from "
            f"{months_of_year(first_month)}. They are all taken as the fit's. To change those, estimate anew with "
            f"--fiscal-year {calendar.month_name[own]}."
        )
    elif own is None and first_month != 1 and frame.index.freqstr.startswith("Y"):
        notes.append(
            f"The years of {what} are taken as fiscal years from {months_of_year(first_month)}, each called after the "
            f"year in which it begins. If that is right, say so with --fiscal-year {calendar.month_name[first_month]}."
        )
    return with_fiscal_year(frame.copy(), first_month), notes


def annual_notes(labels: Sequence[Label]) -> list[str]:
    if not any(label.fiscal for label in labels):
        return []
    return [
        "Fiscal years were read as the first calendar year in their name, so 2019/20 is 2019. "
        "They do not line up exactly with calendar data."
    ]


def in_calendar_years(
    labels: list[Label], given: int | None, notes: list[str], *, insist: bool = True
) -> tuple[list[Label], int | None]:
    """Distinct labels, in the file's order, as calendar periods, and the fiscal year's first month if it is known.

    Without `insist`, labels that leave that month open only keep their order and spacing.
    """
    parts = [label for label in labels if label.kind in ("quarter", "month", "span")]
    shown, wrapping = _first_month_shown(parts)
    fiscal = [label for label in parts if label.fiscal or wrapping]
    if not fiscal:
        return labels, given
    if shown and given and shown != given and not (shown == given + 2 and len({each.part for each in parts}) == 4):
        raise DataError(
            f"Its years begin in {calendar.month_name[shown]}, but the fiscal year is said to begin in "
            f"{calendar.month_name[given]}. Give --fiscal-year {calendar.month_name[shown]}."
        )
    start = given or shown
    if insist and not given and not fiscal[0].fiscal:
        raise DataError(
            f"Within each year its periods run past December, so {fiscal[0].year} is a fiscal year, and may be the one "
            "in which that begins or ends. Give the earliest period with --dates, like 1992Q1 or 1992-04 "
            "(dates= in bg.read)."
        )
    if insist and not start:
        japan = f" FY{fiscal[0].year} is then the year that ends in {fiscal[0].year}; if it begins then, use --dates."
        raise DataError(
            "It has quarters or months of fiscal years, and does not say when those begin. Name their first month "
            f"with --fiscal-year, such as April.{japan if fiscal[0].fiscal == 'end' else ''}"
        )
    placed = {label: _placed(label, start or 1, counted=not wrapping) for label in fiscal}
    if start and start > 1:
        notes.append(_account(min(fiscal, key=placed.__getitem__), placed, start))
    return [placed.get(label, label) for label in labels], start


def _first_month_shown(parts: list[Label]) -> tuple[int | None, bool]:
    """The month with which each year's periods begin, and whether they run on from December to January."""
    finest = min((label.months for label in parts), default=0)
    runs = [list(run) for _, run in groupby((each for each in parts if each.months == finest), lambda each: each.year)]
    if len(runs) > len({run[0].year for run in runs}):  # in no order of time
        return None, False
    starts, wrapping = set(), False
    for run in runs:
        # Rolling quarters such as Dec-Feb overlap, and say nothing of a fiscal year.
        months = [label.first_month for label in run if (label.first_month - 1) % finest == 0]
        steps = {(later - earlier) % 12 for earlier, later in pairwise(months)}
        if steps in ({11}, {9}):
            months, steps = months[::-1], {12 - steps.pop()}
        if steps in ({1}, {3}) and len(months) > 2 and months != sorted(months):
            wrapping, step = True, steps.pop()
            if len(months) * step == 12:
                # June, September, December and March are the ends of quarters from April.
                starts.add(months[0] - 2 if step == 3 and months[0] % 3 == 0 else months[0])
    return starts.pop() if len(starts) == 1 else None, wrapping


def _placed(label: Label, start: int, *, counted: bool) -> Label:
    """A quarter that is `counted` from the fiscal year's start becomes the calendar quarter of its middle month."""
    year = label.year - 1 if label.fiscal == "end" and start > 1 else label.year
    if label.kind == "quarter" and counted:
        years, month = divmod(start + 3 * (label.part - 1), 12)
        return Label("quarter", year + years, month // 3 + 1)
    last_month = label.part if label.kind == "span" else label.first_month
    return label._replace(year=year + (last_month < start), fiscal="")


def _account(first: Label, placed: dict[Label, Label], start: int) -> str:
    period = placed[first]
    name = f"FY{first.year}" if first.fiscal != "start" else f"{first.year}-{(first.year + 1) % 100:02}"
    written = f"Q{first.part}" if first.kind == "quarter" else calendar.month_name[first.first_month]
    read = f"{period.year}Q{period.part}" if period.kind == "quarter" else f"{period.year}-{period.first_month:02}"
    text = f"Its fiscal years begin in {calendar.month_name[start]}, so {written} of {name} was read as {read}."
    if period.kind == "quarter" and start % 3 != 1:
        return f"{text} Each quarter is a month off the calendar quarter that stands for it."
    if first.fiscal == "start":
        return Note(text)
    return f"{text} Countries differ in which year gives the name. If that is a year off, use --dates."
