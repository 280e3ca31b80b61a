"""A fitted model."""

import os
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesgap.arguments import check_draws, check_probability, check_seed, one_of, whole_number
from bayesgap.compute.replicates import random_stream
from bayesgap.errors import OptionError
from bayesgap.inference.likelihood import loglik
from bayesgap.inference.objectives import ESTIMATORS
from bayesgap.inference.paths import regime_probabilities, replicate_samples, standardised_errors, state_paths
from bayesgap.inference.target import states_by_kind
from bayesgap.models.chain import regime_names
from bayesgap.models.request import KINDS
from bayesgap.results.bands import Bands
from bayesgap.results.bootstrap import Bootstrap
from bayesgap.results.cells import draws_frame
from bayesgap.results.comparison import Comparison
from bayesgap.results.diagnostics import diagnose
from bayesgap.results.estimation import Estimated, Estimation
from bayesgap.results.likelihood import Likelihood
from bayesgap.results.prior_tables import beside_mode, priors_table
from bayesgap.results.settings import Settings
from bayesgap.results.summary import Summary, announce
from bayesgap.uncertainty.evidence import CHAINS, DRAWS, Evidence
from bayesgap.uncertainty.methods import DEFAULT_METHOD, bands_by, method_name, method_names
from bayesgap.uncertainty.resampling import SCHEMES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from bayesgap.results.posterior import Posterior


