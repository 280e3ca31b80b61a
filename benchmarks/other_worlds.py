"""How often the default model's bands cover the last gap of economies that follow other models."""

import argparse
import warnings
from functools import partial

import numpy as np
import pandas as pd

import bayesgap as bg
from bayesgap.compute.parallel import parallel_map

SAMPLE = {"start": "1978Q1", "end": "2007Q4"}
METHODS = ["naive", "bayes", "calibrated"]
# A, B and C are the designs of docs/calibration.md. The others are fitted to the whole of the example data.
WORLDS = {
    "A": ("watson", {"phi1": 1.53, "phi2": -0.61, "sd_potential": 0.69, "sd_gap": 0.62, "drift": 0.6}),
    "B": ("watson", {"phi1": 1.81, "phi2": -0.84, "sd_potential": 0.48, "sd_gap": 0.133, "drift": 0.6}),
    "C": ("watson", {"phi1": 1.236, "phi2": -0.292, "sd_potential": 0.15, "sd_gap": 0.55, "drift": 0.6}),
    "clark": ("clark", None),
    "clark-okun": ("clark-okun", None),
    "kuttner": ("kuttner", None),
}


def as_published(sample):
    """A simulated sample as levels and rates. Prices go on from the actual ones, which supply the first lags."""
    data = pd.DataFrame({"output": np.exp(sample["output"] / 100)}).join(sample.filter(["unemployment"]))
    if "inflation_change" not in sample:
        return data
    before = 100 * np.log(bg.example()["prices"].loc[: sample.index[0] - 1])
    later = before.iloc[-1] + (before.diff().iloc[-1] + sample["inflation_change"].cumsum()).cumsum()
    return data.join(np.exp(pd.concat([before, later]) / 100).rename("prices"), how="outer")


def score(model, truth, samples, number):
    data = as_published(samples.loc[number])
    true = bg.fit(model, data, fixed=truth, **SAMPLE).draw_states(1, seed=number)["gap"].iloc[-1]
    bands = bg.fit(data=data, **SAMPLE).compare(METHODS, draws=200, seed=number).table()
    lower, upper = bands["lower"], bands["upper"]
    interval_score = bg.evaluation.interval_score(np.full(len(bands), true), lower.to_numpy(), upper.to_numpy(), 0.9)
    return pd.DataFrame({"coverage": 100.0 * ((lower <= true) & (true <= upper)), "interval score": interval_score})


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.other_worlds", description=__doc__)
    parser.add_argument("--samples", type=int, default=300)
    count = parser.parse_args().samples
    warnings.simplefilter("ignore", bg.BayesgapWarning)
    results = {}
    for name, (model, truth) in WORLDS.items():
        truth = truth or dict(bg.fit(model).params)
        task = partial(score, model, truth, bg.fit(model, fixed=truth, **SAMPLE).simulate(count))
        results[name] = pd.concat(parallel_map(task, range(count), name)).groupby(level=0, sort=False).mean().unstack()
    print(pd.DataFrame(results).round(1))


if __name__ == "__main__":
    main()
