"""bayesgap contributions"""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from bayesgap.commands.command import reporting
from bayesgap.commands.data_files import DataFiles
from bayesgap.commands.options import FitOptions, ModelName, State
from bayesgap.commands.report import Report, fit_record
from bayesgap.text import number_text

if TYPE_CHECKING:
    import pandas as pd

    from bayesgap.results.fit import Fit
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
    from bayesgap.results.fitting import fit
    from bayesgap.studies.explanation import contributions as study

    fitted = fit(model, given.read(), **fitting.keywords())
    return _report(fitted, study.contributions(fitted, state=state, kind=kind))


def _report(fit: "Fit", result: "Contributions") -> Report:
    period, latest = fit.periods[-1], result.parts.iloc[-1]
    options = {"state": result.state, "kind": result.kind, "seed": None}
    return Report(
        title=f"What drives the {result.state} in {period}",
        finding=(
            f"By the {fit.model} model, the {result.kind} {result.state} in {period} is "
            f"{number_text(result.estimate.iloc[-1])}: {largest_parts(latest)}."
        ),
        sections=[fit.summary(), result.summary()],
        warnings=[*fit.warnings, *result.warnings],
        figures={"contributions.png": result.plot()},
        tables={"contributions.csv": result.to_frame()},
        record=fit_record(fit, options) | {"latest": latest},
    )


def largest_parts(parts: "pd.Series") -> str:
    """The largest parts by name, and the others as their sum. Those that would not show in a sum are left out."""
    import pandas as pd

    parts = parts[parts.abs() > 1e-4 * parts.abs().max()].sort_values(key=abs, ascending=False)
    if len(parts) > _NAMED + 1:
        parts = pd.concat([parts.iloc[:_NAMED], pd.Series({"the rest": parts.iloc[_NAMED:].sum()})])
    return ", ".join(f"{number_text(value)} from {name}" for name, value in parts.items()) or "no part differs from 0"
