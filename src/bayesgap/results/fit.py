"""A fitted model."""

import os
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesgap.arguments import check_draws, check_probability, check_seed, one_of, whole_number
from bayesgap.compute.replicates import random_stream
from bayesgap.errors import Note, OptionError
from bayesgap.estimators.cells import draws_frame
from bayesgap.estimators.protocols import main_path
from bayesgap.estimators.resampling import SCHEMES
from bayesgap.files import write_files
from bayesgap.inference.estimate import Estimate
from bayesgap.inference.given_draws import given_draws
from bayesgap.inference.likelihood import loglik
from bayesgap.inference.paths import regime_probabilities, replicate_samples, standardised_errors, state_paths
from bayesgap.inference.problem import Problem
from bayesgap.inference.samplers import CHAINS, Nuts
from bayesgap.language.chain import regime_names
from bayesgap.language.layout import Layout
from bayesgap.language.request import KINDS
from bayesgap.preparation.settings import Settings
from bayesgap.results.analysis import Analysis, HasAnalysis
from bayesgap.results.bands import Bands
from bayesgap.results.bootstrap import Bootstrap
from bayesgap.results.comparison import Comparison
from bayesgap.results.diagnostics import diagnose
from bayesgap.results.likelihood import Likelihood
from bayesgap.results.prior_tables import beside_mode, priors_table
from bayesgap.results.robustness import cycle_sensitivity
from bayesgap.results.storage import archive
from bayesgap.results.summary import Summary, announce
from bayesgap.results.updating import updated
from bayesgap.results.volatility import volatility_table
from bayesgap.text import number_text
from bayesgap.uncertainty.methods import DEFAULT_METHOD, bands_by, method_name, method_names
from bayesgap.uncertainty.simulations import DRAWS, Simulations

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from bayesgap.results.posterior import Posterior


