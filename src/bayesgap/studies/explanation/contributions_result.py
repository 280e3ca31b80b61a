"""An estimate as the sum of what each series contributes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from bayesgap.results.summary import Summarised, Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BASELINE = "baseline"
_RECENT = 8


@dataclass(frozen=True, repr=False)
class Contributions(Summarised):
    """`parts` has a column for each series and regressor, and for the baseline. Its rows add up to `estimate`.

    `baseline` holds the paths of the series from which their contributions are measured, in model units.
    """

    model: str
    state: str
    kind: str
    parts: pd.DataFrame
    estimate: pd.Series
    baseline: pd.DataFrame
    warnings: Sequence[str]

    def to_frame(self) -> pd.DataFrame:
        """The columns of contributions.csv: `period`, the parts and `estimate`."""
        return pd.concat([self.parts, self.estimate], axis=1).reset_index()

    def plot(self) -> "Figure":
        from bayesgap.charts.stacked import stacked_chart

        parts, line = self.parts, self.estimate.rename("Estimate")
        if parts[BASELINE].abs().mean() > (line - parts[BASELINE]).abs().mean():
            # A level such as potential output would dwarf what the series add to it.
            parts, line = parts.drop(columns=BASELINE), (line - parts[BASELINE]).rename("Estimate less its baseline")
        return stacked_chart(self.state, f"Contributions to the {self.kind} estimate, {self.model} model", parts, line)

    def summary(self) -> Summary:
        facts = {"Model": self.model, "Estimate": f"{self.state}, {self.kind}"}
        recent = pd.concat([self.parts, self.estimate], axis=1).tail(_RECENT)
        # Rounding errors would otherwise show in scientific notation.
        recent = recent.mask(recent.abs() < 1e-7 * self.estimate.std(), 0.0)
        return Summary("Contributions", facts, {"The latest periods": recent}, self.warnings)
