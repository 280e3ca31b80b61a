"""The hierarchical model over economies: each quantity is normal across them, with an unknown centre and spread."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from jax import Array
from jax.scipy.linalg import solve_triangular
from numpyro.diagnostics import split_gelman_rubin
from numpyro.infer import NUTS

from bayesgap.compute.precision import double_precision
from bayesgap.compute.programs import Program
from bayesgap.compute.replicates import random_stream, replicate_key
from bayesgap.studies.learning.evidence import Evidence, LearntQuantity

_CHAINS, _WARMUP, _DRAWS = 2, 200, 300
# The group's spread is thought to lie within this log standard deviation of that of the model's own prior.
_SPREAD_DOUBT = 0.4
_MOST_R_HAT = 1.05


class Likelihoods(NamedTuple):
    """By economy, to second order, with each quantity measured in its prior's spreads from its prior's centre."""

    point: Any
    score: Any
    information: Any


class Group(NamedTuple):
    """Draws of the coordinates that a further economy would have, and of the model's own priors, by quantity."""

    predicted: np.ndarray
    before: np.ndarray
    warnings: list[str]


def model(likelihoods: Likelihoods) -> None:
    """Each economy's own values are integrated out, which leaves no funnel for the sampler."""
    count = likelihoods.point.shape[1]
    centre = numpyro.sample("centre", dist.Normal().expand([count]).to_event())
    spread = numpyro.sample("spread", dist.LogNormal(0.0, _SPREAD_DOUBT).expand([count]).to_event())

    def marginal(point: Array, score: Array, information: Array) -> Array:
        away = centre - point
        root = jnp.linalg.cholesky(jnp.eye(count) + information * jnp.outer(spread, spread))
        pull = solve_triangular(root, spread * (score - information @ away), lower=True)
        return score @ away - away @ information @ away / 2 + pull @ pull / 2 - jnp.log(root.diagonal()).sum()

    factor = dist.Unit(jax.vmap(marginal)(*likelihoods).sum())
    numpyro.sample("economies", factor, obs=factor.sample(None), infer={"is_auxiliary": True})


def _chain(_: None, likelihoods: Likelihoods, stream: Array, number: Array) -> tuple[dict[str, Array], Array]:
    sampler = NUTS(model, init_strategy=numpyro.infer.init_to_median)

    def step(state: Any, _: None) -> tuple[Any, tuple[Any, Array]]:
        state = sampler.sample(state, (likelihoods,), {})
        return state, (state.z, state.diverging)

    start = sampler.init(replicate_key(stream, number), _WARMUP, model_args=(likelihoods,))
    return jax.tree.map(lambda rows: rows[_WARMUP:], jax.lax.scan(step, start, length=_WARMUP + _DRAWS)[1])


_chains = Program("the model of the group", _chain)


@double_precision()
def learn_group(economies: Sequence[Evidence], quantities: Sequence[LearntQuantity], seed: int) -> Group:
    """An economy that lacks a quantity says nothing of it."""
    count, places = len(quantities), [[quantities.index(each) for each in own.quantities] for own in economies]
    centres, spreads = np.full((2, len(economies), count), np.nan)
    for row, own in enumerate(economies):
        centres[row, places[row]], spreads[row, places[row]] = own.prior_centres, own.prior_spreads
    origin, unit = np.nanmean(centres, 0), np.sqrt(np.nanmean(spreads**2, 0) + np.nanvar(centres, 0))

    def standardised(own: Evidence, at: list[int]) -> Likelihoods:
        pick = np.eye(count)[:, at]
        # Where the likelihood bends the wrong way, it is taken as straight.
        values, vectors = np.linalg.eigh(own.information * np.outer(unit[at], unit[at]))
        information = pick @ (vectors * np.maximum(values, 0.0)) @ vectors.T @ pick.T
        return Likelihoods(pick @ ((own.point - origin[at]) / unit[at]), pick @ (own.score * unit[at]), information)

    likelihoods = Likelihoods(*map(np.array, zip(*map(standardised, economies, places), strict=True)))
    stream = random_stream(seed, "learn")
    chains = [_chains(None, likelihoods, stream, np.int32(number)) for number in range(_CHAINS)]
    centre, log_spread = (np.array([draws[name] for draws, _ in chains]) for name in ("centre", "spread"))
    warnings = []
    if divergences := sum(int(np.sum(diverging)) for _, diverging in chains):
        warnings.append(f"The sampler of the group diverged {divergences} times, so the priors may be biased.")
    if (r_hat := max(split_gelman_rubin(draws).max() for draws in (centre, log_spread))) > _MOST_R_HAT:
        warnings.append(f"The chains of the group disagree, with an R-hat of {r_hat:.2f}. Try another seed.")
    normals = np.random.default_rng(stream).standard_normal((16, *centre.shape))
    normals = np.concatenate([normals, -normals])
    predicted = centre + np.exp(log_spread) * normals
    return Group(origin + unit * predicted.reshape(-1, count), origin + unit * normals.reshape(-1, count), warnings)
