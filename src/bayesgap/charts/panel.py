"""One small chart for each country."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from bayesgap.charts.style import BLUE, INK, chart_grid, literal, mark_zero, state_heading, tidy, years


def panel_chart(state: str, bands: str, paths: Mapping[str, pd.DataFrame]) -> Figure:
    """`paths` has estimate, lower and upper by period for each name."""
    figure, axes = chart_grid(len(paths), sharex=True)
    for ax, (name, path) in zip(axes, paths.items(), strict=True):
        time = years(path.index)
        ax.fill_between(time, path["lower"], path["upper"], color=BLUE, alpha=0.2, linewidth=0)
        ax.plot(time, path["estimate"], color=INK, linewidth=1.3)
        tidy(ax, literal(name))
    for ax in axes:
        mark_zero(ax)
        ax.tick_params(labelbottom=True)
    figure.suptitle(f"{state_heading(state)}, with {bands}", x=0.01, ha="left", fontweight="bold")
    return figure
