"""Default priors, and their replacement by those that a model or a user states.

Economists have beliefs about a cycle's size, period and persistence, and none about phi1 or sd_gap. So the priors sit
on those three, and the parameters follow from them. Every scale is measured against the data.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from bayesgap.compute.precision import double_precision
from bayesgap.errors import ModelError, OptionError, choices
from bayesgap.inference.distributions import (
    POSITIVE,
    UNBOUNDED,
    Distribution,
    Range,
    between,
    from_numpyro,
    normal_within,
    stated,
)
from bayesgap.inference.prior_density import PriorDensity
from bayesgap.inference.problem import Problem
from bayesgap.inference.recipe import Autoregression, Recipe, RegimeStep, Size
from bayesgap.inference.space import stationary_groups
from bayesgap.inference.units import typical_change, yearly_change
from bayesgap.language.assembly import coefficients
from bayesgap.language.chain import switching_families
from bayesgap.language.declarations import LearntPrior, StatedPrior
from bayesgap.language.expressions import Term
from bayesgap.language.layout import generic_value
from bayesgap.language.specification import Specification

# benchmarks/calibration_search.py is the search for these.
SIZE_PER_SWING, SIZE_LOG_SD = 1.2, 0.8
PERIOD_YEARS, PERIOD_LOG_SD = 6.0, 0.5
PERSISTENCE = (10.0, 1.3)
SD_SHAPE, TREND_SHARE = 2.0, 0.48
_WIDE, _FLAT = 2.5, 1e6
_DEGREES, _VOLATILITY_STEP = (2.0, 62.0), 0.15

_CORRELATION = (-1.0, 1.0)
_OF_CYCLES = ("_size", "_period", "_persistence")


class Prior(NamedTuple):
    """`support` is all that the quantity can be. Chains begin within `usual`, with steps of about `scale`."""

    distribution: Distribution
    meaning: str
    support: Range
    usual: Range = UNBOUNDED
    scale: float = 1.0


@dataclass(frozen=True)
class Priors:
    """`names` has the quantity in each parameter's place, and `by_name` the priors of those that are not fixed."""

    recipe: Recipe
    names: list[str]
    by_name: dict[str, Prior]

    @property
    def distributions(self) -> dict[str, Distribution]:
        return {name: prior.distribution for name, prior in self.by_name.items()}

    @property
    def density(self) -> PriorDensity:
        return PriorDensity.of(self.recipe, [*map(self.distributions.get, self.names)])


@double_precision()
def choose_priors(
    problem: Problem, given: Mapping[str, Any] | None = None, centres: np.ndarray | None = None
) -> Priors:
    """The defaults, replaced by the model's priors, then by the problem's, then by those `given`.

    A prior on phi1 or sd_gap itself replaces those that would set it. Nothing says where an intercept lies but the
    data, so its default is flat, or else wide around its entry in `centres`. Centred on the mode, it leaves the mode.
    """
    layout, given = problem.layout, dict(given or {})
    declared = {name: each.prior for name, each in layout.record.parameters.items() if each.prior is not None}
    # An early sample of a real-time run has not reached every break.
    earlier = {name: problem.priors[name] for name in filter(problem.is_users_prior, problem.priors)}
    earlier = {name: prior for name, prior in earlier.items() if name not in problem.inactive}
    of_model = _stated_by_model(problem) | declared | _learnt(problem)
    recipe, priors = _defaults(problem, {*of_model, *earlier, *given}, centres)
    if given:
        # A prior on phi1 overrules an earlier one on gap_period.
        earlier = {name: prior for name, prior in earlier.items() if name in priors}
    for name, replacement in (of_model | earlier | given).items():
        if name in priors:
            priors[name] = _replaced(problem, name, priors[name], replacement)
        elif name in earlier or name in given:
            cause = (
                "is fixed, or is already set by another prior or bound"
                if name in layout.parameters or name.endswith(_OF_CYCLES)
                else "is not a name that takes a prior"
            )
            raise OptionError(f"'{name}' {cause}. {choices(name, prior_names(problem))}")
        elif name not in (*layout.parameters, *layout.specification.switching) and not name.endswith(_OF_CYCLES):
            raise ModelError(f"m.prior names '{name}', which takes no prior. {choices(name, prior_names(problem))}")
    if not priors:
        raise OptionError("Every parameter is fixed, so there is no posterior to sample. Use the naive band.")
    return Priors(recipe, recipe.names(layout.parameters), priors)


