"""The kernel that suits a model and its samples."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial, reduce

import numpy as np

from bayesgap.compute.precision import double_precision
from bayesgap.errors import DataError
from bayesgap.language.assembly import Coefficients, coefficients
from bayesgap.language.kernel import Kernel
from bayesgap.language.layout import Layout, generic_value, lay_out
from bayesgap.language.sample import Sample, padded_length
from bayesgap.language.switching import SwitchingKernel
from bayesgap.statespace.diffuse import diffuse_length

_FEWEST_DIFFUSE = 4


@double_precision()
def kernel_for(layout: Layout, samples: Sequence[Sample]) -> Kernel:
    """One kernel that is exact for all of these samples."""
    latent_lags = _latent(layout, np.any([_lags_missing(layout, sample) for sample in samples], axis=0))
    periods = max(_diffuse_periods(layout, sample, latent_lags) for sample in samples)
    lean = lay_out(replace(layout.specification, lean=True))
    kind = SwitchingKernel if layout.specification.switching else Kernel
    rows = padded_length(max(len(sample.observed) for sample in samples))
    kernel = kind(layout, lean, latent_lags, _FEWEST_DIFFUSE, rows)
    # Rounded up, so that most patterns of missing values share a compilation. Where the search does not pay for diffuse
    # periods, every late start shares one.
    growth = 4 if kernel.for_loglik.diffuse_periods else rows
    while kernel.diffuse_periods < min(periods, rows - 1):
        kernel = replace(kernel, diffuse_periods=min(growth * kernel.diffuse_periods, rows - 1))
    return kernel


def sharing(kernel: Kernel, other: Kernel) -> Kernel:
    """`kernel` made as long as `other`, so that many samples of one layout need one compilation."""
    periods = max(kernel.diffuse_periods, other.diffuse_periods)
    return replace(kernel, diffuse_periods=periods, rows=max(kernel.rows or 0, other.rows or 0))


def widest_alike(kernel: Kernel, others: Sequence[Kernel]) -> Kernel:
    """`kernel` shared with those of the `others` whose likelihood differs from its own only in its padding."""
    own = replace(kernel.for_loglik, rows=None)
    return reduce(sharing, (each for each in others if replace(each.for_loglik, rows=None) == own), kernel)


def for_forecasts(kernel: Kernel, sample: Sample) -> Kernel:
    """Forecasts also need the lags that are missing after a series has ended."""
    return with_latent_lags(kernel, _lag_holes(kernel.layout, sample).sum(0) > 0)


def for_missing_values(kernel: Kernel, sample: Sample, series: Sequence[str]) -> Kernel:
    """The estimate of a missing value of these series needs its lags, which may be missing too."""
    several = _lag_holes(kernel.layout, sample).sum(0) > 1
    return with_latent_lags(kernel, several & np.isin(kernel.layout.series, series))


def with_latent_lags(kernel: Kernel, wanted: np.ndarray) -> Kernel:
    """`wanted` says for each series whether its lags must be states too."""
    return replace(
        kernel, latent_lags=_latent(kernel.layout, wanted | np.isin(kernel.layout.series, kernel.latent_lags))
    )


def _latent(layout: Layout, wanted: np.ndarray) -> tuple[str, ...]:
    """A series that reads only its own lags can have them as states while the others' stay regressors."""
    own = tuple(name for name in layout.lagged_series if wanted[layout.series.index(name)])
    return layout.lagged_series if own and _read_by_others(layout) else own


def _read_by_others(layout: Layout) -> list[str]:
    """The series whose lags are in an equation other than their own."""
    return [
        term.name
        for left, right in layout.reduced.items()
        for term in right.terms
        if term.kind == "observed" and term.at(0) != left
    ]


def _lag_holes(layout: Layout, sample: Sample) -> np.ndarray:
    """Time by series: where a series with lags is missing."""
    lagged = np.isin(layout.series, layout.lagged_series)
    return np.isnan(sample.observed) & sample.entered & lagged


def _lags_missing(layout: Layout, sample: Sample) -> np.ndarray:
    """By series. Holes after a series has ended do not count, unless another equation reads its lags."""
    ended = np.logical_and.accumulate(np.isnan(sample.observed)[::-1])[::-1]
    return np.any(_lag_holes(layout, sample) & (~ended | np.isin(layout.series, _read_by_others(layout))), axis=0)


def _generic(layout: Layout, inputs: Mapping[str, np.ndarray]) -> Coefficients:
    params = [generic_value(parameter) for parameter in layout.record.parameters.values()]
    return coefficients(layout, params, inputs).as_arrays(np)


_generic_without_inputs = lru_cache(maxsize=16)(partial(_generic, inputs={}))


def _diffuse_periods(layout: Layout, sample: Sample, latent_lags: tuple[str, ...]) -> int:
    given = _generic(layout, sample.inputs) if sample.inputs else _generic_without_inputs(layout)
    present = ~np.isnan(sample.observed)
    length, undetermined = diffuse_length(given.transition, given.design, layout.diffuse, len(layout.derived), present)
    if undetermined.any():
        _refuse_unidentified(layout, given, len(present))
    if undetermined.any() or length > sample.last:
        names = ", ".join(str(slot) for slot, left in zip(layout.slots, undetermined, strict=True) if left)
        raise DataError(
            f"The sample is too short or too sparse to pin down the starting values of {names or 'the trends'}. "
            "Give more data, or give them a start with m.start."
        )
    # A missing lag can pass a diffuse state on to the observations that follow.
    return length + sum(slot.name in latent_lags for slot in layout.lag_slots)


def _refuse_unidentified(layout: Layout, given: Coefficients, periods: int) -> None:
    """If even a long and complete sample would leave trends undetermined, the fault lies in the model."""
    constant = given.transition.ndim == given.design.ndim == 2
    complete = np.ones((4 * len(layout.slots) if constant else periods, len(layout.series)), dtype=bool)
    left = diffuse_length(given.transition, given.design, layout.diffuse, len(layout.derived), complete)[1]
    if left.any() and (constant or periods > 4 * len(layout.slots)):
        names = list(dict.fromkeys(slot.name for slot, each in zip(layout.slots, left, strict=True) if each))
        in_series = lay_out(replace(layout.specification, lean=True)).states
        cause = (
            f"no data can tell {' and '.join(names)} apart, since the series see only a combination of them"
            if len(names) > 1 and set(names) & set(in_series)
            else f"no series depends on {', '.join(names)}"
        )
        raise DataError(
            f"The model is not identified: {cause}. Remove a trend, make it stationary, let another series measure it, "
            "or give it a start with m.start."
        )
