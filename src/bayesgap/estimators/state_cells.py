"""The cells that a state-space model gives to results: its states and series, and their changes and yearly figures.

Assumptions and judgements enter as observations, in a sample that is made long enough to hold them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesgap.data.years import begins_year
from bayesgap.estimators.cells import SUMMARIES, CellSubset, label_cells, periods_ahead, summarised, summary_rows
from bayesgap.estimators.loose_paths import Leeway, LoosePaths
from bayesgap.estimators.protocols import Cells, Estimand
from bayesgap.inference.problem import Problem
from bayesgap.inference.states import StateEstimand
from bayesgap.language.expressions import Term
from bayesgap.language.kernel_choice import for_missing_values, kernel_for
from bayesgap.language.layout import Layout
from bayesgap.language.request import FORECAST, KINDS, LEVEL, Quantity, Request
from bayesgap.language.sample import JUDGED, JUDGED_VARIANCE, LOOSENESS, NEW_YEAR, Sample
from bayesgap.preparation.conditions import Conditions
from bayesgap.preparation.dataset import Dataset, forecast_notes, future_inputs
from bayesgap.preparation.judgements import Judgement

# In a state's usual changes. An exact judgement on what the data fix already would otherwise divide by zero.
_LEAST_SD = 1e-5
# An exact judgement that is missed by this many does not hold.
_MISSED = 1e-2
_FAR = 4.0  # standard deviations
_NOT_RESAMPLED = (
    "Assumed paths and judgements belong to the actual sample, and say nothing about the bootstrap samples that this "
    "method filters. Use rodriguez-ruiz or another band."
)


class Surprise(NamedTuple):
    """An assumed or judged `value` beside that `expected` from the data alone. `distance` is in standard errors."""

    what: str
    value: float
    expected: float
    distance: float


@dataclass(frozen=True)
class StateCells:
    """`problem` is posed on `dataset`, and `estimate` is its row of parameters. Years begin in `first_month`."""

    problem: Problem
    dataset: Dataset
    conditions: Conditions
    estimate: np.ndarray
    first_month: int

    def states(self, horizon: int) -> Cells:
        layout, length, periods = self.problem.layout, self.problem.length, self.dataset.periods
        forecasts = FORECAST, periods_ahead(periods, horizon)[length:], layout.states + layout.series
        labels = label_cells(
            [*((kind, periods, layout.states) for kind in KINDS), ("smoothed", periods, layout.series), forecasts]
        )
        if self.conditions:
            whole = self._extended(horizon, KINDS, (), layout.series)
            grids, count = _grids(whole), len(layout.states)
            blocks = [*(grid[:length, :count] for grid in grids[:-1]), grids[-1][:length]]
            blocks.append(np.hstack([grids[-2][:, :count], grids[-1]])[length : length + horizon])
            cells = np.concatenate([block.ravel() for block in blocks])
        else:
            kernel = for_missing_values(self.problem.kernel, self.problem.sample, layout.series)
            future = future_inputs(layout, self.dataset, horizon) if horizon else {}
            whole = StateEstimand(
                replace(self.problem, kernel=kernel), Request(horizon=horizon), future, with_series=True
            )
            cells = np.arange(len(labels))
        sample = self.problem.sample
        wanted = np.ones(len(labels), dtype=bool)
        first = len(KINDS) * length * len(layout.states)
        wanted[first : first + sample.observed.size] = (np.isnan(sample.observed) & sample.entered).ravel()
        chosen = CellSubset(self._loosened(whole), cells[wanted], refusal=self._refusal)
        return Cells(chosen, labels[wanted].reset_index(drop=True), forecast_notes(layout, self._assumed, horizon))

    def summaries(self, horizon: int) -> Cells:
        periods = periods_ahead(self.dataset.periods, horizon)
        sources = summary_sources(self.problem.layout, self.dataset)
        labels = label_cells(
            (each.form, periods[summary_rows(periods, each.form, self.first_month)], [each.state]) for each in sources
        )
        derived = (
            labels["state"].isin([wanted.state for wanted, source in sources.items() if wanted != source]).to_numpy()
        )
        offset = np.zeros(len(labels))
        if derived.any():
            output = self.dataset.roles["output"].reindex(self.dataset.periods).reindex(periods).to_numpy()
            offset[derived] = np.concatenate(
                [
                    summarised(output, periods, each.form, self.first_month)
                    for each in SUMMARIES
                    if each.state == "potential"
                ]
            )
        return Cells(
            replace(self.quantities(list(sources.values()), horizon), sign=1.0 - 2 * derived, offset=offset), labels
        )

    def quantities(self, wanted: Sequence[Quantity], horizon: int) -> CellSubset:
        """Each in turn, smoothed, in its `summary_rows` up to the horizon. A series may be among them, as a level."""
        layout, periods = self.problem.layout, periods_ahead(self.dataset.periods, horizon)
        tracked = tuple(dict.fromkeys(each for each in wanted if each.form != LEVEL))
        whole = self._extended(horizon, ("smoothed",), tracked, [each.state for each in wanted])
        grid = np.hstack(_grids(whole))
        known = [*map(Quantity, layout.states), *whole.request.tracked, *map(Quantity, layout.series)]
        cells = [grid[summary_rows(periods, each.form, self.first_month), known.index(each)] for each in wanted]
        return CellSubset(self._loosened(whole), np.concatenate(cells), refusal=self._refusal)

    def doubts(self) -> list[str]:
        """Of conditions that lie far from the data, or from each other."""
        if contradiction := self.contradiction():
            return [contradiction]
        far = sorted((each for each in self._surprises() if each.distance > _FAR), key=lambda each: -each.distance)
        if not far:
            return [
                f"The judgement that {each} is at odds with the other conditions: with them it is {result:,.5g}."
                for each, result in self._unmet()
            ]
        worst, more = far[0], f" {len(far) - 1} more are over {_FAR:g} apart." if len(far) > 1 else ""
        return [
            f"{worst.what} is {worst.value:,.5g}, where the data alone give {worst.expected:,.5g}: "
            f"{worst.distance:.0f} standard deviations apart. Check its units and its date.{more}"
        ]

    def contradiction(self) -> str | None:
        """If the data and the exact conditions cannot all hold, a message that says so."""
        if not (exact := [str(each) for each, _ in self._unmet() if not each.sd]):
            return None
        return (
            f"These exact judgements cannot hold together with the data and any other conditions: {'; '.join(exact)}. "
            "Give them a standard deviation, or withdraw one with --judge STATE@PERIOD=none."
        )

    def _surprises(self) -> list[Surprise]:
        """One for each assumed value and each judgement."""
        layout, informed = self.problem.layout, self._informed
        sample, of_series = informed.problem.sample, _grids(informed)[-1]
        actual = self.problem.sample.padded(len(sample.observed)).observed
        inputs = sample.inputs | {name: np.nan * sample.inputs[name] for name in sample.inputs.keys() & {JUDGED}}
        alone = replace(informed.problem, sample=sample._replace(observed=actual, inputs=inputs))
        mean, variance = replace(informed, problem=alone).at(self.estimate)
        periods, assumed = periods_ahead(self.dataset.periods, len(actual)), sample.observed.copy()
        if (leeway := self._leeway) is not None:
            assumed[leeway.rows, leeway.columns] = self._informed_means[of_series[leeway.rows, leeway.columns]]
        looseness, found = sample.inputs.get(LOOSENESS, np.zeros(actual.shape)), []

        def distance(value: float, own_variance: float, cell: int) -> float:
            return float(abs(value - mean[cell]) / (variance[cell] + own_variance + np.finfo(float).tiny) ** 0.5)

        for row, column in np.argwhere(np.isnan(actual) & ~np.isnan(assumed)):
            what = f"In the model's units the assumed {layout.series[column]} in {periods[row]}"
            value, cell = assumed[row, column], of_series[row, column]
            found.append(Surprise(what, value, mean[cell], distance(value, looseness[row, column], cell)))
        for each, cell in zip(self.conditions.judgements, self._judged_cells, strict=True):
            value, expected = each.as_stated(each.value), each.as_stated(mean[cell])
            found.append(
                Surprise(f"The judgement on {each.subject}", value, expected, distance(each.value, each.sd**2, cell))
            )
        return found

    def _unmet(self) -> list[tuple[Judgement, float]]:
        """The judgements that the result misses by far, for their standard deviations, each with that result."""
        if not self.conditions.judgements:
            return []
        results = zip(self.conditions.judgements, self._informed_means[self._judged_cells], strict=True)
        return [
            (each, each.as_stated(result))
            for each, result in results
            if not abs(result - each.value) <= max(_FAR * each.sd, _MISSED * self._usual_change(each))
        ]

    @cached_property
    def _informed(self) -> StateEstimand:
        return self._extended(0, KINDS, (), self.problem.layout.series)

    @cached_property
    def _informed_means(self) -> np.ndarray:
        return np.asarray(self._loosened(self._informed).at(self.estimate).mean)

    @property
    def _judged_cells(self) -> list[int]:
        smoothed, first = _grids(self._informed)[-2], self.dataset.periods[0].ordinal
        quantities = [*map(Quantity, self.problem.layout.states), *self._informed.request.tracked]
        return [
            smoothed[each.period.ordinal - first, quantities.index(each.quantity)]
            for each in self.conditions.judgements
        ]

    def _usual_change(self, judgement: Judgement) -> float:
        return self.problem.units.variables[Term("state", judgement.quantity.state)]

    @cached_property
    def _entangled(self) -> list[str]:
        """The assumed roles whose errors are not those of single observations, each on its own."""
        conditions, sources = self.conditions, self.problem.layout.record.series.values()
        derived = {role for each in sources if each.function is not None for role in each.roles + each.optional_roles}
        return [
            role
            for role in conditions.paths
            if conditions.yearly or (conditions.spreads[role].any() and role in {*derived, *conditions.cumulating})
        ]

    @cached_property
    def _leeway(self) -> Leeway | None:
        """That of the entangled roles, as it reaches each series through its derivation."""
        if not self._entangled:
            return None
        roles, own = self._assumed.roles, self.dataset
        periods = periods_ahead(own.periods, self.conditions.horizon(own.periods))
        assumed = np.isnan(self.problem.sample.padded(len(periods)).observed) & ~np.isnan(
            self._longer(periods).observed
        )

        def series(roles: pd.DataFrame) -> np.ndarray:
            sources = self.problem.layout.record.series.values()
            return np.column_stack([source.derive(roles).reindex(periods) for source in sources])[assumed]

        base, step = series(roles), 1e-3
        unstated: list[np.ndarray] = []
        errors: list[np.ndarray] = []
        for role in self._entangled:
            ways = self.conditions.leeway(role, own.roles[role].loc[: own.periods[-1]])
            for found, directions in zip((unstated, errors), ways, strict=True):
                for _, direction in directions.reindex(roles.index, fill_value=0.0).items():
                    found.append((series(roles.assign(**{role: roles[role] + step * direction})) - base) / step)
        directions = np.reshape([*unstated, *errors], (len(unstated) + len(errors), len(base))).T
        moving = (np.abs(directions) > 1e-7).any(axis=1)
        if not moving.any():
            return None
        rows, columns = np.argwhere(assumed)[moving].T
        return Leeway(rows, columns, *np.hsplit(directions[moving], [len(unstated)]))

    def _loosened(self, exact: StateEstimand) -> Estimand:
        if (leeway := self._leeway) is None:
            return exact
        return LoosePaths(exact, leeway, _grids(exact)[-1][leeway.rows, leeway.columns], self.estimate)

    @property
    def _refusal(self) -> str | None:
        return _NOT_RESAMPLED if self.conditions else None

    @cached_property
    def _assumed(self) -> Dataset:
        """The data with the assumed paths. Those replace any later values of a regressor in the data."""
        roles, paths = self.dataset.roles, self.conditions.paths
        if paths.empty:
            return self.dataset
        index = pd.period_range(roles.index[0], max(roles.index[-1], paths.index[-1]), name="period")
        return replace(self.dataset, roles=paths.combine_first(roles).reindex(index=index, columns=roles.columns))

    def _extended(
        self, horizon: int, kinds: tuple[str, ...], tracked: tuple[Quantity, ...], filled: list[str]
    ) -> StateEstimand:
        """On a sample that reaches the horizon and all conditions, and right for holes in the `filled` series."""
        layout, judgements = self.problem.layout, self.conditions.judgements
        periods = periods_ahead(self.dataset.periods, max(horizon, self.conditions.reach(self.dataset.periods)))
        sample, inputs = self._longer(periods), {}
        judged = tuple(dict.fromkeys(each.quantity for each in judgements))
        tracked = tuple(dict.fromkeys([*tracked, *(each for each in judged if each.form != LEVEL)]))
        kernel = (
            self.problem.kernel
            if len(periods) == self.problem.length and not self.conditions
            else kernel_for(layout, [sample])
        )
        if tracked:
            inputs[NEW_YEAR] = 1.0 * begins_year(periods, self.first_month)
        if judged:
            inputs[JUDGED], inputs[JUDGED_VARIANCE] = np.full((2, len(periods), len(judged)), [[[np.nan]], [[1.0]]])
            for each in judgements:
                cell = periods.get_loc(each.period), judged.index(each.quantity)
                least = _LEAST_SD * self._usual_change(each)
                inputs[JUDGED][cell], inputs[JUDGED_VARIANCE][cell] = each.value, max(each.sd, least) ** 2
        spreads = self.conditions.spreads.drop(columns=self._entangled)
        if loose := bool(spreads.any(axis=None)):
            spreads = spreads.reindex(index=periods, columns=self.dataset.roles.columns).fillna(0.0)
            by_series = [(spreads[list(source.roles)] ** 2).sum(axis=1) for source in layout.record.series.values()]
            inputs[LOOSENESS] = np.column_stack(by_series) * np.isnan(self.problem.sample.padded(len(periods)).observed)
        if loose or self._entangled:
            # A value that is only roughly known cannot serve as a known lag.
            kernel = replace(kernel, latent_lags=layout.lagged_series)
        problem = replace(
            self.problem,
            kernel=for_missing_values(kernel, sample, filled),
            sample=sample._replace(inputs=sample.inputs | inputs),
        )
        return StateEstimand(problem, Request(kinds, tracked=tracked, judged=judged, loose=loose), with_series=True)

    def _longer(self, periods: pd.PeriodIndex) -> Sample:
        """The sample over these periods, with the assumed values where it has none."""
        layout, own = self.problem.layout, self.dataset
        sample = self.problem.sample.padded(len(periods))
        observed, inputs = sample.observed.copy(), {}
        for column, source in enumerate(layout.record.series.values()):
            if set(source.roles + source.optional_roles) & set(self.conditions.paths):
                values = source.derive(self._assumed.roles).reindex(periods).to_numpy()
                # The series is measured from the same mean as before, whatever the further values do to it.
                last = np.flatnonzero(~np.isnan(observed[:, column]))[-1]
                values = np.where(sample.entered[:, column], values + observed[last, column] - values[last], np.nan)
                observed[:, column] = np.where(np.isnan(observed[:, column]), values, observed[:, column])
        for name, declared in layout.record.inputs.items():
            known = own.input(declared, own.periods).reindex(periods)
            inputs[name] = known.fillna(self._assumed.input(declared, periods)).ffill().to_numpy()
        return sample._replace(observed=observed, inputs=inputs, last=np.int32(len(periods) - 1))


def summary_sources(layout: Layout, dataset: Dataset) -> dict[Quantity, Quantity]:
    """What gives each of the model's summaries. Without a state of that name, potential is output less the gap."""
    is_plain = "output" in layout.series and layout.record.series["output"].function is None
    known = [*layout.states, "output"] if is_plain else layout.states
    sources = {each: each for each in SUMMARIES if each.state in known}
    if "output" in dataset.roles and "potential" not in layout.states and "gap" in layout.states:
        sources |= {each: each._replace(state="gap") for each in SUMMARIES if each.state == "potential"}
    return sources | {Quantity(layout.main_state): Quantity(layout.main_state)}


def _grids(estimand: StateEstimand) -> list[np.ndarray]:
    """The numbers of its cells as period by quantity for each kind, and last as period by series."""
    layout, length, request = estimand.problem.layout, estimand.problem.length, estimand.request
    widths = np.array([*[len(layout.states) + len(request.tracked)] * len(request.kinds), len(layout.series)])
    blocks = np.split(np.arange(length * widths.sum()), length * widths.cumsum()[:-1])
    return [block.reshape(length, -1) for block in blocks]
