"""Forecast, then detrend (Mitchell 2003, section 4.2): a density for the final estimate from many possible futures."""

import numpy as np

from bayesgap.compute.replicates import random_stream
from bayesgap.errors import EstimationError
from bayesgap.inference.target import Target, main_cells
from bayesgap.models.request import Moments, Request
from bayesgap.studies.realtime.forecasters import arima_paths, var_paths
from bayesgap.uncertainty.band import Band
from bayesgap.uncertainty.evidence import Evidence
from bayesgap.uncertainty.revision import continued

FORECASTERS = {"arima": arima_paths, "var": var_paths}


def detrended_band(forecaster: str, evidence: Evidence, rows: np.ndarray, horizon: int) -> Band:
    """The main state in `rows`, smoothed at the estimate after `horizon` forecasts. Its estimate is their median."""
    problem = evidence.estimate.problem
    later = continued(problem, horizon)
    longer = later.sample
    complete = ~np.isnan(longer.observed).any(axis=1)
    if not complete.any():
        raise EstimationError("No period has every series, so none can be forecast. Use another band method.")
    stop = np.flatnonzero(complete)[-1] + 1
    start = max(np.flatnonzero(~complete[:stop]), default=-1) + 1
    random = np.random.default_rng(random_stream(evidence.seed, forecaster))
    ahead = slice(stop, longer.last + 1)
    paths = FORECASTERS[forecaster](longer.observed[start:stop], ahead.stop - stop, evidence.draws, random)

    observed = np.repeat(longer.observed[None], len(paths), axis=0)
    # At a ragged end, what is already published stays.
    observed[:, ahead] = np.where(np.isnan(observed[:, ahead]), paths, observed[:, ahead])
    draws = Target(later, Request()).moments(evidence.estimate.params, observed).mean[:, main_cells(later, rows)]
    dropped = evidence.draws - len(paths)
    notes = (f"{dropped} of {evidence.draws} bootstrap VARs were explosive, and left out.",) * bool(dropped)
    return Band(np.median(draws, axis=0), 0 * draws[0], draws.var(0), notes, Moments(draws, 0 * draws))
