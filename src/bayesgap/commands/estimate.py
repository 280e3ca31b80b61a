"""bayesgap estimate"""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from bayesgap.commands.command import reporting
from bayesgap.commands.data_files import DataFiles
from bayesgap.commands.options import BandOptions, FitOptions, Horizon, ModelName
from bayesgap.commands.report import Report, fit_record
from bayesgap.errors import EstimationError
from bayesgap.results.summary import Summary
from bayesgap.text import number_text

if TYPE_CHECKING:
    import pandas as pd

    from bayesgap.results.bands import Bands
    from bayesgap.results.comparison import Comparison
    from bayesgap.results.fit import Fit

# Further states that readers of a policy note ask for, shown where a model has them.
_ALSO_CHARTED = ("nairu", "drift", "core_inflation", "medium_term_inflation", "natural_rate")


@reporting
def estimate(
    given: DataFiles, fitting: FitOptions, banding: BandOptions, model: ModelName = None, horizon: Horizon = 0
) -> Report:
    """Estimate the output gap, with bands."""
    from bayesgap.arguments import check_horizon
    from bayesgap.compute.programs import while_compiling
    from bayesgap.preparation.settings import Settings
    from bayesgap.results.analysis import prepare
    from bayesgap.results.fit import Fit
    from bayesgap.uncertainty.simulations import DRAWS

    options = banding.keywords(DRAWS) | {"horizon": check_horizon(horizon)}
    analysis = prepare(model, given.read(), Settings.of(**fitting.keywords()))
    with while_compiling(partial(analysis.compile_ahead, horizon)):
        fitted = Fit(analysis.estimated())
    compared = fitted.compare(
        options["bands"], draws=options["draws"], level=banding.level, horizon=horizon, seed=banding.seed
    )

    return _report(fitted, compared, options).also_warning(
        banding.without_effect([*compared, *compared.refused], fitted)
    )


def _report(fit: "Fit", compared: "Comparison", options: Mapping[str, Any]) -> Report:
    import pandas as pd

    from bayesgap.inference.findings import doubt_about_level
    from bayesgap.results.analysis import analysis_of
    from bayesgap.results.cells import FORECAST
    from bayesgap.results.prior_tables import posterior_summary
    from bayesgap.results.robustness import cycle_sensitivity, revision_outlook
    from bayesgap.results.storage import archive
    from bayesgap.uncertainty.methods import headline

    analysis, shown = analysis_of(fit), compared[headline(compared)]
    naive = compared.get("naive") if shown.method != "naive" else None
    state, simulations = analysis.layout.main_state, analysis.simulations(options["draws"], options["seed"])

    figures = {"gap.png": shown.plot(beside=naive)}
    for other in analysis.layout.states:
        if other in _ALSO_CHARTED and other != state:
            figures[f"{other}.png"] = shown.plot(other, beside=naive)
    tables = {
        "states.csv": compared.to_frame(),
        "uncertainty.csv": pd.concat([bands.decomposition() for bands in compared.values()]),
    }
    if analysis.layout.specification.switching:
        figures["regimes.png"], tables["regimes.csv"] = fit.plot_regimes(), fit.regimes().reset_index()
    if len(compared) > 1:
        figures["methods.png"] = compared.plot()

    latest = {f"{state} in {fit.periods[-1]}, with {100 * shown.level:.4g}% bands": compared.table()}
    outlook = revision_outlook(analysis, shown, options["draws"], options["seed"])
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
    record["refits"] = {scheme: refits.counts() for scheme, refits in simulations.refitted.items()}
    for scheme in simulations.refitted:
        # With too few usable refits there is no distribution to show, and the warnings say so.
        with suppress(EstimationError):
            appendix.append(fit.bootstrap(scheme, draws=options["draws"], seed=options["seed"]).summary())
    if (draws := simulations.drawn) is not None:
        appendix.append(posterior := posterior_summary(fit.model, draws))
        if fit.estimator == "ml":
            sections.insert(1, Summary("Bayesian bands", {}, {"Priors": posterior.tables["Priors"][["prior"]]}))
        record |= {"posterior": posterior.tables["Posterior"], "priors": posterior.tables["Priors"]}
        record |= {"divergences": draws.divergences, "sampler": draws.facts}
    if (lengths := cycle_sensitivity(analysis)) is not None:
        title = f"{state} in {fit.periods[-1]} at the mode, under shorter and longer cycles"
        sections.append(Summary("What rests on the cycle's length", {}, {title: lengths}))
        record["cycle_lengths"] = lengths
    appendix.append(Summary("Diagnostics", {}, {"Standardised one-step errors": fit.diagnostics()}))

    return Report(
        title=f"{'Output gap' if state == 'gap' else state} in {fit.periods[-1]}",
        finding=_finding(fit.model, state, shown, naive) + doubt_about_level(analysis.estimate),
        sections=sections,
        warnings=list(dict.fromkeys([*fit.warnings, *compared.warnings])),
        figures=figures,
        tables=tables,
        record=record,
        appendix=appendix,
        attachments={"fit.npz": archive(analysis)},
    )


def _finding(model: str, state: str, shown: "Bands", naive: "Bands | None") -> str:
    now = shown.latest()

    def number(value: float) -> str:
        return f"{value:.1f}" if state == "gap" and now["se"] > 0.1 else number_text(value)

    def span(row: "pd.Series") -> str:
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
