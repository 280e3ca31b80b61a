"""`bg.report`: what the commands show and write, for a result that was made in Python."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from bayesgap.arguments import check_draws, check_probability, check_seed
from bayesgap.errors import BayesgapWarning, OptionError
from bayesgap.reports.briefing.run import brief
from bayesgap.reports.presentation import Presentation
from bayesgap.reports.report import Report
from bayesgap.reports.studies import (
    combine,
    contributions,
    coverage,
    inflation,
    learn,
    news,
    nowcast,
    panel,
    production,
    realtime,
)
from bayesgap.results.analysis import HasAnalysis, analysis_of
from bayesgap.results.budget import Budget, read_budget
from bayesgap.results.fit import Fit
from bayesgap.results.posterior import Posterior, with_its_draws
from bayesgap.results.storage import archive
from bayesgap.studies.combination.result import Combination
from bayesgap.studies.coverage.result import Coverage
from bayesgap.studies.explanation.contributions import Contributions
from bayesgap.studies.explanation.news import News
from bayesgap.studies.inflation.result import InflationForecasts
from bayesgap.studies.learning.result import LearntPriors
from bayesgap.studies.nowcast.result import Nowcast
from bayesgap.studies.panel import Panel
from bayesgap.studies.production import Production
from bayesgap.studies.realtime.result import RealTime
from bayesgap.uncertainty.methods import DEFAULT_METHOD, method_names
from bayesgap.uncertainty.simulations import DRAWS

_OF_STUDIES: dict[type, Callable[..., Report]] = {
    Combination: combine.report_on,
    Contributions: contributions.report_on,
    Coverage: coverage.report_on,
    InflationForecasts: inflation.report_on,
    LearntPriors: learn.report_on,
    News: news.report_on,
    Nowcast: nowcast.report_on,
    Panel: panel.report_on,
    Production: production.report_on,
    RealTime: realtime.report_on,
}
_METHODS = (DEFAULT_METHOD, "naive")


def report(
    result: Any,
    *,
    bands: str | Sequence[str] = _METHODS,
    draws: int = DRAWS,
    level: float = 0.9,
    horizon: int | None = None,
    seed: int = 0,
    compare: Any = None,
    since: Fit | None = None,
    balance: Any = None,
    semi_elasticity: Any = None,
    one_offs: Any = None,
    title: str | None = None,
    source: str | None = None,
    window: Any = None,
) -> Report:
    """The report that a command would give on this result. A study has its own bands already.

    result:          a `Fit`, a `Posterior`, or what any of the studies returns, such as `realtime` or `panel`
    bands:           band methods, or "all"; a `Posterior` has its own, with its own draws and seed
    draws:           as in `Fit.bands`
    level:           the probability inside the band
    horizon:         how many periods to forecast; by default those of any assumed path
    seed:            the same seed gives the same result
    compare:         other gaps to draw over ours, also over those of `combine` and `production_function`: a file, a
                     Series or a DataFrame, or several by name
    since:           the fit of the last round, to say why its figures have moved
    balance:         the budget balance, as in `Bands.structural_balance`
    semi_elasticity: as in `Bands.structural_balance`
    one_offs:        as in `Bands.structural_balance`
    title:           for the page and its main chart
    source:          a source line under every chart
    window:          the periods that charts show, such as 2005, "2005..2030" or (2005, 2030)

    Returns a `Report`, whose `save` writes the command's files.

    >>> fitted = bg.fit("watson", bg.example(), start="1965Q1", end="1988Q4")
    >>> "annual.csv" in bg.report(fitted, bands="naive").tables
    True
    """
    span = "..".join(str(each or "") for each in window) if isinstance(window, list | tuple) else window
    charts, kind = Presentation(title, source, None if span is None else str(span)), type(result).__name__
    wants_budget = any(each is not None for each in (balance, semi_elasticity, one_offs))
    first_month = analysis_of(result).first_month if isinstance(result, HasAnalysis) else 1
    budget = read_budget(balance, semi_elasticity, one_offs, first_month) if wants_budget else None
    if since is not None and not isinstance(since, Fit):
        raise OptionError("since must be the last round's Fit. Open a saved one with bayesgap.load.")
    has_own_draws = (bands, draws, seed) != (_METHODS, DRAWS, 0)
    with warnings.catch_warnings():
        # The report lists them.
        warnings.simplefilter("ignore", BayesgapWarning)
        if isinstance(result, Fit):
            checked = check_probability("level", level), check_draws(draws), check_seed(seed)
            return charts.applied_to(brief(result, method_names(bands), *checked, horizon, compare, since, budget))
        if isinstance(result, Posterior) and not has_own_draws:
            level = check_probability("level", level)
            return charts.applied_to(_on_posterior(result, level, horizon, compare, since, budget))
        if not isinstance(result, (*_OF_STUDIES, Posterior)):
            raise OptionError(f"There is no report on a {kind}. Give a fit, a posterior, or the result of a study.")
        if has_own_draws or (level, horizon) != (0.9, None) or since or budget:
            raise OptionError(f"A {kind} has its bands already. Give no keywords with it that would change them.")
        if compare is not None and not isinstance(result, Combination | Production):
            raise OptionError(f"The report on a {kind} has no one gap to compare with others. Leave out compare.")
        further = {} if compare is None else {"compare": compare}
        return charts.applied_to(_OF_STUDIES[type(result)](result, {"seed": None}, **further))


def _on_posterior(
    posterior: Posterior, level: float, horizon: int | None, compare: Any, since: Fit | None, budget: Budget | None
) -> Report:
    """The briefing with the bands of these draws. The fit that it saves keeps them under their own sampler."""
    shown, own = with_its_draws(posterior), analysis_of(posterior)
    [(draws, seed, _)] = shown.simulated
    found = brief(Fit(shown), ["bayes", "naive"], level, draws, seed, horizon, compare, since, budget)
    own.published = shown.published
    figures = {**found.figures, "priors.png": posterior.plot_priors()}
    return replace(found, figures=figures, attachments={"fit.npz": archive(own)})
