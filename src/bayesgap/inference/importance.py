"""The posterior by importance sampling from its mode, with Pareto-smoothed weights (Vehtari and others 2024)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from bayesgap.compute.replicates import Replicated, Seed, random_stream
from bayesgap.inference.estimate import Estimate
from bayesgap.inference.prior_density import PriorDensity
from bayesgap.inference.priors import Priors
from bayesgap.inference.problem import Problem
from bayesgap.inference.space import Space
from bayesgap.language.kernel import Kernel
from bayesgap.language.sample import Sample

# Above this shape the weights' tail is too heavy for their mean to be trusted.
MOST_PARETO_K = 0.7

_DEGREES_OF_FREEDOM = 15.0
_FEWEST_PROPOSALS, _FEWEST_EFFECTIVE, _MOST_ROUNDS = 1000, 100, 8
# A proposal's moments are trusted as if they came from this many draws a dimension.
_TRUST = 5.0
# Filtering at a draw costs far more than drawing it, so a band takes a few that stand for many.
_HALVINGS = 3
# In the log of the posterior. A peak further below the mode would need to be very wide to hold any weight.
_LOWEST_RIVAL = 5.0


@dataclass(frozen=True)
class WeightedDraws:
    """Rows of `params`, by `names`, and of the priors' `quantities`, with `weights` that add up to one."""

    priors: Priors
    names: list[str]
    params: np.ndarray
    quantities: np.ndarray
    weights: np.ndarray
    pareto_k: float
    component_count: int

    # Draws that fail their checks are not used at all.
    findings = ()
    divergences = 0

    @property
    def effective_size(self) -> float:
        return float(1 / (self.weights**2).sum())

    @property
    def facts(self) -> dict[str, object]:
        return {
            "Sampler": "importance sampling from the mode",
            "Draws": f"{len(self.weights)}, of which {self.effective_size:.0f} are effective",
            "Pareto k": f"{self.pareto_k:.2f}; up to {MOST_PARETO_K} is reliable",
        }

    @cached_property
    def variables(self) -> dict[str, np.ndarray]:
        """The parameters, then the further quantities that have priors, as one chain of equally likely draws."""
        rows = self._resampled(len(self.weights))[None]
        columns = zip([*self.names, *self.priors.names], [*self.params.T, *self.quantities.T], strict=True)
        return {name: values[rows] for name, values in columns}

    @property
    def diagnostics(self) -> dict[str, tuple[float, float, float]]:
        """As for chains. Independent draws have no R-hat, and one effective size."""
        fixed = set(self.priors.names) - set(self.priors.by_name)
        return {name: (np.nan, self.effective_size, np.nan) for name in self.variables if name not in fixed}

    def components(self) -> np.ndarray:
        rows = self._resampled(2**_HALVINGS * self.component_count)
        for _ in range(_HALVINGS):
            rows = rows[balanced_half(self.quantities[rows])]
        return self.params[rows]

    def record(self) -> dict[str, Any]:
        return {
            name: getattr(self, name) for name in ("params", "quantities", "weights", "pareto_k", "component_count")
        }

    def _resampled(self, count: int) -> np.ndarray:
        return np.searchsorted(np.cumsum(self.weights), (np.arange(count) + 0.5) / count)


def balanced_half(points: np.ndarray) -> np.ndarray:
    """The numbers of half of the rows, whose mean is much nearer to that of all than a random half's would be.

    Of each pair, the one is kept that undoes more of the imbalance so far. Neither is favoured, so there is no bias.
    """
    pairs = np.arange(len(points)).reshape(2, -1).T
    steps = points[pairs[:, 0]] - points[pairs[:, 1]]
    steps = steps / np.maximum(steps.std(0), np.finfo(float).tiny)
    imbalance, kept = np.zeros(points.shape[1]), []
    for (first, second), step in zip(pairs, steps, strict=True):
        takes_first = imbalance @ step <= 0
        imbalance += step if takes_first else -step
        kept.append(first if takes_first else second)
    return np.array(kept)


def _log_posterior(kernel: Kernel, shared: tuple[PriorDensity, Space, Sample], coordinates: Array) -> tuple[Array, ...]:
    density, space, sample = shared
    quantities = density.quantities(coordinates)
    params = density.recipe.parameters(kernel, quantities, sample)
    value = kernel.loglik(params, sample) + density.log_density(coordinates, quantities)
    return jnp.where(space.contains(params) & jnp.isfinite(value), value, -jnp.inf), params, quantities


_log_posteriors = Replicated("the posterior density", _log_posterior, chunk=512)


def log_posterior(problem: Problem, priors: Priors, coordinates: np.ndarray) -> tuple[np.ndarray, ...]:
    """For rows of the coordinates that are not fixed: the log density, the parameters and the quantities."""
    rows = np.tile(problem.space.fixed, (len(coordinates), 1))
    rows[:, problem.space.free] = coordinates
    return _log_posteriors(problem.kernel.for_loglik, (priors.density, problem.space, problem.padded), rows)


