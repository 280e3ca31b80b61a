"""bayesgap estimate"""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from bayesgap.cli.delivery import deliver, require_writable
from bayesgap.cli.options import DEFAULT_OUT, BandOptions, FitOptions, ModelName, Out
from bayesgap.cli.source import Source

if TYPE_CHECKING:
    from bayesgap.report.report import Report


def estimate(
    source: Source,
    fitting: FitOptions,
    banding: BandOptions,
    model: ModelName = None,
    horizon: Annotated[int, Option(help="How many periods to forecast.")] = 0,
    out: Out = DEFAULT_OUT,
) -> "Report":
    """Estimate the output gap, with bands."""
    from bayesgap.data.limits import check_horizon
    from bayesgap.results.fit import fit
    from bayesgap.uncertainty.evidence import DRAWS

    options = banding.keywords(DRAWS) | {"horizon": horizon}
    check_horizon(horizon)
    require_writable(out)
    fitted = fit(model, source.read(), **fitting.keywords())
    compared = fitted.compare(**options)

    from bayesgap.report.estimate import estimate_report

    return deliver(estimate_report(fitted, compared, options), out)
