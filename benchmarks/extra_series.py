"""The default's band with good, useless and duplicated extra series, in simulated economies whose gap is known.

docs/evidence/extra-series.md describes each design.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import bayesgap as bg

QUARTERS, BURN_IN = 160, 200
DESIGNS = {
    "no extra series": [],
    "a survey": ["survey"],
    "a survey, twice": ["survey", "survey_copy"],
    "a sector": ["sector"],
    "a survey, a lagging series and a sector": ["survey:no-trend", "lagging:no-trend", "sector:trend"],
    "three useless series": ["static:no-trend", "swings:no-trend", "walk:trend"],
}


def simulated_economy(seed, quarters=QUARTERS):
    """Output and unemployment near the default's priors, series that do and do not follow the cycle, and the gap."""
    random = np.random.default_rng(seed)

    def autoregression(sd, *coefficients):
        return lfilter([1], [1, *-np.array(coefficients)], random.normal(0, sd, BURN_IN + quarters))

    cycle = autoregression(0.45, 1.5, -0.55)
    drift, slope = 0.6 + autoregression(0.08, 0.966), autoregression(0.035, 0.933)
    potential = np.cumsum(drift + 0.03 * np.roll(cycle, 1) + autoregression(0.07))
    gap, okun = cycle + autoregression(0.25), lfilter([-0.13, -0.04], [1, -0.6], cycle) + autoregression(0.13, 0.6)
    structural = np.cumsum(slope) + lfilter([0.5], [1, -0.962], slope) + autoregression(0.17, 0.962)
    survey = 3 * cycle + autoregression(2.0, 0.6)
    logs = {"output": potential + gap, "sector": potential + 2 * cycle + np.cumsum(autoregression(0.5))}
    series = {name: 100 * np.exp((values - values[BURN_IN]) / 100) for name, values in logs.items()} | {
        "unemployment": 20 + structural - structural[BURN_IN] + okun,
        "survey": survey,
        "survey_copy": survey + autoregression(0.05),
        "lagging": -2 * np.roll(cycle, 2) + autoregression(1.5, 0.5),
        "static": autoregression(1.0),
        "swings": autoregression(1.0, 1.5, -0.6),
        "walk": np.cumsum(autoregression(1.0)),
    }
    periods = pd.period_range(end="2019Q4", periods=quarters, freq="Q")
    return pd.DataFrame(series)[BURN_IN:].set_axis(periods), pd.Series(gap[BURN_IN:], periods)


def outcomes(seed, extra):
    data, truth = simulated_economy(seed)
    band = bg.fit(data=data, extra=extra).bands(draws=200).series()
    return band.assign(truth=truth, seed=seed)


def scores(bands, plain):
    """`plain` are the bands without extra series."""
    is_last = bands.index == bands.index.max()
    holds, errors = bands["truth"].between(bands["lower"], bands["upper"]), bands["estimate"] - bands["truth"]
    return {
        "coverage, last quarter": 100 * holds[is_last].mean(),
        "coverage, all quarters": 100 * holds.mean(),
        "width, last quarter": (bands["upper"] - bands["lower"])[is_last].mean(),
        "rmse, last quarter": (errors[is_last] ** 2).mean() ** 0.5,
        "move from no extra series": np.abs(bands["estimate"].to_numpy() - plain["estimate"].to_numpy()).mean(),
    }


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.extra_series", description=__doc__)
    parser.add_argument("--economies", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=1000)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", bg.BayesgapWarning)
    seeds, plain = range(arguments.first_seed, arguments.first_seed + arguments.economies), None
    for name, extra in DESIGNS.items():
        bands = pd.concat(outcomes(seed, extra) for seed in seeds)
        plain = bands if plain is None else plain
        print(f"\n{name}\n{pd.Series(scores(bands, plain)).round(2).to_string()}", flush=True)


if __name__ == "__main__":
    main()
