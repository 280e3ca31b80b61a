"""The first stage for extra series: each one's own dynamics, whether it tells anything, and how much of that is new.

Estimated together, series that share anything but the cycle would make that the cycle, and two copies of one would
have no maximum at all. So each is first fitted with the core series alone, and what is its own is then held.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from bayesgap.catalogue.extra_series import NO_TREND, Extra, extras_of
from bayesgap.compute.parallel import parallel_map
from bayesgap.errors import Note, listed
from bayesgap.inference.objectives import Objective
from bayesgap.inference.paths import errors_of_samples
from bayesgap.inference.problem import Problem
from bayesgap.inference.search import Optimiser
from bayesgap.inference.states import states_by_kind
from bayesgap.language.declarations import OUTLIER

_LINKS = ("loading", "lead", "trend_loading")
_LEAST_WEIGHT = 0.01
# A series' level may move the cycle as far as the cycle is uncertain. One that moves it further gets this persistence.
_MOST_STRAIN, _WANDERING = 1.0, 0.98
# A series that counts for less than this is named.
_WORTH_SAYING = 0.8


class Indicator(NamedTuple):
    """A series' column, and masks over the parameters: all its `own`, and the `links` to the cycle among them."""

    extra: Extra
    column: int
    own: np.ndarray
    links: np.ndarray


class Staged(NamedTuple):
    """The problem with each indicator's own dynamics held, and the parameters from which its search should start."""

    problem: Problem
    params: np.ndarray
    notes: tuple[str, ...]


def indicators_of(problem: Problem) -> list[Indicator]:
    """The extra series that load on the cycle, if their own dynamics are still to be estimated."""
    names, found = problem.layout.parameters, []
    for extra in extras_of(problem.layout):
        links = [extra.parameter(part) for part in _LINKS]
        own = [*links, extra.parameter("mean"), extra.parameter("persistence"), *_sizes(extra)]
        if not extra.is_financial:
            masks = (np.isin(names, group) & problem.space.free for group in (own, links))
            found.append(Indicator(extra, problem.layout.series.index(extra.name), *masks))
    return found if any(each.own[names.index(_sizes(each.extra)[0])] for each in found) else []


def seeing(problem: Problem, indicators: Sequence[Indicator], seen: Indicator | None = None) -> Problem:
    """The problem with the indicators' values hidden, but for one. It needs no other compilation."""
    observed = problem.sample.observed.copy()
    observed[:, [each.column for each in indicators if each is not seen]] = np.nan
    return replace(problem, sample=problem.sample._replace(observed=observed))


def core_problem(problem: Problem, indicators: Sequence[Indicator]) -> Problem:
    """Without the indicators, whose parameters stay at their starts."""
    of_indicators = np.any([each.own for each in indicators], axis=0)
    return _moving(seeing(problem, indicators), ~of_indicators, _starts(problem, indicators))


def with_own_parts(problem: Problem, indicators: Sequence[Indicator], objective: Objective, core: np.ndarray) -> Staged:
    """`core` is the estimate of the `core_problem`."""
    names, params = problem.layout.parameters, core.copy()
    fits = parallel_map(partial(_alone, problem, indicators, objective, core), indicators)
    useful, notes = [], []
    for each, found in zip(indicators, fits, strict=True):
        params[each.own] = found.params[each.own]
        if found.tells:
            useful.append(each)
        if found.wanders:
            notes.append(
                Note(
                    f"With a fixed normal level, {each.extra.name} would bend the cycle further than the core series "
                    "allow. So its own part is taken to wander, and its changes count rather than its level."
                )
            )
    if useless := [each.extra.name for each in indicators if not any(each is other for other in useful)]:
        notes.append(Note(f"No link to the cycle shows in {listed(useless, 30)}. Such a series has no say in the gap."))

    # A stated prior, bound or value is the user's, and stands.
    stated = np.isin(names, [*problem.bounds, *(name for name in problem.priors if problem.is_users_prior(name))])
    held = np.any([each.own for each in indicators], axis=0)
    for each in indicators:
        held[names.index(each.extra.parameter("mean"))] = False
    weights = _weights(problem, indicators, useful, params)
    for each, weight in zip(useful, weights, strict=True):
        held[names.index(each.extra.parameter("loading"))] = False
        size = np.isin(names, _sizes(each.extra)[:1]) & each.own & ~stated
        params[size] /= weight**0.5
    if reduced := [f"{each.extra.name} {w:.2f}" for each, w in zip(useful, weights, strict=True) if w < _WORTH_SAYING]:
        notes.append(
            Note(
                "Some extra series repeat what other series say, so their own shocks were enlarged until each counts "
                f"as part of a series: {listed(reduced, 30)}."
            )
        )
    return Staged(_moving(problem, ~held | stated, params), params, tuple(notes))


def _sizes(extra: Extra) -> list[str]:
    return [f"sd_{extra.name}", f"sd_{extra.name}_{OUTLIER}"]


def _moving(problem: Problem, free: np.ndarray, params: np.ndarray) -> Problem:
    """With all else held at these values."""
    names = problem.layout.parameters
    held = {names[index]: float(params[index]) for index in np.flatnonzero(~free & problem.space.free)}
    return problem.holding(held | dict(problem.fixed))


