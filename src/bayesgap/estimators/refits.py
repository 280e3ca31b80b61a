"""The outcome of estimating again on each bootstrap sample. All bootstrap methods share it."""

from dataclasses import dataclass

import numpy as np

from bayesgap.compute.checkpoint import storable
from bayesgap.errors import EstimationError

OUTCOMES = ("used", "not converged", "unit root")


@storable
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
