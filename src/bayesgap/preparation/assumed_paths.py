"""A forecaster's table of assumed values, as paths in the model's units and at the data's frequency."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesgap.data.conversions import CELL_BY_CELL, CUMULATED, convert, steps_of
from bayesgap.data.fiscal import in_years_of_fit, with_fiscal_year
from bayesgap.data.frequency import as_quarters, frequency_of, periods_per_year, to_frequency
from bayesgap.data.labels import name_key
from bayesgap.data.periods import spans_text
from bayesgap.data.roles import is_logged
from bayesgap.data.years import period_name, periods_in, years_of
from bayesgap.errors import DataError, Note, choices
from bayesgap.preparation.dataset import Dataset
from bayesgap.preparation.judgements import require_near

_SD, _GROWTH, _GROWTH_SD = "_sd", "_growth", "_growth_sd"
# After these conversions the latest values are still in the units of the user's file.
_KEEP_UNITS = ("as-is", "seasonal", "rebase", "annual-rate")
# In 100·log. A published yearly level is rounded, and no other base.
_ROUNDING = 0.05


class Assumed(NamedTuple):
    """The fields of `Conditions` that describe its paths."""

    paths: pd.DataFrame
    spreads: pd.DataFrame
    yearly: bool
    cumulating: tuple[str, ...]
    notes: tuple[str, ...]


def assumed_paths(
    frame: pd.DataFrame, dataset: Dataset, columns: Mapping[str, str], conversions: Mapping[str, str], first_month: int
) -> Assumed:
    """From a frame whose columns are named after roles, or after the `columns` that play them."""
    periods = dataset.periods
    on_years = (
        in_years_of_fit(frame, first_month, "the assumed figures")[1] if frequency_of(frame.index) == "annual" else []
    )
    frame = with_fiscal_year(frame.copy(), first_month)
    yearly = frequency_of(frame.index) == "annual" != frequency_of(periods)
    frame = frame if yearly else to_frequency(frame, frequency_of(periods))
    span = periods_in(frame.index, periods, first_month) if yearly else frame.index
    require_near(span[-1], periods)
    index = pd.period_range(min(span[0], dataset.roles.index[0]), max(span[-1], periods[-1]), name="period")
    data, notes = dataset.roles.loc[: periods[-1]].reindex(index), [*frame.attrs["notes"], *on_years]
    stated, errors = _by_role(frame.reindex(years_of(index, first_month).unique() if yearly else index), columns)

    paths, spreads = {}, {}
    for role, (suffix, values) in stated.items():
        how = "growth" if suffix else conversions.get(role, "as-is")
        error_suffix, sds = errors.get(role, (_SD, 0 * values))
        if yearly:
            means, found = _yearly_means(role, values, how, data[role], first_month)
            paths[role] = spread_over_years(role, means, data[role], first_month)
            spreads[role] = by_period(sds.fillna(0.0).where(means.notna(), np.inf), index, first_month)
        else:
            path, found = _beyond_data(role, values, how, data[role], first_month)
            paths[role], spreads[role] = path.where(data[role].isna()), sds.fillna(0.0)
        notes += found
        if suffix and error_suffix == _SD and (sds > 0).any():
            said = (
                f"The standard deviations of the assumed {role} are those of its level, so they do not add up over "
                f"time. For errors of its growth, call the column {role}{_GROWTH_SD}."
            )
            notes.append(Note(said))
    table, sds = trimmed(pd.DataFrame(paths).loc[periods[0] :], pd.DataFrame(spreads))
    if table.empty:
        raise DataError("The data already have every assumed value. Give a path for later periods, or use --end.")
    cumulating = tuple(role for role in table if role in errors and errors[role][0] == _GROWTH_SD)
    return Assumed(table, sds, yearly, cumulating, tuple(notes))


def trimmed(paths: pd.DataFrame, spreads: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Both from the first assumed value to the last, without the roles that have none."""
    paths = paths.dropna(how="all").dropna(how="all", axis=1)
    if paths.empty:
        return pd.DataFrame(), pd.DataFrame()
    paths = paths.reindex(pd.period_range(paths.index[0], paths.index[-1], name="period"))
    return paths, spreads.reindex_like(paths).astype(float).fillna(0.0).where(paths.notna(), 0.0)


