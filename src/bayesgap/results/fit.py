"""A fitted model."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesgap.compute.replicates import random_stream
from bayesgap.data.limits import check_draws, check_horizon
from bayesgap.errors import EstimationError, OptionError, choices
from bayesgap.inference.covariance import covariance_root, interior
from bayesgap.inference.findings import findings
from bayesgap.inference.likelihood import loglik
from bayesgap.inference.maximum import STARTS, Estimate, maximise
from bayesgap.inference.paths import regime_probabilities, replicate_samples, standardised_errors, state_paths
from bayesgap.inference.target import Target
from bayesgap.models.chain import regime_names
from bayesgap.models.kernel import KINDS, Request
from bayesgap.models.sample import future_inputs
from bayesgap.results.bands import Bands, Comparison
from bayesgap.results.bootstrap import Bootstrap
from bayesgap.results.cells import draws_frame, label_cells, main_state
from bayesgap.results.diagnostics import diagnose
from bayesgap.results.likelihood import Likelihood
from bayesgap.results.preparation import Setup, prepare
from bayesgap.results.settings import Settings, check_probability, check_seed, whole_number
from bayesgap.results.summary import Summarised, Summary, announce
from bayesgap.uncertainty.evidence import CHAINS, DRAWS, Evidence
from bayesgap.uncertainty.methods import DEFAULT_METHOD, METHODS, band_by, method_name, method_names
from bayesgap.uncertainty.resampling import SCHEMES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from bayesgap.results.posterior import Posterior


def fit(
    model: Any = None,
    data: Any = None,
    *,
    series: Mapping[str, str] | None = None,
    start: Any = None,
    end: Any = None,
    options: Mapping[str, Any] | None = None,
    fixed: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    breaks: Mapping[str, Any] | None = None,
    outliers: Sequence[Any] | None = None,
    pandemic: str = "auto",
    convert: Mapping[str, str] | None = None,
    frequency: str | None = None,
    starts: int = STARTS,
    switching: str | None = None,
    regimes: int = 2,
) -> "Fit":
    """Estimate a model by maximum likelihood.

    model:     a name in the catalogue, a .py file, or a function marked `@model`; None chooses one for the series
    data:      a DataFrame or Series with a date index; None is the US example data
    series:    the column for each role, such as {"output": "real_gdp"}; not needed for columns named after roles
    start:     the first period in the likelihood; earlier rows supply lags
    end:       the last period; nothing after it is looked at
    options:   the model's own options, such as {"smoothing": 100} for hp
    fixed:     values for parameters that are not to be estimated
    bounds:    (lower, upper) by parameter, with None for no bound
    breaks:    dates from which a shock has a new variance, such as {"gap": ["1984Q1"]}
    outliers:  periods or spans ("2008Q4..2009Q1") in which each series has an extra shock
    pandemic:  "auto" treats 2020Q1 to 2021Q2 as outliers if the data collapse there; "off" does not
    convert:   what a column needs first, such as {"urx": "fraction"}; see docs/data.md
    frequency: "annual", "quarterly" or "monthly"; by default the lowest of the columns used
    starts:    from how many points the maximum is sought
    switching: parameters that follow a Markov chain, joined by +; "variance" stands for sd_potential
    regimes:   how many regimes that chain has
    """
    settings = Settings.of(**{name: value for name, value in locals().items() if name not in ("model", "data")})
    setup = prepare(model, data, settings)
    result = Fit(setup, maximise(setup.problem, settings.starts))
    announce(result.warnings)
    return result


class Fit(Summarised):
    """A model at its maximum likelihood estimate. Made by `bayesgap.fit` or `bayesgap.load`."""

    def __init__(self, setup: Setup, estimate: Estimate) -> None:
        self._setup, self._estimate, self._problem = setup, estimate, estimate.problem
        self._layout = setup.problem.layout
        self._evidence: dict[tuple[int, int], Evidence] = {}
        self.model: str = self._layout.specification.model.name
        self.periods: pd.PeriodIndex = setup.dataset.periods
        self.loglik: float = estimate.loglik
        self.converged: bool = estimate.converged
        self.warnings: list[str] = [*setup.notes, *findings(estimate)]

    # The estimate

    @property
    def params(self) -> pd.Series:
        return pd.Series(self._estimate.params, self._layout.parameters, name="estimate", copy=True)

    @property
    def optima(self) -> pd.DataFrame:
        """Every local maximum found, best first, with its log likelihood."""
        rows = [[*self._estimate.params, self.loglik], *([*each.params, each.loglik] for each in self._estimate.others)]
        return pd.DataFrame(rows, columns=[*self._layout.parameters, "loglik"])

    def covariance(self, kind: str = "hessian") -> pd.DataFrame:
        """Asymptotic, by `hessian`, `opg` or `sandwich`. NaN for parameters that are fixed or on a boundary."""
        root, names = covariance_root(self._estimate, kind), self._layout.parameters
        known = np.where(interior(self._estimate), 1.0, np.nan)
        return pd.DataFrame(root.T @ root * np.outer(known, known), names, names)

    def standard_errors(self, kind: str = "hessian") -> pd.Series:
        return pd.Series(np.sqrt(np.diag(self.covariance(kind))), self._layout.parameters, name="se")

    def table(self, kind: str = "hessian") -> pd.DataFrame:
        """Estimates and standard errors. Those that do not exist are NaN, and `warnings` says why."""
        try:
            return pd.concat([self.params, self.standard_errors(kind)], axis=1)
        except EstimationError:
            return self.params.to_frame().assign(se=np.nan)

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
        """Ljung-Box, Jarque-Bera and heteroskedasticity tests on the residuals of each series."""
        return diagnose(self.residuals, None if lags is None else whole_number("lags", lags, 1, len(self.periods)))

    def summary(self, kind: str = "hessian") -> Summary:
        """`kind` is that of the standard errors."""
        chosen = f"{self.model}, chosen because {self._setup.choice}" if self._setup.choice else self.model
        facts = {
            "Model": chosen,
            "Series": ", ".join(f"{role} = {column}" for role, column in self._setup.columns.items()),
            "Sample": f"{self.periods[0]} to {self.periods[-1]}, {len(self.periods)} periods",
            "Log likelihood": f"{self.loglik:.3f}" + ("" if self.converged else " (not converged)"),
        }
        tests = self.diagnostics().reindex(["ljung_box_p", "jarque_bera_p", "heteroskedasticity_p"])
        tables = {f"Parameters ({kind} standard errors)": self.table(kind), "Residual tests": tests.T}
        return Summary("Maximum likelihood estimate", facts, tables, self.warnings)

    # States and their bands

    def states(self, kind: str = "smoothed") -> pd.DataFrame:
        """The `predicted`, `filtered` or `smoothed` states at the estimate. NaN while a trend is still diffuse."""
        if kind not in KINDS:
            raise OptionError(f"Unknown kind of estimate '{kind}'. {choices(kind, KINDS)}")
        means = self._target(0)[0].at(self._estimate.params).mean.reshape(len(KINDS), len(self.periods), -1)
        return pd.DataFrame(means[KINDS.index(kind)], self.periods, self._layout.states)

    def regimes(self, regime: int = 0) -> pd.DataFrame:
        """The `filtered` and `smoothed` probability of a regime; regime 0 is that of the lowest growth."""
        if not self._layout.specification.switching:
            raise OptionError("This model has no regimes. Fit it with switching='drift'.")
        regime = whole_number("regime", regime, 0, self._layout.specification.regimes - 1)
        filtered, smoothed = regime_probabilities(self._problem, self._estimate.params)
        return pd.DataFrame({"filtered": filtered[:, regime], "smoothed": smoothed[:, regime]}, self.periods)

    def plot_regimes(self, regime: int = 0) -> "Figure":
        from bayesgap.charts.regimes import regimes_chart

        probabilities, specification = self.regimes(regime), self._layout.specification
        label = f"{regime_names(specification.regimes)[regime]} {specification.switching[0]}"
        return regimes_chart(probabilities, f"Probability of the regime of {label.replace('drift', 'growth')}")

    def bands(
        self, method: str = DEFAULT_METHOD, *, draws: int = DRAWS, level: float = 0.9, horizon: int = 0, seed: int = 0
    ) -> Bands:
        """Bands for every state, and for `horizon` forecasts of states and series.

        `draws` counts bootstrap samples, or posterior draws in each of four chains. Methods called with the same draws
        and seed share them.
        """
        result = self._bands(method_name(method), self._shared(draws, seed), level, horizon)
        announce(result.warnings)
        return result

    def compare(
        self, methods: Any = "all", *, draws: int = DRAWS, level: float = 0.9, horizon: int = 0, seed: int = 0
    ) -> Comparison:
        """Bands by several methods. One that cannot be used is named with its reason, unless none can."""
        found, refused, names = [], {}, method_names(methods)
        for method in names:
            try:
                found.append(self._bands(method, self._shared(draws, seed), level, horizon))
            except EstimationError as error:
                refused[method] = str(error)
        if not found:
            raise EstimationError(" ".join(refused.values()) or f"No band method was given. {choices('', METHODS)}")
        result = Comparison(found, refused)
        announce(result.warnings)
        return result

    def bootstrap(self, scheme: str = "parametric", *, draws: int = DRAWS, seed: int = 0) -> Bootstrap:
        """The refits behind the bootstrap bands, from `parametric` or `residual` samples."""
        if scheme not in SCHEMES:
            raise OptionError(f"Unknown bootstrap scheme '{scheme}'. {choices(scheme, SCHEMES)}")
        result = Bootstrap(self.params, self._problem.space.free, self._shared(draws, seed).refits(scheme), scheme)
        announce(result.warnings)
        return result

    def draw_states(self, draws: int = DRAWS, *, seed: int = 0) -> pd.DataFrame:
        """Whole paths of the states given the data, at the estimate, indexed by draw and period."""
        paths = state_paths(self._problem, self._estimate.params, *_numbered(draws, seed, "states"))
        return draws_frame(paths, self.periods, self._layout.states)

    def simulate(self, draws: int = DRAWS, *, seed: int = 0) -> pd.DataFrame:
        """The parametric bootstrap's samples, in model units, indexed by draw and period."""
        samples = replicate_samples(self._problem, self._estimate.params, *_numbered(draws, seed, "parametric"))
        return draws_frame(samples, self.periods, self._layout.series)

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
        """Run NUTS in parallel chains of `draws` each. `priors` replaces defaults by name, as NumPyro objects."""
        from bayesgap.results.posterior import Posterior

        evidence = self._shared(draws, seed)
        wanted = whole_number("chains", chains, 1, 1024), check_probability("target_accept", target_accept)
        if priors or wanted != (evidence.chains, evidence.acceptance):
            evidence = Evidence(self._estimate, draws, seed, priors or {}, *wanted)
        result = Posterior(self, evidence)
        announce(result.warnings)
        return result

    def priors(self, priors: Mapping[str, Any] | None = None) -> pd.DataFrame:
        """The priors that `sample` uses, with the names by which they can be replaced."""
        from bayesgap.results.posterior import priors_table

        return priors_table(self._priors(priors))

    def prior_predictive(
        self, draws: int = DRAWS, *, seed: int = 0, priors: Mapping[str, Any] | None = None
    ) -> pd.DataFrame:
        """Samples that the priors expect, in model units, indexed by draw and period."""
        from bayesgap.results.posterior import prior_predictive

        check_draws(draws)
        samples = prior_predictive(self._problem, self._priors(priors), draws, check_seed(seed))[1]
        return draws_frame(samples, self.periods, self._layout.series)

    def numpyro_model(self, priors: Mapping[str, Any] | None = None) -> Callable[[], dict[str, Any]]:
        """A NumPyro model without arguments. It returns the parameters by name, so a larger model can build on it."""
        from bayesgap.inference.numpyro_model import model

        chosen, problem = self._priors(priors), self._problem
        arguments = problem.kernel, chosen.recipe, chosen.distributions, problem.space, problem.sample
        return partial(model, *arguments, partial(loglik, problem.kernel, inside_jax=True))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit, its data and the draws made so far to one file, which `bayesgap.load` reads."""
        from bayesgap.results.storage import save

        save(self, path)

    def _priors(self, given: Mapping[str, Any] | None) -> Any:
        from bayesgap.inference.priors import choose_priors

        return choose_priors(self._estimate, given or {})

    def _shared(self, draws: int, seed: int) -> Evidence:
        check_draws(draws)
        return self._evidence.setdefault(
            (int(draws), check_seed(seed)), Evidence(self._estimate, int(draws), int(seed))
        )

    def _target(self, horizon: int) -> tuple[Target, list[str]]:
        check_horizon(horizon)
        future, notes = future_inputs(self._layout, self._setup.dataset, horizon)
        return Target(self._problem, Request(horizon=int(horizon)), future), notes

    def _bands(self, method: str, evidence: Evidence, level: float, horizon: int) -> Bands:
        level = check_probability("level", level)
        target, notes = self._target(horizon)
        labels = label_cells(self._layout, self.periods, target.request)
        bands = Bands(method, level, band_by(method, evidence, target), labels, self.model, main_state(self._layout))
        bands.warnings += notes
        return bands


def _numbered(draws: int, seed: int, purpose: str) -> tuple[np.ndarray, np.ndarray]:
    check_draws(2 if draws == 1 else draws)
    return random_stream(check_seed(seed), purpose), np.arange(draws)
