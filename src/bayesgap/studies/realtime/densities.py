"""The densities that each method gives at one date."""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from bayesgap.compute.checkpoint import storable
from bayesgap.errors import EstimationError
from bayesgap.inference.estimate import Estimate
from bayesgap.models.request import Moments
from bayesgap.studies.expanding.steps import Step
from bayesgap.studies.realtime.detrending import FORECASTERS, detrended_band
from bayesgap.uncertainty.band import Band
from bayesgap.uncertainty.evidence import Evidence
from bayesgap.uncertainty.methods import band_by, refusal_notes
from bayesgap.uncertainty.revision import revision_target


@dataclass(frozen=True)
class Banding:
    """`horizon` is how far the forecasters among the `methods` look."""

    methods: tuple[str, ...]
    level: float
    draws: int
    seed: int
    horizon: int


@storable
class Density(NamedTuple):
    """What one method said of one period: bands of one cell for its final estimate and for the true gap."""

    method: str
    period: pd.Period
    final: Band
    true: Band | None


def densities_at(step: Step, estimate: Estimate, banding: Banding) -> tuple[list[Density], list[str]]:
    """Each method's densities for the step's new periods, and notes. A method that refuses is left out and named."""
    densities: list[Density] = []
    notes: list[str] = []
    # Seeded by the date and not by its place in the run, so that --first changes no band.
    evidence = Evidence(estimate, banding.draws, (banding.seed, step.date.year, step.date.month), chains=1)
    rows = step.periods.get_indexer(step.new)
    target = revision_target(estimate.problem, rows)
    for method in banding.methods if len(rows) else ():
        try:
            if method in FORECASTERS:
                band = detrended_band(method, evidence, rows, banding.horizon)
            else:
                band = band_by(method, evidence, target)
        except EstimationError as error:
            notes += refusal_notes({method: str(error)})
            continue
        notes += band.notes
        for cell, period in enumerate(step.new):
            true = None if method in FORECASTERS else _cell(band, cell)
            densities.append(Density(method, period, _cell(band, cell - len(rows)), true))
    return densities, notes


def _cell(band: Band, cell: int) -> Band:
    components = band.components and Moments(*(part[:, [cell]] for part in band.components))
    return Band(band.estimate[[cell]], band.filter_variance[[cell]], band.parameter_variance[[cell]], (), components)
