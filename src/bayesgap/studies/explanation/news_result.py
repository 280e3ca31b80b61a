"""The change in an estimate between two data sets, by cause."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesgap.data.periods import period_in
from bayesgap.results.summary import Summarised, Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LARGEST, _CHARTED = 12, 32
_ROUNDING = 1e-7


@dataclass(frozen=True, repr=False)
class News(Summarised):
    """`parts` has a column for each cause and series. Its rows add up to `new` less `old`.

    After the old sample's end, `old` is the old fit's forecast.
    """

    model: str
    state: str
    old: pd.Series
    new: pd.Series
    parts: pd.DataFrame
    old_end: pd.Period
    warnings: Sequence[str]
    _surprises: pd.DataFrame
    _weights: pd.DataFrame

    def causes(self) -> pd.DataFrame:
        """By period: `old`, the total of each cause, and `new`."""
        totals = self.parts.T.groupby(level="cause", sort=False).sum().T
        return pd.concat([self.old, totals, self.new], axis=1)

    def to_frame(self) -> pd.DataFrame:
        """The columns of news.csv."""
        return self.causes().reset_index()

    def releases(self, period: Any = None) -> pd.DataFrame:
        """Each new observation with its `surprise`, and its `weight` and `impact` in `period`, by default the last."""
        weights = self._weights.loc[period_in(self.new.index, period)].to_numpy()
        return self._surprises.assign(weight=weights, impact=weights * self._surprises["surprise"])

    def plot(self) -> "Figure":
        from bayesgap.charts.stacked import stacked_chart

        parts = self._labelled()
        # Releases mostly move the last few years, so the quiet ones before are left out.
        size = parts.abs().sum(axis=1)
        first = min(int(np.argmax(size >= size.max() / 4)), max(len(size) - _CHARTED, 0))
        subtitle = f"Change from the estimate with data to {self.old_end}, {self.model} model"
        return stacked_chart(self.state, subtitle, parts.iloc[first:], (self.new - self.old).rename("Change")[first:])

    def summary(self, period: Any = None) -> Summary:
        """For the old sample's last period, and for `period`, by default the new sample's last."""
        shown = period_in(self.new.index, period)
        steps = pd.concat([self.old, self._labelled(), self.new], axis=1)
        tables = {f"From the old {self.state} to the new": steps.loc[sorted({self.old_end, shown})].T}
        if len(releases := self.releases(shown)):
            largest = releases.loc[releases["impact"].abs().nlargest(_LARGEST).index].sort_index()
            title = "New releases" if len(largest) == len(releases) else f"The {_LARGEST} largest of {len(releases)}"
            tables[f"{title}, and their impact in {shown}"] = largest.set_index(["period", "series"])
        facts = {"Model": self.model, "Old data end": self.old_end, "New data end": self.new.index[-1]}
        return Summary("News", facts, tables, self.warnings)

    def _labelled(self) -> pd.DataFrame:
        """The parts that are more than rounding errors, under one name each."""
        parts = self.parts.set_axis([": ".join(filter(None, names)) for names in self.parts.columns], axis=1)
        parts = parts.mask(parts.abs() <= _ROUNDING * self.new.std(), 0.0)
        return parts.loc[:, parts.any()]
