"""Parts that add up to a line, as stacked bars."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayesgap.charts.framing import frame
from bayesgap.charts.names import as_label
from bayesgap.charts.style import (
    GREY,
    INK,
    SERIES,
    legend_below,
    literal,
    new_chart,
    state_heading,
    tidy,
    years,
)

_COLOURS = (*(SERIES[index] for index in (3, 1, 4, 6, 0, 7, 5, 2)), "#b9bec4")


def stacked_chart(state: str, subtitle: str, parts: pd.DataFrame, line: pd.Series, title: str | None = None) -> Figure:
    """Positive parts pile up from zero and negative ones down. The smallest are merged if colours run out."""
    line = line.loc[line.first_valid_index() : line.last_valid_index()]
    parts = parts.loc[line.index].fillna(0.0)
    sizes = parts.abs().sum()
    parts = parts.loc[:, sizes > 1e-6 * sizes.max()]
    if len(parts.columns) > len(_COLOURS):
        small = sizes[parts.columns].nsmallest(len(parts.columns) - len(_COLOURS) + 1).index
        parts = parts.drop(columns=small).assign(**{f"{len(small)} others": parts[small].sum(axis=1)})

    figure = new_chart()
    ax, time = figure.subplots(), years(line.index)
    ax.use_sticky_edges = False
    ax.plot(time, line, color=INK, linewidth=1.5, label=literal(line.name), zorder=4)
    period = years(line.index[:1] + 1)[0] - time[0]
    edges = np.append(time, time[-1] + period) - period / 2
    piles = np.zeros((2, len(time)))
    for (name, values), colour in zip(parts.items(), _COLOURS, strict=False):
        for pile, part, label in zip(
            piles, (values.clip(0), values.clip(upper=0)), (literal(as_label(str(name))), None), strict=True
        ):
            low, high = (np.append(edge, edge[-1]) for edge in (pile, pile + part.to_numpy()))
            ax.fill_between(edges, low, high, step="post", color=colour, linewidth=0, label=label)
            pile += part.to_numpy()
    ax.axhline(0, color=GREY, linewidth=0.8)
    tidy(ax, title or state_heading(state), literal(subtitle))
    legend_below(ax, 5 if sum(len(str(name)) for name in parts) < 60 else 4)
    frame(ax)
    return figure
