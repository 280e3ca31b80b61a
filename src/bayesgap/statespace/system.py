"""The linear Gaussian state space system."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jaxtyping import Float

from bayesgap.statespace.algebra import gram


class System(NamedTuple):
    """A model at given parameters.

        state(t)    = state_intercept + transition state(t-1) + shock_loading shocks(t),   shocks ~ N(0, I)
        observed(t) = intercept + design state(t) + noise(t),   noise ~ N(0, diag(noise_variance))

    Each of these six arrays may have a leading time axis. Noise that is correlated with anything lives in the state.
    The first state has covariance initial_covariance + k initial_diffuse initial_diffuse', as k goes to infinity.
    With `noise_feedback`, each noise variance also grows by that share of its last squared forecast error (ARCH).
    """

    transition: Float[Array, "... state state"]
    state_intercept: Float[Array, "... state"]
    shock_loading: Float[Array, "... state shock"]
    design: Float[Array, "... series state"]
    intercept: Float[Array, "... series"]
    noise_variance: Float[Array, "... series"]
    initial_mean: Float[Array, " state"]
    initial_covariance: Float[Array, "state state"]
    initial_diffuse: Float[Array, "state diffuse"]
    noise_feedback: Float[Array, " series"] | None = None


# How many axes each array has when it is constant over time.
RANKS = {"transition": 2, "state_intercept": 1, "shock_loading": 2, "design": 2, "intercept": 1, "noise_variance": 1}
_LEADING_TO_NEXT_STATE = ("transition", "state_intercept", "shock_loading")

Matrices = dict[str, Array]
Observed = Float[Array, "time series"]  # NaN where missing


def split_by_time(system: System, observe_first: bool = True) -> tuple[Matrices, Matrices]:
    """The constant and the time-varying matrices, for a scan that observes and then steps ahead, or the reverse."""
    constant: Matrices = {}
    varying: Matrices = {}
    for name, rank in RANKS.items():
        array = getattr(system, name)
        if array.ndim == rank:
            constant[name] = array
        elif observe_first and name in _LEADING_TO_NEXT_STATE:
            varying[name] = jnp.concatenate([array[1:], array[-1:]])
        else:
            varying[name] = array
    home = constant if "shock_loading" in constant else varying
    home["shock_covariance"] = gram(home["shock_loading"])
    return constant, varying