class Fit(Estimated):
    """A model at its estimate. Made by `bayesgap.fit` or `bayesgap.load`.

    `estimator` is "ml" for maximum likelihood or "mode" for the posterior mode. `loglik` never includes a prior.
    """

    def __init__(self, estimation: Estimation) -> None:
        self._estimation, self._estimate = estimation, estimation.estimate
        self._problem, self._layout = estimation.problem, estimation.layout
        self.model: str = estimation.model.name
        self.estimator: str = estimation.problem.estimator
        self.periods: pd.PeriodIndex = estimation.periods
        self.loglik: float = self._estimate.loglik
        self.converged: bool = self._estimate.converged
        self.warnings: list[str] = list(estimation.warnings)

    # The estimate

    @property
    def params(self) -> pd.Series:
        return pd.Series(self._estimate.params, self._layout.parameters, name="estimate", copy=True)

    @property
    def optima(self) -> pd.DataFrame:
        """Every local maximum found, best first, with its log likelihood, and for a mode its log posterior."""
        optima = self._estimate.optimum, *self._estimate.others
        table = pd.DataFrame(
            [[*each.params, each.loglik] for each in optima], columns=[*self._layout.parameters, "loglik"]
        )
        return table if self.estimator == "ml" else table.assign(log_posterior=[each.height for each in optima])

    def covariance(self, kind: str = "hessian") -> pd.DataFrame:
        """Asymptotic, by `hessian`, `opg` or `sandwich`. NaN for parameters that are fixed or on a boundary."""
        return pd.DataFrame(self._estimate.covariance(kind), self._layout.parameters, self._layout.parameters)

    def standard_errors(self, kind: str = "hessian") -> pd.Series:
        return pd.Series(np.sqrt(np.diag(self.covariance(kind))), self._layout.parameters, name="se")

    def table(self, kind: str = "hessian") -> pd.DataFrame:
        """Estimates and standard errors. Those that do not exist are NaN, and `warnings` says why."""
        return self._estimation.table(kind)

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
        tests = self.diagnostics().reindex(["ljung_box_p", "jarque_bera_p", "heteroskedasticity_p"])
        tables = {f"Parameters ({kind} standard errors)": self.table(kind)}
        if self.estimator == "mode" and self._problem.space.free.any():
            tables["Priors beside the posterior, by its curvature at the mode"] = beside_mode(self._estimate)
        title = f"{ESTIMATORS[self.estimator].title.capitalize()} estimate"
        return Summary(title, self._estimation.facts(), tables | {"Residual tests": tests.T}, self.warnings)

    # States and their bands

    def states(self, kind: str = "smoothed") -> pd.DataFrame:
        """The `predicted`, `filtered` or `smoothed` states at the estimate. NaN while a trend is still diffuse."""
        moments = states_by_kind(self._problem, self._estimate.params)[one_of("kind of estimate", kind, KINDS)]
        return pd.DataFrame(moments.mean[0], self.periods, self._layout.states)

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

        `draws` counts bootstrap samples, or posterior draws in each of four chains; at a posterior mode, importance
        sampling gives at least half as many effective ones. Methods called with the same draws and seed share them.
        """
        result = self._estimation.bands(method_name(method), self._estimation.evidence(draws, seed), level, horizon)
        announce(result.warnings)
        return result

    def compare(
        self, methods: Any = "all", *, draws: int = DRAWS, level: float = 0.9, horizon: int = 0, seed: int = 0
    ) -> Comparison:
        """Bands by several methods. One that cannot be used is named with its reason, unless none can."""
        estimation, level = self._estimation, check_probability("level", level)
        found, refused = bands_by(method_names(methods), estimation.evidence(draws, seed), estimation.target(horizon))
        result = Comparison([estimation.labelled(*each, level, horizon) for each in found.items()], refused)
        announce(result.warnings)
        return result

    def bootstrap(self, scheme: str = "parametric", *, draws: int = DRAWS, seed: int = 0) -> Bootstrap:
        """The refits behind the bootstrap bands, from `parametric` or `residual` samples."""
        one_of("bootstrap scheme", scheme, SCHEMES)
        result = Bootstrap(
            self.params, self._problem.space.free, self._estimation.evidence(draws, seed).refits(scheme), scheme
        )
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
        """Run NUTS in parallel chains of `draws` each. `priors` replaces the fit's by name, as in `bayesgap.fit`."""
        from bayesgap.results.posterior import Posterior

        evidence = self._estimation.evidence(draws, seed)
        wanted = whole_number("chains", chains, 1, 1024), check_probability("target_accept", target_accept)
        if priors or wanted != (evidence.chains, evidence.acceptance):
            evidence = Evidence(
                self._estimate, evidence.draws, evidence.seed, Settings.of(priors=priors).priors, *wanted
            )
        result = Posterior(self._estimation, evidence)
        announce(result.warnings)
        return result

    def priors(self, priors: Mapping[str, Any] | None = None) -> pd.DataFrame:
        """The priors of the mode and of `sample`, with the names by which they can be replaced."""
        return priors_table(self._priors(priors))

    def prior_predictive(
        self, draws: int = DRAWS, *, seed: int = 0, priors: Mapping[str, Any] | None = None
    ) -> pd.DataFrame:
        """Samples that the priors expect, in model units, indexed by draw and period."""
        from bayesgap.results.posterior import prior_predictive

        samples = prior_predictive(self._problem, self._priors(priors), check_draws(draws), check_seed(seed))[1]
        return draws_frame(samples, self.periods, self._layout.series)

    def numpyro_model(self, priors: Mapping[str, Any] | None = None) -> Callable[[], dict[str, Any]]:
        """A NumPyro model without arguments. It returns the parameters by name, so a larger model can build on it."""
        from bayesgap.inference.numpyro_model import model

        chosen, problem = self._priors(priors), self._problem
        arguments = problem.kernel, chosen.recipe, chosen.distributions, problem.space, problem.sample
        return partial(model, *arguments, partial(loglik, problem.kernel.unpadded(problem.sample), inside_jax=True))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit, its data and the bootstrap refits made so far to one file, which `bayesgap.load` reads."""
        from bayesgap.results.storage import save

        save(self, path)

    def _priors(self, given: Mapping[str, Any] | None) -> Any:
        return self._estimate.priors(Settings.of(priors=given).priors)


def _numbered(draws: int, seed: int, purpose: str) -> tuple[np.ndarray, np.ndarray]:
    return random_stream(check_seed(seed), purpose), np.arange(check_draws(draws, least=1))
