"""Draws from the priors."""

from typing import Any

import jax
import numpy as np
from jax import Array

from bayesgap.compute.precision import double_precision
from bayesgap.compute.programs import Program
from bayesgap.compute.replicates import Seed, random_stream, replicate_key
from bayesgap.errors import EstimationError
from bayesgap.inference.numpyro_model import parameters
from bayesgap.inference.priors import Priors
from bayesgap.inference.problem import Problem
from bayesgap.inference.recipe import Recipe
from bayesgap.models.kernel import Kernel

_MOST_ROUNDS = 50


def _draw(static: tuple[Kernel, Recipe, int], distributions: dict, space: Any, sample: Any, seed: Any) -> Array:
    (kernel, recipe, count), key = static, replicate_key(*seed)
    keys = jax.random.split(key, len(distributions))
    sampled = {
        name: each.numpyro().sample(own, (count,))
        for own, (name, each) in zip(keys, distributions.items(), strict=True)
    }
    return jax.vmap(lambda one: parameters(kernel, recipe, one, space, sample))(sampled)


_draws = Program("the draws from the priors", _draw)


@double_precision()
def draw_from_priors(problem: Problem, priors: Priors, draws: int, seed: Seed) -> np.ndarray:
    """Rows of parameters. As in the posterior, what is out of bounds or not stationary has no mass."""
    kept: list[np.ndarray] = []
    for attempt in range(_MOST_ROUNDS):
        arguments = priors.distributions, problem.space, problem.padded, (random_stream(seed, "prior"), attempt)
        params = np.asarray(_draws((problem.kernel, priors.recipe, draws), *arguments))
        kept.append(params[problem.allows(params)])
        if sum(map(len, kept)) >= draws:
            return np.concatenate(kept)[:draws]
    raise EstimationError("The priors put almost no mass on stationary parameters within the bounds. Move them there.")
