"""The sections of a briefing on where the economy stands. Each gives an empty `Part` where it does not apply."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayesgap.catalogue.extra_series import extras_of
from bayesgap.charts.budget import budget_chart
from bayesgap.charts.extra_series import own_gaps_chart
from bayesgap.charts.fan import add_line, fan_legend
from bayesgap.charts.framing import frame
from bayesgap.charts.names import as_label, plain_name
from bayesgap.charts.stacked import stacked_chart
from bayesgap.charts.style import years
from bayesgap.data.frequency import frequency_of
from bayesgap.data.years import periods_in, year_of, years_of
from bayesgap.errors import Note
from bayesgap.reports.briefing.finding import subject_name
from bayesgap.reports.briefing.subject import Part, Subject
from bayesgap.reports.other_gaps import beside_others
from bayesgap.reports.report import Section
from bayesgap.reports.studies.contributions import largest_parts
from bayesgap.results.bands import Bands, yearly_gap
from bayesgap.results.budget import structural_table
from bayesgap.studies.explanation.linearity import is_linear

# Further states that readers of a policy note ask for, shown where a model has them.
_ALSO_CHARTED = ("nairu", "core_inflation", "medium_term_inflation", "natural_rate")
_YEARS_BACK, _YEARS_AHEAD = 4, 3
_SHEETS = {"quarterly": "by quarter", "monthly": "by month"}


def last_years(subject: Subject) -> Part:
    """Whole years, the latest period and the last forecast, in order of time."""
    state, latest, annual, periods = subject.state, subject.analysis.latest, subject.annual, subject.by_period
    if frequency_of(periods.index) == "annual" or state not in annual:
        rows = periods.loc[latest - _YEARS_BACK + 1 : latest + _YEARS_AHEAD]
    else:
        parts = [recent(annual, subject), periods.loc[sorted({latest, periods.index[-1]})]]
        first_month = subject.analysis.first_month
        ends = [periods_in(pd.PeriodIndex([year]), periods.index, first_month)[-1] for year in parts[0].index]
        rows = pd.concat([part.set_axis(part.index.astype(object)) for part in parts])
        rows = rows.iloc[pd.PeriodIndex([*ends, *parts[1].index]).argsort(kind="stable")]
    names = {state: plain_name(state), f"{state}_lower": "lower", f"{state}_upper": "upper"}
    names |= {"gap_percent": "gap as a true %", "potential_growth": "potential growth", "nairu": "NAIRU"}
    table = rows.filter(names).rename(columns=names, index=subject.label)
    tables = {f"The last years, with {100 * subject.level:.4g}% bands": table}
    revision, alone = subject.revision, "" if subject.alone is None else ", from the data alone"
    later = f"{subject.number(revision['lower'])} and {subject.number(revision['upper'])}"
    when = subject.analysis.name_of(latest)
    facts = {"Later revisions": f"Later data may move the figure for {when} to between {later}{alone}."}
    return Part(
        sections=[Section("", {}, tables, decimals=subject.decimals), Section("", facts, {})],
        figures={"gap.png": state_chart(subject, state)},
        tables={} if annual.empty else {"annual.csv": annual.reset_index()},
        record={"revision": revision},
    )


def with_and_without(subject: Subject) -> Part:
    if subject.alone is None:
        return Part()
    latest, end = subject.analysis.latest, subject.by_period.index[-1]
    cells = [(subject.state, latest), (subject.state, end)]
    cells += [(each.state, min(each.period, end)) for each in subject.analysis.conditions.judgements]
    sides = {"with": subject.shown, "without": subject.alone}
    record = {
        f"{state} in {period}": {
            side + suffix: subject.path(state, bands).loc[period, column]
            for side, bands in sides.items()
            for suffix, column in (("", "estimate"), (": se", "se"))
        }
        for state, period in cells
        if state in subject.analysis.posed.states
    }
    # Readers get each judged figure in the units and for the year in which it was stated.
    wanted = [(subject.state, latest, False), (subject.state, end, False)]
    wanted += [each[:3] for each in subject.analysis.conditions.judgements if each.period <= end]
    rows = {}
    for state, period, whole_year in wanted:
        when = year_of(period, subject.analysis.first_month) if whole_year else period
        rows[f"{plain_name(state)} in {subject.analysis.name_of(when)}"] = {
            side: _figure(subject, bands, state, when) for side, bands in sides.items()
        }
    tables = {"With and without assumptions and judgements": pd.DataFrame(rows).T}
    return Part(
        sections=[Section("", {}, tables, decimals=subject.decimals)],
        tables={"without.csv": subject.alone.to_frame()},
        record={"without": pd.DataFrame(record).T.round(6)},
    )


def other_estimates(subject: Subject) -> Part:
    if not subject.others:
        return Part()
    section, table = beside_others(subject.others, subject.shown.series(), subject.annual, subject.analysis.first_month)
    return Part(sections=[section], record={"compared": table})


def drivers(subject: Subject) -> Part:
    """contributions.csv is at the parameters' estimate and from the data alone. Two more parts lead to the finding."""
    if not is_linear(subject.analysis):
        return Part()
    found, line = subject.contributions, subject.shown.series()["estimate"]
    alone = (subject.alone or subject.shown).series()["estimate"]
    further = {"assumptions and judgement": line - alone, "parameter uncertainty": alone - found.estimate}
    parts = found.parts.assign(**further)
    latest = subject.analysis.latest
    sentence = largest_parts(parts.loc[latest], subject.decimals)
    facts = {
        "What drives it": f"Of the {subject.number(line[latest])} in {subject.analysis.name_of(latest)}: {sentence}."
    }
    if subject.state == "gap":
        chart = stacked_chart("gap", "What each series contributes to the estimate", parts, line.rename("Estimate"))
    else:
        chart = found.plot()
    return Part(
        sections=[Section(f"Behind the {subject_name(subject.state)}", facts, {}, figures=["contributions.png"])],
        figures={"contributions.png": chart},
        tables={"contributions.csv": found.to_frame()},
    )


