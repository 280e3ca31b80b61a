"""Which of the user's columns a model gets, and in what form."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesgap.data.checks import in_model_units
from bayesgap.data.frames import find_column
from bayesgap.data.frequency import PER_YEAR, columns_at, native_frequency, periods_per_year
from bayesgap.data.periods import parse_period
from bayesgap.data.roles import ANY_SERIES, assign_columns, named_roles
from bayesgap.errors import DataError
from bayesgap.preparation.outline import Outline
from bayesgap.preparation.settings import Settings

# A series that a model can do without is used once it has this many years, and this many values.
_FEWEST_YEARS, _FEWEST_VALUES = 3, 8


class Roles(NamedTuple):
    """The series by role in model units. `left_out` says why the model goes without each of the others it asks for."""

    frame: pd.DataFrame
    left_out: dict[str, str]
    notes: list[str]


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
    used, notes = columns_at(frame, list(dict.fromkeys(columns.values())), frequency)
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
    for role, column in columns.items():
        values, optional = used[column].loc[:end], role in outline.dispensable
        if optional and not values.loc[start:].count():
            left_out[role] = "no values in the sample"
            continue
        try:
            roles[role], found = in_model_units(role, values, conversions.get(column), start, checks)
        except DataError as error:
            if role not in spare:
                raise
            left_out[role], found = "it failed a check", [f"The model goes without {role}. {error}"]
        if optional and role in roles and (reason := _unusable(outline, role, pd.DataFrame(roles), start)):
            del roles[role]
            left_out[role], found = reason, [f"The model goes without {role}: {reason}."]
        notes += found
    return Roles(pd.DataFrame(roles), left_out, notes)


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
