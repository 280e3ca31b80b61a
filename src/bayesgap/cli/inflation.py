"""bayesgap inflation"""

from functools import partial
from typing import TYPE_CHECKING, Annotated

from typer import Option

from bayesgap.cli.data_files import DataFiles
from bayesgap.cli.delivery import deliver, require_writable
from bayesgap.cli.options import DEFAULT_OUT, FitOptions, Out
from bayesgap.cli.suite import SuiteOptions

if TYPE_CHECKING:
    from bayesgap.report.report import Report


_forecasts = partial(Option, rich_help_panel="Forecasts")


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
    draws: Annotated[int, _forecasts(help="Bootstrap samples for the MSE-F test.")] = 1000,
    seed: Annotated[int, _forecasts(help="The same seed gives the same result.")] = 0,
    out: Out = DEFAULT_OUT,
) -> "Report":
    """Test whether real-time and ex-post gaps help to forecast inflation."""
    from bayesgap.studies.inflation.run import HORIZONS, forecast_inflation

    options = suite.timing()
    options |= {"prices": prices, "horizons": horizon or HORIZONS, "also_to": also_to or ()}
    options |= {"max_lags": max_lags, "first_lag": first_lag, "draws": draws, "seed": seed}
    require_writable(out)
    result = forecast_inflation(**options | suite.inputs(given), **fitting.keywords())

    from bayesgap.report.inflation import inflation_report

    return deliver(inflation_report(result, options | fitting.keywords()), out)
