"""The fan chart."""

from collections.abc import Mapping
from itertools import cycle
from typing import cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from bayesgap.charts.style import (
    BLUE,
    GREY,
    INK,
    RED,
    legend_below,
    literal,
    mark_zero,
    new_chart,
    state_heading,
    tidy,
    years,
)
from bayesgap.data.frequency import periods_per_year

_OTHERS = (RED, "#e69500", "#00a08a", "#882255", "#117733", "#aa4499", "#999933", "#000000")


def fan_levels(level: float) -> list[float]:
    """Those of the inner fans, then `level` itself."""
    return [*(inner for inner in (0.3, 0.5, 0.7) if inner < level), level]


def fan_chart(
    state: str,
    subtitle: str,
    fans: Mapping[float, pd.DataFrame],
    beside: tuple[str, float, pd.DataFrame] | None = None,
    first_forecast: pd.Period | None = None,
    ax: Axes | None = None,
    others: Mapping[str, pd.Series] | None = None,
) -> Figure:
    """`fans` has estimate, lower and upper by period for each level. `beside` is another method, level and band."""
    ax = new_chart().subplots() if ax is None else ax
    widest = fans[max(fans)]
    time = years(widest.index)
    ax.plot(time, widest["estimate"], color=INK, linewidth=1.6, label="Estimate", zorder=4)
    for rank, level in enumerate(sorted(fans, reverse=True)):
        shade = 1 - (0.17 + 0.14 * rank) * (1 - np.array(to_rgb(BLUE)))
        band = fans[level]
        ax.fill_between(time, band["lower"], band["upper"], color=shade, linewidth=0, label=f"{100 * level:.4g}%")
    if beside is not None:
        method, level, band = beside
        for edge, label in (("lower", f"{100 * level:.4g}% {method} band"), ("upper", None)):
            ax.plot(years(band.index), band[edge], color=RED, linewidth=0.8, linestyle=(0, (4, 2)), label=label)
    for (name, values), colour in zip((others or {}).items(), cycle(_OTHERS), strict=False):
        shown = values[
            (values.index.end_time >= widest.index[0].start_time)
            & (values.index.start_time <= widest.index[-1].end_time)
        ]
        # A longer period is drawn at its middle, and one of ours at its start.
        shift = (1 / periods_per_year(shown.index) - 1 / periods_per_year(widest.index)) / 2
        marker = "o" if shift or len(shown) == 1 else None
        ax.plot(
            years(shown.index) + shift,
            shown,
            linestyle=(0, (4, 1.5)),
            color=colour,
            linewidth=1.2,
            marker=marker,
            ms=2.5,
            label=literal(name),
            zorder=5,
        )
    mark_zero(ax)
    if first_forecast is not None and first_forecast != widest.index[0]:
        edge = time[widest.index.get_loc(first_forecast) - 1]
        ax.axvspan(edge, time[-1], color="#f1f2f4", zorder=0, linewidth=0)
        ax.axvline(edge, color=GREY, linewidth=0.8, linestyle=":")
        ax.annotate(
            "forecast",
            (time[-1], 1),
            (0, 3),
            ("data", "axes fraction"),
            "offset points",
            ha="right",
            color=GREY,
            size=9,
        )
    tidy(ax, state_heading(state), literal(subtitle))
    legend_below(ax, 6 if sum(map(len, others or ())) < 40 else 4)
    return cast(Figure, ax.figure)
