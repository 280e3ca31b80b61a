"""`bayesgap data`: how files are read."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bayesgap.commands.data_files import DateOrder, Dates, Decimal, Encoding, FiscalYear, Frequency, Refresh, Sheet
from bayesgap.errors import DataError, OptionError
from bayesgap.files import write_files
from bayesgap.text import csv_text, plain

if TYPE_CHECKING:
    import pandas as pd


def data(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="CSV, Excel, Stata or Parquet files, or sources such as fred:GDPC1."),
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Write the table here: period, then a column a series.")
    ] = None,
    frequency: Frequency = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    find: Annotated[
        str | None, typer.Option(metavar="WORDS", help="Only the series whose name or label has these words.")
    ] = None,
    refresh: Refresh = False,
    fiscal_year: FiscalYear = None,
    dates: Dates = None,
) -> None:
    """Show how files are read: each series with its dates, and whatever was assumed."""
    from bayesgap.data.descriptions import fitting, nearest
    from bayesgap.data.frequency import frequency_of
    from bayesgap.data.reader import read

    frame = read(
        *files,
        frequency=frequency,
        sheet=sheet,
        decimal=decimal,
        date_order=date_order,
        encoding=encoding,
        refresh=refresh,
        fiscal_year=fiscal_year,
        dates=dates,
    )
    if find is not None:
        if not (names := fitting(frame, find)):
            raise DataError(f"No name or label has the words '{find}'. {nearest(frame, find)}")
        frame = frame[names]
    if out is not None:
        if out.exists() and any(file.exists() and out.samefile(file) for file in files):
            raise OptionError(f"--out would overwrite the data file {out}. Choose another name.")
        table = frame.reset_index(drop=True)
        table.insert(0, "period", frame.index.astype(str), allow_duplicates=True)
        write_files(out.parent, {out.name: csv_text(table)})
    typer.echo(
        f"{frame.shape[1]} series, {frequency_of(frame.index)}, {frame.index[0]} to {frame.index[-1]} "
        f"({len(frame)} periods)\n\n{_overview(frame)}"
    )
    for note in frame.attrs["notes"]:
        typer.echo(plain(f"Note: {note}"), err=True)
    if out is not None:
        typer.echo(plain(f"\nWrote {out}"))


def _overview(frame: "pd.DataFrame") -> str:
    """A line for each series. Its name and any label come last and whole, since they are needed for --series."""
    from bayesgap.data.descriptions import label_text

    rows = [["from", "to", "values", "first", "last", "series"]]
    for name, series in frame.items():
        values, title = series.dropna(), plain("  ".join(filter(None, [name, label_text(frame, name)])))
        if values.empty:
            rows.append(["", "", "0", "", "", title])
        else:
            span = map(str, values.index[[0, -1]])
            rows.append([*span, str(len(values)), *(f"{value:.10g}" for value in values.iloc[[0, -1]]), title])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)][:-1]
    return "\n".join("  ".join([*map(str.rjust, row, widths), row[-1]]) for row in rows)
