"""Real-time estimates against final ones: their bands, their paths, their revisions and their PITs."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesgap.charts.stacked import stacked_chart
from bayesgap.charts.style import (
    BLUE,
    GREY,
    INK,
    RED,
    SERIES,
    chart_grid,
    legend_below,
    literal,
    mark_zero,
    new_chart,
    state_heading,
    tidy,
    years,
)

_BINS = 10
_LINES: dict[str, dict[str, Any]] = {
    "real_time": {"label": "Real time", "color": RED, "linewidth": 1.4},
    "quasi_real": {"label": "Quasi-real", "color": SERIES[2], "linewidth": 0.8},
    "quasi_final": {"label": "Quasi-final", "color": GREY, "linewidth": 0.8, "linestyle": (0, (4, 2))},
    "final": {"label": "Final", "color": INK, "linewidth": 1.9},
}
_PARTS = {"data": "Revised data", "parameters": "New parameters", "hindsight": "Later periods"}


def realtime_chart(
    state: str, model: str, estimates: pd.DataFrame, method: str, level: float, band: pd.DataFrame
) -> Figure:
    figure = new_chart()
    ax = figure.subplots()
    _draw_estimates(ax, estimates)
    label = f"{100 * level:.4g}% {method} band"
    ax.fill_between(years(band.index), band["lower"], band["upper"], color=BLUE, alpha=0.17, linewidth=0, label=label)
    _finish(ax, state, literal(f"The {model} model, with the band that it gave at the time for its final estimate"))
    return figure


def paths_chart(state: str, paths: pd.DataFrame, estimates: pd.DataFrame) -> Figure:
    figure = new_chart()
    ax = figure.subplots()
    lines = ax.plot(years(paths.index), paths.to_numpy(), color=BLUE, linewidth=0.5, alpha=0.3)
    lines[0].set_label("As estimated at each date")
    _draw_estimates(ax, estimates[["real_time", "final"]])
    _finish(ax, state, "How the estimates changed as data arrived")
    return figure


def revisions_chart(revisions: pd.DataFrame) -> Figure:
    parts = revisions.drop(columns="total").fillna(0.0).rename(columns=_PARTS)
    subtitle = "The final estimate less the real-time one, by cause"
    return stacked_chart("revisions", subtitle, parts, revisions["total"].rename("Total"))


def pit_chart(pits: pd.DataFrame, simulated: np.ndarray | None) -> Figure:
    """`simulated` are replicates by periods of PITs from right densities, which set the range to expect in each bin."""
    (figure, axes), edges = chart_grid(pits.shape[1]), np.linspace(0, 1, _BINS + 1)
    for ax, (method, own) in zip(axes, pits.items(), strict=True):
        ax.hist(own.dropna(), list(edges), color=BLUE, rwidth=0.92)
        ax.axhline(own.count() / _BINS, color=GREY, linewidth=0.8)
        if simulated is not None:
            counts = [np.histogram(row[own.notna() & np.isfinite(row)], edges)[0] for row in simulated]
            for edge in np.quantile(counts, [0.025, 0.975], axis=0):
                ax.stairs(edge, edges, baseline=None, color=RED, linewidth=0.9, linestyle=(0, (4, 2)))
        tidy(ax, str(method), over_time=False)
    figure.suptitle("Where final estimates fell in the real-time densities", x=0.01, ha="left", fontweight="bold")
    ranges = " Dashed: the 95% range for right densities with overlapping revisions." if simulated is not None else ""
    figure.supxlabel(f"Periods by PIT. Tall ends mean bands too narrow.{ranges}", x=0.01, ha="left", color=GREY, size=9)
    return figure


def _draw_estimates(ax: Axes, estimates: pd.DataFrame) -> None:
    for name, values in estimates.items():
        ax.plot(years(estimates.index), values, **_LINES[name])


def _finish(ax: Axes, state: str, subtitle: str) -> None:
    mark_zero(ax)
    tidy(ax, state_heading(state, " in real time"), subtitle)
    legend_below(ax)
