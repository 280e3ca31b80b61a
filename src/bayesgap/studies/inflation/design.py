"""The regressions that forecast inflation, with and without a gap."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from bayesgap.data.frequency import periods_per_year
from bayesgap.errors import DataError
from bayesgap.evaluation import NestedForecasts, direct_forecasts

if TYPE_CHECKING:
    pass

TARGETS = ("level", "change")


@dataclass(frozen=True)
class Design:
    horizons: list[int]
    max_lags: int
    first_lag: int
    draws: int
    seed: int

    def forecasts(
        self, levels: pd.Series, gap: Any, target: str, horizon: int, origins: pd.PeriodIndex
    ) -> NestedForecasts:
        """`levels` are 100·log prices. `gap` is a series, or a table of periods by origins."""
        annual = periods_per_year(levels.index) * levels
        outcome, own, gap = (annual.shift(-horizon) - annual) / horizon, annual.diff(), gap.loc[: origins[-1]]
        if target == "change":
            outcome, own, gap = outcome - own, own.diff(), gap.diff()
        outcome, own, gap = (each.loc[: min(origins[-1], levels.index[-1])] for each in (outcome, own, gap))
        lags: dict[str, Any] = {"max_lags": self.max_lags, "first_lag": self.first_lag}
        try:
            return direct_forecasts(outcome, own, gap, horizon=horizon, first_origin=origins[0], **lags)
        except DataError as error:
            raise DataError(
                f"Inflation cannot be forecast {horizon} periods ahead from {origins[0]}: "
                f"try a later --first, a shorter --horizon or a smaller --max-lags. {error}"
            ) from error
