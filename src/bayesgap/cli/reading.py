"""The options that settle how files are read, for every command that takes data. They mirror `bg.read`."""

from typing import Annotated, Any

import typer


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
