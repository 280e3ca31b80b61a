"""The fan chart, and the lines that are drawn over an estimate."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from bayesgap.charts.framing import frame
from bayesgap.charts.names import as_label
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

_OTHERS = ("#e69500", "#00a08a", "#882255", "#117733", "#aa4499", "#999933", "#cc6677", "#000000")
# A style has one meaning in every chart: the data, anyone else's estimate, and ours without assumptions or judgement.
LINES: dict[str, dict[str, Any]] = {
    "data": {"color": RED, "linewidth": 1.2},
    "other": {"linestyle": (0, (4, 1.5)), "linewidth": 1.3},
    "alone": {"color": INK, "linestyle": (0, (1, 1.5)), "linewidth": 1.3},
}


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
    data: pd.DataFrame | None = None,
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
            ax.plot(years(band.index), band[edge], color=GREY, linewidth=0.7, label=label)
    for name, values in () if data is None else data.items():
        add_line(ax, as_label(name), values, widest.index, "data")
    add_others(ax, others or {}, widest.index)
    mark_zero(ax)
    shade_projection(ax, widest.index, first_forecast)
    tidy(ax, state_heading(state), literal(subtitle))
    fan_legend(ax)
    frame(ax)
    return cast(Figure, ax.figure)


def add_others(ax: Axes, others: Mapping[str, pd.Series], periods: pd.PeriodIndex) -> None:
    for (name, values), colour in zip(others.items(), cycle(_OTHERS), strict=False):
        add_line(ax, name, values, periods, "other", color=colour)


def add_line(ax: Axes, label: str, values: pd.Series, periods: pd.PeriodIndex, meaning: str, **look: Any) -> None:
    """As far as it overlaps the chart's `periods`, in the style of its meaning in LINES."""
    shown = values[(values.index.end_time >= periods[0].start_time) & (values.index.start_time <= periods[-1].end_time)]
    # A longer period is drawn at its middle, and one of ours at its start.
    shift = (1 / periods_per_year(shown.index) - 1 / periods_per_year(periods)) / 2
    marker = "o" if shift or len(shown) == 1 else None
    ax.plot(
        years(shown.index) + shift,
        shown,
        marker=marker,
        ms=2.5,
        label=literal(label),
        zorder=5,
        **LINES[meaning],
        **look,
    )


def shade_projection(ax: Axes, periods: pd.PeriodIndex, first: pd.Period | None, named: bool = True) -> None:
    """The time from the period before `first` on, if the chart goes that far."""
    if first is None or not periods[0] < first <= periods[-1]:
        return
    start, end = years(pd.PeriodIndex([first - 1, periods[-1]]))
    ax.axvspan(start, end, color="#eceef1", zorder=0, linewidth=0)
    if named:
        ax.annotate(
            "forecast", (end, 1), (-3, -11), ("data", "axes fraction"), "offset points", ha="right", color=GREY, size=9
        )


def fan_legend(ax: Axes) -> None:
    labels = ax.get_legend_handles_labels()[1]
    legend_below(ax, len(labels) if sum(map(len, labels)) + 11 * len(labels) < 135 else 4)
