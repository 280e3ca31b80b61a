"""The data files of a command, and how to read them."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from bayesgap.cli.reading import DateOrder, Decimal, Encoding, Sheet

if TYPE_CHECKING:
    import pandas as pd


@dataclass
class Source:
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
