"""bayesgap news"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from bayesgap.commands.command import reporting
from bayesgap.commands.data_files import DataFiles
from bayesgap.commands.options import FitOptions, ModelName, State
from bayesgap.errors import OptionError
from bayesgap.reports.report import Report


@reporting
def news(
    given: DataFiles,
    fitting: FitOptions,
    model: ModelName = None,
    old: Annotated[
        list[Path] | None, Option(metavar="FILE", help="The earlier data files, or the fit.npz of an earlier run.")
    ] = None,
    old_end: Annotated[
        str | None,
        Option(metavar="PERIOD", help="The end of the earlier sample. Without --old, by default one period back."),
    ] = None,
    state: State = None,
    period: Annotated[
        str | None, Option(help="The period to explain in detail; by default the last that has ended.")
    ] = None,
) -> Report:
    """Split the change since earlier data into releases, revisions and re-estimation."""
    from bayesgap.catalogue import DEFAULT
    from bayesgap.data.fiscal import FISCAL_YEAR
    from bayesgap.reports.studies.news import report_with_fits
    from bayesgap.results.analysis import analysis_of
    from bayesgap.results.fitting import fit, load
    from bayesgap.studies.explanation import news as study

    saved = [path for path in old or [] if path.suffix.lower() == ".npz"]
    if saved and (old != saved[:1] or old_end):
        raise OptionError("A saved fit has its own data and sample. Give it as the only --old, and no --old-end.")
    settings, data = fitting.keywords(), given.read()
    earlier = load(saved[0], model) if saved else None
    earlier_data = replace(given, files=old).read() if old and not saved else data
    chosen: Any = model
    if earlier is not None:
        saved_by = analysis_of(earlier)
        # The saved fit's model, estimator, priors, extra series, shifts and years carry on, unless told otherwise.
        data.attrs.setdefault(FISCAL_YEAR, saved_by.first_month)
        is_default = saved_by.choice and saved_by.model.name == DEFAULT.name and not saved_by.settings.options
        chosen = model or (None if is_default else saved_by.model)
        settings |= {name: settings[name] or getattr(saved_by.problem, name) for name in ("estimator", "priors")}
        settings |= {name: settings[name] or getattr(saved_by.settings, name) for name in ("extra", "shifts")}
    new = fit(chosen, data, **settings)
    if earlier is None:
        settings["end"] = old_end or (settings["end"] if old else analysis_of(new).latest - 1)
        earlier = fit(model, earlier_data, **settings)
    return report_with_fits(earlier, new, study.news(earlier, new, state=state), period)
