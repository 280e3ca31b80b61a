"""The kernel of a model whose parameters switch between regimes."""

from dataclasses import dataclass, replace
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.nn import softmax

from bayesgap.language.chain import transition_matrix
from bayesgap.language.extension import extended, series_moments
from bayesgap.language.kernel import Beliefs, Kernel
from bayesgap.language.layout import Layout
from bayesgap.language.request import Request
from bayesgap.language.sample import Sample
from bayesgap.statespace import simulation
from bayesgap.statespace.filter import Belief, joined
from bayesgap.statespace.kim import KimStep, Switching, forecast_kim, merge, run_kim
from bayesgap.statespace.kim_smoother import along, draw_regimes, smooth_kim, smoothed_regimes


@dataclass(frozen=True)
class SwitchingKernel(Kernel):
    def innovation_form(self, params: Array, sample: Sample, errors: Array) -> tuple[Array, Array]:
        def keep(period: KimStep) -> tuple[Array, Array]:
            return period.values, period.errors / jnp.sqrt(period.variances)

        model = self._model(params, sample, latent_lags=True)
        return joined(*run_kim(model, sample.observed, self.diffuse_periods, keep, errors))

    def replicate(self, params: Array, sample: Sample, key: Array) -> Array:
        model, (regime_key, error_key) = self._model(params, sample, latent_lags=True), jax.random.split(key)
        ergodic = jnp.broadcast_to(jnp.log(model.ergodic()), (len(sample.observed), len(model.moves)))
        system = along(model, draw_regimes(model, regime_key, ergodic, sample.last))
        errors = jax.random.normal(error_key, sample.observed.shape)
        return simulation.generate(system, sample.observed, self.diffuse_periods, errors)

    def draw_states(self, params: Array, sample: Sample, key: Array) -> Array:
        model, (regime_key, state_key) = self._model(params, sample, self.layout), jax.random.split(key)
        log_filtered = self._filtered(params, sample, lambda period: period.log_filtered)
        regimes = draw_regimes(model, regime_key, log_filtered, sample.last)
        return self._draw_states(along(model, regimes), sample, state_key)

    def regimes(self, params: Array, sample: Sample) -> tuple[Array, Array]:
        """The filtered and the smoothed probability of each regime."""
        log_filtered = self._filtered(params, sample, lambda period: period.log_filtered)
        return jnp.exp(log_filtered), smoothed_regimes(self._model(params, sample), log_filtered)[0]

    def _terms(self, params: Array, sample: Sample) -> Array:
        return self._filtered(params, sample, lambda period: period.loglik)

    def _beliefs(self, params: Array, sample: Sample, request: Request) -> Beliefs:
        plain = self._model(params, sample, self.layout)
        systems, observed, readouts = zip(
            *(extended(self.layout, s, sample, request) for s in plain.systems), strict=True
        )
        model = Switching(list(systems), plain.moves)
        both = run_kim(model, observed[0], self.diffuse_periods, lambda period: period)

        def overall(period: KimStep) -> tuple[Belief, Belief]:
            pairs = jax.tree.map(lambda x: x.reshape(period.log_prior.size, *x.shape[2:]), period.predicted)
            return merge(pairs, softmax(period.log_prior.ravel())), merge(period.filtered, jnp.exp(period.log_filtered))

        predicted, filtered = zip(*map(jax.vmap(overall), both), strict=True)
        smoothed, ends = smooth_kim(model, *both), joined(*((phase.filtered[:2], phase.log_filtered) for phase in both))
        by_kind = {"predicted": list(predicted), "filtered": list(filtered), "smoothed": [smoothed]}
        # Each regime measures the same merged state, which is exact unless the series' own equations switch.
        by_regime = [series_moments(each, smoothed, each.noise_variance, sample, request) for each in systems]
        means, variances = (jnp.stack(parts, axis=1) for parts in zip(*by_regime, strict=True))
        chances = smoothed_regimes(model, ends[1])[0][..., None]
        mean = (chances * means).sum(1)
        return Beliefs(
            by_kind, readouts[0], (mean, (chances * (variances + (means - mean[:, None]) ** 2)).sum(1)), ends
        )

    def _forecast(self, params: Array, sample: Sample, end: Any, horizon: int, future: dict[str, Array]) -> Any:
        systems = [kernel.future_system(params, sample, horizon, future) for kernel in self._by_regime()]
        beliefs = jax.vmap(lambda moments: self._with_lags(Belief(*moments), sample))(end[0])
        return forecast_kim(Switching(systems, self._moves(params)), beliefs, jnp.exp(end[1]), horizon)

    def _filtered(self, params: Array, sample: Sample, keep: Any) -> Array:
        return joined(*run_kim(self._model(params, sample), sample.observed, self.diffuse_periods, keep))

    def _model(
        self, params: Array, sample: Sample, layout: Layout | None = None, latent_lags: bool = False
    ) -> Switching:
        systems = [kernel.system(params, sample, layout, latent_lags) for kernel in self._by_regime()]
        return Switching(systems, self._moves(params))

    def _by_regime(self) -> list[Kernel]:
        return [replace(self, regime=regime) for regime in range(self.layout.specification.regimes)]

    def _moves(self, params: Array) -> Array:
        values = dict(zip(self.layout.parameters, params, strict=True))
        return transition_matrix(self.layout.specification.regimes, values, jnp)
