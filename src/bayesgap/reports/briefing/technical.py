"""What a briefing folds away: the parameters, the band methods side by side, the posterior and the diagnostics."""

from contextlib import suppress
from typing import cast

import pandas as pd

from bayesgap.charts.volatility import volatility_chart
from bayesgap.errors import EstimationError
from bayesgap.inference.samplers import PosteriorDraws
from bayesgap.language.request import FORECAST
from bayesgap.reports.briefing.sections import state_chart
from bayesgap.reports.briefing.subject import Part, Subject
from bayesgap.reports.report import fit_record
from bayesgap.results.prior_tables import posterior_summary
from bayesgap.results.summary import Summary


def estimate(subject: Subject) -> Part:
    """The parameters, the band methods and any bootstraps."""
    fit, compared, shown = subject.fit, subject.compared, subject.shown
    refitted = subject.analysis.simulations(subject.draws, subject.seed).refitted
    latest = {f"{shown.state} in {subject.analysis.latest}, with {100 * shown.level:.4g}% bands": compared.table()}
    latest[f"Where later data may yet move that estimate, {shown.method}"] = subject.revision.to_frame().T
    if subject.horizon:
        latest[f"Forecasts, {shown.method}"] = shown.series(kind=FORECAST).head(12)
    appendix = [fit.summary(), Summary("Band methods", {}, latest)]
    for scheme in refitted:
        # With too few usable refits there is no distribution to show, and the warnings say so.
        with suppress(EstimationError):
            appendix.append(fit.bootstrap(scheme, draws=subject.draws, seed=subject.seed).summary())
    decomposed = pd.concat([bands.decomposition() for bands in compared.values()])
    record = fit_record(fit, {"bands": subject.methods} | subject.options)
    record |= {"latest": compared.table(), "refused": compared.refused}
    record["constructions"] = {method: bands.construction for method, bands in compared.items()}
    return Part(
        appendix=appendix,
        tables={"states.csv": compared.to_frame(), "uncertainty.csv": decomposed},
        figures={"methods.png": compared.plot()} if len(compared) > 1 else {},
        record=record | {"refits": {scheme: each.counts() for scheme, each in refitted.items()}},
    )


def state_space(subject: Subject) -> Part:
    """What only a model with a likelihood has."""
    fit, analysis, part = subject.fit, subject.analysis, Part()
    if not analysis.is_state_space:
        return part
    if "drift" in analysis.posed.states and subject.state != "drift":
        part.figures["drift.png"] = state_chart(subject, "drift")
    if analysis.layout.specification.switching:
        part.figures["regimes.png"], part.tables["regimes.csv"] = fit.plot_regimes(), fit.regimes().reset_index()
    if analysis.layout.specification.scaled:
        part.tables["volatility.csv"] = fit.volatility(level=subject.level, draws=subject.draws, seed=subject.seed)
        part.figures["volatility.png"] = volatility_chart(part.tables["volatility.csv"], subject.level)
    if (draws := cast("PosteriorDraws | None", analysis.simulations(subject.draws, subject.seed).drawn)) is not None:
        part.appendix.append(posterior := posterior_summary(fit.model, draws))
        part.record.update(posterior=posterior.tables["Posterior"], priors=posterior.tables["Priors"])
        part.record.update(divergences=draws.divergences, sampler=draws.facts)
    if (lengths := fit.cycle_lengths()) is not None:
        title = f"{subject.state} in {fit.periods[-1]} at the mode, under shorter and longer cycles"
        part.appendix.append(Summary("What rests on the cycle's length", {}, {title: lengths}))
        part.record["cycle_lengths"] = lengths
    part.appendix.append(Summary("Diagnostics", {}, {"Standardised one-step errors": fit.diagnostics()}))
    part.record.update(diagnostics=fit.diagnostics().T, optima=[row for _, row in fit.optima.iterrows()])
    return part
