"""A real-time run of clark beside statsmodels: a fit and a smoothing for each sample, from the same starts."""

from functools import partial
from multiprocessing import get_context

import numpy as np

import bayesgap as bg
from bayesgap.compute.parallel import workers
from bayesgap.inference.maximum import STARTS
from bayesgap.inference.starts import starting_points
from bayesgap.preparation.settings import Settings
from bayesgap.studies.expanding.fitting import fit_expanding
from bayesgap.studies.expanding.samples import expand
from benchmarks.cases import best_of, timed
from benchmarks.peer_models import Clark, best_fit

PEER_SAMPLES = 12


def realtime(setting):
    vintages = None if setting.folder is None else bg.read_vintages(setting.folder / "us_real_gdp_vintages.csv")
    run = partial(bg.realtime, "clark", vintages=vintages, bands="naive", pandemic="off")
    first, whole = timed(run)[0], best_of(2, run)
    expansion = expand("clark", None, Settings.of(pandemic="off"), vintages=vintages)
    steps = [*expansion.steps, *(expansion.quasi_real or ())]
    fitting = timed(fit_expanding, steps, lambda _, found: found.paths())[0]

    # statsmodels gets evenly spaced samples, as all of them would take twenty minutes.
    some = [
        expansion.steps[int((number + 0.5) * len(expansion.steps) / PEER_SAMPLES)] for number in range(PEER_SAMPLES)
    ]
    ours = fit_expanding(some, lambda _, found: found.outcome.loglik)[0]
    work = [(step.posed.problem.sample.observed, starts_of(step.posed.problem)) for step in reversed(some)]
    with get_context("spawn").Pool(workers()) as pool:
        pool.map(Clark, [values for values, _ in work], 1)
        seconds, logliks = timed(pool.starmap, partial(best_fit, Clark), work, 1)
    theirs = seconds / len(some) * len(steps)
    return {
        "samples": len(steps),
        "ours, the whole run, s": whole,
        "ours, only fitting and smoothing, s": fitting,
        "statsmodels, only fitting and smoothing, s": theirs,
        "times faster, the whole run": theirs / whole,
        "times faster, only fitting and smoothing": theirs / fitting,
        "compilation, s": first - whole,
        "largest difference in log likelihood": np.abs(np.subtract(list(ours.values()), logliks[::-1])).max(),
    }


def starts_of(problem):
    return problem.params_at(starting_points(problem, STARTS, np.eye(len(Clark.names))))
