"""What each of several series does to an estimate, and their own gaps."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayesgap.charts.framing import frame
from bayesgap.charts.names import as_label
from bayesgap.charts.style import BLUE, GREY, INK, SERIES, literal, mark_zero, new_chart, state_title, tidy, years


def by_series_chart(table: pd.DataFrame, state: str) -> Figure:
    """`table` is that of `Contributions.by_series`."""
    figure, rows = new_chart(9, 1.7 + 0.36 * len(table)), np.arange(len(table))
    left, right = figure.subplots(1, 2, sharey=True)
    left.barh(rows, table["contribution"], 0.6, color=BLUE)
    left.set_yticks(rows, [literal(as_label(name)) for name in table.index])
    left.invert_yaxis()
    right.barh(rows - 0.17, table["narrowing"], 0.34, color=BLUE, label="Beside all the others")
    right.barh(rows + 0.17, table["narrowing_alone"], 0.34, color=SERIES[3], label=f"Beside {table.index[0]} alone")
    figure.legend(loc="outside lower right", ncols=2, frameon=False, fontsize=9)
    titles = f"{state_title(state)}: latest contribution", "Narrowing of the band, percent"
    for ax, title in zip((left, right), titles, strict=True):
        tidy(ax, title, over_time=False)
        ax.grid(axis="y", visible=False)
        ax.axvline(0, color=GREY, linewidth=0.8)
    return figure


def own_gaps_chart(gaps: Mapping[str, pd.DataFrame], level: float) -> Figure:
    """By title, a band for each, on a scale of its own."""
    columns = min(len(gaps), 3)
    rows = -(-len(gaps) // columns)
    figure = new_chart(9, 0.6 + (3.2 if columns == 1 else 2.2) * rows)
    for place, (title, band) in enumerate(gaps.items(), 1):
        ax = figure.add_subplot(rows, columns, place)
        ax.fill_between(years(band.index), band["lower"], band["upper"], color=BLUE, alpha=0.2, linewidth=0)
        ax.plot(years(band.index), band["estimate"], color=INK, linewidth=1.1)
        tidy(ax)
        ax.set_title(literal(title), loc="left", fontsize=9)
        frame(ax)
        mark_zero(ax)
    heading = f"Each extra series against its own trend, with {100 * level:.4g}% bands"
    figure.suptitle(heading, x=0.01, ha="left", fontsize=13, fontweight="bold")
    return figure
