"""What stands behind a result. Users hold a `Fit`; the library's own studies and reports work on this."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from bayesgap.arguments import check_draws, check_horizon, check_seed
from bayesgap.catalogue.extra_series import OPTION
from bayesgap.compute.digest import digest
from bayesgap.data.checks import without_jumps_in
from bayesgap.data.conversions import is_at_annual_rate
from bayesgap.data.example import frame_or_example
from bayesgap.data.fiscal import first_month_of
from bayesgap.data.frames import find_column
from bayesgap.data.frequency import columns_at, frequency_of
from bayesgap.data.periods import spans_text
from bayesgap.data.roles import role_name
from bayesgap.data.years import ends_after, fiscal_notes, period_name, year_of
from bayesgap.errors import EstimationError, OptionError
from bayesgap.estimators.lookup import find_gap_model
from bayesgap.estimators.protocols import Cells, Conditionable, GapEstimate, GapModel, GapProblem, part_of
from bayesgap.estimators.state_space import StateSpaceEstimate, StateSpaceProblem
from bayesgap.inference.estimate import Estimate
from bayesgap.inference.problem import Problem
from bayesgap.inference.samplers import CHAINS, Sampler
from bayesgap.language.layout import Layout
from bayesgap.language.request import main_state
from bayesgap.preparation.conditions import Conditions
from bayesgap.preparation.dataset import Dataset
from bayesgap.preparation.extra import choose_extras
from bayesgap.preparation.model_choice import default_model
from bayesgap.preparation.series import resolve_columns, role_frame
from bayesgap.preparation.settings import Settings
from bayesgap.results.publication import Publication
from bayesgap.results.summary import Summarised
from bayesgap.uncertainty.simulations import Simulations


@dataclass(eq=False)
class Analysis:
    """One model on one data set. `prepare` checks and poses it, and `estimated` gives it its estimate.

    `columns` maps roles to the user's columns, and `left_out` those that the model goes without to the reason. `choice`
    says why the model was chosen, if the user named none. If the estimate was carried to these data, `origin` is the
    analysis that made it. `simulated` holds what bands have needed, by draws, seed and a digest of any
    sampler but the usual one.

    `conversions` are by role, and `unconverted` has those series as they were given, for later files to continue.
    So have `months`, of the monthly series that the model counts month by month.
    `annual_rate` says whether output is at one. `published` is what the last report on this analysis gave out.
    """

    posed: GapProblem
    columns: dict[str, str]
    notes: tuple[str, ...] = ()
    choice: str | None = None
    left_out: dict[str, str] = field(default_factory=dict)
    conditions: Conditions = field(default_factory=Conditions)
    origin: "Analysis | None" = None
    simulated: dict[tuple[int, int, str], Simulations] = field(default_factory=dict)
    conversions: dict[str, str] = field(default_factory=dict)
    unconverted: pd.DataFrame = field(default_factory=pd.DataFrame)
    months: pd.DataFrame = field(default_factory=pd.DataFrame)
    annual_rate: bool = False
    published: Publication | None = field(default=None, init=False)
    _found: GapEstimate | None = None
    _cells: dict[tuple[str, int], Cells] = field(default_factory=dict, init=False)

    def estimated(self, found: GapEstimate | None = None) -> "Analysis":
        """A copy with this estimate, or with one that is sought now."""
        found = found or self.posed.solve()
        return replace(self, posed=found.posed, _found=found, simulated={})

    def given(self, conditions: Conditions) -> "Analysis":
        """A copy with these assumptions and judgements. The parameters are the same, so it shares the simulations."""
        return (
            replace(self, conditions=conditions, _found=part_of(self.found, Conditionable).given(conditions))
            if conditions or self.conditions
            else self
        )

    @property
    def found(self) -> GapEstimate:
        assert self._found is not None
        return self._found

    @property
    def settings(self) -> Settings:
        return self.posed.settings

    @property
    def dataset(self) -> Dataset:
        return self.posed.dataset

    @property
    def periods(self) -> pd.PeriodIndex:
        return self.dataset.periods

    @property
    def first_month(self) -> int:
        """That of its years."""
        return self.settings.fiscal_year

    def name_of(self, period: pd.Period) -> str:
        return period_name(period, self.first_month)

    def is_ahead(self, spans: pd.PeriodIndex) -> np.ndarray:
        """Which of these periods or years go on after the `latest` period."""
        return ends_after(spans, self.latest, self.first_month)

    @property
    def model(self) -> GapModel:
        return self.posed.model

    @property
    def main_state(self) -> str:
        return main_state(self.posed.states)

    @cached_property
    def projected(self) -> pd.PeriodIndex:
        """The periods that have not ended, if the first series has values in them, which can only be forecasts."""
        now = pd.Period.now(self.periods.freq)
        if frequency_of(self.periods) == "annual":
            now = year_of(pd.Period.now("M"), self.first_month)
        coming = self.periods[self.periods >= now]
        return coming if self.dataset.roles.iloc[:, 0].reindex(coming).count() else coming[:0]

    @property
    def latest(self) -> pd.Period:
        """The period that a finding is for: the last that is no projection, if there is one."""
        actual = self.periods[: len(self.periods) - len(self.projected)]
        return actual[-1] if len(actual) else self.periods[-1]

    @property
    def is_nowcast(self) -> bool:
        """Whether the `latest` period has other series, but no output yet."""
        output = self.dataset.roles.get("output")
        return output is not None and output.loc[: self.latest].last_valid_index() < self.latest

    @cached_property
    def warnings(self) -> list[str]:
        found = without_jumps_in(self.layout.specification.shifts if self.is_state_space else (), self.notes)
        found += [*fiscal_notes(self.periods, self.first_month), *self.conditions.described(), *self.found.findings()]
        found += self.on_projected(
            f"The finding is for {self.name_of(self.latest)}, and the rest is a projection. The estimate and its bands "
            f"take the forecasts as facts. To keep them apart, give --end {self.latest} and put them in --assume."
        )
        return list(dict.fromkeys(found))

    def on_projected(self, consequence: str) -> list[str]:
        """A warning, if the data go on after the `latest` period."""
        if self.latest == self.periods[-1]:
            return []
        return [
            f"The data go on into {spans_text(list(self.projected), self.first_month)}, a time that has not ended, so "
            f"those values are forecasts. {consequence}"
        ]

    def assuming(self, paths: Any, judgement: Any) -> "Analysis":
        """With these in addition, as `Fit.assuming` takes them. Conditions that cannot all hold are refused."""
        conditions = self.conditions
        if paths is not None:
            conditions = conditions.with_paths(paths, self.dataset, self.columns, self.conversions, self.first_month)
        if judgement:
            conditions = conditions.with_judgements(judgement, self.dataset, self.posed.states, self.first_month)
        result = self if conditions is self.conditions else self.given(conditions)
        if conditions and (contradiction := result.state_space.state_cells.contradiction()):
            raise OptionError(contradiction)
        return result

    def facts(self) -> dict[str, str]:
        """The lines that head a summary."""
        name, choice, periods, outcome = self.model.name, self.choice, self.periods, self.found.outcome
        facts = {
            "Model": f"{name}, chosen because {choice}" if choice else name,
            "Estimator": outcome.title + (f", from the data to {self.origin.periods[-1]}" if self.origin else ""),
            "Series": ", ".join(f"{role_name(role)} = {column}" for role, column in self.columns.items()),
            "Left out": ", ".join(f"{role_name(role)} ({reason})" for role, reason in self.left_out.items()),
            "Sample": f"{self.name_of(periods[0])} to {self.name_of(periods[-1])}, {len(periods)} periods",
        }
        if np.isfinite(outcome.loglik):
            facts["Log likelihood"] = f"{outcome.loglik:.3f}" + ("" if outcome.converged else " (not converged)")
        return {label: fact for label, fact in facts.items() if fact}

    def covariance(self, kind: str) -> np.ndarray:
        if not isinstance(self.found, StateSpaceEstimate):
            raise EstimationError(f"The estimates of {self.model.name} have no asymptotic covariance. Use its bands.")
        return self.found.as_estimated.covariance(kind)

    def table(self, kind: str = "hessian") -> pd.DataFrame:
        try:
            errors = np.sqrt(self.covariance(kind).diagonal())
        except EstimationError:
            errors = np.full(len(self.found.params), np.nan)
        return self.found.params.to_frame("estimate").assign(se=errors)

    def simulations(self, draws: int, seed: int, sampler: Sampler | None = None) -> Simulations:
        """The same ones for the same draws, seed and sampler."""
        uncertainty: Any = self.found.uncertainty(CHAINS)
        is_usual = sampler is None or sampler == self.state_space.uncertainty(CHAINS).sampler
        fresh = Simulations(
            uncertainty if is_usual else replace(uncertainty, sampler=sampler), check_draws(draws), check_seed(seed)
        )
        return self.simulated.setdefault((fresh.draws, seed, "" if is_usual else digest(sampler)), fresh)

    def simulations_so_far(self) -> list[tuple[int, int, Sampler | None, Simulations]]:
        """Each after the arguments of `simulations` that gave it."""
        return [
            (draws, seed, cast(Any, made.uncertainty).sampler if name else None, made)
            for (draws, seed, name), made in self.simulated.items()
        ]

    def cells(self, horizon: int, which: str = "cells") -> Cells:
        """The estimate's `cells` or `summaries`. They are kept, so that band methods can share what they filter."""
        if (key := (which, check_horizon(horizon))) not in self._cells:
            self._cells[key] = getattr(self.found, which)(horizon)
        return self._cells[key]

    # What only a model in the equation language has

    @property
    def is_state_space(self) -> bool:
        return isinstance(self.posed, StateSpaceProblem)

    @property
    def problem(self) -> Problem:
        if not isinstance(self.posed, StateSpaceProblem):
            raise self._no_state_space()
        return self.posed.problem

    @property
    def state_space(self) -> StateSpaceEstimate:
        if not isinstance(self.found, StateSpaceEstimate):
            raise self._no_state_space()
        return self.found

    @property
    def estimate(self) -> Estimate:
        return self.state_space.estimate

    @property
    def layout(self) -> Layout:
        return self.problem.layout

    def require_no_conditions(self) -> None:
        if self.conditions:
            raise OptionError(
                "Drawn paths cannot count assumptions and judgements. Draw them from the fit without any."
            )

    def _no_state_space(self) -> OptionError:
        return OptionError(
            f"This needs a single state-space model with a likelihood, and {self.model.name} is not one. "
            "Choose another model."
        )


