"""The report on a nowcast."""

from collections.abc import Mapping
from typing import Any

from bayesgap.charts.nowcast import evaluation_chart
from bayesgap.reports.report import Report, fit_record
from bayesgap.results.summary import Summary
from bayesgap.studies.nowcast.result import Nowcast


def report_on(result: Nowcast, options: Mapping[str, Any]) -> Report:
    quarters = result.to_frame()
    figures = {"nowcast.png": result.plot()}
    tables = {"nowcast.csv": quarters, "monthly.csv": result.monthly.reset_index(), "bands.csv": result.bands}
    tables["quarter_on_quarter.csv"] = result.quarter_on_quarter().dropna().reset_index()
    record = fit_record(result.fit, options) | {"method": result.method, "nowcast": quarters.set_index("period")}
    record |= {"indicators": result.indicators, "selection": result.selection, "r_squared": result.r_squared}
    if result.evaluation is not None and result.forecasts is not None:
        tables |= {"evaluation.csv": result.evaluation.reset_index(), "forecasts.csv": result.forecasts}
        tables["monthly_forecasts.csv"] = result.monthly_forecasts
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
