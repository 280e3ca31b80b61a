"""The structural budget balance."""

import pandas as pd
from matplotlib.figure import Figure

from bayesgap.charts.fan import add_line, shade_projection
from bayesgap.charts.framing import frame
from bayesgap.charts.style import BLUE, INK, legend_below, mark_zero, new_chart, tidy, years


def budget_chart(table: pd.DataFrame, level: float, first_projected: pd.Period | None) -> Figure:
    """`table` is that of `Bands.structural_balance`."""
    figure, time = new_chart(), years(table.index)
    ax = figure.subplots()
    ax.plot(time, table["estimate"], color=INK, linewidth=1.6, label="Structural balance", zorder=4)
    band = f"{100 * level:.4g}% band"
    ax.fill_between(time, table["lower"], table["upper"], color=BLUE, alpha=0.2, linewidth=0, label=band)
    add_line(ax, "Actual balance", table["balance"], table.index, "data")
    mark_zero(ax)
    shade_projection(ax, table.index, first_projected)
    tidy(ax, "Structural budget balance, percent of GDP", "The band counts the uncertainty of the output gap alone")
    legend_below(ax)
    frame(ax)
    return figure