def by_period(yearly: pd.Series, periods: pd.PeriodIndex, first_month: int) -> pd.Series:
    return yearly.reindex(years_of(periods, first_month)).set_axis(periods)


def year_means(role: str, values: pd.Series, first_month: int) -> pd.Series:
    """In model units, and NaN unless the year is whole. A level's is the log of its mean, as in published figures."""
    values = observable(values)
    count = round(periods_per_year(values.index) / np.diff(values.index.asi8).min())
    years = (np.exp(values / 100) if is_logged(role) else values).groupby(years_of(values.index, first_month))
    means = years.mean().where(years.count() == count)
    return 100 * np.log(means) if is_logged(role) else means


def year_weights(role: str, values: pd.Series, years: pd.PeriodIndex, first_month: int) -> np.ndarray:
    """Years by periods: how each of the `year_means` moves with each value."""
    sizes = np.exp((values - values.max()) / 100).fillna(0.0).to_numpy() if is_logged(role) else np.ones(len(values))
    inside = sizes * (years.asi8[:, None] == years_of(values.index, first_month).asi8)
    return np.asarray(inside / inside.sum(1, keepdims=True))


def observable(values: pd.Series) -> pd.Series:
    """A quarterly series among monthly ones has values in every third month only."""
    if as_quarters(values) is None:
        return values
    return values[(values.index.asi8 - values.first_valid_index().ordinal) % 3 == 0]


def spread_over_years(role: str, means: pd.Series, data: pd.Series, first_month: int) -> pd.Series:
    """Where the data have no value, the smoothest path that gives these `year_means` (Denton 1971).

    It is final for a regressor. For a series that the model explains, it is where the model's own choice starts from.
    """
    known, means = observable(data), means[year_means(role, data, first_month).reindex(means.index).isna()].dropna()
    years = years_of(known.index, first_month)
    if means.empty:
        return np.nan * data
    first = min(known.last_valid_index(), known.index[years >= means.index[0]][0])
    unknown = np.asarray(known.isna() & (known.index >= first) & (years <= means.index[-1]))
    # The recent mean change carries a level on, and a rate stays where it is.
    drift = known.diff().dropna().tail(20).median() if is_logged(role) else 0.0
    path, steps = known.ffill().bfill(), np.diff(np.eye(len(known)), axis=0)[years[1:] <= means.index[-1]]
    for _ in range(6):
        weights = year_weights(role, path, means.index, first_month)[:, unknown]
        bends = steps[:, unknown].T @ steps[:, unknown]
        system = np.block([[bends, weights.T], [weights, np.zeros((len(means), len(means)))]])
        misses = means - year_means(role, path, first_month).reindex(means.index)
        wanted = np.concatenate([steps[:, unknown].T @ (drift - steps @ path.to_numpy()), misses])
        path[unknown] += np.linalg.solve(system, wanted)[: unknown.sum()]
    return path[unknown].reindex(data.index)


def _by_role(
    frame: pd.DataFrame, columns: Mapping[str, str]
) -> tuple[dict[str, tuple[str, pd.Series]], dict[str, tuple[str, pd.Series]]]:
    """The values and the standard deviations, each after the suffix of its column."""
    stated: dict[str, tuple[str, pd.Series]] = {}
    errors: dict[str, tuple[str, pd.Series]] = {}
    for name, values in frame.items():
        role, suffix = _role_of(name, columns)
        found = errors if suffix.endswith(_SD) else stated
        if role in found:
            raise DataError(f"Two of the assumed columns are for {role}. Keep one.")
        if found is errors and (values < 0).any():
            raise DataError(f"'{name}' is a standard deviation, and cannot be negative. Correct it.")
        if suffix.startswith(_GROWTH) and not is_logged(role):
            raise DataError(f"{role} is no level, so it has no percentage change. Give its values.")
        found[role] = suffix, values
    if alone := sorted(errors.keys() - stated.keys()):
        raise DataError(f"There is a standard deviation for {alone[0]}, but no path. Add a column {alone[0]}.")
    return stated, errors


