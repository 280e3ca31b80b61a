"""The quantities that have priors, such as a cycle's size and period, and the parameters that they stand for."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from bayesgap.inference.space import autoregression, partial_autocorrelations
from bayesgap.language.declarations import MOST_PERSISTENT
from bayesgap.language.kernel import Kernel
from bayesgap.language.sample import Sample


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


class RegimeStep(NamedTuple):
    """How far the parameter `lower` lies below that of the next higher regime."""

    name: str
    lower: int
    upper: int


@dataclass(frozen=True)
class Recipe:
    """Hashable, so that it selects a compilation. In a vector of quantities each has the place of the parameter that
    it sets, and any other parameter stands for itself.
    """

    autoregressions: tuple[Autoregression, ...]
    sizes: tuple[Size, ...]
    steps: tuple[RegimeStep, ...]

    def names(self, parameters: list[str]) -> list[str]:
        """Those of the quantities."""
        own = {index: name for each in self.autoregressions for index, name in zip(each.group, each.names, strict=True)}
        own |= {size.sd: size.name for size in self.sizes} | {step.lower: step.name for step in self.steps}
        return [own.get(index, name) for index, name in enumerate(parameters)]

    def parameters(self, kernel: Kernel, quantities: Array, sample: Sample) -> Array:
        changed: dict[int, Array] = {}
        for group, _, is_cycle in self.autoregressions:
            partials = [quantities[index] for index in group]
            if is_cycle:
                periods = jnp.maximum(partials[0] * kernel.layout.specification.periods_per_year, 2.0)
                partials[:2] = [jnp.cos(2 * jnp.pi / periods), *(-persistence for persistence in partials[1:2])]
            changed |= dict(zip(group, autoregression([MOST_PERSISTENT * each for each in partials]), strict=True))
        for step in self.steps:
            changed[step.lower] = changed.get(step.upper, quantities[step.upper]) - quantities[step.lower]
        # With each size in the place of its shock's standard deviation, the state's own is too large by a known ratio.
        params = _with(quantities, changed)
        return _with(params, {sd: params[sd] ** 2 / spread for sd, spread in self._spreads(kernel, params, sample)})

    def quantities(self, kernel: Kernel, params: Array, sample: Sample) -> Array:
        """The inverse of `parameters`."""
        changed = {step.lower: params[step.upper] - params[step.lower] for step in self.steps}
        for group, _, is_cycle in self.autoregressions:
            partials = list(_partials(params, group) / MOST_PERSISTENT)
            if is_cycle:
                years = 2 * jnp.pi / jnp.arccos(partials[0]) / kernel.layout.specification.periods_per_year
                partials[:2] = [years, *(-second for second in partials[1:2])]
            changed |= dict(zip(group, partials, strict=True))
        return _with(params, changed | dict(self._spreads(kernel, params, sample)))

    def _spreads(self, kernel: Kernel, params: Array, sample: Sample) -> list[tuple[int, Array]]:
        """For each size, its place and its state's standard deviation over time."""
        if any(size.group is None for size in self.sizes):
            variances = kernel.stationary_variances(params, sample)
            return [(size.sd, jnp.sqrt(variances[size.state])) for size in self.sizes]
        shares = [math.prod(1 - each**2 for each in _partials(params, size.group)) for size in self.sizes]
        return [(size.sd, params[size.sd] / jnp.sqrt(share)) for size, share in zip(self.sizes, shares, strict=True)]


def _partials(params: Array, group: Any) -> Array:
    return partial_autocorrelations(jnp.stack([params[index] for index in group]), jnp)


def _with(vector: Array, changed: dict[int, Array]) -> Array:
    for index, value in changed.items():
        vector = jnp.where(np.arange(len(vector)) == index, value, vector)
    return vector
