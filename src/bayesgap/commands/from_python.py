"""`bg.report`: what the commands show and write, for a result that was made in Python."""

import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from bayesgap.arguments import check_draws, check_probability, check_seed
from bayesgap.commands.briefing import brief
from bayesgap.commands.report import Report
from bayesgap.errors import BayesgapWarning, OptionError
from bayesgap.results.fit import Fit
from bayesgap.uncertainty.methods import DEFAULT_METHOD, method_names
from bayesgap.uncertainty.simulations import DRAWS

# By the name of its class, the command whose report a result gets.
_COMMANDS = {
    "Combination": "combine",
    "Contributions": "contributions",
    "Coverage": "coverage",
    "InflationForecasts": "inflation",
    "News": "news",
    "Nowcast": "nowcast",
    "Panel": "panel",
    "Production": "production",
    "RealTime": "realtime",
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
) -> Report:
    """The report that a command would give on this result. All keywords are for a `Fit`; other results have their own.

    result:  a `Fit`, or what any of the studies returns, such as `realtime` or `panel`
    bands:   band methods, or "all"
    draws:   as in `Fit.bands`
    level:   the probability inside the band
    horizon: how many periods to forecast; by default those of any assumed path
    seed:    the same seed gives the same result
    compare: anyone else's gaps to draw over ours: a file, a Series or a DataFrame, or several by name
    since:   the fit of the last round, for the news that have moved the gap

    Returns a `Report`, whose `save` writes the command's files.

    >>> fitted = bg.fit("watson", bg.example(), start="1965Q1", end="1988Q4")
    >>> "annual.csv" in bg.report(fitted, bands="naive").tables
    True
    """
    with warnings.catch_warnings():
        # The report lists them.
        warnings.simplefilter("ignore", BayesgapWarning)
        if isinstance(result, Fit):
            checked = check_probability("level", level), check_draws(draws), check_seed(seed)
            return brief(result, method_names(bands), *checked, horizon, compare, since)
        if type(result).__name__ not in _COMMANDS:
            raise OptionError(f"There is no report on a {type(result).__name__}. Give a fit, or the result of a study.")
        if (bands, draws, level, horizon, seed) != (_METHODS, DRAWS, 0.9, None, 0) or compare is not None or since:
            raise OptionError(f"A {type(result).__name__} has its bands already. Give no keywords with it.")
        return import_module(f"bayesgap.commands.{_COMMANDS[type(result).__name__]}").report_on(result, {"seed": None})
