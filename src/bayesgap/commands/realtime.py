"""bayesgap realtime"""

from typing import Annotated, Any

from typer import Option

from bayesgap.commands.command import reporting
from bayesgap.commands.data_files import DataFiles
from bayesgap.commands.options import BandOptions, FitOptions, ModelName
from bayesgap.commands.pairs import as_given
from bayesgap.reports.report import Report


def _timing(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel="Real time")


@reporting
def realtime(
    given: DataFiles,
    fitting: FitOptions,
    banding: BandOptions,
    model: ModelName = None,
    vintages: Annotated[
        list[str] | None, _timing("[ROLE=]FILE", "Vintages of output or of ROLE. Without any, DATA is cut short.")
    ] = None,
    first: Annotated[str | None, _timing("PERIOD", "The first period to estimate; by default ten years in.")] = None,
    last: Annotated[str | None, _timing("PERIOD", "The last period to estimate and to judge.")] = None,
    horizon: Annotated[
        int | None, _timing("PERIODS", "How far --bands arima and --bands var forecast before detrending.")
    ] = None,
    indicator: Annotated[str | None, _timing("COLUMN", "A cyclical series to correlate the estimates with.")] = None,
) -> Report:
    """Refit at each past date, and see how the gap was revised and whether its bands held."""
    from bayesgap.reports.studies.realtime import report_on
    from bayesgap.studies.realtime import run as study
    from bayesgap.studies.realtime.estimates import FORECASTERS

    options = banding.keywords(study.DRAWS, study.METHODS, FORECASTERS)
    options |= {
        "vintages": as_given(vintages),
        "first": first,
        "last": last,
        "horizon": horizon,
        "indicator": indicator,
    }
    run = study.realtime(model, **options | given.with_vintages(vintages), **fitting.keywords())

    return report_on(run, options)
