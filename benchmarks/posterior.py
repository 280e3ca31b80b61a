"""Effective samples a second beside pymc-extras with nutpie: the same model, priors, chains and warm-up."""

import json
from pathlib import Path
from subprocess import CalledProcessError
from tempfile import TemporaryDirectory

import numpy as np

import bayesgap as bg
from bayesgap.compute.parallel import workers
from bayesgap.inference.priors import choose_priors
from bayesgap.results.estimation import estimation_of
from benchmarks.cases import timed
from benchmarks.processes import python

DRAWS = 500
NAMES = ["phi1", "drift", "sd_potential", "gap_size", "gap_period"]


def posterior(setting):
    try:
        python("-c", "import nutpie, pymc_extras", program=setting.peer_python)
    except CalledProcessError as error:
        raise ModuleNotFoundError(name="nutpie and pymc-extras") from error
    fit = bg.fit("watson", bg.example())
    fit.sample(chains=workers(), draws=10)
    seconds, sampled = timed(fit.sample, chains=workers(), draws=DRAWS)
    table = sampled.table().loc[NAMES]
    effective = table["ess_bulk"].min()
    cold, _ = timed(python, "-c", f"import bayesgap as bg; bg.fit('watson').sample(chains={workers()}, draws={DRAWS})")

    priors = {}
    for name, prior in choose_priors(estimation_of(fit).estimate, {}).distributions.items():
        own = prior.base_dist if name == "gap_persistence" else prior
        priors[name] = [float(getattr(own, argument)) for argument in own.arg_constraints]
    given = {
        "output": fit.observed["output"].tolist(),
        "priors": priors,
        "chains": workers(),
        "draws": DRAWS,
        "names": NAMES,
    }
    with TemporaryDirectory() as folder:
        (Path(folder) / "given.json").write_text(json.dumps(given))
        uncached = {"PYTENSOR_FLAGS": f"base_compiledir={folder}", "NUMBA_CACHE_DIR": folder}
        peer_cold, printed = timed(
            python, "-m", "benchmarks.peer_posterior", f"{folder}/given.json", program=setting.peer_python, **uncached
        )
    peer = json.loads(printed.splitlines()[-1])
    apart = table["mean"] - peer["means"]
    errors = table["sd"] * (1 / table["ess_bulk"] + 1 / np.array(peer["sizes"])) ** 0.5
    peer["effective"] = min(peer["sizes"])
    return {
        "ours, effective samples a second": effective / seconds,
        "pymc-extras, effective samples a second": peer["effective"] / peer["seconds"],
        "times more": effective / seconds / (peer["effective"] / peer["seconds"]),
        "times more, from process start": effective / cold / (peer["effective"] / peer_cold),
        "ours, from process start, s": cold,
        "pymc-extras, from process start, s": peer_cold,
        "ours, smallest effective size": effective,
        "pymc-extras, smallest effective size": peer["effective"],
        "largest difference in a mean, in simulation errors": (apart / errors).abs().max(),
    }
