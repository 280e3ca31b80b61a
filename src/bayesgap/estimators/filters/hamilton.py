"""The regression filter."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from bayesgap.arguments import true_or_false, whole_number
from bayesgap.estimators.filters.rule import Filtered, lagged

# Estimates from this many periods stand in for the population's coefficients.
_POPULATION = 50_000


@dataclass(frozen=True)
class HamiltonRegression:
    """The part of output that could not be forecast two years before (Hamilton 2018).

    output = constant + lag8 output[-8] + ... + lag11 output[-11] + gap

    The gap is the least-squares residual. By default horizon is two years, and lags is the periods in a year. With
    quast_wolters=true the gap is the mean of the residuals at every horizon from half to one and a half times that,
    which is 4 to 12 quarters (Quast and Wolters 2022).
    """

    per_year: int
    horizon: int | None = None
    lags: int | None = None
    quast_wolters: bool = False

    name: ClassVar = "hamilton-regression"
    estimator: ClassVar = "least squares"
    further_states: ClassVar = ()
    band_meaning: ClassVar = (
        "The gap of hamilton-regression is a forecast error, so its bands show only the uncertainty of the "
        "regression's coefficients. They do not say how far that error lies from the economy's slack."
    )

    def __post_init__(self) -> None:
        for name in ("horizon", "lags"):
            if getattr(self, name) is not None:
                whole_number(f"The option {name}", getattr(self, name), 1, 120)
        true_or_false("The option quast_wolters", self.quast_wolters)

    @property
    def lead_in(self) -> int:
        return self._horizons[-1] + self._lags - 1

    @property
    def fewest_periods(self) -> int:
        return max(3 * (self._lags + 1), 2 * self._horizons[-1])

    @property
    def parameters(self) -> list[str]:
        return [
            name + (f"_at{horizon}" if self.quast_wolters else "")
            for horizon in self._horizons
            for name in ("constant", *(f"lag{horizon + lag}" for lag in range(self._lags)))
        ]

    def apply(self, level: np.ndarray, ordinary: np.ndarray, params: np.ndarray | None = None) -> Filtered:
        return Filtered(
            self.refit(level, ordinary) if params is None else params, level[self.lead_in :], self._design(level)
        )

    def weights(self, params: np.ndarray) -> np.ndarray:
        return params

    def params_of(self, weights: np.ndarray) -> np.ndarray:
        return weights

    def gaps(self, levels: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return levels[:, self.lead_in :] + (self._design(levels) @ weights[..., None])[..., 0]

    def refit(self, levels: np.ndarray, ordinary: np.ndarray) -> np.ndarray:
        found = []
        for horizon in self._horizons:
            first = horizon + self._lags - 1
            regressors = self._regressors(levels, horizon)[..., ordinary[first:], :]
            outcome = levels[..., first:][..., ordinary[first:]]
            found.append((np.linalg.pinv(regressors) @ outcome[..., None])[..., 0])
        return np.concatenate(found, axis=-1)

    def target(self, simulate: Callable[[int, int], np.ndarray], ordinary: np.ndarray) -> np.ndarray:
        """The best forecast of a growing series has weights that add up to one, so it is one of growth from growth."""
        level, found = simulate(1, _POPULATION)[0], []
        for horizon in self._horizons:
            regressors = self._regressors(level, horizon)
            changes = np.column_stack([regressors[:, 0], -np.diff(regressors[:, 1:])])
            constant, *slopes = np.linalg.lstsq(changes, level[-len(changes) :] - regressors[:, 1])[0]
            found += [constant, *np.diff([-1.0, *slopes, 0.0])]
        return np.array(found)

    @property
    def _lags(self) -> int:
        return self.lags or self.per_year

    @property
    def _horizons(self) -> range:
        middle = self.horizon or 2 * self.per_year
        reach = middle // 2 if self.quast_wolters else 0
        return range(middle - reach, middle + reach + 1)

    def _regressors(self, levels: np.ndarray, horizon: int) -> np.ndarray:
        known = lagged(levels[..., :-horizon], self._lags)
        return np.concatenate([np.ones_like(known[..., :1]), known], axis=-1)

    def _design(self, levels: np.ndarray) -> np.ndarray:
        blocks = [
            self._regressors(levels, horizon)[..., self._horizons[-1] - horizon :, :] for horizon in self._horizons
        ]
        return -np.concatenate(blocks, axis=-1) / len(blocks)
