"""Out-of-sample nowcasts, from the data that publication lags would have allowed, against two benchmarks."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from bayesgap.data.periods import parse_period
from bayesgap.errors import EstimationError, OptionError
from bayesgap.estimators.state_space import StateSpaceEstimate, StateSpaceProblem
from bayesgap.evaluation import HypothesisTest, diebold_mariano, encompassing, mae, rmse, wilcoxon
from bayesgap.inference.problem import require_length
from bayesgap.preparation.dataset import Dataset, build_sample
from bayesgap.preparation.settings import Settings
from bayesgap.studies.expanding.fitting import fit_expanding, summarise
from bayesgap.studies.expanding.samples import RealTimeSample
from bayesgap.studies.nowcast.estimand import RaggedEstimand
from bayesgap.studies.nowcast.indicators import MonthlyIndicator
from bayesgap.studies.nowcast.monthly_data import MonthlyData

HORIZONS = (1, 2)
BENCHMARKS = ("arima", "naive")

_HIGHEST_ORDER = 2
_QUARTERS_BEFORE_EVALUATION = 20
_FEWEST_EVALUATED = 4


@dataclass(frozen=True)
class Evaluation:
    """`forecasts` has period, horizon, outcome, model, arima and naive, and `monthly` has the model's for each month.
    `table` has their accuracy by sample, horizon and forecast, with the p-values of the model against each benchmark.
    `order` is that of the ARIMA benchmark.
    """

    forecasts: pd.DataFrame
    monthly: pd.DataFrame
    table: pd.DataFrame
    order: tuple[int, int]
    notes: list[str]


def evaluate_from(
    first: pd.Period,
    monthly: MonthlyData,
    indicators: Sequence[MonthlyIndicator],
    today: RaggedEstimand,
    settings: Settings,
) -> Evaluation:
    """The first forecast is for the quarter that ends in the month `first`. All share the compilations of `today`."""
    growth = monthly.growth
    origins = list(growth.loc[first - 3 :].dropna().index[:-1])
    known = {origin.asfreq("Q"): _as_of(origin, monthly, indicators, today) for origin in origins}
    estimands = {date: estimand for date, (estimand, _) in known.items()}

    def forecast(step: RealTimeSample, found: StateSpaceEstimate) -> tuple[np.ndarray, list[str]]:
        estimand = estimands[step.date]
        growth = estimand.given_indicators(found.estimate.params).mean[0, estimand.month_cells]
        return growth.reshape(-1, 3), found.findings(name_inactive=False)

    steps = [
        RealTimeSample(date, monthly.months[:0], StateSpaceProblem(settings, dataset, estimand.problem))
        for date, (estimand, dataset) in known.items()
    ]
    made, failed = fit_expanding(steps, forecast, "Out-of-sample nowcasts")
    order, arima, converged = _arima(growth.mask(growth.index.isin(monthly.pandemic)), origins)
    rows = []
    months: list[tuple[pd.Period, int, float]] = []
    for ahead, (date, origin, rival) in product(HORIZONS, zip(estimands, origins, arima, strict=True)):
        if date in made and (end := origin + 3 * ahead) in growth.index:
            path = made[date][0][ahead - 1]
            rows.append((date + ahead, ahead, growth[end], path[-1], rival[ahead - 1], growth[origin]))
            months += zip(pd.period_range(end=end, periods=3), [ahead] * 3, path, strict=True)
    by_date = {date: notes for date, (_, notes) in made.items()}
    by_date |= {date: [f"The fit failed, so its forecasts are left out. {why}"] for date, why in failed.items()}
    for date, done in zip(estimands, converged, strict=True):
        if not done:
            by_date[date].append("The ARIMA benchmark did not converge. Its forecasts are kept.")
    forecasts = pd.DataFrame(rows, columns=["period", "horizon", "outcome", "model", *BENCHMARKS])
    table, reasons = _accuracy(forecasts, monthly.pandemic.asfreq("Q"))
    notes = [*summarise(by_date, len(origins), "out-of-sample fits"), *reasons]
    return Evaluation(forecasts, pd.DataFrame(months, columns=["period", "horizon", "model"]), table, order, notes)


def _as_of(
    origin: pd.Period, monthly: MonthlyData, indicators: Sequence[MonthlyIndicator], today: RaggedEstimand
) -> tuple[RaggedEstimand, Dataset]:
    problem, horizon, known = today.problem, today.request.horizon, monthly.as_of(origin)
    regressors = known.regressors(indicators, horizon)
    dataset = known.dataset(regressors)
    sample = build_sample(problem.layout, dataset)[0]
    posed = problem.on(sample)
    require_length(problem.layout, sample, [*posed.fixed, *posed.inactive], posed.estimator)
    return RaggedEstimand.of(posed, dataset, indicators, regressors, horizon), dataset


def _accuracy(forecasts: pd.DataFrame, pandemic: pd.PeriodIndex) -> tuple[pd.DataFrame, list[str]]:
    samples = {"all": forecasts}
    if (inside := forecasts["period"].isin(pandemic)).any():
        # Blanked, not dropped, so that quarters on either side do not count as neighbours.
        samples["no pandemic"] = forecasts.assign(outcome=forecasts["outcome"].mask(inside))
    rows, reasons = {}, set()
    for (sample, frame), horizon in product(samples.items(), HORIZONS):
        made = frame[frame["horizon"] == horizon]
        errors = {name: (made["outcome"] - made[name]).to_numpy() for name in ("model", *BENCHMARKS)}
        for name, own in errors.items():
            tests = {} if name == "model" else _tests(errors["model"], own, horizon)
            sizes = {"n": made["outcome"].count(), "rmse": rmse(own), "mae": mae(own)}
            rows[sample, horizon, name] = sizes | {label: test.p_value for label, test in tests.items()}
            # What follows a semicolon is advice on arguments that a nowcast does not have.
            reasons |= {test.reason.partition(";")[0] for test in tests.values() if test.reason}
    index = pd.MultiIndex.from_tuples(rows, names=["sample", "horizon", "forecast"])
    notes = [f"Some out-of-sample tests have no p-value: {reason}." for reason in sorted(reasons)]
    return pd.DataFrame(rows.values(), index), notes


def _tests(model: np.ndarray, rival: np.ndarray, horizon: int) -> dict[str, HypothesisTest]:
    return {
        "dm_squared": diebold_mariano(model, rival, horizon),
        "dm_absolute": diebold_mariano(model, rival, horizon, power=1),
        "wilcoxon_squared": wilcoxon(model, rival),
        "wilcoxon_absolute": wilcoxon(model, rival, power=1),
        "encompassing": encompassing(model, rival, horizon),
    }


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


def first_evaluated(given: Any, monthly: MonthlyData) -> pd.Period:
    """The last month of that quarter."""
    quarters = monthly.growth.dropna().index.asfreq("Q")
    first, possible = parse_period(given, quarters), quarters[_QUARTERS_BEFORE_EVALUATION : 1 - _FEWEST_EVALUATED]
    if first not in possible:
        raise OptionError(
            f"The evaluation cannot start in {first}: it needs {_QUARTERS_BEFORE_EVALUATION} quarters before it and "
            f"{_FEWEST_EVALUATED} in it. "
            + (f"Give one from {possible[0]} to {possible[-1]}." if len(possible) else "Give a longer sample.")
        )
    return first.asfreq("M")
