"""The fits of a real-time run, on all cores or a cluster, and the notes of their many dates as a few sentences."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

import pandas as pd

from bayesgap.compute.parallel import parallel_map
from bayesgap.errors import BayesgapError, EstimationError, prefixed
from bayesgap.estimators.protocols import GapEstimate
from bayesgap.studies.expanding.samples import RealTimeSample

Result = TypeVar("Result")


def fit_expanding(
    steps: Sequence[RealTimeSample],
    task: Callable[[RealTimeSample, Any], Result],
    label: str = "Real-time samples",
) -> tuple[dict[pd.Period, Result], dict[pd.Period, str]]:
    """By date, `task` of each step's estimate, which must be storable; and the reason for each date that failed.

    No search starts from another date's estimate, so each is what a user would have found at the time.
    """
    attempt = partial(_attempt, task)
    found = parallel_map(attempt, steps, label, depends_on=attempt, threads_per_core=2)
    outcomes = {step.date: outcome for outcome, step in zip(found, steps, strict=True)}
    results = {date: result for date, (result, reason) in outcomes.items() if reason is None}
    failed = {date: reason for date, (_, reason) in outcomes.items() if reason is not None}
    if steps and not results:
        raise EstimationError(f"Every sample failed. The last one: {failed[steps[-1].date]}")
    return results, failed


def _attempt(task: Callable[[RealTimeSample, GapEstimate], Any], step: RealTimeSample) -> tuple[Any, str | None]:
    try:
        return task(step, step.posed.solve()), None
    except BayesgapError as error:
        return None, str(error)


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
        sentences.append(prefixed(f"In {len(dates)} of {total} {what} ({named}){example_of}: ", found[dates[-1]]))
    return sentences


def notes_on_data(steps: Sequence[RealTimeSample], final: Iterable[str]) -> dict[pd.Period, list[str]]:
    """By date, what was done to the data of that sample but not to those with the `final` notes."""
    said = set(map(_kind, final))
    return {step.date: [text for text in step.notes if _kind(text) not in said] for step in steps}


def _kind(text: str) -> str:
    """A note's opening without its numbers, dates and any list of what it holds for."""
    return re.sub(r"(?<![\w.])[-+]?\d[\w.+-]*", "#", text).partition(" for ")[0][:60]
