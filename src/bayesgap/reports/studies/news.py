"""The report on why an estimate has moved."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from bayesgap.errors import prefixed
from bayesgap.reports.report import Report, fit_record
from bayesgap.reports.studies.contributions import largest_parts
from bayesgap.results.analysis import analysis_of
from bayesgap.results.fit import Fit
from bayesgap.results.storage import archive
from bayesgap.results.summary import Summary
from bayesgap.studies.explanation.news import News, explained_period
from bayesgap.text import number_text


def report_with_fits(old: Fit, new: Fit, result: News, period: Any) -> Report:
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


def report_on(result: News, options: Mapping[str, Any]) -> Report:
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


def change_text(result: News, period: pd.Period) -> str:
    causes = result.causes().loc[period]
    parts = causes.drop(["old", "new"])
    was = "was forecast at" if period > result.old_end else "was"
    moved = f"The change is {largest_parts(parts)}." if parts.any() else "Nothing has changed."
    return (
        f"The {result.state} in {period} {was} {number_text(causes['old'])} and is now {number_text(causes['new'])}. "
        f"{moved}"
    )


def news_files(result: News, period: pd.Period) -> dict[str, pd.DataFrame]:
    by_series = result.parts.melt(ignore_index=False, value_name="impact").reset_index()
    return {"news.csv": result.to_frame(), "impacts.csv": by_series, "releases.csv": result.releases(period)}
