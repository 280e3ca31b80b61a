"""What a reader of an estimate must be told."""

import numpy as np

from bayesgap.errors import EstimationError
from bayesgap.inference.covariance import covariance_root
from bayesgap.inference.maximum import Estimate, Optimum
from bayesgap.inference.space import partial_autocorrelations, stationary_groups

# Coarser data miss short swings, so the limit is a little higher for them.
_LONGEST_CYCLE_YEARS = 10


def findings(estimate: Estimate) -> list[str]:
    """Failure to converge, boundary estimates, unit roots, rival optima and an unusable Hessian, as sentences."""
    problem = estimate.problem
    names, space = problem.layout.parameters, problem.space
    found = list(estimate.notes)
    if not estimate.converged:
        found.append("The search for the maximum did not converge. Treat every number as provisional.")
    for index in np.flatnonzero(estimate.at_boundary & ~space.partial):
        limits = np.array([space.lower[index], space.upper[index]])
        bound = limits[np.abs(limits - estimate.params[index]).argmin()]
        found.append(
            f"{names[index]} is estimated at its boundary of {bound:.4g}. It has no standard error, "
            "and naive bands take it as known."
        )
    for group in stationary_groups(problem.layout):
        if space.free[group].any() and has_unit_root(estimate.params, [group]):
            found.append(
                f"The autoregression in {', '.join(names[index] for index in group)} is estimated at the boundary of "
                "stationarity, a unit root: that state does not die out, and cannot be told from a trend or a fixed "
                "wave. Try a model with a moving drift or another series, or a shorter sample."
            )
        elif problem.units.own_state(names[group[0]]) == "gap":
            angle = np.arccos(partial_autocorrelations(estimate.params[group])[0])
            years = 2 * np.pi / angle / problem.layout.specification.periods_per_year
            if years > _LONGEST_CYCLE_YEARS * (4 / problem.layout.specification.periods_per_year) ** 0.25:
                found.append(
                    f"The gap's swings last {years:.0f} years on average, longer than business cycles do. Slow changes "
                    "in the trend may have ended up in it, so its level is doubtful. Compare other models or samples."
                )
    for name in names:
        if not problem.units.places[name] and name not in problem.fixed:
            found.append(f"{name} has no effect in this sample and is not estimated.")
    found += [_describe(estimate, rival) for rival in estimate.rivals]
    try:
        covariance_root(estimate)
    except EstimationError as error:
        found.append(f"No standard errors. {error}")
    return found


def has_unit_root(params: np.ndarray, groups: list[list[int]]) -> np.ndarray:
    """Whether any of these autoregressions is within rounding of the edge of stationarity, for each row."""
    edges = [~(np.abs(partial_autocorrelations(params[..., group])) < 1 - 2e-4).all(-1) for group in groups]
    return np.any(edges, axis=0) if edges else np.zeros(params.shape[:-1], dtype=bool)


def _describe(estimate: Estimate, rival: Optimum) -> str:
    problem = estimate.problem
    apart = np.argsort(-np.abs(rival.params - estimate.params) / problem.space.scale)[:4]
    values = ", ".join(
        f"{problem.layout.parameters[index]} {rival.params[index]:.3g} (here {estimate.params[index]:.3g})"
        for index in sorted(apart)
    )
    return (
        f"A rival optimum fits almost as well, with log likelihood {rival.loglik:.3f} against {estimate.loglik:.3f}: "
        f"{values}."
    )
