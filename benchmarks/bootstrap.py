"""Pfeffermann-Tiller bootstraps beside statsmodels: the same samples, a warm start, and all cores on both sides."""

from functools import partial
from itertools import count
from multiprocessing import get_context

import numpy as np

import bayesgap as bg
from bayesgap.compute.parallel import workers
from bayesgap.results.analysis import analysis_of
from benchmarks.cases import best_of, timed
from benchmarks.peer_models import DomenechGomez, Kuttner, bootstrap_replicate


def compare(model, peer, data, settings, draws, peer_draws):
    seeds = count(1)
    fitting, fit = timed(bg.fit, model, data, **settings)
    assert tuple(fit.params.index) == peer.names
    first, _ = timed(fit.bands, "pfeffermann-tiller", draws=draws)
    ours = best_of(2, lambda: fit.bands("pfeffermann-tiller", draws=draws, seed=next(seeds))) / draws

    # statsmodels is given our samples, and is not charged for simulating them.
    samples = fit.simulate(peer_draws).to_numpy().reshape(peer_draws, len(fit.periods), -1)
    samples = [np.vstack([np.nan_to_num(analysis_of(fit).problem.sample.earlier), sample]) for sample in samples]
    task = partial(bootstrap_replicate, peer, fit.params.to_numpy())
    with get_context("spawn").Pool(workers()) as pool:
        pool.map(peer, samples[: 4 * workers()], 1)
        seconds, results = timed(pool.map, task, samples, 1)
    refits = fit.bootstrap(draws=draws).to_frame()[:peer_draws]
    ahead = (refits["loglik"] - [result[0] for result in results])[refits["outcome"] == "used"]
    return {
        "ours, ms a replicate": 1e3 * ours,
        "statsmodels, ms a replicate": 1e3 * seconds / peer_draws,
        "times faster": seconds / peer_draws / ours,
        "first fit and bootstrap, with compilation, s": fitting + first,
        "samples compared, less those that we drop": len(ahead),
        "optima equal to 1e-3": int((ahead.abs() <= 1e-3).sum()),
        "ours higher": int((ahead > 1e-3).sum()),
        "ours lower": int((ahead < -1e-3).sum()),
    }


def kuttner(setting):
    return compare("kuttner", Kuttner, *setting.kuttner(), draws=2048, peer_draws=160)


def domenech_gomez(setting):
    return compare("domenech-gomez", DomenechGomez, *setting.domenech_gomez(), draws=1024, peer_draws=24)
