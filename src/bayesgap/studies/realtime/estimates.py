"""What is kept of one date's fit: its path, and the densities that each method gives."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesgap.compute.checkpoint import storable
from bayesgap.compute.replicates import random_stream
from bayesgap.errors import EstimationError
from bayesgap.estimators.state_space import StateSpaceEstimator
from bayesgap.inference.estimate import Estimate
from bayesgap.inference.findings import findings
from bayesgap.inference.problem import Problem
from bayesgap.inference.samplers import Nuts, default_sampler
from bayesgap.inference.states import StateEstimand, main_cells, main_state_by_kind
from bayesgap.language.request import Moments, Request
from bayesgap.studies.expanding.samples import RealTimeSample
from bayesgap.studies.realtime.forecasters import arima_paths, var_paths
from bayesgap.uncertainty.band import Band
from bayesgap.uncertainty.methods import band_by, refusal_notes
from bayesgap.uncertainty.revision import continued, revision_estimand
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


def densities_at(step: RealTimeSample, estimate: Estimate, banding: BandSettings) -> tuple[list[Density], list[str]]:
    """Each method's densities for the step's new periods, and notes. A method that refuses is left out and named."""
    densities: list[Density] = []
    notes: list[str] = []
    # Seeded by the date and not by its place in the run, so that --first changes no band.
    seed, sampler = (banding.seed, step.date.year, step.date.month), default_sampler(estimate.problem, Nuts(chains=1))
    simulations = Simulations(StateSpaceEstimator(estimate, sampler), banding.draws, seed)
    rows = step.periods.get_indexer(step.new)
    estimand = revision_estimand(estimate.problem, rows)
    for method in banding.methods if len(rows) else ():
        try:
            if method in FORECASTERS:
                band = detrended_band(method, estimate.problem, simulations, rows, banding.horizon)
            else:
                band = band_by(method, simulations, estimand)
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
    """The smoothed main state over the sample with its naive variance, and the parameters, NaN where idle."""

    path: np.ndarray
    variance: np.ndarray
    params: np.ndarray
    densities: list[Density]
    notes: list[str]


def estimate_at(banding: BandSettings, step: RealTimeSample, estimate: Estimate) -> RealTimeEstimate:
    problem = estimate.problem
    path, variance = (part[0] for part in main_state_by_kind(problem, estimate.params)["smoothed"])
    densities, notes = densities_at(step, estimate, banding)
    params = np.where(np.isin(problem.layout.parameters, problem.idle), np.nan, estimate.params)
    return RealTimeEstimate(path, variance, params, densities, [*findings(estimate, name_idle=False), *notes])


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
        .moments(simulations.estimator.params, observed)
        .mean[:, main_cells(later, rows)]
    )
    dropped = simulations.draws - len(paths)
    notes = (f"{dropped} of {simulations.draws} bootstrap VARs were explosive, and left out.",) * bool(dropped)
    return Band(np.median(draws, axis=0), 0 * draws[0], draws.var(0), notes, Moments(draws, 0 * draws))
