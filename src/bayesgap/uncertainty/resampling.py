"""Bootstrap samples. Each is a function of the seed and its own number, so it can be made again when needed."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from bayesgap.compute.replicates import Replicated, Seed, random_stream, replicate_key
from bayesgap.errors import EstimationError
from bayesgap.inference.estimate import Estimate
from bayesgap.inference.paths import replicate_samples, standardised_errors
from bayesgap.inference.problem import Problem
from bayesgap.models.kernel import Kernel
from bayesgap.models.sample import Sample

Resampler = Callable[[np.ndarray], np.ndarray]  # the replicates' numbers to their observations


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


_rebuilt = Replicated("the residual bootstrap", _rebuild, lockstep=True)


def _from_residuals(problem: Problem, shared: tuple[Any, ...], numbers: np.ndarray) -> np.ndarray:
    return problem.trim(_rebuilt(problem.kernel, shared, numbers))


SCHEMES: dict[str, Callable[[Estimate, Seed], Resampler]] = {"parametric": parametric, "residual": residual}
