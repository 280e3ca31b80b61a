"""The report on a combination of models."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import pandas as pd

from bayesgap.charts.names import plain_name
from bayesgap.data.frequency import periods_per_year
from bayesgap.data.years import period_name, years_of
from bayesgap.language.request import KINDS
from bayesgap.reports.other_gaps import beside_others, other_gaps
from bayesgap.reports.report import Report, Section, fit_record
from bayesgap.results.analysis import analysis_of
from bayesgap.studies.combination.history import SuiteHistory
from bayesgap.studies.combination.pooling import COMBINATIONS
from bayesgap.studies.combination.result import Combination, latest_period


def report_on(result: Combination, options: Mapping[str, Any], compare: Any = None) -> Report:
    first_month = analysis_of(next(iter(result.fits.values()))).first_month
    last, (others, notes) = latest_period(result.fits), other_gaps(compare, result.periods, first_month)
    pooled = result.pooled()
    weights = {pair: result.weights(*pair).stack() for pair in product(COMBINATIONS, KINDS)}
    tables = {
        "states.csv": result.to_frame(),
        "weights.csv": _long(weights, ["method", "kind", "period", "model"], "weight"),
        "models.csv": result.by_model(),
    }
    figures = {"gap.png": result.plot(others=others), "suite.png": result.plot_suite()}
    record = {
        "model": "combination",
        "converged": all(fit.converged for fit in result.fits.values()),
        "models": {name: fit_record(fit, options) for name, fit in result.fits.items()},
        "latest": pd.concat([result.gaps().loc[last, list(COMBINATIONS)], pooled.loc[last]]),
        "options": options,
        "seed": options["seed"],
    }
    sections = _sections(result)
    if others:
        yearly = _yearly_means(pooled, first_month)
        section, record["compared"] = beside_others(others, pooled, yearly, first_month)
        sections.insert(1, section)
    if (history := result.real_time) is not None:
        sections.append(Section(**vars(history.summary()), figures=["revisions.png"]))
        figures["revisions.png"] = history.plot()
        tables |= history_tables(history) | {"pooled_realtime.csv": history.pooled().reset_index()}
        record["revisions"] = history.table()
    return Report(
        title=f"Output gap in {period_name(last, first_month)}, from {len(result.fits)} models",
        finding=_finding(result, pooled.loc[last], period_name(last, first_month)),
        sections=sections,
        warnings=[*result.warnings, *notes],
        figures=figures,
        tables=tables,
        record=record,
        appendix=[result.summary(), *(fit.summary() for fit in result.fits.values())],
    )


def _sections(result: Combination) -> list[Section]:
    summary = result.summary()
    (of_models, models), (of_periods, periods) = summary.tables.items()
    shares = ["equal weight", "inverse-variance weight", "probability_negative", "disagreement_share"]
    models, periods = (
        table.assign(**table.filter(shares).map("{:.0%}".format)).rename(columns=plain_name)
        for table in (models.drop(columns=["loglik", "converged"]), periods)
    )
    return [
        Section("", {}, {of_periods: periods}, decimals=1),
        Section(
            "The models", {"Sample": summary.facts["Sample"]}, {of_models: models}, decimals=1, figures=["suite.png"]
        ),
    ]


def _yearly_means(pooled: pd.DataFrame, first_month: int) -> pd.DataFrame:
    """For comparison with yearly figures. The limits are means of the periods' own, which is a little too wide."""
    years = pooled[["estimate", "lower", "upper"]].groupby(years_of(pooled.index, first_month))
    whole = years.mean()[years.size() == periods_per_year(pooled.index)]
    return whole.set_axis(["gap", "gap_lower", "gap_upper"], axis=1)


def history_tables(history: SuiteHistory) -> dict[str, pd.DataFrame]:
    revisions = history.to_frame()
    paths = {name: history.paths(name).T.stack().dropna() for name in revisions["gap"].unique()}
    return {
        "revisions.csv": revisions,
        "paths.csv": _long(paths, ["gap", "date", "period"], "estimate"),
        "samples.csv": history.samples.reset_index(),
    }


def _long(series: Mapping[Any, pd.Series], keys: list[str], name: str) -> pd.DataFrame:
    table = pd.concat(series).rename_axis(keys).reset_index(name=name)
    return table[["period", *table.columns.drop("period")]]


def _finding(result: Combination, now: pd.Series, when: str) -> str:
    gaps = result.table()["gap"]
    return (
        f"At their estimates, the {len(gaps)} models put the output gap in {when} between {gaps.min():.1f} and "
        f"{gaps.max():.1f}% of potential. Their pooled density has a mean of {now['estimate']:.1f}% and "
        f"a {100 * result.level:.4g}% band of {now['lower']:.1f} to {now['upper']:.1f}; disagreement between them is "
        f"{now['disagreement_share']:.0%} of its variance."
    )
