"""Any model as a NumPyro model, on the likelihood that every other method uses, and draws from its priors."""

from collections.abc import Callable, Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from jax import Array
from numpyro.distributions import Unit

from bayesgap.compute.devices import device_for
from bayesgap.compute.programs import Program
from bayesgap.compute.replicates import Seed, random_stream, replicate_key
from bayesgap.errors import EstimationError
from bayesgap.inference.distributions import Distribution
from bayesgap.inference.priors import Priors
from bayesgap.inference.problem import Problem
from bayesgap.inference.recipe import Recipe
from bayesgap.inference.scales import sample_log_scales, volatility_basis
from bayesgap.inference.space import Space
from bayesgap.language.kernel import Kernel
from bayesgap.language.sample import Sample

_MOST_ROUNDS = 50


def parameters(kernel: Kernel, recipe: Recipe, sampled: Mapping[str, Array], space: Space, sample: Sample) -> Array:
    """The parameter vector that the sampled quantities imply."""
    names = recipe.names(kernel.layout.parameters)
    quantities = [sampled.get(name, space.fixed[index]) for index, name in enumerate(names)]
    return recipe.parameters(kernel, jnp.stack(quantities), sample)


def model(
    kernel: Kernel,
    recipe: Recipe,
    distributions: Mapping[str, Distribution],
    space: Space,
    sample: Sample,
    basis: Any,
    loglik: Callable[[Array, Sample], Array],
) -> dict[str, Array]:
    """Sample the priors, add the log likelihood as the factor `loglik`, and return the parameters by name.

    `basis` is that of any volatility.
    """
    sampled = {name: numpyro.sample(name, distribution.numpyro()) for name, distribution in distributions.items()}
    row = params = parameters(kernel, recipe, sampled, space, sample)
    named = dict(zip(kernel.layout.parameters, params, strict=True))
    for name in named:
        if name not in sampled:
            numpyro.deterministic(name, named[name])
    if (specification := kernel.layout.specification).scaled:
        row = jnp.append(params, sample_log_scales(specification, sampled, basis))
        numpyro.deterministic("log_scales", row[len(params) :].reshape(-1, len(basis)))
    value = loglik(row, sample)
    # `numpyro.factor` does the same, but fails if ArviZ 1 was imported before `numpyro.distributions`.
    factor = Unit(jnp.where(space.contains(params) & jnp.isfinite(value), value, -jnp.inf))
    numpyro.sample("loglik", factor, obs=factor.sample(None), infer={"is_auxiliary": True})
    return named


def _draw(
    static: tuple[Kernel, Recipe, int], distributions: dict, space: Any, sample: Any, basis: Any, seed: Any
) -> tuple[Array, dict[str, Array]]:
    (kernel, recipe, count), key = static, replicate_key(*seed)
    keys, specification = jax.random.split(key, len(distributions)), kernel.layout.specification
    sampled = {
        name: each.numpyro().sample(own, (count,))
        for own, (name, each) in zip(keys, distributions.items(), strict=True)
    }
    params = jax.vmap(lambda one: parameters(kernel, recipe, one, space, sample))(sampled)
    if not specification.scaled:
        return params, sampled
    scales = jax.vmap(lambda own, one: numpyro.handlers.seed(sample_log_scales, own)(specification, one, basis))
    log_scales = scales(jax.random.split(jax.random.fold_in(key, len(keys)), count), sampled)
    return jnp.hstack([params, log_scales]), sampled


_draws = Program("the draws from the priors", _draw)


def draw_from_priors(
    problem: Problem, priors: Priors, draws: int, seed: Seed
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Rows of parameters with any log scales, and by name the quantities that were drawn for them.

    As in the posterior, what is out of bounds or not stationary has no mass.
    """
    kept: list[np.ndarray] = []
    quantities: list[np.ndarray] = []
    for attempt in range(_MOST_ROUNDS):
        arguments = (
            priors.distributions,
            problem.space,
            problem.padded,
            volatility_basis(problem),
            (random_stream(seed, "prior"), attempt),
        )
        with jax.default_device(device_for(draws)):
            params, sampled = jax.tree.map(np.asarray, _draws((problem.kernel, priors.recipe, draws), *arguments))
        allowed = problem.allows(params[:, : len(problem.layout.parameters)])
        kept.append(params[allowed])
        quantities.append(np.array([*sampled.values()])[:, allowed])
        if sum(map(len, kept)) >= draws:
            return np.concatenate(kept)[:draws], dict(zip(sampled, np.hstack(quantities)[:, :draws], strict=True))
    raise EstimationError("The priors put almost no mass on stationary parameters within the bounds. Move them there.")
