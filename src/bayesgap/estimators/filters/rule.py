"""What a filter of output must say for itself. All else is the same for every such filter."""

from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar, NamedTuple, Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


class Filtered(NamedTuple):
    """On the actual sample, the gap is `offset` plus `design` times the weights of the parameters.

    `variance` is its error from whatever else was estimated, and `further` holds other series to report.
    """

    params: np.ndarray
    offset: np.ndarray
    design: np.ndarray
    variance: float = 0.0
    further: Mapping[str, np.ndarray] = {}
    findings: Sequence[str] = ()


class Rule(Protocol):
    """A frozen dataclass, whose fields after `per_year` are its options and whose docstring describes it.

    Levels are 100·log output with time last. They begin `lead_in` periods before the first gap, and only the
    `ordinary` ones are to be learnt from.
    """

    name: ClassVar[str]
    estimator: ClassVar[str]
    band_meaning: ClassVar[str]
    further_states: ClassVar[tuple[str, ...]]

    @property
    def per_year(self) -> int: ...

    @property
    def lead_in(self) -> int: ...

    @property
    def fewest_periods(self) -> int: ...

    @property
    def parameters(self) -> list[str]: ...

    def apply(self, level: np.ndarray, ordinary: np.ndarray, params: np.ndarray | None = None) -> Filtered:
        """At `params`, or else at the estimate."""

    def weights(self, params: np.ndarray) -> np.ndarray:
        """For rows of parameters, the numbers in which the gap is linear."""

    def params_of(self, weights: np.ndarray) -> np.ndarray:
        """The inverse of `weights`."""

    def gaps(self, levels: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """For rows of bootstrap samples and of weights."""

    def refit(self, levels: np.ndarray, ordinary: np.ndarray) -> np.ndarray:
        """The estimated weights for rows of bootstrap samples."""

    def target(self, simulate: Callable[[int, int], np.ndarray], ordinary: np.ndarray) -> np.ndarray:
        """The weights that count as true in a world that gives any number of samples of any length."""


def lagged(values: np.ndarray, count: int) -> np.ndarray:
    """For each period with that many values up to it, those values on a new last axis, the latest first."""
    return sliding_window_view(values, count, axis=-1)[..., ::-1]
