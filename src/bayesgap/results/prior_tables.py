"""The priors as tables, alone and beside what the data made of them."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
from jax import Array
from scipy.special import ndtri

from bayesgap.compute.replicates import Replicated
from bayesgap.inference.distributions import describe
from bayesgap.inference.estimate import Estimate
from bayesgap.inference.importance import laplace
from bayesgap.inference.posterior_draws import PosteriorDraws
from bayesgap.inference.priors import Priors
from bayesgap.inference.recipe import PriorDensity

_SHARES = (0.05, 0.5, 0.95)
# Steps from a coordinate's centre, in units of its spread: fine nearby, and out to a thousand.
_GRID = np.sinh(np.linspace(-7.6, 7.6, 2001))


def priors_table(priors: Priors) -> pd.DataFrame:
    rows = {name: (describe(prior.distribution), prior.meaning) for name, prior in priors.by_name.items()}
    return pd.DataFrame.from_dict(rows, orient="index", columns=["prior", "meaning"])


def posterior_table(draws: PosteriorDraws) -> pd.DataFrame:
    """Moments, quantiles, R-hat and effective sizes of the parameters and of the quantities with priors."""
    checks = pd.DataFrame(dict(draws.diagnostics), index=["r_hat", "ess_bulk", "ess_tail"]).T
    values = pd.DataFrame({name: draws.variables[name].ravel() for name in checks.index})
    quantiles = {f"{share:.0%}": values.quantile(share) for share in _SHARES}
    return pd.DataFrame({"mean": values.mean(), "sd": values.std()} | quantiles).join(checks)


def beside_draws(draws: PosteriorDraws) -> pd.DataFrame:
    priors = draws.priors
    posterior = np.array([np.quantile(draws.variables[name], _SHARES) for name in sorted(priors.by_name)])
    lower, centre, upper = _on_grid(_coordinates, priors, posterior).T
    return _beside(priors, centre, (upper - lower) / 3, posterior, "median")


def beside_mode(mode: Estimate) -> pd.DataFrame:
    """The posterior's limits are those of Laplace's approximation, and missing where the mode is on a boundary."""
    priors = mode.priors()
    approximation = laplace(mode, len(priors.by_name))
    centre, spread = approximation.centre, np.linalg.norm(approximation.root, axis=1)
    steps = np.where(np.array(_SHARES) == 0.5, 0.0, np.outer(spread, ndtri(_SHARES)))
    posterior = _on_grid(_marginals, priors, centre[:, None] + steps)[0]
    return _beside(priors, centre, spread, posterior, "mode")


def _beside(priors: Priors, centre: np.ndarray, spread: np.ndarray, posterior: np.ndarray, middle: str) -> pd.DataFrame:
    """The priors' quantiles come from their densities on a grid, which works for any distribution."""
    grid = centre[:, None] + np.outer(np.where(spread > 0, spread, 1.0), _GRID)
    values, log_density = _on_grid(_marginals, priors, grid)
    mass = np.exp(np.where(np.isfinite(log_density) & np.isfinite(values), log_density, -np.inf)) * np.gradient(
        grid, axis=1
    )
    below = (mass.cumsum(1) - mass / 2) / mass.sum(1, keepdims=True)
    prior = np.array([np.interp(_SHARES, *row) for row in zip(below, values, strict=True)])
    columns = ["prior 5%", "prior median", "prior 95%", "posterior 5%", f"posterior {middle}", "posterior 95%"]
    return pd.DataFrame(np.hstack([prior, posterior]), sorted(priors.by_name), columns).loc[list(priors.by_name)]


def _on_grid(function: Replicated, priors: Priors, rows: np.ndarray) -> Any:
    """`rows` has one for each prior, by sorted name, and so has each result."""
    return jax.tree.map(np.transpose, function(None, priors.density, rows.T))


def _values_and_densities(_: None, density: PriorDensity, coordinates: Array) -> tuple[Array, ...]:
    return tuple(jnp.stack(list(part.values())) for part in density.at(coordinates))


_marginals = Replicated(_values_and_densities, chunk=(len(_GRID),) * 2)
_coordinates = Replicated(lambda _, density, values: jnp.stack(density.coordinates(values)))
