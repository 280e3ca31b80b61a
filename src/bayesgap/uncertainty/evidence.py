"""An estimate with the simulations that band methods share, each made once and only when needed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from bayesgap.compute.replicates import Seed
from bayesgap.inference.estimate import Estimate
from bayesgap.inference.importance import sample_by_importance
from bayesgap.inference.posterior_draws import PosteriorDraws
from bayesgap.inference.target import Target
from bayesgap.models.request import Moments
from bayesgap.uncertainty.refits import Refits, refit_all
from bayesgap.uncertainty.resampling import SCHEMES, Resampler

if TYPE_CHECKING:
    from bayesgap.inference.chains import Chains

DRAWS = 1000
CHAINS = 4


@dataclass
class Evidence:
    """`priors` replace default ones by name. `schemes` lets an experiment bring its own bootstrap samples,
    and `chain_draws` make chains longer than `draws`.
    """

    estimate: Estimate
    draws: int
    seed: Seed
    priors: Mapping[str, Any] = field(default_factory=dict)
    chains: int = CHAINS
    acceptance: float = 0.9
    schemes: Mapping[str, Callable[[Estimate, Seed], Resampler]] = field(default_factory=lambda: SCHEMES)
    chain_draws: int | None = None
    refitted: dict[str, Refits] = field(default_factory=dict)
    sampled: "Chains | None" = None
    drawn: PosteriorDraws | None = None
    _filtered: tuple[Target, Moments] | None = field(default=None, init=False)

    def resampler(self, scheme: str) -> Resampler:
        return self.schemes[scheme](self.estimate, self.seed)

    def refits(self, scheme: str) -> Refits:
        if scheme not in self.refitted:
            self.refitted[scheme] = refit_all(self.estimate, self.resampler(scheme), self.draws)
        return self.refitted[scheme]

    def posterior(self) -> PosteriorDraws:
        """By importance sampling where the estimate is the mode and the weights pass their check, and else by NUTS."""
        if self.drawn is None and self.estimate.problem.estimator == "mode" and not self.priors:
            self.drawn = sample_by_importance(self.estimate, self.estimate.priors(), self._chain_draws, self.seed)
        self.drawn = self.drawn or self.nuts()
        return self.drawn

    def filtered(self, target: Target) -> Moments:
        """The target at the posterior's components. The last one is kept, as several methods ask for it."""
        if self._filtered is None or self._filtered[0] is not target:
            self._filtered = target, target.moments(self.posterior().components())
        return self._filtered[1]

    def nuts(self) -> "Chains":
        # NumPyro takes half a second to import, which no other method should pay.
        from bayesgap.inference.sampler import sample_posterior

        if self.sampled is None:
            priors = self.estimate.priors(self.priors)
            self.sampled = sample_posterior(
                self.estimate, priors, self.chains, self._chain_draws, self.seed, self.acceptance
            )
        return self.sampled

    @property
    def _chain_draws(self) -> int:
        return self.chain_draws or self.draws
