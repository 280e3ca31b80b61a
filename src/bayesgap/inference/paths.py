"""Forecast errors, simulated samples and state paths at given parameters."""

import numpy as np
from jax import Array

from bayesgap.compute.replicates import Replicated, replicate_key, stacked
from bayesgap.inference.problem import Problem
from bayesgap.language.kernel import Kernel
from bayesgap.language.sample import Sample


def _sample_at_shared(kernel: Kernel, shared: tuple[Sample, Array, Array], number: Array) -> Array:
    sample, stream, params = shared
    return _sample_at_own(kernel, (sample, stream), (params, number))


def _sample_at_own(kernel: Kernel, shared: tuple[Sample, Array], own: tuple[Array, Array]) -> Array:
    (sample, stream), (params, number) = shared, own
    return kernel.replicate(params, sample, replicate_key(stream, number))


def _path(kernel: Kernel, shared: tuple[Sample, Array], own: tuple[Array, Array, Array]) -> Array:
    (sample, stream), (params, observed, number) = shared, own
    return kernel.draw_states(params, sample._replace(observed=observed), replicate_key(stream, number))


def _through_innovations(kernel: Kernel, shared: tuple[Array, Sample, Array], observed: Array) -> tuple[Array, Array]:
    params, sample, errors = shared
    return kernel.innovation_form(params, sample._replace(observed=observed), errors)


_innovations = Replicated("the forecast errors", _through_innovations, chunk=16)
_generated = Replicated(
    "the innovation form", lambda kernel, shared, errors: kernel.generate(*shared, errors), kind="lockstep"
)
_terms = Replicated("the likelihood by period", lambda kernel, sample, params: kernel.pointwise_loglik(params, sample))
_regimes = Replicated("the regime probabilities", lambda kernel, sample, params: kernel.regimes(params, sample))
_shock_sds = Replicated("the shocks' sizes", lambda kernel, sample, params: kernel.shock_sds(params, sample))
_samples_at_shared = Replicated("the simulator", _sample_at_shared, kind="lockstep")
_samples_at_own = Replicated("the predictive simulator", _sample_at_own)
_paths = Replicated("the simulation smoother", _path)


def standardised_errors(problem: Problem, params: np.ndarray) -> np.ndarray:
    """Time by series; NaN where an observation is missing or only pins down a diffuse state."""
    return errors_of_samples(problem, params, None)[0]


def errors_of_samples(problem: Problem, params: np.ndarray, observed: np.ndarray | None) -> np.ndarray:
    """The same for each row of `observed`."""
    return _with_errors_of(np.nan, problem, params, observed)[1]


def without_shocks(problem: Problem, params: np.ndarray, observed: np.ndarray | None) -> np.ndarray:
    """For each row of `observed`, the sample that begins like it and has no forecast errors."""
    return _with_errors_of(0.0, problem, params, observed)[0]


def _with_errors_of(size: float, problem: Problem, params: np.ndarray, observed: np.ndarray | None) -> list[np.ndarray]:
    shared = params, problem.padded, np.full(problem.padded.observed.shape, size)
    return [problem.trim(part) for part in _innovations(problem.kernel, shared, problem.pad(observed))]


def samples_with_errors(problem: Problem, params: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """The inverse of `errors_of_samples`."""
    return problem.trim(_generated(problem.kernel, (params, problem.padded), np.nan_to_num(problem.pad(errors))))


def loglik_by_period(problem: Problem, params: np.ndarray) -> np.ndarray:
    """One row for each row of `params`."""
    return problem.trim(_terms(problem.kernel, problem.padded, params))


def shock_sds(problem: Problem, params: np.ndarray) -> np.ndarray:
    """By row of `params`, period and scaled shock."""
    return problem.trim(_shock_sds(problem.kernel, problem.padded, params))


def regime_probabilities(problem: Problem, params: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Filtered and smoothed, time by regime, for a switching model."""
    filtered, smoothed = map(problem.trim, _regimes(problem.kernel, problem.padded, params[None]))
    return filtered[0], smoothed[0]


def replicate_samples(problem: Problem, params: np.ndarray, stream: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """Samples drawn from the model, at one vector of parameters or at one row each."""
    if params.ndim == 1:
        return problem.trim(_samples_at_shared(problem.kernel, (problem.padded, stream, params), numbers))
    return problem.trim(_samples_at_own(problem.kernel, (problem.padded, stream), (params, numbers)))


def state_paths(
    problem: Problem, params: np.ndarray, stream: np.ndarray, numbers: np.ndarray, observed: np.ndarray | None = None
) -> np.ndarray:
    """Draws of the states (draw, time, state) given the actual sample, or given one row of `observed` each."""
    own = stacked(np.atleast_2d(params), problem.pad(observed), numbers)
    return problem.trim(_paths(problem.kernel, (problem.padded, stream), own))
