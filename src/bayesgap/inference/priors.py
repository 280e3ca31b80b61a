"""Default priors, and their replacement by name.

Economists have beliefs about a cycle's size, period and persistence, and none about phi1 or sd_gap. So the priors sit
on those three, and the parameters follow from them. Every scale is measured against the data.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import jax
import numpy as np
import numpyro.distributions as dist
from numpyro.distributions import constraints, transforms

from bayesgap.compute.settings import double_precision
from bayesgap.errors import OptionError, choices
from bayesgap.inference.estimate import Estimate
from bayesgap.inference.space import partial_autocorrelations, stationary_groups
from bayesgap.models.chain import switching_families
from bayesgap.models.expressions import Term
from bayesgap.models.units import typical_change

# docs/calibration.md gives the experiments behind these.
_SIZE_PER_SWING, _SIZE_LOG_SD = 1.2, 0.8
_PERIOD_YEARS, _PERIOD_LOG_SD = 6.0, 0.5
_PERSISTENCE = (10.0, 1.3)
_SD_SHAPE, _TREND_SHARE = 2.0, 0.48
_WIDE = 2.5


@dataclass(frozen=True)
class Recipe:
    """How the parameters follow from the sampled quantities. Hashable, so that it selects a compilation.

    `autoregressions` pairs parameter indexes with the names of their partial autocorrelations; the first two are a
    period and a persistence if it is a cycle. `sizes` has a standard deviation's index, its state's index and its name.
    `steps` has a parameter's index, that of the next higher regime, and the name of their distance.
    """

    autoregressions: tuple[tuple[tuple[int, ...], tuple[str, ...], bool], ...]
    sizes: tuple[tuple[int, int, str], ...]
    steps: tuple[tuple[int, int, str], ...]


class Prior(NamedTuple):
    """`start` is where chains begin, and `scale` the rough size of a first step."""

    distribution: Any
    meaning: str
    start: float
    scale: float = 1.0


@dataclass(frozen=True)
class Priors:
    recipe: Recipe
    by_name: dict[str, Prior]

    @property
    def distributions(self) -> dict[str, Any]:
        return {name: prior.distribution for name, prior in self.by_name.items()}


@double_precision()
def choose_priors(estimate: Estimate, given: Mapping[str, Any]) -> Priors:
    """The defaults, with `given` in their place. A prior on phi1 or sd_gap itself replaces those that would set it."""
    problem = estimate.problem
    layout, space, names = problem.layout, problem.space, problem.layout.parameters
    declared = {name: each.prior for name, each in layout.record.parameters.items() if each.prior is not None}
    own = declared | dict(given)
    derivable = space.free & np.array([name not in own and name not in problem.bounds for name in names], dtype=bool)
    priors: dict[str, Prior] = {}
    autoregressions, sizes = [], []
    variance_ratios = {"gap": 1.0} if "gap" in layout.states else {}

    for group in stationary_groups(layout):
        state = problem.units.own_state(names[group[0]])
        partials = np.clip(np.nan_to_num(partial_autocorrelations(estimate.params[group])), -0.95, 0.985)
        switches = layout.record.parameters[names[group[0]]].family is not None
        is_cycle = state is not None and not switches and (state == "gap" or len(group) == 2)
        if state is not None and is_cycle:
            variance_ratios[state] = 1 / np.prod(1 - partials**2)
        if derivable[group].all():
            block = _cycle(str(state), partials, layout.specification.periods_per_year) if is_cycle else {}
            for index, partial in list(zip(group, partials, strict=True))[len(block) :]:
                block[f"{names[index]}_partial"] = Prior(_between(-1, 1, 2, 2), "partial autocorrelation", partial)
            autoregressions.append((tuple(group), tuple(block), is_cycle))
            priors |= block

    for state, ratio in variance_ratios.items():
        if f"sd_{state}" in names and derivable[index := names.index(f"sd_{state}")] and layout.is_stationary(state):
            priors[f"{state}_size"] = _size(estimate, state, estimate.params[index] * np.sqrt(ratio))
            sizes.append((index, layout.states.index(state), f"{state}_size"))

    steps = _steps(estimate, derivable, priors)
    derived = {index for group, _, _ in autoregressions for index in group} | {index for index, _, _ in sizes + steps}
    priors |= {name: _direct(estimate, i) for i, name in enumerate(names) if space.free[i] and i not in derived}
    for name, distribution in own.items():
        if name in priors:
            priors[name] = priors[name]._replace(distribution=_checked(name, distribution))
        elif name in given:
            allowed = dict.fromkeys([*priors, *np.array(names)[space.free]])
            cause = (
                "is fixed, or is already set by another prior or bound"
                if name in names or name.endswith(("_size", "_period", "_persistence"))
                else "is not a name that takes a prior"
            )
            raise OptionError(f"'{name}' {cause}. {choices(name, allowed)}")
    if not priors:
        raise OptionError("Every parameter is fixed, so there is no posterior to sample. Use the naive band.")
    as_floats = {
        name: prior._replace(distribution=jax.tree.map(lambda x: np.asarray(x, dtype=float), prior.distribution))
        for name, prior in priors.items()
    }
    return Priors(Recipe(tuple(autoregressions), tuple(sizes), tuple(steps)), as_floats)


def _cycle(state: str, partials: np.ndarray, periods_per_year: int) -> dict[str, Prior]:
    # Coarser data miss short swings, so their cycles look longer.
    median = _PERIOD_YEARS * (4 / periods_per_year) ** 0.25
    period = np.clip(2 * np.pi / np.arccos(partials[0]) / periods_per_year, median / 2, median * 2)
    meaning = "mean years between upward crossings of zero; the first autocorrelation is cos(2π / periods)"
    block = {f"{state}_period": Prior(dist.LogNormal(np.log(median), _PERIOD_LOG_SD), meaning, period)}
    if len(partials) > 1:
        distribution = _between(-1, 1, _PERSISTENCE[0] * min(1.0, periods_per_year / 4) ** 0.4, _PERSISTENCE[1])
        meaning = "how much of a swing carries on: minus the second partial autocorrelation"
        block[f"{state}_persistence"] = Prior(distribution, meaning, np.clip(-partials[1], -0.3, 0.9))
    return block


def _size(estimate: Estimate, state: str, fitted: float) -> Prior:
    """Centred on the spread of two-year changes in the series that the state moves."""
    problem, term = estimate.problem, Term("state", state)
    size = problem.units.variables[term]
    if (series := problem.units.anchors.get(term)) is not None:
        values = problem.sample.observed[:, problem.layout.series.index(series)]
        swing = typical_change(values, 2 * problem.layout.specification.periods_per_year)
        size *= swing / problem.units.variables[Term("observed", series)]
    median = _SIZE_PER_SWING * size
    start = np.clip(fitted, median / 2, median * 2)
    return Prior(dist.LogNormal(np.log(median), _SIZE_LOG_SD), f"standard deviation of {state} over time", start)


def _steps(estimate: Estimate, derivable: np.ndarray, priors: dict[str, Prior]) -> list[tuple[int, int, str]]:
    """Regimes keep their order because each lies a positive step below the next. The steps' priors join `priors`."""
    problem, steps = estimate.problem, []
    names, unbounded = problem.layout.parameters, ~np.any(problem.space.sides(), axis=0)
    family = switching_families(problem.layout.record.parameters)[0] if problem.orders_regimes else []
    for upper, lower in pairwise(names.index(name) for name in reversed(family)):
        if derivable[lower] and unbounded[lower]:
            scale, name = problem.space.scale[lower], f"{names[lower]}_step"
            start = max(estimate.params[upper] - estimate.params[lower], 0.3 * scale)
            priors[name] = Prior(dist.Gamma(4.0, 2.0 / scale), f"how far it lies below {names[upper]}", start)
            steps.append((lower, upper, name))
    return steps


