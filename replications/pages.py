"""A paper's printed figures, ours beside them, and their places in its page."""

import json
import re
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayesgap.charts.style import image

PAGES = Path(__file__).parents[1] / "docs" / "evidence"
_PLACE = re.compile(r"(<!-- (?P<name>[^>]+) -->\n).*?(<!-- end -->)", re.DOTALL)


def printed(paper):
    """Its tables by name."""
    _, *parts = re.split(
        r"^\[(.+)\]\n", (Path(__file__).parent / "printed" / f"{paper}.txt").read_text("utf-8"), flags=re.M
    )
    return {name: pd.read_csv(StringIO(text), index_col=0) for name, text in zip(parts[::2], parts[1::2], strict=True)}


def summary(run):
    return json.loads((run / "summary.json").read_text("utf-8"))


def by_period(file, frequency="Q"):
    table = pd.read_csv(file)
    return table.set_index(pd.PeriodIndex(table.pop("period"), freq=frequency))


def text(value, digits=2):
    if isinstance(value, str):
        return value
    if not np.isfinite(value):
        return "∞" if value == np.inf else "–"
    return f"{round(value, digits) + 0.0:.{digits}f}".replace("-", "−")


def beside(ours, theirs, digits=2):
    """Each cell as ours / the paper's, for the paper's rows and columns. Cells that neither has are empty."""
    ours, theirs = (each.map(text, digits=digits) for each in (ours.reindex_like(theirs), theirs))
    return (ours + " / " + theirs).replace("– / –", "")


def markdown(table):
    rows = [[table.index.name or "", *table.columns], ["---"] * (1 + table.shape[1])]
    rows += [[name, *map(text, row)] for name, row in table.iterrows()]
    return "".join("| " + " | ".join(map(str, row)).replace("*", r"\*") + " |\n" for row in rows)


def renew(paper, exhibits):
    """A table goes between `<!-- its name -->` and `<!-- end -->`, or into the file in tables/ that the page links to.

    A figure, or a file of one, goes into figures/.
    """
    page = PAGES / f"{paper}.md"
    content = page.read_text("utf-8")
    tables = {name: each for name, each in exhibits.items() if isinstance(each, pd.DataFrame)}
    files = {name: f"tables/{paper}-{name}.csv".replace(" ", "-") for name in tables}
    files = {name: file for name, file in files.items() if f"]({file})" in content}
    if unmatched := (tables.keys() - files.keys()) ^ {place["name"] for place in _PLACE.finditer(content)}:
        raise SystemExit(f"{page.name} and its tables do not match: {', '.join(sorted(unmatched))}.")
    page.write_text(_PLACE.sub(lambda at: f"{at[1]}\n{markdown(tables[at['name']])}\n{at[3]}", content), "utf-8")
    for name, file in files.items():
        (PAGES / file).parent.mkdir(exist_ok=True)
        tables[name].map(text).replace({"−": "-", "–": ""}, regex=True).to_csv(PAGES / file, lineterminator="\n")
    for name in exhibits.keys() - tables.keys():
        figure = exhibits[name]
        picture = image(figure, dpi=80) if isinstance(figure, Figure) else figure.read_bytes()
        (PAGES / "figures" / f"{paper}-{name}.png").write_bytes(picture)
