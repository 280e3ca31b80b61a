"""NumPyro distributions from a centre and a spread, in words, and as plain values that can be saved."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import numpyro.distributions as dist
from numpyro.distributions import constraints, transforms

from bayesgap.errors import OptionError
from bayesgap.models.declarations import StatedPrior

Range = tuple[float, float]

POSITIVE, UNBOUNDED = (0.0, np.inf), (-np.inf, np.inf)

_HEAVY_TAILS = 3.0  # degrees of freedom
_TRUNCATED = (dist.LeftTruncatedDistribution, dist.RightTruncatedDistribution, dist.TwoSidedTruncatedDistribution)


def stated(name: str, prior: StatedPrior, unit: float, support: Range, bounds: Range) -> Any:
    """The family follows from the quantity's own `support`. A normal is cut to the user's `bounds`."""
    (low, high), centre, spread = support, prior.centre * unit, prior.spread * unit
    if not (low < centre < high and 0 < spread < np.inf):
        raise OptionError(
            f"The prior of '{name}' has the centre {prior.centre:g} and the spread {prior.spread:g}. "
            f"Give a centre between {low:g} and {high:g}, and a positive spread."
        )
    if support == POSITIVE:
        return dist.LogNormal(np.log(centre), prior.spread)
    if np.isfinite(high - low):
        widest = np.sqrt((centre - low) * (high - centre))
        if spread >= widest:
            raise OptionError(
                f"The prior of '{name}' is wider than its range allows. Give a spread below {widest:.3g}."
            )
        weight = ((widest / spread) ** 2 - 1) / (high - low)
        return between(low, high, weight * (centre - low), weight * (high - centre))
    if prior.heavy_tails and bounds == UNBOUNDED:
        return dist.StudentT(_HEAVY_TAILS, centre, spread)
    return normal_within(centre, spread, bounds)


def between(low: float, high: float, alpha: float, beta: float) -> Any:
    stretch = transforms.AffineTransform(float(low), float(high - low), domain=constraints.unit_interval)
    return dist.TransformedDistribution(dist.Beta(float(alpha), float(beta)), stretch)


def normal_within(centre: float, spread: float, bounds: Range) -> Any:
    limits = {side: bound for side, bound in zip(("low", "high"), bounds, strict=True) if np.isfinite(bound)}
    return dist.TruncatedNormal(centre, spread, **limits) if limits else dist.Normal(centre, spread)


def checked(name: str, distribution: Any) -> Any:
    if not isinstance(distribution, dist.Distribution) or distribution.shape() != () or distribution.is_discrete:
        raise OptionError(
            f"The prior of '{name}' must be a centre and a spread, such as (8, 0.2), or one continuous NumPyro "
            "distribution, such as Normal(0, 1)."
        )
    return distribution


def as_plain(distribution: Any) -> dict[str, Any]:
    """The family and its arguments."""
    if isinstance(distribution, _TRUNCATED) and type(distribution.base_dist) is dist.Normal:
        limits = {side: float(getattr(distribution, side)) for side in ("low", "high") if hasattr(distribution, side)}
        return as_plain(distribution.base_dist) | limits | {"family": "TruncatedNormal"}
    family = type(distribution)
    composed = isinstance(distribution, _TRUNCATED) or not family.arg_constraints
    if composed or getattr(dist, family.__name__, None) is not family:
        raise OptionError(
            f"A prior of the kind {family.__name__} cannot be saved. Give a centre and a spread, or one of NumPyro's "
            "plain families, such as Gamma or Beta."
        )
    return {"family": family.__name__} | {name: float(getattr(distribution, name)) for name in family.arg_constraints}


def from_plain(plain: Mapping[str, Any]) -> Any:
    family = getattr(dist, plain["family"], None)
    if family is not dist.TruncatedNormal and not (isinstance(family, type) and issubclass(family, dist.Distribution)):
        raise ValueError(plain["family"])
    return family(**{name: float(value) for name, value in plain.items() if name != "family"})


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
