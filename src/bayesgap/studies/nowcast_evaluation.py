"""Out-of-sample nowcasts, from the data that publication lags would have allowed, against two benchmarks."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from bayesgap.compute.parallel import parallel_map
from bayesgap.data.columns import listed
from bayesgap.errors import EstimationError
from bayesgap.evaluation import diebold_mariano, encompassing, mae, rmse, wilcoxon
from bayesgap.inference.maximum import maximise
from bayesgap.inference.problem import pose, require_length
from bayesgap.models.sample import build_sample
from bayesgap.studies.indicators import Indicator
from bayesgap.studies.nowcast_panel import Panel
from bayesgap.studies.nowcast_target import RaggedTarget

HORIZONS = (1, 2)
BENCHMARKS = ("arima", "naive")

_HIGHEST_ORDER = 2


@dataclass(frozen=True)
class Evaluation:
    """`forecasts` has period, horizon, outcome, model, arima and naive. `pandemic` holds the quarters treated so."""

    forecasts: pd.DataFrame
    order: tuple[int, int]
    pandemic: pd.PeriodIndex
    notes: list[str]

    def table(self) -> pd.DataFrame:
        """Accuracy by sample, horizon and forecast. A benchmark's row has the p-values of the model against it."""
        samples = {"all": self.forecasts}
        if (inside := self.forecasts["period"].isin(self.pandemic)).any():
            # Blanked, not dropped, so that quarters on either side do not count as neighbours.
            samples["no pandemic"] = self.forecasts.assign(outcome=self.forecasts["outcome"].mask(inside))
        rows = {}
        for (sample, forecasts), horizon in product(samples.items(), HORIZONS):
            made = forecasts[forecasts["horizon"] == horizon]
            errors = {name: (made["outcome"] - made[name]).to_numpy() for name in ("model", *BENCHMARKS)}
            for name, own in errors.items():
                tests = {} if name == "model" else _tests(errors["model"], own, horizon)
                rows[sample, horizon, name] = {"n": made["outcome"].count(), "rmse": rmse(own), "mae": mae(own)} | tests
        index = pd.MultiIndex.from_tuples(rows, names=["sample", "horizon", "forecast"])
        return pd.DataFrame(rows.values(), index)


def _tests(model: np.ndarray, rival: np.ndarray, horizon: int) -> dict[str, float]:
    return {
        "dm_squared": diebold_mariano(model, rival, horizon).p_value,
        "dm_absolute": diebold_mariano(model, rival, horizon, power=1).p_value,
        "wilcoxon_squared": wilcoxon(model, rival).p_value,
        "wilcoxon_absolute": wilcoxon(model, rival, power=1).p_value,
        "encompassing": encompassing(model, rival, horizon).p_value,
    }


def evaluate_from(
    first: pd.Period, panel: Panel, indicators: Sequence[Indicator], today: RaggedTarget, starts: int
) -> Evaluation:
    """The first forecast is for the quarter that ends in the month `first`. All share the compilations of `today`."""
    growth = panel.growth
    origins = list(growth.loc[first - 3 :].dropna().index[:-1])
    problem, horizon = today.problem, today.request.horizon

    def forecast(origin: pd.Period) -> tuple[np.ndarray, bool, bool]:
        known = panel.as_of(origin)
        regressors = known.regressors(indicators, horizon)
        dataset = known.dataset(regressors)
        sample = build_sample(problem.layout, dataset)[0]
        require_length(problem.layout, sample, problem.fixed)
        posed = pose(problem.kernel, sample.padded(len(problem.sample.observed)), problem.fixed, problem.bounds)
        estimate = maximise(posed, starts)
        target = RaggedTarget.of(posed, dataset, indicators, regressors, horizon)
        means = target.given_indicators(estimate.params).mean[0, target.quarter_cells]
        return means, estimate.converged, bool(estimate.at_boundary.any())

    means, converged, at_boundary = zip(*parallel_map(forecast, origins, "Out-of-sample nowcasts"), strict=True)
    order, arima, arima_converged = _arima(growth.mask(growth.index.isin(panel.pandemic)), origins)
    rows = [
        ((origin + 3 * ahead).asfreq("Q"), ahead, growth[origin + 3 * ahead], own[ahead - 1], rival[ahead - 1], last)
        for ahead in HORIZONS
        for origin, own, rival, last in zip(origins, means, arima, growth[origins], strict=True)
        if origin + 3 * ahead in growth.index
    ]
    troubles = {
        "the model did not converge": ~np.array(converged),
        "the model has a parameter at its boundary": np.array(at_boundary),
        "the ARIMA benchmark did not converge": ~np.array(arima_converged),
    }
    quarters = pd.PeriodIndex(origins).asfreq("Q")
    notes = [
        f"In {found.sum()} of {len(origins)} out-of-sample fits {trouble} (data to {listed(list(quarters[found]))}). "
        "Their forecasts are kept."
        for trouble, found in troubles.items()
        if found.any()
    ]
    forecasts = pd.DataFrame(rows, columns=["period", "horizon", "outcome", "model", *BENCHMARKS])
    return Evaluation(forecasts, order, panel.pandemic.asfreq("Q").unique(), notes)


def _arima(growth: pd.Series, origins: Sequence[pd.Period]) -> tuple[tuple[int, int], list[np.ndarray], list[bool]]:
    """The ARMA order for growth with the lowest BIC at the first origin, its forecasts, and which fits converged."""
    from statsmodels.tsa.arima.model import ARIMA

    def fitted(order: tuple[int, int], origin: pd.Period) -> Any:
        # Its warnings are on starting values, or on convergence, which is counted.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                return ARIMA(growth.loc[:origin].to_numpy(), order=(order[0], 0, order[1])).fit(cov_type="none")
            except np.linalg.LinAlgError as error:
                raise EstimationError(
                    f"The ARIMA benchmark broke down on the data to {origin}. Give a later start for --evaluate."
                ) from error

    orders = [(ar, ma) for ar in range(_HIGHEST_ORDER + 1) for ma in range(_HIGHEST_ORDER + 1)]
    order = min(orders, key=lambda order: fitted(order, origins[0]).bic)
    fits = [fitted(order, origin) for origin in origins]
    return order, [fit.forecast(max(HORIZONS)) for fit in fits], [fit.mle_retvals["converged"] for fit in fits]
