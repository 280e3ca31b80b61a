"""The data files of a command, and how to read them."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from bayesgap.cli.pairs import mapping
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
