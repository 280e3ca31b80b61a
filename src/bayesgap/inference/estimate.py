"""A maximum of the likelihood or of the posterior, with its rivals and its asymptotic covariance."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import jax
import numpy as np
from jax import Array

from bayesgap.arguments import one_of
from bayesgap.compute.replicates import Replicated
from bayesgap.errors import EstimationError
from bayesgap.inference.priors import Priors, choose_priors
from bayesgap.inference.problem import Problem
from bayesgap.inference.search import Curvature, Optimiser, SearchResult, positive_inverse
from bayesgap.inference.states import states_by_kind
from bayesgap.language.kernel import Kernel
from bayesgap.language.sample import Sample

NOT_CONVERGED = (
    "That happens where the objective keeps rising towards a limit, because the model lacks something that the data "
    "have, such as a seasonal pattern or a break, or has more than they can tell. Heed any warning on the data, or try "
    "--estimator mode, more --starts or a --bound."
)

_RIVAL_DISTANCE = 2.0  # in the log of the objective
# A refit stops this near its maximum in the log, which is within 0.005 standard errors of it.
_REFITTED = 1e-5
_KINDS = ("hessian", "opg", "sandwich")

# The smallest eigenvalue of the information scaled to a unit diagonal; differencing leaves noise of about 1e-8.
_SINGULAR = 1e-7
# In coordinates of size one, less curvature than this is a standard error a hundred times the parameter's size.
_FLAT = 1e-4


@dataclass(frozen=True)
class Optimum:
    params: np.ndarray
    loglik: float
    log_prior: float = 0.0

    @property
    def log_posterior(self) -> float:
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
        return [other for other in self.others if self.optimum.log_posterior - other.log_posterior < _RIVAL_DISTANCE]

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

    def refit(self, observed: np.ndarray) -> SearchResult:
        """The nearest optimum for each of these samples, started from this one with its curvature."""
        return self.optimiser.run(self.problem.space.inside(self.point), self._inverse_curvature, _REFITTED, observed)

    @cached_property
    def _inverse_curvature(self) -> np.ndarray:
        return positive_inverse(self.curvature.information, self.problem.space.free)


def _period_scores(kernel: Kernel, shared: tuple[Array, Sample], direction: Array) -> Array:
    params, sample = shared
    return jax.jvp(lambda at: kernel.pointwise_loglik(at, sample), (params,), (direction,))[1]


_scores = Replicated("the scores", _period_scores)


def _directions(estimate: Estimate) -> np.ndarray:
    """How the parameters move with each interior coordinate, one row each."""
    steps = 1e-6 * np.eye(len(estimate.point))[estimate.interior]
    params_at = estimate.problem.params_at
    return (params_at(estimate.point + steps) - params_at(estimate.point - steps)) / 2e-6


def covariance_root(estimate: Estimate, kind: str = "hessian") -> np.ndarray:
    """A matrix R with R'R the covariance of the parameters, those on a boundary being taken as known."""
    one_of("kind of standard error", kind, _KINDS)
    inside, moves = estimate.interior, _directions(estimate)
    if not inside.any():
        return moves
    information = estimate.curvature.information[np.ix_(inside, inside)]
    if kind == "hessian":
        return _inverse_root(estimate, information, "Hessian") @ moves
    problem = estimate.problem
    scores = problem.trim(_scores(problem.kernel, (estimate.params, problem.padded), moves)).T
    if kind == "opg":
        # The scores stand in for the likelihood's part of the curvature, and any priors keep theirs.
        of_data = Optimiser.of(problem, "ml").curvature(estimate.point).information[np.ix_(inside, inside)]
        of_priors = np.nan_to_num(information - of_data)
        return _inverse_root(estimate, scores.T @ scores + of_priors, "outer product of gradients") @ moves
    root = _inverse_root(estimate, information, "Hessian")
    return scores @ root.T @ root @ moves


def _inverse_root(estimate: Estimate, information: np.ndarray, name: str) -> np.ndarray:
    names = np.array(estimate.problem.layout.parameters)[estimate.interior]
    curvature = np.nan_to_num(information.diagonal())
    involved = curvature < _FLAT
    if not involved.any() and np.isfinite(information).all():
        values, vectors = np.linalg.eigh(information / np.sqrt(np.outer(curvature, curvature)))
        if values[0] > _SINGULAR:
            return (vectors / np.sqrt(values)).T / np.sqrt(curvature)
        involved = np.abs(vectors[:, 0]) > 0.3 * np.abs(vectors[:, 0]).max()
    raise EstimationError(
        f"The {name} is singular or indefinite: the data do not determine {', '.join(names[involved]) or 'the fit'}. "
        "Fix such a parameter, choose a smaller model, or use a bootstrap or Bayesian band."
    )