class HasAnalysis(Summarised):
    """A result that has an analysis behind it."""

    _analysis: Analysis


def analysis_of(result: HasAnalysis) -> Analysis:
    """The one way in for other modules, which keeps it out of the members that users see."""
    return result._analysis  # noqa: SLF001


def _with_extras(model: GapModel, frame: pd.DataFrame, settings: Settings) -> tuple[GapModel, Settings, list[str]]:
    if not settings.extra:
        return model, settings, []
    if OPTION not in model.defaults:
        raise OptionError(f"The model {model.name} takes no --extra series. Use the default model, or leave them out.")
    plain = model.with_options({OPTION: ()})
    chosen, settings, notes = choose_extras(frame, settings, plain.outline)
    return plain.with_options({OPTION: chosen}), settings, notes


def prepare(model: Any, data: Any, settings: Settings) -> Analysis:
    frame = frame_or_example(data)
    settings = settings.with_fiscal_year(first_month_of(frame))
    model, reason, spare, choice_notes = default_model(frame, settings) if model is None else (model, None, (), ())
    settings = replace(settings, convert={find_column(frame, name): how for name, how in settings.convert.items()})
    chosen = find_gap_model(model).with_options(settings.options)
    chosen, settings, extra_notes = _with_extras(chosen, frame, settings)
    columns, column_notes = resolve_columns(chosen.outline, frame, settings)
    roles = role_frame(chosen.outline, frame, columns, settings, spare)
    posed = chosen.pose(roles.frame, settings)
    notes = [*frame.attrs.get("notes", ()), *choice_notes, *column_notes, *extra_notes, *roles.notes, *posed.notes]
    notes += settings.without_effect(columns.values())
    used = {role: columns[role] for role in roles.frame if role in columns}
    conversions = {role: settings.convert[column] for role, column in used.items() if column in settings.convert}
    frequency = frequency_of(roles.frame.index)
    unconverted = {role: columns_at(frame, [used[role]], frequency)[0].iloc[:, 0] for role in conversions}
    return Analysis(
        posed,
        used,
        tuple(dict.fromkeys(notes)),
        reason,
        roles.left_out,
        conversions=conversions,
        unconverted=pd.DataFrame(unconverted, roles.frame.index),
        months=roles.months,
        annual_rate="output" in used and is_at_annual_rate(frame, used["output"], conversions.get("output")),
    )
