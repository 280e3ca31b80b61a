"""The user's series by role, and the series that a model derives from them."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from bayesgap.data.periods import parse_period
from bayesgap.models.declarations import Input, Source


@dataclass(frozen=True)
class Dataset:
    """The user's series by role, in the model's units, with the periods of the sample and the outliers among them."""

    roles: pd.DataFrame
    periods: pd.PeriodIndex
    outliers: tuple[pd.Period, ...] = ()

    def fingerprint(self) -> tuple[Any, ...]:
        return self.roles.to_numpy(), self.roles.index, self.roles.columns, self.periods, self.outliers

    def series(self, source: Source) -> pd.Series:
        values = derive(source, self.roles.loc[: self.periods[-1]])
        return values - values.reindex(self.periods).mean() if source.demean else values

    def input(self, declared: Input, periods: pd.PeriodIndex) -> pd.Series:
        if declared.source is not None:
            values = self.series(declared.source).reindex(periods - declared.lag)
            return values.set_axis(periods)
        if declared.first is None:
            return pd.Series(periods.isin(self.outliers), periods, dtype=float)
        inside = periods >= parse_period(declared.first, periods)
        if declared.last is not None:
            inside &= periods <= parse_period(declared.last, periods, end=True)
        return pd.Series(inside, periods, dtype=float)


def derive(source: Source, roles: pd.DataFrame) -> pd.Series:
    if source.function is None:
        return roles[source.roles[0]]
    arguments = {role: roles[role] for role in source.roles + source.optional_roles if role in roles}
    return pd.Series(source.function(**arguments), index=roles.index, dtype=float)
