"""What keeps a first briefing from waiting long for the compiler."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

import numpy as np

from bayesgap.data.years import begins_year
from bayesgap.estimators.cells import periods_ahead
from bayesgap.estimators.revision import SETTLING_YEARS
from bayesgap.estimators.state_cells import summary_sources
from bayesgap.estimators.state_space import StateSpaceProblem
from bayesgap.inference.estimate import Estimate
from bayesgap.inference.importance import log_posterior
from bayesgap.inference.paths import standardised_errors
from bayesgap.language.request import LEVEL, WidestRequest
from bayesgap.language.sample import padded_length
from bayesgap.results.analysis import Analysis

# Other methods filter so many samples that a smoother of their own repays its compilation.
_WITH_FEW_DRAWS = {"naive", "bayes", "calibrated"}


def with_one_smoother(analysis: Analysis, methods: Collection[str]) -> Analysis:
    """Posed so that the states, their yearly figures and their revisions come from one compiled program."""
    if not isinstance(posed := analysis.posed, StateSpaceProblem) or not _WITH_FEW_DRAWS.issuperset(methods):
        return analysis
    layout, per_year = posed.problem.layout, posed.problem.layout.specification.periods_per_year
    sources = summary_sources(layout, posed.dataset).values()
    widest = WidestRequest(
        tracked=tuple(dict.fromkeys(each for each in sources if each.form != LEVEL)),
        new_year=int(np.argmax(begins_year(periods_ahead(analysis.periods, per_year), analysis.first_month))),
        rows=padded_length(posed.problem.length + SETTLING_YEARS * per_year),
    )
    return replace(analysis, posed=replace(posed, problem=replace(posed.problem, widest_request=widest)))


def compile_ahead(analysis: Analysis, horizon: int) -> list[Callable[[], Any]]:
    """Calls at meaningless parameters, which compile what a briefing needs last while the search is compiled."""
    if not isinstance(posed := analysis.posed, StateSpaceProblem) or posed.problem.layout.specification.scaled:
        return []
    problem = posed.problem
    params, free = np.zeros(len(problem.layout.parameters)), problem.space.free
    found = posed.at(Estimate(problem, params, np.nan, converged=False, others=()))

    def smoothers() -> None:
        for cells in (found.cells, found.summaries):
            cells(horizon).estimand.moments(params)
        found.revision(np.array([problem.length - 1])).moments(params)

    def small_programs() -> None:
        if problem.is_at_mode:
            log_posterior(problem, found.estimate.priors(), params[None, free])
        standardised_errors(problem, params)

    return [smoothers, small_programs]
