"""How often the tests of real-time bands reject at 5%, on samples from a true model.

Each sample is re-estimated at every date, and its null distribution is simulated at its own final estimate, as
`bayesgap realtime` does. To be quick, refits start from one estimate and not from many points, and bands are naive.
"""

import argparse

import numpy as np
import pandas as pd
from scipy.special import ndtr

import bayesgap as bg
from bayesgap.compute.replicates import random_stream
from bayesgap.estimators.revision import revision_estimand
from bayesgap.inference.maximum import maximise
from bayesgap.inference.paths import replicate_samples
from bayesgap.inference.problem import Problem
from bayesgap.inference.states import main_state_by_kind
from bayesgap.preparation.settings import Settings
from bayesgap.studies.expanding.samples import expand
from bayesgap.studies.realtime.judging import simulated_pits

WATSON = {"phi1": 1.53, "phi2": -0.61, "sd_gap": 0.62, "drift": 0.8, "sd_potential": 0.69}
# The model, its true parameters, and whether they are known.
DESIGNS = {
    "watson, known": ("watson", WATSON, True),
    "hp, estimated": ("hp", {"sd_gap": 1.5}, False),
}
PERIODS, FIRST, LAST = 120, 49, 108
REPLICATES = 99


def refitted(problem: Problem, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The samples as far as the problem knows them, and their estimates."""
    observed = np.where(np.isnan(problem.sample.observed), np.nan, samples[:, : problem.length])
    estimate = maximise(problem)
    if not problem.space.free.any():
        return observed, np.tile(estimate.params, (len(samples), 1))
    return observed, problem.params_at(estimate.refit(observed).point)


def rejections(model: str, truth: dict[str, float], known: bool, count: int) -> tuple[pd.DataFrame, float]:
    """The percentage of rejections by test, and that of final estimates inside their 90% band."""
    data = bg.example()[["output"]].iloc[:PERIODS]
    settings = Settings.of(fixed=truth if known else None)
    expansion = expand(model, data, settings, data.index[FIRST - 1], data.index[LAST - 1])
    whole, rows = expansion.analysis.problem, np.arange(FIRST - 1, LAST)
    true = np.array([truth[name] for name in whole.layout.parameters])
    samples = replicate_samples(whole, true, random_stream(0, "size"), np.arange(count))
    final_params = refitted(whole, samples)[1]
    errors = main_state_by_kind(whole, final_params, samples)["smoothed"].mean[:, rows]
    for column, step in enumerate(expansion.steps):
        observed, params = refitted(step.posed.problem, samples)
        mean, variance = revision_estimand(step.posed.problem, np.full(4, rows[column])).moments(params, observed)
        errors[:, column] = (errors[:, column] - mean[:, -1]) / np.sqrt(np.maximum(variance[:, -1], 1e-300))

    tables = []
    for number, own in enumerate(errors):
        null = simulated_pits(whole, final_params[number], rows, REPLICATES, (1, number))
        right, half = (bg.evaluation.calibration_tests(ndtr(k * own), simulated=null) for k in (1, 2))
        p_values = {"textbook": right["p_value"], "simulated": right["simulated_p_value"]}
        tables.append(pd.DataFrame(p_values | {"half as wide": half["simulated_p_value"]}))
    rejected = (pd.concat(tables) <= 0.05).groupby(level=0, sort=False).mean()
    return 100 * rejected, 100 * float((np.abs(ndtr(errors) - 0.5) < 0.45).mean())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=1000)
    count = parser.parse_args().samples
    for name, design in DESIGNS.items():
        table, coverage = rejections(*design, count)
        print(f"{name}: 90% bands cover {coverage:.1f}%\n{table.round(1)}\n", flush=True)
