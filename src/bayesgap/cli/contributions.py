"""bayesgap contributions"""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from bayesgap.cli.delivery import deliver, require_writable
from bayesgap.cli.options import DEFAULT_OUT, FitOptions, ModelName, Out
from bayesgap.cli.source import Source

if TYPE_CHECKING:
    from bayesgap.report.report import Report

State = Annotated[str | None, Option(help="The state to explain; by default the gap.")]


def contributions(
    source: Source,
    fitting: FitOptions,
    model: ModelName = None,
    state: State = None,
    kind: Annotated[str, Option(metavar="predicted|filtered|smoothed", help="The estimate to explain.")] = "smoothed",
    out: Out = DEFAULT_OUT,
) -> "Report":
    """Show what each series contributes to the estimate."""
    from bayesgap.report.contributions import contributions_report
    from bayesgap.results.fit import fit
    from bayesgap.studies import contributions as study

    require_writable(out)
    fitted = fit(model, source.read(), **fitting.keywords())
    return deliver(contributions_report(fitted, study.contributions(fitted, state=state, kind=kind)), out)
