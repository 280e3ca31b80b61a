"""A report to the terminal and to its folder."""

import json
import math
import os
import platform
import shlex
import shutil
import sys
import textwrap
from base64 import b64encode
from collections.abc import Mapping
from importlib import metadata, resources
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayesgap import __version__
from bayesgap.charts.style import png
from bayesgap.commands.report import Report
from bayesgap.errors import OptionError
from bayesgap.files import write_files
from bayesgap.results.summary import Summary, table_html
from bayesgap.text import csv_text, plain

FORMAT_VERSION = 1


def require_writable(out: Path) -> None:
    """Refuse a folder that cannot be written before the work is done, not after."""
    existing = next(path for path in (out, *out.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise OptionError(
            f"Cannot write to {out}: {existing} is not a folder that you may write in. Choose another --out."
        )


def deliver(report: Report, out: Path) -> None:
    files = _files(report, shlex.join(["bayesgap", *sys.argv[1:]]))
    write_files(out, files)
    width = min(shutil.get_terminal_size().columns, 100)
    parts = [repr(Summary(section.title, section.facts, section.tables)) for section in report.sections]
    parts += [
        repr(Summary("", {}, {}, report.warnings)),
        textwrap.fill(plain(report.finding), width, break_on_hyphens=False),
    ]
    print("\n\n".join(filter(None, [*parts, plain(f"Written to {out}: {', '.join(files)}")])))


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


def _files(report: Report, command: str) -> dict[str, str | bytes]:
    images = {name: png(figure) for name, figure in report.figures.items()}
    versions = {"bayesgap": __version__, "python": platform.python_version()}
    versions |= {name: metadata.version(name) for name in ("jax", "numpyro", "numpy", "pandas")}
    record = {"format_version": FORMAT_VERSION, "finding": report.finding, **report.record}
    record |= {"warnings": report.warnings, "command": command, "versions": versions}
    return {
        **{name: csv_text(table) for name, table in report.tables.items()},
        **images,
        **report.attachments,
        "summary.json": json.dumps(_plain_json(record), indent=2, allow_nan=False) + "\n",
        "report.html": _page(report, images, command, versions),
    }


def _page(report: Report, images: Mapping[str, bytes], command: str, versions: Mapping[str, str]) -> str:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    template = environment.from_string(resources.files(__package__).joinpath("page.html").read_text("utf-8"))
    pictures = [(_caption(report.figures[name]), b64encode(image).decode()) for name, image in images.items()]
    return template.render(report=report, pictures=pictures, command=command, versions=versions, html=table_html)
