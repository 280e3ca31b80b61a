"""The look that all charts share. Nothing here changes matplotlib's global settings."""

from io import BytesIO
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bayesgap.charts.names import as_label
from bayesgap.text import plain

INK, BLUE, RED, GREY = "#0b2545", "#17508a", "#b8412e", "#5b636b"
# Paul Tol's muted colours, which stay distinct for colour-blind readers.
SERIES = ("#332288", "#cc6677", "#117733", "#88ccee", "#ddcc77", "#882255", "#44aa99", "#999933", "#aa4499")

# Labels by which the axes that run over time, and their subtitles, can be found again. Legends skip them.
OVER_TIME, SUBTITLE = "_over time", "_subtitle"

_TITLES = {"gap": "Output gap", "potential": "Potential output"}
_UNITS = {"gap": "percent of potential", "nairu": "percent", "potential": "100·log", "drift": "percent a period"}


class Chart(Figure):
    """A figure that shows itself in a notebook without pyplot."""

    def _repr_png_(self) -> bytes:
        return image(self, dpi=100)


def new_chart(width: float = 9.0, height: float = 4.8) -> Chart:
    return Chart(figsize=(width, height), layout="constrained")


def chart_grid(count: int, sharex: bool = False) -> tuple[Chart, list[Axes]]:
    """That many axes on one vertical scale, three to a row."""
    columns = min(count, 3)
    rows = -(-count // columns)
    figure = new_chart(9.0, 0.9 + 2.5 * rows)
    axes = list(figure.subplots(rows, columns, sharex=sharex, sharey=True, squeeze=False).ravel())
    for ax in axes[count:]:
        ax.remove()
    return figure, axes[:count]


def image(figure: Figure, kind: str = "png", dpi: int = 160) -> bytes:
    """Without a date or a random name in it, so that the same figure gives the same file."""
    buffer, blank = BytesIO(), {"png": "Software", "svg": "Date", "pdf": "CreationDate"}[kind]
    # The usual compression takes twice as long, for files that are a tenth smaller.
    quickly: dict[str, Any] = {"pil_kwargs": {"compress_level": 3}} if kind == "png" else {}
    with rc_context({"svg.hashsalt": "bayesgap", "pdf.fonttype": 42}):
        figure.savefig(buffer, format=kind, dpi=dpi, metadata={blank: None}, **quickly)
    return buffer.getvalue()


def literal(text: object) -> str:
    """Users' text as it is: matplotlib would read dollars as mathematics, and hide a label that starts with _."""
    escaped = plain(str(text)).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def state_title(state: str) -> str:
    return _TITLES.get(state) or literal(as_label(state))


def state_heading(state: str, qualifier: str = "") -> str:
    """Its title with its units."""
    return ", ".join(filter(None, [state_title(state) + qualifier, _UNITS.get(state)]))


def years(periods: pd.PeriodIndex) -> np.ndarray:
    """Periods as fractional years, which plot for any century."""
    return np.asarray(periods.year + (periods.asfreq("M", "start").month - 1) / 12)


def tidy(ax: Axes, title: str = "", subtitle: str = "", *, over_time: bool = True) -> None:
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.spines["bottom"].set_color(GREY)
    ax.tick_params(colors=GREY, labelsize=9, left=False)
    ax.grid(axis="y", color="#e3e6e9", linewidth=0.8)
    ax.set_axisbelow(True)
    ax.set_title(title, loc="left", fontsize=13 if subtitle else 11, fontweight="bold", pad=22 if subtitle else 8)
    if subtitle:
        ax.annotate(
            subtitle, (0, 1), (0, 7), xycoords="axes fraction", textcoords="offset points", color=GREY, label=SUBTITLE
        )
    if over_time:
        ax.set_label(OVER_TIME)
        ax.margins(x=0.005)
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        ax.ticklabel_format(axis="x", useOffset=False)


def mark_zero(ax: Axes) -> None:
    """A line at zero, if what is drawn reaches across it."""
    if min(ax.get_ylim()) < 0 < max(ax.get_ylim()):
        ax.axhline(0, color=GREY, linewidth=0.8)


def legend_below(ax: Axes, columns: int = 5) -> None:
    ax.legend(loc="upper left", bbox_to_anchor=(0, -0.08), ncols=columns, frameon=False, fontsize=9, borderpad=0)
