"""Distributions of one quantity, as plain values. Only NUTS, and priors that users wrote in NumPyro, import NumPyro."""

from dataclasses import dataclass, field
from typing import Any

import jax
import numpy as np
from scipy import special

from bayesgap.errors import OptionError
from bayesgap.language.declarations import StatedPrior

Range = tuple[float, float]

POSITIVE, UNBOUNDED = (0.0, np.inf), (-np.inf, np.inf)
# The arguments of the families whose densities are written out here, by NumPyro's names and in its order.
ARGUMENTS = {
    "Normal": ("loc", "scale"),
    "TruncatedNormal": ("loc", "scale"),
    "LogNormal": ("loc", "scale"),
    "StudentT": ("df", "loc", "scale"),
    "Gamma": ("concentration", "rate"),
    "RootInverseGamma": ("concentration", "rate"),
    "Uniform": ("low", "high"),
    "StretchedBeta": ("concentration1", "concentration0"),
}

_HEAVY_TAILS = 3.0  # degrees of freedom
_QUANTILE_DRAWS = 100_000


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Distribution:
    """A NumPyro `family` by name, with its arguments. StretchedBeta is a beta between `low` and `high`,
    and RootInverseGamma is that of a standard deviation whose square is inverse gamma.

    NumPyro's own objects flatten in an order that changes with Python's hash seed, so a program that took them would
    be compiled anew in every process. Only one that no name and arguments describe is kept as it is, in `composed`.
    """

    family: str = field(metadata={"static": True})
    arguments: dict[str, Any]
    composed: Any = None

    @staticmethod
    def of(family: str, *values: float, **limits: float) -> "Distribution":
        arguments = dict(zip(ARGUMENTS[family], values, strict=True)) | limits
        return Distribution(family, {name: np.float64(value) for name, value in arguments.items()})

    def numpyro(self) -> Any:
        import numpyro.distributions as dist

        if self.composed is not None:
            return self.composed
        if self.family == "RootInverseGamma":
            return dist.TransformedDistribution(dist.Gamma(*self.values), dist.transforms.PowerTransform(-0.5))
        if self.family != "StretchedBeta":
            return getattr(dist, self.family)(**self.arguments)
        low, high = self.arguments["low"], self.arguments["high"]
        stretch = dist.transforms.AffineTransform(low, high - low, domain=dist.constraints.unit_interval)
        return dist.TransformedDistribution(dist.Beta(*self.values), stretch)

    @property
    def values(self) -> list[Any]:
        """The arguments in NumPyro's order, without the limits of a truncation or a stretch."""
        return [self.arguments[name] for name in ARGUMENTS.get(self.family) or self.numpyro().arg_constraints]

    @property
    def support(self) -> Range:
        if self.family not in ARGUMENTS:
            support = self.numpyro().support
            return float(getattr(support, "lower_bound", -np.inf)), float(getattr(support, "upper_bound", np.inf))
        low = 0.0 if self.family in ("LogNormal", "Gamma", "RootInverseGamma") else -np.inf
        return float(self.arguments.get("low", low)), float(self.arguments.get("high", np.inf))

    def quantiles(self, shares: np.ndarray) -> np.ndarray:
        """Exact for the families in ARGUMENTS, and from draws for any other."""
        if self.family not in ARGUMENTS:
            return np.quantile(self.numpyro().sample(jax.random.key(0), (_QUANTILE_DRAWS,)), shares)
        (*degrees, first, second), (low, high) = self.values, self.support
        match self.family:
            case "LogNormal":
                return np.exp(first + second * special.ndtri(shares))
            case "StudentT":
                return first + second * special.stdtrit(degrees[0], shares)
            case "Gamma":
                return special.gammaincinv(first, shares) / second
            case "RootInverseGamma":
                return (special.gammainccinv(first, shares) / second) ** -0.5
            case "Uniform":
                return low + (high - low) * shares
            case "StretchedBeta":
                return low + (high - low) * special.betaincinv(first, second, shares)
        below, above = special.ndtr((np.array([low, high]) - first) / second)
        return first + second * special.ndtri(below + (above - below) * shares)

    def __str__(self) -> str:
        """For example Normal(0, 2.5), with the arguments in NumPyro's order."""
        limits = "({:.3g}, {:.3g})".format(*self.support)
        if self.composed is not None:
            return f"{type(self.composed).__name__} on {limits}"
        forms = {"TruncatedNormal": "Normal({}) on " + limits, "StretchedBeta": "Beta({}) transformed to " + limits}
        return forms.get(self.family, self.family + "({})").format(", ".join(f"{each:.3g}" for each in self.values))


