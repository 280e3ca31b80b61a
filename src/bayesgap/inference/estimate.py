"""A maximum of the likelihood, with its curvature and its rivals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesgap.compute.checkpoint import storable
from bayesgap.inference.bfgs import Minimum
from bayesgap.inference.covariance import covariance_root
from bayesgap.inference.problem import Problem
from bayesgap.inference.search import information_at, positive_inverse, run_searches
from bayesgap.inference.target import states_by_kind

_RIVAL_DISTANCE = 2.0  # log likelihood points


@storable
@dataclass(frozen=True)
class Optimum:
    params: np.ndarray
    loglik: float


@dataclass(frozen=True)
class Estimate:
    """The best optimum found. `others` are the further optima, best first; `notes` say what else was met.

    It is `second_best` if a search that did not converge got higher.
    """

    problem: Problem
    point: np.ndarray
    loglik: float
    converged: bool
    others: tuple[Optimum, ...]
    notes: tuple[str, ...] = ()
    second_best: bool = False

    @cached_property
    def params(self) -> np.ndarray:
        return self.problem.params_at(self.point)

    @cached_property
    def information(self) -> np.ndarray:
        """Minus the Hessian in the optimiser's coordinates."""
        return information_at(self.problem, self.point)

    @property
    def at_boundary(self) -> np.ndarray:
        return self.problem.space.at_boundary(self.point)

    @property
    def rivals(self) -> list[Optimum]:
        return [other for other in self.others if self.loglik - other.loglik < _RIVAL_DISTANCE]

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

    def refit(self, observed: np.ndarray) -> Minimum:
        """The nearest optimum for each of these samples, started from this one with its curvature."""
        return run_searches(
            self.problem, self.problem.space.inside(self.point), self._inverse_curvature, 1e-6, observed
        )

    @cached_property
    def _inverse_curvature(self) -> np.ndarray:
        return positive_inverse(self.information, self.problem.space.free)
