"""bayesgap estimate"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from bayesgap.commands.command import reporting
from bayesgap.commands.data_files import DataFiles
from bayesgap.commands.options import BandOptions, FitOptions, ModelName
from bayesgap.commands.publishing import ChartOptions
from bayesgap.commands.round_options import BriefingOptions
from bayesgap.errors import ModelError, Note
from bayesgap.reports.report import Report, also_warning

if TYPE_CHECKING:
    from bayesgap.results.fit import Fit


@reporting
def estimate(
    given: DataFiles,
    fitting: FitOptions,
    banding: BandOptions,
    briefing: BriefingOptions,
    charts: ChartOptions,
    model: ModelName = None,
    since: Annotated[
        Path | None,
        Option(
            metavar="FIT.npz",
            help="The last round's fit, to say why its figures have moved.",
            rich_help_panel="Forecast round",
        ),
    ] = None,
) -> Report:
    """Estimate the output gap, with bands."""
    from bayesgap.compute.programs import while_compiling
    from bayesgap.preparation.settings import Settings
    from bayesgap.reports.briefing.compiling import compile_ahead, with_one_smoother
    from bayesgap.reports.briefing.run import brief
    from bayesgap.results.analysis import analysis_of, prepare
    from bayesgap.results.fit import Fit
    from bayesgap.studies.explanation.revisions import require_earlier
    from bayesgap.uncertainty.simulations import DRAWS

    options = banding.keywords(DRAWS)
    analysis = with_one_smoother(prepare(model, given.read(), Settings.of(**fitting.keywords())), options["bands"])
    conditions, showing = briefing.inputs(given, analysis.first_month)
    earlier = None if since is None else _earlier_fit(since, model)
    if earlier is not None:
        require_earlier(analysis_of(earlier), analysis)
    with while_compiling(*compile_ahead(analysis, showing["horizon"] or 0)):
        fitted = Fit(analysis.estimated()).assuming(**conditions)
        report = brief(fitted, **options, **showing, earlier=earlier)
    return charts.applied_to(
        also_warning(report, [*banding.without_effect(options["bands"], fitted), *_dropped(earlier, fitted)])
    )


def _earlier_fit(path: Path, model: str | None) -> "Fit":
    """It may be of any model in the catalogue, or of the user's own that this run names."""
    from bayesgap.results.fitting import load

    try:
        return load(path)
    except ModelError:
        if model is None:
            raise
        return load(path, model)


def _dropped(earlier: "Fit | None", fitted: "Fit") -> list[str]:
    """An update keeps the last round's judgements, and a new estimate has only those that it is given."""
    from bayesgap.results.analysis import analysis_of

    given = {each[:3] for each in analysis_of(fitted).conditions.judgements}
    judgements = () if earlier is None else analysis_of(earlier).conditions.judgements
    return [
        Note(f"The last round's judgement that {each} is not made here. To keep it, give it again with --judge.")
        for each in judgements
        if each[:3] not in given
    ]
