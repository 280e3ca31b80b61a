"""One sample of a Monte Carlo experiment: simulate it, treat it as a user would, and score each band."""

from dataclasses import dataclass, replace

import numpy as np

from bayesgap.compute.replicates import random_stream
from bayesgap.errors import BayesgapError, EstimationError
from bayesgap.estimators.resampling import SCHEMES, StateSpaceUncertainty
from bayesgap.evaluation import interval_score
from bayesgap.inference.maximum import maximise
from bayesgap.inference.paths import replicate_samples, state_paths
from bayesgap.inference.problem import Problem
from bayesgap.inference.samplers import Nuts, default_sampler
from bayesgap.inference.states import StateEstimand
from bayesgap.language.request import Moments, Request
from bayesgap.studies.coverage.particles import particle_moments, skewed_bootstrap, skewed_samples
from bayesgap.uncertainty.band import Band
from bayesgap.uncertainty.methods import band_by
from bayesgap.uncertainty.simulations import Simulations

KNOWN = "known parameters"
NOISES = ("normal", "log-chi-squared")
MEASURES = ("coverage", "width", "interval_score", "mse", "true_mse", "mse_bias")
# Each posterior draw adds a whole normal distribution to a band, so one short chain gives it to two digits.
_CHAIN_DRAWS = 300


@dataclass(frozen=True)
class Experiment:
    """Bands for the `kind` estimate of the state numbered `state` are scored from period `first` to the last."""

    problem: Problem
    truth: np.ndarray
    methods: tuple[str, ...]
    level: float
    draws: int
    seed: int
    starts: int
    state: int
    kind: str
    first: int
    noise: str

    def run(self, number: int) -> np.ndarray:
        """MEASURES for known parameters and then each method. A row is NaN where the method or the fit refused."""
        seed = (self.seed, number)
        scores = np.full((1 + len(self.methods), len(MEASURES)), np.nan)
        observed, states = self._simulate(number)
        problem = replace(self.problem, sample=self.problem.sample._replace(observed=observed))
        last_only = self.first == len(observed) - 1
        request = Request((self.kind,), last_only=last_only)
        cells = np.arange(states.size).reshape(states.shape)[self.first :, self.state]
        true, cells = states.ravel()[cells], np.array([self.state]) if last_only else cells

        known = StateEstimand(problem, request).at(self.truth)
        conditional = Moments(*(part[cells] for part in known))
        if self.noise != "normal":
            conditional = Moments(*(x[self.first :] for x in particle_moments(problem, self.truth, seed)[self.kind]))

        def score(band: Band) -> list[float]:
            lower, upper = band.interval(self.level, cells)
            claimed, actual = (
                band.variance[cells],
                conditional.variance + (band.estimate[cells] - conditional.mean) ** 2,
            )
            covered, scored = (lower <= true) & (true <= upper), interval_score(true, lower, upper, self.level)
            with np.errstate(divide="ignore", invalid="ignore"):
                terms = 100 * covered, upper - lower, scored, claimed, actual, 100 * (claimed / actual - 1)
            return [float(np.mean(term)) for term in terms]

        scores[0] = score(Band(known.mean, known.variance, 0 * known.variance))
        as_given = problem.sample._replace(observed=problem.centring.applied(observed[None])[0])
        try:
            estimate = maximise(self.problem.on(as_given), self.starts)
        except BayesgapError:
            return scores
        schemes = SCHEMES if self.noise == "normal" else SCHEMES | {"parametric": skewed_bootstrap}
        sampler = default_sampler(problem, Nuts(chains=1, least_draws=_CHAIN_DRAWS))
        simulations = Simulations(StateSpaceUncertainty(estimate, sampler, schemes), self.draws, seed)
        estimand = StateEstimand(estimate.problem, request)
        for row, method in enumerate(self.methods, 1):
            try:
                scores[row] = score(band_by(method, simulations, estimand))
            except EstimationError:
                continue
        return scores

    def _simulate(self, number: int) -> tuple[np.ndarray, np.ndarray]:
        """Observations and the true states behind them."""
        arguments = self.problem, self.truth, random_stream(self.seed, "experiment"), np.array([number])
        if self.noise != "normal":
            observed, states = skewed_samples(*arguments)
            return observed[0], states[0]
        observed = replicate_samples(*arguments)
        stream = random_stream(self.seed, "true states")
        return observed[0], state_paths(self.problem, self.truth, stream, np.array([number]), observed)[0]
