"""The charts of a nowcast."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesgap.charts.style import BLUE, GREY, RED, SERIES, legend_below, literal, new_chart, tidy, years

_QUARTERS_SHOWN = 12


def nowcast_chart(target: str, published: pd.Series, monthly: pd.Series, nowcasts: pd.DataFrame, label: str) -> Figure:
    """Quarters above, and below them the months that they aggregate."""
    figure = new_chart(height=6.4)
    above, below = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    recent = published.tail(_QUARTERS_SHOWN)
    middles = years(recent.index) + 1 / 8
    above.bar(middles, recent, width=0.2, color=BLUE, label="Published")
    estimate = nowcasts["estimate"]
    reach = [estimate - nowcasts["lower"], nowcasts["upper"] - estimate]
    above.errorbar(years(nowcasts.index) + 1 / 8, estimate, reach, fmt="o", color=RED, capsize=5, label=label)
    _finish(above, f"Growth of {literal(target)}", "Percent on the quarter before")

    months = monthly.loc[recent.index[0].asfreq("M", "start") :]
    last = recent.index[-1].asfreq("M")
    for part, colour, name in ((months.loc[:last], BLUE, "Published quarters"), (months.loc[last:], RED, "Nowcast")):
        below.plot(years(part.index) + 1 / 24, part, color=colour, marker=".", label=name)
    _finish(below, "Estimated monthly growth", "Percent on the month before")
    quarters = recent.index.append(nowcasts.index)
    below.set_xticks(
        years(quarters) + 1 / 8,
        [f"Q{each.quarter}" + (f"\n{each.year}" if each.quarter == 1 else "") for each in quarters],
    )
    above.legend(frameon=False, fontsize=9, ncols=2, loc="lower right", bbox_to_anchor=(1, 1))
    return figure


def evaluation_chart(target: str, forecasts: pd.DataFrame) -> Figure:
    """`forecasts` has the outcome and each forecast by quarter."""
    figure = new_chart()
    ax, time = figure.subplots(), years(forecasts.index)
    ax.bar(time, forecasts["outcome"], width=0.2, color="#c5ccd3", label="Published")
    ax.plot(time, forecasts["model"], color=RED, label="Model")
    ax.plot(time, forecasts["arima"], color=SERIES[0], linewidth=1, linestyle="--", label="ARIMA")
    _finish(ax, f"Out-of-sample nowcasts of {literal(target)}", "Percent on the quarter before, one quarter ahead")
    legend_below(ax)
    return figure


def _finish(ax: Axes, title: str, subtitle: str) -> None:
    ax.axhline(0, color=GREY, linewidth=0.8)
    tidy(ax, title, subtitle)
    ax.margins(x=0.02)
