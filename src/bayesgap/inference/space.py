"""Free coordinates for the optimiser, and the parameters that they stand for.

A bounded parameter is a function of its coordinate that touches the bound and turns back, as a sine does. An estimate
on a boundary, such as a variance of zero, is then an ordinary optimum that BFGS reaches in a few steps. In logs it
would lie at infinity.
"""

from collections.abc import Mapping, Sequence
from types import ModuleType
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Bool, Float

from bayesgap.errors import OptionError, choices
from bayesgap.inference.units import Units
from bayesgap.language.declarations import MOST_PERSISTENT
from bayesgap.language.layout import Layout

Bounds = Mapping[str, tuple[float | None, float | None]]
Groups = Sequence[Sequence[int]]

# In coordinates of size one: a standard deviation below 0.2% of its typical size is zero.
_AT_BOUNDARY = 2e-3


class Space(NamedTuple):
    """Arrays with one entry a parameter, so that other bounds or fixed values need no new compilation.

    `fixed` is NaN for an estimated parameter. Where `partial` is true, the bounds are those of a partial
    autocorrelation, which keeps its autoregression stationary.
    """

    lower: Float[Any, " parameter"]
    upper: Float[Any, " parameter"]
    scale: Float[Any, " parameter"]
    fixed: Float[Any, " parameter"]
    is_sd: Bool[Any, " parameter"]
    partial: Bool[Any, " parameter"]

    @property
    def free(self) -> np.ndarray:
        return np.isnan(self.fixed)

    def sides(self, xp: ModuleType = np) -> tuple[Any, Any]:
        """Which parameters have two bounds, and which have one."""
        below, above = xp.isfinite(self.lower), xp.isfinite(self.upper)
        return below & above, below ^ above

    def contains(self, params: Any) -> Any:
        """Which rows are within the bounds, apart from those of autoregressions."""
        return (self.partial | ((params >= self.lower) & (params <= self.upper))).all(-1)

    def distance_to_boundary(self, point: np.ndarray) -> np.ndarray:
        two, one = self.sides()
        return np.where(two & self.free, np.abs(np.cos(point)), np.where(one & self.free, np.abs(point), np.inf))

    def at_boundary(self, point: np.ndarray) -> np.ndarray:
        return self.distance_to_boundary(point) < _AT_BOUNDARY

    def inside(self, point: np.ndarray) -> np.ndarray:
        """`point` moved off the boundaries, where the gradient is zero and an optimiser would never leave."""
        two, _ = self.sides()
        near = self.distance_to_boundary(point) < 0.05
        return np.where(near, np.where(two, np.sign(np.sin(point)) * (np.pi / 2 - 0.2), 0.3), point)


def stationary_groups(layout: Layout) -> list[list[int]]:
    return [[layout.parameters.index(name) for name in group] for group in layout.record.stationary_groups]


def constrain(space: Space, groups: Groups, point: Any, xp: ModuleType = jnp) -> Any:
    """The parameters at `point`."""
    two, one = space.sides(xp)
    lower, upper = (xp.where(xp.isfinite(bound), bound, 0.0) for bound in (space.lower, space.upper))
    away = space.scale * xp.where(space.is_sd & (lower == 0), xp.abs(point), xp.sqrt(1 + point**2) - 1)
    values = xp.where(
        two,
        lower + (upper - lower) * (1 + xp.sin(point)) / 2,
        xp.where(one, xp.where(xp.isfinite(space.lower), lower + away, upper - away), space.scale * point),
    )
    for group in groups:
        for index, coefficient in zip(group, autoregression([values[..., index] for index in group]), strict=True):
            here = space.partial & (np.arange(len(space.lower)) == index)
            values = xp.where(here, coefficient[..., None], values)
    return xp.where(xp.isnan(space.fixed), values, space.fixed)


