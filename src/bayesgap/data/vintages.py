"""Tables of data vintages: a row for each period observed, and a column for each period of publication."""

import os
import re
from pathlib import Path
from typing import Any

import pandas as pd

from bayesgap.data.fiscal import FISCAL_YEAR, with_fiscal_year
from bayesgap.data.frames import as_frame
from bayesgap.data.labels import Label, parse_label
from bayesgap.data.periods import Dating, settle_labels, to_periods
from bayesgap.data.reader import ReadOptions, read_upright
from bayesgap.errors import DataError, Note, listed


def read_vintages(source: str | os.PathLike[str] | pd.DataFrame, **options: Any) -> pd.DataFrame:
    """Read a table with a column for each publication of a series.

    A column's name is its date of publication, or ends in it: 1965Q4, ROUTPUT65Q4, GDPC1_20210128. Dates become months,
    and of several vintages in one month the last is kept.

    source:  a file or a DataFrame
    options: any keywords of `read`

    Returns a DataFrame whose columns are Periods, oldest first.
    """
    if isinstance(source, str | os.PathLike):
        frame = read_upright(Path(source), ReadOptions(**options))
    else:
        frame = as_frame(source)
    notes = list(frame.attrs["notes"])
    if empty := list(frame.columns[frame.isna().all()]):
        notes.append(Note(f"Vintages without values were left out: {listed(empty)}."))
        frame = frame.drop(columns=empty)
    if frame.empty:
        raise DataError("The vintage table has no values. Check what was exported.")
    # Two-digit years need no note here: the check against each vintage's last observation confirms the century.
    labels = settle_labels([_publication(name) for name in frame.columns], [], Dating(options.get("date_order")))
    if len(set(labels)) < len(labels) or len({label.kind for label in labels}) > 1:
        raise DataError(
            f"The columns {listed(frame.columns)} repeat a vintage or mix frequencies. "
            "Keep one series in the table, with each vintage once."
        )
    order = sorted(range(len(labels)), key=labels.__getitem__)
    vintages = _periods([labels[position] for position in order])
    superseded = vintages.duplicated(keep="last")
    if superseded.any():
        notes.append(Note(f"Of several vintages in one month the last was kept: {listed(vintages[superseded])}."))
    table = frame.iloc[:, order].set_axis(vintages.rename("vintage"), axis=1).loc[:, ~superseded]
    _refuse_foresight(table)
    table = table.loc[table.first_valid_index() : table.last_valid_index()]
    table.attrs = {"notes": notes}
    return with_fiscal_year(table, frame.attrs.get(FISCAL_YEAR))


def _publication(name: str) -> Label:
    starts = [0, *(match.start() for match in re.finditer(r"(?<=\D)\d|(?<=[\W_])\w", name))]
    # The Philadelphia Fed joins a two-digit year to names that may end in a digit: M165Q4.
    for text in [*(name[start:] for start in starts), *re.findall(r"\d\d[QM]\d\d?$", name, re.IGNORECASE)]:
        if label := parse_label(text):
            return label
    raise DataError(
        f"Column '{name}' does not name a vintage. Call each column after its date of publication, "
        "like 1990Q1 or GDP_19900427, and remove the others."
    )


def _periods(labels: list[Label]) -> pd.PeriodIndex:
    if labels[0].kind in ("day", "month"):
        return pd.PeriodIndex([pd.Period(year=label.year, month=label.part, freq="M") for label in labels])
    return to_periods(labels)


def _refuse_foresight(table: pd.DataFrame) -> None:
    for vintage, series in table.items():
        last = series.last_valid_index()
        if last.asfreq("M", "start").ordinal > vintage.asfreq("M").ordinal:
            raise DataError(
                f"Vintage {vintage} has a value for {last}, which had not begun. Rows must be the periods observed "
                "and columns the dates of publication: transpose the table, or remove projections."
            )
