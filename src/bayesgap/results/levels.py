"""Potential output in the data's own units, and yearly figures, from the bands of an estimate's summaries."""

import numpy as np
import pandas as pd

from bayesgap.data.frequency import periods_per_year
from bayesgap.errors import OptionError
from bayesgap.language.request import CHANGE, LEVEL, YEAR_CHANGE, YEAR_MEAN
from bayesgap.preparation.dataset import Dataset

_BAND = ["estimate", "lower", "upper"]
# In 100·log. A state that is further from output than this is not its trend, whatever it is called.
_FURTHEST = 50.0


def potential_table(summaries: pd.DataFrame, dataset: Dataset) -> pd.DataFrame:
    if not _has_potential(summaries, dataset):
        raise OptionError("This model has no potential output. Choose one that has the series output and a gap.")
    potential = _band(summaries, "potential", LEVEL)
    known = dataset.roles["output"].reindex(dataset.periods).reindex(potential.index)
    output = known.fillna(_band(summaries, "output", LEVEL)["estimate"])
    growth = _percent(periods_per_year(dataset.periods) * _band(summaries, "potential", CHANGE))
    levels = np.exp(potential / 100).rename(columns={"estimate": "potential"})
    table = pd.concat([np.exp(output / 100).rename("output"), levels, _named(growth, "potential_growth")], axis=1)
    return table.reindex(potential.index).assign(estimated=known.isna())


def annual_table(summaries: pd.DataFrame, dataset: Dataset) -> pd.DataFrame:
    """The gap and the NAIRU are means over the year."""
    parts = {state: _named(_by_year(_band(summaries, state, YEAR_MEAN)), state) for state in ("gap", "nairu")}
    if not _has_potential(summaries, dataset):
        return pd.concat(parts.values(), axis=1).dropna(how="all", axis=1)
    table, means = potential_table(summaries, dataset), _by_year(_band(summaries, "potential", YEAR_MEAN))
    years = table.groupby(table.index.asfreq("Y"))
    sums = years[["output", "potential"]].sum(min_count=periods_per_year(dataset.periods)).reindex(means.index)
    # A sum of levels and a mean of logs differ in the second order. The sum gives the estimate, and the mean its band.
    logs, changes = 100 * np.log(sums["potential"]), _by_year(_band(summaries, "potential", YEAR_CHANGE))
    level, growth = (
        band.add(centre - band["estimate"], axis=0)[_BAND] for band, centre in ((means, logs), (changes, logs.diff()))
    )
    columns = [
        sums["output"],
        _named(np.exp(level / 100), "potential"),
        parts["gap"],
        _named(_percent(growth), "potential_growth"),
    ]
    joined = pd.concat([*columns, *[parts["nairu"]] * bool(len(parts["nairu"]))], axis=1).reindex(means.index)
    return joined.assign(estimated=years["estimated"].sum())


def _has_potential(summaries: pd.DataFrame, dataset: Dataset) -> bool:
    potential = _band(summaries, "potential", LEVEL)["estimate"]
    if potential.empty or "output" not in dataset.roles:
        return False
    return bool((dataset.roles["output"] - potential).abs().median() < _FURTHEST)


def _band(summaries: pd.DataFrame, state: str, form: str) -> pd.DataFrame:
    rows = summaries[(summaries["state"] == state) & (summaries["kind"] == form)]
    return rows.set_index("period")[_BAND].dropna()


def _by_year(band: pd.DataFrame) -> pd.DataFrame:
    return band.set_axis(band.index.asfreq("Y"))


def _percent(changes: pd.DataFrame) -> pd.DataFrame:
    return 100 * np.expm1(changes / 100)


def _named(band: pd.DataFrame, name: str) -> pd.DataFrame:
    return band.set_axis([name, f"{name}_lower", f"{name}_upper"], axis=1)
