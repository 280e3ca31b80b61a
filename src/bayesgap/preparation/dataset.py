"""The user's series by role, and the arrays that a model derives from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesgap.data.periods import parse_period
from bayesgap.data.roles import error_role, is_extra
from bayesgap.errors import DataError, Note
from bayesgap.language.declarations import Input, Source
from bayesgap.language.layout import Layout
from bayesgap.language.sample import Sample


@dataclass(frozen=True)
class Dataset:
    """The user's series by role, in the model's units, with the periods of the sample and the outliers among them."""

    roles: pd.DataFrame
    periods: pd.PeriodIndex
    outliers: tuple[pd.Period, ...] = ()

    def series(self, source: Source, last: pd.Period | None = None) -> pd.Series:
        """From the data up to `last`, which is by default the end of the sample."""
        values = source.derive(self.roles.loc[: self.periods[-1] if last is None else last])
        return values - values.reindex(self.periods).mean() if source.demean else values

    def input(self, declared: Input, periods: pd.PeriodIndex) -> pd.Series:
        if declared.source is not None:
            values = self.series(declared.source, periods[-1]).reindex(periods - declared.lag)
            return values.set_axis(periods)
        if declared.error_of is not None:
            return self._error(declared.error_of).reindex(periods, fill_value=0.0)
        if declared.shock or declared.counts:
            return pd.Series(periods.asi8 - self.periods[0].ordinal if declared.counts else 1, periods, dtype=float)
        if declared.first is None:
            return pd.Series(periods.isin(self.outliers), periods, dtype=float)
        inside = periods >= parse_period(declared.first, periods)
        if declared.last is not None:
            inside &= periods <= parse_period(declared.last, periods, end=True)
        return pd.Series(inside, periods, dtype=float)

    def _error(self, source: Source) -> pd.Series:
        """What the errors of incomplete quarters do to a derived series, as a standard deviation by period."""
        roles = self.roles.loc[: self.periods[-1]]
        values, variance = source.derive(roles), pd.Series(0.0, roles.index)
        for role in source.roles:
            errors = roles.get(error_role(role), 0 * variance)
            for period in errors.index[errors > 0]:
                moved = roles.assign(**{role: roles[role] + errors.where(errors.index == period, 0.0)})
                variance += (source.derive(moved) - values).fillna(0.0) ** 2
        return variance**0.5


def natural_span(layout: Layout, roles: pd.DataFrame) -> tuple[pd.Period, pd.Period]:
    """From the first period with the first series and all regressors, to the last period with any series."""
    series = {name: source.derive(roles) for name, source in layout.record.series.items()}
    for name, values in series.items():
        if values.isna().all():
            raise DataError(f"The series '{name}' has no values in this sample. Give a longer one, or another column.")
    firsts = [next(iter(series.values())).first_valid_index()]
    for declared in layout.record.inputs.values():
        if declared.source is not None and (first := declared.source.derive(roles).first_valid_index()) is not None:
            firsts.append(first + declared.lag)
    for name in _lags_needed(layout)[None]:
        firsts.append(series[name].first_valid_index() + _depth(layout, name))
    return max(firsts), max(values.last_valid_index() for values in series.values())


def build_sample(layout: Layout, dataset: Dataset) -> tuple[Sample, list[str]]:
    """The arrays, and notes on what was left out or filled in."""
    periods = dataset.periods
    notes: list[str] = []
    depth = max((slot.lag for slot in layout.lag_slots), default=0)
    extended = pd.period_range(periods[0] - depth, periods[-1])
    history = np.column_stack([dataset.series(source).reindex(extended) for source in layout.record.series.values()])
    if np.isinf(history).any():
        row, column = np.argwhere(np.isinf(history))[0]
        raise DataError(f"The series '{layout.series[column]}' is infinite in {extended[row]}. Correct or blank it.")
    values = history[depth:]

    def has_lags(names: Sequence[str]) -> np.ndarray:
        slots = [(layout.series.index(slot.name), slot.lag) for slot in layout.lag_slots if slot.name in names]
        known = [~np.isnan(history[depth - lag : len(history) - lag, column]) for column, lag in slots]
        return np.all(known, axis=0) if known else np.ones(len(periods), dtype=bool)

    needed = _lags_needed(layout)
    if not has_lags(needed[None])[0]:
        raise DataError(f"The states need values of {', '.join(needed[None])} before {periods[0]}. Start later.")
    entered = np.column_stack([np.logical_or.accumulate(has_lags(needed[name])) for name in layout.series])
    observed = np.where(entered, values, np.nan)
    for name, column in zip(layout.series, observed.T, strict=True):
        present = np.flatnonzero(~np.isnan(column))
        if not len(present):
            raise DataError(
                f"The series '{name}' has no usable values from {periods[0]} to {periods[-1]}. "
                "Choose another sample or column."
            )
        step = 3 if layout.record.mixed_frequency and not (np.diff(present) % 3).any() else 1
        # An extra series always gives its first values to its own change and lag, which is not worth a note for each.
        is_whole = present[0] + len(present) == len(column)
        given_up = 2 if is_whole and any(map(is_extra, layout.record.series[name].roles)) else 0
        if len(present) + given_up < len(column) // step:
            holes = (present[-1] - present[0]) // step + 1 - len(present)
            notes.append(
                Note(
                    f"'{name}' enters the likelihood from {periods[present[0]]} to {periods[present[-1]]}"
                    + (f", with {holes} missing in between" if holes else "")
                    + f"; the sample runs from {periods[0]} to {periods[-1]}."
                )
            )

    inputs = {}
    for name, declared in layout.record.inputs.items():
        column = dataset.input(declared, periods)
        last = column.last_valid_index()
        if last is None or column.loc[:last].isna().any():
            raise DataError(f"The regressor '{name}' is missing in {column.isna().idxmax()}. Fill it, or start later.")
        if last < periods[-1]:
            notes.append(f"The regressor '{name}' ends in {last} and is held at that value.")
        inputs[name] = column.ffill().to_numpy()
    given = np.where(entered, np.nan, values)
    return Sample(observed, given, entered, history[:depth], inputs, np.int32(len(periods) - 1)), notes


def future_inputs(layout: Layout, dataset: Dataset, horizon: int) -> dict[str, np.ndarray]:
    """The inputs after the sample. Regressors take any values that are given, and then stay at the last."""
    columns = _inputs_through(layout, dataset, horizon)
    return {name: column.ffill().to_numpy()[len(dataset.periods) :] for name, column in columns.items()}


def forecast_notes(layout: Layout, dataset: Dataset, horizon: int) -> list[str]:
    columns = _inputs_through(layout, dataset, horizon)
    held = [name for name, column in columns.items() if horizon and np.isnan(column.iloc[-1])]
    held = list(filter(layout.moves_an_equation, held))
    note = f"Forecasts hold {', '.join(held)} at the last value given, and count no uncertainty for that."
    return [note] if held else []


def _inputs_through(layout: Layout, dataset: Dataset, horizon: int) -> dict[str, pd.Series]:
    periods = pd.period_range(dataset.periods[0], dataset.periods[-1] + horizon)
    return {name: dataset.input(declared, periods) for name, declared in layout.record.inputs.items()}


def _depth(layout: Layout, name: str) -> int:
    return sum(slot.name == name for slot in layout.lag_slots)


def _lags_needed(layout: Layout) -> Mapping[str | None, list[str]]:
    """For each series, and under None for the states, the series on whose lags it depends, directly or not."""
    direct: dict[str | None, set[str]] = {name: set() for name in (None, *layout.series)}
    for left, right in layout.reduced.items():
        direct[left.name if left.kind == "observed" else None] |= {t.name for t in right.terms if t.kind == "observed"}
    for _ in layout.series:
        direct = {name: found.union(*(direct[other] for other in found)) for name, found in direct.items()}
    return {name: sorted(found) for name, found in direct.items()}
