"""Potential output in the data's own units, and yearly figures, from the bands of an estimate's summaries."""

import numpy as np
import pandas as pd

from bayesgap.data.frequency import periods_per_year
from bayesgap.data.years import years_of
from bayesgap.errors import OptionError
from bayesgap.language.request import CHANGE, LEVEL, YEAR_CHANGE, YEAR_MEAN
from bayesgap.preparation.dataset import Dataset
from bayesgap.results.analysis import Analysis

_BAND = ["estimate", "lower", "upper"]
# In 100·log. A state that is further from output than this is not its trend, whatever it is called.
_FURTHEST = 50.0


def potential_table(summaries: pd.DataFrame, analysis: Analysis) -> pd.DataFrame:
    dataset = analysis.dataset
    if not _has_potential(summaries, dataset):
        raise OptionError("This model has no potential output. Choose one that has the series output and a gap.")
    potential = band_of(summaries, "potential", LEVEL)
    known = dataset.roles["output"].reindex(dataset.periods).reindex(potential.index)
    output = known.fillna(band_of(summaries, "output", LEVEL)["estimate"])
    growth = _percent(periods_per_year(dataset.periods) * band_of(summaries, "potential", CHANGE))
    levels = np.exp(potential / 100).rename(columns={"estimate": "potential"})
    table = pd.concat([np.exp(output / 100).rename("output"), levels, _named(growth, "potential_growth")], axis=1)
    table, gap = table.reindex(potential.index).assign(estimated=known.isna()), band_of(summaries, "gap", LEVEL)
    if gap.empty:
        return table
    return table.join(_named(_percent(gap) if analysis.model.gap_in_logs else gap, "gap_percent"))


def annual_table(summaries: pd.DataFrame, analysis: Analysis) -> pd.DataFrame:
    """The gap and the NAIRU are means over the year, and so are levels that are at an annual rate."""
    first_month = analysis.first_month
    bands = {state: yearly_band(summaries, state, YEAR_MEAN, first_month) for state in ("gap", "nairu")}
    parts = {state: _named(band, state) for state, band in bands.items()}
    if not _has_potential(summaries, analysis.dataset):
        return pd.concat(parts.values(), axis=1).dropna(how="all", axis=1)
    table, means = potential_table(summaries, analysis), yearly_band(summaries, "potential", YEAR_MEAN, first_month)
    per_year, years = periods_per_year(analysis.periods), years_of(table.index, first_month)
    sums = table[["output", "potential"]].groupby(years).sum(min_count=per_year).reindex(means.index)
    levels = sums / per_year if analysis.annual_rate else sums
    # A sum of levels and a mean of logs differ in the second order. The sum gives the estimate, and the mean its band.
    logs = 100 * np.log(levels["potential"])
    growth = _percent(_around(logs.diff(), yearly_band(summaries, "potential", YEAR_CHANGE, first_month)))
    columns = [levels["output"], _named(np.exp(_around(logs, means) / 100), "potential"), parts["gap"]]
    columns.append(_named(growth, "potential_growth"))
    if len(parts["nairu"]):
        columns.append(parts["nairu"])
    columns.append(table["estimated"].groupby(years).sum())
    if "gap_percent" in table:
        ratio = (table["gap_percent"] * table["potential"]).groupby(years).sum() / sums["potential"]
        exact = _percent(_around(100 * np.log1p(ratio / 100), bands["gap"]))
        columns.append(_named(exact if analysis.model.gap_in_logs else bands["gap"], "gap_percent"))
    return pd.concat(columns, axis=1).reindex(means.index)


def yearly_band(summaries: pd.DataFrame, state: str, form: str, first_month: int) -> pd.DataFrame:
    band = band_of(summaries, state, form)
    return band.set_axis(years_of(band.index, first_month))


def _around(centre: pd.Series, band: pd.DataFrame) -> pd.DataFrame:
    return band.add(centre - band["estimate"], axis=0)[_BAND]


def _has_potential(summaries: pd.DataFrame, dataset: Dataset) -> bool:
    potential = band_of(summaries, "potential", LEVEL)["estimate"]
    if potential.empty or "output" not in dataset.roles:
        return False
    return bool((dataset.roles["output"] - potential).abs().median() < _FURTHEST)


def band_of(summaries: pd.DataFrame, state: str, form: str) -> pd.DataFrame:
    rows = summaries[(summaries["state"] == state) & (summaries["kind"] == form)]
    return rows.set_index("period")[_BAND].dropna()


def _percent(changes: pd.DataFrame) -> pd.DataFrame:
    return 100 * np.expm1(changes / 100)


def _named(band: pd.DataFrame, name: str) -> pd.DataFrame:
    return band.set_axis([name, f"{name}_lower", f"{name}_upper"], axis=1)
