"""A model as pure JAX functions of parameters and a sample. Every method reaches a model through these alone."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from bayesgap.language.assembly import Coefficients, coefficients, system_of, with_drawn_scales
from bayesgap.language.expressions import Term
from bayesgap.language.extension import extended, series_moments, state_readout
from bayesgap.language.layout import Layout
from bayesgap.language.request import Moments, Request
from bayesgap.language.sample import Sample, scale_input
from bayesgap.statespace import simulation
from bayesgap.statespace.adjoint import settled_loglik
from bayesgap.statespace.algebra import diagonal, matvec, sandwich
from bayesgap.statespace.filter import (
    Belief,
    FilterStep,
    diffuse_loglik,
    joined,
    pointwise_loglik,
    run_filter,
)
from bayesgap.statespace.forecast import forecast
from bayesgap.statespace.lags import Slots, lagged_values, lags_as_regressors, lags_as_states
from bayesgap.statespace.recursion import Recursion, recursion_from
from bayesgap.statespace.scalars import Matrix, Vector, dot, times, total
from bayesgap.statespace.smoother import smooth
from bayesgap.statespace.system import System


class Beliefs(NamedTuple):
    """Each kind of belief in consecutive pieces of time, and the `readout` of the requested quantities from them.

    `series` are the smoothed means and variances of the series, and `ends` what a forecast would start from.
    """

    by_kind: dict[str, list[Belief]]
    readout: np.ndarray
    series: tuple[Array, Array]
    ends: Any


@dataclass(frozen=True)
class Kernel:
    """Hashable, so that it selects a compilation. `latent_lags` are the series whose lags are states, as one that
    matters is missing. Samples are padded to `rows` periods; with None they are taken as they are.

    `lean` is the layout without the slots that only the reported states need. It has the same likelihood.
    """

    layout: Layout
    lean: Layout
    latent_lags: tuple[str, ...]
    diffuse_periods: int
    rows: int | None
    regime: int = 0

    @property
    def for_loglik(self) -> "Kernel":
        """A kernel with the same `loglik`, which as many samples as possible share."""
        return replace(self, diffuse_periods=0) if self._has_adjoint and self.lean.pinned_trends is not None else self

    def unpadded(self, sample: Sample) -> "Kernel":
        """For this sample as it is. Only then can `loglik` be differentiated more than once."""
        return replace(self, rows=None, diffuse_periods=min(self.diffuse_periods, int(sample.last)))

    def pointwise_loglik(self, params: Array, sample: Sample) -> Array:
        return self._if_stationary(self._counted_terms(params, sample), params, sample)

    def loglik(self, params: Array, sample: Sample) -> Array:
        """The sum of `pointwise_loglik`, with a faster gradient where the model allows it."""
        params, inputs = with_drawn_scales(self.layout, params, sample.inputs, from_start=True)
        sample = sample._replace(inputs=inputs)
        return self._if_stationary(self._total(params, sample), params, sample)

    def moments(self, params: Array, sample: Sample, request: Request, future: dict[str, Array]) -> Moments:
        """The cells of `request`. `future` holds the inputs over the forecast horizon."""
        beliefs, readout, of_series, ends = self._beliefs(params, sample, request)
        rows = sample.last if request.last_only else slice(None)
        reported = ([_reported(phase, readout) for phase in beliefs[kind]] for kind in request.kinds)
        blocks = [[jnp.concatenate(parts)[rows] for parts in zip(*phases, strict=True)] for phases in reported]
        blocks += [] if request.last_only else [list(of_series)]
        if request.horizon:
            both = self._forecast(params, sample, jax.tree.map(lambda x: x[sample.last], ends), request.horizon, future)
            states, series = len(self.layout.states), len(self.layout.series)
            blocks.append([jnp.concatenate([part[:, :states], part[:, -series:]], axis=1) for part in both])
        return Moments(*(jnp.concatenate([part.ravel() for part in parts]) for parts in zip(*blocks, strict=True)))

    def innovation_form(self, params: Array, sample: Sample, errors: Array) -> tuple[Array, Array]:
        """The observations that have these standardised one-step errors, and those errors, each period by series.

        Where an error is NaN, the sample's value stays and its own error comes back. That is NaN too if the value is
        missing or only pins down a diffuse state. Lags of observed series are regenerated.
        """

        def keep(period: FilterStep) -> tuple[Array, Array]:
            found = period.innovations
            return found.value, jnp.where(found.regular, found.error / jnp.sqrt(found.variance), jnp.nan)

        system = self.system(params, sample, latent_lags=True)
        return joined(*run_filter(system, sample.observed, self.diffuse_periods, keep, errors))

    def generate(self, params: Array, sample: Sample, errors: Array) -> Array:
        return self.innovation_form(params, sample, errors)[0]

    def replicate(self, params: Array, sample: Sample, key: Array) -> Array:
        """Observations drawn from the model, missing where the sample's are."""
        return self.generate(params, sample, jax.random.normal(key, sample.observed.shape))

    def draw_states(self, params: Array, sample: Sample, key: Array) -> Array:
        """A path of the states given the sample."""
        return self._draw_states(self.system(params, sample, self.layout), sample, key)

    def stationary_variances(self, params: Array, sample: Sample) -> Array:
        """The variance of each stationary state, at the first period's matrices and the shocks' usual scales."""
        usual = {scale_input(shock): np.ones(1) for shock in self.layout.specification.scaled}
        given = coefficients(self.layout, params[: len(self.layout.parameters)], sample.inputs | usual)
        system = system_of(self.layout, given.as_arrays(), None)
        return diagonal(system.initial_covariance)[: len(self.layout.states)]

    def shock_sds(self, params: Array, sample: Sample) -> Array:
        """The standard deviations of the scaled shocks, by period."""
        equations = coefficients(self.layout, params, sample.inputs).record.equations
        weights = (equations[Term("shock", shock)].terms.values() for shock in self.layout.specification.scaled)
        return jnp.stack([sum(weight**2 for weight in each) ** 0.5 for each in weights], axis=-1)

    def system(self, params: Array, sample: Sample, layout: Layout | None = None, latent_lags: bool = False) -> System:
        layout = layout or self.lean
        given = coefficients(layout, params, sample.inputs, self.regime)
        latent = np.array([latent_lags or slot.name in self.latent_lags for slot in layout.lag_slots], dtype=bool)
        if not latent.any():
            return _with_known_lags(layout, given, sample, len(sample.observed))
        given, lagged = given.as_arrays(), _lagged(layout, sample)[:-1]
        system, effects, first = system_of(layout, given, lagged[0]), given.lag_effects, lagged[0]
        if not latent.all():
            system = lags_as_regressors(system, effects, lagged * ~latent)
            effects, first = jax.tree.map(lambda columns: _picked(columns, latent), (effects, first))
        slots = tuple(compress(_slots(layout), latent))
        return lags_as_states(system, effects, slots, first, sample.entered, sample.given)

    def _if_stationary(self, value: Array, params: Array, sample: Sample) -> Array:
        """The states that the lean layout leaves out must be stationary too."""
        left_out = set(self.layout.states) - set(self.lean.states)
        if not left_out & {term.name for right in self.layout.reduced.values() for term in right.terms if term.lag}:
            return value
        return jnp.where(jnp.isnan(self.stationary_variances(lax.stop_gradient(params), sample)).any(), jnp.nan, value)

    @property
    def _has_adjoint(self) -> bool:
        """Whether the likelihood can take its gradient from the smoother."""
        return self.lean.is_linear and not self.latent_lags

    def _total(self, params: Array, sample: Sample) -> Array:
        if not self._has_adjoint:
            return self._counted_terms(params, sample).sum()
        given, trends = coefficients(self.lean, params, sample.inputs), self.lean.pinned_trends
        if trends is None:
            first = self.diffuse_periods
            system = _with_known_lags(self.lean, given, sample, first)
            early, start = diffuse_loglik(system, sample.observed[:first])
        else:
            # A stationary start is the same one period earlier, and a trend's start does not matter.
            first, system = 0, _with_known_lags(self.lean, given, sample, 1)
            early, start = jnp.zeros(()), Belief(system.initial_mean, system.initial_covariance)
        if presample := self.lean.record.presample:
            system = _with_known_lags(self.lean, given, sample, presample)
            early -= diffuse_loglik(system, sample.observed[:presample])[0]
        lagged = _lagged(self.lean, sample)[first:-1]
        recursion = _recursion(given.between(first, None), start, sample.observed[first:], lagged, trends)
        return early + settled_loglik(recursion, None if self.rows is None else sample.last + 1 - first)

    def _counted_terms(self, params: Array, sample: Sample) -> Array:
        terms, presample = self._terms(params, sample), self.lean.record.presample
        return terms.at[:presample].set(0.0) if presample else terms

    def _terms(self, params: Array, sample: Sample) -> Array:
        return pointwise_loglik(self.system(params, sample), sample.observed, self.diffuse_periods)

    def _beliefs(self, params: Array, sample: Sample, request: Request) -> Beliefs:
        system, observed, readout = extended(self.layout, self.system(params, sample, self.layout), sample, request)
        periods = None if self.rows is None else sample.last + 1
        both = run_filter(system, observed, self.diffuse_periods, lambda period: period, periods=periods)
        by_kind = {kind: [getattr(phase, kind) for phase in both] for kind in ("predicted", "filtered")}
        smoothed, noise = smooth(system, *both, periods), joined(*(phase.noise_variance for phase in both))
        series = series_moments(system, smoothed, noise, sample, request)
        ends = joined(*((phase.filtered[:2], phase.squared_error()) for phase in both))
        return Beliefs(by_kind | {"smoothed": [smoothed]}, readout, series, ends)

    def _draw_states(self, system: System, sample: Sample, key: Array) -> Array:
        path = simulation.draw_states(system, sample.observed, self.diffuse_periods, key)
        return matvec(state_readout(self.layout, path.shape[-1]), path)

    def _forecast(self, params: Array, sample: Sample, end: Any, horizon: int, future: dict[str, Array]) -> Any:
        system = self.future_system(params, sample, horizon, future)
        return forecast(system, self._with_lags(Belief(*end[0]), sample), horizon, end[1])

    def future_system(self, params: Array, sample: Sample, horizon: int, future: dict[str, Array]) -> System:
        given = coefficients(self.layout, params, future, self.regime).as_arrays()
        system = system_of(self.layout, given, None)
        if not self.layout.lag_slots:
            return system
        entered = jnp.ones((horizon, len(self.layout.series)), dtype=bool)
        lags, slots = jnp.zeros(len(self.layout.lag_slots)), _slots(self.layout)
        return lags_as_states(system, given.lag_effects, slots, lags, entered, jnp.zeros(entered.shape))

    def _with_lags(self, last: Belief, sample: Sample) -> Belief:
        """The last belief with the known lags appended, as `future_system` lays out its state."""
        known = np.array([slot.name not in self.latent_lags for slot in self.layout.lag_slots], dtype=bool)
        if not known.any():
            return last
        states, lags = len(self.layout.slots), _lagged(self.layout, sample)[sample.last + 1]
        place = jnp.asarray(np.eye(states + len(known))[:, np.append(np.ones(states, dtype=bool), ~known)])
        return Belief(matvec(place, last.mean) + jnp.pad(lags * known, (states, 0)), sandwich(place, last.covariance))


