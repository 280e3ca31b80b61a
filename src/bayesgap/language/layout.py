"""What does not depend on parameter values: the order of the state, and which parts of it start diffuse."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from bayesgap.arguments import one_of
from bayesgap.compute.precision import double_precision
from bayesgap.errors import ModelError
from bayesgap.language.declarations import Parameter, Record
from bayesgap.language.expressions import Linear, Term
from bayesgap.language.reduction import reduce_equations
from bayesgap.language.request import main_state
from bayesgap.language.specification import Specification
from bayesgap.statespace.scalars import is_number


@dataclass(frozen=True)
class Layout:
    """Layouts of equal specifications are equal, so they share compilations.

    `slots` are the elements of the state, the declared states first. `diffuse` and `stationary` index them. The
    `derived` ones follow from diffuse ones, as their lags or sums.
    """

    specification: Specification
    record: Record = field(compare=False)
    reduced: dict[Term, Linear] = field(compare=False)
    slots: tuple[Term, ...] = field(compare=False)
    lag_slots: tuple[Term, ...] = field(compare=False)
    normals: tuple[Term, ...] = field(compare=False)
    diffuse: tuple[int, ...] = field(compare=False)
    derived: tuple[int, ...] = field(compare=False)
    stationary: tuple[int, ...] = field(compare=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return lay_out, (self.specification,)

    def fingerprint(self) -> tuple[Any, ...]:
        """For checkpoints. The numbers show a change in whatever the model's function calls or reads."""
        record, equations = self.record, {term: right.terms for term, right in self.reduced.items()}
        declared = record.parameters, record.priors, record.cycle_names, record.starts, record.arch, record.diffuse
        return self.specification, equations, declared

    @property
    def parameters(self) -> list[str]:
        return list(self.record.parameters)

    @property
    def series(self) -> list[str]:
        return list(self.record.series)

    @property
    def states(self) -> list[str]:
        return self.record.states

    @property
    def main_state(self) -> str:
        return main_state(self.states)

    def state_named(self, name: str | None) -> str:
        """The state that a user means."""
        return self.main_state if name is None else one_of("state", name, self.states)

    def is_stationary(self, state: str) -> bool:
        return self.states.index(state) in self.stationary

    def absorbing_state(self, series: str) -> str | None:
        """The gap if it is a part of the series, or else another stationary part of a series with no noise."""
        terms = self.record.equations[Term("observed", series)].terms
        whole = [term.name for term, weight in terms.items() if term[::2] == ("state", 0) and is_number(weight, 1)]
        if "gap" in whole:
            return "gap"
        return None if any(term.kind == "shock" for term in terms) else next(filter(self.is_stationary, whole), None)

    @double_precision()
    def moves_an_equation(self, name: str) -> bool:
        """Whether an input does more than set the start."""
        record = self.specification.write(generic_value, lambda other: np.full(1, np.nan if other == name else 1.0))
        return any(np.isnan(weight).any() for right in record.equations.values() for weight in right.terms.values())

    @cached_property
    def pinned_trends(self) -> dict[int, int] | None:
        """By series, the slot of the random walk that its first observation pins down.

        None unless that settles all that is diffuse: each trend must feed just itself and a series of its own.
        """
        if self.derived or self.record.starts or self.record.diffuse:
            return None
        trends = {}
        for slot in self.diffuse:
            trend = self.slots[slot]
            uses = [
                (left, term.lag, weight)
                for left, right in self.reduced.items()
                for term, weight in right.terms.items()
                if term.at(0) == trend
            ]
            places = sorted((left.kind, lag) for left, lag, weight in uses if is_number(weight, 1))
            if len(uses) != 2 or places != [("observed", 0), ("state", 1)] or trend not in [use[0] for use in uses]:
                return None
            trends[next(self.series.index(left.name) for left, *_ in uses if left != trend)] = slot
        return trends if len(trends) == len(self.diffuse) else None

    @property
    def lagged_series(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(slot.name for slot in self.lag_slots))

    def trend_shocks(self) -> set[str]:
        trends = [self.record.equations.get(self.slots[slot], Linear({})) for slot in self.diffuse]
        return {term.name for right in trends for term in right.terms if term.kind == "shock"}

    @property
    def is_linear(self) -> bool:
        """Whether its estimates are linear in the data."""
        return not (self.specification.switching or self.record.arch)

    def shocks(self) -> list[str]:
        return [term.name for term in self.record.equations if term.kind == "shock"]


