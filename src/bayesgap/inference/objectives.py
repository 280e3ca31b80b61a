"""What a search maximises: the log likelihood, plus whatever an objective adds to it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import jax
import jax.numpy as jnp
from jax import Array

from bayesgap.inference.priors import choose_priors
from bayesgap.inference.problem import Problem
from bayesgap.language.kernel import Kernel
from bayesgap.language.sample import Sample


class Objective(Protocol):
    """A tree of arrays, so that other values need no new compilation."""

    def log_prior(self, kernel: Kernel, params: Array, sample: Sample) -> tuple[Array, Array]:
        """What is added to the log likelihood, and the coordinates over which that is a log density."""


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class MaximumLikelihood:
    def log_prior(self, kernel: Kernel, params: Array, sample: Sample) -> tuple[Array, Array]:
        return jnp.zeros(()), params


def _posterior_mode(problem: Problem) -> Objective:
    return choose_priors(problem).density


@dataclass(frozen=True)
class Criterion:
    """`value_name` is what the objective's value is called."""

    title: str
    value_name: str
    objective: Callable[[Problem], Objective]


ESTIMATORS = {
    "ml": Criterion("maximum likelihood", "log likelihood", lambda _: MaximumLikelihood()),
    "mode": Criterion("posterior mode", "log posterior", _posterior_mode),
}