def extra_series(subject: Subject) -> Part:
    extras = extras_of(subject.analysis.layout) if is_linear(subject.analysis) else []
    if not extras:
        return Part()
    gaps = {extra: subject.shown.series(f"{extra.name}_gap") for extra in extras}
    forms = pd.DataFrame(
        [("log" if extra.in_logs else "level", extra.kind, gap["estimate"].iloc[-1]) for extra, gap in gaps.items()],
        [extra.name for extra in extras],
        ["scale", "form", "own_gap"],
    )
    table = subject.contributions.by_series().join(forms)
    names = {"narrowing": "narrows the band, %", "narrowing_alone": "beside output alone, %", "own_gap": "its own gap"}
    shown = table.drop(columns=["scale", "form"]).rename(columns=names, index=plain_name).rename_axis(None)
    tables = {f"What each series does to the estimate for {subject.analysis.latest}": shown}
    titled = {as_label(extra.name) + (", percent" if extra.in_logs else ""): gap for extra, gap in gaps.items()}
    figures = {
        "series.png": subject.contributions.plot_by_series(),
        "own_gaps.png": own_gaps_chart(titled, subject.level),
    }
    return Part(
        sections=[Section("The extra series", {}, tables, decimals=subject.decimals, figures=list(figures))],
        figures=figures,
        tables={"series.csv": table.reset_index()},
    )


def potential(subject: Subject) -> Part:
    if subject.potential is None:
        return Part()
    notes: list[str] = []
    if (
        "output" in subject.annual
        and frequency_of(subject.fit.periods) != "annual"
        and not subject.analysis.annual_rate
    ):
        column = subject.analysis.columns["output"]
        notes.append(
            Note(
                "Yearly output and potential are summed over the year. If the data are at annual rates, say so with "
                f"--convert '{column}=annual-rate'."
            )
        )
    return Part(
        sections=[Section("Potential output", {}, {}, figures=["potential.png"])],
        warnings=notes,
        figures={"potential.png": subject.shown.plot_potential()},
        tables={"potential.csv": subject.potential.reset_index()},
    )


def further_states(subject: Subject) -> Part:
    states = [each for each in subject.analysis.posed.states if each in _ALSO_CHARTED and each != subject.state]
    return Part(
        sections=[Section(as_label(state), {}, {}, figures=[f"{state}.png"]) for state in states],
        figures={f"{state}.png": state_chart(subject, state) for state in states},
    )


