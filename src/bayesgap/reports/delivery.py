"""A report as the files of its folder."""

import hashlib
import json
import math
import os
import platform
import sys
import warnings
from base64 import b64encode
from collections.abc import Collection, Mapping
from contextlib import suppress
from importlib import metadata, resources
from itertools import count
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayesgap import __version__
from bayesgap.charts.style import image
from bayesgap.errors import BayesgapWarning, Note, OptionError, listed
from bayesgap.files import LockedFileError, as_bytes, write_files
from bayesgap.reports.workbook import workbook
from bayesgap.results.summary import doubts_and_notes, table_html
from bayesgap.text import csv_text

FORMAT_VERSION = 1


def require_writable(out: Path) -> None:
    """Refuse a folder that cannot be written before the work is done, not after."""
    existing = next(path for path in (out, *out.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise OptionError(
            f"Cannot write to {out}: {existing} is not a folder that you may write in. Choose another --out."
        )


def deliver(report: Any, out: Path, formats: Collection[str], command: str) -> tuple[list[str], list[str]]:
    """Writes a `Report`. Gives the names of its files, and sentences on the other files in the folder."""
    images = {name: image(figure) for name, figure in report.figures.items()}
    results, html = _results(report, images, formats), page(report, command, images)
    names, earlier = {name: name for name in (*results, "summary.json", "report.html")}, _recorded_files(out)
    for attempt in count(1):
        files = {names[name]: content for name, content in results.items()}
        files[names["summary.json"]] = _summary(report, command, files)
        files[names["report.html"]] = html
        try:
            write_files(out, files)
            break
        except LockedFileError as error:
            if attempt > 2 * len(files):
                raise
            locked = next(name for name, used in names.items() if used == error.path.name)
            names[locked] = _unused_name(out, locked)
    moved = [
        f"{name} is open in another program or protected, and still holds an earlier run. This run's is {used}."
        for name, used in names.items()
        if used != name
    ]
    for text in moved:
        warnings.warn(text, BayesgapWarning, stacklevel=3)
    return list(files), [f"Warning: {text}" for text in moved] + _remove_stale(out, earlier, {*files, *names})


def _unused_name(out: Path, name: str) -> str:
    numbered = (f"{Path(name).stem}-{number}{Path(name).suffix}" for number in count(2))
    return next(each for each in numbered if not os.path.lexists(out / each))


def _recorded_files(out: Path) -> dict[str, Any] | None:
    """By name, the checksum of each file that the last run into this folder wrote. None if there was no run."""
    try:
        return dict(json.loads((out / "summary.json").read_bytes()).get("files", {}))
    except (OSError, ValueError, TypeError, AttributeError):
        return None


def _remove_stale(out: Path, earlier: Mapping[str, Any] | None, written: Collection[str]) -> list[str]:
    """Removes what the earlier run wrote and this one did not, unless it has been changed or was read by this one."""
    if earlier is None:
        return []
    named = {os.path.realpath(text.rpartition("=")[2]) for text in sys.argv[1:]}
    removed, left = [], []
    for path in sorted(each for each in out.iterdir() if each.is_file() and each.name not in written):
        with suppress(OSError):
            own = path.name in earlier and earlier[path.name] == _checksum(path.read_bytes())
            if own and not path.is_symlink() and os.path.realpath(path) not in named:
                path.unlink()
                removed.append(path.name)
        if path.exists() and path.suffix in (".csv", ".png", ".svg", ".pdf", ".xlsx", ".npz"):
            left.append(path.name)
    lists = {"Removed, as an earlier run had written them": removed, "Not from this run, and left as they are": left}
    return [f"{label}: {listed(names, 20)}" for label, names in lists.items() if names]


def _checksum(content: str | bytes) -> str:
    return hashlib.sha256(as_bytes(content)).hexdigest()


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


def _results(report: Any, images: Mapping[str, bytes], formats: Collection[str]) -> dict[str, str | bytes]:
    files: dict[str, str | bytes] = {name: csv_text(table) for name, table in report.tables.items()}
    files |= {"results.xlsx": workbook(report)} if report.tables else {}
    files |= images
    for kind in (each for each in formats if each != "png"):
        files |= {f"{Path(name).stem}.{kind}": image(figure, kind) for name, figure in report.figures.items()}
    return files | dict(report.attachments)


def _summary(report: Any, command: str, files: Mapping[str, str | bytes]) -> str:
    record = {"format_version": FORMAT_VERSION, "finding": report.finding, **report.record}
    record |= {"warnings": report.warnings, "notes": [text for text in report.warnings if isinstance(text, Note)]}
    record |= {"command": command, "versions": _versions()}
    record["files"] = {name: _checksum(content) for name, content in files.items()}
    return json.dumps(_plain_json(record), indent=2, allow_nan=False) + "\n"


def page(report: Any, command: str, images: Mapping[str, bytes] | None = None) -> str:
    """`images` are the report's figures as PNG, if they have been drawn already."""
    images = images or {name: image(figure) for name, figure in report.figures.items()}
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    template = environment.from_string(resources.files(__package__).joinpath("page.html").read_text("utf-8"))
    pictures = [(_caption(report.figures[name]), b64encode(content).decode()) for name, content in images.items()]
    messages = doubts_and_notes(report.warnings)
    return template.render(
        report=report, pictures=pictures, messages=messages, command=command, versions=_versions(), html=table_html
    )


def _versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("jax", "numpyro", "numpy", "pandas")}
    return {"bayesgap": __version__, "python": platform.python_version()} | libraries
