"""Asymptotic covariances of an estimate. At a posterior mode, that by the Hessian is Laplace's approximation."""

from typing import TYPE_CHECKING

import jax
import numpy as np
from jax import Array

from bayesgap.arguments import one_of
from bayesgap.compute.replicates import Replicated
from bayesgap.errors import EstimationError
from bayesgap.inference.search import Optimiser
from bayesgap.models.kernel import Kernel
from bayesgap.models.sample import Sample

if TYPE_CHECKING:
    from bayesgap.inference.estimate import Estimate

_KINDS = ("hessian", "opg", "sandwich")

# The smallest eigenvalue of the information scaled to a unit diagonal; differencing leaves noise of about 1e-8.
_SINGULAR = 1e-7
# In coordinates of size one, less curvature than this is a standard error a hundred times the parameter's size.
_FLAT = 1e-4


def _period_scores(kernel: Kernel, shared: tuple[Array, Sample], direction: Array) -> Array:
    params, sample = shared
    return jax.jvp(lambda at: kernel.pointwise_loglik(at, sample), (params,), (direction,))[1]


_scores = Replicated("the scores", _period_scores)


def boundary_notes(estimate: "Estimate", method: str) -> tuple[str, ...]:
    names = ", ".join(np.array(estimate.problem.layout.parameters)[estimate.at_boundary])
    return (f"{method} counts no uncertainty for the boundary estimate of {names}.",) if names else ()


def _directions(estimate: "Estimate") -> np.ndarray:
    """How the parameters move with each interior coordinate, one row each."""
    steps = 1e-6 * np.eye(len(estimate.point))[estimate.interior]
    params_at = estimate.problem.params_at
    return (params_at(estimate.point + steps) - params_at(estimate.point - steps)) / 2e-6


def covariance_root(estimate: "Estimate", kind: str = "hessian") -> np.ndarray:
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


def _inverse_root(estimate: "Estimate", information: np.ndarray, name: str) -> np.ndarray:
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
