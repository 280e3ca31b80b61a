"""An estimate carried to new and revised data."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesgap.data.checks import in_model_units
from bayesgap.data.frames import as_frame
from bayesgap.data.frequency import columns_at, frequency_of
from bayesgap.data.labels import name_key
from bayesgap.data.periods import spans_text
from bayesgap.data.roles import LEVELS, named_roles
from bayesgap.errors import DataError, Note, listed
from bayesgap.preparation.conditions import Conditions
from bayesgap.results.analysis import Analysis

# Without an overlap, a first step this many times the largest one so far shows another base or other units.
_BREAK = 2.0


def updated(old: Analysis, data: Any, series: dict[str, str]) -> Analysis:
    """`series` names the new data's columns where they differ from the fit's."""
    frame = as_frame(data)
    columns = _columns(old, frame, series)
    used, notes = columns_at(frame, list(dict.fromkeys(columns.values())), frequency_of(old.periods))
    known = old.dataset.roles.loc[: old.periods[-1]]
    if used.index[-1] < old.periods[-1]:
        raise DataError(
            f"The new data end in {used.index[-1]}, before the fit's {old.periods[-1]}. Give the later data."
        )
    roles = known.reindex(pd.period_range(known.index[0], used.index[-1], name="period"))
    conversions = {name_key(column): how for column, how in old.settings.convert.items()}
    for role, column in columns.items():
        how = conversions.get(name_key(old.columns[role]))
        values, found = in_model_units(
            role, used[column], how, None if used.index[0] > old.periods[0] else old.periods[0]
        )
        roles[role], joining = _joined(role, roles[role], values.reindex(roles.index))
        notes += found + joining
    if lacking := [role for role in old.columns if role not in columns]:
        notes.append(
            f"The new data have no {listed(lacking)}, so the fit's values are kept. Name a new column with --series."
        )
    if arrived := list(named_roles(frame, {}, [role for role, why in old.left_out.items() if why == "no such column"])):
        notes.append(f"The fit goes without {listed(arrived)}, which the new data have. Estimate anew to use them.")
    if not old.conditions.paths.empty:
        notes.append(Note("The paths that the fit assumed are dropped. Give them again if they still hold."))
    notes = [*frame.attrs["notes"], *notes]
    return carried(old, roles, old.columns | columns, notes).given(Conditions(judgements=old.conditions.judgements))


def carried(old: Analysis, roles: pd.DataFrame, columns: dict[str, str], notes: list[str]) -> Analysis:
    """With the refits and draws that the old one has made."""
    origin = old.origin or old
    found = origin.given(Conditions()).found.carried_to(roles)
    notes = [
        *notes,
        *found.posed.notes,
        Note(f"The parameters are those estimated on the data to {origin.periods[-1]}."),
    ]
    new = replace(
        origin.estimated(found),
        columns=columns,
        notes=tuple(dict.fromkeys(notes)),
        origin=origin,
        conditions=Conditions(),
    )
    for draws, seed, sampler, made in old.simulations_so_far():
        own = new.simulations(draws, seed, sampler)
        own.refitted, own.drawn = dict(made.refitted), made.drawn
    return new


def _columns(old: Analysis, frame: pd.DataFrame, series: dict[str, str]) -> dict[str, str]:
    for role in series.keys() - old.columns.keys():
        raise DataError(
            f"The fit has no series {role}, and an update cannot add one. Its series are {listed(old.columns)}."
        )
    by_key = {name_key(column): column for column in frame.columns}
    same = {role: by_key[name_key(column)] for role, column in old.columns.items() if name_key(column) in by_key}
    found = named_roles(frame, {}, list(old.columns)) | same | named_roles(frame, series, list(series))
    if not found and len(old.columns) == len(frame.columns) == 1:
        found = dict(zip(old.columns, frame.columns, strict=True))
    if not (found := {role: column for role, column in found.items() if frame[column].count()}):
        raise DataError(
            f"The new data have none of the fit's columns, {listed(old.columns.values())}. Name them with --series "
            f"ROLE=COLUMN, from: {listed(frame.columns, 20)}."
        )
    return found


def _joined(role: str, old: pd.Series, new: pd.Series) -> tuple[pd.Series, list[str]]:
    """The new values, and the old ones where there are none. Old levels are linked to the new base."""
    kept, shared = old.index[old.notna() & new.isna()], old.index[old.notna() & new.notna()]
    if kept.empty:
        return new, []
    note = f"The new data have no {role} in {spans_text(list(kept))}, so the fit's values are kept"
    if role in LEVELS and len(shared) and abs(shift := (new - old)[shared[0]]) > 1e-9:
        # Each old value moves with the nearest new one, so that it keeps its growth.
        old = old + (new - old).ffill().bfill()
        note += f", linked to the new ones, which differ by {100 * np.expm1(shift / 100):+.3g}% in {shared[0]}"
    joined = new.fillna(old)
    if role in LEVELS and shared.empty and new.count():
        step = joined.ffill().diff()[new.first_valid_index()]
        if abs(step) > max(_BREAK * old.diff().abs().max(), 25):
            raise DataError(
                f"The new {role} starts {100 * np.expm1(step / 100):+.0f}% from the fit's last value, as if in other "
                "units. Give data that overlap with the fit's, so that the two can be linked."
            )
    return joined, [Note(note + ".")]
