"""bayesgap contributions"""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from bayesgap.cli.data_files import DataFiles
from bayesgap.cli.delivery import deliver, require_writable
from bayesgap.cli.options import DEFAULT_OUT, FitOptions, ModelName, Out, State

if TYPE_CHECKING:
    from bayesgap.report.report import Report


def contributions(
    given: DataFiles,
    fitting: FitOptions,
    model: ModelName = None,
    state: State = None,
    kind: Annotated[str, Option(metavar="predicted|filtered|smoothed", help="The estimate to explain.")] = "smoothed",
    out: Out = DEFAULT_OUT,
) -> "Report":
    """Show what each series contributes to the estimate."""
    from bayesgap.report.contributions import contributions_report
    from bayesgap.results.fitting import fit
    from bayesgap.studies.explanation import contributions as study

    require_writable(out)
    fitted = fit(model, given.read(), **fitting.keywords())
    return deliver(contributions_report(fitted, study.contributions(fitted, state=state, kind=kind)), out)
