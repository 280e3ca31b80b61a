"""`bg.report`: what the commands show and write, for a result that was made in Python."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from typing import Any

from bayesgap.arguments import check_draws, check_probability, check_seed
from bayesgap.commands.briefing.run import brief
from bayesgap.commands.publishing import ChartOptions
from bayesgap.commands.report import Report
from bayesgap.errors import BayesgapWarning, OptionError
from bayesgap.results.analysis import HasAnalysis, analysis_of
from bayesgap.results.budget import Budget, read_budget
from bayesgap.results.fit import Fit
from bayesgap.results.storage import archive
from bayesgap.uncertainty.methods import DEFAULT_METHOD, method_names
from bayesgap.uncertainty.simulations import DRAWS

# By the name of its class, the command whose report a result gets.
_COMMANDS = {
    "Combination": "combine",
    "Contributions": "contributions",
    "Coverage": "coverage",
    "InflationForecasts": "inflation",
    "LearntPriors": "learn",
    "News": "news",
    "Nowcast": "nowcast",
    "Panel": "panel",
    "Production": "production",
    "RealTime": "realtime",
}
_COMPARABLE = ("Combination", "Production")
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
    charts, kind = ChartOptions(title, source, None if span is None else str(span)), type(result).__name__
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
        if kind == "Posterior" and not has_own_draws:
            level = check_probability("level", level)
            return charts.applied_to(_on_posterior(result, level, horizon, compare, since, budget))
        if kind not in (*_COMMANDS, "Posterior"):
            raise OptionError(f"There is no report on a {kind}. Give a fit, a posterior, or the result of a study.")
        if has_own_draws or (level, horizon) != (0.9, None) or since or budget:
            raise OptionError(f"A {kind} has its bands already. Give no keywords with it that would change them.")
        if compare is not None and kind not in _COMPARABLE:
            raise OptionError(f"The report on a {kind} has no one gap to compare with others. Leave out compare.")
        command = import_module(f"bayesgap.commands.{_COMMANDS[kind]}")
        further = {} if compare is None else {"compare": compare}
        return charts.applied_to(command.report_on(result, {"seed": None}, **further))


def _on_posterior(
    posterior: Any, level: float, horizon: int | None, compare: Any, since: Fit | None, budget: Budget | None
) -> Report:
    """The briefing with the bands of these draws. The fit that it saves keeps them under their own sampler."""
    from bayesgap.results.posterior import with_its_draws

    shown, own = with_its_draws(posterior), analysis_of(posterior)
    [(draws, seed, _)] = shown.simulated
    found = brief(Fit(shown), ["bayes", "naive"], level, draws, seed, horizon, compare, since, budget)
    own.published = shown.published
    figures = {**found.figures, "priors.png": posterior.plot_priors()}
    return replace(found, figures=figures, attachments={"fit.npz": archive(own)})