def _picked(array: Array, wanted: np.ndarray) -> Array:
    """Along the last axis. The gradient of an index could not be compiled into one kernel."""
    return jnp.stack([array[..., index] for index in np.flatnonzero(wanted)], axis=-1)


def _reported(belief: Belief, readout: Any) -> tuple[Array, Array]:
    """The means and variances of the readout's rows. Each has few entries, so its zeros are skipped."""
    rows = [{column: float(row[column]) for column in np.flatnonzero(row).tolist()} for row in readout]

    def combined(entry: Callable[[int], Array], axis: int) -> Array:
        return jnp.stack([dot(row.values(), map(entry, row)) for row in rows], axis)

    def variance_of(row: dict[int, float]) -> Array:
        return total(*(times(a * b, belief.covariance[..., i, j]) for i, a in row.items() for j, b in row.items()))

    mean = combined(lambda column: belief.mean[..., column], -1)
    variance = jnp.maximum(jnp.stack([variance_of(row) for row in rows], -1), 0.0)
    if belief.diffuse is None:
        return mean, variance
    diffuse = jax.tree.map(lambda root: combined(lambda column: root[..., column, :], -2), belief.diffuse)
    return mean, jnp.where(diffuse.undetermined(), jnp.inf, variance)


def _with_known_lags(layout: Layout, given: Coefficients, sample: Sample, periods: int) -> System:
    """The system in the first `periods`, with the lags of observed series as regressors."""
    given = given.between(0, periods).as_arrays()
    if not layout.lag_slots:
        return system_of(layout, given, None)
    lagged = _lagged(layout, sample)[:periods]
    return lags_as_regressors(system_of(layout, given, lagged[0]), given.lag_effects, lagged)


def _recursion(
    given: Coefficients, start: Belief, observed: Array, lagged: Array, trends: dict[int, int] | None
) -> Recursion:
    """The same as `_with_known_lags`, entry by entry."""
    lags = list(lagged.T)

    def with_lags(constants: Vector, effects: Matrix) -> Vector:
        return [total(constant, dot(row, lags)) for constant, row in zip(constants, effects, strict=True)]

    of_states, of_series = map(with_lags, (given.state_intercept, given.intercept), given.lag_effects)
    centred = [values - intercept for values, intercept in zip(observed.T, of_series, strict=True)]
    return recursion_from(
        start, given.transition, of_states, given.shock_loading, given.design, given.noise_variance, centred, trends
    )


def _slots(layout: Layout) -> Slots:
    return tuple((layout.series.index(slot.name), slot.lag) for slot in layout.lag_slots)


def _lagged(layout: Layout, sample: Sample) -> Array:
    return lagged_values(sample.earlier, jnp.where(sample.entered, sample.observed, sample.given), _slots(layout))