def unconstrain(space: Space, groups: Groups, params: np.ndarray) -> np.ndarray:
    """A point whose parameters are `params`, or are the nearest ones inside the bounds."""
    values = np.array(params, dtype=float)
    for group in groups:
        if space.partial[group[0]]:
            values[list(group)] = partial_autocorrelations(values[list(group)])
    values = np.clip(values, space.lower, space.upper)
    two, one = space.sides()
    with np.errstate(invalid="ignore"):
        between = np.arcsin(np.clip(2 * (values - space.lower) / (space.upper - space.lower) - 1, -1, 1))
        away = np.minimum(values - space.lower, space.upper - values) / space.scale
        away = np.where(space.is_sd & (space.lower == 0), away, np.sqrt((1 + away) ** 2 - 1))
    return np.where(two, between, np.where(one, away, values / space.scale))


def autoregression(partials: Sequence[Any]) -> list[Any]:
    """The coefficients that have these partial autocorrelations (Durbin and Levinson)."""
    coefficients: list[Any] = []
    for partial in partials:
        coefficients = [a - partial * b for a, b in zip(coefficients, coefficients[::-1], strict=True)] + [partial]
    return coefficients


def partial_autocorrelations(coefficients: Any, xp: ModuleType = np) -> Any:
    """The inverse of `autoregression`, along the last axis. All are inside (-1, 1) if and only if it is stationary."""
    partials = []
    with np.errstate(divide="ignore", invalid="ignore"):
        while coefficients.shape[-1]:
            last, rest = coefficients[..., -1:], coefficients[..., :-1]
            partials.append(last)
            coefficients = (rest + last * rest[..., ::-1]) / (1 - last**2)
    return xp.concatenate(partials[::-1], axis=-1)


def build_space(layout: Layout, units: Units, fixed: Mapping[str, float], bounds: Bounds) -> Space:
    names, declared = layout.parameters, list(layout.record.parameters.values())
    for name in [*fixed, *bounds]:
        if name not in names:
            raise OptionError(f"The model has no parameter '{name}' to fix or bound. {choices(name, names)}")
    lower, upper = np.array([[each.lower, each.upper] for each in declared], dtype=float).reshape(-1, 2).T
    for name, (low, high) in bounds.items():
        index = names.index(name)
        own = f"({lower[index]:g}, {upper[index]:g})"
        lower[index] = np.maximum(lower[index], -np.inf if low is None else low)
        upper[index] = np.minimum(upper[index], np.inf if high is None else high)
        if not lower[index] < upper[index]:
            raise OptionError(f"The bounds of '{name}' leave no room. Give a lower and then an upper one within {own}.")

    scale = units.parameters * np.array([each.typical for each in declared])
    values = np.full(len(names), np.nan)
    for index, name in enumerate(names):
        if name in fixed:
            values[index] = fixed[name]
            if not (np.isfinite(values[index]) and lower[index] <= values[index] <= upper[index]):
                allowed = f"{lower[index]:g} to {upper[index]:g}"
                raise OptionError(f"'{name}' cannot be fixed at {fixed[name]}. Choose a number from {allowed}.")
        elif not units.places[name]:
            values[index] = np.clip(scale[index] * declared[index].is_sd, lower[index], upper[index])

    partial = np.zeros(len(names), dtype=bool)
    for group in stationary_groups(layout):
        # With a member fixed or bounded, stationarity is kept by the likelihood, which is NaN outside it.
        if not any(names[index] in fixed or names[index] in bounds for index in group):
            partial[group], lower[group], upper[group] = True, -MOST_PERSISTENT, MOST_PERSISTENT
    return Space(lower, upper, scale, values, np.array([each.is_sd for each in declared], dtype=bool), partial)


def has_unit_root(params: np.ndarray, groups: list[list[int]]) -> np.ndarray:
    """Whether any of these autoregressions is within rounding of the edge of stationarity, for each row."""
    edges = [~(np.abs(partial_autocorrelations(params[..., group])) < 1 - 2e-4).all(-1) for group in groups]
    return np.any(edges, axis=0) if edges else np.zeros(params.shape[:-1], dtype=bool)
