"""Periods inside longer headings, such as "men;2010;[%]" or GDP_2015Q1."""

import re
from collections.abc import Iterator

from bayesgap.data.labels import Spelling, parse_label, spelling_of
from bayesgap.data.periods import BY_HAND
from bayesgap.errors import DataError

_WORD = re.compile(r"\d+|[^\d\s!-/:-@\[-`{-~]+")
_YEAR = re.compile(r"(1[3489]|2[015])\d\d(\d\d)?")
_MOST_HEADINGS = 3000


def stretches(text: str, longest: int, words: re.Pattern[str] = _WORD) -> Iterator[tuple[str, str]]:
    """Each run of at most so many words, with the rest of the text."""
    found = [match.span() for match in words.finditer(text)]
    for first, (start, _) in enumerate(found):
        for _, end in found[first : first + longest]:
            before, after = text[:start].rstrip(" ._,;:|/-("), text[end:].lstrip(" ._,;:|/-)")
            yield text[start:end], f"{before}{text[len(before)]}{after}" if before and after else before or after


def split_headings(texts: list[str]) -> tuple[list[str], list[str]] | None:
    """For each text its period and what else it says, or None unless most hold one and there are several periods."""
    distinct = {text for text in texts if text}
    with_year = {text for text in distinct if len(text) < 300 and any(map(_YEAR.fullmatch, _WORD.findall(text)))}
    if not 2 < len(with_year) <= _MOST_HEADINGS or 2 * len(with_year) <= len(distinct):
        return None
    spelling = spelling_of(word for text in with_year for word in (text, *text.split(";")))
    options = {text: _periods_in(text, spelling) for text in with_year}
    # A heading may also name a base year, or a "region I". The period is what differs from one to the next.
    readings = [
        {text: size(found[side], key=lambda pair: len(pair[0])) for text, found in options.items() if found}
        for size in (min, max)
        for side in (-1, 0)
    ]

    def periods(reading: dict[str, tuple[str, str]]) -> int:
        return len({parse_label(period, spelling) for period, _ in reading.values()})

    best = max(readings, key=periods)
    if periods(best) < 3:
        return None
    if _name_two_periods(options, spelling):
        raise DataError(
            f"Its headings name two periods each, as '{min(best)[:60]}' does. To say which is meant, {BY_HAND}."
        )
    pairs = [best.get(text, (text, "")) for text in texts]
    return [period for period, _ in pairs], [rest for _, rest in pairs]


def _name_two_periods(options: dict[str, list[list[tuple[str, str]]]], spelling: Spelling) -> bool:
    """As a range does, or a change on the year before. A base year stays the same."""
    twice = [found for found in options.values() if len(found) > 1]
    return all(len({parse_label(found[side][0][0], spelling) for found in twice}) > 2 for side in (0, -1))


def _periods_in(text: str, spelling: Spelling) -> list[list[tuple[str, str]]]:
    """For each year in the text, the stretches around it that are a period, with the rest."""
    by_year: dict[str, list[tuple[str, str]]] = {}
    for stretch, rest in stretches(text, 6):
        years = list(filter(_YEAR.fullmatch, _WORD.findall(stretch)))
        if years and (label := parse_label(stretch, spelling)):
            stray_number = label.kind in ("numbered", "day", "either") and re.search(r"\d[ ;|]+\d", stretch)
            if not stray_number:
                by_year.setdefault(years[0], []).append((stretch, rest))
    return list(by_year.values())
