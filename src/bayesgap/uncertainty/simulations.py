"""The refits and posterior draws that band methods share, each made once and only when needed."""

from dataclasses import astuple, dataclass, field

import numpy as np

from bayesgap.compute.parallel import parallel_map
from bayesgap.compute.replicates import Seed, chunks
from bayesgap.estimators.protocols import Bayesian, Estimand, ParameterUncertainty, Resampled, Resampler, part_of
from bayesgap.estimators.refits import Refits
from bayesgap.inference.samplers import Components
from bayesgap.language.request import Moments

DRAWS = 1000


@dataclass
class Simulations:
    """`refitted`, by bootstrap scheme, and `drawn` hold what has been made so far."""

    uncertainty: ParameterUncertainty
    draws: int
    seed: Seed
    refitted: dict[str, Refits] = field(default_factory=dict)
    drawn: Components | None = None
    _resamplers: dict[str, Resampler] = field(default_factory=dict)
    _filtered: tuple[Estimand, Moments] | None = None

    def resampler(self, scheme: str) -> Resampler:
        if scheme not in self._resamplers:
            self._resamplers[scheme] = part_of(self.uncertainty, Resampled).resampler(scheme, self.seed)
        return self._resamplers[scheme]

    def refits(self, scheme: str) -> Refits:
        if scheme not in self.refitted:
            work = uncertainty, resampler = part_of(self.uncertainty, Resampled), self.resampler(scheme)
            numbers = chunks(np.arange(self.draws), iterative=True)
            parts = parallel_map(
                lambda chunk: uncertainty.refit(resampler(chunk)), numbers, "Bootstrap refits", len, work
            )
            self.refitted[scheme] = Refits(*map(np.concatenate, zip(*map(astuple, parts), strict=True)))
        return self.refitted[scheme]

    def posterior(self) -> Components:
        self.drawn = self.drawn or part_of(self.uncertainty, Bayesian).posterior(self.draws, self.seed)
        return self.drawn

    def filtered(self, estimand: Estimand) -> Moments:
        """The estimand at the posterior's components. The last one is kept, as several methods ask for it."""
        if self._filtered is None or self._filtered[0] is not estimand:
            self._filtered = estimand, estimand.moments(self.posterior().components())
        return self._filtered[1]
