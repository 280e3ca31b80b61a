"""Whether a prior that the user stated lies far from what the data say."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from bayesgap.errors import EstimationError
from bayesgap.inference.estimate import Estimate
from bayesgap.inference.importance import laplace
from bayesgap.inference.maximum import maximise

_FAR = 4.0  # standard deviations
_STARTS = 8


def prior_conflicts(estimate: Estimate) -> list[str]:
    """A warning for each such prior. A mode bends to its priors, so the data's view is the mode without them."""
    problem = estimate.problem
    stated = [name for name in problem.priors if problem.is_users_prior(name) and name not in problem.inactive]
    if not stated:
        return []
    try:
        alone = maximise(replace(problem, priors={}), _STARTS) if problem.is_at_mode else estimate
        of_data = _one_deviation_around(alone)
    except EstimationError:
        return []
    found, distributions = [], estimate.priors().distributions
    for name in (name for name in stated if name in of_data):
        # A prior that is all but flat may reach beyond the range of numbers, and is in conflict with nothing.
        with np.errstate(over="ignore", under="ignore"):
            prior, data = distributions[name].quantiles(ndtr(np.array([-1.0, 0.0, 1.0]))), of_data[name]
        if not np.isfinite(prior).all():
            continue
        in_logs = distributions[name].support == (0, np.inf) and data[0] > 0
        lower, higher = sorted((np.log(each) if in_logs else each for each in (prior, data)), key=lambda each: each[1])
        distance = (higher[1] - lower[1]) / np.hypot(lower[2] - lower[1], higher[1] - higher[0])
        if distance > _FAR:
            found.append(
                f"The prior on {name} is centred on {prior[1]:.3g}, where without it the data give {data[1]:.3g}: "
                f"{distance:.0f} standard deviations apart. Check its units, and whether it is per period or per year."
            )
    return found


def _one_deviation_around(estimate: Estimate) -> dict[str, np.ndarray]:
    """By name, a lower limit, the estimate and an upper limit. A mode has them for the quantities with priors too."""
    problem, steps = estimate.problem, np.array([-1.0, 0.0, 1.0])
    limits = estimate.params + np.outer(steps, np.sqrt(estimate.covariance().diagonal()))
    found = dict(zip(problem.layout.parameters, limits.T, strict=True))
    if problem.is_at_mode:
        priors, coordinates = estimate.priors(), np.tile(estimate.curvature.coordinates, (3, 1))
        coordinates[:, problem.space.free] += np.outer(steps, np.linalg.norm(laplace(estimate).root, axis=1))
        found |= dict(zip(priors.names, np.sort(priors.density.quantities(coordinates, np), axis=0).T, strict=True))
    return {name: each for name, each in found.items() if np.isfinite(each).all()}