def budget(subject: Subject) -> Part:
    if subject.budget is None:
        return Part()
    table, notes = structural_table(subject.budget, *yearly_gap(subject.shown))
    coming = table.index[subject.analysis.is_ahead(table.index)]
    year = table.index.difference(coming)[-1] if len(coming) < len(table) else table.index[0]
    now, band = table.loc[year], f"{100 * subject.level:.4g}% band"
    sentence = (
        f"The structural balance in {subject.label(year)} is {now['estimate']:z.1f}% of GDP, with a {band} of "
        f"{now['lower']:z.1f} to {now['upper']:z.1f}."
    )
    if np.isfinite(now["change"]):
        sentence += (
            f" Its change on the year before is {now['change']:z.1f} points ({now['change_lower']:z.1f} to "
            f"{now['change_upper']:z.1f})."
        )
    shown = recent(table, subject) if len(recent(table, subject)) else table.tail(_YEARS_BACK)
    shown = shown if table["one_offs"].any() else shown.drop(columns="one_offs")
    names = {"cyclical_component": "cyclical", "estimate": "structural"}
    shown = shown.rename(columns=lambda name: names.get(name, plain_name(name)), index=subject.label)
    tables = {f"The budget in percent of GDP, with {band}s": shown}
    return Part(
        sections=[Section("The budget", {"Structural balance": sentence}, tables, decimals=1, figures=["budget.png"])],
        warnings=notes,
        figures={"budget.png": budget_chart(table, subject.level, coming[0] if len(coming) else None)},
        tables={"structural_balance.csv": table.reset_index()},
        record={"structural_balance": {"period": year, **now}},
    )


def about(subject: Subject) -> Part:
    facts = subject.analysis.facts()
    shown = {name: fact for name, fact in facts.items() if name not in ("Estimator", "Log likelihood")}
    return Part(sections=[Section("About this estimate", shown | dict(subject.shown.summary().facts), {})])


def sheets(subject: Subject) -> Part:
    """The main figures side by side, with other estimates where they have the same frequency."""
    tables = {_SHEETS.get(frequency_of(subject.fit.periods), "by year"): subject.by_period}
    if not subject.annual.empty:
        tables.setdefault(
            "by year", subject.annual.reindex(columns=subject.by_period.columns).dropna(how="all", axis=1)
        )
    found = {}
    for name, table in tables.items():
        others = {each: gap for each, gap in subject.others.items() if gap.index.freq == table.index.freq}
        table = table.drop(columns="estimated", errors="ignore").rename(columns=plain_name)
        table = table.assign(**{f"{each} (compared)" if each in table else each: gap for each, gap in others.items()})
        status = np.where(subject.analysis.is_ahead(table.index), "forecast", "")
        if subject.analysis.first_month != 1:
            table = table.rename(index=subject.analysis.name_of)
        found[name] = table.assign(note=status).rename_axis("period").reset_index()
    return Part(sheets=found)


def recent(by_year: pd.DataFrame, subject: Subject) -> pd.DataFrame:
    """The last years that have ended, and the first that have not."""
    ended = ~subject.analysis.is_ahead(by_year.index)
    return pd.concat([by_year[ended].tail(_YEARS_BACK), by_year[~ended].head(_YEARS_AHEAD + 1)])


def state_chart(subject: Subject, state: str) -> Figure:
    figure = subject.shown.plot(state, others=subject.others if state == subject.state else None)
    if subject.alone is not None:
        ax, alone = figure.axes[0], subject.path(state, subject.alone)["estimate"]
        drawn = alone[years(alone.index) >= np.asarray(ax.lines[0].get_xdata()).min()]
        add_line(ax, "From the data alone", drawn, drawn.index, "alone")
        ax.autoscale(axis="y")
        fan_legend(ax)
        frame(ax)
    return figure


def _figure(subject: Subject, bands: Bands, state: str, when: pd.Period) -> float:
    """A judged quantity in a period or a year."""
    is_year = when.freq != subject.fit.periods.freq
    if state in ("potential", "potential_growth") and subject.potential is not None:
        return float((bands.annual() if is_year else bands.potential())[state].get(when, np.nan))
    if state not in subject.analysis.posed.states:
        return np.nan
    path = subject.path(state, bands)["estimate"]
    return float(path[years_of(path.index, subject.analysis.first_month) == when].mean() if is_year else path[when])
