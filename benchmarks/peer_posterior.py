"""The posterior of watson on pymc-extras with nutpie, under bayesgap's priors. Prints its figures as JSON."""

import json
import sys
import time

import arviz as az
import numpy as np
import nutpie
import pymc as pm
import pytensor.tensor as pt
from pymc_extras.statespace.filters import StandardFilter

# pymc-extras has no exact diffuse start, so potential starts at the first observation with this variance.
LARGE = 1e4


def watson(output, priors):
    with pm.Model() as model:
        period, size = (pm.LogNormal(name, *priors[name]) for name in ("gap_period", "gap_size"))
        first, phi2 = pt.cos(2 * np.pi / (4 * period)), 1 - 2 * pm.Beta("stretched", *priors["gap_persistence"])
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


def main(file):
    with open(file) as stream:  # noqa: PTH123
        given = json.load(stream)
    compiled = nutpie.compile_pymc_model(watson(np.array(given["output"]), given["priors"]))
    started = time.perf_counter()
    draws = nutpie.sample(compiled, chains=given["chains"], draws=given["draws"], tune=300, seed=0, progress_bar=False)
    seconds = time.perf_counter() - started
    values = [draws["posterior"][name].values for name in given["names"]]
    sizes, means = ([float(measure(each)) for each in values] for measure in (az.ess, np.mean))
    print(json.dumps({"seconds": seconds, "sizes": sizes, "means": means}))


if __name__ == "__main__":
    main(sys.argv[1])
