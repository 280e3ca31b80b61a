"""The structural budget balance: the actual one less what the cycle and one-off measures add to it."""

import os
from numbers import Real
from typing import Any, NamedTuple

import pandas as pd

from bayesgap.data.fiscal import in_years_of_fit
from bayesgap.data.frames import as_frame
from bayesgap.data.frequency import to_frequency
from bayesgap.data.labels import name_key
from bayesgap.data.periods import spans_text
from bayesgap.data.reader import read
from bayesgap.data.years import period_name
from bayesgap.errors import DataError, Note, OptionError, listed

# In percent of GDP. Kuwait's balance has come near the first, and hardly any stays within the second for long.
_LARGEST, _SMALLEST = 60.0, 0.2
_MOST_ELASTIC = 1.5


class Budget(NamedTuple):
    """By year, in percent of GDP. `notes` say what was done to the figures, and what is in doubt."""

    balance: pd.Series
    semi_elasticity: pd.Series
    one_offs: pd.Series
    notes: list[str]
    first_month: int


def read_budget(balance: Any, semi_elasticity: Any, one_offs: Any, first_month: int) -> Budget:
    if balance is None or semi_elasticity is None:
        raise OptionError(
            "A structural balance needs both the budget balance (--balance) and its semi-elasticity to the gap "
            "(--semi-elasticity), which is about 0.5 in the EU. Give both."
        )
    actual, notes = _yearly(balance, "balance", first_month)
    if actual.abs().median() > _LARGEST:
        raise DataError(f"The balance is about {actual.median():.4g}, which is no share of GDP. Give it in percent.")
    if len(actual) > 2 and actual.abs().max() < _SMALLEST:
        notes.append(f"The balance stays within ±{_SMALLEST}. If it is a fraction of GDP, multiply it by 100.")
    if isinstance(semi_elasticity, Real):
        elasticity = pd.Series(float(semi_elasticity), actual.index)
    elif isinstance(semi_elasticity, pd.Series):
        elasticity = _yearly(semi_elasticity, "semi_elasticity", first_month)[0].reindex(actual.index)
    else:
        raise OptionError(f"The semi-elasticity is {semi_elasticity!r}. Give a number, or a Series by year.")
    if not (usable := elasticity.between(0, _MOST_ELASTIC)).all():
        raise OptionError(
            f"The semi-elasticity is {elasticity[~usable].iloc[0]:g} in {usable.idxmin()}. Give the points of GDP by "
            f"which the balance rises for each point of the gap, from 0 to {_MOST_ELASTIC}; in the EU it is about 0.5."
        )
    special = 0 * actual
    if one_offs is not None:
        special, said = _yearly(one_offs, "one_offs", first_month)
        notes += said
        if special.abs().max() > _LARGEST:
            raise DataError(f"The one-offs reach {special.abs().max():.4g}. Give them in percent of GDP.")
        if len(lacking := actual.index.difference(special.index)):
            notes.append(
                Note(f"No one-offs are given for {spans_text(list(lacking), first_month)}, so they count as zero.")
            )
    return Budget(actual, elasticity, special.reindex(actual.index, fill_value=0.0), notes, first_month)


def structural_table(budget: Budget, gap: pd.DataFrame, change: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """`gap` and its `change` have an estimate and a band by year."""
    years, notes = gap.index.intersection(budget.balance.index).rename("period"), list(budget.notes)
    if gap.empty:
        raise OptionError("This model has no yearly output gap, and so no structural balance. Choose another model.")
    if years.empty:
        raise DataError(
            f"The balance has none of the gap's years, {gap.index[0]} to {gap.index[-1]}. Give those years."
        )
    if len(later := budget.balance.index[budget.balance.index > gap.index[-1]]):
        notes.append(
            Note(
                f"The gap ends in {period_name(gap.index[-1], budget.first_month)}, so there is no structural balance "
                f"for {spans_text(list(later), budget.first_month)}. A longer --horizon or --assume gives one."
            )
        )
    gap, change, elasticity = gap.reindex(years), change.reindex(years), budget.semi_elasticity[years]
    table = pd.DataFrame({"balance": budget.balance, "one_offs": budget.one_offs}, years)
    table.insert(1, "cyclical_component", elasticity * gap["estimate"])
    level = table["balance"] - table["cyclical_component"] - table["one_offs"]
    # The error of a change is this year's elasticity times that of the gap's change, and the elasticity's own change
    # times that of last year's gap. The second is zero or tiny, and the two are taken as unrelated.
    drift = elasticity - _year_before(elasticity)

    def reach(edge: str) -> tuple[pd.Series, pd.Series]:
        own, of_change = ((band[edge] - band["estimate"]).abs() for band in (gap, change))
        return elasticity * own, ((elasticity * of_change) ** 2 + (drift * _year_before(own)) ** 2) ** 0.5

    (down, change_down), (up, change_up) = reach("upper"), reach("lower")
    moved = level - _year_before(level)
    table = table.assign(estimate=level, lower=level - down, upper=level + up)
    return table.assign(change=moved, change_lower=moved - change_down, change_upper=moved + change_up), notes


def _year_before(values: pd.Series) -> pd.Series:
    return values.reindex(values.index - 1).set_axis(values.index)


def _yearly(given: Any, name: str, first_month: int) -> tuple[pd.Series, list[str]]:
    """The only column of a file, frame or mapping by year, or the one of that name."""
    if isinstance(given, dict) and all(isinstance(each, Real) for each in given.values()):
        given = pd.Series(given)
    frame = read(given) if isinstance(given, str | os.PathLike) else as_frame(given)
    named = [column for column in frame if name_key(column) == name_key(name)]
    if not named and len(frame.columns) > 1:
        raise DataError(f"None of the columns {listed(frame.columns)} is called {name}. Rename the one that is meant.")
    frame, doubts = in_years_of_fit(frame[named or frame.columns], first_month, f"the {name.replace('_', '-')}")
    frame = to_frequency(frame, "annual")
    if not frame.iloc[:, 0].count():
        raise DataError(f"The column '{frame.columns[0]}' has no values. Fill it, or leave it out.")
    return frame.iloc[:, 0].dropna(), [*frame.attrs["notes"], *doubts]
