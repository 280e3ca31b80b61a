"""The data files of a command, and how to read them."""

import re
from copy import copy
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument

from bayesgap.commands.pairs import mapping
from bayesgap.errors import DataError

if TYPE_CHECKING:
    import pandas as pd


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Reading files", show_default=False)


Frequency = Annotated[
    str | None, _option("--frequency", "NAME", "annual, quarterly or monthly. By default the lowest among the files.")
]
Sheet = Annotated[str | None, _option("--sheet", "NAME", "The sheet of a workbook, by name or by number from 1.")]
Decimal = Annotated[str | None, _option("--decimal", "MARK", "point or comma, if 1.234 could be either.")]
DateOrder = Annotated[
    str | None, _option("--date-order", "ORDER", "day-first or month-first, if 01/04/1990 could be either.")
]
Encoding = Annotated[str | None, _option("--encoding", "NAME", "Of text files that are not Unicode, such as cp1250.")]
FiscalYear = Annotated[
    str | None, _option("--fiscal-year", "MONTH", "The month in which the fiscal year begins, such as April or 4.")
]
Dates = Annotated[
    str | None,
    _option("--dates", "FIRST", "The earliest period, such as 1992Q1, if a file's own dates cannot be read."),
]
Refresh = Annotated[bool, _option("--refresh", "", "Download sources again, although they were fetched lately.")]


@dataclass
class DataFiles:
    files: Annotated[
        list[Path] | None,
        Argument(
            metavar="[DATA]...",
            help="CSV, Excel, Stata or Parquet files, or sources such as fred:GDPC1. By default US data to 2009.",
        ),
    ] = None
    sheet: Sheet = None
    decimal: Decimal = None
    date_order: DateOrder = None
    encoding: Encoding = None
    refresh: Refresh = False
    fiscal_year: FiscalYear = None
    dates: Dates = None
    # The --frequency of a command that has one among its options of the fit.
    fit_frequency: str | None = field(default=None, init=False)

    def reading(self) -> dict[str, str | None]:
        names = ("sheet", "decimal", "date_order", "encoding", "fiscal_year", "dates")
        return {name: getattr(self, name) for name in names}

    def read(self, frequency: str | None = None) -> "pd.DataFrame":
        from bayesgap.data.example import example
        from bayesgap.data.fiscal import first_month_given, with_fiscal_year

        if not self.files:
            frame = example()
            given = [
                f"--{name.replace('_', '-')}"
                for name, value in {**self.reading(), "refresh": self.refresh}.items()
                if value and name != "fiscal_year"
            ]
            frame.attrs["notes"] += [f"{flag} has no effect without a data file." for flag in given]
            return with_fiscal_year(frame, None if self.fiscal_year is None else first_month_given(self.fiscal_year))
        from bayesgap.data.reader import ReadOptions, read_together

        try:
            options = ReadOptions(frequency, refresh=self.refresh, **self.reading())
            return read_together(self.files, options, keeps_months=True)
        except DataError as error:
            # A fit changes the frequency after its conversions, so the reader hears of it only where it must ask.
            if frequency or not self.fit_frequency or "--frequency" not in str(error):
                raise
        return self.read(self.fit_frequency)

    def only(self, file: Path) -> "DataFiles":
        single = copy(self)
        single.files = [file]
        return single

    def read_beside(self, path: Path) -> "pd.DataFrame":
        """A further file, such as an assumed path. The flags on reading need not apply to it."""
        from bayesgap.data.reader import read

        frame = read(
            path, decimal=self.decimal, date_order=self.date_order, refresh=self.refresh, fiscal_year=self.fiscal_year
        )
        frame.attrs["notes"] = [note for note in frame.attrs["notes"] if not note.startswith("--")]
        return frame

    def with_vintages(self, given: list[str] | None) -> dict[str, Any]:
        """`data` and `vintages` as keywords. Vintages are never mixed with the example data."""
        from bayesgap.data.vintages import read_vintages

        # A file's own name may have an equals sign in it.
        named = [
            text if re.match(r"\w+=", text) and not Path(text).exists() else f"output={text}" for text in given or []
        ]
        files = mapping("--vintages", "[ROLE=]FILE", named, Path)
        # --dates is for one file, and would move a table of vintages whose own dates are right.
        reading = self.reading() | ({"dates": None} if self.files or len(files) > 1 else {})
        vintages = {role: read_vintages(file, **reading) for role, file in files.items()}
        return {"data": self.read() if self.files or not files else None, "vintages": vintages or None}
