"""A maximum of the likelihood or of the posterior, with its curvature and its rivals."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayesgap.compute.checkpoint import storable
from bayesgap.inference.covariance import covariance_root
from bayesgap.inference.priors import Priors, choose_priors
from bayesgap.inference.problem import Problem
from bayesgap.inference.search import Curvature, Optimiser, Summit, positive_inverse
from bayesgap.inference.target import states_by_kind

_RIVAL_DISTANCE = 2.0  # in the log of the objective


@storable
@dataclass(frozen=True)
class Optimum:
    params: np.ndarray
    loglik: float
    log_prior: float = 0.0

    @property
    def height(self) -> float:
        return self.loglik + self.log_prior


@dataclass(frozen=True)
class Estimate:
    """The best optimum found. `others` are the further optima, best first; `notes` say what else was met.

    It is `second_best` if a search that did not converge got higher. The objective is `loglik` plus `log_prior`.
    """

    problem: Problem
    point: np.ndarray
    loglik: float
    converged: bool
    others: tuple[Optimum, ...]
    notes: tuple[str, ...] = ()
    second_best: bool = False
    log_prior: float = 0.0

    @cached_property
    def params(self) -> np.ndarray:
        return self.problem.params_at(self.point)

    @property
    def optimum(self) -> Optimum:
        return Optimum(self.params, self.loglik, self.log_prior)

    @cached_property
    def optimiser(self) -> Optimiser:
        return Optimiser.of(self.problem)

    @cached_property
    def curvature(self) -> Curvature:
        return self.optimiser.curvature(self.point)

    def priors(self, given: Mapping[str, Any] | None = None) -> Priors:
        """The problem's, with `given` in their place. An intercept's default is centred on its estimate."""
        return choose_priors(self.problem, given, self.problem.params_at(self.problem.space.inside(self.point)))

    @property
    def at_boundary(self) -> np.ndarray:
        return self.problem.space.at_boundary(self.point)

    @property
    def rivals(self) -> list[Optimum]:
        return [other for other in self.others if self.optimum.height - other.height < _RIVAL_DISTANCE]

    @property
    def interior(self) -> np.ndarray:
        """The coordinates that have a standard error: those neither fixed nor on a boundary."""
        return self.problem.space.free & ~self.at_boundary

    def covariance(self, kind: str = "hessian") -> np.ndarray:
        """Of the parameters, with NaN for those that are not interior."""
        root, known = covariance_root(self, kind), np.where(self.interior, 1.0, np.nan)
        return root.T @ root * np.outer(known, known)

    def states(self) -> np.ndarray:
        """The smoothed states, time by state."""
        return states_by_kind(self.problem, self.params)["smoothed"].mean[0]

    def refit(self, observed: np.ndarray) -> Summit:
        """The nearest optimum for each of these samples, started from this one with its curvature."""
        return self.optimiser.run(self.problem.space.inside(self.point), self._inverse_curvature, 1e-6, observed)

    @cached_property
    def _inverse_curvature(self) -> np.ndarray:
        return positive_inverse(self.curvature.information, self.problem.space.free)
