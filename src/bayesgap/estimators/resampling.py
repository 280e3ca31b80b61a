"""The uncertainty of a state-space estimate, with its bootstrap samples.

A sample is a function of the seed and of its own number, so it can be made again when needed.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from bayesgap.compute.replicates import Replicated, Seed, random_stream, replicate_key
from bayesgap.errors import EstimationError
from bayesgap.estimators.protocols import Resampler, Stored
from bayesgap.estimators.refits import Refits
from bayesgap.inference.estimate import Estimate, covariance_root
from bayesgap.inference.paths import errors_of_samples, replicate_samples, samples_with_errors, standardised_errors
from bayesgap.inference.problem import Problem
from bayesgap.inference.samplers import PosteriorDraws, Sampler
from bayesgap.inference.space import has_unit_root, stationary_groups
from bayesgap.language.centring import Centring
from bayesgap.language.kernel import Kernel
from bayesgap.language.sample import Sample


@dataclass(frozen=True)
class StateSpaceUncertainty:
    """The `ParameterUncertainty` that supports every band method. `schemes` lets an experiment bring its own samples.

    If the estimate was `carried` to later data, its bootstrap samples go on to their end, and refits ignore that part.
    """

    estimate: Estimate
    sampler: Sampler
    schemes: Mapping[str, Callable[[Estimate, Seed], Resampler]] = field(default_factory=lambda: SCHEMES)
    carried: Estimate | None = None

    @property
    def calibrated_by(self) -> str:
        """Narrowing was tuned on one series without regimes, and holds too under a model's own priors. Elsewhere it
        makes the band too narrow, as docs/evidence/coverage.md shows.
        """
        layout = self.estimate.problem.layout
        if not layout.specification.switching and (len(layout.series) == 1 or layout.record.priors):
            return "narrowed-bayes"
        return "widened-bayes" if self.estimate.at_boundary.any() else "bayes"

    @property
    def params(self) -> np.ndarray:
        return self.estimate.params

    def covariance_root(self) -> tuple[np.ndarray, list[str]]:
        names = np.array(self.estimate.problem.layout.parameters)
        return covariance_root(self.estimate), list(names[self.estimate.at_boundary])

    def admissible(self, params: np.ndarray) -> np.ndarray:
        """A standard deviation's sign means nothing, so a negative one counts as its absolute value."""
        params = np.where(self.estimate.problem.space.is_sd, np.abs(params), params)
        return params[self.estimate.problem.allows(params)]

    def resampler(self, scheme: str, seed: Seed) -> Resampler:
        resampler = self.schemes[scheme](self.estimate, seed)
        if self.carried is not None:
            resampler = partial(
                _continued, self.estimate, self.carried, resampler, self.schemes[scheme](self.carried, seed)
            )
        return partial(_centred, self.estimate.problem.centring, resampler)

    def refit(self, observed: np.ndarray) -> Refits:
        problem = self.estimate.problem
        if self.carried is not None:
            observed = np.where(np.isnan(problem.sample.observed), np.nan, observed[:, : problem.length])
        found = self.estimate.refit(observed)
        groups = [group for group in stationary_groups(problem.layout) if not has_unit_root(self.params, [group])]
        params = problem.params_at(found.point)
        outcomes = np.where(found.converged, 2 * has_unit_root(params, groups), 1)
        return Refits(params, found.loglik, outcomes.astype(np.int8))

    def posterior(self, draws: int, seed: Seed, record: Stored | None = None) -> PosteriorDraws:
        return self.sampler(self.estimate, draws, seed, record)


def _centred(centring: Centring, resampler: Resampler, numbers: np.ndarray) -> np.ndarray:
    return centring.applied(resampler(numbers))


def _continued(old: Estimate, new: Estimate, before: Resampler, after: Resampler, numbers: np.ndarray) -> np.ndarray:
    """Samples of the new length that begin with the forecast errors of the old ones, to suit the old refits."""
    known = errors_of_samples(old.problem, old.params, before(numbers))
    errors = errors_of_samples(new.problem, new.params, after(numbers)).copy()
    errors[:, : old.problem.length] = np.where(np.isnan(known), errors[:, : old.problem.length], known)
    return samples_with_errors(new.problem, new.params, errors)


def parametric(estimate: Estimate, seed: Seed) -> Resampler:
    """Samples drawn from the fitted model."""
    return partial(replicate_samples, estimate.problem, estimate.params, random_stream(seed, "parametric"))


def residual(estimate: Estimate, seed: Seed) -> Resampler:
    """Samples rebuilt through the innovation form from resampled forecast errors (Stoffer and Wall 1991)."""
    problem = estimate.problem
    errors = standardised_errors(problem, estimate.params)
    usable = ~np.isnan(errors)
    if usable.sum(0).min() < 3:
        name = problem.layout.series[usable.sum(0).argmin()]
        raise EstimationError(f"'{name}' has too few forecast errors to resample. Use a parametric bootstrap.")
    errors = problem.pad(((errors - np.nanmean(errors, axis=0)) / np.nanstd(errors, axis=0))[None])[0]
    usable = ~np.isnan(errors)
    # Row numbers with the usable ones first: for any series, then for each.
    masks = np.column_stack([usable.any(axis=1), usable])
    pools = (np.argsort(~masks, axis=0, kind="stable"), masks.sum(0))
    shared = (estimate.params, problem.padded, errors, pools, random_stream(seed, "residual"))
    return partial(_from_residuals, problem, shared)


def _rebuild(kernel: Kernel, shared: tuple[Array, Sample, Array, tuple[Array, Array], Array], number: Array) -> Array:
    params, sample, errors, (rows, counts), stream = shared
    picks = (jax.random.uniform(replicate_key(stream, number), rows.shape) * counts).astype(int)
    donors = jnp.take_along_axis(rows, picks, axis=0)
    # Whole periods are drawn, which keeps large errors together. A series missing in its donor draws on its own.
    together, alone = errors[donors[:, 0]], jnp.take_along_axis(errors, donors[:, 1:], axis=0)
    return kernel.generate(params, sample, jnp.where(jnp.isnan(together), alone, together))


_rebuilt = Replicated("the residual bootstrap", _rebuild, kind="lockstep")


def _from_residuals(problem: Problem, shared: tuple[Any, ...], numbers: np.ndarray) -> np.ndarray:
    return problem.trim(_rebuilt(problem.kernel, shared, numbers))


SCHEMES: dict[str, Callable[[Estimate, Seed], Resampler]] = {"parametric": parametric, "residual": residual}
