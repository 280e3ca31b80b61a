"""Draws from the priors, and the priors in words."""

from functools import partial
from typing import Any

import jax
import numpy as np
import numpyro.distributions as dist
from jax import Array

from bayesgap.compute.replicates import Seed, random_stream, replicate_key
from bayesgap.compute.settings import double_precision
from bayesgap.errors import EstimationError
from bayesgap.inference.numpyro_model import parameters
from bayesgap.inference.priors import Priors, Recipe
from bayesgap.inference.problem import Problem
from bayesgap.models.kernel import Kernel

_MOST_ROUNDS = 50
_TRUNCATED = (dist.LeftTruncatedDistribution, dist.RightTruncatedDistribution, dist.TwoSidedTruncatedDistribution)


@partial(jax.jit, static_argnums=(0, 1, 2))
def _draw(
    kernel: Kernel, recipe: Recipe, count: int, distributions: dict, space: Any, sample: Any, key: Array
) -> Array:
    keys = jax.random.split(key, len(distributions))
    sampled = {name: each.sample(own, (count,)) for own, (name, each) in zip(keys, distributions.items(), strict=True)}
    return jax.vmap(lambda one: parameters(kernel, recipe, one, space, sample))(sampled)


@double_precision()
def draw_from_priors(problem: Problem, priors: Priors, draws: int, seed: Seed) -> np.ndarray:
    """Rows of parameters. As in the posterior, what is out of bounds or not stationary has no mass."""
    kept: list[np.ndarray] = []
    for attempt in range(_MOST_ROUNDS):
        key = replicate_key(random_stream(seed, "prior"), attempt)
        arguments = priors.distributions, problem.space, problem.padded, key
        params = np.asarray(_draw(problem.kernel, priors.recipe, draws, *arguments))
        kept.append(params[problem.allows(params)])
        if sum(map(len, kept)) >= draws:
            return np.concatenate(kept)[:draws]
    raise EstimationError("The priors put almost no mass on stationary parameters within the bounds. Move them there.")


def describe(distribution: Any) -> str:
    """For example Normal(0, 2.5), with arguments in NumPyro's order."""
    if isinstance(distribution, _TRUNCATED):
        return f"{describe(distribution.base_dist)} on {_range(distribution.support)}"
    if type(distribution) is dist.TransformedDistribution:
        return f"{describe(distribution.base_dist)} transformed to {_range(distribution.support)}"
    arguments = ", ".join(f"{float(getattr(distribution, name)):.3g}" for name in distribution.arg_constraints)
    return f"{type(distribution).__name__}({arguments})"


def _range(support: Any) -> str:
    return (
        f"({float(getattr(support, 'lower_bound', -np.inf)):.3g}, {float(getattr(support, 'upper_bound', np.inf)):.3g})"
    )
