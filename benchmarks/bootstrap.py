"""Pfeffermann-Tiller bootstraps beside statsmodels: the same samples, a warm start, and all cores on both sides."""

from functools import partial
from itertools import count
from multiprocessing import get_context

import numpy as np

import bayesgap as bg
from bayesgap.compute.parallel import workers
from bayesgap.results.analysis import analysis_of
from benchmarks.cases import RUNS, medians, timed
from benchmarks.peer_models import DomenechGomez, Kuttner, bootstrap_replicate


def compare(model, peer, data, settings, draws, peer_draws):
    seeds = count(1)
    fitting, fit = timed(bg.fit, model, data, **settings)
    assert tuple(fit.params.index) == peer.names
    first, _ = timed(fit.bands, "pfeffermann-tiller", draws=draws)

    # statsmodels is given our samples, a part in each run, and is not charged for simulating them.
    samples = fit.simulate(peer_draws).to_numpy().reshape(peer_draws, len(fit.periods), -1)
    samples = [np.vstack([np.nan_to_num(analysis_of(fit).problem.sample.earlier), sample]) for sample in samples]
    task, results, runs = partial(bootstrap_replicate, peer, fit.params.to_numpy()), [], []
    with get_context("spawn").Pool(workers()) as pool:
        pool.map(peer, samples[: 4 * workers()], 1)
        for part in np.array_split(samples, RUNS):
            ours = timed(fit.bands, "pfeffermann-tiller", draws=draws, seed=next(seeds))[0] / draws
            seconds, found = timed(pool.map, task, list(part), 1)
            theirs, results = seconds / len(part), results + found
            times = {"ours, ms a replicate": 1e3 * ours, "statsmodels, ms a replicate": 1e3 * theirs}
            runs.append(times | {"times faster": theirs / ours})
    refits = fit.bootstrap(draws=draws).to_frame()[:peer_draws]
    ahead = (refits["loglik"] - [result[0] for result in results])[refits["outcome"] == "used"]
    return medians(runs) | {
        "first fit and bootstrap, with compilation, s": fitting + first,
        "samples compared, less those that we drop": len(ahead),
        "optima equal to 1e-3": int((ahead.abs() <= 1e-3).sum()),
        "ours higher": int((ahead > 1e-3).sum()),
        "ours lower": int((ahead < -1e-3).sum()),
    }


def kuttner(setting):
    return compare("kuttner", Kuttner, *setting.kuttner(), draws=2048, peer_draws=162)


def domenech_gomez(setting):
    return compare("domenech-gomez", DomenechGomez, *setting.domenech_gomez(), draws=1024, peer_draws=24)
