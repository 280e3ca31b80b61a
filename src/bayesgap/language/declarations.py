"""What a model declares: its parameters and the series that it reads."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bayesgap.errors import ModelError
from bayesgap.language.expressions import Linear, Term

# A root of one has no stationary distribution, so partial autocorrelations stop just short of it.
MOST_PERSISTENT = 1 - 1e-4
OUTLIER = "outlier"
PANDEMIC = ("2020-03", "2021-06")


@dataclass(frozen=True)
class Parameter:
    """`start` is None where it follows from the data's units. `typical` is its usual size in those units.

    A switching parameter is a `family` with one member for each `regime`. `of_chain` marks a transition probability.
    """

    name: str
    lower: float = -math.inf
    upper: float = math.inf
    start: float | None = None
    is_sd: bool = False
    typical: float = 1.0
    prior: Any = None
    family: int | None = None
    regime: int = 0
    of_chain: bool = False

    def __post_init__(self) -> None:
        if not self.lower < self.upper:
            raise ModelError(f"The bounds of '{self.name}' are in the wrong order. Give the lower one first.")
        if self.start is not None and not self.lower <= self.start <= self.upper:
            raise ModelError(f"The starting value of '{self.name}' is outside its bounds. Move it inside them.")


@dataclass(frozen=True)
class StatedPrior:
    """A prior as a centre and a spread, as `Equations.prior` describes. `of` and `per` name series."""

    centre: float
    spread: float
    of: str | None = None
    per: str | None = None
    heavy_tails: bool = False
    meaning: str | None = None


@dataclass(frozen=True, kw_only=True)
class LearntPrior(StatedPrior):
    """One that other economies gave. It holds for their model and frequency, and replaces the model's own."""

    model: str
    periods_per_year: int


@dataclass(frozen=True)
class Source:
    """How a series is made from the user's columns. The arguments of `function` are named after roles, unless
    it takes them `by_position`.
    """

    function: Callable[..., Any] | None
    roles: tuple[str, ...]
    optional_roles: tuple[str, ...] = ()
    demean: bool = False
    by_position: bool = False

    @staticmethod
    def of(name: str, source: "str | Callable[..., Any] | Source | None", demean: bool) -> "Source":
        if isinstance(source, Source):
            return source
        source = _DERIVED.get(name, name) if source is None else source
        if isinstance(source, str):
            return Source(None, (source,), demean=demean)
        arguments = inspect.signature(source).parameters.values()
        needed = tuple(argument.name for argument in arguments if argument.default is argument.empty)
        return Source(source, needed, tuple(each.name for each in arguments if each.name not in needed), demean)

    def derive(self, roles: pd.DataFrame) -> pd.Series:
        """The series before any mean is removed."""
        if self.function is None:
            return roles[self.roles[0]]
        arguments = {role: roles[role] for role in self.roles + self.optional_roles if role in roles}
        values = self.function(*arguments.values()) if self.by_position else self.function(**arguments)
        return pd.Series(values, index=roles.index, dtype=float)


@dataclass(frozen=True)
class Input:
    """A known series in the matrices: a lag of a regressor, a dummy between two dates, or the outlier periods.

    Or it is the factor by which a `shock` is larger than usual, or it `counts` the periods from zero, or it is the
    standard deviation of the `error_of` a series in quarters of which only some months are known.
    """

    source: Source | None = None
    lag: int = 0
    first: str | None = None
    last: str | None = None
    shock: str | None = None
    counts: bool = False
    error_of: Source | None = None


_DERIVED: dict[str, Callable[..., Any]] = {
    "inflation": lambda prices: prices.diff(),
    "inflation_change": lambda prices: prices.diff().diff(),
}


class Record:
    """All that one run of a model's function declared."""

    def __init__(self) -> None:
        self.parameters: dict[str, Parameter] = {}
        self.stationary_groups: list[tuple[str, ...]] = []
        self.cycle_names: dict[str, str] = {}
        self.priors: dict[str, StatedPrior] = {}
        self.optional_roles: list[str] = []
        self.series: dict[str, Source] = {}
        self.inputs: dict[str, Input] = {}
        self.states: list[str] = []
        self.equations: dict[Term, Linear] = {}
        self.arch: dict[str, Any] = {}
        self.diffuse: dict[Term, Any] = {}
        self.mixed_frequency = False
        self.outlier_state: str | None = None
        self.treats_pandemic = False
        self.expects_pandemic = False
        self.counts_months = False
        self.may_be_seasonal: list[str] = []
        self.presample = 0
        self.jumps: tuple[str, str] | None = None
        self.revision_risk = 0.0
        self.counted_in: dict[Term, str] = {}
        self.starts: list[tuple[list[Term], Any, Any]] = []
