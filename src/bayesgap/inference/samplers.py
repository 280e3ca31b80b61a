"""The samplers of the posterior, and what any of them gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from bayesgap.compute.replicates import Seed
from bayesgap.inference.estimate import Estimate
from bayesgap.inference.importance import WeightedDraws, sample_by_importance
from bayesgap.inference.priors import Priors
from bayesgap.inference.problem import Problem

CHAINS = 4


class Components(Protocol):
    """All that a band needs of a posterior."""

    @property
    def findings(self) -> tuple[str, ...]:
        """Any reasons not to trust the draws."""

    def components(self) -> np.ndarray:
        """Equally likely rows of parameters, enough for a band."""

    def record(self) -> dict[str, Any]:
        """JSON values and arrays, from which their sampler can make them again."""


class PosteriorDraws(Components, Protocol):
    @property
    def priors(self) -> Priors: ...

    @property
    def variables(self) -> Mapping[str, np.ndarray]:
        """Equally likely draws, by chain and draw, of the parameters and of the quantities that have priors."""

    @property
    def diagnostics(self) -> Mapping[str, tuple[float, float, float]]:
        """R-hat and the bulk and tail effective sizes of all that is not fixed. NaN where one does not apply."""

    @property
    def divergences(self) -> int: ...

    @property
    def facts(self) -> Mapping[str, object]:
        """How the draws were made, for a summary."""


class Sampler(Protocol):
    def __call__(self, estimate: Estimate, draws: int, seed: Seed, record: Any = None) -> PosteriorDraws:
        """Draws from the posterior of the estimate's problem, or those that made the `record`."""


@dataclass(frozen=True)
class Nuts:
    """Parallel chains of `draws` each, or of `least_draws`. `priors` replace those of the problem by name."""

    chains: int = CHAINS
    acceptance: float = 0.9
    priors: Mapping[str, Any] = field(default_factory=dict)
    least_draws: int = 0

    def __call__(self, estimate: Estimate, draws: int, seed: Seed, record: Any = None) -> PosteriorDraws:
        # NumPyro takes half a second to import, which no other method should pay.
        from bayesgap.inference.chains import Chains
        from bayesgap.inference.nuts import Transitions
        from bayesgap.inference.nuts_run import sample_posterior

        problem, priors, draws = estimate.problem, estimate.priors(self.priors), max(draws, self.least_draws)
        if record is not None:
            return Chains(priors, problem.layout.parameters, problem.space.free, Transitions(**record))
        return sample_posterior(estimate, priors, self.chains, draws, seed, self.acceptance)


@dataclass(frozen=True)
class Importance:
    """Importance sampling from the posterior mode, and `fallback` where the weights fail their check."""

    fallback: Nuts

    def __call__(self, estimate: Estimate, draws: int, seed: Seed, record: Any = None) -> PosteriorDraws:
        priors = estimate.priors(self.fallback.priors)
        if record is not None and "weights" in record:
            return WeightedDraws(priors, estimate.problem.layout.parameters, **record)
        if record is not None:
            return self.fallback(estimate, draws, seed, record)
        weighted = sample_by_importance(estimate, priors, max(draws, self.fallback.least_draws), seed)
        return weighted or self.fallback(estimate, draws, seed)


def default_sampler(problem: Problem, nuts: Nuts | None = None) -> Sampler:
    """Importance sampling needs the mode to start from, so a maximum likelihood estimate gets NUTS.

    So do the thousands of scales of heavy tails and stochastic volatility.
    """
    nuts = nuts or Nuts()
    return Importance(nuts) if problem.is_at_mode and not problem.layout.specification.scaled else nuts
