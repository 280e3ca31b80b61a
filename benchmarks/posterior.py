"""Effective samples a second beside pymc-extras with nutpie: the same model, priors, chains and warm-up."""

import json
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

import bayesgap as bg
from bayesgap.compute.parallel import workers
from bayesgap.inference.priors import choose_priors
from bayesgap.results.estimation import estimation_of
from benchmarks.cases import timed
from benchmarks.processes import python

DRAWS = 500
NAMES = ["phi1", "drift", "sd_potential", "gap_size", "gap_period"]


def posterior(_):
    import_module("nutpie")
    fit = bg.fit("watson", bg.example())
    fit.sample(chains=workers(), draws=10)
    seconds, sampled = timed(fit.sample, chains=workers(), draws=DRAWS)
    effective = sampled.table().loc[NAMES, "ess_bulk"].min()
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
        peer_cold, printed = timed(python, "-m", "benchmarks.peer_posterior", f"{folder}/given.json", **uncached)
    peer = json.loads(printed.splitlines()[-1])
    return {
        "ours, effective samples a second": effective / seconds,
        "pymc-extras, effective samples a second": peer["effective"] / peer["seconds"],
        "times more": effective / seconds / (peer["effective"] / peer["seconds"]),
        "times more, from process start": effective / cold / (peer["effective"] / peer_cold),
        "ours, from process start, s": cold,
        "pymc-extras, from process start, s": peer_cold,
        "difference in the mean of phi1": sampled.params["phi1"].mean() - peer["phi1"],
    }
