"""A briefing from its sections."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bayesgap.charts.names import as_label
from bayesgap.commands.briefing import sections, since, technical
from bayesgap.commands.briefing.finding import finding, subject_name
from bayesgap.commands.briefing.subject import Part, Subject
from bayesgap.commands.other_gaps import other_gaps
from bayesgap.commands.report import Report
from bayesgap.estimators.state_space import StateSpaceProblem
from bayesgap.inference.estimate import Estimate
from bayesgap.inference.importance import log_posterior
from bayesgap.inference.paths import standardised_errors
from bayesgap.results.analysis import Analysis, analysis_of
from bayesgap.results.budget import Budget
from bayesgap.results.fit import Fit
from bayesgap.results.storage import archive
from bayesgap.studies.explanation.contributions import without_shocks
from bayesgap.studies.explanation.linearity import is_linear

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


def compile_ahead(analysis: Analysis, horizon: int) -> list[Callable[[], Any]]:
    """Calls at meaningless parameters, which compile what a briefing needs last while the search is compiled."""
    if not isinstance(posed := analysis.posed, StateSpaceProblem) or posed.problem.layout.specification.scaled:
        return []
    problem = posed.problem
    params, free = np.zeros(len(problem.layout.parameters)), problem.space.free
    found = posed.at(Estimate(problem, params, np.nan, False, ()))
    return [
        lambda: found.cells(horizon).estimand.moments(params),
        lambda: found.summaries(horizon).estimand.moments(params),
        lambda: problem.estimator == "mode" and log_posterior(problem, found.estimate.priors(), params[None, free]),
        lambda: standardised_errors(problem, params),
        lambda: found.revision(np.array([problem.length - 1])).moments(params),
        lambda: is_linear(analysis) and without_shocks(problem, params, None),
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