def _direct(estimate: Estimate, index: int) -> Prior:
    problem = estimate.problem
    space, name = problem.space, problem.layout.parameters[index]
    lower, upper, scale = space.lower[index], space.upper[index], space.scale[index]
    start = problem.params_at(space.inside(estimate.point))[index]
    for group in stationary_groups(problem.layout):
        if index in group:
            low, high = (-np.inf, np.inf) if space.partial[index] else (lower, upper)
            reach = 2.0 ** (len(group) - 1)
            return Prior(dist.Uniform(max(low, -reach), min(high, reach)), "flat where stationary", start, 0.1)
    if space.is_sd[index] and lower == 0 and upper == np.inf:
        permanent = any(left.name in problem.layout.trend_shocks() for left, _ in problem.units.places[name])
        mean, meaning = (_TREND_SHARE * scale, "a shock to a trend") if permanent else (scale, "a shock")
        return Prior(
            dist.Gamma(_SD_SHAPE, _SD_SHAPE / mean), f"standard deviation of {meaning}", max(start, 0.2 * mean)
        )
    if problem.layout.record.parameters[name].of_chain and name.startswith("stay"):
        return Prior(_between(lower, upper, 5, 1.5), "regimes tend to last", start)
    if np.isfinite(upper - lower):
        return Prior(dist.Uniform(lower, upper), "flat between its bounds", start)
    # Nothing says where an intercept lies but the data. At this width its centre does not matter.
    centre = start if problem.units.is_intercept(name) else problem.layout.record.parameters[name].start or 0.0
    if np.isfinite(lower) or np.isfinite(upper):
        limit = {"low": lower} if np.isfinite(lower) else {"high": upper}
        return Prior(dist.TruncatedNormal(np.clip(centre, lower, upper), _WIDE * scale, **limit), "wide", start)
    return Prior(dist.Normal(centre, _WIDE * scale), "wide for the units of the data", start, scale)


def _between(low: float, high: float, alpha: float, beta: float) -> Any:
    stretch = transforms.AffineTransform(float(low), float(high - low), domain=constraints.unit_interval)
    return dist.TransformedDistribution(dist.Beta(float(alpha), float(beta)), stretch)


def _checked(name: str, distribution: Any) -> Any:
    if not isinstance(distribution, dist.Distribution) or distribution.shape() != () or distribution.is_discrete:
        raise OptionError(f"The prior of '{name}' must be one continuous NumPyro distribution, such as Normal(0, 1).")
    return distribution
