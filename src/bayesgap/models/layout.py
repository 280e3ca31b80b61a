"""What does not depend on parameter values: the order of the state, and which parts of it start diffuse."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from bayesgap.compute.settings import double_precision
from bayesgap.errors import BayesgapError, ModelError
from bayesgap.models.chain import chain_parameters, regime_names
from bayesgap.models.declarations import Parameter
from bayesgap.models.definition import Model
from bayesgap.models.equations import Breaks, Equations, Outliers, Record
from bayesgap.models.expressions import Linear, Term
from bayesgap.models.reduction import prune, reduce_equations
from bayesgap.statespace.scalars import is_number


@dataclass(frozen=True)
class Specification:
    """A model at a frequency, with its variance breaks and outliers.

    A `lean` one has the same likelihood from a smaller state: it leaves out all that no series depends on.
    """

    model: Model
    periods_per_year: int
    breaks: Breaks = ()
    outliers: Outliers = ()
    switching: tuple[str, ...] = ()
    regimes: int = 1
    lean: bool = False

    def write(self, value_of: Callable[[Parameter], Any], input_of: Callable[[str], Any], regime: int = 0) -> Record:
        """Run the model's function, with the switching parameters at their values in `regime`."""
        record = Record()

        def in_regime(parameter: Parameter) -> Any:
            return value_of(self._members(parameter)[regime if parameter.name in self.switching else 0])

        equations = Equations(record, self.periods_per_year, self.breaks, in_regime, input_of)
        try:
            self.model.function(equations, **dict(self.model.options))
        except BayesgapError:
            raise
        except Exception as error:
            cause = f"{type(error).__name__}: {str(error).strip().splitlines()[0] if str(error).strip() else ''}"
            raise ModelError(
                f"The function of the model {self.model.name} failed ({cause}). Check its options, take mathematical "
                "functions from jax.numpy, and do not branch on the value of a parameter."
            ) from error
        equations._add_outliers(self.outliers)
        if self.lean:
            prune(record)
        if self.switching:
            self._split_parameters(record)
        return record

    def _members(self, parameter: Parameter) -> list[Parameter]:
        if parameter.name not in self.switching:
            return [parameter]
        family = self.switching.index(parameter.name)
        names = [f"{parameter.name}_{label}" for label in regime_names(self.regimes)]
        return [replace(parameter, name=name, family=family, regime=regime) for regime, name in enumerate(names)]

    def _split_parameters(self, record: Record) -> None:
        members = {name: self._members(parameter) for name, parameter in record.parameters.items()}
        record.stationary_groups = [
            tuple(member.name for member in in_regime)
            for group in record.stationary_groups
            for in_regime in zip(*(members[name] for name in group), strict=True)
        ]
        declared = [*(member for each in members.values() for member in each), *chain_parameters(self.regimes)]
        record.parameters = {parameter.name: parameter for parameter in declared}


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

    @property
    def parameters(self) -> list[str]:
        return list(self.record.parameters)

    @property
    def series(self) -> list[str]:
        return list(self.record.series)

    @property
    def states(self) -> list[str]:
        return self.record.states

    def is_stationary(self, state: str) -> bool:
        return self.states.index(state) in self.stationary

    def absorbing_state(self, series: str) -> str | None:
        """The gap, or another stationary state, that adds up with trends to a series with no noise."""
        terms = self.record.equations[Term("observed", series)].terms
        if any(term.kind == "shock" for term in terms):
            return None
        whole = [term.name for term, weight in terms.items() if term[::2] == ("state", 0) and is_number(weight, 1)]
        return "gap" if "gap" in whole else next(filter(self.is_stationary, whole), None)

    @double_precision()
    def moves_an_equation(self, name: str) -> bool:
        """Whether an input does more than set the start."""
        record = self.specification.write(generic_value, lambda other: np.full(1, np.nan if other == name else 1.0))
        return any(np.isnan(weight).any() for right in record.equations.values() for weight in right.terms.values())

    def trend_shocks(self) -> set[str]:
        trends = [self.record.equations.get(self.slots[slot], Linear({})) for slot in self.diffuse]
        return {term.name for right in trends for term in right.terms if term.kind == "shock"}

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
