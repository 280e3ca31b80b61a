"""bayesgap update"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from bayesgap.commands.command import reporting
from bayesgap.commands.data_files import DataFiles
from bayesgap.commands.options import BandOptions
from bayesgap.commands.pairs import mapping
from bayesgap.commands.report import Report, also_warning
from bayesgap.commands.round_options import BriefingOptions
from bayesgap.errors import OptionError


@reporting
def update(
    invoked: Context,
    saved: Annotated[Path, Argument(metavar="FIT.npz", help="The fit.npz of an earlier run.")],
    given: DataFiles,
    banding: BandOptions,
    briefing: BriefingOptions,
    series: Annotated[
        list[str] | None, Option(metavar="ROLE=COLUMN", help="For a column whose name has changed.")
    ] = None,
    model: Annotated[str | None, Option(metavar="FILE.py", help="Your own model, if the fit is of one.")] = None,
) -> Report:
    """Carry a saved fit to new and revised data, without estimating it again."""
    from bayesgap.commands.briefing import brief
    from bayesgap.results.analysis import analysis_of
    from bayesgap.results.fitting import load
    from bayesgap.uncertainty.simulations import DRAWS

    if not given.files:
        raise OptionError("An update needs the new data. Give them after the fit: bayesgap update out/fit.npz DATA")
    old, (conditions, showing) = load(saved, model), briefing.inputs(given)
    # Unless told otherwise, the bands come from the draws that the fit holds.
    draws, seed, _ = next(iter(analysis_of(old).simulated), (DRAWS, 0, ""))
    has_seed = getattr(invoked.get_parameter_source("seed"), "name", None) == "COMMANDLINE"
    options = (banding if has_seed else replace(banding, seed=seed)).keywords(draws)
    new = old.update(given.read(), series=mapping("--series", "ROLE=COLUMN", series, str)).assuming(**conditions)
    return also_warning(brief(new, **options, **showing, since=old), banding.without_effect(options["bands"], new))
