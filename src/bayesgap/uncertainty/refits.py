"""The model estimated again on each bootstrap sample. All bootstrap methods share these."""

from dataclasses import dataclass

import numpy as np

from bayesgap.compute.parallel import parallel_map
from bayesgap.compute.replicates import chunks
from bayesgap.errors import EstimationError
from bayesgap.inference.estimate import Estimate
from bayesgap.inference.space import has_unit_root, stationary_groups
from bayesgap.uncertainty.resampling import Resampler

OUTCOMES = ("used", "not converged", "unit root")


@dataclass(frozen=True)
class Refits:
    """One row a replicate. `outcomes` indexes OUTCOMES."""

    params: np.ndarray
    loglik: np.ndarray
    outcomes: np.ndarray

    @property
    def used(self) -> np.ndarray:
        """The numbers of the replicates that count."""
        return np.flatnonzero(self.outcomes == 0)

    def counts(self) -> dict[str, int]:
        return {outcome: int((self.outcomes == code).sum()) for code, outcome in enumerate(OUTCOMES)}

    def notes(self, scheme: str) -> tuple[str, ...]:
        """What was dropped. Raises if too little is left to speak for the whole."""
        used, failed, unit_root = self.counts().values()
        if used == len(self.outcomes):
            return ()
        note = (
            f"{failed + unit_root} of {len(self.outcomes)} {scheme} bootstrap refits were dropped: "
            f"{failed} did not converge, and {unit_root} ended at a unit root, where filter variances have no limit."
        )
        if used < max(2, 0.1 * len(self.outcomes)):
            raise EstimationError(f"{note} Too few are left for a band. Use the calibrated band, or another model.")
        return (note,)


def refit_all(estimate: Estimate, resampler: Resampler, draws: int) -> Refits:
    problem = estimate.problem
    groups = [group for group in stationary_groups(problem.layout) if not has_unit_root(estimate.params, [group])]

    def refit(numbers: np.ndarray) -> tuple[np.ndarray, ...]:
        found = estimate.refit(resampler(numbers))
        params = problem.params_at(found.point)
        return params, found.loglik, np.where(found.converged, 2 * has_unit_root(params, groups), 1).astype(np.int8)

    parts = parallel_map(refit, chunks(np.arange(draws)), "Bootstrap refits", len, (estimate, resampler))
    return Refits(*map(np.concatenate, zip(*parts, strict=True)))
