"""bayesgap news"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from bayesgap.commands.command import reporting
from bayesgap.commands.contributions import largest_parts
from bayesgap.commands.data_files import DataFiles
from bayesgap.commands.options import FitOptions, ModelName, State
from bayesgap.commands.report import Report, fit_record
from bayesgap.errors import OptionError, prefixed
from bayesgap.results.summary import Summary
from bayesgap.text import number_text

if TYPE_CHECKING:
    import pandas as pd

    from bayesgap.results.fit import Fit
    from bayesgap.studies.explanation.news import News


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
    return _with_fits(earlier, new, study.news(earlier, new, state=state), period)


def _with_fits(old: "Fit", new: "Fit", result: "News", period: Any) -> Report:
    import pandas as pd

    from bayesgap.results.analysis import analysis_of
    from bayesgap.results.storage import archive

    report = report_on(result, {"state": result.state, "period": period, "seed": None})
    parameters = pd.concat({"old": old.params, "new": new.params}, axis=1)
    of_old = [prefixed("In the old fit: ", text) for text in old.warnings if text not in new.warnings]
    return replace(
        report,
        warnings=[*new.warnings, *of_old, *result.warnings],
        record={**report.record, **fit_record(new, report.record["options"]), "old_parameters": old.params},
        appendix=[Summary("Parameters", {}, {"Both fits": parameters}), new.summary()],
        attachments={"fit.npz": archive(analysis_of(new))},
    )


def report_on(result: "News", options: Mapping[str, Any]) -> Report:
    from bayesgap.studies.explanation.news import explained_period

    shown = explained_period(result, options.get("period"))
    text, record = change_text(result, shown), {"model": result.model, "options": {**options, "period": shown}}
    return Report(
        title=f"Why the {result.state} in {shown} moved",
        finding=f"By the {result.model} model, t{text[1:]}",
        sections=[result.summary(shown)],
        warnings=result.warnings,
        figures={"news.png": result.plot()},
        tables=news_files(result, shown),
        record=record | {"old_end": result.old_end, "change": result.causes().loc[shown]},
    )


def change_text(result: "News", period: "pd.Period") -> str:
    causes = result.causes().loc[period]
    parts = causes.drop(["old", "new"])
    was = "was forecast at" if period > result.old_end else "was"
    moved = f"The change is {largest_parts(parts)}." if parts.any() else "Nothing has changed."
    return (
        f"The {result.state} in {period} {was} {number_text(causes['old'])} and is now {number_text(causes['new'])}. "
        f"{moved}"
    )


def news_files(result: "News", period: "pd.Period") -> "dict[str, pd.DataFrame]":
    by_series = result.parts.melt(ignore_index=False, value_name="impact").reset_index()
    return {"news.csv": result.to_frame(), "impacts.csv": by_series, "releases.csv": result.releases(period)}
