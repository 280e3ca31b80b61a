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
from benchmarks.cases import RUNS, medians, timed
from benchmarks.peer_models import Clark, best_fit

PEER_SAMPLES = 8


def realtime(setting):
    vintages = None if setting.folder is None else bg.read_vintages(setting.folder / "us_real_gdp_vintages.csv")
    run = partial(bg.realtime, "clark", vintages=vintages, bands="naive", pandemic="off")
    run(first="2020Q1" if vintages is not None else None)
    expansion = expand("clark", None, Settings.of(pandemic="off"), vintages=vintages)
    count = len(expansion.steps) + len(expansion.quasi_real or ())

    def one_run(pool, number):
        """statsmodels gets other evenly spaced samples each time, as all of them would take twenty minutes."""
        places = (np.arange(PEER_SAMPLES) + (number + 0.5) / RUNS) * len(expansion.steps) / PEER_SAMPLES
        some = [expansion.steps[int(place)] for place in places[::-1]]
        ours = fit_expanding(some, lambda _, found: found.outcome.loglik)[0]
        work = [(step.posed.problem.sample.observed, starts_of(step.posed.problem)) for step in some]
        pool.map(Clark, [values for values, _ in work], 1)
        seconds, logliks = timed(pool.starmap, partial(best_fit, Clark), work, 1)
        whole, theirs = timed(run)[0], seconds / len(some) * count
        differences.append(np.abs(np.subtract(list(ours.values()), logliks)).max())
        return {"ours, s": whole, "statsmodels, only fitting and smoothing, s": theirs, "times faster": theirs / whole}

    differences = []
    with get_context("spawn").Pool(workers()) as pool:
        figures = medians(one_run(pool, number) for number in range(RUNS))
    return {"samples": count} | figures | {"largest difference in log likelihood": max(differences)}


def starts_of(problem):
    return problem.params_at(starting_points(problem, STARTS, np.eye(len(Clark.names))))
