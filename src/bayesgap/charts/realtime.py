"""Real-time estimates against final ones: their bands, their paths, their revisions and their PITs."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesgap.charts.style import (
    BLUE,
    GREY,
    RED,
    SERIES,
    legend_below,
    literal,
    new_chart,
    state_title,
    state_units,
    tidy,
    years,
)

_INK = "#0b2545"
_BINS = 10
_LINES: dict[str, dict[str, Any]] = {
    "real_time": {"label": "Real time", "color": RED, "linewidth": 1.4},
    "quasi_real": {"label": "Quasi-real", "color": SERIES[2], "linewidth": 0.8},
    "quasi_final": {"label": "Quasi-final", "color": GREY, "linewidth": 0.8, "linestyle": (0, (4, 2))},
    "final": {"label": "Final", "color": _INK, "linewidth": 1.9},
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
    figure = new_chart()
    ax, time = figure.subplots(), years(revisions.index)
    parts, width = revisions.drop(columns="total").fillna(0.0), np.diff(time).min(initial=1.0)
    above, below = parts.clip(lower=0).cumsum(axis=1), parts.clip(upper=0).cumsum(axis=1)
    bottoms = above.where(parts > 0, below) - parts
    for (name, label), colour in zip(_PARTS.items(), (SERIES[1], SERIES[4], SERIES[3]), strict=True):
        if name in parts:
            ax.bar(time, parts[name], width, bottom=bottoms[name], color=colour, linewidth=0, label=label)
    ax.plot(time, revisions["total"], color=_INK, linewidth=1.4, label="Total")
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.use_sticky_edges = False
    tidy(ax, "Revisions", "The final estimate less the real-time one, by cause")
    legend_below(ax)
    return figure


def pit_chart(pits: pd.DataFrame, simulated: np.ndarray | None) -> Figure:
    """`simulated` are replicates by periods of PITs from right densities, which set the range to expect in each bin."""
    columns = min(pits.shape[1], 3)
    rows = -(-pits.shape[1] // columns)
    figure, edges = new_chart(9.0, 0.9 + 2.5 * rows), np.linspace(0, 1, _BINS + 1)
    axes = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for ax, (method, own) in zip(axes, pits.items(), strict=False):
        ax.hist(own.dropna(), edges, color=BLUE, rwidth=0.92)
        ax.axhline(own.count() / _BINS, color=GREY, linewidth=0.8)
        if simulated is not None:
            counts = [np.histogram(row[own.notna() & np.isfinite(row)], edges)[0] for row in simulated]
            for edge in np.quantile(counts, [0.025, 0.975], axis=0):
                ax.stairs(edge, edges, baseline=None, color=RED, linewidth=0.9, linestyle=(0, (4, 2)))
        tidy(ax, str(method), over_time=False)
    for ax in axes[pits.shape[1] :]:
        ax.remove()
    figure.suptitle("Where final estimates fell in the real-time densities", x=0.01, ha="left", fontweight="bold")
    ranges = " Dashed: the 95% range for right densities with overlapping revisions." * (simulated is not None)
    figure.supxlabel(f"Periods by PIT. Tall ends mean bands too narrow.{ranges}", x=0.01, ha="left", color=GREY, size=9)
    return figure


def _draw_estimates(ax: Axes, estimates: pd.DataFrame) -> None:
    for name, values in estimates.items():
        ax.plot(years(estimates.index), values, **_LINES[name])


def _finish(ax: Axes, state: str, subtitle: str) -> None:
    if min(ax.get_ylim()) < 0 < max(ax.get_ylim()):
        ax.axhline(0, color=GREY, linewidth=0.8)
    tidy(ax, ", ".join(filter(None, [f"{state_title(state)} in real time", state_units(state)])), subtitle)
    legend_below(ax)
