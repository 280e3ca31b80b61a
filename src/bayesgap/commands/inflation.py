"""bayesgap inflation"""

from functools import partial
from typing import Annotated

from typer import Option

from bayesgap.commands.command import reporting
from bayesgap.commands.data_files import DataFiles
from bayesgap.commands.options import FitOptions, SuiteOptions
from bayesgap.reports.report import Report

_forecasts = partial(Option, rich_help_panel="Forecasts")


@reporting
def inflation(
    given: DataFiles,
    suite: SuiteOptions,
    fitting: FitOptions,
    prices: Annotated[
        str | None, _forecasts(metavar="COLUMN", help="The price index to forecast; by default the role prices.")
    ] = None,
    horizon: Annotated[list[int] | None, _forecasts(help="May be repeated. By default 1, 2, 4 and 8.")] = None,
    also_to: Annotated[
        list[str] | None, _forecasts(metavar="PERIOD", help="Score the forecasts up to this earlier period too.")
    ] = None,
    max_lags: Annotated[int, _forecasts(help="The most lags among which Schwarz's criterion chooses.")] = 8,
    first_lag: Annotated[int, _forecasts(help="The age of the newest regressors at the origin.")] = 0,
    draws: Annotated[int, _forecasts(help="Bootstrap samples for the tests.")] = 1000,
    seed: Annotated[int, _forecasts(help="The same seed gives the same result.")] = 0,
) -> Report:
    """Test whether real-time and ex-post gaps help to forecast inflation."""
    from bayesgap.reports.studies.inflation import report_on
    from bayesgap.studies.inflation.run import HORIZONS, forecast_inflation

    options = suite.timing()
    options |= {"prices": prices, "horizons": horizon or HORIZONS, "also_to": also_to or ()}
    options |= {"max_lags": max_lags, "first_lag": first_lag, "draws": draws, "seed": seed}
    result = forecast_inflation(**options | suite.inputs(given), **fitting.keywords())

    return report_on(result, options | fitting.keywords())
