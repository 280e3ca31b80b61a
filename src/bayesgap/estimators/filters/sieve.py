"""The bootstrap of a filter. Its samples come from an autoregression in growth (a sieve).

A filter's own errors overlap or are correlated by design. One-step errors are not, so those are resampled.
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from bayesgap.compute.replicates import Seed, random_stream
from bayesgap.estimators.filters.rule import Rule, lagged
from bayesgap.estimators.protocols import Asymptotic, Bayesian, Refusals, Resampler
from bayesgap.estimators.refits import Refits

_MOST_PERSISTENT = 0.98


@dataclass(frozen=True)
class SieveUncertainty:
    """A `ParameterUncertainty` for the estimate from `level`. Samples have `length` periods, and refits ignore later
    ones.
    """

    rule: Rule
    params: np.ndarray
    level: np.ndarray
    ordinary: np.ndarray
    length: int

    calibrated_by = "pfeffermann-tiller-residual"

    @property
    def refusals(self) -> Refusals:
        return {
            Asymptotic: f"The estimates of {self.rule.name} are not asymptotically normal. Use a bootstrap band.",
            Bayesian: f"{self.rule.name} has no likelihood, and so no posterior. Use a bootstrap band.",
        }

    def resampler(self, scheme: str, seed: Seed) -> Resampler:
        return partial(self._samples, scheme, random_stream(seed, scheme), self.length)

    def refit(self, observed: np.ndarray) -> Refits:
        """Each lies as far from the estimate as the refit does from what is true of the bootstrap's world."""
        found = self.rule.refit(observed[:, : len(self.level)], self.ordinary)
        params = self.rule.params_of(self.rule.weights(self.params) + found - self._target)
        return Refits(params, np.full(len(params), np.nan), (~np.isfinite(params).all(1)).astype(np.int8))

    @cached_property
    def _target(self) -> np.ndarray:
        stream = random_stream(0, "target")
        return self.rule.target(
            lambda count, length: self._samples("residual", stream, length, np.arange(count)), self.ordinary
        )

    @cached_property
    def _autoregression(self) -> tuple[float, np.ndarray, np.ndarray]:
        """Mean growth, a year's coefficients, and the errors."""
        lags, growth = self.rule.per_year, np.diff(self.level)
        rows = lagged(growth - growth.mean(), lags + 1)[lagged(self.ordinary, lags + 2).all(1)]
        phis = np.linalg.lstsq(rows[:, 1:], rows[:, 0])[0]
        errors = rows[:, 0] - rows[:, 1:] @ phis
        root = np.abs(np.roots([1, *-phis])).max()
        damped = phis * min(1.0, _MOST_PERSISTENT / root) ** np.arange(1, lags + 1)
        return growth.mean(), damped, (errors - errors.mean()) * (len(errors) / (len(errors) - lags - 1)) ** 0.5

    def _samples(self, scheme: str, stream: np.ndarray, length: int, numbers: np.ndarray) -> np.ndarray:
        from scipy.signal import lfilter

        (mean, phis, errors), warm_up = self._autoregression, 10 * self.rule.per_year
        randoms, size = (np.random.default_rng([*stream, number]) for number in numbers), warm_up + length - 1
        if scheme == "parametric":
            shocks = [errors.std() * random.standard_normal(size) for random in randoms]
        else:
            shocks = [errors[(random.random(size) * len(errors)).astype(int)] for random in randoms]
        growth = mean + lfilter([1.0], [1.0, *-phis], shocks)[:, warm_up:]
        return self.level[0] + np.pad(growth.cumsum(1), [(0, 0), (1, 0)])
