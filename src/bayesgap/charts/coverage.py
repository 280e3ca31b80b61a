"""Coverage and interval scores by method."""

import pandas as pd
from matplotlib.figure import Figure

from bayesgap.charts.style import BLUE, RED, new_chart, tidy


def coverage_chart(table: pd.DataFrame, level: float) -> Figure:
    """Bars of two simulation errors around each mean."""
    figure = new_chart(9, 1.4 + 0.32 * len(table))
    axes = figure.subplots(1, 2, sharey=True)
    titles = {"coverage": f"Coverage of {100 * level:.4g}% bands", "interval_score": "Interval score (lower is better)"}
    for ax, (measure, title) in zip(axes, titles.items(), strict=True):
        ax.errorbar(table[measure], range(len(table)), xerr=2 * table[f"{measure}_se"], fmt="o", color=BLUE)
        tidy(ax, title, over_time=False)
    axes[0].axvline(100 * level, color=RED, linewidth=1)
    axes[0].set_yticks(range(len(table)), table.index)
    axes[0].set_ylim(len(table) - 0.5, -0.5)
    return figure
