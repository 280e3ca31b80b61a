"""A filter's `Rule`, behind the protocols that results and studies rely on."""

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayesgap.arguments import known_options
from bayesgap.data.frequency import periods_per_year
from bayesgap.data.periods import spans_text
from bayesgap.errors import DataError, EstimationError, Note
from bayesgap.estimators.cells import SUMMARIES, CellSubset, label_cells, summarised, summary_rows
from bayesgap.estimators.filters.rule import Filtered, Rule
from bayesgap.estimators.filters.sieve import SieveUncertainty
from bayesgap.estimators.protocols import Cells, Conditionable, Outcome, Refusals, Stored
from bayesgap.estimators.staleness import call_for_reestimation
from bayesgap.language.request import CHANGE, KINDS, LEVEL, YEAR_CHANGE, YEAR_MEAN, Moments, Quantity
from bayesgap.preparation.dataset import Dataset
from bayesgap.preparation.episodes import lasting_jumps, named_outliers, pandemic_periods
from bayesgap.preparation.joining import base_shift
from bayesgap.preparation.outline import Outline
from bayesgap.preparation.posing import dataset_for
from bayesgap.preparation.settings import Settings

_FORMS = LEVEL, CHANGE, YEAR_MEAN, YEAR_CHANGE
_MOVE = 0.25  # in standard deviations of the gap


@dataclass(frozen=True)
class FilterModel:
    """A `GapModel`, where `kind` is the class of a `Rule`."""

    kind: Any
    options: Mapping[str, Any] = field(default_factory=dict)

    gap_in_logs = True

    @property
    def name(self) -> str:
        return str(self.kind.name)

    @property
    def description(self) -> str:
        return inspect.getdoc(self.kind) or ""

    @property
    def defaults(self) -> dict[str, Any]:
        return {each.name: each.default for each in fields(self.kind)[1:]}

    @property
    def outline(self) -> Outline:
        rule = self.kind(4, **self.options)
        return Outline(
            self.name, ["output"], [], ["potential", "gap", *rule.further_states], rule.parameters, restrictable=False
        )

    def with_options(self, options: Mapping[str, Any]) -> "FilterModel":
        return replace(self, options={**self.options, **known_options(self.name, options, self.defaults)})

    def pose(self, roles: pd.DataFrame, settings: Settings) -> "FilterProblem":
        output, rule = roles["output"].dropna(), self.kind(periods_per_year(roles.index), **self.options)
        earliest = output.index[0] + rule.lead_in
        dataset, notes = dataset_for(roles, earliest, output.index[-1], settings)
        if dataset.periods[0] < earliest:
            notes.append(
                Note(f"The filter needs {rule.lead_in} earlier values, so its first gap is that of {earliest}.")
            )
        periods = dataset.periods[dataset.periods >= earliest]
        used = pd.period_range(earliest if periods.empty else periods[0] - rule.lead_in, dataset.periods[-1])
        pandemic = pandemic_periods([output], used) if settings.pandemic == "auto" else []
        outliers = tuple(sorted({*pandemic, *named_outliers(settings.outliers, used)}))
        if len(usable := periods.intersection(output.index).difference(outliers)) < rule.fewest_periods:
            raise DataError(
                f"The sample is too short: it has {len(usable)} ordinary periods after the first {rule.lead_in}, and "
                f"{self.name} needs {rule.fewest_periods}. Widen --start and --end, or give more data."
            )
        posed = FilterProblem(self, settings, Dataset(roles, periods, outliers))
        return replace(
            posed, notes=[*notes, *settings.only_for_state_space(self.name), *posed.treatment(bool(pandemic))]
        )

    def restore(self, dataset: Dataset, settings: Settings, record: Stored, check: bool) -> "FilterEstimate":
        found = FilterProblem(self, settings, dataset).solve()
        same = np.allclose(found.filtered.params, record["params"], rtol=1e-8)
        return found if same else found.posed.solve(record["params"])


