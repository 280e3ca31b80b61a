"""What can be asked of a model, and the form of the answer."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bayesgap.compute.checkpoint import storable

KINDS = ("predicted", "filtered", "smoothed")


@dataclass(frozen=True)
class Request:
    """Which estimates are wanted. They come as one vector of cells: by kind, then period, then state.

    Forecasts come last, and have the observed series after the states. `last_only` keeps one period of the sample.
    """

    kinds: tuple[str, ...] = KINDS
    horizon: int = 0
    last_only: bool = False

    def trim(self, cells: np.ndarray, states: int, length: int, padded: int) -> np.ndarray:
        """Rows of cells from a sample of `length` periods that was `padded`, without those of the padding."""
        if self.last_only:
            return cells
        *kinds, forecasts = np.split(cells, states * padded * np.arange(1, len(self.kinds) + 1), axis=1)
        return np.hstack([*(kind[:, : states * length] for kind in kinds), forecasts])


@storable
class Moments(NamedTuple):
    mean: Any
    variance: Any
