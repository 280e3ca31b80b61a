"""The data of a nowcast, as they are now and as they would have stood at an earlier date."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayesgap.errors import DataError
from bayesgap.preparation.dataset import Dataset
from bayesgap.preparation.episodes import named_outliers
from bayesgap.studies.nowcast.extension import Extension, extend
from bayesgap.studies.nowcast.indicators import MonthlyIndicator

# An indicator may end this many months before the last published quarter does.
MOST_BEHIND = 12
# A quarter's growth draws on this many months before its last.
REACH = 4


@dataclass(frozen=True)
class Regressors:
    """Indicators by role: extended, lagged and standardised. `spreads` are what they were divided by."""

    values: pd.DataFrame
    extensions: list[Extension]
    spreads: np.ndarray


@dataclass(frozen=True)
class MonthlyData:
    """All on months, with a quarter named by its last.

    `output` is 100·log, from the quarter before the first in the sample to the last published one. `leads` says how
    many months past that each column runs when a forecast is made. `pandemic` holds the months treated as such.
    """

    output: pd.Series
    columns: pd.DataFrame
    leads: Mapping[str, int]
    pandemic: pd.PeriodIndex

    @property
    def growth(self) -> pd.Series:
        return self.output.diff(3).iloc[3::3]

    @property
    def months(self) -> pd.PeriodIndex:
        """Those on which the quarters of the sample draw."""
        return pd.period_range(self.output.index[3] - REACH, self.output.index[-1], name="period")

    def quarters_in(self, spans: Sequence[str]) -> list[pd.Period]:
        """Those of the sample that texts such as 2008Q4..2009Q1 name."""
        return sorted(set(named_outliers(spans, self.growth.index.asfreq("Q"))))

    def as_of(self, published: pd.Period) -> "MonthlyData":
        """What was known while `published` was the last quarter out, as far as publication lags go."""
        ends = published.ordinal + np.array([self.leads[name] for name in self.columns], dtype=int)
        known = self.columns.where(self.columns.index.asi8[:, None] <= ends)
        return replace(self, output=self.output.loc[:published], columns=known)

    def covered_by(self, indicators: Sequence[MonthlyIndicator]) -> "MonthlyData":
        """From the first quarter for which all of these have every month."""
        output = self.output
        for each in indicators:
            values = each.transformed(self.columns[each.column])
            base = (values.index[0] + each.lag + REACH - 3) if len(values) else output.index[-1]
            output = output.loc[base:]
            if output.count() < 2:
                raise DataError(f"The indicator {each} starts too late to share a quarter with output. Leave it out.")
        return replace(self, output=output.loc[output.first_valid_index() :])

    def history(self, indicator: MonthlyIndicator) -> pd.Series:
        """Its transformed values from the first that the sample needs."""
        return indicator.transformed(self.columns[indicator.column]).loc[self.months[0] - indicator.lag :]

    def regressors(self, indicators: Sequence[MonthlyIndicator], horizon: int) -> Regressors:
        months = pd.period_range(self.months[0], self.months[-1] + horizon, name="period")
        extensions = [extend(self.history(each), months[-1], self.pandemic) for each in indicators]
        lagged = {
            f"indicator{number}": extension.values.reindex(months - each.lag).to_numpy()
            for number, (each, extension) in enumerate(zip(indicators, extensions, strict=True), 1)
        }
        values = pd.DataFrame(lagged, months)
        usual = values.loc[self.months.difference(self.pandemic)]
        return Regressors((values - usual.mean()) / usual.std(), extensions, usual.std().to_numpy())

    def dataset(self, regressors: Regressors) -> Dataset:
        roles = pd.concat([self.output.rename("output"), regressors.values], axis=1).sort_index()
        return Dataset(roles, self.months, tuple(self.pandemic))
