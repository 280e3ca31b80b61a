"""Effective samples a second beside pymc-extras with nutpie: the same model, priors, chains and warm-up."""

import json
from pathlib import Path
from subprocess import CalledProcessError
from tempfile import TemporaryDirectory

import jax
import numpy as np
import pandas as pd

import bayesgap as bg
from bayesgap.compute.parallel import workers
from bayesgap.language.declarations import MOST_PERSISTENT
from bayesgap.results.analysis import analysis_of
from benchmarks.cases import timed
from benchmarks.processes import python

DRAWS = 500
NAMES = ["phi1", "drift", "sd_potential", "gap_size", "gap_period"]


def ask_peer(setting, job, folder):
    """Its answer to the job on the folder's given.json. It compiles into that folder, so the first job has no cache."""
    caches = {"PYTENSOR_FLAGS": f"base_compiledir={folder}", "NUMBA_CACHE_DIR": folder}
    arguments = "-m", "benchmarks.peer_posterior", job, f"{folder}/given.json"
    return json.loads(python(*arguments, program=setting.peer_python, **caches).splitlines()[-1])


def posterior(setting):
    try:
        python("-c", "import nutpie, pymc_extras", program=setting.peer_python)
    except CalledProcessError as error:
        raise ModuleNotFoundError(name="nutpie and pymc-extras") from error
    fit = bg.fit("watson", bg.example())
    fit.sample(chains=workers(), draws=10)
    seconds, sampled = timed(fit.sample, chains=workers(), draws=DRAWS)
    effective = sampled.table().loc[NAMES, "ess_bulk"].min()
    cold, _ = timed(python, "-c", f"import bayesgap as bg; bg.fit('watson').sample(chains={workers()}, draws={DRAWS})")

    priors = {}
    for name, prior in analysis_of(fit).estimate.priors().distributions.items():
        prior = prior.numpyro()
        own = prior.base_dist if name == "gap_persistence" else prior
        priors[name] = [float(getattr(own, argument)) for argument in own.arg_constraints]
    # Short chains of either sampler seldom reach the tail of small sd_potential, so densities are compared, not means.
    draws = sampled.to_arviz()["posterior"]
    some = pd.DataFrame({name: draws[name].values.ravel()[::20] for name in {*fit.params.index, *NAMES}})
    points = some.assign(stretched=(1 - some["phi2"] / MOST_PERSISTENT) / 2)[[*NAMES[1:], "stretched"]]
    with jax.enable_x64(True):
        logliks = jax.vmap(fit.likelihood)(some[fit.params.index].to_numpy()).tolist()
    given = {
        "output": fit.observed["output"].tolist(),
        "priors": priors,
        "most_persistent": MOST_PERSISTENT,
        "chains": workers(),
        "draws": DRAWS,
        "names": NAMES,
        "points": points.to_dict("records"),
    }
    with TemporaryDirectory() as folder:
        (Path(folder) / "given.json").write_text(json.dumps(given))
        peer_cold, peer = timed(ask_peer, setting, "sample", folder)
        peer_logliks = ask_peer(setting, "logliks", folder)
    return {
        "ours, effective samples a second": effective / seconds,
        "pymc-extras, effective samples a second": peer["effective"] / peer["seconds"],
        "times more": effective / seconds / (peer["effective"] / peer["seconds"]),
        "times more, from process start": effective / cold / (peer["effective"] / peer_cold),
        "ours, from process start, s": cold,
        "pymc-extras, from process start, s": peer_cold,
        "ours, smallest effective size": effective,
        "pymc-extras, smallest effective size": peer["effective"],
        "largest difference in log likelihood, at our draws": np.abs(np.subtract(logliks, peer_logliks)).max(),
    }
