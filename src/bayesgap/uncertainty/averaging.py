"""Means over replicates, taken chunk by chunk so that memory does not grow with their number."""

from collections.abc import Callable

import numpy as np

from bayesgap.compute.parallel import parallel_map
from bayesgap.compute.replicates import chunks
from bayesgap.estimators.protocols import Estimand
from bayesgap.language.request import Moments
from bayesgap.uncertainty.band import Band


def average(terms: Callable[[np.ndarray], tuple[np.ndarray, ...]], rows: np.ndarray, label: str) -> np.ndarray:
    """The mean over `rows` of each array that `terms` gives for a chunk of them."""
    sums = parallel_map(lambda chunk: np.array([term.sum(0) for term in terms(chunk)]), chunks(rows), label, len)
    return np.asarray(sum(sums)) / len(rows)


def over_parameters(estimand: Estimand, centre: Moments, params: np.ndarray, notes: tuple[str, ...]) -> Band:
    """The mean squared error of `centre` on the actual sample, if the true parameters are any row of `params`."""

    def terms(chunk: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        mean, variance = estimand.moments(chunk)
        return variance, (mean - centre.mean) ** 2

    filter_variance, parameter_variance = average(terms, params, "Filtering at each draw")
    return Band(centre.mean, filter_variance, parameter_variance, notes)
