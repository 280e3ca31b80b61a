"""The section of a briefing on what has moved since the last round."""

from contextlib import suppress
from dataclasses import replace

import pandas as pd

from bayesgap.charts.names import plain_name
from bayesgap.charts.revisions import revisions_chart
from bayesgap.errors import OptionError
from bayesgap.reports.briefing.finding import subject_name
from bayesgap.reports.briefing.subject import Part, Subject
from bayesgap.reports.report import Section
from bayesgap.reports.studies.contributions import largest_parts
from bayesgap.reports.studies.news import news_files
from bayesgap.results.analysis import analysis_of
from bayesgap.studies.explanation.news import News, news
from bayesgap.studies.explanation.revisions import CAUSES, revisions

_YEARS = 3
_NAMES = {"data": "new data", "assumptions": "changed assumptions", "judgement": "changed judgement"}
_NAMES |= {"parameters": "re-estimation"}


def since_last_round(subject: Subject) -> Part:
    if subject.since is None:
        return Part()
    path = subject.path(subject.state)["estimate"]
    table, period, headline, notes = revisions(
        analysis_of(subject.since), subject.analysis, subject.publication, subject.annual, path
    )
    was, now, causes = subject.number(headline["before"]), subject.number(headline["now"]), headline[CAUSES]
    sentence = f"The {subject_name(subject.state)} in {subject.analysis.name_of(period)} was {was} and is now {now}"
    if float(subject.number(causes.abs().max())):
        sentence += f": {largest_parts(causes.rename(_NAMES), subject.decimals)}"
    part = Part(
        remarks={"Since last time": f"{sentence}."},
        warnings=notes,
        tables={"revisions.csv": table},
        record={"since": {"period": period, **headline[["before", *CAUSES, "now"]]}},
    )
    if table.empty:
        return part
    tables = {"From the published figures to today's, in percent": _latest_rows(table, subject)}
    section = Section("Revisions since the last round", {}, tables, decimals=1, figures=["revisions.png"])
    named = table.assign(period=table["period"].map(subject.analysis.name_of))
    return part + Part(sections=[section], figures={"revisions.png": revisions_chart(named, CAUSES)})


def news_by_series(subject: Subject) -> Part:
    """Which series brought the news, where both rounds have one linear model with normal shocks."""
    if subject.since is not None and subject.since.model == subject.fit.model:
        with suppress(OptionError):
            change = news(subject.since, subject.fit)
            title = "News in each series, at the parameters' estimate and from the data alone"
            return Part(
                remarks=_releases(change, subject),
                tables=news_files(change, subject.analysis.latest),
                figures={"news.png": change.plot()},
                record={"old_end": change.old_end, "change": change.causes().loc[subject.analysis.latest]},
                appendix=[replace(change.summary(), title=title)],
            )
    return Part()


def _releases(change: News, subject: Subject) -> dict[str, str]:
    latest = subject.analysis.latest
    impacts = change.releases(latest).groupby("series", sort=False)["impact"].sum()
    if impacts.empty:
        return {}
    # Most single releases would round to nothing at one decimal.
    said = ", ".join(
        f"{plain_name(name)} {impact:+z.2f}" for name, impact in impacts.sort_values(key=abs, ascending=False).items()
    )
    when = subject.analysis.name_of(latest)
    label = f"What each series' new figures did to the {subject_name(subject.state)} in {when}"
    return {"New releases": f"{label}: {said}."}


def _latest_rows(table: pd.DataFrame, subject: Subject) -> pd.DataFrame:
    """For each quantity, the years around the last round's."""
    assert subject.since is not None
    ended = ~analysis_of(subject.since).is_ahead(pd.PeriodIndex(table["period"]))
    by_quantity = table["quantity"]
    kept = (
        table[ended]
        .groupby(by_quantity)
        .tail(_YEARS - 1)
        .index.union(table[~ended].groupby(by_quantity).head(_YEARS).index)
    )
    rows = table.loc[kept]
    labels = [f"{plain_name(row.quantity)} in {subject.analysis.name_of(row.period)}" for row in rows.itertuples()]
    return rows.drop(columns=["period", "quantity"]).set_axis(labels)
