"""The pure likelihood function that users can jit, grad and vmap."""

from collections.abc import Mapping
from typing import Any

import jax.numpy as jnp
import numpy as np
import pandas as pd
from jax import Array

from bayesgap.compute.precision import double_precision
from bayesgap.errors import OptionError
from bayesgap.inference.likelihood import loglik
from bayesgap.inference.problem import Problem
from bayesgap.preparation.settings import Settings
from bayesgap.results.analysis import prepare
from bayesgap.results.summary import announce


class Likelihood:
    """The exact diffuse log likelihood, as a pure JAX function `f(params, observed=None)`.

    It is NaN where a stationary state would not be stationary. `params` is a vector in the order of `names`, or a
    mapping by name. Other `observed` values must be missing in the same places as the sample's.

    names:    the parameters' names
    observed: the sample in model units, period by series
    """

    def __init__(self, problem: Problem) -> None:
        self._kernel, self._sample = problem.kernel.unpadded(problem.sample), problem.sample
        self.names, self.observed = problem.layout.parameters, problem.sample.observed.copy()

    def __call__(self, params: Any, observed: Any = None) -> Array:
        if isinstance(params, Mapping | pd.Series):
            if set(params.keys()) != set(self.names):
                raise OptionError(f"The likelihood needs exactly these parameters: {', '.join(self.names)}.")
            params = [params[name] for name in self.names]
        if isinstance(params, list | tuple):
            with double_precision():
                params = jnp.asarray(params)
        observed = self.observed if observed is None else observed
        if np.shape(params) != (len(self.names),) or np.shape(observed) != self.observed.shape:
            raise OptionError(
                f"The likelihood takes {len(self.names)} parameters and observations of shape {self.observed.shape}. "
                "Use jax.vmap for several at once."
            )
        return loglik(self._kernel, params, self._sample._replace(observed=observed))


def likelihood(model: Any, data: Any, **settings: Any) -> Likelihood:
    """The likelihood of a model on data, without estimating it.

    model:    a name in the catalogue, a .py file, or a function marked `@model`; None is the default
    data:     a DataFrame or Series with a date index; None is the US example data
    settings: any keywords of `fit`

    Returns a `Likelihood`, which can be passed to `jax.jit`, `jax.grad` and `jax.vmap`.

    >>> bg.likelihood("watson", bg.example()).names
    ['phi1', 'phi2', 'sd_gap', 'drift', 'sd_potential']
    """
    analysis = prepare(model, data, Settings.of(**settings))
    announce(analysis.notes)
    return Likelihood(analysis.problem)
