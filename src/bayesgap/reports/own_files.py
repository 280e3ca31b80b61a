"""The gap in a table or file that bayesgap itself has written."""

from pathlib import Path

import pandas as pd

from bayesgap.data.frames import as_frame
from bayesgap.errors import DataError
from bayesgap.language.request import FORECAST
from bayesgap.results.analysis import analysis_of
from bayesgap.results.fitting import load
from bayesgap.studies.combination.pooling import POOLED
from bayesgap.uncertainty.methods import headline

# Files that every run has, whose folder says more than their name.
_COMMON = ("annual", "states", "without", "potential", "production", "fit", "results")


def name_of(path: Path) -> str:
    folder = path.resolve().parent.name
    return f"{folder} ({path.stem})" if path.stem in _COMMON and folder else path.stem


def own_file(path: Path) -> pd.DataFrame | None:
    """The gap of a result's folder, saved fit, workbook or table. None for anyone else's file."""
    if path.is_dir():
        if not (path / "states.csv").is_file():
            raise DataError(f"The folder {path} holds no states.csv of an earlier run. Give a file in it.")
        path = path / "states.csv"
    if path.suffix.lower() == ".npz":
        return _of_fit(path)
    if path.name == "results.xlsx" and (path.parent / "summary.json").is_file():
        return own_file(path.parent)
    try:
        with path.open("rb") as file:
            header = file.readline(2000)
    except OSError:
        return None
    columns = header.decode("ascii", "replace").strip().split(",")
    return (
        own_table(pd.read_csv(path, dtype={"period": str})) if columns[0] == "period" and _gap_column(columns) else None
    )


def own_table(table: pd.DataFrame) -> pd.DataFrame | None:
    """The same for a frame, such as `Bands.annual` or `Bands.to_frame` gives."""
    if (column := _gap_column(list(table.columns))) is None:
        return None
    if "state" in table:
        table = table[(table["state"] == "gap") & table["kind"].isin(["smoothed", FORECAST])]
        if table.empty:
            raise DataError("The results to compare with have no gap. Leave them out of --compare.")
        methods = list(table["method"].unique())
        table = table[table["method"] == (POOLED if POOLED in methods else headline(methods))]
    return as_frame((table.set_index("period") if "period" in table else table)[column].rename("gap"))


def _gap_column(columns: list[str]) -> str | None:
    has = set(columns).issuperset
    if has(["gap", "gap_lower", "gap_upper"]) or has(["gap", "lower", "upper", "potential"]):
        return "gap"
    if has(["gap_percent", "potential"]):
        return "gap_percent"
    return "estimate" if has(["estimate", "se", "lower", "upper"]) and not {"name", "model"} & set(columns) else None


def _of_fit(path: Path) -> pd.DataFrame:
    """By the band method of its report, so that it is the gap that was published."""
    fit = load(path)
    if "gap" not in analysis_of(fit).posed.states:
        raise DataError(f"The fit in {path} has no gap. Leave it out of --compare.")
    if (published := analysis_of(fit).published) is None:
        return as_frame(fit.states()["gap"])
    return as_frame(fit.bands(published.method, draws=published.draws, seed=published.seed).series()["estimate"])
