"""An estimate carried to new and revised data."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesgap.data.conversions import form_of, is_at_annual_rate, refuse_averaging, with_steps
from bayesgap.data.fiscal import in_years_of_fit
from bayesgap.data.frames import as_frame, find_column
from bayesgap.data.frequency import PER_YEAR, frequency_of, native_frequency
from bayesgap.data.labels import name_key
from bayesgap.data.periods import parse_period
from bayesgap.data.roles import error_role, is_logged, named_roles
from bayesgap.errors import DataError, Note, listed
from bayesgap.preparation.conditions import Conditions
from bayesgap.preparation.joining import History, base_shift, joined_as_given, joined_column, shifted
from bayesgap.preparation.judgements import Judgement
from bayesgap.preparation.months import Quarters, columns_with, errors_in_model_units, in_quarters
from bayesgap.preparation.series import monthly_columns
from bayesgap.preparation.settings import Settings
from bayesgap.results.analysis import Analysis

# In 100·log: what rounding leaves of no change at all, and a revision that a judged level should be told of.
_UNMOVED, _REVISED = 1e-4, 0.5


def updated(old: Analysis, data: Any, settings: Settings) -> Analysis:
    """Of the `settings`, `series` and `convert` say where the new data differ from the fit's, and `end` cuts them."""
    frame, on_years = in_years_of_fit(as_frame(data), old.first_month, "the new data")
    settings = settings.with_fiscal_year(old.first_month)
    columns = _columns(old, frame, dict(settings.series))
    declared = {find_column(frame, column): how for column, how in settings.convert.items()}
    conversions = dict(old.conversions)
    for role, column in columns.items():
        if column in declared:
            conversions[role] = with_steps(conversions.get(role), declared[column])
        refuse_averaging(frame[column], conversions.get(role), frequency_of(old.periods))
    months, quarters, notes = _months_joined(old, frame, columns, conversions, settings.end)
    used, averaging = columns_with(frame, columns.values(), frequency_of(old.periods), quarters)
    last, notes = used.index[-1], [*notes, *averaging]
    if settings.end is not None:
        last = min(last, parse_period(settings.end, used.index, end=True))
    # A fit that ends in a nowcast is ahead of its output, and so of a file that brings only that.
    reached = old.dataset.roles.iloc[:, 0].loc[: old.periods[-1]].last_valid_index()
    if last < (old.periods[-1] if settings.end is not None else reached):
        raise DataError(f"The new data end in {last}, before the fit's {old.periods[-1]}. Give the later data.")
    last = max(last, old.periods[-1])
    index = pd.period_range(old.dataset.roles.index[0], last, name="period")
    roles, unconverted = (
        each.reindex(index[index <= old.periods[-1]]).reindex(index) for each in (old.dataset.roles, old.unconverted)
    )
    for role, column in columns.items():
        history, how = History(roles[role], unconverted.get(role), old.conversions.get(role)), conversions.get(role)
        values, is_seasonal = used[column].reindex(index), role in old.model.outline.may_be_seasonal
        now, found = joined_column(role, history, values, how, old.periods[0], is_seasonal)
        if role in months:
            roles[error_role(role)] = errors_in_model_units(role, quarters[column], how)
        elif error_role(role) in roles:
            roles[error_role(role)] = roles[error_role(role)].mask(values.notna(), 0.0)
        roles[role] = now.values
        if now.unconverted is not None:
            unconverted[role] = now.unconverted
        notes += found
    notes = [
        *frame.attrs["notes"],
        *on_years,
        *notes,
        *settings.without_effect(columns.values()),
        *_omissions(old, frame, columns),
    ]
    annual_rate = old.annual_rate
    if "output" in columns:
        # Output that shrinks by about its periods a year may have left its annual rate, and then must say so anew.
        moved = base_shift("output", old.dataset.roles["output"], roles["output"]) / 100
        per_year = PER_YEAR[native_frequency(frame[columns["output"]])]
        annual_rate &= not (per_year > 1 and abs(moved + np.log(per_year)) < 0.3)
        annual_rate |= is_at_annual_rate(frame, columns["output"], declared.get(columns["output"]))
    new = carried_with_judgements(old, roles, old.columns | columns, notes)
    months = old.months.drop(columns=list(columns), errors="ignore").to_dict("series") | months
    kept = {"conversions": conversions, "unconverted": unconverted, "months": pd.DataFrame(months).sort_index()}
    return replace(new, **kept, annual_rate=annual_rate)


