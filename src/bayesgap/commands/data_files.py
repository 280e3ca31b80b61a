"""The data files of a command, and how to read them."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument

from bayesgap.commands.pairs import mapping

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

    def reading(self) -> dict[str, str | None]:
        return {"sheet": self.sheet, "decimal": self.decimal, "date_order": self.date_order, "encoding": self.encoding}

    def read(self, frequency: str | None = None) -> "pd.DataFrame":
        from bayesgap.data.example import example

        if not self.files:
            frame = example()
            given = [
                f"--{name.replace('_', '-')}"
                for name, value in {**self.reading(), "refresh": self.refresh}.items()
                if value
            ]
            frame.attrs["notes"] += [f"{flag} has no effect without a data file." for flag in given]
            return frame
        from bayesgap.data.reader import read

        return read(*self.files, frequency=frequency, refresh=self.refresh, **self.reading())

    def read_beside(self, path: Path) -> "pd.DataFrame":
        """A further file, such as an assumed path. The flags on reading need not apply to it."""
        from bayesgap.data.reader import read

        frame = read(path, decimal=self.decimal, date_order=self.date_order, refresh=self.refresh)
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
        vintages = {role: read_vintages(file, **self.reading()) for role, file in files.items()}
        return {"data": self.read() if self.files or not files else None, "vintages": vintages or None}
