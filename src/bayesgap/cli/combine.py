"""bayesgap combine"""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from bayesgap.cli.delivery import deliver, require_writable
from bayesgap.cli.options import DEFAULT_OUT, BandOptions, FitOptions, Out
from bayesgap.cli.source import Source
from bayesgap.errors import OptionError

if TYPE_CHECKING:
    from bayesgap.report.report import Report


def _suite(*names: str, **settings: Any) -> Any:
    return Option(*names, rich_help_panel="Models and real time", **settings)


@dataclass
class SuiteOptions:
    model: Annotated[
        list[str] | None,
        _suite(metavar="NAME|FILE.py", help="Once for each. NAME:drift and NAME:drift+variance are switching forms."),
    ] = None
    first: Annotated[str | None, _suite(metavar="PERIOD", help="The first period to estimate in real time.")] = None
    last: Annotated[str | None, _suite(metavar="PERIOD", help="The last period to estimate in real time.")] = None
    vintages: Annotated[Path | None, _suite(metavar="FILE", help="Vintages of output, for real time.")] = None

    def timing(self) -> dict[str, Any]:
        return {"first": self.first, "last": self.last, "vintages": self.vintages}

    def inputs(self, source: Source) -> dict[str, Any]:
        """The models, data and vintages as keywords. Vintages are never mixed with the example data."""
        if self.vintages is None:
            return {"models": self.model, "data": source.read()}
        from bayesgap.data.vintages import read_vintages

        vintages = read_vintages(self.vintages, **source.reading())
        return {"models": self.model, "data": source.read() if source.files else None, "vintages": vintages}


def combine(
    source: Source, suite: SuiteOptions, fitting: FitOptions, banding: BandOptions, out: Out = DEFAULT_OUT
) -> "Report":
    """Combine several models' gaps, with a band that counts their disagreement."""
    from bayesgap.studies import combination
    from bayesgap.uncertainty.evidence import DRAWS
    from bayesgap.uncertainty.methods import DEFAULT_METHOD

    options = banding.keywords(DRAWS, (DEFAULT_METHOD,)) | suite.timing()
    options["bands"], *others = options.pop("methods")
    if others:
        raise OptionError("A combination pools the bands of one method. Give --bands once.")
    require_writable(out)
    result = combination.combine(**options | suite.inputs(source), **fitting.keywords())

    from bayesgap.report.combine import combine_report

    return deliver(combine_report(result, options), out)
