"""bayesgap realtime"""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from bayesgap.cli.data_files import DataFiles
from bayesgap.cli.delivery import deliver, require_writable
from bayesgap.cli.options import DEFAULT_OUT, BandOptions, FitOptions, ModelName, Out
from bayesgap.cli.pairs import as_given

if TYPE_CHECKING:
    from bayesgap.report.report import Report


def _timing(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel="Real time")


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
    out: Out = DEFAULT_OUT,
) -> "Report":
    """Refit at each past date, and see how the gap was revised and whether its bands held."""
    from bayesgap.studies.realtime import run as study
    from bayesgap.studies.realtime.detrending import FORECASTERS

    options = banding.keywords(study.DRAWS, study.METHODS, FORECASTERS)
    options |= {
        "vintages": as_given(vintages),
        "first": first,
        "last": last,
        "horizon": horizon,
        "indicator": indicator,
    }
    require_writable(out)
    run = study.realtime(model, **options | given.with_vintages(vintages), **fitting.keywords())

    from bayesgap.report.realtime import realtime_report

    return deliver(realtime_report(run, options), out)
