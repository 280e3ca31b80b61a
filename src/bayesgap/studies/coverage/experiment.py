"""One sample of a Monte Carlo experiment: simulate it, treat it as a user would, and score each band."""

from dataclasses import dataclass, replace

import numpy as np

from bayesgap.errors import BayesgapError, EstimationError
from bayesgap.estimators.resampling import SCHEMES, StateSpaceUncertainty
from bayesgap.evaluation import interval_score
from bayesgap.inference.maximum import maximise
from bayesgap.inference.problem import Problem
from bayesgap.inference.samplers import Nuts, default_sampler
from bayesgap.inference.states import StateEstimand
from bayesgap.language.request import Moments, Request
from bayesgap.studies.coverage.particles import particle_moments, skewed_bootstrap
from bayesgap.studies.coverage.world import World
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
    """Bands for the `kind` estimate of `state` are scored from period `first` to the last. `problem` is fitted."""

    problem: Problem
    world: World
    methods: tuple[str, ...]
    level: float
    draws: int
    seed: int
    starts: int
    state: str
    kind: str
    first: int

    def run(self, number: int) -> np.ndarray:
        """For known parameters and then each method: the means of the MEASURES, and then each period's `mse_bias`.

        A row is NaN where the method or the fit refused.
        """
        seed = (self.seed, number)
        scores = np.full((1 + len(self.methods), len(MEASURES) + self.problem.length - self.first), np.nan)
        world, (truth, observed, states) = self.world, self.world.simulate(self.seed, number)
        problem = replace(world.problem, sample=world.problem.sample._replace(observed=observed))
        request = Request((self.kind,), last_only=self.first == len(observed) - 1)
        true, true_cells = states[self.first :, problem.layout.states.index(self.state)], self._cells(problem, request)

        known = StateEstimand(problem, request).at(truth)
        conditional = Moments(*(part[true_cells] for part in known))
        if world.noise != "normal":
            conditional = Moments(*(x[self.first :] for x in particle_moments(problem, truth, seed)[self.kind]))

        def score(band: Band, cells: np.ndarray) -> list[float]:
            lower, upper = band.interval(self.level, cells)
            claimed = band.variance[cells]
            actual = conditional.variance + (band.estimate[cells] - conditional.mean) ** 2
            covered, scored = (lower <= true) & (true <= upper), interval_score(true, lower, upper, self.level)
            with np.errstate(divide="ignore", invalid="ignore"):
                terms = 100 * covered, upper - lower, scored, claimed, actual, 100 * (claimed / actual - 1)
            return [*(float(np.mean(term)) for term in terms), *terms[-1]]

        scores[0] = score(Band(known.mean, known.variance, 0 * known.variance), true_cells)
        given = world.with_break(observed)[:, [*map(problem.layout.series.index, self.problem.layout.series)]]
        given = np.where(np.isnan(self.problem.sample.observed), np.nan, given)
        as_given = self.problem.sample._replace(observed=self.problem.centring.applied(given[None])[0])
        try:
            estimate = maximise(self.problem.on(as_given), self.starts)
        except BayesgapError:
            return scores
        schemes = SCHEMES if world.noise == "normal" else SCHEMES | {"parametric": skewed_bootstrap}
        sampler = default_sampler(self.problem, Nuts(chains=1, least_draws=_CHAIN_DRAWS))
        simulations = Simulations(StateSpaceUncertainty(estimate, sampler, schemes), self.draws, seed)
        estimand = StateEstimand(estimate.problem, request)
        for row, method in enumerate(self.methods, 1):
            try:
                scores[row] = score(band_by(method, simulations, estimand), self._cells(self.problem, request))
            except EstimationError:
                continue
        return scores

    def _cells(self, problem: Problem, request: Request) -> np.ndarray:
        states = problem.layout.states
        rows = np.zeros(1, int) if request.last_only else np.arange(self.first, problem.length)
        return rows * len(states) + states.index(self.state)
