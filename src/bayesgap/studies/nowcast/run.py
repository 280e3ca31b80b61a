"""Monthly growth, and the growth of the quarters that are not yet published (Fenz and Spitzer 2006)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesgap.arguments import check_draws, check_probability, check_seed, several
from bayesgap.catalogue.monthly import fenz_spitzer
from bayesgap.data.example import frame_or_example
from bayesgap.data.fiscal import first_month_of
from bayesgap.errors import OptionError
from bayesgap.estimators.cells import periods_ahead
from bayesgap.estimators.state_space import StateSpaceProblem
from bayesgap.inference.paths import loglik_by_period, standardised_errors
from bayesgap.language.layout import lay_out
from bayesgap.language.specification import Specification
from bayesgap.preparation.episodes import dated_breaks
from bayesgap.preparation.posing import problem_for
from bayesgap.preparation.settings import Settings
from bayesgap.results.analysis import Analysis
from bayesgap.results.fit import Fit
from bayesgap.results.summary import announce
from bayesgap.studies.nowcast.choice import IndicatorOptions, choose_indicators
from bayesgap.studies.nowcast.estimand import RaggedEstimand
from bayesgap.studies.nowcast.evaluation import Evaluation, evaluate_from
from bayesgap.studies.nowcast.indicators import MonthlyIndicator
from bayesgap.studies.nowcast.inputs import target_column
from bayesgap.studies.nowcast.monthly_data import MonthlyData, Regressors
from bayesgap.studies.nowcast.result import Nowcast
from bayesgap.uncertainty.band import Band
from bayesgap.uncertainty.methods import (
    DEFAULT_METHOD,
    bands_by,
    headline,
    method_names,
    refusal_notes,
)
from bayesgap.uncertainty.simulations import DRAWS


def nowcast(
    data: Any = None,
    *,
    target: str | None = None,
    indicators: str | Sequence[str] = (),
    select: int = 0,
    candidates: str | Sequence[str] = (),
    evaluate: Any = None,
    delays: Mapping[str, int] | None = None,
    bands: str | Sequence[str] = DEFAULT_METHOD,
    level: float = 0.9,
    draws: int = DRAWS,
    seed: int = 0,
    **settings: Any,
) -> Nowcast:
    """Estimate monthly growth, and each unpublished quarter up to the one after that in which the data end.

    data:       a DataFrame or Series with a date index; None is the US example data
    target:     the column with the quarterly level; by default the one called output
    indicators: monthly columns, each as "COLUMN[:TRANSFORM[:LAG]]"
    select:     how many more indicators may be chosen
    candidates: those that may be chosen; by default all monthly columns
    evaluate:   the first quarter of an out-of-sample evaluation; a selection then uses only the data before it
    delays:     by column, how many months it ends before each past forecast; by default as at the end of the data
    bands:      one band method, several, or "all"
    level:      the probability inside the band
    draws:      as in `Fit.bands`
    seed:       the same seed gives the same result
    settings:   keywords of `fit`; each quarter in `outliers` gets a dummy

    Returns a `Nowcast`.
    """
    chosen, methods, level = _settings(settings), method_names(bands), check_probability("level", level)
    draws, seed, frame = check_draws(draws), check_seed(seed), frame_or_example(data)
    chosen = chosen.with_fiscal_year(first_month_of(frame))
    target = target_column(frame, target, chosen)
    wanted = IndicatorOptions(several(indicators), select, several(candidates), evaluate, delays or {})
    monthly, used, late, first, steps, facts, notes = choose_indicators(frame, target, wanted, chosen)

    notes = [*notes, *chosen.without_effect([target, *monthly.columns])]
    horizon = _horizon(monthly)
    regressors = monthly.regressors(used, horizon)
    analysis = _estimate(
        monthly, regressors, {"output": target} | dict(zip(regressors.values, map(str, used), strict=True)), chosen
    )
    fit = Fit(analysis)
    estimand = RaggedEstimand.of(analysis.problem, analysis.dataset, used, regressors, horizon)
    # Every quarter is a whole new search, so it gets fewer starts.
    record = (
        None
        if first is None
        else evaluate_from(first, monthly, used, estimand, replace(chosen, starts=-(-chosen.starts // 4)))
    )
    facts |= {} if record is None else _evaluation_facts(record, target, late)
    found_bands, refused = bands_by(methods, analysis.simulations(draws, seed), estimand)
    method = headline(found_bands)
    band_notes = [*(note for band in found_bands.values() for note in band.notes), *refusal_notes(refused)]
    published = monthly.growth.set_axis(monthly.growth.index.asfreq("Q")).rename("growth")
    result = Nowcast(
        target=target,
        method=method,
        level=level,
        bands=_band_table(found_bands, estimand, fit, level),
        monthly=_monthly_growth(found_bands[method], estimand, fit),
        published=published,
        indicators=_indicator_table(used, regressors, late, fit),
        fit=fit,
        selection=steps,
        evaluation=None if record is None else record.table,
        forecasts=None if record is None else record.forecasts,
        monthly_forecasts=None if record is None else record.monthly,
        _facts=_fit_facts(analysis, published) | facts,
        warnings=list(dict.fromkeys([*notes, *fit.warnings, *band_notes, *(record.notes if record else ())])),
        r_squared=_r_squared(analysis),
    )
    announce(result.warnings)
    return result


def _settings(given: Mapping[str, Any]) -> Settings:
    settings = Settings.of(**given)
    for name in ("options", "frequency", "switching", "shocks", "volatility"):
        if getattr(settings, name):
            raise OptionError(f"A nowcast takes no '{name}'. Leave it out.")
    return settings


def _horizon(monthly: MonthlyData) -> int:
    """The months to the end of the quarter after that in which the data end, and of two quarters at least."""
    published = monthly.output.index[-1]
    today = max([published + 1, *(column.last_valid_index() for _, column in monthly.columns.items())])
    return int((today.asfreq("Q") + 1).asfreq("M").ordinal - published.ordinal)


def _estimate(monthly: MonthlyData, regressors: Regressors, columns: dict[str, str], settings: Settings) -> Analysis:
    dummies = [str(quarter) for quarter in monthly.quarters_in(settings.outliers)]
    model = fenz_spitzer(indicators=len(regressors.extensions), dummies=dummies)
    plain, dataset = lay_out(Specification(model, 12)), monthly.dataset(regressors)
    outliers = tuple((series, None) for series in plain.series if dataset.outliers)
    layout = lay_out(Specification(model, 12, dated_breaks(plain, settings.breaks, dataset.periods), outliers))
    problem, notes = problem_for(layout, dataset, settings)
    conversions = {role: settings.convert[column] for role, column in columns.items() if column in settings.convert}
    posed = StateSpaceProblem(settings, dataset, problem)
    return Analysis(posed, columns, tuple(notes), conversions=conversions).estimated()


def _band_table(bands: Mapping[str, Band], estimand: RaggedEstimand, fit: Fit, level: float) -> pd.DataFrame:
    cells, params = estimand.quarter_cells, fit.params.to_numpy()
    quarters = pd.period_range(fit.periods[-1].asfreq("Q") + 1, periods=len(cells))
    from_indicators = (estimand.at(params).variance - estimand.given_indicators(params).variance[0])[cells]
    frames = []
    for method, band in bands.items():
        columns = band.columns(level, cells)
        columns |= {"parameter_variance": band.parameter_variance[cells], "indicator_variance": from_indicators}
        frames.append(pd.DataFrame({"period": quarters, "method": method} | columns))
    return pd.concat(frames, ignore_index=True)


def _monthly_growth(band: Band, estimand: RaggedEstimand, fit: Fit) -> pd.Series:
    states, months = estimand.problem.layout.states, periods_ahead(fit.periods, estimand.request.horizon)
    past, ahead = np.split(band.estimate, [len(fit.periods) * len(states)])
    growth = states.index("growth")
    return pd.Series([*past[growth :: len(states)], *ahead[growth :: len(states) + 1]], months, name="growth")


def _r_squared(analysis: Analysis) -> float:
    problem, params, dataset = analysis.problem, analysis.estimate.params, analysis.dataset
    standardised = standardised_errors(problem, params)[:, 0]
    # With one series, a period's log likelihood gives away the variance of its forecast error.
    variance = np.exp(-2 * loglik_by_period(problem, params[None])[0] - standardised**2) / (2 * np.pi)
    kept = np.isfinite(standardised) & ~dataset.periods.isin(dataset.outliers)
    return float(1 - (standardised**2 * variance)[kept].mean() / problem.sample.observed[kept, 0].var())


def _indicator_table(
    indicators: Sequence[MonthlyIndicator], regressors: Regressors, delays: Mapping[str, int], fit: Fit
) -> pd.DataFrame:
    rows = [
        (each.column, each.transform, each.lag, extension.last, delays[each.column], len(extension.polynomial) - 1)
        for each, extension in zip(indicators, regressors.extensions, strict=True)
    ]
    names = pd.Index([name for name in fit.params.index if name.startswith("beta")], name="parameter")
    return pd.DataFrame(rows, names, ["column", "transform", "lag", "last", "delay", "ar_order"])


def _fit_facts(analysis: Analysis, published: pd.Series) -> dict[str, str]:
    facts = analysis.facts()
    sample = f"{published.index[0]} to {published.index[-1]}, {published.count()} quarters"
    return {"Model": facts["Model"], "Sample": sample, "Log likelihood": facts["Log likelihood"]}


def _evaluation_facts(record: Evaluation, target: str, delays: Mapping[str, int]) -> dict[str, str]:
    periods, (ar, ma) = record.forecasts["period"], record.order
    return {
        "Evaluated": f"{periods.min()} to {periods.max()}, with {target} delayed by {delays[target]} months",
        "Benchmarks": f"ARIMA({ar},1,{ma}) with drift; naive, the last published growth",
    }
