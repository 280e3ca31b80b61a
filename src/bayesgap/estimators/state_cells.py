"""The cells that a state-space model gives to results: its states and series, and their changes and yearly figures.

Assumptions and judgements enter as observations, in a sample that is made long enough to hold them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bayesgap.estimators.cells import SUMMARIES, Selection, label_cells, periods_ahead, summarised, summary_rows
from bayesgap.estimators.protocols import Cells
from bayesgap.inference.problem import Problem
from bayesgap.inference.states import StateEstimand
from bayesgap.language.expressions import Term
from bayesgap.language.kernel_choice import for_missing_values, kernel_for
from bayesgap.language.request import FORECAST, KINDS, LEVEL, YEAR_MEAN, Quantity, Request
from bayesgap.language.sample import JUDGED, JUDGED_VARIANCE, LOOSENESS, NEW_YEAR, Sample
from bayesgap.preparation.conditions import Conditions, Judgement
from bayesgap.preparation.dataset import Dataset, forecast_notes, future_inputs

# In a state's usual changes. An exact judgement on what the data fix already would otherwise divide by zero.
_LEAST_SD = 1e-5
_NOT_RESAMPLED = (
    "Assumed paths and judgements belong to the actual sample, and say nothing about the bootstrap samples that this "
    "method filters. Use rodriguez-ruiz or another band."
)


@dataclass(frozen=True)
class StateCells:
    """`problem` is posed on `dataset`."""

    problem: Problem
    dataset: Dataset
    conditions: Conditions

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
        chosen = Selection(whole, cells[wanted], refusal=self._refusal)
        return Cells(chosen, labels[wanted].reset_index(drop=True), forecast_notes(layout, self._assumed, horizon))

    def summaries(self, horizon: int) -> Cells:
        """Without a state of that name, potential is output less the gap."""
        layout, periods = self.problem.layout, periods_ahead(self.dataset.periods, horizon)
        is_plain = "output" in layout.series and layout.record.series["output"].function is None
        sources = {each: each for each in SUMMARIES if each.state in [*layout.states, *["output"] * is_plain]}
        if "output" in self.dataset.roles and "potential" not in layout.states and "gap" in layout.states:
            sources |= {each: each._replace(state="gap") for each in SUMMARIES if each.state == "potential"}
        sources = sources or {Quantity(layout.main_state): Quantity(layout.main_state)}
        labels = label_cells((each.form, periods[summary_rows(periods, each.form)], [each.state]) for each in sources)
        derived = (
            labels["state"].isin([wanted.state for wanted, source in sources.items() if wanted != source]).to_numpy()
        )
        offset = np.zeros(len(labels))
        if derived.any():
            output = self.dataset.roles["output"].reindex(self.dataset.periods).reindex(periods).to_numpy()
            offset[derived] = np.concatenate(
                [summarised(output, periods, each.form) for each in SUMMARIES if each.state == "potential"]
            )
        return Cells(
            replace(self.quantities(list(sources.values()), horizon), sign=1.0 - 2 * derived, offset=offset), labels
        )

    def quantities(self, wanted: Sequence[Quantity], horizon: int) -> Selection:
        """Each in turn, smoothed, in its `summary_rows` up to the horizon. A series may be among them, as a level."""
        layout, periods = self.problem.layout, periods_ahead(self.dataset.periods, horizon)
        tracked = tuple(dict.fromkeys(each for each in wanted if each.form != LEVEL))
        whole = self._extended(horizon, ("smoothed",), tracked, [each.state for each in wanted])
        grid = np.hstack(_grids(whole))
        known = [*map(Quantity, layout.states), *whole.request.tracked, *map(Quantity, layout.series)]
        cells = [grid[summary_rows(periods, each.form), known.index(each)] for each in wanted]
        return Selection(whole, np.concatenate(cells), refusal=self._refusal)

    def surprises(self, params: np.ndarray) -> list[tuple[str, float, float, float]]:
        """For each assumed value and judgement: what it is, and how it compares with the estimate from the data alone.

        That is the value, the estimate, and their distance in standard deviations.
        """
        layout, judgements = self.problem.layout, self.conditions.judgements
        informed = self._extended(0, KINDS, (), layout.series)
        sample, (*_, of_states, of_series) = informed.problem.sample, _grids(informed)
        actual = self.problem.sample.padded(len(sample.observed)).observed
        inputs = sample.inputs | {JUDGED: np.nan * sample.inputs[JUDGED]} if judgements else sample.inputs
        alone = replace(informed.problem, sample=sample._replace(observed=actual, inputs=inputs))
        mean, variance = replace(informed, problem=alone).at(params)
        periods = periods_ahead(self.dataset.periods, len(actual))
        quantities = [*map(Quantity, layout.states), *informed.request.tracked]
        looseness = sample.inputs.get(LOOSENESS, np.zeros(actual.shape))
        stated = [
            (
                f"the assumed {layout.series[column]} in {periods[row]}",
                sample.observed[row, column],
                looseness[row, column],
                of_series[row, column],
            )
            for row, column in np.argwhere(np.isnan(actual) & ~np.isnan(sample.observed))
        ]
        for each in judgements:
            cell = of_states[periods.get_loc(each.period), quantities.index(_quantity(each))]
            stated.append((f"the judgement on {each.state} in {each.when}", each.value, each.sd**2, cell))
        tiny = np.finfo(float).tiny
        return [
            (what, value, mean[cell], abs(value - mean[cell]) / (variance[cell] + own + tiny) ** 0.5)
            for what, value, own, cell in stated
        ]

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
        judged = tuple(dict.fromkeys(map(_quantity, judgements)))
        tracked = tuple(dict.fromkeys([*tracked, *(each for each in judged if each.form != LEVEL)]))
        kernel = (
            self.problem.kernel
            if len(periods) == self.problem.length and not self.conditions
            else kernel_for(layout, [sample])
        )
        if tracked:
            inputs[NEW_YEAR] = 1.0 * (periods.year > (periods - 1).year)
        if judged:
            inputs[JUDGED], inputs[JUDGED_VARIANCE] = np.full((2, len(periods), len(judged)), [[[np.nan]], [[1.0]]])
            for each in judgements:
                cell = periods.get_loc(each.period), judged.index(_quantity(each))
                least = _LEAST_SD * self.problem.units.variables[Term("state", each.state)]
                inputs[JUDGED][cell], inputs[JUDGED_VARIANCE][cell] = each.value, max(each.sd, least) ** 2
        if loose := bool(self.conditions.spreads.any(axis=None)):
            spreads = self.conditions.spreads.reindex(index=periods, columns=self.dataset.roles.columns).fillna(0.0)
            by_series = [(spreads[list(source.roles)] ** 2).sum(axis=1) for source in layout.record.series.values()]
            inputs[LOOSENESS] = np.column_stack(by_series) * np.isnan(self.problem.sample.padded(len(periods)).observed)
            # A value that is only roughly known cannot serve as a known lag.
            kernel = replace(kernel, latent_lags=bool(layout.lag_slots))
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


def _quantity(judgement: Judgement) -> Quantity:
    return Quantity(judgement.state, YEAR_MEAN if judgement.whole_year else LEVEL)


def _grids(estimand: StateEstimand) -> list[np.ndarray]:
    """The numbers of its cells as period by quantity for each kind, and last as period by series."""
    layout, length, request = estimand.problem.layout, estimand.problem.length, estimand.request
    widths = np.array([*[len(layout.states) + len(request.tracked)] * len(request.kinds), len(layout.series)])
    blocks = np.split(np.arange(length * widths.sum()), length * widths.cumsum()[:-1])
    return [block.reshape(length, -1) for block in blocks]
