"""What a finished chart shows of its data, and the title and source under which it is published."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesgap.charts.style import GREY, OVER_TIME, SUBTITLE, literal

Window = tuple[float, float]  # in fractional years

_PANDEMIC = (2019.8, 2021.9)
# The pandemic is cut off if it would stretch the axis by this factor, in a chart that has this many years.
_STRETCH, _FEWEST_YEARS = 1.4, 8
_OFF_SCALE = "_off the scale"


def frame(ax: Axes, window: Window | None = None) -> bool:
    """Fit the axes to the window, without letting 2020 flatten the other years. False if it holds nothing."""
    time, values = _drawn(ax).T
    first, last = window or (-np.inf, np.inf)
    if len(set(time[(inside := (time >= first) & (time <= last))])) < 2:
        return False
    time, values = time[inside], values[inside]
    is_log, calm = ax.get_yscale() == "log", (time < _PANDEMIC[0]) | (time > _PANDEMIC[1])
    values = np.log(values) if is_log else values
    # While the pandemic is the latest news, it is what the chart is for.
    is_past = time.max() > _PANDEMIC[1] and np.ptp(time) >= _FEWEST_YEARS
    is_cut = is_past and np.ptp(values) > _STRETCH * np.ptp(values[calm]) > 0
    if window is None and not is_cut:
        return True
    low, high = values.min(), values.max()
    if is_cut:
        room = 0.15 * np.ptp(values[calm])
        low, high = max(low, values[calm].min() - room), min(high, values[calm].max() + room)
    limits = np.array([low, high]) + 0.05 * ((high - low) or 1.0) * np.array([-1, 1])
    ax.set_ylim(*(np.exp(limits) if is_log else limits))
    if window is not None:
        ax.set_xlim(time.min() - 0.005 * np.ptp(time), time.max() + 0.005 * np.ptp(time))
    _name_what_is_cut(ax)
    return True


def show_window(figure: Figure, window: Window) -> bool:
    """False if the figure runs over time, and has nothing in the window."""
    framed = [frame(ax, window) for ax in figure.axes if ax.get_label() == OVER_TIME]
    return all(framed)


def retitle(figure: Figure, title: str) -> None:
    """The chart's own title has its units, so it moves into the line below."""
    ax = figure.axes[0]
    own, subtitles = ax.get_title("left"), [text for text in ax.texts if text.get_label() == SUBTITLE]
    if not subtitles:
        figure.suptitle(literal(title), x=0.01, ha="left", fontsize=13, fontweight="bold")
        return
    subtitles[0].set_text(f"{own}. {subtitles[0].get_text()}")
    ax.set_title(literal(title), loc="left", fontsize=13, fontweight="bold", pad=22)


def add_source(figure: Figure, line: str) -> None:
    # A legend of the whole figure has the lower left corner.
    x, side = (0.99, "right") if figure.legends else (0.01, "left")
    figure.supxlabel(literal(line), x=x, ha=side, fontsize=8.5, color=GREY, wrap=True)


def _drawn(ax: Axes) -> np.ndarray:
    """Rows of a time and a value, for all that is drawn in the data's coordinates."""
    parts = [np.asarray(line.get_xydata()) for line in ax.lines if line.get_transform() is ax.transData]
    parts += [np.asarray(path.vertices) for each in ax.collections for path in each.get_paths()]
    parts += [np.asarray(each.get_path().vertices) for each in ax.patches if each.get_transform() == ax.transData]
    points = np.vstack([np.empty((0, 2)), *parts])
    return np.asarray(points[np.isfinite(points).all(1)])


def _name_what_is_cut(ax: Axes) -> None:
    """The furthest value of the first line beyond each edge."""
    for text in [each for each in ax.texts if each.get_label() == _OFF_SCALE]:
        text.remove()
    lines = [np.asarray(line.get_xydata()) for line in ax.lines if line.get_transform() is ax.transData]
    (first, last), (low, high) = ax.get_xlim(), ax.get_ylim()
    time, values = np.vstack([np.empty((0, 2)), *lines[:1]]).T
    for edge, beyond, side in ((low, low - values, "bottom"), (high, values - high, "top")):
        beyond = np.where((time >= first) & (time <= last), np.nan_to_num(beyond), 0.0)
        if (beyond > 0).any():
            row = beyond.argmax()
            words = f"{int(time[row])}: to {values[row]:,.1f}".replace("-", "−")
            style: dict[str, Any] = {"ha": "right", "va": side, "size": 9, "color": GREY, "label": _OFF_SCALE}
            ax.annotate(
                words, (time[row], edge), (-8, 3 if side == "bottom" else -3), textcoords="offset points", **style
            )
