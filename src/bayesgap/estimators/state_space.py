"""A model in the equation language, behind the protocols that results and studies rely on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayesgap.errors import EstimationError, ModelError
from bayesgap.estimators.own_trends import with_own_trends
from bayesgap.estimators.protocols import Cells, Estimand, Outcome, Stored
from bayesgap.estimators.resampling import StateSpaceUncertainty
from bayesgap.estimators.revision import revision_estimand
from bayesgap.estimators.scaled_shocks import ScaledUncertainty, at_typical_scales, with_scales
from bayesgap.estimators.staleness import reasons_to_reestimate
from bayesgap.estimators.state_cells import StateCells
from bayesgap.inference.estimate import Estimate, Optimum
from bayesgap.inference.findings import caveat_on_level, findings
from bayesgap.inference.maximum import maximise
from bayesgap.inference.objectives import ESTIMATORS
from bayesgap.inference.paths import loglik_by_period
from bayesgap.inference.prior_conflict import prior_conflicts
from bayesgap.inference.problem import Problem
from bayesgap.inference.samplers import Nuts, default_sampler
from bayesgap.inference.states import states_by_kind
from bayesgap.language.definition import Model
from bayesgap.language.layout import lay_out
from bayesgap.language.request import KINDS, Moments
from bayesgap.preparation.conditions import Conditions
from bayesgap.preparation.dataset import Dataset
from bayesgap.preparation.other_dates import counterparts, earlier_problem, later_problem
from bayesgap.preparation.outline import Outline, outline_of
from bayesgap.preparation.posing import layout_for, problem_for, problem_on
from bayesgap.preparation.settings import Settings

_NO_SCALES = np.zeros(0)
# Fields of a specification that earlier saved fits lack.
_LATER_EPISODES = ("heavy_tailed", "volatile", "shifts", "seasonal", "partial")


@dataclass(frozen=True)
class StateSpaceModel:
    """The `GapModel` of a function of equations."""

    equations: Model

    gap_in_logs = True

    @property
    def name(self) -> str:
        return self.equations.name

    @property
    def description(self) -> str:
        return self.equations.description

    @property
    def defaults(self) -> dict[str, Any]:
        return self.equations.defaults

    @property
    def options(self) -> dict[str, Any]:
        return dict(self.equations.options)

    @property
    def outline(self) -> Outline:
        return outline_of(self.equations)

    def with_options(self, options: Mapping[str, Any]) -> "StateSpaceModel":
        return StateSpaceModel(self.equations(**options))

    def pose(self, roles: pd.DataFrame, settings: Settings) -> "StateSpaceProblem":
        return StateSpaceProblem(settings, *problem_on(self.equations, roles, settings))

    def restore(self, dataset: Dataset, settings: Settings, record: Stored, check: bool) -> "StateSpaceEstimate":
        episodes: dict[str, Any] = {"switching": tuple(record["switching"]), "regimes": record["regimes"]}
        episodes |= {"breaks": tuple(map(tuple, record["breaks"])), "jumps": tuple(record["jumps"])}
        episodes["outliers"] = tuple(map(tuple, record["outlier_shocks"]))
        episodes |= {name: tuple(record.get(name, ())) for name in _LATER_EPISODES}
        episodes["pandemic"] = record.get("pandemic", False)
        layout = lay_out(replace(layout_for(self.equations, dataset.roles).specification, **episodes))
        differs = ModelError("The model given is not the one that this fit was made with. Pass that one.")
        if layout.parameters != record["parameters"]:
            raise differs
        problem, _ = problem_for(layout, dataset, replace(settings, fixed=record["held"]))
        log_scales = record.get("log_scales", _NO_SCALES)
        problem = with_scales(problem, log_scales) if log_scales.size else problem
        optima = zip(record["optima"], record["log_priors"], strict=True)
        best, *others = (Optimum(row[:-1], float(row[-1]), float(log_prior)) for row, log_prior in optima)
        if check and not np.isclose(loglik_by_period(problem, best.params[None]).sum(), best.loglik, rtol=1e-7):
            raise differs
        # The parameters are the record. The optimiser's coordinates are used while they still mean the same.
        point = record["point"]
        if not np.allclose(problem.params_at(point), best.params, rtol=1e-12, atol=0):
            point = problem.point_of(best.params)
        estimate = Estimate(
            problem,
            point,
            loglik=best.loglik,
            converged=record["converged"],
            others=tuple(others),
            notes=tuple(record["stage_notes"]),
            second_best=record["second_best"],
            log_prior=best.log_prior,
        )
        return StateSpaceProblem(settings, dataset, problem).at(estimate, log_scales)


@dataclass(frozen=True)
class StateSpaceProblem:
    """A `GapProblem`. In real time, `final` is the problem on all data."""

    settings: Settings
    dataset: Dataset
    problem: Problem
    notes: Sequence[str] = ()
    final: Problem | None = None

    @property
    def model(self) -> StateSpaceModel:
        return StateSpaceModel(self.problem.layout.specification.model)

    @property
    def states(self) -> list[str]:
        return self.problem.layout.states

    def earlier(self, roles: pd.DataFrame, settings: Settings) -> "StateSpaceProblem":
        return StateSpaceProblem(settings, *earlier_problem(self.problem, roles, settings), self.problem)

    def solve(self) -> "StateSpaceEstimate":
        found = maximise(self.problem, self.settings.starts)
        is_scaled = self.problem.layout.specification.scaled
        return self.at(*at_typical_scales(found, self.settings.starts)) if is_scaled else self.at(found)

    def at(self, estimate: Estimate, log_scales: np.ndarray = _NO_SCALES) -> "StateSpaceEstimate":
        """The estimate's own problem holds what any first stage found."""
        return StateSpaceEstimate(replace(self, problem=estimate.problem), estimate, log_scales)


