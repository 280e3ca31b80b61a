"""bayesgap news"""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from bayesgap.cli.data_files import DataFiles
from bayesgap.cli.delivery import deliver, require_writable
from bayesgap.cli.options import DEFAULT_OUT, FitOptions, ModelName, Out, State
from bayesgap.errors import OptionError

if TYPE_CHECKING:
    from bayesgap.report.report import Report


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
    period: Annotated[str | None, Option(help="The period to explain in detail; by default the last.")] = None,
    out: Out = DEFAULT_OUT,
) -> "Report":
    """Split the change since earlier data into releases, revisions and re-estimation."""
    from bayesgap.models.catalogue import DEFAULT
    from bayesgap.report.news import news_report
    from bayesgap.results.estimation import estimation_of
    from bayesgap.results.fitting import fit
    from bayesgap.results.storage import load
    from bayesgap.studies.explanation import news as study

    saved = [path for path in old or [] if path.suffix.lower() == ".npz"]
    if saved and (old != saved[:1] or old_end):
        raise OptionError("A saved fit has its own data and sample. Give it as the only --old, and no --old-end.")
    require_writable(out)
    settings, data = fitting.keywords(), given.read()
    earlier = load(saved[0], model) if saved else None
    earlier_data = replace(given, files=old).read() if old and not saved else data
    chosen: Any = model
    if earlier is not None:
        saved_by = estimation_of(earlier)
        # The saved fit's model, estimator and priors carry on, unless a flag says otherwise.
        is_default = saved_by.setup.choice and saved_by.model.name == DEFAULT.name and not saved_by.model.options
        chosen = model or (None if is_default else saved_by.model)
        settings |= {name: settings[name] or getattr(saved_by.problem, name) for name in ("estimator", "priors")}
    new = fit(chosen, data, **settings)
    if earlier is None:
        settings["end"] = old_end or (settings["end"] if old else new.periods[-2])
        earlier = fit(model, earlier_data, **settings)
    return deliver(news_report(earlier, new, study.news(earlier, new, state=state), period), out)
