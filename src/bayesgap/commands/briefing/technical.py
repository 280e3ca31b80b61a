"""What a briefing folds away: the parameters, the band methods side by side, the posterior and the diagnostics."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple, cast

import pandas as pd
from matplotlib.figure import Figure

from bayesgap.charts.volatility import volatility_chart
from bayesgap.errors import EstimationError
from bayesgap.inference.samplers import PosteriorDraws
from bayesgap.language.request import FORECAST
from bayesgap.results.analysis import analysis_of
from bayesgap.results.comparison import Comparison
from bayesgap.results.fit import Fit
from bayesgap.results.prior_tables import posterior_summary
from bayesgap.results.summary import Summary
from bayesgap.uncertainty.methods import headline


class Parts(NamedTuple):
    appendix: list[Summary]
    tables: dict[str, pd.DataFrame]
    figures: dict[str, Figure]
    record: dict[str, Any]


def technical_parts(fit: Fit, compared: Comparison, revision: pd.Series, options: Mapping[str, Any]) -> Parts:
    analysis, shown = analysis_of(fit), compared[headline(compared)]
    simulations, when = analysis.simulations(options["draws"], options["seed"]), f"{shown.state} in {fit.periods[-1]}"
    latest = {f"{when}, with {100 * shown.level:.4g}% bands": compared.table()}
    latest[f"Where later data may yet move that estimate, {shown.method}"] = revision.to_frame().T
    if options["horizon"]:
        latest[f"Forecasts, {shown.method}"] = shown.series(kind=FORECAST).head(12)
    decomposed = pd.concat([bands.decomposition() for bands in compared.values()])
    appendix, tables, figures, record = parts = Parts(
        [fit.summary(), Summary("Band methods", {}, latest)],
        {"states.csv": compared.to_frame(), "uncertainty.csv": decomposed},
        {"methods.png": compared.plot()} if len(compared) > 1 else {},
        {
            "refused": compared.refused,
            "refits": {scheme: each.counts() for scheme, each in simulations.refitted.items()},
        },
    )
    for scheme in simulations.refitted:
        # With too few usable refits there is no distribution to show, and the warnings say so.
        with suppress(EstimationError):
            appendix.append(fit.bootstrap(scheme, draws=options["draws"], seed=options["seed"]).summary())
    if not analysis.is_state_space:
        return parts
    if analysis.layout.specification.switching:
        figures["regimes.png"], tables["regimes.csv"] = fit.plot_regimes(), fit.regimes().reset_index()
    if analysis.layout.specification.scaled:
        chosen = {name: options[name] for name in ("level", "draws", "seed")}
        tables["volatility.csv"] = fit.volatility(**chosen)
        figures["volatility.png"] = volatility_chart(tables["volatility.csv"], options["level"])
    if (draws := cast("PosteriorDraws | None", simulations.drawn)) is not None:
        appendix.append(posterior := posterior_summary(fit.model, draws))
        record |= {"posterior": posterior.tables["Posterior"], "priors": posterior.tables["Priors"]}
        record |= {"divergences": draws.divergences, "sampler": draws.facts}
    if (lengths := fit.cycle_lengths()) is not None:
        title = f"{when} at the mode, under shorter and longer cycles"
        appendix.append(Summary("What rests on the cycle's length", {}, {title: lengths}))
        record["cycle_lengths"] = lengths
    appendix.append(Summary("Diagnostics", {}, {"Standardised one-step errors": fit.diagnostics()}))
    record |= {"diagnostics": fit.diagnostics().T, "optima": [row for _, row in fit.optima.iterrows()]}
    return parts