def _months_joined(
    old: Analysis, frame: pd.DataFrame, columns: Mapping[str, str], conversions: Mapping[str, str], end: str | None
) -> tuple[dict[str, pd.Series], dict[str, Quarters], list[str]]:
    """By role, the old and new months of each series that counts month by month; and by column, their quarters."""
    if frequency_of(frame.index) != "monthly":
        return {}, {}, []
    monthly = monthly_columns(old.model.outline, frame, columns, frequency_of(old.periods))
    months, quarters, notes = {}, {}, []
    for role, column in columns.items():
        values = frame[column] if end is None else frame[column].loc[: parse_period(end, frame.index, end=True)]
        if role in old.months and (role in monthly or frame[column].count() == 1):
            index = pd.period_range(
                min(old.months.index[0], frame.index[0]), max(old.months.index[-1], *values.index[-1:])
            )
            known, start = old.months[role].reindex(index), old.periods[0].asfreq("M", "start")
            if form_of(conversions.get(role)) == form_of(old.conversions.get(role)):
                values, found = joined_as_given(role, known, values.reindex(index), conversions.get(role), start)
                notes += found
        elif role not in monthly:
            if (
                frame[column].count() == 1
                and old.model.outline.counts_months
                and frequency_of(old.periods) == "quarterly"
            ):
                # One value among months is a release of a series that the fit has by quarter.
                lone = frame[column].dropna().pipe(lambda each: each.set_axis(each.index.asfreq("Q")))
                quarters[column] = Quarters(lone, 0 * lone)
            continue
        months[role], quarters[column] = values, in_quarters(values.rename(column), is_logged(role))
    return months, quarters, notes


def carried_with_judgements(old: Analysis, roles: pd.DataFrame, columns: dict[str, str], notes: list[str]) -> Analysis:
    """On data that may have a new base. Each judgement moves as far as that base alone moves its state."""
    new, judgements = carried(old, roles, columns, notes), old.conditions.judgements
    shifts = {role: base_shift(role, old.dataset.roles[role], roles[role]) for role in roles}
    if not (shifts := {role: shift for role, shift in shifts.items() if abs(shift) > _UNMOVED}):
        return new.given(Conditions(judgements=judgements))
    on_old_base = roles.assign(**{role: shifted(role, roles[role], -shift) for role, shift in shifts.items()})
    before = carried(old, on_old_base, columns, notes)
    moves = pd.DataFrame(new.found.paths()["smoothed"].mean - before.found.paths()["smoothed"].mean)
    moves = moves.set_axis(list(new.posed.states), axis=1)
    if (moves.max() - moves.min()).max() > _UNMOVED or moves.filter(["gap"]).abs().max().max() > _UNMOVED:
        said = (
            f"The parameters of {new.model.name} depend on the base of {listed(shifts)}. So the new data were put on "
            "the fit's base, in which all levels are given. Estimate anew to have them on the new base."
        )
        return replace(before, notes=(*before.notes, said)).given(Conditions(judgements=judgements))
    moved, said_of_judgements = [], []
    for each in judgements:
        move = float(moves[each.state].median()) if each.state in moves else 0.0
        moved.append(each._replace(value=each.value + move) if abs(move) > _UNMOVED else each)
        if abs(move) > _UNMOVED:
            said_of_judgements += _on_a_new_base(each, move, old.dataset.roles, on_old_base, shifts)
    return replace(new, notes=(*new.notes, *said_of_judgements)).given(Conditions(judgements=tuple(moved)))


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


def _on_a_new_base(
    judgement: Judgement, move: float, old: pd.DataFrame, new: pd.DataFrame, shifts: Mapping[str, float]
) -> list[str]:
    """`new` is on the old base, so what is left between the two is revision."""
    found: list[str] = [
        Note(f"The judgement on {judgement.subject} was moved by {100 * np.expm1(move / 100):+.3g}%, to the new base.")
    ]
    for role in shifts:
        revisions = (new[role] - old[role]).dropna().loc[: judgement.period]
        if len(revisions) and abs(revisions.iloc[-1]) > _REVISED:
            found.append(
                f"Beyond its new base, {role} in {revisions.index[-1]} was revised by {revisions.iloc[-1]:+.1f}%. The "
                f"judgement on {judgement.subject} does not follow that. State it again if it should."
            )
    return found


def _omissions(old: Analysis, frame: pd.DataFrame, columns: Mapping[str, str]) -> list[str]:
    """What the new data lack, what they have in vain, and what the fit loses."""
    found: list[str] = []
    if lacking := [role for role in old.columns if role not in columns]:
        found.append(
            f"The new data have no {listed(lacking)}, so the fit's values are kept. Name a new column with --series."
        )
    if arrived := list(named_roles(frame, {}, [role for role, why in old.left_out.items() if why == "no such column"])):
        found.append(f"The fit goes without {listed(arrived)}, which the new data have. Estimate anew to use them.")
    if not old.conditions.paths.empty:
        found.append(Note("The paths that the last round assumed are not carried over."))
    return found


def _columns(old: Analysis, frame: pd.DataFrame, series: dict[str, str]) -> dict[str, str]:
    if unknown := sorted(series.keys() - old.columns.keys()):
        raise DataError(
            f"The fit has no series {unknown[0]}, and an update cannot add one. Its series are {listed(old.columns)}."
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
