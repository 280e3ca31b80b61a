"""The sizes of the shocks over time, from the posterior of their scales."""

import numpy as np
import pandas as pd

from bayesgap.errors import OptionError
from bayesgap.inference.paths import shock_sds
from bayesgap.results.analysis import Analysis

# An outlier's standard deviation is this many times the median of the periods around it.
_OUTLYING, _AROUND = 1.75, 9


def volatility_table(analysis: Analysis, level: float, draws: int, seed: int) -> pd.DataFrame:
    if not (shocks := analysis.layout.specification.scaled):
        raise OptionError(
            "This fit's shocks have constant sizes. Fit it with volatility='stochastic' or shocks='student-t'."
        )
    sds = shock_sds(analysis.problem, analysis.simulations(draws, seed).posterior().components())
    quantiles, tables = np.quantile(sds, [0.5, (1 - level) / 2, (1 + level) / 2], axis=0), {}
    for shock, columns in zip(shocks, quantiles.T, strict=True):
        table = pd.DataFrame(columns, analysis.periods, ["estimate", "lower", "upper"])
        usual = table["estimate"].rolling(_AROUND, min_periods=1, center=True).median()
        tables[shock] = table.assign(outlier=table["estimate"] > _OUTLYING * usual)
    return pd.concat(tables, names=["shock", "period"]).swaplevel().reset_index()
