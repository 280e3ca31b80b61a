"""What can be asked of a model, and the form of the answer."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bayesgap.compute.checkpoint import storable

KINDS = ("predicted", "filtered", "smoothed")
FORECAST = "forecast"

LEVEL, CHANGE, YEAR_MEAN, YEAR_CHANGE = "level", "change", "year mean", "year change"


def main_state(states: Sequence[str]) -> str:
    """The one that headlines and plots show unless told otherwise."""
    return "gap" if "gap" in states else states[0]


class Quantity(NamedTuple):
    """A state, its change, its mean over a calendar year, or the change in that mean. A year is dated at its end."""

    state: str
    form: str = LEVEL


@dataclass(frozen=True)
class Request:
    """Which estimates are wanted. They come as one vector of cells: by kind, then period, then quantity.

    The quantities are the states and then any `tracked` ones. The smoothed series follow, by period, and forecasts
    come last, with the series after the states. `last_only` keeps one period of the sample, and no series.

    The sample's inputs may hold observations of the `judged` quantities, and say how `loose` its own values are.
    """

    kinds: tuple[str, ...] = KINDS
    horizon: int = 0
    last_only: bool = False
    tracked: tuple[Quantity, ...] = ()
    judged: tuple[Quantity, ...] = ()
    loose: bool = False

    def trim(self, cells: np.ndarray, states: int, series: int, lengths: tuple[int, int], padded: int) -> np.ndarray:
        """Rows of cells from a `padded` sample, cut to these `lengths` for the quantities and for the series."""
        if self.last_only:
            return cells
        widths = np.array([*[states + len(self.tracked)] * len(self.kinds), series])
        *blocks, forecasts = np.split(cells, padded * widths.cumsum(), axis=1)
        kept = widths * np.repeat(lengths, [len(self.kinds), 1])
        return np.hstack([*(block[:, :size] for block, size in zip(blocks, kept, strict=True)), forecasts])


class WidestRequest(NamedTuple):
    """A request of all kinds that holds several others, so that one compiled smoother can answer them all.

    Samples are padded to at least `rows`, and a year begins in the row `new_year`.
    """

    tracked: tuple[Quantity, ...]
    new_year: int
    rows: int

    def holds(self, request: Request) -> bool:
        return request == Request(request.kinds, tracked=request.tracked) and set(request.tracked) <= set(self.tracked)


@storable
class Moments(NamedTuple):
    mean: Any
    variance: Any
