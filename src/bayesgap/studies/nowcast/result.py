"""A nowcast as users hold it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from bayesgap.language.equations import QUARTERLY_WEIGHTS
from bayesgap.results.fit import Fit
from bayesgap.results.summary import Summarised, Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Nowcast(Summarised):
    """Monthly growth, and that of the quarters that are not yet published. It is made by `bayesgap.nowcast`.

    Growth is the change in 100·log, so close to percent, and not annualised.

    `method` is that of `to_frame`, `monthly` and the chart; `bands` has every method asked for. `selection`,
    `evaluation`, `forecasts` and `monthly_forecasts` are None unless they were asked for. `r_squared` is the share of
    the variance of quarterly growth that the indicators and earlier quarters explain, without outlier periods.
    """

    target: str
    method: str
    level: float
    bands: pd.DataFrame
    monthly: pd.Series
    published: pd.Series
    indicators: pd.DataFrame
    fit: Fit
    selection: pd.DataFrame | None
    evaluation: pd.DataFrame | None
    forecasts: pd.DataFrame | None
    _facts: dict[str, str]
    warnings: list[str]
    r_squared: float
    monthly_forecasts: pd.DataFrame | None = None

    def to_frame(self) -> pd.DataFrame:
        """The columns of nowcast.csv: period, estimate, se, lower, upper."""
        rows = self.bands["method"] == self.method
        return self.bands.loc[rows, ["period", "estimate", "se", "lower", "upper"]].reset_index(drop=True)

    def quarter_on_quarter(self) -> pd.Series:
        """For each month, the growth of the three months up to it on the three before."""
        growth = sum(weight * self.monthly.shift(lag) for lag, weight in enumerate(QUARTERLY_WEIGHTS))
        return pd.Series(growth, name="quarter_on_quarter")

    def plot(self) -> "Figure":
        """Recent quarters and months, and the nowcasts with their bands."""
        from bayesgap.charts.nowcast import nowcast_chart

        label = f"Nowcast, {100 * self.level:.4g}% {self.method} band"
        return nowcast_chart(self.target, self.published, self.monthly, self.to_frame().set_index("period"), label)

    def summary(self) -> Summary:
        """The indicators, the parameters, any evaluation and the nowcasts."""
        tests = self.evaluation
        tables = {
            "Selection, with the error one quarter ahead": self.selection,
            "Indicators": self.indicators if len(self.indicators) else None,
            "Parameters": self.fit.table(),
            "Out of sample; p-values of the model against each benchmark (dm: Diebold-Mariano)": (
                None if tests is None else tests.rename(columns=_short).rename(lambda ahead: f"{ahead}Q", level=1)
            ),
            f"Growth on the quarter before, percent, with {100 * self.level:.4g}% bands": (
                self.bands.set_index(["period", "method"]).sort_index(level=0, sort_remaining=False).iloc[:, :4]
            ),
        }
        shown = {name: table for name, table in tables.items() if table is not None}
        return Summary(f"Nowcast of {self.target}", self._facts | {"R²": f"{self.r_squared:.2f}"}, shown, self.warnings)


def _short(column: str) -> str:
    return column.replace("squared", "sq").replace("absolute", "abs")
