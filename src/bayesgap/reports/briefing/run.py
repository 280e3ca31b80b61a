"""A briefing from its sections."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from bayesgap.charts.names import as_label
from bayesgap.reports.briefing import sections, since, technical
from bayesgap.reports.briefing.finding import finding, subject_name
from bayesgap.reports.briefing.subject import Part, Subject
from bayesgap.reports.other_gaps import other_gaps
from bayesgap.reports.report import Report
from bayesgap.results.analysis import analysis_of
from bayesgap.results.budget import Budget
from bayesgap.results.fit import Fit
from bayesgap.results.storage import archive

# In the order of the page. The first figure is its main chart, and one that no `Section` names is a technical detail.
SECTIONS: list[Callable[[Subject], Part]] = [
    sections.last_years,
    sections.with_and_without,
    sections.other_estimates,
    since.since_last_round,
    sections.drivers,
    sections.extra_series,
    sections.potential,
    sections.further_states,
    sections.budget,
    sections.about,
    sections.sheets,
    since.news_by_series,
    technical.estimate,
    technical.state_space,
]


def brief(
    fit: Fit,
    bands: Sequence[str],
    level: float,
    draws: int,
    seed: int,
    horizon: int | None,
    compare: Any,
    earlier: Fit | None = None,
    budget: Budget | None = None,
) -> Report:
    """The fit remembers the figures that this gives out, for the revisions of the next round."""
    analysis = analysis_of(fit)
    others, other_notes = other_gaps(compare, fit.periods, analysis.first_month)
    horizon = analysis.conditions.horizon(fit.periods) if horizon is None else horizon
    subject = Subject(fit, bands, level, draws, seed, horizon, others, earlier, budget)
    whole = Part(warnings=[*fit.warnings, *subject.compared.warnings, *other_notes])
    for section in SECTIONS:
        whole += section(subject)
    analysis.published = subject.publication
    return Report(
        title=f"{as_label(subject_name(subject.state))} in {analysis.name_of(analysis.latest)}",
        finding=finding(subject),
        attachments={"fit.npz": archive(analysis)},
        **vars(replace(whole, warnings=list(dict.fromkeys(whole.warnings)))),
    )
