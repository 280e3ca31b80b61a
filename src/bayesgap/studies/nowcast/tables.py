"""The tables and facts of a nowcast, from its bands and its fit."""

from collections.abc import Mapping, Sequence

import pandas as pd

from bayesgap.results.cells import label_cells
from bayesgap.results.estimation import Estimation
from bayesgap.results.fit import Fit
from bayesgap.studies.nowcast.evaluation import Evaluation
from bayesgap.studies.nowcast.indicators import Indicator
from bayesgap.studies.nowcast.monthly_data import Regressors
from bayesgap.studies.nowcast.target import RaggedTarget
from bayesgap.uncertainty.band import Band


def band_table(bands: Mapping[str, Band], target: RaggedTarget, fit: Fit, level: float) -> pd.DataFrame:
    cells, params = target.quarter_cells, fit.params.to_numpy()
    quarters = pd.period_range(fit.periods[-1].asfreq("Q") + 1, periods=len(cells))
    from_indicators = (target.at(params).variance - target.given_indicators(params).variance[0])[cells]
    frames = []
    for method, band in bands.items():
        columns = band.columns(level, cells)
        columns |= {"parameter_variance": band.parameter_variance[cells], "indicator_variance": from_indicators}
        frames.append(pd.DataFrame({"period": quarters, "method": method} | columns))
    return pd.concat(frames, ignore_index=True)


def monthly_growth(band: Band, target: RaggedTarget, fit: Fit) -> pd.Series:
    labels = label_cells(target.problem.layout, fit.periods, target.request)
    labels = labels[labels["state"] == "growth"]
    return pd.Series(band.estimate[labels.index], pd.PeriodIndex(labels["period"]), name="growth")


def indicator_table(
    indicators: Sequence[Indicator], regressors: Regressors, delays: Mapping[str, int], fit: Fit
) -> pd.DataFrame:
    rows = [
        (each.column, each.transform, each.lag, extension.last, delays[each.column], len(extension.polynomial) - 1)
        for each, extension in zip(indicators, regressors.extensions, strict=True)
    ]
    names = pd.Index([name for name in fit.params.index if name.startswith("beta")], name="parameter")
    return pd.DataFrame(rows, names, ["column", "transform", "lag", "last", "delay", "ar_order"])


def fit_facts(estimation: Estimation, published: pd.Series) -> dict[str, str]:
    facts = estimation.facts()
    sample = f"{published.index[0]} to {published.index[-1]}, {published.count()} quarters"
    return {"Model": facts["Model"], "Sample": sample, "Log likelihood": facts["Log likelihood"]}


def evaluation_facts(record: Evaluation, target: str, delays: Mapping[str, int]) -> dict[str, str]:
    periods, (ar, ma) = record.forecasts["period"], record.order
    return {
        "Evaluated": f"{periods.min()} to {periods.max()}, with {target} delayed by {delays[target]} months",
        "Benchmarks": f"ARIMA({ar},1,{ma}) with drift; naive, the last published growth",
    }
