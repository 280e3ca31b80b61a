"""The compiled filter and smoother."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import lru_cache, partial

import numpy as np
from jax import Array

from bayesgap.compute.digest import digest
from bayesgap.compute.replicates import Replicated, stacked
from bayesgap.inference.problem import Problem
from bayesgap.language.kernel import Kernel
from bayesgap.language.request import KINDS, Moments, Request, WidestRequest
from bayesgap.language.sample import NEW_YEAR, Sample


def _moments_of(static: tuple[Kernel, Request], shared: tuple[Sample, dict], own: tuple[Array, Array]) -> Moments:
    (kernel, request), (sample, future), (params, observed) = static, shared, own
    return kernel.moments(params, sample._replace(observed=observed), request, future)


# Rows are long here, and a call for just one of them still fills a whole chunk.
_moments = Replicated("the filter and smoother", _moments_of, chunk=16)


def smoothed_cells(
    problem: Problem, kernel: Kernel, request: Request, future: dict, params: np.ndarray, padded: np.ndarray
) -> Moments:
    """The request's cells over the padded sample, for each row of `params` or of `padded` observations."""
    widest = problem.widest_request
    if widest is None or not widest.holds(request):
        return _moments((kernel, request), (problem.padded, future), stacked(params, padded))
    length, per_year = padded.shape[1], problem.layout.specification.periods_per_year
    sample = problem.sample.padded(rows := max(length, widest.rows))
    sample = sample._replace(inputs=sample.inputs | {NEW_YEAR: 1.0 * (np.arange(rows) % per_year == widest.new_year)})
    padded = np.pad(padded, [(0, 0), (0, rows - length), (0, 0)], constant_values=np.nan)
    run = partial(_moments, (kernel, Request(tracked=widest.tracked)), (sample, {}), stacked(params, padded))
    found = _remembered(_Run((kernel, widest, digest((sample, params, padded))), run))
    return Moments(*(_narrowed(part, widest, request, problem, rows, length) for part in found))


@dataclass(frozen=True)
class _Run:
    inputs: Hashable
    result: Callable[[], Moments] = field(compare=False)


@lru_cache(maxsize=4)
def _remembered(run: _Run) -> Moments:
    """The bands of states, of yearly figures and of revisions all ask for the same draws."""
    return run.result()


def _narrowed(
    cells: np.ndarray, widest: WidestRequest, request: Request, problem: Problem, rows: int, length: int
) -> np.ndarray:
    """From rows of the widest request's cells over `rows` periods, those of `request` over the first `length`."""
    count, states = len(cells), len(problem.layout.states)
    of_quantities, of_series = np.hsplit(cells, [len(KINDS) * rows * (states + len(widest.tracked))])
    by_kind = of_quantities.reshape(count, len(KINDS), rows, -1)[:, :, :length]
    columns = [*range(states), *(states + widest.tracked.index(each) for each in request.tracked)]
    blocks = [by_kind[:, KINDS.index(kind)][..., columns].reshape(count, -1) for kind in request.kinds]
    return np.hstack([*blocks, of_series[:, : length * len(problem.layout.series)]])
