"""Stock and Watson's (1998) median-unbiased estimator of a small variance ratio.

Maximum likelihood often puts the variance of a slow random walk at exactly zero. This estimator instead tests for a
break in the intercept, and asks which ratio would have that statistic as its median.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import logsumexp

# Their table 3: the median of the exponential Wald statistic when the ratio times the sample size is 0, 1, ..., 30.
_MEDIANS = (
    *(0.426, 0.476, 0.516, 0.661, 0.826, 1.111, 1.419, 1.762, 2.355, 2.910, 3.413, 3.868, 4.925, 5.684, 6.670, 7.690),
    *(8.477, 9.191, 10.693, 12.024, 13.089, 14.440, 16.191, 17.332, 18.699, 20.464, 21.667, 23.851, 25.538, 26.762),
    27.874,
)
# Holston, Laubach and Williams try every break that leaves this many observations on each side.
_MARGIN = 4
_ROUNDING = 1e-9


class Ratio(NamedTuple):
    """`capped` says that the statistic lies beyond the table, so that `value` is only a lower limit."""

    value: float
    capped: bool


def exponential_wald(values: np.ndarray, regressors: np.ndarray | None = None, scales: Any = 1.0) -> float:
    """Andrews and Ploberger's statistic for a shift in the intercept at an unknown date. Zero if the fit is exact.

    `scales` are the relative sizes of the errors.
    """
    count, weights, values = len(values), np.reshape(1 / scales, (-1, 1)), values / scales
    known = weights * np.column_stack([np.ones(count), *([] if regressors is None else [regressors])])
    # A trend whose ratio is zero is constant, and so repeats the intercept.
    vectors, sizes, _ = np.linalg.svd(known / np.maximum(np.linalg.norm(known, axis=0), 1e-300), full_matrices=False)
    basis = vectors[:, sizes > _ROUNDING]
    steps = weights * (np.arange(count)[:, None] >= np.arange(_MARGIN, count - _MARGIN + 1))
    errors, steps = (each - basis @ (basis.T @ each) for each in (values, steps))
    if not steps.size or np.linalg.norm(errors) <= _ROUNDING * np.linalg.norm(values):
        return 0.0
    explained = (errors @ steps) ** 2 / (steps**2).sum(0)
    wald = explained * (count - basis.shape[1] - 1) / (errors @ errors - explained)
    return float(logsumexp(wald / 2) - np.log(len(wald)))


def median_unbiased_ratio(values: np.ndarray, regressors: np.ndarray | None = None, scales: Any = 1.0) -> Ratio:
    """The standard deviation of the intercept's random-walk steps, over that of the regression's errors."""
    statistic = exponential_wald(values, regressors, scales)
    return Ratio(float(np.interp(statistic, _MEDIANS, range(len(_MEDIANS)))) / len(values), statistic > _MEDIANS[-1])


def _smoothed(estimate: Any) -> pd.DataFrame:
    problem = estimate.problem
    return pd.DataFrame(estimate.states(), columns=problem.layout.states)


def growth_ratio(stage: Any) -> Ratio:
    return median_unbiased_ratio(np.diff(_smoothed(stage)["potential"]))


def rate_ratio(stage: Any, scales: Any) -> Ratio:
    states, inputs = _smoothed(stage), stage.problem.sample.inputs
    rate = (inputs["real_rate[-1]"] + inputs["real_rate[-2]"])[: len(states)] / 2
    regressors = np.column_stack([states[["gap_lag1", "gap_lag2", "drift"]], rate])
    return median_unbiased_ratio(states["gap"].to_numpy(), regressors, scales)


def read_ratio(name: str, stage: Any, shock: str, ratio_of: Callable[[Any], Ratio]) -> tuple[float, list[str]]:
    """A ratio to the standard deviation of `shock`, and what a reader must be told of it."""
    index, notes = stage.problem.layout.parameters.index(f"sd_{shock}"), []
    if not stage.converged:
        notes.append(f"The stage that gives {name} did not converge. Treat it as provisional, or set it with --fix.")
    # Without that shock the regression would explain nothing but rounding errors.
    ratio = Ratio(0.0, False) if stage.at_boundary[index] else ratio_of(stage)
    if stage.at_boundary[index]:
        notes.append(f"The stage that gives {name} finds no shocks to {shock}, so it is taken as 0. --fix sets it.")
    elif ratio.capped:
        notes.append(f"{name} lies beyond Stock and Watson's table and is held at its end, so it is too small.")
    elif ratio.value == 0:
        notes.append(f"{name} is estimated at 0, so its trend is constant.")
    for optimum in stage.rivals:
        rival = replace(stage, point=stage.problem.point_of(optimum.params))
        other = 0.0 if rival.at_boundary[index] else ratio_of(rival).value
        notes.append(
            f"The stage that gives {name} has a rival optimum, {stage.loglik - optimum.loglik:.2f} log points lower, "
            f"at which it would be {other:.4f} and not {ratio.value:.4f}. --fix sets it."
        )
    return ratio.value, notes