def sample_by_importance(mode: Estimate, priors: Priors, draws: int, seed: Seed) -> WeightedDraws | None:
    """At least half of `draws` effective ones, or None if the weights cannot be trusted to give them.

    Proposals are Student t, at first with Laplace's moments and then with those of the draws so far. All rounds are
    weighted together against the mixture of their proposals, so none is wasted. Each rival peak has a proposal of its
    own in every round.
    """
    problem, random = mode.problem, np.random.default_rng(random_stream(seed, "importance"))
    first = current = _peaks(mode)
    if not np.isfinite(first[0].root).all():
        return None
    wanted, components = (max(draws // part, min(draws, _FEWEST_EFFECTIVE)) for part in (2, 4))
    proposals: list[Proposal] = []
    rounds = []
    for number in range(_MOST_ROUNDS):
        proposals += current
        coordinates = np.vstack([each.draw(random, max(_FEWEST_PROPOSALS, draws)) for each in current])
        rounds.append((coordinates, *log_posterior(problem, priors, coordinates)))
        coordinates, log_densities, params, quantities = map(np.concatenate, zip(*rounds, strict=True))
        if np.isfinite(log_densities).mean() < 0.1:
            return None
        ratios = log_densities - np.logaddexp.reduce([each.log_density(coordinates) for each in proposals])
        weights, pareto_k = smoothed_weights(ratios)
        if number and pareto_k <= MOST_PARETO_K and 1 / (weights**2).sum() >= wanted:
            return WeightedDraws(priors, problem.layout.parameters, params, quantities, weights, pareto_k, components)
        current = _adapted(first, coordinates, weights)
    return None


def _peaks(mode: Estimate) -> list["Proposal"]:
    """Laplace's approximation at the mode and at each rival. A rival that is no proper peak has the mode's shape."""
    problem, found = mode.problem, [laplace(mode)]
    for other in mode.others:
        if mode.optimum.log_posterior - other.log_posterior < _LOWEST_RIVAL:
            rival = laplace(replace(mode, point=problem.space.inside(problem.point_of(other.params))))
            if np.isfinite(rival.centre).all():
                found.append(rival if np.isfinite(rival.root).all() else replace(rival, root=found[0].root))
    return found


def _adapted(peaks: list["Proposal"], rows: np.ndarray, weights: np.ndarray) -> list["Proposal"]:
    """Each moves towards its own share of the weighted draws."""
    densities = np.array([each.log_density(rows) for each in peaks])
    shares = weights * np.exp(densities - np.logaddexp.reduce(densities))
    return [
        each.towards(rows, own / own.sum()) if own.sum() > 1e-6 else each
        for each, own in zip(peaks, shares, strict=True)
    ]


@dataclass(frozen=True)
class Proposal:
    """A Student t with the scale matrix root root'."""

    centre: np.ndarray
    root: np.ndarray

    def draw(self, random: np.random.Generator, count: int) -> np.ndarray:
        stretch = np.sqrt(_DEGREES_OF_FREEDOM / random.chisquare(_DEGREES_OF_FREEDOM, (count, 1)))
        return self.centre + stretch * random.standard_normal((count, len(self.centre))) @ self.root.T

    def log_density(self, rows: np.ndarray) -> np.ndarray:
        """Up to a constant that all proposals share."""
        squares = (((rows - self.centre) @ np.linalg.inv(self.root).T) ** 2).sum(1)
        tail = np.log1p(squares / _DEGREES_OF_FREEDOM) * (_DEGREES_OF_FREEDOM + len(self.centre)) / 2
        return np.asarray(-tail - np.log(self.root.diagonal()).sum())

    def towards(self, rows: np.ndarray, weights: np.ndarray) -> "Proposal":
        """Its moments moved towards those of weighted draws, the further the more of them are effective."""
        effective, mean = 1 / (weights**2).sum(), weights @ rows
        share = effective / (effective + _TRUST * len(mean))
        covariance = share * (weights * (rows - mean).T) @ (rows - mean) + (1 - share) * self.root @ self.root.T
        return Proposal(mean, np.linalg.cholesky(covariance))


def laplace(mode: Estimate) -> Proposal:
    """The normal approximation in the priors' coordinates that are not fixed. NaN unless the mode is a proper peak."""
    (information, coordinates, slopes), free = mode.curvature, mode.problem.space.free
    information, slopes = information[np.ix_(free, free)], slopes[np.ix_(free, free)]
    try:
        root = np.linalg.cholesky(slopes @ np.linalg.solve(information, slopes.T))
    except np.linalg.LinAlgError:
        root = np.nan * slopes
    return Proposal(coordinates[free], root * (np.nan if mode.at_boundary.any() else 1.0))


def smoothed_weights(log_ratios: np.ndarray) -> tuple[np.ndarray, float]:
    """Weights whose largest follow the generalised Pareto distribution that fits them, and its shape k."""
    weights = np.exp(log_ratios - log_ratios.max())
    size = int(np.ceil(min(len(weights) / 5, 3 * np.sqrt(len(weights)))))
    threshold, *tail = np.argsort(weights)[-size - 1 :]
    shape, scale = _fit_pareto(weights[tail] - weights[threshold])
    if np.isfinite(shape):
        quantiles = scale * np.expm1(-shape * np.log1p(-(np.arange(size) + 0.5) / size)) / shape
        weights[tail] = np.minimum(weights[threshold] + quantiles, 1.0)
    return weights / weights.sum(), shape


def _fit_pareto(excesses: np.ndarray) -> tuple[float, float]:
    """Shape and scale for rising `excesses`, by the posterior mean of Zhang and Stephens (2009)."""
    count = len(excesses)
    points, quartile = 30 + int(count**0.5), excesses[int(count / 4 + 0.5) - 1]
    if quartile < 1e-100:
        return np.inf, np.nan
    rates = 1 / excesses[-1] + (1 - np.sqrt(points / (np.arange(points) + 0.5))) / (3 * quartile)
    shapes = np.log1p(-rates[:, None] * excesses).mean(1)
    profile = count * (np.log(-rates / shapes) - shapes - 1)
    rate = np.average(rates, weights=np.exp(profile - profile.max()))
    shape = np.log1p(-rate * excesses).mean()
    # Ten imagined draws with a shape of one half steady the estimate from a short tail.
    return float((count * shape + 5) / (count + 10)), float(-shape / rate)