@dataclass(frozen=True)
class FilterProblem:
    """A `GapProblem`. The rule sees output without leaps, and with a straight line through outliers and holes."""

    model: FilterModel
    settings: Settings
    dataset: Dataset
    notes: Sequence[str] = ()

    @property
    def states(self) -> Sequence[str]:
        return self.model.outline.states

    @property
    def rule(self) -> Rule:
        return self.model.kind(periods_per_year(self.dataset.periods), **self.model.options)

    def earlier(self, roles: pd.DataFrame, settings: Settings) -> "FilterProblem":
        return self.model.pose(roles, settings)

    def solve(self, params: np.ndarray | None = None, shift: float = 0.0) -> "FilterEstimate":
        """Given `params` may belong to a base of output that lies `shift` below this one."""
        return FilterEstimate(self, self.rule.apply(self.level - shift, self.ordinary, params))

    def treatment(self, has_pandemic: bool) -> list[str]:
        """Notes on how the rule's level differs from output."""
        notes: list[str] = [
            Note(
                f"Output leaps by {size:.0f}% in {period} and stays there, which no cycle does. So that counts as "
                "potential."
            )
            for period, size in self._jumps.items()
        ]
        if self.dataset.outliers:
            said = (
                f"In {spans_text(self.dataset.outliers)} the filter sees a straight line in place of output, and "
                "learns nothing from it. Output's distance from that line is added to the gap."
            )
            notes.append(
                Note(f"The pandemic is in the sample. {said} --pandemic off leaves it in." if has_pandemic else said)
            )
        if len(holes := self._actual.index[self._actual.isna()]):
            notes.append(
                f"Output is missing in {spans_text(list(holes))}. A straight line stands in, and no band counts its "
                "error."
            )
        return notes

    @cached_property
    def ordinary(self) -> np.ndarray:
        return np.asarray(self._actual.notna() & ~self._actual.index.isin([*self.dataset.outliers, *self._jumps]))

    @cached_property
    def level(self) -> np.ndarray:
        """Before the first value that can be used, and after the last, it goes on at the mean growth of ten years."""
        known = (self._actual - self._leaps).where(~self._actual.index.isin(self.dataset.outliers)).to_numpy()
        rows, time = np.flatnonzero(~np.isnan(known)), np.arange(len(known))
        recent = rows[-10 * self.rule.per_year :]
        growth = (known[recent[-1]] - known[recent[0]]) / (recent[-1] - recent[0])
        return np.asarray(np.interp(time, rows, known[rows]) + growth * (time - time.clip(rows[0], rows[-1])))

    @property
    def output(self) -> np.ndarray:
        """In the sample's periods, with holes filled."""
        return self._actual.fillna(self._leaps + self.level).to_numpy()[self.rule.lead_in :]

    @property
    def departures(self) -> np.ndarray:
        """What counts as gap although the rule does not see it."""
        return self.output - (self._leaps.to_numpy() + self.level)[self.rule.lead_in :]

    @cached_property
    def _actual(self) -> pd.Series:
        periods = self.dataset.periods
        return self.dataset.roles["output"].reindex(pd.period_range(periods[0] - self.rule.lead_in, periods[-1]))

    @cached_property
    def _jumps(self) -> dict[pd.Period, float]:
        return lasting_jumps(self._actual, self.dataset.outliers)

    @cached_property
    def _leaps(self) -> pd.Series:
        growth = self._actual.diff()
        return (growth - growth.median()).where(growth.index.isin(list(self._jumps)), 0.0).cumsum()


@dataclass(frozen=True)
class _Gaps:
    """The `Estimand` of the gap in each of _FORMS, and last of a cell that is zero."""

    posed: FilterProblem
    filtered: Filtered

    def moments(self, params: np.ndarray, observed: np.ndarray | None = None) -> Moments:
        rule, periods = self.posed.rule, self.posed.dataset.periods
        weights = rule.weights(np.atleast_2d(params))
        if observed is None:
            gaps = self.posed.departures + self.filtered.offset + weights @ self.filtered.design.T
        else:
            gaps = rule.gaps(observed, weights)
        # The further error moves slowly, so it is the same in a year's mean and gone from a change.
        mean, sd = (
            np.hstack(
                [
                    *(summarised(each, periods, form, self.posed.settings.fiscal_year) for form in _FORMS),
                    0 * each[:, :1],
                ]
            )
            for each in (gaps, np.full(gaps.shape, self.filtered.variance**0.5))
        )
        return Moments(mean, sd**2)

    def at(self, params: np.ndarray) -> Moments:
        mean = self.moments(params).mean[0]
        return Moments(mean, 0 * mean)

    def slopes(self, params: np.ndarray, directions: np.ndarray) -> np.ndarray:
        return (self.moments(params + 1e-6 * directions).mean - self.at(params).mean) / 1e-6

    def select(self, quantities: Sequence[Quantity]) -> CellSubset:
        """Potential is output less the gap. Output and the rule's further series are known."""
        periods, known = self.posed.dataset.periods, {"output": self.posed.output, **self.filtered.further}
        counts = {form: len(summary_rows(periods, form, self.posed.settings.fiscal_year)) for form in _FORMS}
        firsts = dict(zip(_FORMS, np.cumsum([0, *counts.values()]), strict=False))
        parts = []
        for state, form in quantities:
            ones, cells = np.ones(counts[form]), firsts[form] + np.arange(counts[form])
            if state in known:
                parts.append((0 * cells - 1, ones, known[state]))
            else:
                parts.append(
                    (cells, ones, 0 * ones)
                    if state == "gap"
                    else (cells, -ones, summarised(known["output"], periods, form, self.posed.settings.fiscal_year))
                )
        cells, signs, offsets = map(np.concatenate, zip(*parts, strict=True))
        return CellSubset(self, cells, signs, offsets)


