"""What a reader of an estimate must be told."""

import numpy as np

from bayesgap.errors import EstimationError
from bayesgap.inference.estimate import NOT_CONVERGED, Estimate, Optimum, covariance_root
from bayesgap.inference.objectives import ESTIMATORS
from bayesgap.inference.problem import VALUES_PER_PARAMETER
from bayesgap.inference.space import has_unit_root, partial_autocorrelations, stationary_groups

# Coarser data miss short swings, so the limit is a little higher for them.
_LONGEST_CYCLE_YEARS = 10


def findings(estimate: Estimate, name_inactive: bool = True) -> list[str]:
    """Failure to converge, boundary estimates, unit roots, rival optima and an unusable Hessian, as sentences.

    An early sample of a real-time run is expected to have inactive parameters, and need not name them.
    """
    problem = estimate.problem
    names, space = problem.layout.parameters, problem.space
    found = list(estimate.notes)
    if not estimate.converged:
        found.append(
            "The search for the maximum did not converge, so treat every number as provisional. " + NOT_CONVERGED
        )
    values, estimated = np.isfinite(problem.sample.observed).sum(), space.free.sum()
    if problem.estimator == "ml" and values < VALUES_PER_PARAMETER * estimated:
        found.append(
            f"The sample has only {values} values, and the model {estimated} parameters. With so few it fits noise "
            "too, and its bands may be far too narrow. Give a longer sample, or choose a smaller model."
        )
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
    if (years := _gap_swings(estimate)) is not None and np.isfinite(years):
        found.append(
            f"The gap's swings last {years:.0f} years on average, longer than business cycles do. Slow changes "
            "in the trend may have ended up in it, so its level is doubtful. Compare other models or samples."
        )
    if name_inactive:
        found += [
            f"{name} has no effect in this sample and is not estimated."
            for name in problem.inactive
            if name not in problem.fixed
        ]
    if uncounted := problem.centring.uncounted:
        found.append(
            f"The model computes {', '.join(uncounted)} from the whole sample. Every band takes that as known, and so "
            "may be too narrow. Write it as a state or with an estimated constant to have it counted."
        )
    found += [_describe(estimate, rival) for rival in estimate.rivals]
    try:
        covariance_root(estimate)
    except EstimationError as error:
        found.append(f"No standard errors. {error}")
    return found


def caveat_on_level(estimate: Estimate) -> str:
    """A sentence to follow any headline figure of the gap, or nothing."""
    if (years := _gap_swings(estimate)) is None:
        return ""
    swings = f"last {years:.0f} years, too long for business cycles" if np.isfinite(years) else "never die out"
    return f" That level is doubtful: the gap's swings {swings}, so part of the trend may be in it."


def _gap_swings(estimate: Estimate) -> float | None:
    """How many years the gap's swings last, if that is too long for a business cycle. Infinite at a unit root."""
    problem, per_year = estimate.problem, estimate.problem.layout.specification.periods_per_year
    lengths = [0.0]
    for group in stationary_groups(problem.layout):
        if (cycle := problem.cycle_of(group)) is not None and cycle[0] == "gap":
            if problem.space.free[group].any() and has_unit_root(estimate.params, [group]):
                return np.inf
            lengths.append(2 * np.pi / np.arccos(partial_autocorrelations(estimate.params[group])[0]) / per_year)
    return max(lengths) if max(lengths) > _LONGEST_CYCLE_YEARS * (4 / per_year) ** 0.25 else None


def _describe(estimate: Estimate, rival: Optimum) -> str:
    problem = estimate.problem
    apart = np.argsort(-np.abs(rival.params - estimate.params) / problem.space.scale)[:4]
    values = ", ".join(
        f"{problem.layout.parameters[index]} {rival.params[index]:.3g} (here {estimate.params[index]:.3g})"
        for index in sorted(apart)
    )
    contest = f"{rival.log_posterior:.3f} against {estimate.optimum.log_posterior:.3f}"
    contest = f"{ESTIMATORS[problem.estimator].value_name} {contest}"
    return f"A rival optimum fits almost as well, so the data allow another reading. It has a {contest}: {values}."
