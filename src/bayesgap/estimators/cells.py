"""Names and dates for the cells of an estimand, and a choice among them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesgap.data.years import ends_year, year_of, years_of
from bayesgap.errors import EstimationError
from bayesgap.estimators.protocols import Estimand
from bayesgap.language.request import CHANGE, LEVEL, YEAR_CHANGE, YEAR_MEAN, Moments, Quantity

# What a briefing needs, as far as a model has it. The kind of such a cell is the form of its quantity.
SUMMARIES = (
    Quantity("output"),
    *(Quantity("potential", form) for form in (LEVEL, CHANGE, YEAR_MEAN, YEAR_CHANGE)),
    *(Quantity("gap", form) for form in (LEVEL, YEAR_MEAN, YEAR_CHANGE)),
    *(Quantity("nairu", form) for form in (LEVEL, YEAR_MEAN)),
)


def label_cells(blocks: Iterable[tuple[str, pd.PeriodIndex, Sequence[str]]]) -> pd.DataFrame:
    """The columns `period`, `state` and `kind`, for blocks of a kind, each by period and then by name."""
    frames = [
        pd.DataFrame({"period": periods.repeat(len(names)), "state": list(names) * len(periods), "kind": kind})
        for kind, periods, names in blocks
        if len(periods)
    ]
    return pd.concat(frames, ignore_index=True)


def periods_ahead(periods: pd.PeriodIndex, horizon: int) -> pd.PeriodIndex:
    """The sample's periods, and that many more."""
    return pd.period_range(periods[0], periods[-1] + horizon, name="period")


def summary_rows(periods: pd.PeriodIndex, form: str, first_month: int) -> np.ndarray:
    """The rows in which a quantity of this form exists: years are whole, and a change needs the value before."""
    rows = np.arange(len(periods))
    if form in (LEVEL, CHANGE):
        return rows[int(form == CHANGE) :]
    whole = (years_of(periods, first_month) > year_of(periods[0] - 1, first_month)) & ends_year(periods, first_month)
    return rows[whole][int(form == YEAR_CHANGE) :]


def summarised(levels: np.ndarray, periods: pd.PeriodIndex, form: str, first_month: int) -> np.ndarray:
    """A quantity in its `summary_rows`, from levels that have time as their last axis."""
    if form in (LEVEL, CHANGE):
        return levels if form == LEVEL else np.diff(levels)
    years = years_of(periods, first_month).asi8
    whole = years[summary_rows(periods, YEAR_MEAN, first_month)]
    means = [levels[..., years == year].mean(-1, keepdims=True) for year in whole]
    joined = np.concatenate([levels[..., :0], *means], axis=-1)
    return joined if form == YEAR_MEAN else np.diff(joined)


@dataclass(frozen=True)
class CellSubset:
    """The `Estimand` made of some `cells` of another, each times a `sign` and plus an `offset`.

    With a `refusal`, it exists on the actual sample only.
    """

    whole: Estimand
    cells: np.ndarray
    sign: np.ndarray | float = 1.0
    offset: np.ndarray | float = 0.0
    refusal: str | None = None

    def moments(self, params: np.ndarray, observed: np.ndarray | None = None) -> Moments:
        if observed is not None and self.refusal:
            raise EstimationError(self.refusal)
        return self._chosen(self.whole.moments(params, observed))

    def at(self, params: np.ndarray) -> Moments:
        return self._chosen(self.whole.at(params))

    def slopes(self, params: np.ndarray, directions: np.ndarray) -> np.ndarray:
        return self.sign * self.whole.slopes(params, directions)[:, self.cells]

    def _chosen(self, found: Moments) -> Moments:
        return Moments(self.offset + self.sign * found.mean[..., self.cells], found.variance[..., self.cells])


def draws_frame(values: np.ndarray, periods: pd.PeriodIndex, names: list[str]) -> pd.DataFrame:
    """An array of draws by time by variable, indexed by draw and period."""
    index = pd.MultiIndex.from_product([range(len(values)), periods], names=["draw", "period"])
    return pd.DataFrame(values.reshape(len(index), len(names)), index, names)
