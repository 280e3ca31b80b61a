"""The data files of a command, and how to read them."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

if TYPE_CHECKING:
    import pandas as pd


@dataclass
class Source:
    files: Annotated[
        list[Path] | None, Argument(metavar="[DATA]...", help="CSV, TSV or Excel files. By default US data to 2009.")
    ] = None

    def read(self, frequency: str | None = None) -> "pd.DataFrame":
        from bayesgap.data.example import example

        if not self.files:
            return example()
        from bayesgap.data.reader import read

        return read(*self.files, frequency=frequency)
