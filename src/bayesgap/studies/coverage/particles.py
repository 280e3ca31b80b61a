"""A world whose measurement noise is log chi-squared, and the particle filter that knows the truth in it."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from scipy.special import digamma

from bayesgap.compute.replicates import Replicated, Seed, random_stream, replicate_key
from bayesgap.errors import OptionError
from bayesgap.estimators.protocols import Resampler
from bayesgap.inference.estimate import Estimate
from bayesgap.inference.problem import Problem
from bayesgap.language.kernel import Kernel
from bayesgap.language.request import Moments
from bayesgap.language.sample import Sample
from bayesgap.statespace.algebra import matvec
from bayesgap.statespace.simulation import simulate
from bayesgap.statespace.system import RANKS

PARTICLES = 10_000

_MEAN, _SD = float(digamma(0.5) + np.log(2)), float(np.pi / np.sqrt(2))


def require_local_level_form(problem: Problem) -> None:
    layout = problem.layout
    simple = len(layout.series) == len(layout.slots) == len(layout.diffuse) == 1
    if not simple or layout.record.arch or layout.record.inputs or np.isnan(problem.sample.observed).any():
        raise OptionError("Log chi-squared noise needs one complete series that is a trend plus noise, as local-level.")


def _skewed(normal: Array) -> Array:
    """The log of a squared standard normal, with mean zero and variance one."""
    return (jnp.log(normal**2) - _MEAN) / _SD


def _simulate(kernel: Kernel, shared: tuple[Sample, Array, Array], number: Array) -> tuple[Array, Array]:
    sample, stream, params = shared
    return simulate(kernel.system(params, sample), len(sample.observed), replicate_key(stream, number), _skewed)


_simulated = Replicated("the experiment's simulator", _simulate, kind="lockstep")


def skewed_samples(
    problem: Problem, params: np.ndarray, stream: np.ndarray, numbers: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Observations and true states."""
    observed, states = _simulated(problem.kernel, (problem.padded, stream, params), numbers)
    return problem.trim(observed), problem.trim(states)


def skewed_bootstrap(estimate: Estimate, seed: Seed) -> Resampler:
    """The parametric bootstrap of someone who knows the distribution of the noise."""
    draw = partial(skewed_samples, estimate.problem, estimate.params, random_stream(seed, "parametric"))
    return lambda numbers: draw(numbers)[0]


def _filter(static: tuple[Kernel, int], shared: tuple[Sample, Array, Array], number: Array) -> dict[str, Moments]:
    (kernel, count), (sample, stream, params) = static, shared
    system = kernel.system(params, sample)
    slope, drift, loading, weight, level, variance = (getattr(system, name) for name in RANKS)
    first_key, key = jax.random.split(replicate_key(stream, number))

    def moments(particles: Array, weights: Array) -> Moments:
        mean = (weights * particles).sum()
        return Moments(mean, (weights * (particles - mean) ** 2).sum())

    def step(carry: tuple[Array, Array], inputs: tuple[Array, Array]) -> tuple[tuple[Array, Array], dict[str, Moments]]:
        (particles, weights), (value, key) = carry, inputs
        mean, spread = moments(particles, weights)
        predicted = Moments(drift[0] + slope[0, 0] * mean, slope[0, 0] ** 2 * spread + (loading**2).sum())
        # Systematic resampling: a particle has as many children as there are grid points in its share of the weight.
        offset_key, shock_key = jax.random.split(key)
        ends = jnp.floor(count * jnp.cumsum(weights) + jax.random.uniform(offset_key)).astype(int)
        parents = jnp.minimum(jnp.cumsum(jnp.bincount(ends, length=count + 1))[:count], count - 1)
        shocks = matvec(jax.random.normal(shock_key, (count, loading.shape[1]), jnp.float32), loading[0])
        particles = drift[0] + slope[0, 0] * particles[parents] + shocks
        log_square = _MEAN + _SD * (value - level[0] - weight[0, 0] * particles) / jnp.sqrt(variance[0])
        weights = jax.nn.softmax((log_square - jnp.exp(log_square)) / 2)
        return (particles, weights), {"predicted": predicted, "filtered": moments(particles, weights)}

    # Under a flat prior, the first state is the first observation less a draw of the noise.
    values, noise = sample.observed[:, 0], jnp.sqrt(variance[0]) * _skewed(jax.random.normal(first_key, (count,)))
    start = (values[0] - level[0] - noise) / weight[0, 0], jnp.full(count, 1 / count)
    later = lax.scan(step, start, (values[1:], jax.random.split(key, len(values) - 1)))[1]
    first = {"predicted": Moments(jnp.nan, jnp.nan), "filtered": moments(*start)}
    return jax.tree.map(lambda head, rest: jnp.append(head, rest), first, later)


_filtered = Replicated("the particle filter", _filter, chunk=1, kind="narrow")


def particle_moments(problem: Problem, params: np.ndarray, seed: Seed, count: int = PARTICLES) -> dict[str, Moments]:
    """The true `predicted` and `filtered` mean and variance of the state in each period."""
    shared = problem.sample, random_stream(seed, "particles"), params
    return jax.tree.map(lambda rows: rows[0], _filtered((problem.kernel, count), shared, np.zeros(1, dtype=int)))
