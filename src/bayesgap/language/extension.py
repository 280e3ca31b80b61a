"""A model's system with what a request adds to it: tracked quantities, judgements, and assumed values."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from bayesgap.language.layout import Layout
from bayesgap.language.request import CHANGE, LEVEL, YEAR_CHANGE, Quantity, Request
from bayesgap.language.sample import JUDGED, JUDGED_VARIANCE, LOOSENESS, NEW_YEAR, Sample
from bayesgap.statespace.algebra import diagonal, matvec, sandwich
from bayesgap.statespace.filter import Belief
from bayesgap.statespace.system import System
from bayesgap.statespace.tracking import with_measurements, with_tracked


class Extended(NamedTuple):
    """`readout` leads from the system's state to the declared states and then the tracked quantities."""

    system: System
    observed: Any
    readout: np.ndarray


def state_readout(layout: Layout, size: int) -> Any:
    """From the slots to the declared states, each with any outlier that counts as part of it."""
    readout = np.eye(len(layout.states), size)
    for shock, state in layout.record.counted_in.items():
        readout[layout.states.index(state), layout.slots.index(shock)] = 1.0
    return readout


def extended(layout: Layout, system: System, sample: Sample, request: Request) -> Extended:
    observed, readout = sample.observed, state_readout(layout, system.design.shape[-1])
    if request.loose:
        system = system._replace(noise_variance=system.noise_variance + sample.inputs[LOOSENESS])
    if request.tracked:
        system, readout = _tracking(layout, system, readout, request.tracked, sample.inputs[NEW_YEAR])
    if request.judged:
        quantities = [*map(Quantity, layout.states), *request.tracked]
        rows = readout[[quantities.index(each) for each in request.judged]]
        system = with_measurements(system, rows, sample.inputs[JUDGED_VARIANCE])
        observed = jnp.concatenate([observed, sample.inputs[JUDGED]], axis=1)
    return Extended(system, observed, readout)


def series_moments(system: System, smoothed: Belief, noise: Any, sample: Sample, request: Request) -> tuple[Any, Any]:
    """Each series in each period given all data, where `noise` has its variances with any looseness."""
    count = sample.observed.shape[1]
    design, looseness = system.design[..., :count, :], sample.inputs[LOOSENESS] if request.loose else 0.0
    signal, noise = system.intercept[..., :count] + matvec(design, smoothed.mean), noise[..., :count]
    # What a value leaves unexplained is partly the series' own noise, and partly the error of the assumption.
    present = ~jnp.isnan(sample.observed)
    unseen = jnp.where(present, looseness / jnp.where(noise > 0, noise, 1.0), 1.0)
    mean = signal + (1 - unseen) * jnp.where(present, sample.observed - signal, 0.0)
    variance = unseen**2 * diagonal(sandwich(design, smoothed.covariance)) + unseen * (noise - looseness)
    return mean, jnp.maximum(variance, 0.0)


def _tracking(
    layout: Layout, system: System, readout: np.ndarray, tracked: tuple[Quantity, ...], new_year: Any
) -> tuple[System, np.ndarray]:
    """It keeps a state's last value for its change, its sum so far this year, and its sum over the year before."""
    needs = {CHANGE: ["last"], YEAR_CHANGE: ["this year", "last year"]}
    kept = list(dict.fromkeys((state, part) for state, form in tracked for part in needs.get(form, ["this year"])))
    size, per_year = readout.shape[1], layout.specification.periods_per_year
    current, previous = np.zeros((2, len(kept), size))
    within_year, at_new_year = np.zeros((2, len(kept), len(kept)))
    for row, (state, part) in enumerate(kept):
        own, within_year[row, row] = readout[layout.states.index(state)], part != "last"
        if part == "last year":
            at_new_year[row, kept.index((state, "this year"))] = 1.0
        elif part == "this year":
            current[row] = own / per_year
        else:
            previous[row] = own
    own_past = jnp.where(new_year[:, None, None] > 0, at_new_year, within_year)

    readout = np.pad(readout, [(0, 0), (0, len(kept))])
    unit = dict(zip(kept, np.eye(size + len(kept))[size:], strict=True))
    rows = []
    for state, form in tracked:
        assert form != LEVEL
        if form == CHANGE:
            rows.append(readout[layout.states.index(state)] - unit[state, "last"])
        else:
            rows.append(unit[state, "this year"] - (unit[state, "last year"] if form == YEAR_CHANGE else 0))
    return with_tracked(system, own_past, current, previous), np.vstack([readout, *rows])
