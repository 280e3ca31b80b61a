"""A fit's series continued by a later file, which may hold only the last periods, and may have a new base."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesgap.data.checks import UNLOGGED_LEVELS, check_series, in_model_units
from bayesgap.data.conversions import CUMULATED, WHOLE_SAMPLE, convert, form_of, steps_of
from bayesgap.data.periods import spans_text
from bayesgap.data.roles import PERCENTAGES, is_logged
from bayesgap.errors import DataError, Note

# Without an overlap, a first step this many times the largest one so far shows another base or other units.
_BREAK = 2.0
# Revisions of one sign show a new definition if there are this many, or if the first is this many usual changes.
_IN_A_ROW, _LARGE = 3, 2.0


class History(NamedTuple):
    """A series in model units. If it needed a `conversion`, it may also be kept as it was given."""

    values: pd.Series
    unconverted: pd.Series | None = None
    conversion: str | None = None


def joined_column(
    role: str, old: History, column: pd.Series, how: str | None, start: pd.Period, seasons_allowed: bool = False
) -> tuple[History, list[str]]:
    """The column is joined to the old one before it is converted and checked, as if both had come in one file."""
    form = form_of(how)
    notes: list[str] = []
    # The old column still has any break that was spliced, so it serves only as long as that is spliced again.
    splices = [step for step in (old.conversion or "").split(",") if steps_of(step) == ["rebase"]]
    continues = form == form_of(old.conversion) and set(splices) <= set((how or "").split(","))
    earlier = old.unconverted if continues else None
    if earlier is None and not form:
        earlier = np.exp(old.values / 100) if is_logged(role) else old.values
    if earlier is not None:
        column, notes = joined_as_given(role, earlier, column, how, start)
    elif set(form) & set(WHOLE_SAMPLE) and (old.values.notna() & column.isna()).loc[start:].any():
        notes.append(
            f"The fit does not hold {role} as it was before conversion, so the new values were converted on their own. "
            "Give the whole series to have them converted with the rest."
        )
    values, found = in_model_units(role, column, how, start, seasons_allowed=seasons_allowed)
    if set(form) & set(CUMULATED):
        values = _on_the_old_base(role, old.values, values)
    values, joining = joined(role, old.values, values)
    return History(values, None if how is None else column, how), [*notes, *found, *joining]


def joined(role: str, old: pd.Series, new: pd.Series) -> tuple[pd.Series, list[str]]:
    """In model units: the new values, and the old ones where there are none."""
    if is_logged(role):
        return _joined_logs(role, old, new)
    return _joined_levels(role, old, new) if role in UNLOGGED_LEVELS else _joined_rates(role, old, new)


def base_shift(role: str, old: pd.Series, new: pd.Series) -> float:
    """How far a new base or unit moves a level, in 100·log. It is the median revision, which is mostly zero."""
    if role in UNLOGGED_LEVELS:
        old, new = _logs(old), _logs(new)
    differences = (new - old).dropna()
    return float(differences.median()) if (is_logged(role) or role in UNLOGGED_LEVELS) and len(differences) else 0.0


def shifted(role: str, values: pd.Series, shift: float) -> pd.Series:
    return values * np.exp(shift / 100) if role in UNLOGGED_LEVELS else values + shift


def joined_as_given(
    role: str, old: pd.Series, new: pd.Series, how: str | None, start: pd.Period
) -> tuple[pd.Series, list[str]]:
    first, spliced = next(iter(form_of(how)), None), "rebase" in steps_of(how)
    if first in CUMULATED:
        return new.fillna(old), _kept(role, old, new)
    if first in ("log", "100log"):
        scale = 100 if first == "log" else 1
        logs, notes = _joined_logs(role, scale * old, scale * new, spliced)
        return new.fillna(logs / scale), notes
    if new.loc[start:].count():
        # Linking would hide wrong units, so what is refused in a whole file is refused in the new rows alone.
        alone = convert(new, "fraction")[0] if first == "fraction" else new
        check_series(role, alone.loc[start:], trusted="as-is" in steps_of(how))
    if is_logged(role) or role in UNLOGGED_LEVELS:
        return _joined_levels(role, old, new, spliced)
    return _joined_rates(role, old, new)


def _joined_levels(role: str, old: pd.Series, new: pd.Series, spliced: bool = False) -> tuple[pd.Series, list[str]]:
    logs, notes = _joined_logs(role, _logs(old), _logs(new), spliced)
    return new.fillna(np.exp(logs / 100)), notes


def _joined_logs(role: str, old: pd.Series, new: pd.Series, spliced: bool = False) -> tuple[pd.Series, list[str]]:
    """Each old value moves with the nearest new one, so that it keeps its growth."""
    differences = new - old
    if differences.count():
        first = differences.first_valid_index()
        how = f", linked to the new ones, which differ by {100 * np.expm1(differences[first] / 100):+.3g}% in {first}"
        linked = new.fillna(old + differences.ffill().bfill())
        return linked, _kept(role, old, new, how if abs(differences[first]) > 1e-9 else "")
    both = new.fillna(old)
    if new.count() and not spliced:
        step = both.ffill().diff()[new.first_valid_index()]
        if abs(step) > max(_BREAK * old.diff().abs().max(), 25):
            raise DataError(
                f"The new {role} starts {100 * np.expm1(step / 100):+.0f}% from the fit's last value, as if in other "
                "units. Give data that overlap with the fit's, so that the two can be linked."
            )
    return both, _kept(role, old, new)


def _joined_rates(role: str, old: pd.Series, new: pd.Series) -> tuple[pd.Series, list[str]]:
    """A rate on a new definition is linked. Of any other series too little is known for that."""
    differences, notes = (new - old).dropna(), _kept(role, old, new)
    if differences.empty or old.first_valid_index() >= differences.index[0]:
        return new.fillna(old), notes
    first, usual = differences.index[0], old.diff().abs().mean()
    one_sign = (differences > 1e-9 * usual).all() or (differences < -1e-9 * usual).all()
    if not one_sign or (len(differences) < _IN_A_ROW and abs(differences[first]) < _LARGE * usual):
        return new.fillna(old), notes
    found = (
        f"The new {role} lies {'above' if differences[first] > 0 else 'below'} the old wherever both exist, by "
        f"{abs(differences[first]):.3g} in {first}, as if its definition had changed."
    )
    if role not in PERCENTAGES:
        return new.fillna(old), [*notes, f"{found} The values before stay as they were. Give the whole series."]
    linked = old.where(old.index >= first, old + differences[first])
    return new.fillna(linked), [
        *notes,
        f"{found} The values before were moved by as much. Better give the whole series.",
    ]


def _on_the_old_base(role: str, old: pd.Series, index: pd.Series) -> pd.Series:
    """An index that was cumulated from growth rates has no base of its own."""
    shared = old.index[old.notna() & index.notna()]
    if shared.empty:
        raise DataError(
            f"The growth rates of {role} begin in {index.first_valid_index() + 1}, and the fit's values end in "
            f"{old.last_valid_index()}. Give the rates in between as well."
        )
    first = shared[0]
    return index + (old - index)[first] if is_logged(role) else index * old[first] / index[first]


def _kept(role: str, old: pd.Series, new: pd.Series, how: str = "") -> list[str]:
    kept = list(old.index[old.notna() & new.isna()])
    return (
        [Note(f"The new data have no {role} in {spans_text(kept)}, so the fit's values are kept{how}.")] if kept else []
    )


def _logs(levels: pd.Series) -> pd.Series:
    return 100 * np.log(levels.where(levels > 0))
