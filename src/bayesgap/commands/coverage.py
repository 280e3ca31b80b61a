"""bayesgap coverage"""

from typing import Annotated

from typer import Option

from bayesgap.commands.command import reporting
from bayesgap.commands.data_files import DataFiles
from bayesgap.commands.options import BandOptions, FitOptions, ModelName
from bayesgap.commands.pairs import mapping
from bayesgap.reports.report import Report


@reporting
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
    true_model: Annotated[str | None, Option(metavar="NAME|FILE.py", help="Another model to simulate from.")] = None,
    true_tails: Annotated[float | None, Option(help="Degrees of freedom of the true shocks, as Student t.")] = None,
    true_volatility: Annotated[float, Option(help="The yearly steps in the logs of the true shocks' sizes.")] = 0.0,
    growth_break: Annotated[float, Option(help="A change of trend growth in mid-sample, in points a year.")] = 0.0,
) -> Report:
    """Measure by simulation how often each method's band covers the truth."""
    from bayesgap.reports.studies.coverage import report_on
    from bayesgap.studies.coverage import run as study

    options = banding.keywords(study.DRAWS, study.METHODS) | fitting.keywords()
    options |= {"samples": study.SAMPLES if samples is None else samples, "periods": periods, "state": state}
    options |= {"truth": mapping("--truth", "PARAMETER=NUMBER", truth, float), "kind": kind}
    options |= {"from_period": from_period, "noise": noise, "true_model": true_model, "true_tails": true_tails}
    options |= {"true_volatility": true_volatility, "growth_break": growth_break}
    result = study.coverage(model, given.read() if given.files else None, **options)
    return report_on(result, options)
