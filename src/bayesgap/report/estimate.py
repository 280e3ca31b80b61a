"""The report of `bayesgap estimate`."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import pandas as pd

from bayesgap.errors import EstimationError
from bayesgap.report.report import Report
from bayesgap.results.bands import Bands, Comparison
from bayesgap.results.cells import FORECAST, main_state
from bayesgap.results.fit import Fit
from bayesgap.results.revision import revision_outlook
from bayesgap.results.storage import archive
from bayesgap.results.summary import Summary, number_text
from bayesgap.uncertainty.methods import DEFAULT_METHOD

# Further states that readers of a policy note ask for, shown where a model has them.
_ALSO_CHARTED = ("nairu", "drift", "core_inflation", "medium_term_inflation", "natural_rate")


def fit_record(fit: Fit, options: Mapping[str, Any]) -> dict[str, Any]:
    """What summary.json says of a fit, in every command that has one."""
    return {
        "model": fit.model,
        "loglik": fit.loglik,
        "converged": fit.converged,
        "parameters": fit.table(),
        "sample": {"start": fit.periods[0], "end": fit.periods[-1], "periods": len(fit.periods)},
        "options": asdict(fit._setup.settings) | {"series": fit._setup.columns} | dict(options),
        "seed": options["seed"],
    }


def estimate_report(fit: Fit, compared: Comparison, options: Mapping[str, Any]) -> Report:
    """The headline band is the default one if it is there, and otherwise the first that is not naive."""
    headline = compared[min(compared, key=lambda method: (method != DEFAULT_METHOD, method == "naive"))]
    naive = compared.get("naive") if headline.method != "naive" else None
    state, evidence = main_state(fit._layout), fit._shared(options["draws"], options["seed"])

    figures = {"gap.png": headline.plot(beside=naive)}
    for other in fit._layout.states:
        if other in _ALSO_CHARTED and other != state:
            figures[f"{other}.png"] = headline.plot(other, beside=naive)
    tables = {
        "states.csv": compared.to_frame(),
        "uncertainty.csv": pd.concat([bands.decomposition() for bands in compared.values()]),
    }
    if fit._layout.specification.switching:
        figures["regimes.png"], tables["regimes.csv"] = fit.plot_regimes(), fit.regimes().reset_index()
    if len(compared) > 1:
        figures["methods.png"] = compared.plot()

    latest = {f"{state} in {fit.periods[-1]}, with {100 * headline.level:.4g}% bands": compared.table()}
    outlook = revision_outlook(fit, headline, draws=options["draws"], seed=options["seed"])
    latest[f"Where later data may yet move that estimate, {headline.method}"] = outlook.to_frame().T
    if options["horizon"]:
        latest[f"Forecasts, {headline.method}"] = headline.series(kind=FORECAST).head(12)
    sections, appendix = [fit.summary(), Summary("Band methods", {}, latest)], []
    record = fit_record(fit, options) | {
        "latest": compared.table(),
        "revision": outlook,
        "diagnostics": fit.diagnostics().T,
    }
    record |= {"optima": [row for _, row in fit.optima.iterrows()], "refused": compared.refused}
    record["refits"] = {scheme: refits.counts() for scheme, refits in evidence.refitted.items()}
    for scheme in evidence.refitted:
        # With too few usable refits there is no distribution to show, and the warnings say so.
        with suppress(EstimationError):
            appendix.append(fit.bootstrap(scheme, draws=options["draws"], seed=options["seed"]).summary())
    if evidence.sampled is not None:
        posterior = fit.sample(draws=options["draws"], seed=options["seed"])
        sections.insert(1, Summary("Bayesian bands", {}, {"Priors": posterior.priors[["prior"]]}))
        appendix.append(posterior.summary())
        record |= {"posterior": posterior.table(), "priors": posterior.priors, "divergences": posterior.divergences}
    appendix.append(Summary("Diagnostics", {}, {"Standardised one-step errors": fit.diagnostics()}))

    return Report(
        title=f"{'Output gap' if state == 'gap' else state} in {fit.periods[-1]}",
        finding=finding(fit.model, state, headline, naive),
        sections=sections,
        warnings=list(dict.fromkeys([*fit.warnings, *compared.warnings])),
        figures=figures,
        tables=tables,
        record=record,
        appendix=appendix,
        attachments={"fit.npz": archive(fit)},
    )


def finding(model: str, state: str, headline: Bands, naive: Bands | None) -> str:
    now = headline.latest()

    def number(value: float) -> str:
        return f"{value:.1f}" if state == "gap" and now["se"] > 0.1 else number_text(value)

    def span(row: pd.Series) -> str:
        return f"{number(row['lower'])} to {number(row['upper'])}"

    size = f"output gap in {now.name} is {number(now['estimate'])}% of potential"
    size = size if state == "gap" else f"{state} in {now.name} is {number(now['estimate'])}"
    chance = now["probability_negative"]
    return (
        f"By the {model} model, the {size}, with a {100 * headline.level:.4g}% {headline.method} band of {span(now)}"
        + (f" (naive: {span(naive.latest())})" if naive is not None else "")
        + "; the probability that it is negative is "
        + ("under 1%." if chance < 0.005 else "over 99%." if chance > 0.995 else f"{chance:.0%}.")
    )
