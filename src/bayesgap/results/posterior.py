"""The posterior and the priors as users hold them."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesgap.arguments import check_draws, check_seed
from bayesgap.compute.replicates import random_stream
from bayesgap.inference.paths import loglik_by_period, replicate_samples, state_paths
from bayesgap.inference.prior_draws import draw_from_priors
from bayesgap.inference.priors import Priors
from bayesgap.inference.problem import Problem
from bayesgap.results.bands import Bands
from bayesgap.results.cells import draws_frame
from bayesgap.results.estimation import Estimation
from bayesgap.results.export import to_arviz
from bayesgap.results.prior_tables import posterior_summary, posterior_table, priors_table
from bayesgap.results.summary import Summarised, Summary
from bayesgap.uncertainty.evidence import DRAWS, Evidence

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def prior_predictive(problem: Problem, priors: Priors, draws: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Parameters from the priors, and a sample from the model at each."""
    params = draw_from_priors(problem, priors, draws, seed)
    return params, replicate_samples(problem, params, random_stream(seed, "prior predictive"), np.arange(draws))


class Posterior(Summarised):
    """Posterior draws of a fit's parameters. Made by `Fit.sample`.

    `params` is indexed by chain and draw. `priors` says what was assumed, and `divergences` counts failed transitions.
    """

    def __init__(self, estimation: Estimation, evidence: Evidence) -> None:
        self._estimation, self._chains = estimation, evidence.nuts()
        self._evidence = replace(evidence, drawn=self._chains)
        self._problem = evidence.estimate.problem
        self._rows = np.concatenate(self._chains.params)
        index = pd.MultiIndex.from_product(map(range, self._chains.params.shape[:2]), names=["chain", "draw"])
        self.params = pd.DataFrame(self._rows.copy(), index, self._chains.names)
        self.priors = priors_table(self._chains.priors)
        self.divergences = self._chains.divergences
        self.warnings = list(self._chains.findings)

    def table(self) -> pd.DataFrame:
        """Moments, quantiles, R-hat and effective sizes of the parameters and of the quantities with priors."""
        return posterior_table(self._chains)

    def bands(self, *, level: float = 0.9, horizon: int = 0) -> Bands:
        """The `bayes` bands from these draws."""
        return self._estimation.bands("bayes", self._evidence, level, horizon)

    def draw_states(self, draws: int = DRAWS, *, seed: int = 0) -> pd.DataFrame:
        """Whole paths of the states from their posterior, indexed by draw and period."""
        return draws_frame(
            self._states(self._spread(draws), seed), self._estimation.periods, self._problem.layout.states
        )

    def predictive(self, draws: int = DRAWS, *, seed: int = 0) -> pd.DataFrame:
        """Samples that the model could have given, in model units, indexed by draw and period."""
        return draws_frame(
            self._samples(self._spread(draws), seed), self._estimation.periods, self._problem.layout.series
        )

    def to_arviz(self, *, states: bool = False, predictive: bool = False, seed: int = 0) -> Any:
        """InferenceData under ArviZ 0.23, a DataTree under 1.x. The log likelihood has one term a period.

        `states` adds a path of each state to each draw. `predictive` adds the prior and both predictive groups.
        """
        layout, shape = self._problem.layout, self._chains.params.shape[:2]

        def by_name(names: list[str], values: np.ndarray, suffix: str = "") -> dict[str, np.ndarray]:
            columns = np.moveaxis(values.reshape(*shape, *values.shape[1:]), -1, 0)
            return {name + suffix * (name in layout.parameters): x for name, x in zip(names, columns, strict=True)}

        moves = self._chains.draws
        groups = {
            "posterior": self._chains.variables,
            "sample_stats": {
                "diverging": moves.diverging,
                "energy": moves.energy,
                "lp": moves.log_density,
                "n_steps": moves.steps,
                "acceptance_rate": moves.acceptance,
                "step_size": moves.step_size,
            },
            "log_likelihood": {"observed": loglik_by_period(self._problem, self._rows).reshape(*shape, -1)},
            "observed_data": dict(zip(layout.series, self._problem.sample.observed.T, strict=True)),
        }
        if states:
            groups["posterior"] = groups["posterior"] | by_name(layout.states, self._states(self._rows, seed), "_state")
        if predictive:
            params, samples = prior_predictive(self._problem, self._chains.priors, len(self._rows), check_seed(seed))
            groups["prior"] = by_name(layout.parameters, params)
            groups["prior_predictive"] = by_name(layout.series, samples)
            groups["posterior_predictive"] = by_name(layout.series, self._samples(self._rows, seed))
        return to_arviz(groups, self._estimation.periods)

    def plot(self) -> "Figure":
        """A histogram for each estimated parameter, with the fit's estimate marked."""
        from bayesgap.charts.distributions import distributions_chart

        estimates = pd.Series(self._evidence.estimate.params, self._chains.names)[self._chains.free]
        return distributions_chart("Posterior of the parameters", self.params[estimates.index], estimates)

    def summary(self) -> Summary:
        return posterior_summary(self._estimation.model.name, self._chains)

    def _spread(self, draws: int) -> np.ndarray:
        """That many rows of parameters, evenly from all chains."""
        check_draws(draws)
        return self._rows[np.arange(draws) * len(self._rows) // draws]

    def _states(self, params: np.ndarray, seed: int) -> np.ndarray:
        return state_paths(self._problem, params, random_stream(check_seed(seed), "states"), np.arange(len(params)))

    def _samples(self, params: np.ndarray, seed: int) -> np.ndarray:
        stream = random_stream(check_seed(seed), "posterior predictive")
        return replicate_samples(self._problem, params, stream, np.arange(len(params)))