class Fit(HasAnalysis):
    """A model at its estimate. It is made by `bayesgap.fit` or `bayesgap.load`, and displays as its summary.

    model:     the model's name
    estimator: "ml" for maximum likelihood, or "mode" for the posterior mode
    periods:   those of the sample
    loglik:    the log likelihood, which never includes a prior; NaN if there is none
    converged: whether the search for the maximum did
    warnings:  all that a reader of the result must know
    notes:     those of the `warnings` that only say what was done, and give no reason for doubt

    What needs a likelihood, such as `residuals` or `sample`, is refused for a model that has none.
    """

    def __init__(self, analysis: Analysis) -> None:
        self._analysis, outcome = analysis, analysis.found.outcome
        self.model: str = analysis.model.name
        self.estimator: str = outcome.estimator
        self.periods: pd.PeriodIndex = analysis.periods
        self.loglik: float = outcome.loglik
        self.converged: bool = outcome.converged
        self.warnings: list[str] = list(analysis.warnings)
        self.notes: list[str] = [text for text in self.warnings if isinstance(text, Note)]

    # The estimate

    @property
    def params(self) -> pd.Series:
        """The estimates of the parameters, by name."""
        return self._analysis.found.params

    @property
    def optima(self) -> pd.DataFrame:
        """Every local maximum found, best first, with its log likelihood, and for a mode its log posterior."""
        optima = self._as_estimated.optimum, *self._as_estimated.others
        table = pd.DataFrame(
            [[*each.params, each.loglik] for each in optima], columns=[*self._layout.parameters, "loglik"]
        )
        return table if self.estimator == "ml" else table.assign(log_posterior=[each.log_posterior for each in optima])

    def covariance(self, kind: str = "hessian") -> pd.DataFrame:
        """The asymptotic covariance of the parameters.

        kind: "hessian", "opg" for the outer product of gradients, or "sandwich"

        Returns a square DataFrame, with NaN for parameters that are fixed or on a boundary.
        """
        return pd.DataFrame(self._analysis.covariance(kind), self.params.index, self.params.index)

    def standard_errors(self, kind: str = "hessian") -> pd.Series:
        """The asymptotic standard errors of the parameters.

        kind: "hessian", "opg" for the outer product of gradients, or "sandwich"

        Returns a Series by name, with NaN for parameters that are fixed or on a boundary.
        """
        return pd.Series(np.sqrt(np.diag(self.covariance(kind))), self.params.index, name="se")

    def table(self, kind: str = "hessian") -> pd.DataFrame:
        """The estimates beside their standard errors.

        kind: "hessian", "opg" for the outer product of gradients, or "sandwich"

        Returns the columns `estimate` and `se`. An error that does not exist is NaN, and `warnings` says why.
        """
        return self._analysis.table(kind)

    @cached_property
    def likelihood(self) -> Likelihood:
        """The pure JAX function behind `loglik`."""
        return Likelihood(self._problem)

    @property
    def observed(self) -> pd.DataFrame:
        """The series in the likelihood, in model units."""
        return pd.DataFrame(self._problem.sample.observed, self.periods, self._layout.series, copy=True)

    @property
    def residuals(self) -> pd.DataFrame:
        """Standardised one-step errors, each given the series to its left. NaN if missing or diffuse."""
        errors = standardised_errors(self._problem, self._estimate.params)
        return pd.DataFrame(errors, self.periods, self._layout.series, copy=True)

    def diagnostics(self, lags: int | None = None) -> pd.DataFrame:
        """Ljung-Box, Jarque-Bera and heteroskedasticity tests on the residuals of each series.

        lags: for the Ljung-Box test; by default the square root of the number of residuals

        Returns the statistics and their p-values, with a column for each series.
        """
        return diagnose(self.residuals, None if lags is None else whole_number("lags", lags, 1, len(self.periods)))

    def summary(self, kind: str = "hessian") -> Summary:
        """The latest gap, the estimate with its standard errors, any priors, the residual tests and the warnings.

        kind: of the standard errors: "hessian", "opg" for the outer product of gradients, or "sandwich"

        Returns an object that prints as text, and shows as HTML in a notebook.
        """
        title, facts = f"{self._analysis.found.outcome.title.capitalize()} estimate", self._analysis.facts()
        latest, state = self._analysis.latest, self._analysis.main_state
        value = number_text(main_path(self._analysis.found).mean[self.periods.get_loc(latest)])
        facts["Output gap" if state == "gap" else state] = (
            f"{value} in {latest}, at these parameters; bands() and plot() count their uncertainty too"
        )
        if not self._analysis.is_state_space:
            return Summary(title, facts, {"Parameters": self.params.to_frame()}, self.warnings)
        tests = self.diagnostics().reindex(["ljung_box_p", "jarque_bera_p", "heteroskedasticity_p"])
        tables = {f"Parameters ({kind} standard errors)": self.table(kind)}
        if self._problem.is_at_mode and self._problem.space.free.any():
            tables["Priors beside the posterior, by its curvature at the mode"] = beside_mode(self._as_estimated)
        return Summary(title, facts, tables | {"Residual tests": tests.T}, self.warnings)

    # States and their bands

    def states(self, kind: str = "smoothed") -> pd.DataFrame:
        """The states at the estimate, without bands.

        kind: "smoothed" uses all data, "filtered" those up to each period, and "predicted" those before it

        Returns a DataFrame by period, with NaN while a trend is still diffuse.
        """
        moments = self._analysis.found.paths()[one_of("kind of estimate", kind, KINDS)]
        return pd.DataFrame(moments.mean, self.periods, self._analysis.posed.states)

    def cycle_lengths(self) -> pd.DataFrame | None:
        """The last period's gap from the data alone, estimated anew with the cycle a third shorter and half as long
        again.

        Returns a row for each length. It is None unless the fit is a posterior mode with a prior on that length.
        """
        return cycle_sensitivity(self._analysis)

    def volatility(self, *, level: float = 0.9, draws: int = DRAWS, seed: int = 0) -> pd.DataFrame:
        """Each shock's standard deviation over time, for a fit with heavy tails or stochastic volatility.

        level: the probability inside the band
        draws: as in `bands`
        seed:  the same seed gives the same result

        Returns the columns of volatility.csv: period, shock, the posterior median as estimate, lower, upper, outlier.
        """
        return volatility_table(self._analysis, check_probability("level", level), draws, seed)

    def plot_volatility(self, *, level: float = 0.9, draws: int = DRAWS, seed: int = 0) -> "Figure":
        """A chart of `volatility`, with the outliers marked.

        level: the probability inside the band
        draws: as in `bands`
        seed:  the same seed gives the same result

        Returns a matplotlib `Figure`.
        """
        from bayesgap.charts.volatility import volatility_chart

        return volatility_chart(self.volatility(level=level, draws=draws, seed=seed), level)

    def regimes(self, regime: int = 0) -> pd.DataFrame:
        """The probability of a regime, for a switching model.

        regime: its number, where 0 is the regime of the lowest growth

        Returns the columns `filtered` and `smoothed`, by period.
        """
        if not self._layout.specification.switching:
            raise OptionError("This model has no regimes. Fit it with switching='drift'.")
        regime = whole_number("regime", regime, 0, self._layout.specification.regimes - 1)
        filtered, smoothed = regime_probabilities(self._problem, self._estimate.params)
        return pd.DataFrame({"filtered": filtered[:, regime], "smoothed": smoothed[:, regime]}, self.periods)

    def plot_regimes(self, regime: int = 0) -> "Figure":
        """A chart of the probability of a regime.

        regime: its number, where 0 is the regime of the lowest growth

        Returns a matplotlib `Figure`.
        """
        from bayesgap.charts.regimes import regimes_chart

        probabilities, specification = self.regimes(regime), self._layout.specification
        label = f"{regime_names(specification.regimes)[regime]} {specification.switching[0]}"
        return regimes_chart(probabilities, f"Probability of the regime of {label.replace('drift', 'growth')}")

    def bands(
        self, method: str = DEFAULT_METHOD, *, draws: int = DRAWS, level: float = 0.9, horizon: int = 0, seed: int = 0
    ) -> Bands:
        """Bands for every state, and for forecasts of the states and series. Methods that are called with the same
        draws and seed share their simulations.

        method:  a band method, such as "calibrated", "bayes", "rodriguez-ruiz" or "naive"
        draws:   bootstrap samples, or posterior draws in each of four chains; at a posterior mode, importance sampling
                 gives at least half as many effective draws
        level:   the probability inside the band
        horizon: how many periods to forecast
        seed:    the same seed gives the same result

        Returns the `Bands`.

        >>> fitted = bg.fit("watson", bg.example(), start="1965Q1", end="1988Q4")
        >>> latest = fitted.bands("naive").latest()
        >>> bool(latest["lower"] < latest["estimate"] < latest["upper"])
        True
        """
        result = Bands(self._analysis, self._analysis.simulations(draws, seed), method_name(method), level, horizon)
        announce(result.warnings)
        return result

    def bands_from(self, samples: Any, *, level: float = 0.9, horizon: int = 0) -> Bands:
        """The `bayes` bands from posterior draws of your own, such as those of a model built on `numpyro_model`.

        samples: a NumPyro MCMC object that has run, or draws by name, with every estimated parameter among them
        level:   the probability inside the band
        horizon: how many periods to forecast

        Returns the `Bands`.
        """
        drawn = given_draws(self._problem, self._estimate.params, samples)
        simulations = Simulations(self._analysis.found.uncertainty(CHAINS), len(drawn.rows), 0, drawn=drawn)
        result = Bands(self._analysis, simulations, "bayes", level, horizon)
        announce(result.warnings)
        return result

    def plot(self, state: str | None = None, *, ax: "Axes | None" = None) -> "Figure":
        """A fan chart with the default bands, as far as any assumed path goes. `Bands.plot` has more choices.

        state: the name of a state; by default the gap, or else the model's first state
        ax:    the axes to draw on; by default those of a new figure

        Returns a matplotlib `Figure`.
        """
        return self.bands(horizon=self._analysis.conditions.horizon(self.periods)).plot(state, ax=ax)

    def compare(
        self, methods: Any = "all", *, draws: int = DRAWS, level: float = 0.9, horizon: int = 0, seed: int = 0
    ) -> Comparison:
        """Bands by several methods. One that cannot be used is named with its reason, unless none can.

        methods: the names of band methods, or "all"
        draws:   as in `bands`
        level:   the probability inside the band
        horizon: how many periods to forecast
        seed:    the same seed gives the same result

        Returns a `Comparison`, which maps each method to its `Bands`.
        """
        analysis, level = self._analysis, check_probability("level", level)
        simulations = analysis.simulations(draws, seed)
        found, refused = bands_by(method_names(methods), simulations, analysis.cells(horizon).estimand)
        bands = [Bands(analysis, simulations, method, level, horizon, band) for method, band in found.items()]
        result = Comparison(bands, refused)
        announce(result.warnings)
        return result

    def bootstrap(self, scheme: str = "parametric", *, draws: int = DRAWS, seed: int = 0) -> Bootstrap:
        """The refits behind the bootstrap bands.

        scheme: "parametric" draws normal errors, and "residual" resamples those of the fit
        draws:  how many samples to refit
        seed:   the same seed gives the same result

        Returns a `Bootstrap`, with the distribution of the parameters.
        """
        one_of("bootstrap scheme", scheme, SCHEMES)
        result = Bootstrap(self.params, self._analysis.simulations(draws, seed).refits(scheme), scheme)
        announce(result.warnings)
        return result

    def draw_states(self, draws: int = DRAWS, *, seed: int = 0) -> pd.DataFrame:
        """Whole paths of the states given the data, at the estimate.

        draws: how many to draw
        seed:  the same seed gives the same result

        Returns a DataFrame indexed by draw and period, with a column for each state.
        """
        self._analysis.require_no_conditions()
        paths = state_paths(self._problem, self._estimate.params, *_numbered(draws, seed, "states"))
        return draws_frame(paths, self.periods, self._layout.states)

    def simulate(self, draws: int = DRAWS, *, seed: int = 0) -> pd.DataFrame:
        """New samples from the fitted model, which are those of the parametric bootstrap.

        draws: how many to draw
        seed:  the same seed gives the same result

        Returns a DataFrame indexed by draw and period, with a column for each series in model units.
        """
        samples = replicate_samples(self._problem, self._estimate.params, *_numbered(draws, seed, "parametric"))
        return draws_frame(samples, self.periods, self._layout.series)

    # The forecast round

    def assuming(self, paths: Any = None, judgement: Mapping[str, Mapping[Any, Any]] | None = None) -> "Fit":
        """The same estimate, with states and forecasts that also count what you assume and judge.

        paths:     a DataFrame or a file with later or missing values of any series, by period or by year, in the data's
                   own units and named after roles or columns; NAME_growth holds percentage changes instead, NAME_sd
                   any standard deviations, in percent for a level, and NAME_growth_sd those of the changes
        judgement: by state or "potential_growth", and then by period or year, a value or a value and its standard
                   deviation, such as {"gap": {"2005": (0, 0.5)}}; potential is in the data's units, and None withdraws
                   an earlier judgement

        Returns a `Fit` that shares this one's refits and draws. New paths replace earlier ones, and judgements add up.

        >>> fitted = bg.fit("watson", bg.example(), start="1965Q1", end="1988Q4")
        >>> round(float(fitted.assuming(judgement={"gap": {"1987Q2": 0.5}}).states().loc["1987Q2", "gap"]), 6)
        0.5
        """
        result = Fit(self._analysis.assuming(paths, judgement))
        announce([text for text in result.warnings if text not in self.warnings])
        return result

    def update(
        self,
        data: Any,
        *,
        series: Mapping[str, str] | None = None,
        convert: Mapping[str, str] | None = None,
        end: Any = None,
    ) -> "Fit":
        """Carry the estimate, with its refits and draws, to new and revised data without estimating it again.

        data:    a DataFrame or Series with the fit's columns; periods that it lacks keep their old values
        series:  the column for any role whose name has changed
        convert: what a column needs first, where that is not what it needed last time
        end:     the last period; nothing after it is looked at

        Returns a `Fit`, which warns if the new data call for re-estimation. `bayesgap.news` explains the change.

        >>> old = bg.fit("watson", bg.example(), start="1965Q1", end="1988Q3")
        >>> new = old.update(bg.example().loc[:"1988Q4"])
        >>> str(new.periods[-1]), new.params.equals(old.params)
        ('1988Q4', True)
        """
        later = updated(self._analysis, data, Settings.of(series=series, convert=convert, end=end))
        result = Fit(later.assuming(None, None))
        announce(result.warnings)
        return result

    # The posterior. Its modules are imported late because they load NumPyro.

    def sample(
        self,
        *,
        chains: int = CHAINS,
        draws: int = DRAWS,
        seed: int = 0,
        priors: Mapping[str, Any] | None = None,
        target_accept: float = 0.9,
    ) -> "Posterior":
        """Draw from the posterior of the parameters by NUTS.

        chains:        how many chains run in parallel
        draws:         how many draws each chain keeps
        seed:          the same seed gives the same result
        priors:        by name, a centre and a spread or a NumPyro distribution, in place of the fit's own
        target_accept: the share of proposals to accept; a higher one gives smaller steps and fewer divergences

        Returns a `Posterior`.
        """
        from bayesgap.results.posterior import Posterior

        chains, acceptance = whole_number("chains", chains, 1, 1024), check_probability("target_accept", target_accept)
        sampler = Nuts(chains, acceptance, Settings.of(priors=priors).priors)
        result = Posterior(self._analysis, self._analysis.simulations(draws, seed, sampler))
        announce(result.warnings)
        return result

    def priors(self, priors: Mapping[str, Any] | None = None) -> pd.DataFrame:
        """The priors of the mode and of `sample`, with the names by which they can be replaced.

        priors: by name, a centre and a spread or a NumPyro distribution, in place of the fit's own

        Returns the columns `prior` and `meaning`, by name.
        """
        return priors_table(self._priors(priors))

    def prior_predictive(
        self, draws: int = DRAWS, *, seed: int = 0, priors: Mapping[str, Any] | None = None
    ) -> pd.DataFrame:
        """Samples that the priors expect, before any data.

        draws:  how many to draw
        seed:   the same seed gives the same result
        priors: by name, a centre and a spread or a NumPyro distribution, in place of the fit's own

        Returns a DataFrame indexed by draw and period, with a column for each series in model units.
        """
        from bayesgap.results.posterior import prior_predictive

        samples = prior_predictive(self._problem, self._priors(priors), check_draws(draws), check_seed(seed))[1]
        return draws_frame(samples, self.periods, self._layout.series)

    def numpyro_model(self, priors: Mapping[str, Any] | None = None) -> Callable[[], dict[str, Any]]:
        """The priors and the likelihood as a NumPyro model.

        priors: by name, a centre and a spread or a NumPyro distribution, in place of the fit's own

        Returns a function without arguments. It returns the parameters by name, so a larger model can build on it.
        """
        from bayesgap.inference.numpyro_model import model
        from bayesgap.inference.scales import volatility_basis

        chosen, problem = self._priors(priors), self._problem
        arguments = (
            problem.kernel,
            chosen.recipe,
            chosen.distributions,
            problem.space,
            problem.sample,
            volatility_basis(problem),
        )
        return partial(model, *arguments, partial(loglik, problem.kernel.unpadded(problem.sample), inside_jax=True))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit, its data and the refits and posterior draws made so far to one file, which `bayesgap.load`
        reads.

        path: the file to write, usually ending in .npz
        """
        write_files(Path(path).parent, {Path(path).name: archive(self._analysis)})

    @property
    def _problem(self) -> Problem:
        return self._analysis.problem

    @property
    def _layout(self) -> Layout:
        return self._analysis.layout

    @property
    def _estimate(self) -> Estimate:
        return self._analysis.estimate

    @property
    def _as_estimated(self) -> Estimate:
        return self._analysis.state_space.as_estimated

    def _priors(self, given: Mapping[str, Any] | None) -> Any:
        return self._as_estimated.priors(Settings.of(priors=given).priors)


def _numbered(draws: int, seed: int, purpose: str) -> tuple[np.ndarray, np.ndarray]:
    return random_stream(check_seed(seed), purpose), np.arange(check_draws(draws, least=1))