def stated(name: str, prior: StatedPrior, unit: float, support: Range, bounds: Range) -> Distribution:
    """The family follows from the quantity's own `support`. A normal is cut to the user's `bounds`."""
    (low, high), centre, spread = support, prior.centre * unit, prior.spread * unit
    if not (low < centre < high and 0 < spread < np.inf):
        raise OptionError(
            f"The prior of '{name}' has the centre {prior.centre:g} and the spread {prior.spread:g}. "
            f"Give a centre between {low:g} and {high:g}, and a positive spread."
        )
    if support == POSITIVE:
        return Distribution.of("LogNormal", np.log(centre), prior.spread)
    if np.isfinite(high - low):
        widest = np.sqrt((centre - low) * (high - centre))
        if spread >= widest:
            raise OptionError(
                f"The prior of '{name}' is wider than its range allows. Give a spread below {widest:.3g}."
            )
        weight = ((widest / spread) ** 2 - 1) / (high - low)
        return between(low, high, weight * (centre - low), weight * (high - centre))
    if prior.heavy_tails and bounds == UNBOUNDED:
        return Distribution.of("StudentT", _HEAVY_TAILS, centre, spread)
    return normal_within(centre, spread, bounds)


def between(low: float, high: float, alpha: float, beta: float) -> Distribution:
    return Distribution.of("StretchedBeta", alpha, beta, low=low, high=high)


def normal_within(centre: float, spread: float, bounds: Range) -> Distribution:
    limits = {side: bound for side, bound in zip(("low", "high"), bounds, strict=True) if np.isfinite(bound)}
    return Distribution.of("TruncatedNormal" if limits else "Normal", centre, spread, **limits)


def from_numpyro(name: str, given: Any) -> Distribution:
    if isinstance(given, Distribution):
        return given
    import numpyro.distributions as dist

    if not isinstance(given, dist.Distribution) or given.shape() != () or given.is_discrete:
        raise OptionError(
            f"The prior of '{name}' must be a centre and a spread, such as (8, 0.2), or one continuous NumPyro "
            "distribution, such as Normal(0, 1)."
        )
    family = type(given)
    composed = Distribution("composed", {}, jax.tree.map(lambda x: np.asarray(x, dtype=float), given))
    if "Truncated" in family.__name__:
        base = given.base_dist
        return normal_within(base.loc, base.scale, composed.support) if type(base) is dist.Normal else composed
    if not family.arg_constraints or getattr(dist, family.__name__, None) is not family:
        return composed
    return Distribution(family.__name__, {each: np.float64(getattr(given, each)) for each in family.arg_constraints})


def as_plain(name: str, given: Any) -> dict[str, Any]:
    """For JSON."""
    distribution = from_numpyro(name, given)
    if distribution.composed is not None:
        raise OptionError(
            f"The prior of '{name}', a {distribution}, cannot be saved. Give a centre and a spread, or one of "
            "NumPyro's plain families, such as Gamma or Beta."
        )
    return {"family": distribution.family} | distribution.arguments


def from_plain(plain: dict[str, Any]) -> Distribution:
    """Raises ValueError unless the family is one of NumPyro's distributions."""
    if plain["family"] not in ARGUMENTS:
        import numpyro.distributions as dist

        family = getattr(dist, plain["family"], None)
        if not (isinstance(family, type) and issubclass(family, dist.Distribution)):
            raise ValueError(plain["family"])
    return Distribution(plain["family"], {name: np.float64(each) for name, each in plain.items() if name != "family"})
