"""bayesgap nowcast"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from bayesgap.commands.command import reporting
from bayesgap.commands.data_files import DataFiles
from bayesgap.commands.options import BandOptions, FitOptions
from bayesgap.commands.pairs import mapping
from bayesgap.commands.report import Report, fit_record
from bayesgap.results.summary import Summary

if TYPE_CHECKING:
    from bayesgap.studies.nowcast.result import Nowcast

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
    from bayesgap.studies.nowcast import run as study
    from bayesgap.uncertainty.simulations import DRAWS

    options = choosing.keywords() | banding.keywords(DRAWS)
    result = study.nowcast(given.read(frequency="monthly"), **options, **fitting.keywords())

    return report_on(result, options)


def report_on(result: "Nowcast", options: Mapping[str, Any]) -> Report:
    from bayesgap.charts.nowcast import evaluation_chart

    quarters = result.to_frame()
    figures = {"nowcast.png": result.plot()}
    tables = {"nowcast.csv": quarters, "monthly.csv": result.monthly.reset_index(), "bands.csv": result.bands}
    tables["quarter_on_quarter.csv"] = result.quarter_on_quarter().dropna().reset_index()
    record = fit_record(result.fit, options) | {"method": result.method, "nowcast": quarters.set_index("period")}
    record |= {"indicators": result.indicators, "selection": result.selection, "r_squared": result.r_squared}
    if result.evaluation is not None and result.forecasts is not None:
        tables |= {"evaluation.csv": result.evaluation.reset_index(), "forecasts.csv": result.forecasts}
        nearest = result.forecasts[result.forecasts["horizon"] == 1].set_index("period")
        figures["evaluation.png"] = evaluation_chart(result.target, nearest)
    sizes = [
        f"{row.estimate:.2f}% in {row.period} ({row.lower:.2f} to {row.upper:.2f})" for row in quarters.itertuples()
    ]
    return Report(
        title=f"Nowcast for {quarters['period'].iloc[0]}",
        finding=f"The growth of {result.target} on the quarter before is estimated at {', '.join(sizes[:-1])} and "
        f"{sizes[-1]}, with {100 * result.level:.4g}% {result.method} bands.",
        sections=[result.summary()],
        warnings=result.warnings,
        figures=figures,
        tables=tables,
        record=record,
        appendix=[Summary("Diagnostics", {}, {"Standardised one-step errors": result.fit.diagnostics()})],
    )
