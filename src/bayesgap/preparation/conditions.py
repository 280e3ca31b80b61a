"""What a forecaster adds to the data: assumed paths of the series, and judgements on the states."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from bayesgap.data.frames import as_frame
from bayesgap.data.periods import spans_text
from bayesgap.data.reader import read
from bayesgap.data.roles import is_logged
from bayesgap.data.years import years_of
from bayesgap.errors import Note
from bayesgap.preparation.assumed_paths import (
    assumed_paths,
    by_period,
    observable,
    spread_over_years,
    trimmed,
    year_means,
    year_weights,
)
from bayesgap.preparation.dataset import Dataset
from bayesgap.preparation.judgements import Judgement, judged


@dataclass(frozen=True)
class Conditions:
    """`paths` has assumed values by role in model units, where the data have none, and `spreads` their uncertainty.

    If they are `yearly`, only the mean of each year from `first_month` is assumed, and its spread stands in each of its
    periods; an infinite one leaves the year open. For the `cumulating` roles, a spread is that of the change from the
    figure before.
    """

    paths: pd.DataFrame = field(default_factory=pd.DataFrame)
    spreads: pd.DataFrame = field(default_factory=pd.DataFrame)
    judgements: tuple[Judgement, ...] = ()
    notes: tuple[str, ...] = ()
    yearly: bool = False
    cumulating: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    first_month: int = 1

    def __bool__(self) -> bool:
        return bool(self.judgements) or not self.paths.empty

    def horizon(self, periods: pd.PeriodIndex) -> int:
        """How far the paths reach beyond the sample."""
        return 0 if self.paths.empty else max(self.paths.index[-1].ordinal - periods[-1].ordinal, 0)

    def reach(self, periods: pd.PeriodIndex) -> int:
        """The same for the paths and the judgements."""
        return max([self.horizon(periods), *(each.period.ordinal - periods[-1].ordinal for each in self.judgements)])

    def described(self) -> list[str]:
        found = [*self.notes, *self.doubts]
        for role, values in self.paths.items():
            spreads = self.spreads[role][values.notna() & np.isfinite(self.spreads[role])]
            how = f"with a standard deviation of up to {spreads.max():g}" if spreads.any() else "exactly"
            if role in self.cumulating and spreads.any():
                how += " in its growth"
            if self.yearly:
                years = spans_text(list(years_of(spreads.index, self.first_month).unique()), self.first_month)
                found.append(Note(f"Yearly figures of {role} are assumed in {years}, {how}."))
            else:
                found.append(Note(f"A path of {role} is assumed in {spans_text(list(spreads.index))}, {how}."))
        found += [Note(f"By judgement, {each}.") for each in self.judgements]
        return [*found, Note("Assumptions and judgements move the estimates, and not the parameters.")] if self else []

    def with_paths(
        self, given: Any, dataset: Dataset, columns: Mapping[str, str], conversions: Mapping[str, str], first_month: int
    ) -> "Conditions":
        """From a file or frame. `columns` and `conversions` are those of the data, by role."""
        frame = read(given) if isinstance(given, str | os.PathLike) else as_frame(given)
        assumed = assumed_paths(frame, dataset, columns, conversions, first_month)
        return replace(self, **assumed._asdict(), first_month=first_month)

    def with_judgements(self, given: Any, dataset: Dataset, states: Sequence[str], first_month: int) -> "Conditions":
        """They replace earlier ones on the same state and period, and None withdraws one."""
        judgements, doubts = judged(self.judgements, given, dataset, states, first_month)
        return replace(self, judgements=judgements, doubts=tuple(doubts))

    def with_paths_on(self, own: Dataset, other: Dataset) -> "Conditions":
        """The same forecast on `other` data. It gives way to their values, and its levels keep their growth."""
        if self.paths.empty:
            return self
        last = max(self.paths.index[-1], other.periods[-1])
        index = pd.period_range(min(own.roles.index[0], other.roles.index[0]), last, name="period")
        paths, spreads = {}, self.spreads.reindex(index)
        for role in self.paths.columns.intersection(other.roles.columns):
            data = other.roles[role].loc[: other.periods[-1]].reindex(index)
            assumed = self.paths[role].reindex(index)
            path = assumed.fillna(own.roles[role].loc[: own.periods[-1]])
            if self.yearly:
                sds = spreads[role][assumed.notna()].groupby(years_of(assumed.dropna().index, self.first_month)).max()
                means, known = (year_means(role, each, self.first_month) for each in (path, data))
                means = _relinked(role, means, known).reindex(sds.index[np.isfinite(sds)])
                paths[role] = spread_over_years(role, means, data, self.first_month)
                spreads[role] = by_period(sds, index, self.first_month).fillna(np.inf)
            else:
                paths[role] = _relinked(role, path, data).where(assumed.notna() & data.isna())
        table, spreads = trimmed(pd.DataFrame(paths), spreads)
        return replace(self, paths=table, spreads=spreads, notes=())

    def leeway(self, role: str, data: pd.Series) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The ways in which the true path may differ from the assumed one, each a column by period.

        First those of which the forecast says nothing, and then its errors, each of one standard deviation.
        """
        whole = observable(self.paths[role].combine_first(data))
        periods = self.paths[role].dropna().index
        figures = years_of(periods, self.first_month) if self.yearly else periods
        sds = self.spreads[role][periods].groupby(figures).max()
        sds = sds[np.isfinite(sds)]
        weights = np.eye(len(periods))
        if self.yearly:
            weights = year_weights(role, whole, sds.index, self.first_month)[:, whole.index.isin(periods)]
        errors = np.diag(sds)
        if role in self.cumulating:
            # An error stays in the level until the data take over again.
            runs = data.reindex(whole.index).notna().cumsum()[periods].groupby(figures).max()[sds.index].to_numpy()
            errors = np.tril(runs[:, None] == runs) @ errors
        unstated = np.linalg.svd(weights)[2][len(sds) :].T
        return pd.DataFrame(unstated, periods), pd.DataFrame(np.linalg.pinv(weights) @ errors[:, sds > 0], periods)


def _relinked(role: str, path: pd.Series, data: pd.Series) -> pd.Series:
    differences = (data - path).dropna()
    return path + differences.iloc[-1] if is_logged(role) and len(differences) else path
