"""What a forecaster adds to the data: assumed paths of the series, and judgements on the states."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesgap.arguments import MAX_HORIZON, one_of
from bayesgap.data.conversions import conversion_name, convert
from bayesgap.data.frames import as_frame
from bayesgap.data.frequency import frequency_of, periods_per_year, to_frequency
from bayesgap.data.labels import name_key
from bayesgap.data.periods import parse_period, spans_text
from bayesgap.data.reader import read
from bayesgap.data.roles import LEVELS
from bayesgap.errors import DataError, Note, OptionError, choices
from bayesgap.preparation.dataset import Dataset

_SD, _GROWTH = "_sd", "_growth"
_CELL_BY_CELL = ("log", "100log", "fraction")
# After these conversions the latest values are still in the units of the user's file.
_KEEP_UNITS = ("as-is", "seasonal", "rebase")


class Judgement(NamedTuple):
    """That a state in `period`, or its mean over the year that ends then, is `value` give or take `sd`."""

    state: str
    period: pd.Period
    whole_year: bool
    value: float
    sd: float

    @property
    def when(self) -> str:
        return str(self.period.year if self.whole_year else self.period)

    def __str__(self) -> str:
        return f"{self.state} in {self.when} is {self.value:g}" + f" ± {self.sd:g}" * (self.sd > 0)


@dataclass(frozen=True)
class Conditions:
    """`paths` has assumed values by role in model units, where the data have none, and `spreads` their uncertainty."""

    paths: pd.DataFrame = field(default_factory=pd.DataFrame)
    spreads: pd.DataFrame = field(default_factory=pd.DataFrame)
    judgements: tuple[Judgement, ...] = ()
    notes: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.judgements) or not self.paths.empty

    def horizon(self, periods: pd.PeriodIndex) -> int:
        """How far the paths reach beyond the sample."""
        return 0 if self.paths.empty else max(self.paths.index[-1].ordinal - periods[-1].ordinal, 0)

    def reach(self, periods: pd.PeriodIndex) -> int:
        """The same for the paths and the judgements."""
        return max([self.horizon(periods), *(each.period.ordinal - periods[-1].ordinal for each in self.judgements)])

    def described(self) -> list[str]:
        found: list[str] = []
        for role, values in self.paths.items():
            spread = self.spreads[role].max()
            how = f"with a standard deviation of up to {spread:g}" if spread else "exactly"
            found.append(Note(f"A path of {role} is assumed in {spans_text(list(values.dropna().index))}, {how}."))
        found += [Note(f"By judgement, {each}.") for each in self.judgements]
        return [*found, Note("Assumptions and judgements move the states, and not the parameters.")] if self else []

    def with_paths(
        self, given: Any, dataset: Dataset, columns: Mapping[str, str], conversions: Mapping[str, str]
    ) -> "Conditions":
        """From a file or frame whose columns are named after roles, or after the `columns` that play them."""
        frame = read(given) if isinstance(given, str | os.PathLike) else as_frame(given)
        frame = to_frequency(frame, frequency_of(dataset.periods))
        _require_near(frame.index[-1], dataset.periods)
        index = pd.period_range(min(frame.index[0], dataset.roles.index[0]), max(frame.index[-1], dataset.periods[-1]))
        data, notes = dataset.roles.loc[: dataset.periods[-1]].reindex(index), list(frame.attrs["notes"])
        converted = {name_key(column): how for column, how in conversions.items()}
        paths: dict[str, pd.Series] = {}
        spreads: dict[str, pd.Series] = {}
        for name, values in frame.reindex(index).items():
            role, suffix = _role_of(name, columns)
            if role in (spreads if suffix == _SD else paths):
                raise DataError(f"Two of the assumed columns are for {role}. Keep one.")
            if suffix == _SD:
                if (values < 0).any():
                    raise DataError(f"'{name}' is a standard deviation, and cannot be negative. Correct it.")
                spreads[role] = values
                continue
            how = "growth" if suffix else converted.get(name_key(columns[role]), "as-is")
            paths[role], found = _beyond_data(role, values, how, data[role], dataset.periods[0])
            notes += found
        for role in spreads.keys() - paths.keys():
            raise DataError(f"There is a standard deviation for {role}, but no path. Add a column {role}.")
        table = pd.DataFrame(paths).dropna(how="all").dropna(how="all", axis=1)
        if table.empty:
            raise DataError("The data already have every assumed value. Give a path for later periods, or use --end.")
        table = table.reindex(pd.period_range(table.index[0], table.index[-1], name="period"))
        sds = pd.DataFrame(spreads, index).reindex(index=table.index, columns=table.columns).astype(float).fillna(0.0)
        return replace(self, paths=table, spreads=sds.where(table.notna(), 0.0), notes=tuple(notes))

    def with_judgements(self, given: Any, periods: pd.PeriodIndex, states: Sequence[str]) -> "Conditions":
        """From {state: {period: value or (value, sd)}}. They replace earlier ones on the same state and period."""
        found = {each[:3]: each for each in self.judgements}
        try:
            numbers = [
                (state, str(when), *_value_and_sd(each)) for state in given for when, each in given[state].items()
            ]
        except (TypeError, ValueError, AttributeError) as error:
            raise OptionError(
                f"Cannot read the judgement {given!r}. Write it as {{'gap': {{'2005': (0, 0.5)}}}}."
            ) from error
        for state, when, value, sd in numbers:
            first, last = parse_period(when, periods), parse_period(when, periods, end=True)
            span = last.ordinal - first.ordinal + 1
            if span not in (1, periods_per_year(periods)):
                raise OptionError(f"A judgement is on one period or one calendar year, and {when} is neither.")
            if not (np.isfinite(value) and 0 <= sd < np.inf):
                raise OptionError(
                    f"The judgement on {state} in {when} needs a number, and a standard deviation of 0 or more."
                )
            if first < periods[0]:
                raise OptionError(
                    f"The judgement on {state} in {when} lies before the sample, which starts in {periods[0]}."
                )
            _require_near(last, periods)
            judgement = Judgement(one_of("state", state, states), last, span > 1, value, sd)
            found[judgement[:3]] = judgement
        return replace(self, judgements=tuple(found.values()))


def _value_and_sd(given: Any) -> tuple[float, float]:
    value, sd = given if isinstance(given, list | tuple) else (given, 0.0)
    return float(value), float(sd)


def _require_near(last: pd.Period, periods: pd.PeriodIndex) -> None:
    if last > periods[-1] + MAX_HORIZON:
        raise OptionError(f"{last} is more than {MAX_HORIZON:,} periods after the sample. Correct the date.")


def _role_of(name: str, columns: Mapping[str, str]) -> tuple[str, str]:
    for suffix in ("", _SD, _GROWTH):
        for role, column in columns.items():
            if name_key(name) in (name_key(role + suffix), name_key(column + suffix)):
                return role, suffix
    raise DataError(
        f"The assumed column '{name}' is none of the model's series. Name it after a role or its column, with "
        f"{_GROWTH} for percentage changes or {_SD} for standard deviations. "
        f"{choices(name, dict.fromkeys([*columns, *columns.values()]))}"
    )


def _beyond_data(
    role: str, values: pd.Series, how: str, data: pd.Series, first: pd.Period
) -> tuple[pd.Series, list[str]]:
    """The path in model units, where the data have no value."""
    notes: list[str] = []
    overlap = values.index[values.notna() & data.notna()]
    if len(overlap):
        notes.append(
            Note(f"The data have {role} in {spans_text(list(overlap))}, so the assumed values there give way.")
        )
    conversions = [conversion_name(step) for step in how.split(",")]
    if conversions in (["growth"], ["annualised-growth"]):
        if role not in LEVELS:
            raise DataError(f"{role} is no level, so it has no percentage change. Give its values.")
        if (values <= -100).any():
            raise DataError(f"The assumed growth of {role} is -100% or less. Correct it.")
        steps = 100 * np.log1p(values / 100) / (periods_per_year(data.index) if conversions != ["growth"] else 1)
        path = data.copy()
        for period in values.index[values.notna() & data.isna()]:
            path[period] = path.get(period - 1, np.nan) + steps[period]
            if np.isnan(path[period]):
                raise DataError(
                    f"The assumed growth of {role} in {period} has no level to start from. Fill {period - 1}."
                )
        return path.where(data.isna()).loc[first:], notes
    for step in conversions:
        if step in _CELL_BY_CELL:
            values = convert(values, step)[0]
        elif step not in _KEEP_UNITS:
            raise DataError(
                f"The data's {role} is converted from {step}. Give its path as {role}{_GROWTH}, in percent."
            )
    if role in LEVELS:
        if (values <= 0).any():
            raise DataError(f"The assumed {role} is not a positive level. If it is growth, call it {role}{_GROWTH}.")
        values = 100 * np.log(values)
        if len(overlap) and abs(shift := (data - values)[overlap[-1]]) > 1e-6:
            values = values + shift
            notes.append(
                f"The assumed {role} differs from the data by {100 * np.expm1(-shift / 100):+.3g}% in {overlap[-1]}. "
                "It is linked to them there, so only its growth counts."
            )
    return values.where(data.isna()).loc[first:], notes
