"""What every method returns: a distribution for each cell of a request."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from bayesgap.compute.checkpoint import storable
from bayesgap.language.request import Moments

CellIndex = slice | np.ndarray


@storable
@dataclass(frozen=True)
class Band:
    """Normal, unless `components` (draws by cells) makes it an equal mixture of normals. NaN marks a diffuse cell."""

    estimate: np.ndarray
    filter_variance: np.ndarray
    parameter_variance: np.ndarray
    notes: tuple[str, ...] = ()
    components: Moments | None = None

    @staticmethod
    def mixture(components: Moments, notes: tuple[str, ...] = ()) -> "Band":
        mean, variance = components
        return Band(mean.mean(0), variance.mean(0), mean.var(0), notes, components)

    @property
    def variance(self) -> np.ndarray:
        return self.filter_variance + self.parameter_variance

    def cdf(self, value: np.ndarray | float, cells: CellIndex = slice(None)) -> np.ndarray:
        mean, sd = self._normals(cells)
        return ndtr(_standardised(value, mean, sd)).mean(0)

    def interval(self, level: float, cells: CellIndex = slice(None)) -> tuple[np.ndarray, np.ndarray]:
        """The central interval with this probability."""
        return self.quantile((1 - level) / 2, cells), self.quantile((1 + level) / 2, cells)

    def columns(self, level: float, cells: CellIndex = slice(None)) -> dict[str, np.ndarray]:
        """What every table of bands shows."""
        lower, upper = self.interval(level, cells)
        return {"estimate": self.estimate[cells], "se": self.variance[cells] ** 0.5, "lower": lower, "upper": upper}

    def quantile(self, probability: float, cells: CellIndex = slice(None)) -> np.ndarray:
        spread = np.sqrt(self.variance[cells])
        value = self.estimate[cells] + ndtri(probability) * spread
        if self.components is None:
            return value
        # Newton's method, kept inside a bracket that starts at the components' own quantiles.
        mean, sd = self._normals(cells)
        own = mean + ndtri(probability) * sd
        low, high = own.min(0), own.max(0)
        value = np.clip(value, low, high)
        open_cells = np.flatnonzero(high - low > 0)
        for _ in range(60):
            if not len(open_cells):
                break
            here, own_sd = value[open_cells], sd[:, open_cells]
            z = _standardised(here, mean[:, open_cells], own_sd)
            excess = ndtr(z).mean(0) - probability
            low[open_cells] = np.where(excess < 0, here, low[open_cells])
            high[open_cells] = np.where(excess < 0, high[open_cells], here)
            with np.errstate(all="ignore"):
                newton = here - excess / (np.exp(-0.5 * z**2) / own_sd).mean(0) * np.sqrt(2 * np.pi)
            inside = (newton >= low[open_cells]) & (newton <= high[open_cells])
            value[open_cells] = np.where(inside, newton, (low + high)[open_cells] / 2)
            # A step of Newton's leaves an error of about its square, and one of bisection as much as itself.
            small = np.where(inside, 1e-3 * own_sd.min(0), 0.0) + 1e-5 * spread[open_cells]
            open_cells = open_cells[np.abs(value[open_cells] - here) > small]
        return value

    def _normals(self, cells: CellIndex) -> tuple[np.ndarray, np.ndarray]:
        mean, variance = self.components or (self.estimate[None], self.variance[None])
        return mean[:, cells], np.sqrt(variance[:, cells])


def _standardised(value: np.ndarray | float, mean: np.ndarray, sd: np.ndarray) -> np.ndarray:
    """A state known exactly has no spread, and lies wholly on one side of any value."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(sd == 0, np.where(value >= mean, np.inf, -np.inf), (value - mean) / sd)
