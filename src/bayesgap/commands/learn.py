"""bayesgap learn"""

from typing import Annotated

from typer import Option

from bayesgap.commands.command import reporting
from bayesgap.commands.data_files import DataFiles
from bayesgap.commands.options import FitOptions, ModelName
from bayesgap.commands.panel import By, Only, read_countries
from bayesgap.reports.report import Report


@reporting
def learn(
    given: DataFiles,
    fitting: FitOptions,
    model: ModelName = None,
    by: By = None,
    only: Only = None,
    seed: Annotated[int, Option(help="The same seed gives the same result.")] = 0,
) -> Report:
    """Learn priors from a group of economies, for one like them to use with --priors."""
    from bayesgap.reports.studies.learn import report_on
    from bayesgap.studies.learning import run as study

    settings = fitting.keywords()
    data = read_countries(given, settings["series"], by, only)
    return report_on(study.learn(model, data, seed=seed, by=by, only=only or (), **settings), {"seed": seed})
