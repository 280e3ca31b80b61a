"""Charts of a suite of gap models."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, NullLocator, PercentFormatter, ScalarFormatter

from bayesgap.charts.fan import fan_chart, fan_legend
from bayesgap.charts.framing import frame
from bayesgap.charts.style import BLUE, GREY, INK, RED, SERIES, literal, new_chart, tidy, years

_COMBINATIONS = {"mean": "#7b3294", "median": GREY, "inverse-variance": "#4daf4a"}
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)))


def pooled_chart(
    subtitle: str,
    fans: Mapping[float, pd.DataFrame],
    combinations: pd.DataFrame,
    first_forecast: pd.Period,
    others: Mapping[str, pd.Series],
) -> Figure:
    ax = new_chart().subplots()
    figure = fan_chart("gap", subtitle, fans, None, first_forecast, ax, others)
    ax.lines[0].set_label("Pooled")
    for name, gap in combinations.items():
        ax.plot(years(gap.index), gap, color=_COMBINATIONS[name], linewidth=1.0, label=name.capitalize(), zorder=5)
    ax.autoscale(axis="y")
    fan_legend(ax)
    frame(ax)
    return figure


def suite_chart(gaps: pd.DataFrame, pooled: pd.DataFrame, level: float, weights: pd.DataFrame) -> Figure:
    figure = new_chart(9, 7)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 1.1))
    time, label = years(gaps.index), f"{100 * level:.4g}% pooled band"
    top.fill_between(time, pooled["lower"], pooled["upper"], color="#e9edf2", linewidth=0, label=label)
    top.axhline(0, color=GREY, linewidth=0.8)
    for name, look in _looks(gaps.columns).items():
        top.plot(time, gaps[name], linewidth=1.3, label=literal(name), **look)
        bottom.plot(time, weights[name], linewidth=1.1, **look)
    tidy(top, "Output gap by model, percent of potential")
    frame(top)
    tidy(bottom, "Inverse-variance weights")
    bottom.set_ylim(bottom=0)
    bottom.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    figure.legend(loc="outside lower left", ncols=3, frameon=False, fontsize=9)
    return figure


def history_chart(paths: Mapping[str, pd.DataFrame], revisions: pd.DataFrame) -> Figure:
    """`paths` are tables of periods by dates. `revisions` has period, gap, real_time, final and range."""
    figure = new_chart(9, 2.2 + 1.9 * len(paths))
    *panels, bottom = figure.subplots(len(paths) + 1, sharex=True)
    for ax, (name, look) in zip(panels, _looks(paths).items(), strict=True):
        own = revisions[revisions["gap"] == name].set_index("period")
        time = years(own.index)
        ax.axhline(0, color=GREY, linewidth=0.8)
        ax.plot(years(paths[name].index), paths[name], color=BLUE, linewidth=0.5, alpha=0.3)[0].set_label("Each date")
        ax.plot(time, own["final"], color=INK, linewidth=1.4, label="Final")
        ax.plot(time, own["real_time"], color=RED, linewidth=1.4, label="Real time")
        tidy(ax, f"Output gap, {literal(name)}")
        bottom.plot(time, own["range"], linewidth=1.4, label=literal(name), **look)
    panels[0].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, fontsize=9, borderpad=0)
    bottom.set_ylim(bottom=0)
    tidy(bottom, "Range of revisions: greatest less least estimate")
    bottom.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, fontsize=9, borderpad=0)
    return figure


def ratios_chart(ratios: Mapping[tuple[str, str], pd.DataFrame]) -> Figure:
    """For each of two targets and two kinds of estimate, a table of gaps by horizons."""
    figure = new_chart(9, 7)
    axes = figure.subplots(2, 2, sharex=True, sharey="row")
    for ax, ((target, estimates), table) in zip(axes.flat, ratios.items(), strict=True):
        ax.axhline(1, color="black", linewidth=0.9)
        for name, look in _looks(table.index).items():
            width = 2.2 if name in _COMBINATIONS else 1.0
            ax.plot(table.columns, table.loc[name], marker="o", ms=3, linewidth=width, label=literal(name), **look)
        ax.set_xscale("log")
        ax.xaxis.set(major_locator=FixedLocator(table.columns), minor_locator=NullLocator())
        ax.xaxis.set_major_formatter(ScalarFormatter())
        tidy(ax, f"{target.capitalize()} of inflation, {estimates} gaps", over_time=False)
    for ax in axes[-1]:
        ax.set_xlabel("Horizon, periods", color=GREY)
    figure.suptitle("Mean squared error against the autoregression: below 1, the gap helps", x=0.01, ha="left")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower left", ncols=3, frameon=False, fontsize=9)
    return figure


def _looks(names: Iterable[str]) -> dict[str, dict[str, Any]]:
    """A model and its switching forms share a colour, and differ in their dashes."""
    families: dict[str, list[str]] = {}
    for name in names:
        families.setdefault(name.partition(":")[0], []).append(name)
    looks = {
        name: {"color": SERIES[number % len(SERIES)], "linestyle": _DASHES[(rank + number // len(SERIES)) % 3]}
        for number, family in enumerate(families.values())
        for rank, name in enumerate(family)
    }
    return {name: {"color": _COMBINATIONS[name]} if name in _COMBINATIONS else looks[name] for name in names}
