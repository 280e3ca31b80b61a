"""What stands behind a result. Users hold a `Fit`; the library's own studies and reports work on this."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayesgap.arguments import check_draws, check_horizon, check_probability, check_seed
from bayesgap.catalogue.lookup import find_model
from bayesgap.data.example import frame_or_example
from bayesgap.errors import EstimationError
from bayesgap.estimators.state_space import StateSpaceEstimator
from bayesgap.inference.estimate import Estimate
from bayesgap.inference.findings import findings
from bayesgap.inference.importance import log_posterior
from bayesgap.inference.maximum import maximise
from bayesgap.inference.objectives import ESTIMATORS
from bayesgap.inference.paths import standardised_errors
from bayesgap.inference.priors import choose_priors
from bayesgap.inference.problem import Problem
from bayesgap.inference.samplers import Sampler, default_sampler
from bayesgap.inference.states import StateEstimand
from bayesgap.language.definition import Model
from bayesgap.language.layout import Layout
from bayesgap.language.request import Request
from bayesgap.preparation.dataset import Dataset, forecast_notes, future_inputs
from bayesgap.preparation.model_choice import ModelChoice, default_model
from bayesgap.preparation.posing import problem_on
from bayesgap.preparation.series import resolve_columns, role_frame
from bayesgap.preparation.settings import Settings
from bayesgap.results.bands import Bands
from bayesgap.results.cells import label_cells
from bayesgap.results.summary import Summarised
from bayesgap.uncertainty.band import Band
from bayesgap.uncertainty.methods import band_by
from bayesgap.uncertainty.revision import revision_estimand
from bayesgap.uncertainty.simulations import Simulations


@dataclass(eq=False)
class Analysis:
    """One model on one data set. `prepare` checks and poses it, and `estimated` gives it its estimate.

    `columns` maps roles to the user's columns, and `left_out` those that the model goes without to the reason. `choice`
    says why the model was chosen, if the user named none. `simulated` holds what bands have needed, by draws and seed.
    """

    settings: Settings
    columns: dict[str, str]
    dataset: Dataset
    problem: Problem
    notes: tuple[str, ...]
    choice: str | None = None
    left_out: dict[str, str] = field(default_factory=dict)
    _estimate: Estimate | None = None
    simulated: dict[tuple[int, int], Simulations] = field(default_factory=dict, init=False)
    _estimands: dict[int, StateEstimand] = field(default_factory=dict, init=False)

    def estimated(self, estimate: Estimate | None = None) -> "Analysis":
        """A copy with this estimate, or with one that is sought now. Its problem holds what any first stage found."""
        estimate = estimate or maximise(self.problem, self.settings.starts)
        return replace(self, problem=estimate.problem, _estimate=estimate)

    @property
    def estimate(self) -> Estimate:
        assert self._estimate is not None
        return self._estimate

    @property
    def layout(self) -> Layout:
        return self.problem.layout

    @property
    def periods(self) -> pd.PeriodIndex:
        return self.dataset.periods

    @property
    def model(self) -> Model:
        return self.layout.specification.model

    @cached_property
    def warnings(self) -> list[str]:
        return [*self.notes, *findings(self.estimate)]

    def facts(self) -> dict[str, str]:
        """The lines that head a summary."""
        name, choice, periods, estimate = self.model.name, self.choice, self.periods, self.estimate
        left_out = ", ".join(f"{role} ({reason})" for role, reason in self.left_out.items())
        return {
            "Model": f"{name}, chosen because {choice}" if choice else name,
            "Estimator": ESTIMATORS[self.problem.estimator].title,
            "Series": ", ".join(f"{role} = {column}" for role, column in self.columns.items()),
            **({"Left out": left_out} if left_out else {}),
            "Sample": f"{periods[0]} to {periods[-1]}, {len(periods)} periods",
            "Log likelihood": f"{estimate.loglik:.3f}" + ("" if estimate.converged else " (not converged)"),
        }

    def table(self, kind: str = "hessian") -> pd.DataFrame:
        try:
            errors = np.sqrt(self.estimate.covariance(kind).diagonal())
        except EstimationError:
            errors = np.full(len(self.estimate.params), np.nan)
        return pd.DataFrame({"estimate": self.estimate.params, "se": errors}, self.layout.parameters)

    def simulations(self, draws: int, seed: int, sampler: Sampler | None = None) -> Simulations:
        """The same ones for the same draws and seed, unless the sampler is not the default one."""
        key, default = (check_draws(draws), check_seed(seed)), default_sampler(self.problem)
        fresh = Simulations(StateSpaceEstimator(self.estimate, sampler or default), *key)
        return self.simulated.setdefault(key, fresh) if sampler in (None, default) else fresh

    def estimand(self, horizon: int) -> StateEstimand:
        """Every state in every period, and `horizon` forecasts."""
        if (horizon := check_horizon(horizon)) not in self._estimands:
            future = future_inputs(self.layout, self.dataset, horizon) if horizon else {}
            self._estimands[horizon] = StateEstimand(self.problem, Request(horizon=horizon), future)
        return self._estimands[horizon]

    def compile_ahead(self, horizon: int) -> None:
        """Run what a report needs after the search, at meaningless parameters, so that it is compiled by then."""
        problem, params = self.problem, np.zeros(len(self.layout.parameters))
        if problem.estimator == "mode":
            log_posterior(problem, choose_priors(problem), params[None, problem.space.free])
        self.estimand(horizon).moments(params)
        standardised_errors(problem, params)
        revision_estimand(problem, np.array([problem.length - 1])).moments(params)

    def bands(self, method: str, simulations: Simulations, level: float, horizon: int = 0) -> Bands:
        level = check_probability("level", level)
        return self.labelled(method, band_by(method, simulations, self.estimand(horizon)), level, horizon)

    def labelled(self, method: str, band: Band, level: float, horizon: int) -> Bands:
        """A band for `estimand(horizon)`, as users get it."""
        labels = label_cells(self.layout, self.periods, Request(horizon=horizon))
        band = replace(band, notes=(*band.notes, *forecast_notes(self.layout, self.dataset, horizon)))
        return Bands(method, level, band, labels, self.model.name, self.layout.main_state)


class HasAnalysis(Summarised):
    """A result that has an analysis behind it."""

    _analysis: Analysis


def analysis_of(result: HasAnalysis) -> Analysis:
    """The one way in for other modules, which keeps it out of the members that users see."""
    return result._analysis  # noqa: SLF001


def prepare(model: Any, data: Any, settings: Settings) -> Analysis:
    frame = frame_or_example(data)
    choice = default_model(frame, settings) if model is None else ModelChoice(find_model(model))
    chosen = choice.model(**settings.options)
    columns, column_notes = resolve_columns(chosen, frame, settings)
    roles = role_frame(chosen, frame, columns, settings, choice.spare)
    dataset, problem, notes = problem_on(chosen, roles.frame, settings)
    notes = [*frame.attrs.get("notes", ()), *choice.notes, *column_notes, *roles.notes, *notes]
    notes += settings.without_effect(columns.values())
    used = {role: columns[role] for role in roles.frame}
    return Analysis(settings, used, dataset, problem, tuple(dict.fromkeys(notes)), choice.reason, roles.left_out)
