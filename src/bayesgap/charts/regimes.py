"""The probability of a regime over time."""

import pandas as pd
from matplotlib.figure import Figure

from bayesgap.charts.style import BLUE, RED, legend_below, new_chart, tidy, years


def regimes_chart(probabilities: pd.DataFrame, title: str) -> Figure:
    figure = new_chart(9, 3.2)
    ax, time = figure.subplots(), years(probabilities.index)
    ax.fill_between(
        time, probabilities["smoothed"], step="mid", color=BLUE, alpha=0.55, linewidth=0, label="Given all data"
    )
    ax.step(time, probabilities["filtered"], where="mid", color=RED, linewidth=0.9, label="Given the data so far")
    ax.set_ylim(0, 1.02)
    tidy(ax, title)
    legend_below(ax)
    return figure
