"""Which of the user's columns a model gets, and in what form."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesgap.data.checks import in_model_units
from bayesgap.data.conversions import refuse_averaging
from bayesgap.data.frames import find_column
from bayesgap.data.frequency import PER_YEAR, native_frequency, periods_per_year
from bayesgap.data.periods import parse_period
from bayesgap.data.roles import (
    ANY_SERIES,
    assign_columns,
    error_role,
    is_extra,
    is_logged,
    misspelt_columns,
    named_roles,
    role_name,
)
from bayesgap.errors import DataError
from bayesgap.preparation.months import columns_with, errors_in_model_units, in_quarters, is_monthly
from bayesgap.preparation.outline import Outline
from bayesgap.preparation.settings import Settings

# A series that a model can do without is used once it has this many years, and this many values.
_FEWEST_YEARS, _FEWEST_VALUES = 3, 8


class Roles(NamedTuple):
    """The series by role in model units. `left_out` says why the model goes without each of the others it asks for.

    `months` has the monthly series behind quarterly ones, as they were given, where the model counts them.
    """

    frame: pd.DataFrame
    left_out: dict[str, str]
    notes: list[str]
    months: pd.DataFrame


def resolve_columns(outline: Outline, frame: pd.DataFrame, settings: Settings) -> tuple[dict[str, str], list[str]]:
    series = dict(settings.series)
    for role, alias in outline.aliases.items():
        if role not in series and (found := named_roles(frame, series, [alias])):
            series = {name: column for name, column in series.items() if name != alias} | {role: found[alias]}
    if outline.needed == [ANY_SERIES] and ANY_SERIES not in series and len(series) == 1:
        series = {ANY_SERIES: next(iter(series.values()))}
    return assign_columns(frame, series, outline.needed, outline.optional, outline.name)


def role_frame(
    outline: Outline,
    frame: pd.DataFrame,
    columns: Mapping[str, str],
    settings: Settings,
    spare: Collection[str] = (),
    checks: bool = True,
) -> Roles:
    """The series checked and at the model's frequency. Nothing after `end` is looked at.

    A `spare` role has no say in the frequency, and a fault in its series leaves it out where another's is an error.
    """
    conversions = {find_column(frame, column): how for column, how in settings.convert.items()}
    frequencies = [native_frequency(frame[column]) for role, column in columns.items() if role not in spare]
    frequency = settings.frequency or outline.frequency or min(frequencies, key=PER_YEAR.__getitem__)
    monthly = monthly_columns(outline, frame, columns, frequency)
    if monthly and settings.end is not None:
        frame = frame.loc[: max(parse_period(settings.end, frame.index, end=True), frame.index[0])]
    quarters = {column: in_quarters(frame[column], is_logged(role)) for role, column in monthly.items()}
    used, notes = columns_with(frame, columns.values(), frequency, quarters)
    first, last = used.index[0], used.index[-1]
    start = None if settings.start is None else parse_period(settings.start, used.index)
    end = last if settings.end is None else parse_period(settings.end, used.index, end=True)
    if max(start or first, first) > min(end, last):
        raise DataError(
            f"No period lies from {start or first} to {end}; the data run from {first} to {last}. "
            "Correct --start and --end."
        )
    roles: dict[str, pd.Series] = {}
    left_out = {role: "no such column" for role in outline.dispensable if role not in columns}
    notes += misspelt_columns(frame, list(left_out), columns.values())
    for role, column in columns.items():
        values, optional = used[column].loc[:end], role in outline.dispensable
        if optional and not values.loc[start:].count():
            left_out[role] = "no values in the sample"
            if is_extra(role):
                notes.append(f"The model goes without {role_name(role)}: it has {left_out[role]}.")
            continue
        try:
            refuse_averaging(frame[column], conversions.get(column), frequency)
            roles[role], found = in_model_units(
                role, values, conversions.get(column), start, checks, role in outline.may_be_seasonal
            )
        except DataError as error:
            if role not in spare:
                raise
            left_out[role], found = "it failed a check", [f"The model goes without {role}. {error}"]
        if optional and role in roles and (reason := _unusable(outline, role, pd.DataFrame(roles), start)):
            del roles[role]
            left_out[role], found = reason, [f"The model goes without {role_name(role)}: {reason}."]
        notes += found
    for role in monthly:
        if role in roles:
            roles[error_role(role)] = errors_in_model_units(
                role, quarters[columns[role]], conversions.get(columns[role])
            )
    months = pd.DataFrame({role: frame[column] for role, column in monthly.items() if role in roles})
    return Roles(pd.DataFrame(roles).loc[:end], left_out, notes, months)


def monthly_columns(
    outline: Outline, frame: pd.DataFrame, columns: Mapping[str, str], frequency: str
) -> dict[str, str]:
    """By role, the columns whose months the model counts one by one."""
    if not outline.counts_months or frequency != "quarterly":
        return {}
    return {role: column for role, column in columns.items() if is_monthly(frame[column])}


def _unusable(outline: Outline, role: str, roles: pd.DataFrame, start: pd.Period | None) -> str | None:
    """Why the series that the model makes of this role say too little, within the span of its first series."""
    fewest = max(_FEWEST_VALUES, _FEWEST_YEARS * periods_per_year(roles.index))
    for source in outline.sources:
        if role in source.roles and set(source.roles) <= set(roles):
            values = source.derive(roles).loc[start or roles.iloc[:, 0].first_valid_index() :].dropna().to_numpy()
            if len(values) < fewest:
                return f"it gives {len(values)} usable values, and {fewest} are needed"
            if np.ptp(np.diff(values)) <= 1e-9 * roles[role].abs().max():
                return "it is constant or a straight line"
    return None
