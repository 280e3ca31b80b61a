"""Each extra series' own trend and gap, as further cells beside the states.

The likelihood knows only the sum of what is a series' own. Given that sum, a trend with smooth growth and an
autoregressive gap share it, and the series' gap is that gap plus its part of the cycle.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesgap.catalogue.extra_series import FINANCIAL, NO_TREND, TREND, Extra, extras_of
from bayesgap.data.frequency import periods_per_year
from bayesgap.estimators.cells import label_cells
from bayesgap.estimators.protocols import Cells, Estimand
from bayesgap.language.layout import Layout
from bayesgap.language.request import Moments
from bayesgap.preparation.dataset import Dataset

# In years: the swing that trend and gap share equally, and the half-life of the own gap.
_SPLITS = {TREND: (12.0, 0.75), FINANCIAL: (30.0, 3.0)}
_STEP = 1e-6


class _Split(NamedTuple):
    """One series over the `rows` of the sample from its first value to its last, of which some are `seen`.

    Its trend is the parameter `mean`, or else `smoother` times the seen values less `loading` times the cycle, with the
    `variance` that it would have if the cycle were known.
    """

    rows: np.ndarray
    seen: np.ndarray
    values: np.ndarray
    smoother: np.ndarray
    variance: np.ndarray
    loading: int | None = None
    mean: int | None = None

    def moments(self, params: np.ndarray, cycle: Moments) -> Moments:
        """By row of parameters: the trend in each of `rows`, then the gap in each that is seen."""
        trend = np.tile(self.smoother @ self.values, (len(cycle.mean), 1))
        variance = np.tile(self.variance, (len(cycle.mean), 1))
        if self.mean is not None:
            trend += params[:, [self.mean]]
        if self.loading is not None:
            loading, seen = params[:, [self.loading]], self.rows[self.seen]
            trend -= loading * (cycle.mean[:, seen] @ self.smoother.T)
            # The cycle's errors last for years, so they are taken to pass through the smoother whole.
            variance += (loading * np.sqrt(cycle.variance[:, self.rows])) ** 2
        return Moments(
            np.hstack([trend, self.values - trend[:, self.seen]]), np.hstack([variance, variance[:, self.seen]])
        )


@dataclass(frozen=True)
class _WithOwnTrends:
    """The `Estimand` of `states`, of which `cycle` are the smoothed cycle, and then the cells of the `splits`."""

    states: Estimand
    cycle: np.ndarray
    splits: Sequence[_Split]

    def moments(self, params: np.ndarray, observed: np.ndarray | None = None) -> Moments:
        return self._extended(np.atleast_2d(params), self.states.moments(params, observed))

    def at(self, params: np.ndarray) -> Moments:
        found = self._extended(params[None], Moments(*(part[None] for part in self.states.at(params))))
        return Moments(*(part[0] for part in found))

    def slopes(self, params: np.ndarray, directions: np.ndarray) -> np.ndarray:
        mean, step = self.states.at(params).mean, _STEP * self.states.slopes(params, directions)
        ahead, behind = (
            self._extended(params + sign * _STEP * directions, Moments(mean + sign * step, 0 * step)).mean
            for sign in (1, -1)
        )
        return np.hstack([step / _STEP, (ahead - behind)[:, len(mean) :] / (2 * _STEP)])

    def _extended(self, params: np.ndarray, found: Moments) -> Moments:
        cycle = Moments(*(part[:, self.cycle] for part in found))
        return Moments(*map(np.hstack, zip(found, *(each.moments(params, cycle) for each in self.splits), strict=True)))


def with_own_trends(cells: Cells, layout: Layout, dataset: Dataset, params: np.ndarray) -> Cells:
    """With the smoothed NAME_trend and NAME_gap of each extra series, in model units. `params` is the estimate."""
    if not (extras := extras_of(layout)):
        return cells
    labels = cells.labels
    cycle = np.flatnonzero((labels["state"] == "cycle") & (labels["kind"] == "smoothed"))
    at_estimate = cells.estimand.at(params).mean[cycle]
    splits = [_split(extra, layout.parameters, dataset, params, at_estimate) for extra in extras]
    further = label_cells(
        ("smoothed", dataset.periods[rows], [f"{extra.name}_{part}"])
        for extra, split in zip(extras, splits, strict=True)
        for part, rows in (("trend", split.rows), ("gap", split.rows[split.seen]))
    )
    estimand = _WithOwnTrends(cells.estimand, cycle, splits)
    return cells._replace(estimand=estimand, labels=pd.concat([labels, further], ignore_index=True))


def _split(extra: Extra, names: list[str], dataset: Dataset, params: np.ndarray, cycle: np.ndarray) -> _Split:
    values = dataset.roles[extra.role].reindex(dataset.periods).to_numpy()
    present = np.flatnonzero(np.isfinite(values))
    rows, seen = np.arange(present[0], present[-1] + 1), present - present[0]
    if extra.kind == NO_TREND:
        nothing = np.zeros((len(rows), len(seen)))
        return _Split(rows, seen, values[present], nothing, nothing[:, 0], mean=names.index(extra.parameter("mean")))
    loading = None if extra.is_financial else names.index(extra.parameter("loading"))
    own = values[present] - (0.0 if loading is None else params[loading] * cycle[present])
    is_usual = ~dataset.periods[present].isin(dataset.outliers)
    used, smoother = is_usual | (is_usual.sum() < 3), np.zeros((len(rows), len(seen)))
    smoother[:, used], variance = trend_smoother(
        own[used], seen[used], len(rows), periods_per_year(dataset.periods), *_SPLITS[extra.kind]
    )
    return _Split(rows, seen, values[present], smoother, variance, loading)


def trend_smoother(
    values: np.ndarray, seen: np.ndarray, length: int, per_year: int, cutoff: float, half_life: float
) -> tuple[np.ndarray, np.ndarray]:
    """The weights of the values in each period's trend, and its variance, with the size of the gap at its likeliest.

    The trend's second difference is white noise, of the size at which swings of `cutoff` years are shared equally.
    """
    persistence, angle = 0.5 ** (1 / (half_life * per_year)), 2 * np.pi / (cutoff * per_year)
    gap_spectrum = (1 - persistence**2) / (1 - 2 * persistence * np.cos(angle) + persistence**2)
    bends = np.diff(np.eye(length), 2, axis=0)
    roughness = bends.T @ bends / (gap_spectrum * (2 - 2 * np.cos(angle)) ** 2)
    measured = np.eye(length)[:, seen] @ np.linalg.inv(persistence ** np.abs(seen[:, None] - seen))
    covariance = np.linalg.inv(measured @ np.eye(length)[seen] + roughness)
    smoother, centred = covariance @ measured, values - values.mean()
    # A straight line has no roughness, so two degrees of freedom go to it.
    size = centred @ measured[seen] @ (centred - smoother[seen] @ centred) / max(len(seen) - 2, 1)
    return smoother, size * covariance.diagonal()
