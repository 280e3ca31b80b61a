"""The sizes of a model's shocks over time."""

import pandas as pd
from matplotlib.figure import Figure

from bayesgap.charts.style import BLUE, INK, RED, literal, new_chart, tidy, years


def volatility_chart(table: pd.DataFrame, level: float) -> Figure:
    """`table` has the columns of volatility.csv."""
    shocks = table.groupby("shock", sort=False)
    columns = min(2, len(shocks))
    rows = -(-len(shocks) // columns)
    figure = new_chart(9.0, 0.8 + 2.2 * rows)
    for place, (shock, own) in enumerate(shocks, 1):
        ax, time = figure.add_subplot(rows, columns, place), years(pd.PeriodIndex(own["period"]))
        ax.fill_between(time, own["lower"], own["upper"], color=BLUE, alpha=0.2, linewidth=0)
        ax.plot(time, own["estimate"], color=INK, linewidth=1.1)
        ax.plot(time[own["outlier"]], own["estimate"][own["outlier"]], "o", color=RED, ms=4)
        tidy(ax, literal(shock))
        ax.set_ylim(bottom=0)
    title = f"Standard deviation of each shock, with {100 * level:.4g}% bands and outliers in red"
    figure.suptitle(title, x=0.01, ha="left", fontsize=11)
    return figure
