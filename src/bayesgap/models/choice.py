"""The kernel that suits a model and its samples."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bayesgap.compute.settings import double_precision
from bayesgap.errors import DataError
from bayesgap.models.assembly import coefficients
from bayesgap.models.kernel import Kernel
from bayesgap.models.layout import Layout, generic_value, lay_out
from bayesgap.models.sample import Sample
from bayesgap.models.switching import SwitchingKernel
from bayesgap.statespace.diffuse import diffuse_length


@double_precision()
def kernel_for(layout: Layout, samples: Sequence[Sample]) -> Kernel:
    """One kernel that is exact for all of these samples."""
    latent_lags = any(_lags_missing(layout, sample) for sample in samples)
    periods = max(_diffuse_periods(layout, sample, latent_lags) for sample in samples)
    # Rounded up, so that most patterns of missing values share a compilation.
    rounded = 4 * 4 ** int(np.ceil(np.log(max(periods / 4, 1)) / np.log(4) - 1e-9))
    lean = lay_out(replace(layout.specification, lean=True))
    kind = SwitchingKernel if layout.specification.switching else Kernel
    end = len(samples[0].observed) - 1
    return kind(layout, lean, latent_lags, min(rounded, end), any(sample.last < end for sample in samples))


def widest(kernels: Sequence[Kernel], samples: Sequence[Sample]) -> Kernel:
    """`kernel_for` all of these samples, given the kernel of each."""
    if len({kernel.latent_lags for kernel in kernels}) > 1:
        return kernel_for(kernels[0].layout, samples)
    return replace(
        max(kernels, key=lambda kernel: kernel.diffuse_periods), padded=any(kernel.padded for kernel in kernels)
    )


def _lags_missing(layout: Layout, sample: Sample) -> bool:
    columns = sorted({layout.series.index(slot.name) for slot in layout.lag_slots})
    holes = np.isnan(sample.observed) & sample.entered
    return bool(holes[: sample.last + 1, columns].any())


def _diffuse_periods(layout: Layout, sample: Sample, latent_lags: bool) -> int:
    params = [generic_value(parameter) for parameter in layout.record.parameters.values()]
    given = coefficients(layout, params, sample.inputs).as_arrays(np)
    present = ~np.isnan(sample.observed[: sample.last + 1])
    length, undetermined = diffuse_length(given.transition, given.design, layout.diffuse, len(layout.derived), present)
    if undetermined.any() or length > sample.last:
        names = ", ".join(str(slot) for slot, left in zip(layout.slots, undetermined, strict=True) if left)
        raise DataError(
            f"The sample is too short or too sparse to pin down the starting values of {names or 'the trends'}, "
            "or no series depends on them. Give more data, or give them a start with m.start."
        )
    # A missing lag can pass a diffuse state on to the observations that follow.
    return length + latent_lags * len(layout.lag_slots)
