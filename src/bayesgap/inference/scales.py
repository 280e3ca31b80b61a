"""Heavy tails and stochastic volatility, as a scale for each shock and period. Given those, the model is Gaussian.

A row of parameters may go on with the log scales, shock after shock. They reach ten years past the padded sample.
"""

from collections.abc import Mapping
from typing import Any

import jax.numpy as jnp
import numpy as np
import numpyro
from jax import Array
from numpyro.distributions import Gamma, Normal

from bayesgap.inference.priors import degrees_name, step_name
from bayesgap.inference.problem import Problem
from bayesgap.language.specification import Specification

_YEARS_AHEAD, _MOST_WAVES = 10, 250
_PRECISIONS, _SWINGS = "precisions", "volatility_swings"


def volatility_basis(problem: Problem) -> np.ndarray:
    """By period, the loadings on standard normals of a random walk whose steps have a variance of one a year.

    In the sample they are its cosine expansion down to swings of two years, without a mean, so that a shock's parameter
    stays its usual size. The data pin down these terms one by one, which suits the sampler. Yearly steps follow.
    """
    if not problem.layout.specification.scaled:
        return np.zeros((0, 0))
    length, per_year, rows = problem.length, problem.layout.specification.periods_per_year, len(problem.padded.observed)
    time = np.arange(rows + _YEARS_AHEAD * per_year)[:, None]
    orders = np.arange(1, min(rows // per_year, _MOST_WAVES) + 1)
    angles = np.pi * np.minimum(orders, length) / length
    waves = np.cos(angles * (np.minimum(time, length - 1) + 0.5)) / (2 * np.sin(angles / 2))
    waves *= (2 / length / per_year) ** 0.5 * (orders < length / per_year)
    return np.hstack([waves, np.clip((time - length + 1) / per_year - np.arange(_YEARS_AHEAD), 0, 1)])


def sample_log_scales(specification: Specification, sampled: Mapping[str, Array], basis: Any) -> Array:
    """NumPyro's sites for the scales, given the degrees of freedom and step sizes in `sampled`."""
    logs = dict.fromkeys(specification.scaled, jnp.zeros(len(basis)))
    if shocks := specification.heavy_tailed:
        half = _half_degrees(shocks, sampled)
        precisions = numpyro.sample(_PRECISIONS, Gamma(half, half).expand((len(shocks), len(basis) - 1)).to_event(2))
        # The first period's shocks stand for the whole past, which no single outlier should scale.
        logs |= dict(zip(shocks, jnp.pad(-jnp.log(precisions) / 2, [(0, 0), (1, 0)]), strict=True))
    if shocks := specification.volatile:
        swings = numpyro.sample(_SWINGS, Normal().expand((len(shocks), basis.shape[1])).to_event(2))
        for shock, own in zip(shocks, swings, strict=True):
            logs[shock] = logs[shock] + sampled[step_name(shock)] * (basis * own).sum(1)
    return jnp.concatenate(list(logs.values()))


def latent_count(specification: Specification, basis: Any) -> int:
    return int(len(specification.heavy_tailed) * (len(basis) - 1) + len(specification.volatile) * basis.shape[1])


def sites_at(
    specification: Specification, sampled: Mapping[str, Array], latent: Array, basis: Any
) -> tuple[dict[str, Array], Any]:
    """The sites' values at coordinates that are about standard normal under the prior, and the log Jacobian."""
    found, stretch, count = {}, jnp.zeros(()), len(specification.heavy_tailed) * (len(basis) - 1)
    if shocks := specification.heavy_tailed:
        spread = _half_degrees(shocks, sampled) ** -0.5
        logs = spread * latent[:count].reshape(len(shocks), -1) - spread**2 / 2
        found[_PRECISIONS], stretch = jnp.exp(logs), logs.sum() + logs.shape[1] * jnp.log(spread).sum()
    if shocks := specification.volatile:
        found[_SWINGS] = latent[count:].reshape(len(shocks), -1)
    return found, stretch


def _half_degrees(shocks: tuple[str, ...], sampled: Mapping[str, Array]) -> Array:
    return jnp.stack([sampled[degrees_name(shock)] for shock in shocks])[:, None] / 2
