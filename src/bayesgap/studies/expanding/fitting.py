"""The fits of a real-time run, on all cores or a cluster, and from the checkpoint where they are in it."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

import pandas as pd

from bayesgap.compute.parallel import parallel_map
from bayesgap.errors import BayesgapError, EstimationError
from bayesgap.inference.estimate import Estimate
from bayesgap.inference.maximum import maximise
from bayesgap.studies.expanding.steps import Step

Result = TypeVar("Result")


def fit_expanding(
    steps: Sequence[Step], starts: int, task: Callable[[Step, Estimate], Result], label: str = "Real-time samples"
) -> tuple[dict[pd.Period, Result], dict[pd.Period, str]]:
    """By date, `task` of each step's estimate, which must be storable; and the reason for each date that failed.

    No search starts from another date's estimate, so each is what a user would have found at the time.
    """
    attempt = partial(_attempt, task, starts)
    outcomes = dict(
        zip((step.date for step in steps), parallel_map(attempt, steps, label, depends_on=attempt), strict=True)
    )
    results = {date: result for date, (result, reason) in outcomes.items() if reason is None}
    failed = {date: reason for date, (_, reason) in outcomes.items() if reason is not None}
    if steps and not results:
        raise EstimationError(f"Every sample failed. The last one: {failed[steps[-1].date]}")
    return results, failed


def _attempt(task: Callable[[Step, Estimate], Any], starts: int, step: Step) -> tuple[Any, str | None]:
    try:
        return task(step, maximise(step.problem, starts)), None
    except BayesgapError as error:
        return None, str(error)
