"""The variance ratios of Holston, Laubach and Williams (2017), read from the fits of their first two stages."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesgap.models.median_unbiased import Ratio, median_unbiased_ratio


def _smoothed(estimate: Any) -> pd.DataFrame:
    problem = estimate.problem
    return pd.DataFrame(estimate.states(), columns=problem.layout.states)


def growth_ratio(stage: Any) -> Ratio:
    return median_unbiased_ratio(np.diff(_smoothed(stage)["potential"]))


def rate_ratio(stage: Any) -> Ratio:
    states, inputs = _smoothed(stage), stage.problem.sample.inputs
    rate = (inputs["real_rate[-1]"] + inputs["real_rate[-2]"])[: len(states)] / 2
    regressors = np.column_stack([states[["gap_lag1", "gap_lag2", "drift"]], rate])
    return median_unbiased_ratio(states["gap"].to_numpy(), regressors)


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
