"""Band methods side by side."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from bayesgap.charts.style import GREY, SERIES, new_chart, state_title, tidy, years


def methods_chart(state: str, level: float, paths: Mapping[str, pd.DataFrame]) -> Figure:
    """`paths` has estimate, lower and upper by period for each method."""
    figure = new_chart(10, 2.4 + 0.25 * len(paths))
    latest, widths = figure.subplots(1, 2, width_ratios=(2, 3))
    for row, (method, path) in enumerate(paths.items()):
        colour, last = SERIES[row % len(SERIES)], path.iloc[-1]
        latest.plot([last["lower"], last["upper"]], [row, row], color=colour, linewidth=5, solid_capstyle="butt")
        latest.plot(last["estimate"], row, "o", color="white", markeredgecolor="black", markersize=6)
        widths.plot(years(path.index), path["upper"] - path["lower"], color=colour, linewidth=1.4, label=method)
    low, high = latest.get_xlim()
    if low < 0 < high:
        latest.axvline(0, color=GREY, linewidth=0.8, zorder=0)
    latest.set_yticks(range(len(paths)), list(paths))
    latest.set_ylim(len(paths) - 0.5, -0.5)
    tidy(latest, f"{state_title(state)} in {path.index[-1]}, {100 * level:.4g}% bands", over_time=False)
    widths.set_ylim(bottom=0)
    tidy(widths, "Width of the smoothed band")
    return figure
