"""The options of the commands that take several models."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from typer import Option

from bayesgap.cli.data_files import DataFiles
from bayesgap.cli.pairs import as_given

_suite = partial(Option, rich_help_panel="Models and real time")


@dataclass
class SuiteOptions:
    model: Annotated[
        list[str] | None,
        _suite(metavar="NAME|FILE.py", help="Once for each. NAME:drift and NAME:drift+variance are switching forms."),
    ] = None
    first: Annotated[str | None, _suite(metavar="PERIOD", help="The first period to estimate in real time.")] = None
    last: Annotated[str | None, _suite(metavar="PERIOD", help="The last period to estimate in real time.")] = None
    vintages: Annotated[
        list[str] | None, _suite(metavar="[ROLE=]FILE", help="Vintages of output or of ROLE, for real time.")
    ] = None

    def timing(self) -> dict[str, Any]:
        return {"first": self.first, "last": self.last, "vintages": as_given(self.vintages)}

    def inputs(self, given: DataFiles) -> dict[str, Any]:
        return {"models": self.model} | given.with_vintages(self.vintages)
