"""Histograms of parameter draws."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayesgap.charts.style import BLUE, RED, literal, new_chart, tidy


def distributions_chart(title: str, draws: pd.DataFrame, estimates: pd.Series) -> Figure:
    columns = min(4, max(1, len(draws.columns)))
    rows = max(1, -(-len(draws.columns) // columns))
    figure = new_chart(max(7.5, 2.4 * columns), 0.5 + 1.7 * rows)
    for position, name in enumerate(draws.columns):
        ax = figure.add_subplot(rows, columns, position + 1)
        low, high = np.quantile(draws[name], [0.002, 0.998])
        margin = 1e-6 * max(abs(low), abs(high)) or 1.0
        ax.hist(draws[name], bins=35, range=(low - margin, high + margin), color=BLUE, alpha=0.6)
        ax.axvline(estimates[name], color=RED, linewidth=1.2)
        tidy(ax, literal(name), over_time=False)
        ax.set_yticks([])
        ax.locator_params(axis="x", nbins=4)
    figure.suptitle(f"{title}; the line is the estimate", x=0.01, ha="left", fontsize=11)
    return figure
