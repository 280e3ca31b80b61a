"""bayesgap contributions"""

from dataclasses import replace
from typing import Annotated

from typer import Option

from bayesgap.commands.command import reporting
from bayesgap.commands.data_files import DataFiles
from bayesgap.commands.options import FitOptions, ModelName, State
from bayesgap.reports.report import Report, fit_record


@reporting
def contributions(
    given: DataFiles,
    fitting: FitOptions,
    model: ModelName = None,
    state: State = None,
    kind: Annotated[str, Option(metavar="predicted|filtered|smoothed", help="The estimate to explain.")] = "smoothed",
) -> Report:
    """Show what each series contributes to the estimate."""
    from bayesgap.reports.studies.contributions import report_on
    from bayesgap.results.analysis import analysis_of
    from bayesgap.results.fitting import fit
    from bayesgap.studies.explanation import contributions as study

    fitted = fit(model, given.read(), **fitting.keywords())
    result = study.contributions(fitted, state=state, kind=kind)
    report = report_on(result, {"state": result.state, "kind": result.kind, "seed": None}, analysis_of(fitted).latest)
    record = fit_record(fitted, report.record["options"]) | {"latest": report.record["latest"]}
    return replace(report, warnings=[*fitted.warnings, *result.warnings], record=record, appendix=[fitted.summary()])
