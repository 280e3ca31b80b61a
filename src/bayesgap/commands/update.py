"""bayesgap update"""

import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from bayesgap.commands.command import reporting
from bayesgap.commands.data_files import DataFiles
from bayesgap.commands.options import BandOptions
from bayesgap.commands.pairs import mapping
from bayesgap.commands.publishing import ChartOptions
from bayesgap.commands.round_options import BriefingOptions
from bayesgap.errors import BayesgapError, OptionError
from bayesgap.reports.report import Report, also_warning


@reporting
def update(
    invoked: Context,
    saved: Annotated[Path, Argument(metavar="FIT.npz", help="The fit.npz of an earlier run.")],
    given: DataFiles,
    banding: BandOptions,
    briefing: BriefingOptions,
    charts: ChartOptions,
    series: Annotated[
        list[str] | None, Option(metavar="ROLE=COLUMN", help="For a column whose name has changed.")
    ] = None,
    convert: Annotated[
        list[str] | None,
        Option(metavar="COLUMN=HOW", help="For a column that needs another conversion than last time."),
    ] = None,
    end: Annotated[str | None, Option(metavar="PERIOD", help="The last period.")] = None,
    model: Annotated[str | None, Option(metavar="FILE.py", help="Your own model, if the fit is of one.")] = None,
) -> Report:
    """Carry a saved fit to new and revised data, without estimating it again."""
    from bayesgap.preparation.settings import Settings
    from bayesgap.reports.briefing.run import brief
    from bayesgap.results.analysis import analysis_of
    from bayesgap.results.fit import Fit
    from bayesgap.results.fitting import load
    from bayesgap.results.updating import updated
    from bayesgap.uncertainty.simulations import DRAWS

    if not given.files:
        raise OptionError("An update needs the new data. Give them after the fit: bayesgap update out/fit.npz DATA")
    old = load(saved, model)
    conditions, showing = briefing.inputs(given, analysis_of(old).first_month)
    # Unless told otherwise, the bands come from the draws that the fit holds.
    draws, seed, _ = next(iter(analysis_of(old).simulated), (DRAWS, 0, ""))
    has_seed = getattr(invoked.get_parameter_source("seed"), "name", None) == "COMMANDLINE"
    options = (banding if has_seed else replace(banding, seed=seed)).keywords(draws)
    settings = Settings.of(
        series=mapping("--series", "ROLE=COLUMN", series, str),
        convert=mapping("--convert", "COLUMN=HOW", convert, str),
        end=end,
    )
    own = {flag for option in invoked.command.params for flag in option.opts}
    try:
        # The old judgements are checked together with the new, which may replace or withdraw them.
        new = Fit(updated(analysis_of(old), given.read(), settings).assuming(**conditions))
    except BayesgapError as error:
        raise type(error)(_with_their_command(str(error), own)) from error
    report = also_warning(brief(new, **options, **showing, earlier=old), banding.without_effect(options["bands"], new))
    return charts.applied_to(replace(report, warnings=[_with_their_command(text, own) for text in report.warnings]))


def _with_their_command(message: str, own: set[str]) -> str:
    """A message on the estimate itself may name flags that only a new estimate takes."""
    others = [flag for flag in dict.fromkeys(re.findall(r"(?<![\w-])--[a-z][a-z-]*", message)) if flag not in own]
    return type(message)(f"{message} For {', '.join(others)}, run bayesgap estimate.") if others else message
