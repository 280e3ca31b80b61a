"""bayesgap estimate"""

from bayesgap.commands.command import reporting
from bayesgap.commands.data_files import DataFiles
from bayesgap.commands.options import BandOptions, FitOptions, ModelName
from bayesgap.commands.report import Report, also_warning
from bayesgap.commands.round_options import BriefingOptions


@reporting
def estimate(
    given: DataFiles, fitting: FitOptions, banding: BandOptions, briefing: BriefingOptions, model: ModelName = None
) -> Report:
    """Estimate the output gap, with bands."""
    from bayesgap.commands.briefing import brief, compile_ahead
    from bayesgap.compute.programs import while_compiling
    from bayesgap.preparation.settings import Settings
    from bayesgap.results.analysis import prepare
    from bayesgap.results.fit import Fit
    from bayesgap.uncertainty.simulations import DRAWS

    options, (conditions, showing) = banding.keywords(DRAWS), briefing.inputs(given)
    analysis = prepare(model, given.read(), Settings.of(**fitting.keywords()))
    with while_compiling(*compile_ahead(analysis, showing["horizon"] or 0)):
        fitted = Fit(analysis.estimated()).assuming(**conditions)
        report = brief(fitted, **options, **showing)
    return also_warning(report, banding.without_effect(options["bands"], fitted))
