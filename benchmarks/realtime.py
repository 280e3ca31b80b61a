"""A real-time run of clark beside statsmodels: one fit and one smoothing a sample, from as many starts on each side."""

from functools import partial
from multiprocessing import get_context

import numpy as np

from bayesgap.compute.parallel import workers
from bayesgap.inference.starts import starting_points
from bayesgap.results.settings import Settings
from bayesgap.studies.expanding.fitting import fit_expanding
from bayesgap.studies.expanding.steps import expand
from benchmarks.cases import timed
from benchmarks.peer_models import Clark, best_fit

STARTS = 32
PEER_SAMPLES = 4


def realtime(data):
    vintages = None if data.folder is None else data.folder / "us_real_gdp_vintages.csv"
    run = partial(fit_expanding, starts=STARTS, task=lambda _, estimate: (estimate.loglik, estimate.states()))
    steps = expand("clark", None, Settings.of(pandemic="off"), vintages=vintages).steps
    compiling, _ = timed(run, steps[:1])
    ours, (found, _) = timed(run, steps)

    # statsmodels gets evenly spaced samples, as all of them would take hours.
    some = [steps[int((number + 0.5) * len(steps) / PEER_SAMPLES)] for number in range(PEER_SAMPLES)]
    work = [
        (
            step.problem.sample.observed[: len(step.periods)],
            step.problem.params_at(starting_points(step.problem, STARTS, np.eye(5))),
        )
        for step in some
    ]
    with get_context("spawn").Pool(workers()) as pool:
        pool.map(Clark, [values for values, _ in work], 1)
        theirs, logliks = timed(pool.starmap, partial(best_fit, Clark), work, 1)
    return {
        "samples": len(steps),
        "ours, ms a sample": 1e3 * ours / len(steps),
        "statsmodels, ms a sample": 1e3 * theirs / len(some),
        "times faster": theirs / len(some) / (ours / len(steps)),
        "compilation, s": compiling,
        "largest difference in log likelihood": np.abs(
            [found[step.date][0] for step in some] - np.array(logliks)
        ).max(),
    }
