"""The priors as tables, alone and beside what the data made of them."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bayesgap.inference.estimate import Estimate
from bayesgap.inference.importance import laplace
from bayesgap.inference.priors import Priors
from bayesgap.inference.samplers import PosteriorDraws
from bayesgap.results.summary import Summary

_SHARES = np.array([0.05, 0.5, 0.95])


def priors_table(priors: Priors) -> pd.DataFrame:
    rows = {name: (str(prior.distribution), prior.meaning) for name, prior in priors.by_name.items()}
    return pd.DataFrame.from_dict(rows, orient="index", columns=["prior", "meaning"])


def posterior_table(draws: PosteriorDraws) -> pd.DataFrame:
    """Moments, quantiles, R-hat and effective sizes of the parameters and of the quantities with priors."""
    checks = pd.DataFrame(dict(draws.diagnostics), index=["r_hat", "ess_bulk", "ess_tail"]).T
    values = pd.DataFrame({name: draws.variables[name].ravel() for name in checks.index})
    quantiles = {f"{share:.0%}": values.quantile(share) for share in _SHARES}
    return pd.DataFrame({"mean": values.mean(), "sd": values.std()} | quantiles).join(checks)


def beside_draws(draws: PosteriorDraws) -> pd.DataFrame:
    posterior = {name: np.quantile(draws.variables[name], _SHARES) for name in draws.priors.by_name}
    return _beside(draws.priors, posterior, "median")


def beside_mode(mode: Estimate) -> pd.DataFrame:
    """The posterior's limits are those of Laplace's approximation, and missing where the mode is on a boundary.

    The shocks' scales are given at the mode, so the priors that govern them have no row.
    """
    priors, coordinates = mode.priors(), np.tile(mode.curvature.coordinates, (3, 1))
    coordinates[::2, mode.problem.space.free] += np.outer(
        ndtri(_SHARES[::2]), np.linalg.norm(laplace(mode).root, axis=1)
    )
    lower, centre, upper = priors.density.quantities(coordinates, np)
    rows = np.column_stack([np.minimum(lower, upper), centre, np.maximum(lower, upper)])
    return _beside(priors, dict(zip(priors.names, rows, strict=True)), "mode")


def _beside(priors: Priors, posterior: dict[str, np.ndarray], middle: str) -> pd.DataFrame:
    shown = {name: each for name, each in priors.distributions.items() if name in posterior}
    rows = {name: [*each.quantiles(_SHARES), *posterior[name]] for name, each in shown.items()}
    columns = ["prior 5%", "prior median", "prior 95%", "posterior 5%", f"posterior {middle}", "posterior 95%"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns)


def posterior_summary(model: str, draws: PosteriorDraws) -> Summary:
    tables = {"Posterior": posterior_table(draws), "Priors": priors_table(draws.priors)}
    tables["Priors beside the posterior"] = beside_draws(draws)
    return Summary(f"Posterior of {model}", draws.facts, tables, list(draws.findings))
