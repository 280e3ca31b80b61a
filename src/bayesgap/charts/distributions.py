"""Histograms of parameter draws."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesgap.charts.style import BLUE, RED, literal, new_chart, tidy

Quantiles = Callable[[np.ndarray], np.ndarray]


def distributions_chart(title: str, draws: pd.DataFrame, estimates: pd.Series) -> Figure:
    figure, axes = _panels(f"{title}; the line is the estimate", list(draws.columns))
    for name, ax in axes.items():
        _histogram(ax, draws[name].to_numpy())
        ax.axvline(estimates[name], color=RED, linewidth=1.2)
    return figure


def priors_chart(quantities: Mapping[str, tuple[Quantiles, np.ndarray]]) -> Figure:
    """For each quantity, the quantile function of its prior and its posterior draws."""
    figure, axes = _panels("Priors as lines, and the posterior as bars", list(quantities))
    shares = np.linspace(0.002, 0.998, 250)
    for name, ax in axes.items():
        quantiles, draws = quantities[name]
        low, high = _histogram(ax, draws)
        edges = np.asarray(quantiles(shares))
        ax.plot((edges[1:] + edges[:-1]) / 2, np.diff(shares) / np.diff(edges), color=RED, linewidth=1.2)
        # A wide prior would squeeze the posterior into a line.
        reach = 2 * (high - low)
        ax.set_xlim(min(low, max(edges[5], low - reach)), max(high, min(edges[-6], high + reach)))
    return figure


def _panels(title: str, names: list[str]) -> tuple[Figure, dict[str, Axes]]:
    columns = min(4, max(1, len(names)))
    rows = max(1, -(-len(names) // columns))
    figure = new_chart(max(7.5, 2.4 * columns), 0.5 + 1.7 * rows)
    figure.suptitle(title, x=0.01, ha="left", fontsize=11)
    axes = {name: figure.add_subplot(rows, columns, position) for position, name in enumerate(names, 1)}
    for name, ax in axes.items():
        tidy(ax, literal(name), over_time=False)
        ax.set_yticks([])
        ax.locator_params(axis="x", nbins=4)
    return figure, axes


def _histogram(ax: Axes, draws: np.ndarray) -> tuple[float, float]:
    low, high = np.quantile(draws, [0.002, 0.998])
    margin = 1e-6 * max(abs(low), abs(high)) or 1.0
    ax.hist(draws, bins=35, range=(low - margin, high + margin), density=True, color=BLUE, alpha=0.6)
    return low - margin, high + margin
