"""Output against its potential."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from bayesgap.charts.fan import LINES, shade_projection
from bayesgap.charts.framing import frame
from bayesgap.charts.style import BLUE, INK, literal, mark_zero, new_chart, tidy, years


def potential_chart(table: pd.DataFrame, subtitle: str, first_forecast: pd.Period | None = None) -> Figure:
    """`table` has the columns of potential.csv."""
    figure, time = new_chart(9, 6.4), years(table.index)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(2.2, 1))
    top.fill_between(time, table["lower"], table["upper"], color=BLUE, alpha=0.2, linewidth=0)
    top.plot(time, table["potential"], color=INK, linewidth=1.4, label="Potential")
    top.plot(time, table["output"].mask(table["estimated"]), label="Output", **LINES["data"])
    if table["estimated"].any():
        top.plot(time, table["output"], alpha=0.4, label="Output, estimated", **LINES["data"])
    top.set_yscale("log")
    top.yaxis.set(major_locator=MaxNLocator(6, steps=[1, 2, 5, 10]), minor_locator=NullLocator())
    top.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}" if value < 1e9 else f"{value:.3g}"))
    top.legend(loc="upper left", frameon=False, fontsize=9)
    tidy(top, "Output and potential, in the data's units on a log scale", literal(subtitle))
    bottom.fill_between(
        time, table["potential_growth_lower"], table["potential_growth_upper"], color=BLUE, alpha=0.2, linewidth=0
    )
    bottom.plot(time, table["potential_growth"], color=INK, linewidth=1.4)
    # One leap in potential would flatten all the rest.
    low, high = table["potential_growth_lower"].quantile(0.02), table["potential_growth_upper"].quantile(0.98)
    if table["potential_growth"].max() > high + 2 * (high - low):
        bottom.set_ylim(low - 0.2 * (high - low), high + 0.5 * (high - low))
    else:
        frame(bottom)
    mark_zero(bottom)
    for ax in (top, bottom):
        shade_projection(ax, table.index, first_forecast, named=ax is bottom)
    tidy(bottom, "Potential growth, percent at an annual rate")
    return figure
