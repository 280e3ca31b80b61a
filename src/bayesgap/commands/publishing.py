"""The options that make a report's charts fit to publish."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated

from typer import Option

from bayesgap.reports.presentation import Presentation

_chart = partial(Option, rich_help_panel="Charts")


@dataclass
class ChartOptions(Presentation):
    title: Annotated[str | None, _chart(metavar="TEXT", help="The title of the page and of its main chart.")] = None
    source: Annotated[str | None, _chart(metavar="TEXT", help="A source line under every chart.")] = None
    window: Annotated[
        str | None, _chart(metavar="FIRST[..LAST]", help="The periods that charts show, such as 2005 or 2005..2030.")
    ] = None