@double_precision()
def prior_names(problem: Problem) -> list[str]:
    """All that can be given a prior."""
    free = np.array(problem.layout.parameters)[problem.space.free].tolist()
    return list(dict.fromkeys([*_defaults(problem, set(), None)[1], *free]))


def _learnt(problem: Problem) -> dict[str, LearntPrior]:
    """Those from other economies that fit this one, which may have other series."""
    layout, found = problem.layout, {}
    for name, prior in problem.priors.items():
        if not isinstance(prior, LearntPrior) or not {prior.of, prior.per} <= {None, *layout.series}:
            continue
        stated = layout.record.priors.get(name, prior)
        if (stated.of, stated.per) == (prior.of, prior.per) and (
            name in layout.parameters or name.endswith(_OF_CYCLES)
        ):
            found[name] = prior
    return found


def _stated_by_model(problem: Problem) -> dict[str, StatedPrior]:
    """After a break, and in each regime, a parameter has the prior that it has without."""
    layout, priors = problem.layout, problem.layout.record.priors
    copies = {f"sd_{shock}_{date}": f"sd_{shock}" for shock, date in layout.specification.breaks}
    for name, each in layout.record.parameters.items():
        # The first family is ordered by steps, which a prior on each member would undo.
        if each.family:
            copies[name] = layout.specification.switching[each.family]
    return priors | {name: priors[original] for name, original in copies.items() if original in priors}


def _replaced(problem: Problem, name: str, default: Prior, replacement: Any) -> Prior:
    of_model = problem.layout.record.priors.get(name)
    meaning = default.meaning if of_model is None or of_model.meaning is None else of_model.meaning
    if isinstance(replacement, list | tuple):
        replacement = StatedPrior(*replacement)
    if not isinstance(replacement, StatedPrior):
        return default._replace(distribution=from_numpyro(name, replacement), meaning=meaning)
    of, per = (
        yearly_change(problem.layout, problem.sample, s) if s else 1.0 for s in (replacement.of, replacement.per)
    )
    names, space, bounds = problem.layout.parameters, problem.space, UNBOUNDED
    if name in names and not space.partial[index := names.index(name)]:
        bounds = space.lower[index], space.upper[index]
    distribution = stated(name, replacement, of / per, default.support, bounds)
    return default._replace(distribution=distribution, meaning=replacement.meaning or meaning)


def _defaults(problem: Problem, own: set[str], centres: np.ndarray | None) -> tuple[Recipe, dict[str, Prior]]:
    """No recipe sets a parameter that has a prior of its `own`."""
    layout, space, names = problem.layout, problem.space, problem.layout.parameters
    derivable = space.free & np.array([name not in own and name not in problem.bounds for name in names], dtype=bool)
    priors: dict[str, Prior] = {}
    autoregressions, sizes = [], []
    cycles: dict[str, tuple[str, tuple[int, ...]]] = {"gap": ("gap", ())} if "gap" in layout.states else {}

    for group in stationary_groups(layout):
        cycle, block = problem.cycle_of(group), {}
        switches = layout.record.parameters[names[group[0]]].family is not None
        if cycle is not None and not switches and (cycle[0] == "gap" or len(group) == 2):
            cycles[cycle[0]] = cycle[1], tuple(group)
            block = _cycle(cycle[0], len(group), layout.specification.periods_per_year)
        if derivable[group].all():
            is_cycle = bool(block)
            for index in group[len(block) :]:
                shape = between(-1, 1, 2, 2)
                block[f"{names[index]}_partial"] = Prior(shape, "partial autocorrelation", _CORRELATION, (-0.95, 0.985))
            autoregressions.append(Autoregression(tuple(group), tuple(block), is_cycle))
            priors |= block

    for name, (state, lags) in cycles.items():
        if f"sd_{name}" in names and derivable[index := names.index(f"sd_{name}")] and layout.is_stationary(state):
            priors[f"{name}_size"] = _size(problem, state)
            pure = _is_pure_autoregression(problem, state, lags, name)
            sizes.append(Size(f"{name}_size", index, layout.states.index(state), lags if pure else None))

    steps = _steps(problem, derivable, priors)
    derived = {index for each in autoregressions for index in each.group}
    derived |= {size.sd for size in sizes} | {step.lower for step in steps}
    priors |= {name: _direct(problem, i, centres) for i, name in enumerate(names) if space.free[i] and i not in derived}
    priors |= _of_scales(layout.specification)
    return Recipe(tuple(autoregressions), tuple(sizes), tuple(steps)), priors


