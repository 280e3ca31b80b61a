"""bayesgap inflation"""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from bayesgap.commands.combine import history_tables
from bayesgap.commands.command import reporting
from bayesgap.commands.data_files import DataFiles
from bayesgap.commands.options import FitOptions, SuiteOptions
from bayesgap.commands.report import Report

if TYPE_CHECKING:
    from bayesgap.studies.inflation.result import InflationForecasts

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
    from bayesgap.studies.inflation.run import HORIZONS, forecast_inflation

    options = suite.timing()
    options |= {"prices": prices, "horizons": horizon or HORIZONS, "also_to": also_to or ()}
    options |= {"max_lags": max_lags, "first_lag": first_lag, "draws": draws, "seed": seed}
    result = forecast_inflation(**options | suite.inputs(given), **fitting.keywords())

    return report_on(result, options | fitting.keywords())


def report_on(result: "InflationForecasts", options: Mapping[str, Any]) -> Report:
    from bayesgap.studies.inflation.result import TARGETS, TESTS

    history = result.real_time
    record = {
        "models": list(history.samples.index.unique("model")),
        "converged": history.samples["converged"].all(),
        "prices": result.prices,
        "mse_ratios": {target: {kind: result.table(target, kind) for kind in TESTS} for target in TARGETS},
        "options": options,
        "seed": options["seed"],
    }
    return Report(
        title="Does the output gap help to forecast inflation?",
        finding=_finding(result),
        sections=[history.summary(), result.summary()],
        warnings=result.warnings,
        figures={"inflation.png": result.plot(), "revisions.png": history.plot()},
        tables={"inflation.csv": result.to_frame(), "forecasts.csv": result.forecasts(), **history_tables(history)},
        record=record,
    )


def _finding(result: "InflationForecasts") -> str:
    def wins(target: str, estimates: str) -> str:
        ratios = result.table(target, estimates)
        return f"{(ratios < 1).sum().sum()} of {ratios.count().sum()}"

    return (
        f"From {result.real_time.periods[0]} to {result.ends[-1]}, a real-time gap beat the autoregression in "
        f"{wins('level', 'real-time')} comparisons for the level of inflation and {wins('change', 'real-time')} for "
        f"its change; an ex-post gap did in {wins('level', 'ex-post')} and {wins('change', 'ex-post')}."
    )
