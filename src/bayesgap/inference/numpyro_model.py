"""Any model as a NumPyro model, on the same likelihood that maximum likelihood and the bootstrap use."""

from collections.abc import Callable, Mapping

import jax.numpy as jnp
import numpyro
from jax import Array
from numpyro.distributions import Unit

from bayesgap.inference.distributions import Distribution
from bayesgap.inference.recipe import Recipe
from bayesgap.inference.space import Space
from bayesgap.models.kernel import Kernel
from bayesgap.models.sample import Sample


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
    loglik: Callable[[Array, Sample], Array],
) -> dict[str, Array]:
    """Sample the priors, add the log likelihood as the factor `loglik`, and return the parameters by name."""
    sampled = {name: numpyro.sample(name, distribution.numpyro()) for name, distribution in distributions.items()}
    params = parameters(kernel, recipe, sampled, space, sample)
    named = dict(zip(kernel.layout.parameters, params, strict=True))
    for name in named:
        if name not in sampled:
            numpyro.deterministic(name, named[name])
    value = loglik(params, sample)
    # `numpyro.factor` does the same, but fails if ArviZ 1 was imported before `numpyro.distributions`.
    factor = Unit(jnp.where(space.contains(params) & jnp.isfinite(value), value, -jnp.inf))
    numpyro.sample("loglik", factor, obs=factor.sample(None), infer={"is_auxiliary": True})
    return named