def degrees_name(shock: str) -> str:
    return f"{shock}_degrees_of_freedom"


def step_name(shock: str) -> str:
    return f"{shock}_volatility_step"


def _of_scales(specification: Specification) -> dict[str, Prior]:
    degrees = Prior(between(*_DEGREES, 1.5, 3.0), "of the Student t: few mean heavy tails", _DEGREES, (6.0, 12.0))
    meaning = "the standard deviation of a year's change in the log of the shock's size"
    step = Prior(Distribution.of("Gamma", 1.5, 1.5 / _VOLATILITY_STEP), meaning, POSITIVE, (0.05, 0.2))
    found = {degrees_name(shock): degrees for shock in specification.heavy_tailed}
    return found | {step_name(shock): step for shock in specification.volatile}


def _is_pure_autoregression(problem: Problem, state: str, group: tuple[int, ...], shock: str) -> bool:
    """Whether the state is just these coefficients times its lags, plus the shock with its own standard deviation."""
    record, own = problem.layout.record, Term("state", state)
    values = [generic_value(parameter) for parameter in record.parameters.values()]
    plain: dict[Term, Any] = {own.at(lag): values[index] for lag, index in enumerate(group, 1)}
    sd: dict[Term, Any] = {Term("normal", shock): generic_value(record.parameters[f"sd_{shock}"])}
    written = (record.equations[own].terms, record.equations.get(Term("shock", shock), record.equations[own]).terms)
    return bool(group) and all(
        terms.keys() == wanted.keys() and all(np.array_equal(terms[term], wanted[term]) for term in wanted)
        for terms, wanted in zip(written, (plain | {Term("shock", shock): 1.0}, sd), strict=True)
    )


def _cycle(name: str, order: int, periods_per_year: int) -> dict[str, Prior]:
    # Coarser data miss short swings, so their cycles look longer.
    median = PERIOD_YEARS * (4 / periods_per_year) ** 0.25
    meaning = "mean years between upward crossings of zero; the first autocorrelation is cos(2π / periods)"
    distribution = Distribution.of("LogNormal", np.log(median), PERIOD_LOG_SD)
    block = {f"{name}_period": Prior(distribution, meaning, POSITIVE, (median / 2, median * 2))}
    if order > 1:
        distribution = between(-1, 1, PERSISTENCE[0] * min(1.0, periods_per_year / 4) ** 0.4, PERSISTENCE[1])
        meaning = "how much of a swing carries on: minus the second partial autocorrelation"
        block[f"{name}_persistence"] = Prior(distribution, meaning, _CORRELATION, (-0.3, 0.9))
    return block


def _size(problem: Problem, state: str) -> Prior:
    """Centred on the spread of two-year changes in the series that the state moves."""
    term = Term("state", state)
    size = problem.units.variables[term]
    if (series := problem.units.anchors.get(term)) is not None:
        values = problem.sample.observed[:, problem.layout.series.index(series)]
        swing = typical_change(values, 2 * problem.layout.specification.periods_per_year)
        size *= swing / problem.units.variables[Term("observed", series)]
    median = SIZE_PER_SWING * size
    distribution = Distribution.of("LogNormal", np.log(median), SIZE_LOG_SD)
    return Prior(distribution, f"standard deviation of {state} over time", POSITIVE, (median / 2, median * 2))


