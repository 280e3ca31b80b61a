"""An estimation problem: a model, a sample, and the space in which its parameters are sought."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from bayesgap.errors import DataError
from bayesgap.inference.space import (
    Bounds,
    Space,
    build_space,
    constrain,
    partial_autocorrelations,
    stationary_groups,
    unconstrain,
)
from bayesgap.inference.units import Units, find_units
from bayesgap.language.centring import Centring, centring_of
from bayesgap.language.chain import in_order
from bayesgap.language.declarations import MOST_PERSISTENT, LearntPrior
from bayesgap.language.expressions import ONE
from bayesgap.language.kernel import Kernel
from bayesgap.language.layout import Layout
from bayesgap.language.request import WidestRequest
from bayesgap.language.sample import Sample, padded_length

_FEWEST_PERIODS = 8
# Maximum likelihood wants this many values for each parameter. A large model may go ahead with this many to spare.
VALUES_PER_PARAMETER, _SPARE_VALUES = 3, 30


@dataclass(frozen=True)
class Problem:
    """`estimator` names what is maximised, and `priors` are those that the user gave in place of the defaults.

    With a `widest_request`, its smoother serves every request that it holds. That compiles less and runs slower.
    """

    kernel: Kernel
    sample: Sample
    units: Units
    space: Space
    fixed: Mapping[str, float]
    bounds: Bounds
    estimator: str = "ml"
    priors: Mapping[str, Any] = field(default_factory=dict)
    widest_request: WidestRequest | None = None

    @property
    def layout(self) -> Layout:
        return self.kernel.layout

    @property
    def is_at_mode(self) -> bool:
        """Whether the estimate is the mode of the posterior that the samplers draw from."""
        return self.estimator == "mode"

    @property
    def length(self) -> int:
        """The number of periods."""
        return len(self.sample.observed)

    @cached_property
    def padded(self) -> Sample:
        """The sample as compiled programs take it, so that many lengths share one. `trim` undoes it in a result."""
        return self.sample.padded(max(self.kernel.rows or 0, padded_length(self.length)))

    def pad(self, observed: np.ndarray | None) -> np.ndarray:
        """Rows of observations, each as long as the padded sample. None stands for the actual ones."""
        if observed is None:
            return self.padded.observed[None]
        more = len(self.padded.observed) - observed.shape[1]
        return np.pad(observed, [(0, 0), (0, more), (0, 0)], constant_values=np.nan)

    def trim(self, rows: np.ndarray) -> np.ndarray:
        """Rows of results over the padded time axis, cut to the sample."""
        return rows[:, : self.length]

    @property
    def inactive(self) -> list[str]:
        """The parameters that have no effect in this sample, as for a break after its end."""
        return [name for name, places in self.units.places.items() if not places]

    @cached_property
    def centring(self) -> Centring:
        free = np.array(self.layout.parameters)[self.space.free]
        constants = (left for name in free for left, term in self.units.places[name] if term == ONE)
        return centring_of(self.layout, frozenset(constants))

    def cycle_of(self, group: Sequence[int]) -> tuple[str, str] | None:
        """The name and the state of the cycle that this autoregression makes, if it is that of a state."""
        first = self.layout.parameters[group[0]]
        state = self.units.own_state(first)
        return None if state is None else (self.layout.record.cycle_names.get(first, state), state)

    def params_at(self, points: np.ndarray) -> np.ndarray:
        """The parameters at each point, with any regimes in rising order unless the user has told them apart."""
        params = constrain(self.space, stationary_groups(self.layout), points, np)
        if not self.orders_regimes:
            return params
        ordered = partial(in_order, self.layout.record.parameters, self.layout.specification.regimes)
        return np.apply_along_axis(ordered, -1, params) if params.size else params

    @property
    def orders_regimes(self) -> bool:
        declared = self.layout.record.parameters
        pinned = (declared[name].family is not None or declared[name].of_chain for name in [*self.fixed, *self.bounds])
        return bool(self.layout.specification.switching) and not any(pinned)

    def point_of(self, params: np.ndarray) -> np.ndarray:
        return unconstrain(self.space, stationary_groups(self.layout), params)

    def allows(self, params: np.ndarray) -> np.ndarray:
        """Which rows are within the bounds and stationary."""
        allowed = self.space.contains(params)
        for group in stationary_groups(self.layout):
            allowed &= (np.abs(partial_autocorrelations(params[..., group])) <= MOST_PERSISTENT + 1e-9).all(-1)
        return allowed

    def is_users_prior(self, name: str) -> bool:
        """One that was learnt from peers is not. Like the model's own, it gives way to any other choice."""
        return name in self.priors and not isinstance(self.priors[name], LearntPrior)

    def holding(self, fixed: Mapping[str, float]) -> "Problem":
        return replace(self, fixed=fixed, space=build_space(self.layout, self.units, fixed, self.bounds))

    def on(self, sample: Sample) -> "Problem":
        """The problem as a user would meet it who had this sample, which must suit the kernel."""
        return build_problem(self.kernel, sample, self.fixed, self.bounds, self.estimator, self.priors)


def build_problem(
    kernel: Kernel,
    sample: Sample,
    fixed: Mapping[str, float],
    bounds: Bounds,
    estimator: str | None = "ml",
    priors: Mapping[str, Any] | None = None,
) -> Problem:
    """With no `estimator`, the model's own."""
    layout = kernel.layout
    units = find_units(layout, sample)
    space = build_space(layout, units, fixed, bounds)
    return Problem(kernel, sample, units, space, fixed, bounds, estimator_for(layout, estimator), priors or {})


def estimator_for(layout: Layout, given: str | None) -> str:
    """A model that states its priors is meant to be estimated with them."""
    return given or ("mode" if layout.record.priors else "ml")


def require_length(layout: Layout, sample: Sample, not_estimated: Collection[str], estimator: str | None) -> None:
    estimated = len(set(layout.parameters) - set(not_estimated))
    present = ~np.isnan(sample.observed)
    # Priors can stand in for data, so the posterior mode needs no more values for more parameters.
    for_parameters = min(VALUES_PER_PARAMETER * estimated, estimated + _SPARE_VALUES)
    needed = for_parameters * (estimator_for(layout, estimator) == "ml") + len(layout.diffuse)
    periods = int(present.any(axis=1).sum())
    if estimated and (present.sum() < needed or periods < _FEWEST_PERIODS):
        raise DataError(
            f"The sample is too short: it has {periods} periods with data, and the {estimated} parameters of "
            f"{layout.specification.model.name} need at least {max(_FEWEST_PERIODS, -(-needed // present.shape[1]))} "
            "complete ones. Widen --start and --end, give more data, or choose a smaller model."
        )
