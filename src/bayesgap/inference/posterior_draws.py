"""What any sampler of the posterior gives."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np

from bayesgap.inference.priors import Priors


class PosteriorDraws(Protocol):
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

    @property
    def findings(self) -> tuple[str, ...]:
        """Any reasons not to trust them."""

    def components(self) -> np.ndarray:
        """Equally likely rows of parameters, enough for a band."""
