"""bayesgap estimate"""

from typing import TYPE_CHECKING

from bayesgap.cli.data_files import DataFiles
from bayesgap.cli.delivery import deliver, require_writable
from bayesgap.cli.options import DEFAULT_OUT, BandOptions, FitOptions, Horizon, ModelName, Out

if TYPE_CHECKING:
    from bayesgap.report.report import Report


def estimate(
    given: DataFiles,
    fitting: FitOptions,
    banding: BandOptions,
    model: ModelName = None,
    horizon: Horizon = 0,
    out: Out = DEFAULT_OUT,
) -> "Report":
    """Estimate the output gap, with bands."""
    from bayesgap.arguments import check_horizon
    from bayesgap.results.fitting import fit
    from bayesgap.uncertainty.evidence import DRAWS

    options = banding.keywords(DRAWS) | {"horizon": check_horizon(horizon)}
    require_writable(out)
    fitted = fit(model, given.read(), **fitting.keywords())
    compared = fitted.compare(
        options["bands"], draws=options["draws"], level=banding.level, horizon=horizon, seed=banding.seed
    )

    from bayesgap.report.estimate import estimate_report

    return deliver(estimate_report(fitted, compared, options), out)
