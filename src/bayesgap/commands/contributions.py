"""bayesgap contributions"""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from bayesgap.charts.names import plain_name
from bayesgap.commands.command import reporting
from bayesgap.commands.data_files import DataFiles
from bayesgap.commands.options import FitOptions, ModelName, State
from bayesgap.commands.report import Report, fit_record
from bayesgap.text import number_text

if TYPE_CHECKING:
    import pandas as pd

    from bayesgap.studies.explanation.contributions import Contributions

_NAMED = 4


@reporting
def contributions(
    given: DataFiles,
    fitting: FitOptions,
    model: ModelName = None,
    state: State = None,
    kind: Annotated[str, Option(metavar="predicted|filtered|smoothed", help="The estimate to explain.")] = "smoothed",
) -> Report:
    """Show what each series contributes to the estimate."""
    from bayesgap.results.analysis import analysis_of
    from bayesgap.results.fitting import fit
    from bayesgap.studies.explanation import contributions as study

    fitted = fit(model, given.read(), **fitting.keywords())
    result = study.contributions(fitted, state=state, kind=kind)
    report = report_on(result, {"state": result.state, "kind": result.kind, "seed": None}, analysis_of(fitted).latest)
    record = fit_record(fitted, report.record["options"]) | {"latest": report.record["latest"]}
    return replace(report, warnings=[*fitted.warnings, *result.warnings], record=record, appendix=[fitted.summary()])


def report_on(result: "Contributions", options: Mapping[str, Any], period: "pd.Period | None" = None) -> Report:
    period = result.parts.index[-1] if period is None else period
    latest = result.parts.loc[period]
    return Report(
        title=f"What drives the {result.state} in {period}",
        finding=(
            f"By the {result.model} model, the {result.kind} {result.state} in {period} is "
            f"{number_text(result.estimate[period])}: {largest_parts(latest)}."
        ),
        sections=[result.summary()],
        warnings=result.warnings,
        figures={"contributions.png": result.plot()},
        tables={"contributions.csv": result.to_frame()},
        record={"model": result.model, "options": options, "latest": latest},
    )


def largest_parts(parts: "pd.Series", decimals: int | None = None) -> str:
    """The largest parts by name, and the others as their sum. Those that would not show in a sum are left out."""
    import pandas as pd

    parts = parts[parts.abs() > 1e-4 * parts.abs().max()].sort_values(key=abs, ascending=False)
    if len(parts) > _NAMED + 1:
        parts = pd.concat([parts.iloc[:_NAMED], pd.Series({"the rest": parts.iloc[_NAMED:].sum()})])
    parts = parts.rename(plain_name)
    if decimals is not None:
        return (
            ", ".join(f"{value:+.{decimals}f} from {name}" for name, value in parts.items() if round(value, decimals))
            or "no part differs from 0"
        )
    return ", ".join(f"{number_text(value)} from {name}" for name, value in parts.items()) or "no part differs from 0"
