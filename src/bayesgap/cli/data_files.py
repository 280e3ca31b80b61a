"""The data files of a command, and how to read them."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from bayesgap.cli.reading import DateOrder, Decimal, Encoding, Sheet

if TYPE_CHECKING:
    import pandas as pd


@dataclass
class DataFiles:
    files: Annotated[
        list[Path] | None, Argument(metavar="[DATA]...", help="CSV, TSV or Excel files. By default US data to 2009.")
    ] = None
    sheet: Sheet = None
    decimal: Decimal = None
    date_order: DateOrder = None
    encoding: Encoding = None

    def reading(self) -> dict[str, str | None]:
        return {"sheet": self.sheet, "decimal": self.decimal, "date_order": self.date_order, "encoding": self.encoding}

    def read(self, frequency: str | None = None) -> "pd.DataFrame":
        from bayesgap.data.example import example

        if not self.files:
            return example()
        from bayesgap.data.reader import read

        return read(*self.files, frequency=frequency, **self.reading())

    def with_vintages(self, file: Path | None) -> dict[str, Any]:
        """`data` and `vintages` as keywords. Vintages are never mixed with the example data."""
        from bayesgap.data.vintages import read_vintages

        vintages = None if file is None else read_vintages(file, **self.reading())
        return {"data": self.read() if self.files or file is None else None, "vintages": vintages}
