"""What a command has to show, and the files that it becomes."""

import json
import math
import platform
from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib import metadata, resources
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayesgap import __version__
from bayesgap.charts.style import png
from bayesgap.results.summary import Summary
from bayesgap.results.tables import table_html
from bayesgap.text import csv_text

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Report:
    """`figures` and `tables` are keyed by file name, and `record` goes into summary.json.

    The terminal shows `sections`; the page shows the `appendix` too. `attachments` are further files.
    """

    title: str
    finding: str
    sections: Sequence[Summary]
    warnings: Sequence[str] = ()
    figures: Mapping[str, Figure] = field(default_factory=dict)
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    record: Mapping[str, Any] = field(default_factory=dict)
    appendix: Sequence[Summary] = ()
    attachments: Mapping[str, bytes] = field(default_factory=dict)

    def files(self, command: str) -> dict[str, str | bytes]:
        images = {name: png(figure) for name, figure in self.figures.items()}
        versions = {"bayesgap": __version__, "python": platform.python_version()}
        versions |= {name: metadata.version(name) for name in ("jax", "numpyro", "numpy", "pandas")}
        record = {"format_version": FORMAT_VERSION, "finding": self.finding, **self.record}
        record |= {"warnings": self.warnings, "command": command, "versions": versions}
        return {
            **{name: csv_text(table) for name, table in self.tables.items()},
            **images,
            **self.attachments,
            "summary.json": json.dumps(_plain_json(record), indent=2, allow_nan=False) + "\n",
            "report.html": self._page(images, command, versions),
        }

    def _page(self, images: Mapping[str, bytes], command: str, versions: Mapping[str, str]) -> str:
        environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
        template = environment.from_string(resources.files(__package__).joinpath("page.html").read_text("utf-8"))
        pictures = [(_caption(self.figures[name]), b64encode(image).decode()) for name, image in images.items()]
        return template.render(report=self, pictures=pictures, command=command, versions=versions, html=table_html)


def _caption(figure: Figure) -> str:
    return figure.get_suptitle() or "; ".join(filter(None, (ax.get_title("left") for ax in figure.axes)))


def _plain_json(value: Any) -> Any:
    """Tables by row, dates as text, and null for a number that does not exist."""
    if isinstance(value, pd.DataFrame):
        return {str(label): _plain_json(row) for label, row in value.iterrows()}
    if isinstance(value, Mapping | pd.Series):
        return {str(key): _plain_json(each) for key, each in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain_json(each) for each in value]
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if value is None or isinstance(value, str | int | float) else str(value)