def _starts(problem: Problem, indicators: Sequence[Indicator]) -> np.ndarray:
    """Each series as an autoregression around its mean, with no link to the cycle."""
    names, space = problem.layout.parameters, problem.space
    params = space.scale * space.is_sd
    for each in indicators:
        values = problem.sample.observed[:, each.column]
        deviations = np.nan_to_num(values - np.nanmean(values))
        params[names.index(each.extra.parameter("mean"))] = np.nanmean(values)
        persistence = deviations[1:] @ deviations[:-1] / (deviations @ deviations)
        params[names.index(each.extra.parameter("persistence"))] = np.clip(persistence, -0.5, 0.9)
    return problem.params_at(space.inside(problem.point_of(params)))


class _Alone(NamedTuple):
    params: np.ndarray
    tells: bool
    wanders: bool


def _alone(
    problem: Problem, indicators: Sequence[Indicator], objective: Objective, params: np.ndarray, indicator: Indicator
) -> _Alone:
    """The parameters with one series, whose links to the cycle are zero unless they pass Schwarz's criterion."""
    core, pair = seeing(problem, indicators), seeing(problem, indicators, indicator)

    def best(free: np.ndarray, start: np.ndarray) -> tuple[np.ndarray, float]:
        part = _moving(pair, free, start)
        found = Optimiser(part, objective).run(part.point_of(start), np.diag(free / part.length), 1e-5)
        return part.params_at(found.point[0]), float(found.log_posterior[0])

    unlinked, low = best(indicator.own & ~indicator.links, params)
    linked, high = best(indicator.own, unlinked)
    persistence = pair.layout.parameters.index(indicator.extra.parameter("persistence"))
    may_wander = indicator.extra.kind == NO_TREND and indicator.own[persistence]
    if wanders := may_wander and _strain(core, pair, params, linked) > _MOST_STRAIN:
        held = np.arange(len(params)) == persistence
        linked, high = best(indicator.own & ~held, np.where(held, _WANDERING, linked))
    values = np.isfinite(pair.sample.observed[:, indicator.column]).sum()
    is_stated = any(pair.is_users_prior(name) for name in np.array(pair.layout.parameters)[indicator.links])
    is_fixed = any(pair.fixed.get(indicator.extra.parameter(part)) for part in _LINKS)
    tells = is_stated or is_fixed or high - low > 0.5 * indicator.links.sum() * np.log(values)
    return _Alone(linked if tells else unlinked, bool(tells), bool(tells and wanders))


def _strain(core: Problem, pair: Problem, before: np.ndarray, after: np.ndarray) -> float:
    """The variance of the change that a series makes to the cycle, over that of the cycle's error without it."""
    cycle = core.layout.states.index("cycle")
    without, with_series = (states_by_kind(*each)["smoothed"] for each in ((core, before), (pair, after)))
    return float((with_series.mean - without.mean)[0, :, cycle].var() / without.variance[0, :, cycle].mean())


def _weights(
    problem: Problem, indicators: Sequence[Indicator], useful: Sequence[Indicator], params: np.ndarray
) -> np.ndarray:
    """The share of a series for which each useful one should count.

    Of n series whose own shocks all have the correlation r, each counts as 1 / (1 + (n - 1) r). The correlations are
    those of the forecast errors, beyond what chance and the cycle's share in them explain.
    """
    if not useful:
        return np.zeros(0)
    is_usual = problem.sample.inputs.get(OUTLIER, np.zeros(problem.length)) == 0
    is_core = ~np.isin(np.arange(len(problem.layout.series)), [each.column for each in indicators])
    surprises, of_cycle, new = [], [], []
    for each in useful:
        pair, size = seeing(problem, indicators, each), params[problem.layout.parameters.index(_sizes(each.extra)[0])]
        rows = np.flatnonzero(np.isfinite(pair.sample.observed[:, each.column]) & is_usual)
        # A value that is higher by its own shock's size moves its error by that shock's share in the forecast error.
        observed = np.repeat(pair.sample.observed[None], 2, axis=0)
        observed[1, rows[len(rows) // 2], each.column] += size
        errors, moved = errors_of_samples(pair, params, observed)
        of_cycle.append(max(1 - (moved - errors)[rows[len(rows) // 2], each.column] ** 2, 0.0))
        surprises.append(np.where(is_usual, errors[:, each.column], np.nan))
        new.append(np.prod([1 - _excess(surprises[-1], other, 0.0) ** 2 for other in errors.T[is_core]]))
    implied = np.sqrt(np.outer(of_cycle, of_cycle))
    shared = [
        sum(_excess(own, other, implied[i, j]) for j, other in enumerate(surprises) if j != i)
        for i, own in enumerate(surprises)
    ]
    return np.maximum(np.array(new) / (1 + np.array(shared)), _LEAST_WEIGHT)


def _excess(first: np.ndarray, second: np.ndarray, implied: float) -> float:
    """The part of their correlation, from zero to one, that lies over a standard error beyond the `implied` one."""
    both = np.isfinite(first + second)
    if both.sum() < 4:
        return 0.0
    explained = min(implied + (1 - implied**2) / both.sum() ** 0.5, 0.99)
    return float(np.clip((abs(np.corrcoef(first[both], second[both])[0, 1]) - explained) / (1 - explained), 0.0, 1.0))
