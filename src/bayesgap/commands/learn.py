"""bayesgap learn"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from bayesgap.commands.command import reporting
from bayesgap.commands.data_files import DataFiles
from bayesgap.commands.options import FitOptions, ModelName
from bayesgap.commands.panel import By, Only, read_countries
from bayesgap.commands.report import Report
from bayesgap.errors import listed

if TYPE_CHECKING:
    from bayesgap.studies.learning.result import LearntPriors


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
    from bayesgap.studies.learning import run as study

    settings = fitting.keywords()
    data = read_countries(given, settings["series"], by, only)
    return report_on(study.learn(model, data, seed=seed, by=by, only=only or (), **settings), {"seed": seed})


def report_on(result: "LearntPriors", options: Mapping[str, Any]) -> Report:
    from bayesgap.preparation.prior_files import priors_text

    table = result.table()
    return Report(
        title=f"Priors from {len(result.economies)} economies",
        finding=f"The priors of {len(table)} parameters were learnt from {listed(result.economies)}. They are in "
        "priors.toml, for an economy like these.",
        sections=[result.summary()],
        warnings=result.warnings,
        tables={"priors.csv": table.reset_index(names="name")},
        record={
            "model": result.model,
            "economies": result.economies,
            "failed": result.failed,
            "priors": table,
            "seed": options["seed"],
        },
        attachments={"priors.toml": priors_text(result, result.economies).encode()},
    )
