"""What is kept of one date's fit: its path, and the densities that each method gives."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesgap.compute.checkpoint import storable
from bayesgap.compute.replicates import random_stream
from bayesgap.errors import EstimationError
from bayesgap.estimators.protocols import GapEstimate, main_path
from bayesgap.estimators.revision import continued
from bayesgap.inference.problem import Problem
from bayesgap.inference.states import StateEstimand, main_cells
from bayesgap.language.request import Moments, Request
from bayesgap.studies.expanding.samples import RealTimeSample
from bayesgap.studies.realtime.forecasters import arima_paths, var_paths
from bayesgap.uncertainty.band import Band
from bayesgap.uncertainty.methods import refusal_notes
from bayesgap.uncertainty.revision import revision_band
from bayesgap.uncertainty.simulations import Simulations

FORECASTERS = {"arima": arima_paths, "var": var_paths}


@dataclass(frozen=True)
class BandSettings:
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


def densities_at(step: RealTimeSample, found: Any, banding: BandSettings) -> tuple[list[Density], list[str]]:
    """Each method's densities for the step's new periods, and notes. A method that refuses is left out and named."""
    densities: list[Density] = []
    notes: list[str] = []
    # Seeded by the date and not by its place in the run, so that --first changes no band.
    simulations = Simulations(
        found.uncertainty(chains=1), banding.draws, (banding.seed, step.date.year, step.date.month)
    )
    rows = step.periods.get_indexer(step.new)
    estimand = found.revision(rows)
    for method in banding.methods:
        try:
            if method in FORECASTERS:
                band = detrended_band(method, found.estimate.problem, simulations, rows, banding.horizon)
            else:
                band = revision_band(method, simulations, estimand, found.posed.model.outline.revision_risk)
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


@storable
class RealTimeEstimate(NamedTuple):
    """The smoothed main state over the sample with its naive variance, and the parameters that have an effect."""

    path: np.ndarray
    variance: np.ndarray
    params: dict[str, float]
    densities: list[Density]
    notes: list[str]


def estimate_at(banding: BandSettings, step: RealTimeSample, found: GapEstimate) -> RealTimeEstimate:
    densities, notes = densities_at(step, found, banding) if len(step.new) else ([], [])
    findings = found.findings(name_inactive=False)
    return RealTimeEstimate(*main_path(found), found.comparable_params(), densities, [*findings, *notes])


def quasi_real_estimate(step: RealTimeSample, found: GapEstimate) -> tuple[float, bool]:
    """The last period's main state, and whether the search gives reason to doubt it."""
    outcome = found.outcome
    doubtful = outcome.at_boundary or outcome.rival_optima or outcome.second_best or not outcome.converged
    return float(main_path(found).mean[-1]), bool(doubtful)


def detrended_band(forecaster: str, problem: Problem, simulations: Simulations, rows: np.ndarray, horizon: int) -> Band:
    """Forecast, then detrend (Mitchell 2003, section 4.2): a density for the final estimate from many futures.

    It is that of the main state in `rows`, smoothed after `horizon` forecasts. Its estimate is their median.
    """
    later = continued(problem, horizon)
    longer = later.sample
    complete = ~np.isnan(longer.observed).any(axis=1)
    if not complete.any():
        raise EstimationError("No period has every series, so none can be forecast. Use another band method.")
    stop = np.flatnonzero(complete)[-1] + 1
    start = max(np.flatnonzero(~complete[:stop]), default=-1) + 1
    random = np.random.default_rng(random_stream(simulations.seed, forecaster))
    ahead = slice(stop, longer.last + 1)
    paths = FORECASTERS[forecaster](longer.observed[start:stop], ahead.stop - stop, simulations.draws, random)

    observed = np.repeat(longer.observed[None], len(paths), axis=0)
    # At a ragged end, what is already published stays.
    observed[:, ahead] = np.where(np.isnan(observed[:, ahead]), paths, observed[:, ahead])
    draws = (
        StateEstimand(later, Request(), counts_centring=False)
        .moments(simulations.uncertainty.params, observed)
        .mean[:, main_cells(later, rows)]
    )
    dropped = simulations.draws - len(paths)
    notes = (f"{dropped} of {simulations.draws} bootstrap VARs were explosive, and left out.",) if dropped else ()
    return Band(np.median(draws, axis=0), 0 * draws[0], draws.var(0), notes, Moments(draws, 0 * draws))
