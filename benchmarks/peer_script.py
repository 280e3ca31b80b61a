"""The whole Kuttner job as a statsmodels script: read, fit from eight starts, bootstrap on all cores, write, plot."""

import sys
from functools import partial
from multiprocessing import Pool
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.signal import lfilter, lfiltic

from benchmarks.peer_models import Kuttner, bootstrap_replicate


def replicate(params, values, seed):
    model, random = Kuttner(values), np.random.default_rng(seed)
    model.update(params)
    model["obs_intercept"] = np.zeros(2)
    start = np.r_[values[3, 0], random.multivariate_normal([0, 0], model.initialization(model=model.ssm)[2][1:, 1:])]
    simulated = model.ssm.simulate(model.nobs, initial_state=start, random_state=random)[0]
    lags = np.r_[1, -params[6:9]]
    simulated[:, 1] = lfilter([1], lags, simulated[:, 1], zi=lfiltic([1], lags, values[2::-1, 1]))[0]
    return bootstrap_replicate(Kuttner, params, np.vstack([values[:3], simulated]))


def main(file, output, prices, start, end, draws, out):
    logs = 100 * np.log(pd.read_csv(file, index_col=0)[[output, prices]])
    logs[prices] = logs[prices].diff().diff()
    values = logs.loc[str(pd.Period(start) - 3) : end].to_numpy()
    model = Kuttner(values)
    starts = [
        [*cycle, sd, 0.6, 0.4, 0.1, 0, 0, 0, 0.3]
        for cycle in ((1.2, -0.3), (1.5, -0.6), (1.8, -0.85), (0.8, 0))
        for sd in (0.15, 0.5)
    ]
    with Pool() as pool:
        params = max(pool.map(partial(refit, values), starts), key=model.loglike)
        _, variances, squares = zip(*pool.map(partial(replicate, params, values), range(int(draws)), 8), strict=True)
    gap, naive = model.gap(params)
    se = np.sqrt(np.abs(2 * naive - np.median(variances, 0) + np.mean(squares, 0)))
    table = pd.DataFrame({"estimate": gap, "lower": gap - 1.645 * se, "upper": gap + 1.645 * se})
    table.to_csv(Path(out) / "states.csv")
    figure = Figure()
    figure.subplots().plot(table)
    figure.savefig(Path(out) / "gap.png")
    print(model.loglike(params))


def refit(values, start):
    return Kuttner(values).refit(np.array(start))


if __name__ == "__main__":
    main(*sys.argv[1:])