@dataclass(frozen=True)
class StateSpaceEstimate:
    """A `GapEstimate`. If it was carried to these data, `origin` is the estimate on its own, and `stale` has doubts.

    With heavy tails or stochastic volatility, it takes the shocks' `log_scales` as given.
    """

    posed: StateSpaceProblem
    estimate: Estimate
    log_scales: np.ndarray
    conditions: Conditions = field(default_factory=Conditions)
    origin: Estimate | None = None
    stale: Sequence[str] = ()

    @property
    def params(self) -> pd.Series:
        return pd.Series(self.estimate.params, self.posed.problem.layout.parameters, name="estimate", copy=True)

    @property
    def as_estimated(self) -> Estimate:
        """On the data that it was estimated from."""
        return self.origin or self.estimate

    @cached_property
    def outcome(self) -> Outcome:
        found, name = self.as_estimated, self.posed.problem.estimator
        title = ESTIMATORS[name].title + (" given the shocks' typical scales" if self.log_scales.size else "")
        return Outcome(
            name,
            title,
            loglik=self.estimate.loglik,
            converged=found.converged,
            second_best=found.second_best,
            at_boundary=bool(found.at_boundary.any()),
            rival_optima=len(found.rivals),
            caveat=caveat_on_level(found),
        )

    def comparable_params(self) -> dict[str, float]:
        problem = self.posed.problem
        values = dict(zip(problem.layout.parameters, self.estimate.params, strict=True))
        names = counterparts(self.posed.final or problem, problem)
        return {name: values[own] for name, own in names.items() if own not in problem.inactive}

    def findings(self, name_inactive: bool = True) -> list[str]:
        found = [*findings(self.as_estimated, name_inactive), *self.stale]
        if name_inactive:
            found += prior_conflicts(self.as_estimated)
        return [*found, *self.state_cells.doubts()] if self.conditions else found

    def paths(self) -> dict[str, Moments]:
        problem, params = self.posed.problem, self.estimate.params
        if not self.conditions:
            return {
                kind: Moments(mean[0], variance[0])
                for kind, (mean, variance) in states_by_kind(problem, params).items()
            }
        shape = len(KINDS), problem.length, len(problem.layout.states)
        mean, variance = (part[: np.prod(shape)].reshape(shape) for part in self.cells(0).estimand.at(self._row))
        return dict(zip(KINDS, map(Moments, mean, variance), strict=True))

    def cells(self, horizon: int) -> Cells:
        return with_own_trends(
            self.state_cells.states(horizon), self.posed.problem.layout, self.posed.dataset, self._row
        )

    def summaries(self, horizon: int) -> Cells:
        return self.state_cells.summaries(horizon)

    def revision(self, rows: np.ndarray) -> Estimand:
        return revision_estimand(self.posed.problem, rows)

    def uncertainty(self, chains: int) -> StateSpaceUncertainty | ScaledUncertainty:
        sampler = default_sampler(self.posed.problem, Nuts(chains))
        if self.log_scales.size:
            return ScaledUncertainty(self.estimate, sampler, self.log_scales)
        return StateSpaceUncertainty(self.as_estimated, sampler, carried=self.origin and self.estimate)

    def given(self, conditions: Conditions) -> "StateSpaceEstimate":
        return replace(self, conditions=conditions)

    def carried_to(self, roles: pd.DataFrame) -> "StateSpaceEstimate":
        if self.log_scales.size:
            raise EstimationError(
                "With heavy tails or stochastic volatility, the sizes of the new shocks must be estimated. Estimate "
                "anew."
            )
        old, posed = self.estimate, self.posed
        dataset, problem, notes, untreated = later_problem(old.problem, posed.dataset, roles, posed.settings)
        loglik = float(loglik_by_period(problem, old.params[None]).sum())
        new = replace(old, problem=problem, loglik=loglik, others=())
        stale = reasons_to_reestimate(old, new, dataset.periods, untreated)
        return StateSpaceEstimate(
            StateSpaceProblem(posed.settings, dataset, problem, notes), new, _NO_SCALES, origin=old, stale=stale
        )

    def record(self) -> Stored:
        estimate, layout = self.estimate, self.posed.problem.layout
        optima, specification = [estimate.optimum, *estimate.others], layout.specification
        return {
            **{
                name: getattr(specification, name)
                for name in ("breaks", "switching", "regimes", "jumps", "pandemic", *_LATER_EPISODES)
            },
            "log_scales": self.log_scales,
            "outlier_shocks": specification.outliers,
            "parameters": layout.parameters,
            "held": dict(estimate.problem.fixed),
            "converged": estimate.converged,
            "second_best": estimate.second_best,
            "stage_notes": estimate.notes,
            "point": estimate.point,
            "optima": np.array([[*each.params, each.loglik] for each in optima]),
            "log_priors": np.array([each.log_prior for each in optima]),
        }

    @property
    def _row(self) -> np.ndarray:
        return np.append(self.estimate.params, self.log_scales)

    @cached_property
    def state_cells(self) -> StateCells:
        return StateCells(
            self.posed.problem, self.posed.dataset, self.conditions, self._row, self.posed.settings.fiscal_year
        )
