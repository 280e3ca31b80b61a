"""The log density of all priors at once, over unbounded coordinates.

A positive quantity's coordinate is its log, and that of one with two bounds its logit, as in NumPyro. A mode in these
coordinates is never at a variance of zero, and lies amid the posterior's mass. The arithmetic is on whole vectors,
which compiles in a fraction of the time that a term for each prior takes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.special import betaln, gammaln, ndtr

from bayesgap.inference.distributions import ARGUMENTS, Distribution
from bayesgap.inference.recipe import Recipe
from bayesgap.language.kernel import Kernel
from bayesgap.language.sample import Sample


class Terms(NamedTuple):
    """A log density over the coordinate u of a quantity x between `low` and `high`, Jacobian included:

        constant + linear u - rate x - inverse / x² + rising log σ(u) + falling log σ(-u)
        - normal z² / 2 - heavy log(1 + z² / degrees)

    where z is u if `in_logs` and else x, less `centre` and over `spread`.
    """

    low: Any = -np.inf
    high: Any = np.inf
    constant: Any = 0.0
    linear: Any = 0.0
    rate: Any = 0.0
    inverse: Any = 0.0
    rising: Any = 0.0
    falling: Any = 0.0
    normal: Any = 0.0
    heavy: Any = 0.0
    degrees: Any = 1.0
    in_logs: Any = False
    centre: Any = 0.0
    spread: Any = 1.0


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class PriorDensity:
    """`terms` has an entry for each parameter. `further` has, by place, the distributions that they cannot express."""

    terms: Terms
    further: dict[int, Distribution]
    recipe: Recipe = field(metadata={"static": True})

    @staticmethod
    def of(recipe: Recipe, distributions: Sequence[Distribution | None]) -> "PriorDensity":
        """None stands for a fixed parameter."""
        terms = [Terms() if each is None else _terms(each) for each in distributions]
        further = {place: each for place, each in enumerate(distributions) if each and each.family not in ARGUMENTS}
        return PriorDensity(Terms(*map(np.array, zip(*terms, strict=True))), further, recipe)

    def log_prior(self, kernel: Kernel, params: Array, sample: Sample) -> tuple[Array, Array]:
        quantities = self.recipe.quantities(kernel, params, sample)
        below, above = jnp.isfinite(self.terms.low), jnp.isfinite(self.terms.high)
        rise = jnp.log(jnp.where(below, quantities - self.terms.low, 1.0))
        room = jnp.log(jnp.where(above, self.terms.high - quantities, 1.0))
        coordinates = jnp.where(below, rise - room, jnp.where(above, room, quantities))
        return self.log_density(coordinates, quantities), coordinates

    def quantities(self, coordinates: Any, xp: ModuleType = jnp) -> Any:
        below, above = xp.isfinite(self.terms.low), xp.isfinite(self.terms.high)
        low, high = xp.where(below, self.terms.low, 0.0), xp.where(above, self.terms.high, 0.0)
        away = xp.exp(xp.where(below | above, coordinates, 0.0))
        bounded = xp.where(above, xp.where(below, high - (high - low) / (1 + away), high - away), low + away)
        return xp.where(below | above, bounded, coordinates)

    def log_density(self, coordinates: Array, quantities: Array) -> Array:
        terms = self.terms
        squares = ((jnp.where(terms.in_logs, coordinates, quantities) - terms.centre) / terms.spread) ** 2
        rising = -jnp.logaddexp(0.0, -coordinates)
        each = terms.constant + terms.linear * coordinates - terms.rate * quantities - terms.normal * squares / 2
        each += terms.rising * rising + terms.falling * (rising - coordinates)
        each -= terms.inverse / jnp.where(terms.inverse > 0, quantities, 1.0) ** 2
        each -= terms.heavy * jnp.log1p(squares / terms.degrees)
        return each.sum() + sum(other.numpyro().log_prob(quantities[place]) for place, other in self.further.items())


def _terms(distribution: Distribution) -> Terms:
    """For a family that is not in ARGUMENTS, the Jacobian alone."""
    low, high = distribution.support
    link = Terms(low, high, linear=float(np.isfinite(low) != np.isfinite(high)))
    if np.isfinite(high - low):
        link = link._replace(constant=np.log(high - low), rising=1.0, falling=1.0)
    if distribution.family not in ARGUMENTS:
        return link
    *degrees, first, second = distribution.values
    match distribution.family:
        case "Uniform":
            return link._replace(constant=0.0)
        case "StretchedBeta":
            return link._replace(constant=-betaln(first, second), rising=first, falling=second)
        case "Gamma":
            return link._replace(constant=first * np.log(second) - gammaln(first), linear=first, rate=second)
        case "RootInverseGamma":
            return link._replace(
                constant=np.log(2) + first * np.log(second) - gammaln(first), linear=-2 * first, inverse=second
            )
        case "StudentT":
            constant = -betaln(degrees[0] / 2, 0.5) - np.log(degrees[0] ** 0.5 * second)
            heavy = (degrees[0] + 1) / 2
            return Terms(constant=constant, heavy=heavy, degrees=degrees[0], centre=first, spread=second)
    normal = link._replace(normal=1.0, centre=first, spread=second)
    constant = -np.log((2 * np.pi) ** 0.5 * second)
    if distribution.family == "LogNormal":
        return normal._replace(constant=constant, linear=0.0, in_logs=True)
    inside = max(ndtr((high - first) / second) - ndtr((low - first) / second), np.finfo(float).tiny)
    return normal._replace(constant=link.constant + constant - np.log(inside))
