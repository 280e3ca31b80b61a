"""The report of `bayesgap news`."""

from typing import Any

import pandas as pd

from bayesgap.data.periods import period_in
from bayesgap.report.contributions import largest_parts
from bayesgap.report.record import fit_record
from bayesgap.report.report import Report
from bayesgap.results.fit import Fit
from bayesgap.results.storage import archive
from bayesgap.results.summary import Summary
from bayesgap.results.tables import number_text
from bayesgap.studies.explanation.news_result import News


def news_report(old: Fit, new: Fit, result: News, period: Any = None) -> Report:
    shown = period_in(result.new.index, period)
    causes = result.causes().loc[shown]
    parts = causes.drop(["old", "new"])
    was = "was forecast at" if shown > result.old_end else "was"
    moved = f"The change is {largest_parts(parts)}." if parts.any() else "Nothing has changed."
    parameters = pd.concat({"old": old.params, "new": new.params}, axis=1)
    by_series = result.parts.melt(ignore_index=False, value_name="impact").reset_index()
    record = fit_record(new, {"state": result.state, "period": shown, "seed": None})
    return Report(
        title=f"Why the {result.state} in {shown} moved",
        finding=(
            f"By the {new.model} model, the {result.state} in {shown} {was} {number_text(causes['old'])} and is now "
            f"{number_text(causes['new'])}. {moved}"
        ),
        sections=[Summary("Parameters", {}, {"Both fits": parameters}), result.summary(shown)],
        warnings=[
            *new.warnings,
            *(f"In the old fit: {text}" for text in old.warnings if text not in new.warnings),
            *result.warnings,
        ],
        figures={"news.png": result.plot()},
        tables={"news.csv": result.to_frame(), "impacts.csv": by_series, "releases.csv": result.releases(shown)},
        record=record | {"old_parameters": old.params, "old_end": result.old_end, "change": causes},
        appendix=[new.summary()],
        attachments={"fit.npz": archive(new)},
    )