def generic_value(parameter: Parameter) -> np.float64:
    """A value at which nothing cancels by accident, and at which an autoregression is stable."""
    if parameter.start:
        return np.float64(parameter.start)
    if np.isfinite(parameter.upper - parameter.lower):
        return np.float64(parameter.lower + 0.57 * (parameter.upper - parameter.lower))
    if np.isfinite(parameter.lower):
        return np.float64(parameter.lower + 0.57)
    small = 0.02 + sum(parameter.name.encode()) % 37 / 1500
    return np.float64(min(small, parameter.upper - small))


@lru_cache(maxsize=256)
@double_precision()
def lay_out(specification: Specification) -> Layout:
    record = specification.write(generic_value, lambda _: np.ones(1))
    if not (record.series and (record.states or specification.lean)):
        raise ModelError("A model needs at least one m.observed(...) and one m.state(...).")
    reduced = reduce_equations(record)
    slots, lag_slots = _slots(record, reduced)
    if not slots:
        return lay_out(replace(specification, lean=False))
    transitions = [right for term, right in reduced.items() if term.kind != "observed"]
    normals = tuple(dict.fromkeys(term for right in transitions for term in right.terms if term.kind == "normal"))
    if record.arch and (lag_slots or specification.switching):
        raise ModelError("ARCH noise cannot be combined with lags of observed series or with switching. Drop one.")
    return Layout(specification, record, reduced, slots, lag_slots, normals, *_classify(record, reduced, slots))


def _slots(record: Record, reduced: dict[Term, Linear]) -> tuple[tuple[Term, ...], tuple[Term, ...]]:
    depth = {term: 0 for term in reduced if term.kind != "observed"}
    lags = dict.fromkeys(record.series, 0)
    for left, right in reduced.items():
        for term in right.terms:
            if term.kind in ("state", "shock"):
                # A transition reads the previous period's state, which already holds one lag.
                depth[term.at(0)] = max(depth[term.at(0)], term.lag - (left.kind != "observed"))
            elif term.kind == "observed":
                lags[term.name] = max(lags[term.name], term.lag)
                if left.kind == "observed":
                    lags[left.name] = max(lags[left.name], 1)
    older = [term.at(lag) for term, oldest in depth.items() for lag in range(1, oldest + 1)]
    lag_slots = [Term("observed", name, lag) for name, oldest in lags.items() for lag in range(1, oldest + 1)]
    return (*depth, *older), tuple(lag_slots)


def transition_rows(reduced: dict[Term, Linear], slots: tuple[Term, ...]) -> list[Linear]:
    """The equation of each slot. An older lag just takes over the newer one."""
    return [reduced[slot] if slot.lag == 0 else Linear({slot: 1.0}) for slot in slots]


def _classify(record: Record, reduced: dict[Term, Linear], slots: tuple[Term, ...]) -> tuple[tuple[int, ...], ...]:
    rows = [row.terms for row in transition_rows(reduced, slots)]
    previous = [slot.at(slot.lag + 1) for slot in slots]
    transition = np.array([[float(np.ravel(row.get(term, 0.0))[0]) for term in previous] for row in rows])
    depends = np.array([[term in row for term in previous] for row in rows])
    for _ in slots:
        depends = depends | (depends @ depends)

    started = [term for terms, _, _ in record.starts for term in terms]
    named = [*started, *record.diffuse]
    for term in named:
        if term not in slots or named.count(term) > 1:
            known = ", ".join(map(str, slots))
            raise ModelError(f"'{term}' cannot be given this start. Name each at most once, from: {known}.")
    given = np.array([slot in started for slot in slots])
    forced = np.array([slot in record.diffuse for slot in slots])
    sources = given | forced
    for slot in np.flatnonzero(depends.diagonal()):
        loop = np.flatnonzero(depends[slot] & depends[:, slot])
        sources[slot] |= np.abs(np.linalg.eigvals(transition[np.ix_(loop, loop)])).max() > 1 - 1e-6
    unsettled = sources | (depends @ sources)
    left_out = unsettled & ~given & ~forced & (depends @ given)
    if left_out.any():
        names = ", ".join(str(slots[slot]) for slot in np.flatnonzero(left_out))
        raise ModelError(f"{names} follow from states with a given start. Add them to m.start or to m.diffuse.")
    diffuse = unsettled & ~given & (depends.diagonal() | forced | given.any())
    return tuple(tuple(np.flatnonzero(mask).tolist()) for mask in (diffuse, unsettled & ~given & ~diffuse, ~unsettled))
