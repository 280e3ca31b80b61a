"""Any model as a NumPyro model, on the same likelihood that maximum likelihood and the bootstrap use."""

from collections.abc import Callable, Mapping
from typing import Any

import jax.numpy as jnp
import numpyro
from jax import Array
from numpyro.distributions import Unit

from bayesgap.inference.priors import Recipe
from bayesgap.inference.space import Space, autoregression
from bayesgap.models.declarations import MOST_PERSISTENT
from bayesgap.models.kernel import Kernel
from bayesgap.models.sample import Sample


def parameters(kernel: Kernel, recipe: Recipe, sampled: Mapping[str, Array], space: Space, sample: Sample) -> Array:
    """The parameter vector that the sampled quantities imply."""
    layout = kernel.layout
    values = [sampled.get(name, space.fixed[index]) for index, name in enumerate(layout.parameters)]
    for group, names, is_cycle in recipe.autoregressions:
        partials = [sampled[name] for name in names]
        if is_cycle:
            periods = jnp.maximum(partials[0] * layout.specification.periods_per_year, 2.0)
            partials[:2] = [jnp.cos(2 * jnp.pi / periods), *(-persistence for persistence in partials[1:2])]
        for index, value in zip(group, autoregression([MOST_PERSISTENT * each for each in partials]), strict=True):
            values[index] = value
    for index, above, name in recipe.steps:
        values[index] = values[above] - sampled[name]
    if recipe.sizes:
        for index, _, name in recipe.sizes:
            values[index] = sampled[name]
        variances = kernel.stationary_variances(jnp.stack(values), sample)
        for index, state, name in recipe.sizes:
            values[index] = sampled[name] ** 2 / jnp.sqrt(variances[state])
    return jnp.stack(values)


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
