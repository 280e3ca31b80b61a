"""Names and dates for the plain arrays that kernels return."""

import numpy as np
import pandas as pd

from bayesgap.language.layout import Layout
from bayesgap.language.request import Request

FORECAST = "forecast"


def label_cells(layout: Layout, periods: pd.PeriodIndex, request: Request) -> pd.DataFrame:
    """Columns `period`, `state` and `kind`. Forecasts of observed series carry the series' name as their state."""
    blocks = [(kind, periods[-1:] if request.last_only else periods, layout.states) for kind in request.kinds]
    if request.horizon:
        ahead = pd.period_range(periods[-1] + 1, periods=request.horizon)
        blocks.append((FORECAST, ahead, layout.states + layout.series))
    frames = [
        pd.DataFrame({"period": index.repeat(len(names)), "state": names * len(index), "kind": kind})
        for kind, index, names in blocks
    ]
    return pd.concat(frames, ignore_index=True)


def draws_frame(values: np.ndarray, periods: pd.PeriodIndex, names: list[str]) -> pd.DataFrame:
    """An array of draws by time by variable, indexed by draw and period."""
    index = pd.MultiIndex.from_product([range(len(values)), periods], names=["draw", "period"])
    return pd.DataFrame(values.reshape(len(index), len(names)), index, names)
