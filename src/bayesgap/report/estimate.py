"""The report of `bayesgap estimate`."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import pandas as pd

from bayesgap.errors import EstimationError
from bayesgap.inference.findings import doubt_about_level
from bayesgap.report.record import fit_record
from bayesgap.report.report import Report
from bayesgap.results.bands import Bands
from bayesgap.results.cells import FORECAST
from bayesgap.results.comparison import Comparison
from bayesgap.results.estimation import estimation_of
from bayesgap.results.fit import Fit
from bayesgap.results.outlook import revision_outlook
from bayesgap.results.prior_tables import posterior_summary
from bayesgap.results.sensitivity import cycle_sensitivity
from bayesgap.results.storage import archive
from bayesgap.results.summary import Summary
from bayesgap.results.tables import number_text
from bayesgap.uncertainty.methods import headline

# Further states that readers of a policy note ask for, shown where a model has them.
_ALSO_CHARTED = ("nairu", "drift", "core_inflation", "medium_term_inflation", "natural_rate")


def estimate_report(fit: Fit, compared: Comparison, options: Mapping[str, Any]) -> Report:
    estimation, shown = estimation_of(fit), compared[headline(compared)]
    naive = compared.get("naive") if shown.method != "naive" else None
    state, evidence = estimation.layout.main_state, estimation.evidence(options["draws"], options["seed"])

    figures = {"gap.png": shown.plot(beside=naive)}
    for other in estimation.layout.states:
        if other in _ALSO_CHARTED and other != state:
            figures[f"{other}.png"] = shown.plot(other, beside=naive)
    tables = {
        "states.csv": compared.to_frame(),
        "uncertainty.csv": pd.concat([bands.decomposition() for bands in compared.values()]),
    }
    if estimation.layout.specification.switching:
        figures["regimes.png"], tables["regimes.csv"] = fit.plot_regimes(), fit.regimes().reset_index()
    if len(compared) > 1:
        figures["methods.png"] = compared.plot()

    latest = {f"{state} in {fit.periods[-1]}, with {100 * shown.level:.4g}% bands": compared.table()}
    outlook = revision_outlook(estimation, shown, options["draws"], options["seed"])
    latest[f"Where later data may yet move that estimate, {shown.method}"] = outlook.to_frame().T
    if options["horizon"]:
        latest[f"Forecasts, {shown.method}"] = shown.series(kind=FORECAST).head(12)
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
    if (draws := evidence.drawn) is not None:
        appendix.append(posterior := posterior_summary(fit.model, draws))
        if fit.estimator == "ml":
            sections.insert(1, Summary("Bayesian bands", {}, {"Priors": posterior.tables["Priors"][["prior"]]}))
        record |= {"posterior": posterior.tables["Posterior"], "priors": posterior.tables["Priors"]}
        record |= {"divergences": draws.divergences, "sampler": draws.facts}
    if (lengths := cycle_sensitivity(estimation)) is not None:
        title = f"{state} in {fit.periods[-1]} at the mode, under shorter and longer cycles"
        sections.append(Summary("What rests on the cycle's length", {}, {title: lengths}))
        record["cycle_lengths"] = lengths
    appendix.append(Summary("Diagnostics", {}, {"Standardised one-step errors": fit.diagnostics()}))

    return Report(
        title=f"{'Output gap' if state == 'gap' else state} in {fit.periods[-1]}",
        finding=_finding(fit.model, state, shown, naive) + doubt_about_level(estimation.estimate),
        sections=sections,
        warnings=list(dict.fromkeys([*fit.warnings, *compared.warnings])),
        figures=figures,
        tables=tables,
        record=record,
        appendix=appendix,
        attachments={"fit.npz": archive(fit)},
    )


def _finding(model: str, state: str, shown: Bands, naive: Bands | None) -> str:
    now = shown.latest()

    def number(value: float) -> str:
        return f"{value:.1f}" if state == "gap" and now["se"] > 0.1 else number_text(value)

    def span(row: pd.Series) -> str:
        return f"{number(row['lower'])} to {number(row['upper'])}"

    size = f"output gap in {now.name} is {number(now['estimate'])}% of potential"
    size = size if state == "gap" else f"{state} in {now.name} is {number(now['estimate'])}"
    chance = now["probability_negative"]
    return (
        f"By the {model} model, the {size}, with a {100 * shown.level:.4g}% {shown.method} band of {span(now)}"
        + (f" (naive: {span(naive.latest())})" if naive is not None else "")
        + "; the probability that it is negative is "
        + ("under 1%." if chance < 0.005 else "over 99%." if chance > 0.995 else f"{chance:.0%}.")
    )
