"""Several band methods side by side."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from bayesgap.results.bands import Bands
from bayesgap.results.summary import Summarised, Summary
from bayesgap.uncertainty.methods import refusal_notes

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Comparison(Summarised, Mapping[str, Bands]):
    """Bands by method. `refused` gives the reason for each method that could not be used. Made by `Fit.compare`."""

    def __init__(self, bands: Sequence[Bands], refused: Mapping[str, str]) -> None:
        self._bands, self.refused = {each.method: each for each in bands}, dict(refused)
        self.warnings = list(
            dict.fromkeys([*(note for each in bands for note in each.warnings), *refusal_notes(refused)])
        )

    def __getitem__(self, method: str) -> Bands:
        return self._bands[method]

    def __iter__(self) -> Iterator[str]:
        return iter(self._bands)

    def __len__(self) -> int:
        return len(self._bands)

    def table(self, state: str | None = None) -> pd.DataFrame:
        """The methods side by side.

        state: the name of a state; by default the gap, or else the model's first state

        Returns a row for each method, with the last period's band and the mean width of the smoothed band.
        """
        table = pd.DataFrame({method: bands.latest(state) for method, bands in self.items()}).T
        paths = [bands.series(state) for bands in self.values()]
        return table.assign(mean_width=[(path["upper"] - path["lower"]).mean() for path in paths]).rename_axis("method")

    def to_frame(self) -> pd.DataFrame:
        """The rows of states.csv for every method."""
        return pd.concat([bands.to_frame() for bands in self.values()], ignore_index=True)

    def plot(self, state: str | None = None) -> "Figure":
        """Each method's band for the last period, and its width over time.

        state: the name of a state; by default the gap, or else the model's first state

        Returns a matplotlib `Figure`.
        """
        from bayesgap.charts.methods import methods_chart

        first = next(iter(self.values()))
        paths = {method: bands.series(state) for method, bands in self.items()}
        return methods_chart(first.state if state is None else state, first.level, paths)

    def summary(self) -> Summary:
        """Each method's band for the last period, and the warnings."""
        return Summary("Band methods compared", {}, {"Last period": self.table()}, self.warnings)
