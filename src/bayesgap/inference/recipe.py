"""The quantities that have priors, such as a cycle's size and period, and the parameters that they stand for."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from numpyro.distributions.transforms import biject_to

from bayesgap.inference.space import Space, autoregression, partial_autocorrelations
from bayesgap.models.declarations import MOST_PERSISTENT
from bayesgap.models.kernel import Kernel
from bayesgap.models.sample import Sample


class Autoregression(NamedTuple):
    """Parameter indexes, and the names of their partial autocorrelations. A cycle's are a period and a persistence."""

    group: tuple[int, ...]
    names: tuple[str, ...]
    is_cycle: bool


class Size(NamedTuple):
    """A state's standard deviation over time, which sets that of its shock, the parameter `sd`.

    If the state is a pure autoregression in that shock, `group` indexes the coefficients, which saves solving for it.
    """

    name: str
    sd: int
    state: int
    group: tuple[int, ...] | None


class Step(NamedTuple):
    """How far the parameter `lower` lies below that of the next higher regime."""

    name: str
    lower: int
    upper: int


@dataclass(frozen=True)
class Recipe:
    """Hashable, so that it selects a compilation. A parameter that it does not set has a prior of its own."""

    autoregressions: tuple[Autoregression, ...]
    sizes: tuple[Size, ...]
    steps: tuple[Step, ...]

    def parameters(self, kernel: Kernel, sampled: Mapping[str, Array], space: Space, sample: Sample) -> Array:
        """The parameter vector that these quantities imply."""
        layout = kernel.layout
        values = [sampled.get(name, space.fixed[index]) for index, name in enumerate(layout.parameters)]
        for group, names, is_cycle in self.autoregressions:
            partials = [sampled[name] for name in names]
            if is_cycle:
                periods = jnp.maximum(partials[0] * layout.specification.periods_per_year, 2.0)
                partials[:2] = [jnp.cos(2 * jnp.pi / periods), *(-persistence for persistence in partials[1:2])]
            for index, value in zip(group, autoregression([MOST_PERSISTENT * each for each in partials]), strict=True):
                values[index] = value
        for step in self.steps:
            values[step.lower] = values[step.upper] - sampled[step.name]
        for size in self.sizes:
            values[size.sd] = sampled[size.name]
        for size, spread in zip(self.sizes, self._spreads(kernel, jnp.stack(values), sample), strict=True):
            values[size.sd] = sampled[size.name] ** 2 / spread
        return jnp.stack(values)

    def quantities(self, kernel: Kernel, params: Array, sample: Sample) -> dict[str, Array]:
        """The inverse of `parameters`. The parameters themselves are among the result."""
        found = dict(zip(kernel.layout.parameters, params, strict=True))
        for group, names, is_cycle in self.autoregressions:
            partials = list(_partials(params, group) / MOST_PERSISTENT)
            if is_cycle:
                years = 2 * jnp.pi / jnp.arccos(partials[0]) / kernel.layout.specification.periods_per_year
                partials[:2] = [years, *(-second for second in partials[1:2])]
            found |= dict(zip(names, partials, strict=True))
        found |= {step.name: params[step.upper] - params[step.lower] for step in self.steps}
        spreads = self._spreads(kernel, params, sample)
        return found | {size.name: spread for size, spread in zip(self.sizes, spreads, strict=True)}

    def _spreads(self, kernel: Kernel, params: Array, sample: Sample) -> list[Array]:
        """The standard deviation over time of each state that has a size."""
        if any(size.group is None for size in self.sizes):
            variances = kernel.stationary_variances(params, sample)
            return [jnp.sqrt(variances[size.state]) for size in self.sizes]
        return [params[size.sd] / jnp.sqrt(jnp.prod(1 - _partials(params, size.group) ** 2)) for size in self.sizes]


def _partials(params: Array, group: Any) -> Array:
    return partial_autocorrelations(jnp.stack([params[index] for index in group]), jnp)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class PriorDensity:
    """The priors' log density over unbounded coordinates, in the order of their sorted names.

    A positive quantity's coordinate is its log, and that of one with two bounds its logit, as in NumPyro. A mode in
    these coordinates is never at a variance of zero, and lies amid the posterior's mass.
    """

    distributions: dict[str, Any]
    recipe: Recipe = field(metadata={"static": True})

    def log_prior(self, kernel: Kernel, params: Array, sample: Sample) -> tuple[Array, Array]:
        quantities = self.recipe.quantities(kernel, params, sample)
        coordinates = self.coordinates([quantities[name] for name in sorted(self.distributions)])
        unused = [jnp.zeros(())] * (len(params) - len(coordinates))
        return sum(self.at(coordinates)[1].values(), jnp.zeros(())), jnp.stack([*coordinates, *unused])

    def coordinates(self, values: Any) -> list[Array]:
        supports = [self.distributions[name].support for name in sorted(self.distributions)]
        return [biject_to(support).inv(value) for support, value in zip(supports, values, strict=True)]

    def at(self, coordinates: Any) -> tuple[dict[str, Array], dict[str, Array]]:
        """By name, the quantity at each coordinate, and its log density."""
        values, densities = {}, {}
        for (name, distribution), coordinate in zip(sorted(self.distributions.items()), coordinates, strict=True):
            link = biject_to(distribution.support)
            values[name] = link(coordinate)
            densities[name] = distribution.log_prob(values[name]) + link.log_abs_det_jacobian(coordinate, values[name])
        return values, densities
