"""The estimates of a nowcast, with the errors of the extended indicators in their variance."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from bayesgap.inference.problem import Problem
from bayesgap.inference.states import StateEstimand
from bayesgap.language.equations import QUARTERLY_WEIGHTS
from bayesgap.language.request import Moments, Request
from bayesgap.preparation.dataset import Dataset, future_inputs
from bayesgap.studies.nowcast.extension import error_paths
from bayesgap.studies.nowcast.indicators import MonthlyIndicator
from bayesgap.studies.nowcast.monthly_data import MOST_BEHIND, Regressors


@dataclass(frozen=True, kw_only=True)
class RaggedEstimand(StateEstimand):
    """Monthly states and their forecasts. Band methods ask it for moments at their own parameters, so each of them
    counts the indicators' errors, whose `paths` start MOST_BEHIND months before the forecasts.
    """

    paths: np.ndarray

    @staticmethod
    def of(
        problem: Problem, dataset: Dataset, indicators: Sequence[MonthlyIndicator], regressors: Regressors, horizon: int
    ) -> "RaggedEstimand":
        months = pd.period_range(end=dataset.periods[-1] + horizon, periods=MOST_BEHIND + horizon)
        future = future_inputs(problem.layout, dataset, horizon)
        future |= {role: values.to_numpy()[-horizon:] for role, values in regressors.values.items()}
        paths = error_paths(regressors.extensions, [each.lag for each in indicators], months) / regressors.spreads
        return RaggedEstimand(problem, Request(("smoothed",), horizon), future, paths=paths)

    @property
    def month_cells(self) -> np.ndarray:
        """Those of the growth of three months on the three before. The series follows the states in each month."""
        states = len(self.problem.layout.states)
        return self.problem.length * states + np.arange(1, self.request.horizon + 1) * (states + 1) - 1

    @property
    def quarter_cells(self) -> np.ndarray:
        """Those of the growth of each unpublished quarter."""
        return self.month_cells[2::3]

    def moments(self, params: np.ndarray, observed: np.ndarray | None = None) -> Moments:
        mean, variance = self.given_indicators(params, observed)
        observed = self.problem.sample.observed[None] if observed is None else observed
        variance[:, self.quarter_cells] += self._indicator_variance(np.atleast_2d(params), observed, mean)
        return Moments(mean, variance)

    def given_indicators(self, params: np.ndarray, observed: np.ndarray | None = None) -> Moments:
        """The moments if the extensions were data."""
        return super().moments(params, observed)

    def _indicator_variance(self, params: np.ndarray, observed: np.ndarray, mean: np.ndarray) -> np.ndarray:
        names, cells = self.problem.layout.parameters, self.quarter_cells
        betas = params[:, [names.index(f"beta{number + 1}") for number in range(self.paths.shape[-1])]]
        growth = np.einsum("nti,ri->rnt", self.paths, betas)
        for month in range(1, growth.shape[-1]):
            growth[..., month] += params[:, names.index("zeta"), None] * growth[..., month - 1]
        if not growth.any():
            return np.zeros((1, len(cells)))
        quarterly = lfilter(QUARTERLY_WEIGHTS, [1.0], growth)
        errors = quarterly[..., MOST_BEHIND + 2 :: 3]
        # An error inside a published quarter shows in its growth, and the filter carries part of that forward.
        for month in range(2, MOST_BEHIND, 3):
            if quarterly[..., month].any():
                moved = observed.copy()
                moved[:, self.problem.length - MOST_BEHIND + month] += 1.0
                gain = (self.given_indicators(params, moved).mean - mean)[:, None, cells]
                errors = errors - gain * quarterly[..., month, None]
        return np.asarray((errors**2).sum(1))
