"""The report on one fit, which `estimate` and `update` give: the finding, one screen, and the technical tables."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesgap.commands.contributions import largest_parts
from bayesgap.commands.news import change_text, news_files
from bayesgap.commands.other_gaps import agreement, other_gaps
from bayesgap.commands.report import Report, fit_record
from bayesgap.commands.technical import technical_parts
from bayesgap.errors import Note, OptionError
from bayesgap.estimators.state_space import StateSpaceProblem
from bayesgap.inference.estimate import Estimate
from bayesgap.inference.paths import standardised_errors
from bayesgap.language.request import FORECAST
from bayesgap.preparation.conditions import Conditions
from bayesgap.results.analysis import Analysis, analysis_of
from bayesgap.results.bands import Bands
from bayesgap.results.fit import Fit
from bayesgap.results.storage import archive
from bayesgap.results.summary import Summary
from bayesgap.studies.explanation.contributions import contributions, without_shocks
from bayesgap.studies.explanation.linearity import is_linear
from bayesgap.studies.explanation.news import news
from bayesgap.text import number_text
from bayesgap.uncertainty.methods import headline

# Further states that readers of a policy note ask for, shown where a model has them.
_ALSO_CHARTED = ("nairu", "drift", "core_inflation", "medium_term_inflation", "natural_rate")
_YEARS_BACK, _YEARS_AHEAD = 4, 3
_WITHOUT = "Without assumptions and judgements"


def compile_ahead(analysis: Analysis, horizon: int) -> list[Callable[[], Any]]:
    """Calls at meaningless parameters, which compile what a briefing needs last while the search is compiled."""
    if not isinstance(posed := analysis.posed, StateSpaceProblem) or posed.problem.layout.specification.scaled:
        return []
    params = np.zeros(len(posed.problem.layout.parameters))
    found = posed.at(Estimate(posed.problem, params, np.nan, False, ()))
    return [
        lambda: found.cells(horizon).estimand.moments(params),
        lambda: found.summaries(horizon).estimand.moments(params),
        lambda: standardised_errors(posed.problem, params),
        lambda: found.revision(np.array([posed.problem.length - 1])).moments(params),
        lambda: is_linear(analysis) and without_shocks(posed.problem, params, None),
    ]


def brief(
    fit: Fit,
    bands: Sequence[str],
    level: float,
    draws: int,
    seed: int,
    horizon: int | None,
    compare: Any,
    since: Fit | None = None,
) -> Report:
    analysis = analysis_of(fit)
    others, other_notes = other_gaps(compare, fit.periods)
    horizon = analysis.conditions.horizon(fit.periods) if horizon is None else horizon
    options: dict[str, Any] = {"bands": bands, "level": level, "draws": draws, "seed": seed, "horizon": horizon}
    compared = fit.compare(bands, draws=draws, level=level, horizon=horizon, seed=seed)
    shown, state = compared[headline(compared)], analysis.main_state
    naive = compared.get("naive") if shown.method != "naive" else None
    naive = naive if naive is not None and naive.series()["se"].any() else None
    alone = None
    if analysis.conditions:
        alone = Fit(analysis.given(Conditions())).bands(
            shown.method, draws=draws, level=level, horizon=horizon, seed=seed
        )

    figures, charted = {}, [state, *(each for each in analysis.posed.states if each in _ALSO_CHARTED and each != state)]
    for name in charted:
        lines = {
            **(others if name == state else {}),
            **({} if alone is None else {_WITHOUT: _path(alone, name, horizon)["estimate"]}),
        }
        figures["gap.png" if name == state else f"{name}.png"] = shown.plot(
            name, beside=None if lines else naive, others=lines
        )
    tables = {}
    try:
        tables["potential.csv"] = shown.potential().reset_index()
        figures = {"gap.png": figures["gap.png"], "potential.png": shown.plot_potential()} | figures
    except OptionError:
        pass
    if not (annual := shown.annual()).empty:
        tables["annual.csv"] = annual.reset_index()

    revision, facts = shown.revision(), analysis.facts()
    screen = {f"The last years, with {100 * level:.4g}% bands": _last_years(shown, annual, fit.periods[-1], horizon)}
    sentences = {}
    if is_linear(analysis):
        parts = contributions(fit)
        tables["contributions.csv"] = parts.to_frame()
        sentences["What drives it"] = f"At the parameters' estimate, {largest_parts(parts.parts.iloc[-1], 2)}."
    sentences["Revisions"] = (
        f"Later data may move it to between {_number(revision['lower'], shown)} and "
        f"{_number(revision['upper'], shown)}."
    )
    record = fit_record(fit, options) | {"latest": compared.table(), "revision": revision}
    if alone is not None:
        screen["With and without assumptions and judgements"] = record["without"] = _with_and_without(
            shown, alone, analysis, horizon
        )
        tables["without.csv"] = alone.to_frame()
        sentences = {name: f"{text[:-1]}, from the data alone." for name, text in sentences.items()}
    if others:
        screen["Beside other estimates"] = record["compared"] = agreement(others, shown, annual)
    warnings = [*fit.warnings, *compared.warnings, *other_notes]
    finding = _finding(shown, naive) + analysis.found.outcome.doubt
    appendix, further_tables, further_figures, further = technical_parts(fit, compared, revision, options)
    if since is not None and is_linear(analysis) and not analysis.layout.specification.scaled:
        change = news(since, fit)
        sentences = {"Since last time": change_text(change, change.old_end), **sentences}
        further_tables = further_tables | news_files(change, fit.periods[-1])
        further_figures = {"news.png": change.plot()} | further_figures
        further |= {"old_end": change.old_end, "change": change.causes().iloc[-1]}
        appendix, warnings = [change.summary(), *appendix], [*warnings, *change.warnings]
    elif since is not None:
        was, now = (each.states().loc[since.periods[-1], state] for each in (since, fit))
        sentences = {
            "Since last time": (
                f"The {state} in {since.periods[-1]} was {number_text(was)} and is now {number_text(now)}."
            ),
            **sentences,
        }
        warnings.append(
            Note("The change is not split into news, which needs a linear state-space model with normal shocks.")
        )
    about = {name: facts[name] for name in ("Model", "Series", "Left out", "Sample") if name in facts}
    return Report(
        title=f"{'Output gap' if state == 'gap' else state} in {fit.periods[-1]}",
        finding=finding,
        sections=[Summary("", {}, screen), Summary("", sentences | about, {})],
        warnings=list(dict.fromkeys(warnings)),
        figures=figures | further_figures,
        tables=tables | further_tables,
        record=record | further,
        appendix=appendix,
        attachments={"fit.npz": archive(analysis)},
    )


def _path(bands: Bands, state: str, horizon: int) -> pd.DataFrame:
    return pd.concat([bands.series(state, kind) for kind in ["smoothed", FORECAST][: 1 + bool(horizon)]])


def _last_years(shown: Bands, annual: pd.DataFrame, last: pd.Period, horizon: int) -> pd.DataFrame:
    """Whole years, the latest period and the last forecast, in order of time."""
    path = _path(shown, shown.state, horizon)[["estimate", "lower", "upper"]].rename(columns={"estimate": shown.state})
    if "gap" not in annual or last.freqstr.startswith("Y"):
        rows = path.loc[last - _YEARS_BACK + 1 : last + _YEARS_AHEAD].join(
            annual.filter(["potential_growth", "nairu"]) if "gap" in annual else []
        )
    else:
        years = annual.rename(columns={"gap_lower": "lower", "gap_upper": "upper"}).filter(
            ["gap", "lower", "upper", "potential_growth", "nairu"]
        )
        years = years[
            (years.index.year > (last + 1).year - 1 - _YEARS_BACK) & (years.index.year <= last.year + _YEARS_AHEAD)
        ]
        periods = path.loc[sorted({last, path.index[-1]})]
        if "nairu" in years:
            periods = periods.assign(nairu=_path(shown, "nairu", horizon)["estimate"])
        if "potential_growth" in years:
            periods = periods.assign(potential_growth=shown.potential()["potential_growth"])
        rows = pd.concat([years.set_axis(years.index.astype(object)), periods.set_axis(periods.index.astype(object))])
        rows = rows.iloc[np.argsort([period.end_time for period in rows.index], kind="stable")]
    labels = [f"{period}{' (forecast)' * (period.end_time > last.end_time)}" for period in rows.index]
    rows = rows.set_axis(labels).rename(columns={"potential_growth": "potential growth", "nairu": "NAIRU"})
    return rows.map(lambda value: "–" if np.isnan(value) else _number(value, shown))


def _with_and_without(shown: Bands, alone: Bands, analysis: Analysis, horizon: int) -> pd.DataFrame:
    last, rows = analysis.periods[-1], {}
    cells = [(shown.state, last), (shown.state, last + horizon)]
    cells += [(each.state, min(each.period, last + horizon)) for each in analysis.conditions.judgements]
    for state, period in cells:
        sides = {"with": shown, "without": alone}
        bands = {side: _path(each, state, horizon).loc[period] for side, each in sides.items()}
        rows[f"{state} in {period}"] = {
            side + suffix: band[column]
            for side, band in bands.items()
            for suffix, column in (("", "estimate"), (": se", "se"))
        }
    return pd.DataFrame(rows).T.round(6)


def _number(value: float, shown: Bands) -> str:
    return f"{value:z.1f}" if shown.state == "gap" else number_text(value)


def _finding(shown: Bands, naive: Bands | None) -> str:
    now, state = shown.latest(), shown.state

    def span(row: pd.Series) -> str:
        return f"{_number(row['lower'], shown)} to {_number(row['upper'], shown)}"

    size = f"{state} in {now.name} is {_number(now['estimate'], shown)}"
    size = f"output {size}% of potential" if state == "gap" else size
    chance = now["probability_negative"]
    return (
        f"By the {shown.model} model, the {size}, with a {100 * shown.level:.4g}% {shown.method} band of {span(now)}"
        + (f" (naive: {span(naive.latest())})" if naive is not None else "")
        + "; the probability that it is negative is "
        + ("under 1%." if chance < 0.005 else "over 99%." if chance > 0.995 else f"{chance:.0%}.")
    )