def _role_of(name: str, columns: Mapping[str, str]) -> tuple[str, str]:
    for suffix in ("", _SD, _GROWTH, _GROWTH_SD):
        for role, column in columns.items():
            if name_key(name) in (name_key(role + suffix), name_key(column + suffix)):
                return role, suffix
    raise DataError(
        f"The assumed column '{name}' is none of the model's series. Name it after a role or its column, with "
        f"{_GROWTH} for percentage changes, and {_SD} or {_GROWTH_SD} for standard deviations. "
        f"{choices(name, dict.fromkeys([*columns, *columns.values()]))}"
    )


def _yearly_means(
    role: str, values: pd.Series, how: str, data: pd.Series, first_month: int
) -> tuple[pd.Series, list[str]]:
    """A yearly level may be the sum of its periods or their mean, and the data's own size tells which."""
    known, steps = year_means(role, data, first_month).reindex(values.index), steps_of(how)
    values = values.where(values.index > years_of(data.dropna().index, first_month)[0])
    if {"growth", "annualised-growth", "year-on-year"} & set(steps):
        return _beyond_data(role, values, "growth", known, first_month)
    how = ",".join(step for step in how.split(",") if steps_of(step) != ["year-to-date"]) or "as-is"
    values = _in_model_units(role, values, how)
    if is_logged(role) and values.count():
        first = values.first_valid_index()
        level = data[years_of(data.index, first_month) <= first].dropna().iloc[-1]
        summed = 100 * np.log((years_of(observable(data).index, first_month) == first).sum())
        if abs(values[first] - summed - level) < abs(values[first] - level):
            values = values - summed
    return _linked(role, values, known, _ROUNDING, first_month)


def _beyond_data(
    role: str, values: pd.Series, how: str, data: pd.Series, first_month: int
) -> tuple[pd.Series, list[str]]:
    """The path in model units. Where the data have a value, it gives way."""
    steps = [step for step in steps_of(how) if step not in _KEEP_UNITS]
    if steps not in (["growth"], ["annualised-growth"]):
        return _linked(role, _in_model_units(role, values, how), data, 1e-6, first_month)
    if not is_logged(role):
        raise DataError(f"{role} is no level, so it has no percentage change. Give its values.")
    if (values <= -100).any():
        raise DataError(f"The assumed growth of {role} is -100% or less. Correct it.")
    changes = 100 * np.log1p(values / 100) / (1 if steps == ["growth"] else periods_per_year(data.index))
    path = data.copy()
    for period in values.index[values.notna() & data.isna()]:
        path[period] = path.get(period - 1, np.nan) + changes[period]
        if np.isnan(path[period]):
            raise DataError(f"The assumed growth of {role} in {period} has no level to start from. Fill {period - 1}.")
    return path.where(values.notna()), _giving_way(role, values, data, first_month)


def _in_model_units(role: str, values: pd.Series, how: str) -> pd.Series:
    for step in steps_of(how):
        if step in CELL_BY_CELL:
            values = convert(values, step)[0]
        elif step not in _KEEP_UNITS:
            cure = f"{role}{_GROWTH}, in percent" if step in CUMULATED or is_logged(role) else "yearly figures"
            raise DataError(f"The data's {role} is converted from {step}. Give its path as {cure}.")
    if not is_logged(role):
        return values
    if (values <= 0).any():
        raise DataError(f"The assumed {role} is not a positive level. If it is growth, call it {role}{_GROWTH}.")
    return 100 * np.log(values)


def _linked(
    role: str, values: pd.Series, data: pd.Series, tolerance: float, first_month: int
) -> tuple[pd.Series, list[str]]:
    notes, differences = _giving_way(role, values, data, first_month), (data - values).dropna()
    if not is_logged(role) or differences.empty:
        return values, notes
    if abs(shift := differences.iloc[-1]) > tolerance:
        notes.append(
            f"The assumed {role} differs from the data by {100 * np.expm1(-shift / 100):+.3g}% in "
            f"{period_name(differences.index[-1], first_month)}. It is linked to them there, so only its growth counts."
        )
    return values + shift, notes


def _giving_way(role: str, values: pd.Series, data: pd.Series, first_month: int) -> list[str]:
    overlap = list(values.index[values.notna() & data.notna()])
    return (
        [Note(f"The data have {role} in {spans_text(overlap, first_month)}, so the assumed values there give way.")]
        if overlap
        else []
    )