def _steps(problem: Problem, derivable: np.ndarray, priors: dict[str, Prior]) -> list[RegimeStep]:
    """Regimes keep their order because each lies a positive step below the next. The steps' priors join `priors`."""
    names, unbounded, steps = problem.layout.parameters, ~np.any(problem.space.sides(), axis=0), []
    family = switching_families(problem.layout.record.parameters)[0] if problem.orders_regimes else []
    for upper, lower in pairwise(names.index(name) for name in reversed(family)):
        if derivable[lower] and unbounded[lower]:
            scale, name = problem.space.scale[lower], f"{names[lower]}_step"
            meaning = f"how far it lies below {names[upper]}"
            priors[name] = Prior(Distribution.of("Gamma", 4.0, 2.0 / scale), meaning, POSITIVE, (0.3 * scale, np.inf))
            steps.append(RegimeStep(name, lower, upper))
    return steps


def _direct(problem: Problem, index: int, centres: np.ndarray | None) -> Prior:
    space, name = problem.space, problem.layout.parameters[index]
    lower, upper, scale = space.lower[index], space.upper[index], space.scale[index]
    declared = problem.layout.record.parameters[name]
    support = declared.lower, declared.upper
    for group in stationary_groups(problem.layout):
        if index in group:
            low, high = UNBOUNDED if space.partial[index] else (lower, upper)
            reach = 2.0 ** (len(group) - 1)
            return Prior(
                Distribution.of("Uniform", max(low, -reach), min(high, reach)),
                "flat where stationary",
                support,
                scale=0.1,
            )
    if space.is_sd[index] and (lower, upper) == POSITIVE:
        permanent = any(left.name in problem.layout.trend_shocks() for left, _ in problem.units.places[name])
        mean, meaning = (TREND_SHARE * scale, "a shock to a trend") if permanent else (scale, "a shock")
        distribution = Distribution.of("Gamma", SD_SHAPE, SD_SHAPE / mean)
        return Prior(distribution, f"standard deviation of {meaning}", support, (0.2 * mean, np.inf))
    if declared.of_chain and name.startswith("stay"):
        return Prior(between(lower, upper, 5, 1.5), "regimes tend to last", support)
    if np.isfinite(upper - lower):
        return Prior(Distribution.of("Uniform", lower, upper), "flat between its bounds", support)
    centre, width = declared.start or 0.0, _WIDE
    if problem.units.is_intercept(name) and (regressor := _regressor_of(problem, index)) is not None:
        # The parameter's scale is measured against the regressor's largest value, and this prior against its changes.
        width *= np.abs(regressor).max() / (typical_change(regressor) or np.abs(regressor).max())
    elif problem.units.is_intercept(name):
        centre, width = (centre, _FLAT) if centres is None else (centres[index], _WIDE)
    distribution = normal_within(np.clip(centre, lower, upper), width * scale, (lower, upper))
    if (lower, upper) != UNBOUNDED:
        return Prior(distribution, "wide", support)
    return Prior(distribution, "wide for the units of the data", support, scale=scale)


def _regressor_of(problem: Problem, index: int) -> np.ndarray | None:
    """What a parameter in the equations' intercepts multiplies over time, if that is one of the user's series."""
    layout, inputs = problem.layout, problem.sample.inputs
    series = [name for name, declared in layout.record.inputs.items() if declared.source is not None]
    if not series:
        return None
    params = np.array([generic_value(parameter) for parameter in layout.record.parameters.values()])

    def effect(inputs: Mapping[str, np.ndarray]) -> np.ndarray:
        """Period by equation."""
        rows = []
        for at in (params, params * (1 - 0.01 * (np.arange(len(params)) == index))):
            made = coefficients(layout, at, inputs).as_arrays(np)
            parts = (made.state_intercept, made.intercept)
            rows.append(np.hstack([np.broadcast_to(each, (problem.length, each.shape[-1])) for each in parts]))
        return np.asarray(rows[0] - rows[1])

    actual = effect(inputs)
    moved = np.abs(actual - effect(inputs | {name: 2 * inputs[name] for name in series})).max(0)
    return actual[:, moved.argmax()] if moved.max() > 1e-6 * np.abs(actual).max() else None
