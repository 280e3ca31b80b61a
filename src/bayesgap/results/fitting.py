"""`bg.fit` and `bg.load`: the two ways to a fitted model."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from bayesgap.inference.maximum import STARTS
from bayesgap.preparation.settings import Settings
from bayesgap.results.analysis import prepare
from bayesgap.results.fit import Fit
from bayesgap.results.storage import read_archive
from bayesgap.results.summary import announce


def fit(
    model: Any = None,
    data: Any = None,
    *,
    series: Mapping[str, str] | None = None,
    start: Any = None,
    end: Any = None,
    options: Mapping[str, Any] | None = None,
    fixed: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    breaks: Mapping[str, Any] | None = None,
    outliers: Sequence[Any] | None = None,
    pandemic: str = "auto",
    convert: Mapping[str, str] | None = None,
    frequency: str | None = None,
    starts: int = STARTS,
    switching: str | None = None,
    regimes: int = 2,
    estimator: str | None = None,
    priors: Mapping[str, Any] | None = None,
    shocks: str = "normal",
    volatility: str = "constant",
    shifts: Sequence[Any] | None = None,
    extra: Sequence[str] | None = None,
) -> Fit:
    """Estimate a model, by maximum likelihood or at its posterior mode.

    model:     a name in the catalogue, a .py file, or a function marked `@model`; None is the default,
               smooth-potential. With the default, the data may stand here
    data:      a DataFrame or Series with a date index; None is the US example data
    series:    the column for each role, such as {"output": "real_gdp"}; not needed for columns named after roles
    start:     the first period in the likelihood; earlier rows supply lags
    end:       the last period; nothing after it is looked at
    options:   the model's own options, such as {"smoothing": 100} for hp
    fixed:     values for parameters that are not to be estimated
    bounds:    (lower, upper) by parameter, with None for no bound
    breaks:    dates from which a shock has a new variance, such as {"gap": ["1984Q1"]}
    outliers:  periods or spans ("2008Q4..2009Q1") in which each series has an extra shock
    pandemic:  "auto" treats 2020Q1 to 2021Q2 as outliers if the data collapse there, and the default model always;
               "off" does not
    convert:   what a column needs first, such as {"urx": "fraction"}; see docs/guides/data.md
    frequency: "annual", "quarterly" or "monthly"; by default the lowest of the columns used
    starts:    from how many points the maximum is sought
    switching: parameters that follow a Markov chain, joined by +; "variance" stands for sd_potential
    regimes:   how many regimes that chain has
    estimator: "ml" for maximum likelihood, or "mode" for the posterior mode; by default the mode for the default
               model and any other that states its priors
    priors:    by name, a centre and a spread, such as {"gap_period": (8, 0.2)}, or a NumPyro distribution; they
               serve the mode and the Bayesian bands, and `Fit.priors` lists them. Or the result of `learn`, or its file
    shocks:    "student-t" gives every shock heavy tails, and "student-t:gap,potential" only those named
    volatility: "stochastic" lets every shock's standard deviation drift, and "stochastic:gap" only that one's
    shifts:    periods or spans in which potential takes a lasting step of unknown size, as in a war
    extra:     further columns that may tell of the gap, such as a survey or credit. How each enters is chosen from the
               data, or stated as in "vacancies:log,trend"; see docs/guides/extra-series.md

    Returns a `Fit`, whose `bands()` give the gap with its uncertainty.

    >>> fitted = bg.fit("watson", bg.example(), start="1965Q1", end="1988Q4")
    >>> fitted.converged, list(fitted.states())
    (True, ['potential', 'gap'])
    """
    settings = Settings.of(
        series=series,
        start=start,
        end=end,
        options=options,
        fixed=fixed,
        bounds=bounds,
        breaks=breaks,
        outliers=outliers,
        pandemic=pandemic,
        convert=convert,
        frequency=frequency,
        starts=starts,
        switching=switching,
        regimes=regimes,
        estimator=estimator,
        priors=priors,
        shocks=shocks,
        volatility=volatility,
        shifts=shifts,
        extra=extra,
    )
    if data is None and (hasattr(model, "columns") or hasattr(model, "to_frame")):
        model, data = None, model
    result = Fit(prepare(model, data, settings).estimated())
    announce(result.warnings)
    return result


def load(path: str | os.PathLike[str], model: Any = None) -> Fit:
    """Open a saved fit, from this release or any earlier one.

    path:  a file that `Fit.save` or `bayesgap estimate` wrote
    model: your own model, if the fit is of one, since a file holds no code

    Returns the `Fit`, with the refits and posterior draws that had been made.
    """
    return Fit(read_archive(path, model))
