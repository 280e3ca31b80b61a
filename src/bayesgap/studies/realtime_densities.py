"""Real-time densities: made at each date, and judged against the final estimate."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesgap import evaluation
from bayesgap.compute.replicates import Seed, random_stream
from bayesgap.errors import EstimationError
from bayesgap.inference.maximum import Estimate
from bayesgap.inference.paths import replicate_samples
from bayesgap.inference.problem import Problem
from bayesgap.inference.target import Target
from bayesgap.models.kernel import KINDS, Moments, Request
from bayesgap.results.cells import main_state
from bayesgap.results.revision import revision_target
from bayesgap.studies.detrending import FORECASTERS, detrended_band
from bayesgap.studies.expanding import Step
from bayesgap.uncertainty.band import Band
from bayesgap.uncertainty.evidence import Evidence
from bayesgap.uncertainty.methods import band_by

# Periods are asked for this many at a time, so that a delayed release needs no compilation of its own.
_ROWS = 4
# A variance below this share of the estimates' own is rounding error.
_NEGLIGIBLE = 1e-12


@dataclass(frozen=True)
class Banding:
    """`horizon` is how far the forecasters among the `methods` look."""

    methods: tuple[str, ...]
    level: float
    draws: int
    seed: int
    horizon: int


class Density(NamedTuple):
    """What one method said of one period: bands of one cell for its final estimate and for the true gap."""

    method: str
    period: pd.Period
    final: Band
    true: Band | None


def state_moments(problem: Problem, params: np.ndarray, observed: np.ndarray | None = None) -> dict[str, Moments]:
    """The main state by kind of estimate, each as samples by (padded) time."""
    layout, both = problem.layout, Target(problem, Request()).moments(params, observed)
    shape = (-1, len(KINDS), len(problem.sample.observed), len(layout.states))
    mean, variance = (part.reshape(shape)[..., layout.states.index(main_state(layout))] for part in both)
    return {kind: Moments(mean[:, index], variance[:, index]) for index, kind in enumerate(KINDS)}


def densities_at(step: Step, estimate: Estimate, banding: Banding) -> tuple[list[Density], list[str]]:
    """Each method's densities for the step's new periods, and notes. A method that refuses is left out and named."""
    densities: list[Density] = []
    notes: list[str] = []
    # Seeded by the date and not by its place in the run, so that --first changes no band.
    evidence = Evidence(estimate, banding.draws, (banding.seed, step.date.year, step.date.month), chains=1)
    for first in range(0, len(step.new), _ROWS):
        periods = step.new[first : first + _ROWS]
        rows = np.resize(step.periods.get_indexer(periods), _ROWS)
        for method in banding.methods:
            try:
                if method in FORECASTERS:
                    band = detrended_band(method, evidence, rows, banding.horizon)
                else:
                    band = band_by(method, evidence, revision_target(estimate.problem, rows))
            except EstimationError as error:
                notes.append(f"No {method} band. {error}")
                continue
            notes += band.notes
            for cell, period in enumerate(periods):
                true = None if method in FORECASTERS else _cell(band, cell)
                densities.append(Density(method, period, _cell(band, cell - _ROWS), true))
    return densities, notes


def density_table(densities: list[Density], final: pd.Series, level: float) -> pd.DataFrame:
    """A row for each method and period: both bands, and the scores of that for the final estimate."""
    rows, rounding = [], _NEGLIGIBLE * final.var()
    for method, period, band, true in densities:
        row = {"period": period, "method": method, **_described(band, level, "")}
        row |= {} if true is None else _described(true, level, "true_")
        outcome = final.get(period, np.nan)
        if np.isfinite(outcome) and band.variance[0] > rounding:
            density = _as_arguments(band)
            row |= {
                name: float(np.ravel(getattr(evaluation, name)([outcome], **density))[0])
                for name in ("pit", "crps", "log_score")
            }
        rows.append(row | {"final": outcome})
    names = ["estimate", "se", "lower", "upper"]
    columns = ["period", "method", *names, *(f"true_{name}" for name in names), "final", "pit", "crps", "log_score"]
    table = pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(columns[2:], float))
    outcomes, lower, upper = (table[name].to_numpy() for name in ("final", "lower", "upper"))
    return table.assign(interval_score=evaluation.interval_score(outcomes, lower, upper, level) if rows else np.nan)


def simulated_pits(problem: Problem, params: np.ndarray, rows: np.ndarray, draws: int, seed: Seed) -> np.ndarray:
    """Replicates by `rows`: the PITs of final estimates if the model is true and these parameters are known.

    They overlap as the actual ones do. They are NaN where the model expects no revision at known parameters.
    """
    pieces = np.resize(rows, (-(-len(rows) // _ROWS), _ROWS))
    variances = np.array([revision_target(problem, piece).at(params).variance for piece in pieces])
    lasting = (variances[:, :_ROWS] - variances[:, _ROWS:]).ravel()[: len(rows)]
    actual = state_moments(problem, params)["filtered"]
    first = actual.variance[0, rows]
    learnt = np.where(first - lasting > _NEGLIGIBLE * np.nanvar(actual.mean), first - lasting, np.nan)

    samples = replicate_samples(problem, params, random_stream(seed, "revisions"), np.arange(draws))
    found = state_moments(problem, params, samples)
    revision = (found["smoothed"].mean - found["filtered"].mean)[:, rows]
    return np.asarray(evaluation.pit(revision / np.sqrt(found["filtered"].variance[:, rows] * learnt / first), 0, 1))


def _cell(band: Band, cell: int) -> Band:
    components = band.components and Moments(*(part[:, [cell]] for part in band.components))
    return Band(band.estimate[[cell]], band.filter_variance[[cell]], band.parameter_variance[[cell]], (), components)


def _described(band: Band, level: float, prefix: str) -> dict[str, float]:
    values = (band.estimate, band.variance**0.5, *band.interval(level))
    return {prefix + name: value[0] for name, value in zip(("estimate", "se", "lower", "upper"), values, strict=True)}


def _as_arguments(band: Band) -> dict[str, Any]:
    """The band as the evaluation module takes a density. Components without spread are just draws."""
    if band.components is None:
        return {"mean": band.estimate, "sd": band.variance**0.5}
    mean, variance = (part.T for part in band.components)
    least = _NEGLIGIBLE**0.5 * band.variance[0]
    if variance.max() < least:
        return {"draws": mean}
    return {"mean": mean, "sd": np.maximum(variance, least) ** 0.5, "weights": np.ones(mean.shape)}
