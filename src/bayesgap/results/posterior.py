"""The posterior and the priors as users hold them."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesgap.arguments import check_draws, check_seed
from bayesgap.compute.replicates import random_stream
from bayesgap.data.frequency import periods_per_year
from bayesgap.data.periods import parse_period
from bayesgap.errors import OptionError
from bayesgap.estimators.cells import draws_frame
from bayesgap.inference.chains import Chains
from bayesgap.inference.numpyro_model import draw_from_priors
from bayesgap.inference.paths import loglik_by_period, replicate_samples, state_paths
from bayesgap.inference.priors import Priors
from bayesgap.inference.problem import Problem
from bayesgap.results.analysis import Analysis, HasAnalysis
from bayesgap.results.bands import Bands
from bayesgap.results.prior_tables import posterior_summary, posterior_table, priors_table
from bayesgap.results.summary import Summary
from bayesgap.uncertainty.simulations import DRAWS, Simulations

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def prior_predictive(problem: Problem, priors: Priors, draws: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Parameters from the priors, and a sample from the model at each."""
    params = draw_from_priors(problem, priors, draws, seed)[0]
    return params, replicate_samples(problem, params, random_stream(seed, "prior predictive"), np.arange(draws))


class Posterior(HasAnalysis):
    """Posterior draws of a fit's parameters. Made by `Fit.sample`.

    `params` is indexed by chain and draw. `priors` says what was assumed, and `divergences` counts failed transitions.
    """

    def __init__(self, analysis: Analysis, simulations: Simulations) -> None:
        chains = simulations.posterior()
        assert isinstance(chains, Chains)
        self._analysis, self._simulations, self._chains, self._problem = analysis, simulations, chains, analysis.problem
        self._rows = self._chains.rows()
        index = pd.MultiIndex.from_product(map(range, self._chains.params.shape[:2]), names=["chain", "draw"])
        self.params = pd.DataFrame(np.concatenate(self._chains.params), index, self._chains.names)
        self.priors = priors_table(self._chains.priors)
        self.divergences = self._chains.divergences
        self.warnings = list(self._chains.findings)

    def table(self) -> pd.DataFrame:
        """Moments, quantiles, R-hat and effective sizes of the parameters and of the quantities with priors."""
        return posterior_table(self._chains)

    def bands(self, *, level: float = 0.9, horizon: int = 0) -> Bands:
        """The `bayes` bands from these draws.

        level:   the probability inside the band
        horizon: how many periods to forecast

        Returns the `Bands`.
        """
        return Bands(self._analysis, self._simulations, "bayes", level, horizon)

    def draw_states(self, draws: int = DRAWS, *, seed: int = 0) -> pd.DataFrame:
        """Whole paths of the states from their posterior.

        draws: how many to draw
        seed:  the same seed gives the same result

        Returns a DataFrame indexed by draw and period, with a column for each state.
        """
        return draws_frame(self._states(self._spread(draws), seed), self._analysis.periods, self._problem.layout.states)

    def predictive(self, draws: int = DRAWS, *, seed: int = 0) -> pd.DataFrame:
        """Samples that the model could have given, at parameters from the posterior.

        draws: how many to draw
        seed:  the same seed gives the same result

        Returns a DataFrame indexed by draw and period, with a column for each series in model units.
        """
        return draws_frame(
            self._samples(self._spread(draws), seed), self._analysis.periods, self._problem.layout.series
        )

    def to_arviz(self, *, states: bool = False, predictive: bool = False, seed: int = 0, score_from: Any = None) -> Any:
        """The draws for ArviZ, with a term of the log likelihood for each period that is scored.

        states:     whether to add a path of each state to each draw
        predictive: whether to add the prior and both predictive groups
        seed:       the same seed gives the same result
        score_from: the first period to score; by default a year and a period into the sample, by when the trends of any
                    usual model are pinned down, so that models of the same series can be compared

        Returns InferenceData under ArviZ 0.23, and a DataTree under 1.x.
        """
        layout, shape, periods = self._problem.layout, self._chains.params.shape[:2], self._analysis.periods
        first = (
            periods[0] + periods_per_year(periods) + 1 if score_from is None else parse_period(str(score_from), periods)
        )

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
            prior = self._problem, self._chains.priors, len(self._rows), check_seed(seed)
            (params, quantities), samples = draw_from_priors(*prior), prior_predictive(*prior)[1]
            groups["prior"] = by_name(layout.parameters, params[:, : len(layout.parameters)])
            groups["prior"] |= {name: values.reshape(shape) for name, values in quantities.items()}
            groups["prior_predictive"] = by_name(layout.series, samples)
            groups["posterior_predictive"] = by_name(layout.series, self._samples(self._rows, seed))
        return _as_arviz(groups, periods, first)

    def plot(self) -> "Figure":
        """A histogram for each estimated parameter, with the fit's estimate marked."""
        from bayesgap.charts.distributions import distributions_chart

        estimates = pd.Series(self._analysis.estimate.params, self._chains.names)[self._chains.free]
        return distributions_chart("Posterior of the parameters", self.params[estimates.index], estimates)

    def plot_priors(self) -> "Figure":
        """Each prior as a curve, over a histogram of the same quantity's posterior."""
        from bayesgap.charts.distributions import priors_chart

        priors, variables = self._chains.priors.distributions, self._chains.variables
        return priors_chart({name: (each.quantiles, variables[name].ravel()) for name, each in priors.items()})

    def summary(self) -> Summary:
        """How the draws were made, and the posterior beside the priors."""
        return posterior_summary(self._analysis.model.name, self._chains)

    def _spread(self, draws: int) -> np.ndarray:
        """That many rows of parameters, evenly from all chains."""
        check_draws(draws)
        return self._rows[np.arange(draws) * len(self._rows) // draws]

    def _states(self, params: np.ndarray, seed: int) -> np.ndarray:
        self._analysis.require_no_conditions()
        return state_paths(self._problem, params, random_stream(check_seed(seed), "states"), np.arange(len(params)))

    def _samples(self, params: np.ndarray, seed: int) -> np.ndarray:
        stream = random_stream(check_seed(seed), "posterior predictive")
        return replicate_samples(self._problem, params, stream, np.arange(len(params)))


def with_its_draws(posterior: Posterior) -> Analysis:
    """A copy of its analysis whose only simulations are these draws, in the place of the usual sampler's."""
    analysis, simulations = posterior._analysis, posterior._simulations  # noqa: SLF001
    return replace(analysis, simulated={(simulations.draws, simulations.seed, ""): simulations})  # type: ignore[dict-item]


def _as_arviz(groups: Mapping[str, Mapping[str, np.ndarray]], periods: pd.PeriodIndex, first: pd.Period) -> Any:
    """Arrays are by chain, draw and perhaps period; those of `observed_data` by period alone."""
    with warnings.catch_warnings():
        # ArviZ 0.23 announces its successor on import.
        warnings.simplefilter("ignore", FutureWarning)
        import arviz
        import xarray

    datasets = {}
    for group, variables in groups.items():
        axes = ("period",) if group == "observed_data" else ("chain", "draw", "period")
        dataset = xarray.Dataset({name: (axes[: values.ndim], values) for name, values in variables.items()})
        labels = {
            axis: periods.to_timestamp() if axis == "period" else np.arange(n) for axis, n in dataset.sizes.items()
        }
        datasets[group] = dataset.assign_coords({axis: np.asarray(values) for axis, values in labels.items()})
    # A period that has no data, or only pins down a trend, says nothing about the parameters. `loo` refuses a constant.
    informative = (np.ptp(groups["log_likelihood"]["observed"], axis=(0, 1)) > 1e-9) & (periods >= first)
    if not informative.any():
        raise OptionError(f"No period from {first} on has a likelihood to score. Give an earlier score_from.")
    terms = datasets["log_likelihood"]["observed"]
    scored = terms.isel(period=informative)
    datasets["sample_stats"]["unscored_log_likelihood"] = terms.isel(period=~informative).sum("period")
    datasets["log_likelihood"] = scored.to_dataset()
    # `loo_pit` pairs a log likelihood with the data and predictions of the same name and length.
    paired = {group: datasets[group] for group in datasets.keys() & {"observed_data", "posterior_predictive"}}
    series = list(datasets["observed_data"])
    if arviz.__version__.startswith("0."):
        for dataset in paired.values():
            dataset["observed"] = dataset[series[0]].isel(period=informative).rename(period="scored_period")
        return arviz.InferenceData(**datasets)
    # Here it goes through every series. As coordinates they find the period's term, while `loo` sees one variable.
    datasets["log_likelihood"] = datasets["log_likelihood"].assign_coords(dict.fromkeys(series, scored.variable))
    for group, dataset in paired.items():
        datasets[group] = dataset.assign(observed=dataset[series[0]]).isel(period=informative)
    return xarray.DataTree.from_dict(datasets)
