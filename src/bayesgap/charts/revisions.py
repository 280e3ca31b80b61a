"""Why the yearly figures moved since they were published."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayesgap.charts.names import as_label
from bayesgap.charts.style import GREY, INK, SERIES, new_chart, tidy

_YEARS = 8
_COLOURS = (SERIES[3], SERIES[4], SERIES[1], SERIES[6])
_TITLES = {"gap": "Output gap"}


def revisions_chart(table: pd.DataFrame, causes: Sequence[str]) -> Figure:
    """`table` has the columns of revisions.csv. Each quantity's last years get a panel of stacked bars."""
    groups = {name: rows.tail(_YEARS) for name, rows in table.groupby("quantity", sort=False)}
    figure = new_chart(9, 3.8)
    axes = figure.subplots(1, len(groups), sharey=True, squeeze=False)[0]
    for ax, (name, rows) in zip(axes, groups.items(), strict=True):
        places, piles = np.arange(len(rows)), np.zeros((2, len(rows)))
        ax.use_sticky_edges = False
        for cause, colour in zip(causes, _COLOURS, strict=True):
            part = rows[cause].to_numpy()
            ax.bar(places, part, 0.7, bottom=np.where(part >= 0, *piles), color=colour, label=as_label(cause))
            piles += [part.clip(0), part.clip(max=0)]
        ax.plot(places, rows["now"] - rows["before"], "D", color=INK, ms=4.5, label="Total")
        ax.axhline(0, color=GREY, linewidth=0.8)
        labelled = places[::-1][:: 2 if len(groups) > 1 else 1]
        ax.set_xticks(labelled, rows["period"].astype(str).iloc[labelled])
        tidy(ax, _TITLES.get(name, as_label(name)), over_time=False)
    title = "Revisions since the last round by cause, percentage points"
    figure.suptitle(title, x=0.01, ha="left", fontsize=13, fontweight="bold")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower left", ncols=5, frameon=False, fontsize=9)
    return figure
