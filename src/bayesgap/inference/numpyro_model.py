"""Any model as a NumPyro model, on the same likelihood that maximum likelihood and the bootstrap use."""

from collections.abc import Callable, Mapping
from typing import Any

import jax.numpy as jnp
import numpyro
from jax import Array
from numpyro.distributions import Unit

from bayesgap.inference.recipe import Recipe
from bayesgap.inference.space import Space
from bayesgap.models.kernel import Kernel
from bayesgap.models.sample import Sample


def model(
    kernel: Kernel,
    recipe: Recipe,
    distributions: Mapping[str, Any],
    space: Space,
    sample: Sample,
    loglik: Callable[[Array, Sample], Array],
) -> dict[str, Array]:
    """Sample the priors, add the log likelihood as the factor `loglik`, and return the parameters by name."""
    sampled = {name: numpyro.sample(name, distribution) for name, distribution in distributions.items()}
    params = recipe.parameters(kernel, sampled, space, sample)
    named = dict(zip(kernel.layout.parameters, params, strict=True))
    for name in named:
        if name not in sampled:
            numpyro.deterministic(name, named[name])
    value = loglik(params, sample)
    # `numpyro.factor` does the same, but fails if ArviZ 1 was imported before `numpyro.distributions`.
    factor = Unit(jnp.where(space.contains(params) & jnp.isfinite(value), value, -jnp.inf))
    numpyro.sample("loglik", factor, obs=factor.sample(None), infer={"is_auxiliary": True})
    return named
