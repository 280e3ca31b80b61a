"""What every test returns."""

from dataclasses import dataclass
from math import nan

import numpy as np

from bayesgap.evaluation.inputs import Array


@dataclass(frozen=True)
class HypothesisTest:
    """The result of a test.

    statistic: the test statistic
    p_value:   its p-value, or NaN if there is none
    n:         how many periods were used
    missing:   how many others were left out
    reason:    why the p-value is NaN, and otherwise None
    """

    statistic: float
    p_value: float
    n: int
    missing: int
    reason: str | None = None


def computed(sample: Array, statistic: float, p_value: float) -> HypothesisTest:
    return HypothesisTest(float(statistic), float(p_value), *_counts(sample))


def share_as_extreme(extreme: Array) -> float:
    """A simulated p-value from each replicate's verdict. The actual sample counts as one of them."""
    return float((extreme.sum() + 1) / (len(extreme) + 1))


def undefined(sample: Array, reason: str, statistic: float = nan) -> HypothesisTest:
    return HypothesisTest(float(statistic), nan, *_counts(sample), reason)


def too_short(sample: Array, least: int) -> HypothesisTest | None:
    """The result for a sample with fewer than `least` observed periods; None if it has enough."""
    n, _ = _counts(sample)
    return undefined(sample, f"needs at least {least} periods, and has {n}") if n < least else None


def _counts(sample: Array) -> tuple[int, int]:
    missing = int(np.isnan(sample).sum())
    return len(sample) - missing, missing
