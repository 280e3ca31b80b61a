"""Real-time densities against the final estimates, and against those that a true model would give."""

from typing import Any

import numpy as np
import pandas as pd

from bayesgap import evaluation
from bayesgap.compute.replicates import Seed, random_stream
from bayesgap.estimators.revision import revision_estimand
from bayesgap.inference.paths import replicate_samples
from bayesgap.inference.problem import Problem
from bayesgap.inference.states import main_state_by_kind
from bayesgap.studies.realtime.estimates import Density
from bayesgap.uncertainty.band import Band

# A variance below this share of the estimates' own is rounding error.
_NEGLIGIBLE = 1e-12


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
    lasting = np.subtract(*np.split(revision_estimand(problem, rows).at(params).variance, 2))
    actual = main_state_by_kind(problem, params)["filtered"]
    first = actual.variance[0, rows]
    learnt = np.where(first - lasting > _NEGLIGIBLE * np.nanvar(actual.mean), first - lasting, np.nan)

    samples = replicate_samples(problem, params, random_stream(seed, "revisions"), np.arange(draws))
    found = main_state_by_kind(problem, params, samples)
    revision = (found["smoothed"].mean - found["filtered"].mean)[:, rows]
    return np.asarray(evaluation.pit(revision / np.sqrt(found["filtered"].variance[:, rows] * learnt / first), 0, 1))


def _described(band: Band, level: float, prefix: str) -> dict[str, float]:
    return {prefix + name: values[0] for name, values in band.columns(level).items()}


def _as_arguments(band: Band) -> dict[str, Any]:
    """The band as the evaluation module takes a density. Components without spread are just draws."""
    if band.components is None:
        return {"mean": band.estimate, "sd": band.variance**0.5}
    mean, variance = (part.T for part in band.components)
    least = _NEGLIGIBLE**0.5 * band.variance[0]
    if variance.max() < least:
        return {"draws": mean}
    return {"mean": mean, "sd": np.maximum(variance, least) ** 0.5, "weights": np.ones(mean.shape)}
