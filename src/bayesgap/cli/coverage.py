"""bayesgap coverage"""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from bayesgap.cli.data_files import DataFiles
from bayesgap.cli.delivery import deliver, require_writable
from bayesgap.cli.options import DEFAULT_OUT, BandOptions, FitOptions, ModelName, Out
from bayesgap.cli.pairs import mapping

if TYPE_CHECKING:
    from bayesgap.report.report import Report


def coverage(
    given: DataFiles,
    fitting: FitOptions,
    banding: BandOptions,
    model: ModelName = None,
    samples: Annotated[int | None, Option(help="How many economies to simulate; 200 by default.")] = None,
    truth: Annotated[list[str] | None, Option(metavar="PARAMETER=VALUE", help="In place of the fitted value.")] = None,
    periods: Annotated[int | None, Option(help="The length of each sample; by default that of the data.")] = None,
    state: Annotated[str | None, Option(help="The state to score; by default the gap.")] = None,
    kind: Annotated[str, Option(metavar="predicted|filtered|smoothed", help="The estimate to score.")] = "filtered",
    from_period: Annotated[int | None, Option(help="Average from this period on; by default only the last.")] = None,
    noise: Annotated[str, Option(metavar="normal|log-chi-squared", help="The true measurement noise.")] = "normal",
    out: Out = DEFAULT_OUT,
) -> "Report":
    """Measure by simulation how often each method's band covers the truth."""
    from bayesgap.report.coverage import coverage_report
    from bayesgap.studies.coverage import run as study

    options = banding.keywords(study.DRAWS, study.METHODS) | fitting.keywords()
    options |= {"samples": study.SAMPLES if samples is None else samples, "periods": periods, "state": state}
    options |= {"truth": mapping("--truth", "PARAMETER=NUMBER", truth, float), "kind": kind}
    options |= {"from_period": from_period, "noise": noise}
    require_writable(out)
    result = study.coverage(model, given.read() if given.files else None, **options)
    return deliver(coverage_report(result, options), out)
