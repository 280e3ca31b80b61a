"""The posterior of watson on pymc-extras with nutpie, under bayesgap's priors. Prints its figures as JSON."""

import json
import sys
import time
from pathlib import Path

import arviz as az
import numpy as np
import nutpie
import pymc as pm
import pytensor.tensor as pt
from pymc_extras.statespace.filters import StandardFilter

# pymc-extras has no exact diffuse start, so potential starts at the first observation with this variance.
LARGE = 1e4


def watson(output, priors, most_persistent):
    with pm.Model() as model:
        period, size = (pm.LogNormal(name, *priors[name]) for name in ("gap_period", "gap_size"))
        first = most_persistent * pt.cos(2 * np.pi / (4 * period))
        phi2 = most_persistent * (1 - 2 * pm.Beta("stretched", *priors["gap_persistence"]))
        phi1, drift = pm.Deterministic("phi1", first * (1 - phi2)), pm.Normal("drift", *priors["drift"])
        variances = [pm.Gamma("sd_potential", *priors["sd_potential"]) ** 2, size**2 * (1 - first**2) * (1 - phi2**2)]
        start = pt.stacklists([[LARGE, 0, 0], [0, size**2, first * size**2], [0, first * size**2, size**2]])
        matrices = [
            *(np.array([output[0], 0, 0]), start, pt.stack([drift, 0, 0]), np.zeros(1)),
            *(pt.stacklists([[1, 0, 0], [0, phi1, phi2], [0, 1, 0]]), np.array([[1.0, 1, 0]]), np.eye(3, 2)),
            *(np.zeros((1, 1)), pt.diag(pt.stack(variances))),
        ]
        arrays = [pt.as_tensor(array).astype("float64") for array in (output[:, None], *matrices)]
        pm.Potential("loglik", StandardFilter().build_graph(*arrays)[-1].sum())
    return model


def sample(model, given):
    compiled = nutpie.compile_pymc_model(model)
    started = time.perf_counter()
    draws = nutpie.sample(compiled, chains=given["chains"], draws=given["draws"], tune=300, seed=0, progress_bar=False)
    seconds = time.perf_counter() - started
    sizes = [float(az.ess(draws["posterior"][name].values)) for name in given["names"]]
    return {"seconds": seconds, "effective": min(sizes)}


def logliks(model, given):
    """At the given points, with the constant of the exact diffuse likelihood."""
    evaluate = model.compile_fn(model["loglik"], inputs=model.free_RVs)
    return [float(evaluate(point) + np.log(LARGE) / 2) for point in given["points"]]


def main(job, file):
    given = json.loads(Path(file).read_text())
    model = watson(np.array(given["output"]), given["priors"], given["most_persistent"])
    print(json.dumps({"sample": sample, "logliks": logliks}[job](model, given)))


if __name__ == "__main__":
    main(*sys.argv[1:])
