"""Assumed paths that the filter cannot take period by period: yearly figures, and errors that periods share.

The true values are the assumed ones plus a combination of some known directions. The model's own forecast of those
values says which combinations are likely. The smoother then runs on the likeliest values as if they were data, and the
variance that is left in them is passed on to every cell. For a linear model at its estimate that is exact. Other
parameters have their own forecast and smoother, and share the estimate's weights and that further variance.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bayesgap.inference.states import StateEstimand
from bayesgap.language.request import Moments

_STEP = 1e-5


class Leeway(NamedTuple):
    """The `rows` and `columns` of some assumed observations, and by observation the directions in which they may move.

    Any amount of an `unstated` direction is as likely as any other. The amounts of the `errors` are standard normal.
    """

    rows: np.ndarray
    columns: np.ndarray
    unstated: np.ndarray
    errors: np.ndarray


@dataclass(frozen=True)
class LoosePaths:
    """The `Estimand` on the actual sample that is `exact` but for the `leeway`, whose observations are its `cells`."""

    exact: StateEstimand
    leeway: Leeway
    cells: np.ndarray
    estimate: np.ndarray

    def moments(self, params: np.ndarray, observed: np.ndarray | None = None) -> Moments:
        assert observed is None
        mean, variance = self.exact.moments(params, self._likeliest(params))
        return Moments(mean, variance + self._further_variance)

    def at(self, params: np.ndarray) -> Moments:
        mean, variance = self._plain.moments(params, self._likeliest(params))
        return Moments(mean[0], variance[0] + self._further_variance)

    def slopes(self, params: np.ndarray, directions: np.ndarray) -> np.ndarray:
        return (self.moments(params + _STEP * directions).mean - self.at(params).mean) / _STEP

    @property
    def _plain(self) -> StateEstimand:
        return replace(self.exact, counts_centring=False)

    @property
    def _assumed(self) -> np.ndarray:
        return np.asarray(self.exact.problem.sample.observed[self.leeway.rows, self.leeway.columns])

    def _samples(self, values: np.ndarray) -> np.ndarray:
        """One for each row of values in place of the assumed ones."""
        samples = np.repeat(self.exact.problem.sample.observed[None], len(values), axis=0)
        samples[:, self.leeway.rows, self.leeway.columns] = values
        return samples

    def _forecast(self, params: np.ndarray) -> Moments:
        found = self._plain.moments(params, self._samples(np.full((1, len(self.cells)), np.nan)))
        return Moments(found.mean[:, self.cells], found.variance[:, self.cells])

    def _likeliest(self, params: np.ndarray) -> np.ndarray:
        return self._samples(self._assumed + (self._forecast(params).mean - self._assumed) @ self._weights[0].T)

    @cached_property
    def _weights(self) -> tuple[np.ndarray, np.ndarray]:
        """Those of the model's forecast in the likeliest values, and a root of the covariance around those values."""
        mean, variance = (part[0] for part in self._forecast(self.estimate))
        sds = np.sqrt(variance)
        # Seeing one value a standard deviation high moves each other by its covariance with it, over that deviation.
        one_seen = np.where(np.eye(len(mean), dtype=bool), mean + sds, np.nan)
        moves = self._plain.moments(self.estimate, self._samples(one_seen)).mean[:, self.cells] - mean
        sds = np.maximum(sds, 1e-8 * sds.max())
        correlation = moves / sds
        precision = np.linalg.pinv((correlation + correlation.T) / 2, hermitian=True) / np.outer(sds, sds)
        unstated, errors = self.leeway.unstated, self.leeway.errors
        directions = np.hstack([unstated, errors])
        information = directions.T @ precision @ directions
        information += np.diag(np.arange(len(information)) >= unstated.shape[1])
        sizes, axes = np.linalg.eigh(information)
        kept = sizes > 1e-13 * sizes.max()
        root = directions @ axes[:, kept] / np.sqrt(sizes[kept])
        return root @ root.T @ precision, root

    @cached_property
    def _further_variance(self) -> np.ndarray:
        centre = self._likeliest(self.estimate)[0, self.leeway.rows, self.leeway.columns]
        means = self._plain.moments(self.estimate, self._samples(np.vstack([centre, centre + self._weights[1].T]))).mean
        return np.asarray(((means[1:] - means[0]) ** 2).sum(0))