@dataclass(frozen=True)
class FilterEstimate:
    """A `GapEstimate`. At its coefficients the filter is one-sided, so its filtered and smoothed gaps are the same."""

    posed: FilterProblem
    filtered: Filtered
    origin: FilterProblem | None = None
    stale: Sequence[str] = ()

    @property
    def params(self) -> pd.Series:
        return pd.Series(self.filtered.params, self.posed.rule.parameters, name="estimate", copy=True)

    @property
    def outcome(self) -> Outcome:
        return Outcome(self.posed.rule.estimator.replace(" ", "-"), self.posed.rule.estimator)

    def comparable_params(self) -> dict[str, float]:
        return dict(self.params)

    def findings(self, name_inactive: bool = True) -> list[str]:
        return [*self.filtered.findings, *self.stale]

    def paths(self) -> dict[str, Moments]:
        found = self._gaps.select([*map(Quantity, self.posed.states)]).at(self.filtered.params)
        mean, variance = (part.reshape(len(self.posed.states), -1).T for part in found)
        return {kind: Moments(mean, variance) for kind in KINDS} | {"predicted": Moments(np.nan * mean, np.nan * mean)}

    def cells(self, horizon: int) -> Cells:
        return self._labelled([(kind, Quantity(state)) for kind in KINDS[1:] for state in self.posed.states], horizon)

    def summaries(self, horizon: int) -> Cells:
        return self._labelled([(each.form, each) for each in SUMMARIES if each.state != "nairu"], horizon)

    def revision(self, rows: np.ndarray) -> CellSubset:
        """Only new coefficients revise it, so its final estimate is as uncertain as its true value."""
        return CellSubset(self._gaps, np.tile(rows, 2))

    def uncertainty(self, chains: int) -> SieveUncertainty:
        known = self.origin or self.posed
        return SieveUncertainty(known.rule, self.filtered.params, known.level, known.ordinary, len(self.posed.level))

    @property
    def refusals(self) -> Refusals:
        name = self.posed.model.name
        return {Conditionable: f"{name} looks only backwards, so assumptions and judgements cannot move it."}

    def carried_to(self, roles: pd.DataFrame) -> "FilterEstimate":
        old = self.posed
        posed = old.model.pose(roles, replace(old.settings, start=str(old.dataset.periods[0])))
        shift = base_shift("output", old.dataset.roles["output"], roles["output"])
        carried, gap = posed.solve(self.filtered.params, shift), self.posed.states.index("gap")
        before, after = (each.paths()["smoothed"].mean[:, gap] for each in (carried, posed.solve()))
        move = after[-1] - before[-1]
        moved = [f"the latest gap would move by {move:+.2g}"] if abs(move) > _MOVE * before.std() else []
        return replace(
            carried, origin=old, stale=call_for_reestimation(moved, len(old.dataset.periods), posed.dataset.periods)
        )

    def record(self) -> Stored:
        return {"params": self.filtered.params}

    @property
    def _gaps(self) -> _Gaps:
        return _Gaps(self.posed, self.filtered)

    def _labelled(self, blocks: Sequence[tuple[str, Quantity]], horizon: int) -> Cells:
        if horizon:
            raise EstimationError(
                f"{self.posed.model.name} gives no forecasts. Leave out --horizon, or use another model."
            )
        periods = self.posed.dataset.periods
        labels = label_cells(
            (kind, periods[summary_rows(periods, form, self.posed.settings.fiscal_year)], [state])
            for kind, (state, form) in blocks
        )
        return Cells(self._gaps.select([each for _, each in blocks]), labels, [Note(self.posed.rule.band_meaning)])
