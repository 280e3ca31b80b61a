"""Whether the data to which an estimate was carried call for a new one."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from bayesgap.data.frequency import periods_per_year
from bayesgap.errors import EstimationError
from bayesgap.inference.estimate import Estimate
from bayesgap.inference.paths import standardised_errors
from bayesgap.inference.search import positive_inverse
from bayesgap.inference.states import main_state_by_kind

_MOST_YEARS = 3
_RARE = 0.001
# In standard errors: of a parameter, and of the latest main state at known parameters.
_PARAMETER_MOVE, _STATE_MOVE = 1.0, 0.5


def call_for_reestimation(reasons: Sequence[str], known: int, periods: pd.PeriodIndex) -> list[str]:
    """A warning with these reasons and the estimate's age, if it was made on the first `known` periods."""
    years = (len(periods) - known) / periods_per_year(periods)
    if years > _MOST_YEARS:
        reasons = [*reasons, f"the estimate has not seen the last {years:.3g} years"]
    return [f"The new data call for re-estimation: {'; '.join(reasons)}."] if reasons else []


def reasons_to_reestimate(old: Estimate, new: Estimate, periods: pd.PeriodIndex, untreated: Sequence[str]) -> list[str]:
    """`new` has the old parameters on the new data, which hold the `untreated` episodes."""
    if not np.isfinite(new.loglik):
        raise EstimationError("The old parameters give the new data no likelihood. Estimate the model anew.")
    layout, reasons = new.problem.layout, list(untreated)
    errors = standardised_errors(new.problem, new.params).copy()
    errors[: old.problem.length][~np.isnan(old.problem.sample.observed)] = np.nan
    if (count := np.isfinite(errors).sum()) and chdtrc(count, np.nansum(errors**2)) < _RARE:
        row, column = np.unravel_index(np.nanargmax(np.abs(errors)), errors.shape)
        reasons.append(
            f"they are far from the forecasts, {layout.series[column]} in {periods[row]} by "
            f"{abs(errors[row, column]):.1f} standard deviations"
        )
    if new.problem.space.free.any():
        reasons += _moves(old, new)
    return call_for_reestimation(reasons, old.problem.length, periods)


def _moves(old: Estimate, new: Estimate) -> list[str]:
    """What the nearest optimum on the new data would change. It serves as a check only."""
    problem = new.problem
    inverse = positive_inverse(old.curvature.information, problem.space.free)
    nearest = problem.params_at(new.optimiser.run(problem.space.inside(old.point), inverse, 1e-4).point[0])
    found = []
    try:
        shifts = np.nan_to_num(np.abs(nearest - old.params) / np.sqrt(old.covariance().diagonal()))
    except EstimationError:
        shifts = np.zeros(len(nearest))
    if shifts.max() > _PARAMETER_MOVE:
        found.append(f"{problem.layout.parameters[shifts.argmax()]} would move by {shifts.max():.1f} standard errors")
    mean, variance = main_state_by_kind(problem, np.array([old.params, nearest]))["smoothed"]
    move, spread = mean[1, -1] - mean[0, -1], max(variance[0, -1], 0.1 * mean[0].var()) ** 0.5
    if abs(move) > _STATE_MOVE * spread:
        found.append(f"the latest {problem.layout.main_state} would move by {move:+.2g}")
    return found
