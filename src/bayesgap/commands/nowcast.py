"""bayesgap nowcast"""

from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

from bayesgap.commands.command import reporting
from bayesgap.commands.data_files import DataFiles
from bayesgap.commands.options import BandOptions, FitOptions
from bayesgap.commands.pairs import mapping
from bayesgap.reports.report import Report

_INDICATOR = "COLUMN[:TRANSFORM[:LAG]]"


@dataclass
class NowcastOptions:
    target: Annotated[str | None, Option(metavar="COLUMN", help="The quarterly level, such as real GDP.")] = None
    indicator: Annotated[
        list[str] | None,
        Option(
            metavar=_INDICATOR,
            help="A monthly series. TRANSFORM is level, diff, diff2, log, dlog or dlog2; by default dlog if the series "
            "is positive, and otherwise diff. LAG is in months. May be repeated.",
        ),
    ] = None
    select: Annotated[int, Option(metavar="N", help="Choose up to N more indicators, with transforms and lags.")] = 0
    candidate: Annotated[
        list[str] | None, Option(metavar=_INDICATOR, help="What --select may choose; by default every monthly column.")
    ] = None
    evaluate: Annotated[str | None, Option(metavar="QUARTER", help="Evaluate out of sample from this quarter on.")] = (
        None
    )
    delay: Annotated[
        list[str] | None,
        Option(metavar="COLUMN=MONTHS", help="A publication lag for past forecasts; by default as the data end."),
    ] = None

    def keywords(self) -> dict[str, Any]:
        return {
            "target": self.target,
            "indicators": self.indicator or [],
            "select": self.select,
            "candidates": self.candidate or [],
            "evaluate": self.evaluate,
            "delays": mapping("--delay", "COLUMN=MONTHS", self.delay, int),
        }


@reporting
def nowcast(given: DataFiles, choosing: NowcastOptions, fitting: FitOptions, banding: BandOptions) -> Report:
    """Estimate monthly GDP growth, and the current and next quarter with bands."""
    from bayesgap.reports.studies.nowcast import report_on
    from bayesgap.studies.nowcast import run as study
    from bayesgap.uncertainty.simulations import DRAWS

    options = choosing.keywords() | banding.keywords(DRAWS)
    result = study.nowcast(given.read(frequency="monthly"), **options, **fitting.keywords())

    return report_on(result, options)
