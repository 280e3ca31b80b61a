"""The estimate of a state-space model whose shocks have heavy tails or stochastic volatility.

Its bands come from the joint posterior of the parameters and the scales. All that needs one Gaussian model, such as
residuals, contributions and the naive band, gets the one with the posterior's typical scales.
"""

from dataclasses import dataclass, replace

import numpy as np

from bayesgap.compute.replicates import Seed
from bayesgap.estimators.protocols import Asymptotic, Refusals, Resampled, Stored
from bayesgap.inference.estimate import Estimate
from bayesgap.inference.maximum import maximise
from bayesgap.inference.problem import Problem
from bayesgap.inference.samplers import Nuts, PosteriorDraws, Sampler
from bayesgap.language.sample import scale_input

# The typical scales are means, which a short run gives well enough. They do not follow the seed of a band.
_PILOT, _PILOT_DRAWS, _PILOT_SEED = Nuts(chains=2), 200, 0
_REFUSALS: Refusals = dict.fromkeys(
    (Asymptotic, Resampled),
    "Heavy tails and stochastic volatility add a scale for each period, which only the posterior can count. Use the "
    "default band.",
)


def at_typical_scales(gaussian: Estimate, starts: int) -> tuple[Estimate, np.ndarray]:
    """The estimate given the log scales at which each shock has its posterior mean precision, and those."""
    rows = _PILOT(gaussian, _PILOT_DRAWS, _PILOT_SEED).components()
    log_scales = -np.log(np.exp(-2 * rows[:, len(gaussian.params) :]).mean(0)) / 2
    return replace(maximise(with_scales(gaussian.problem, log_scales), starts), notes=gaussian.notes), log_scales


def with_scales(problem: Problem, log_scales: np.ndarray) -> Problem:
    shocks, sample = problem.layout.specification.scaled, problem.sample
    scales = np.exp(log_scales).reshape(len(shocks), -1)[:, : problem.length]
    inputs = sample.inputs | dict(zip(map(scale_input, shocks), scales, strict=True))
    return replace(problem, sample=sample._replace(inputs=inputs))


@dataclass(frozen=True)
class ScaledUncertainty:
    """A `ParameterUncertainty` that has only a posterior. Its rows of parameters go on with log scales."""

    estimate: Estimate
    sampler: Sampler
    log_scales: np.ndarray

    calibrated_by = "bayes"
    refusals = _REFUSALS

    @property
    def params(self) -> np.ndarray:
        return np.append(self.estimate.params, self.log_scales)

    def posterior(self, draws: int, seed: Seed, record: Stored | None = None) -> PosteriorDraws:
        return self.sampler(self.estimate, draws, seed, record)
