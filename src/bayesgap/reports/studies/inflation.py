"""The report on forecasts of inflation."""

from collections.abc import Mapping
from typing import Any

from bayesgap.reports.report import Report
from bayesgap.reports.studies.combine import history_tables
from bayesgap.studies.inflation.result import TARGETS, TESTS, InflationForecasts


def report_on(result: InflationForecasts, options: Mapping[str, Any]) -> Report:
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


def _finding(result: InflationForecasts) -> str:
    def wins(target: str, estimates: str) -> str:
        ratios = result.table(target, estimates)
        return f"{(ratios < 1).sum().sum()} of {ratios.count().sum()}"

    return (
        f"From {result.real_time.periods[0]} to {result.ends[-1]}, a real-time gap beat the autoregression in "
        f"{wins('level', 'real-time')} comparisons for the level of inflation and {wins('change', 'real-time')} for "
        f"its change; an ex-post gap did in {wins('level', 'ex-post')} and {wins('change', 'ex-post')}."
    )
