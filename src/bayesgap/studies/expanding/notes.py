"""The notes of many dates as a few sentences."""

import re
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from bayesgap.studies.expanding.steps import Step


def summarise(notes: Mapping[pd.Period, Iterable[str]], total: int, what: str = "real-time samples") -> list[str]:
    """One sentence for each kind of note, with the dates that have it. Notes that differ in numbers are one kind."""
    kinds: dict[str, dict[pd.Period, str]] = {}
    for date, texts in sorted(notes.items()):
        for text in texts:
            kinds.setdefault(_kind(text), {}).setdefault(date, text)
    sentences = []
    for found in kinds.values():
        dates = list(found)
        named = ", ".join(map(str, dates)) if len(dates) <= 4 else f"between {dates[0]} and {dates[-1]}"
        example_of = "" if len(set(found.values())) == 1 else f", as in {dates[-1]}"
        sentences.append(f"In {len(dates)} of {total} {what} ({named}){example_of}: {found[dates[-1]]}")
    return sentences


def notes_on_data(steps: Sequence[Step], final: Step) -> dict[pd.Period, list[str]]:
    """By date, what was done to the data of that sample but not to those of the final one."""
    said = set(map(_kind, final.notes))
    return {step.date: [text for text in step.notes if _kind(text) not in said] for step in steps}


def _kind(text: str) -> str:
    """A note's opening without its numbers, dates and any list of what it holds for."""
    return re.sub(r"(?<![\w.])[-+]?\d[\w.+-]*", "#", text).partition(" for ")[0][:60]
