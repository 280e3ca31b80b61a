"""The Beveridge-Nelson filter."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from bayesgap.arguments import one_of, positive_number
from bayesgap.errors import EstimationError
from bayesgap.estimators.filters.rule import Filtered, lagged

_LAG_YEARS, _WINDOW_YEARS = 3, 10
_LEAST_DELTA, _MOST_DELTA = 0.01, 1.0
_DELTA_STEPS = {2018: 0.01, 2025: 0.0005}
# The authors' tolerances, in standard deviations of growth.
_BACKCASTS_SETTLE, _GAP_SETTLES, _MOST_PASSES = 1e-5, 1e-3, 100
_COARSE_POINTS, _TARGET_SAMPLES = 40, 400


@dataclass(frozen=True)
class BeveridgeNelson:
    """The growth that output is expected to lose or make up (Kamber, Morley and Wong 2018 and 2025).

    x   = growth less its mean
    x   = phi1 x[-1] + ... + phi12 x[-12] + e,   phi1 + ... + phi12 = 1 - 1 / √delta
    gap = minus the sum of all forecasts of x

    There are three years of lags, under a prior that shrinks them. delta is the ratio of the variance of the trend's
    shocks to that of e, and is chosen from the data unless it is given. version=2025 takes the delta that gives the
    least trend shocks, a ten-year trailing mean that leaves out the gap's changes, and backcasts. version=2018 takes
    the delta with the largest gap for its errors, and the sample mean. mean=sample or mean=rolling changes either.
    authors_se is the standard error that the authors draw.
    """

    per_year: int
    version: int = 2025
    mean: str | None = None
    delta: float | None = None

    name: ClassVar = "beveridge-nelson"
    estimator: ClassVar = "restricted autoregression"
    further_states: ClassVar = ("authors_se",)
    band_meaning: ClassVar = (
        "The bands of beveridge-nelson show the uncertainty of its autoregression and of mean growth, and not how "
        "far its gap lies from the economy's slack. The authors' standard error is in the state authors_se: it is "
        "the usual size of the gap, and no uncertainty of the estimate."
    )

    def __post_init__(self) -> None:
        one_of("version of the Beveridge-Nelson filter", self.version, _DELTA_STEPS)
        one_of("mean", self.mean or "sample", ("sample", "rolling"))
        if self.delta is not None:
            positive_number("The option delta", self.delta)

    @property
    def lead_in(self) -> int:
        """Backcasts give a gap for the very first level."""
        return int(self.version == 2018)

    @property
    def fewest_periods(self) -> int:
        return max(2 * self._lags + 6, 15)

    @property
    def parameters(self) -> list[str]:
        return ["delta", *(f"phi{lag}" for lag in range(1, self._lags + 1))]

    def apply(self, level: np.ndarray, ordinary: np.ndarray, params: np.ndarray | None = None) -> Filtered:
        growth, usual = np.diff(level), ordinary[1:] & ordinary[:-1]
        gap, findings = np.zeros(len(level)), []
        for _ in range(_MOST_PASSES):
            demeaned = growth - self._means(growth - np.diff(gap))
            delta, phis, extended = (
                self._fit(demeaned, usual)
                if params is None
                else (params[0], params[1:], self._backcast(demeaned, params[1:]))
            )
            design, before = lagged(extended[2:], self._lags), gap
            gap = design @ _weights(phis)
            if (
                self.version == 2018
                or not self._rolls
                or np.std(gap - before, ddof=1) <= _GAP_SETTLES * demeaned.std(ddof=1)
            ):
                break
        else:
            findings.append("The trailing mean and the gap did not settle on each other. Try --option mean=sample.")
        if not np.isfinite(gap).all():
            raise EstimationError(
                "The filter's autoregression explodes. Give a larger --option delta, or version=2018."
            )
        if self.delta is None and not _LEAST_DELTA < delta < _MOST_DELTA:
            findings.append(
                f"delta is at {delta:g}, an end of the range that is searched, so the data do not settle the gap's "
                "size."
            )
        if not _is_stable(phis):
            findings.append(
                "The filter's autoregression is not stationary, so its forecasts have no sum. Give a larger --option "
                "delta."
            )
        # An error in the mean is in every lag. The mean's variance follows from that of yearly growth.
        span = min(self._window, len(growth)) if self._rolls else len(growth)
        variance = _weights(phis).sum() ** 2 * lagged(demeaned, self.per_year).sum(-1).var() / self.per_year / span
        further = {"authors_se": self.authors_se(demeaned, phis, usual)[self.lead_in :]}
        return Filtered(
            np.append(delta, phis),
            np.zeros(len(gap) - self.lead_in),
            design[self.lead_in :],
            variance,
            further,
            findings,
        )

    def authors_se(self, demeaned: np.ndarray, phis: np.ndarray, usual: np.ndarray) -> np.ndarray:
        """For each level, the gap's unconditional standard deviation at the error variance of a free autoregression."""
        from scipy.linalg import solve_discrete_lyapunov

        count, weights = len(phis), _weights(phis)
        window = min(self._window, len(demeaned)) if self.version == 2025 else len(demeaned)
        rows = lagged(lagged(demeaned, window)[:, ::-1], count + 1)
        regressors = np.concatenate([np.ones_like(rows[..., :1]), rows[..., 1:]], axis=-1)
        errors = rows[..., 0] - (regressors @ (np.linalg.pinv(regressors) @ rows[..., :1]))[..., 0]
        counted = lagged(usual, window)[:, ::-1][:, count:]
        freedom = counted.sum(1) - count - 1
        variances = (counted * errors**2).sum(1) / np.where(freedom > 0, freedom, np.nan)
        if not _is_stable(phis):
            return np.full(len(demeaned) + 1, np.nan)
        spread = weights @ solve_discrete_lyapunov(_companion(phis), np.diag(np.eye(count)[0])) @ weights
        return np.sqrt(spread * np.pad(variances, (window, 0), "edge"))

    def weights(self, params: np.ndarray) -> np.ndarray:
        return _weights(params[..., 1:])

    def params_of(self, weights: np.ndarray) -> np.ndarray:
        root = 1 - weights[..., :1]
        return np.concatenate([root**2, np.diff(weights, append=0.0) / root], axis=-1)

    def gaps(self, levels: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return (lagged(self._plainly_extended(levels)[:, 2:], self._lags) @ weights[..., None])[:, self.lead_in :, 0]

    def refit(self, levels: np.ndarray, ordinary: np.ndarray) -> np.ndarray:
        """With the plain mean, no backcasts and a coarser choice of delta. `target` takes out what that shifts."""
        extended, usual = self._plainly_extended(levels), ordinary[1:] & ordinary[:-1]
        deltas = (
            np.geomspace(_LEAST_DELTA, _MOST_DELTA, _COARSE_POINTS) if self.delta is None else np.array([self.delta])
        )
        phis = self._posterior_means(extended, usual, deltas[None])
        return _weights(phis[np.arange(len(levels)), _first_minimum(self._loss(extended, usual, phis))])

    def target(self, simulate: Callable[[int, int], np.ndarray], ordinary: np.ndarray) -> np.ndarray:
        """The prior and the restriction are meant to bias the estimate, so the target is its own mean."""
        return self.refit(simulate(_TARGET_SAMPLES, len(ordinary)), ordinary).mean(0)

    @property
    def _lags(self) -> int:
        return _LAG_YEARS * self.per_year

    @property
    def _window(self) -> int:
        return _WINDOW_YEARS * self.per_year

    @property
    def _rolls(self) -> bool:
        return self.mean == "rolling" or (self.mean is None and self.version == 2025)

    def _means(self, growth: np.ndarray) -> np.ndarray:
        """The first window's periods share one mean."""
        window = min(self._window, growth.shape[-1]) if self._rolls else growth.shape[-1]
        return np.pad(lagged(growth, window).mean(-1), [(0, 0)] * (growth.ndim - 1) + [(window - 1, 0)], "edge")

    def _plainly_extended(self, levels: np.ndarray) -> np.ndarray:
        growth = np.diff(levels)
        return np.pad(growth - self._means(growth), [(0, 0), (self._lags + 2, 0)])

    def _fit(self, demeaned: np.ndarray, usual: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """delta, the coefficients, and the series after its values before the sample."""
        step = _DELTA_STEPS[self.version]
        deltas = (
            np.arange(_LEAST_DELTA, _MOST_DELTA + step / 2, step).round(6)
            if self.delta is None
            else np.array([self.delta])
        )
        # Every delta needs its own backcasts, so the first minimum is bracketed before it is sought point by point.
        coarse = np.unique(np.searchsorted(deltas, np.geomspace(deltas[0], deltas[-1], _COARSE_POINTS) - 1e-9))
        near = _first_minimum(self._at_each(demeaned, usual, deltas[coarse])[0])
        deltas = deltas[coarse[max(near - 1, 0)] : coarse[min(near + 1, len(coarse) - 1)] + 1]
        losses, phis, extended = self._at_each(demeaned, usual, deltas)
        best = _first_minimum(losses)
        return float(deltas[best]), phis[best], extended[best]

    def _at_each(self, demeaned: np.ndarray, usual: np.ndarray, deltas: np.ndarray) -> tuple[np.ndarray, ...]:
        """The loss, the coefficients and the extended series for each delta."""
        before = self._lags + 2
        extended, moving = np.tile(np.pad(demeaned, (before, 0)), (len(deltas), 1)), np.arange(len(deltas))
        for _ in range(_MOST_PASSES * (self.version == 2025)):
            phis = self._posterior_means(extended[moving], usual, deltas[moving, None])[:, 0]
            found = self._backcast(demeaned, phis)
            change, extended[moving] = (found - extended[moving])[:, :before].mean(1), found
            if not len(moving := moving[np.abs(change) > _BACKCASTS_SETTLE * demeaned.std(ddof=1)]):
                break
        phis = self._posterior_means(extended, usual, deltas[:, None])
        return self._loss(extended, usual, phis)[:, 0], phis[:, 0], extended

    def _backcast(self, demeaned: np.ndarray, phis: np.ndarray) -> np.ndarray:
        """A stationary autoregression runs backwards with the same coefficients."""
        before = self._lags + 2
        extended = np.zeros((*phis.shape[:-1], 1)) + np.pad(demeaned, (before, 0))
        for row in reversed(range(before * (self.version == 2025))):
            extended[..., row] = (phis * extended[..., row + 1 : row + 1 + self._lags]).sum(-1)
        return extended

    def _posterior_means(self, extended: np.ndarray, usual: np.ndarray, deltas: np.ndarray) -> np.ndarray:
        """The coefficients by row and delta. Their sum is imposed, and the prior is on those of the lagged changes."""
        rows = lagged(extended[:, 2:], self._lags + 1)[:, usual]
        now, past = rows[..., :1], rows[..., 1:]
        errors = now - past @ np.linalg.solve(past.mT @ past, past.mT @ now)
        variance = (errors**2).sum(1, keepdims=True) / (usual.sum() - self._lags)
        changes, total = -np.diff(past), (1 - deltas**-0.5)[:, None]
        precision = changes.mT @ changes + variance * np.diag(np.arange(1, self._lags) ** 2 / 0.5)
        slopes = np.linalg.solve(precision, changes.mT @ now - changes.mT @ past[..., :1] * total)
        return np.diff(slopes, axis=1, prepend=np.broadcast_to(-total, slopes[:, :1].shape), append=0.0).mT

    def _loss(self, extended: np.ndarray, usual: np.ndarray, phis: np.ndarray) -> np.ndarray:
        rows = lagged(extended[:, 2:], self._lags + 1)[:, usual]
        squares = ((rows[..., :1] - rows[..., 1:] @ phis.mT) ** 2).mean(1)
        if self.version == 2025:
            return squares / (1 - phis.sum(-1)) ** 2
        return -(rows[..., :-1] @ _weights(phis).mT).var(1) / squares


def _weights(phis: np.ndarray) -> np.ndarray:
    """Of the latest values, in minus the sum of all forecasts."""
    return -phis[..., ::-1].cumsum(-1)[..., ::-1] / (1 - phis.sum(-1, keepdims=True))


def _first_minimum(losses: np.ndarray) -> np.ndarray:
    return np.argmax(np.diff(losses, append=np.inf) >= 0, axis=-1)


def _companion(phis: np.ndarray) -> np.ndarray:
    return np.vstack([phis, np.eye(len(phis) - 1, len(phis))])


def _is_stable(phis: np.ndarray) -> bool:
    return bool(np.abs(np.linalg.eigvals(_companion(phis))).max() < 1)
