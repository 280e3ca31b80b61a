"""How often Clark and McCracken's tests reject a true null at the 5% and 10% levels.

Run: python benchmarks/clark_mccracken_size.py [--samples 1000]
"""

import argparse
from functools import cache, partial

import numpy as np
from scipy.signal import lfilter

from bayesgap.evaluation import clark_mccracken, direct_forecasts, mse_f

FIRST_ORIGIN, FORECASTS, BURN_IN = 120, 40, 50
PERIODS = FIRST_ORIGIN + FORECASTS
PERSISTENCE = 0.7


def autoregression(shocks):
    return lfilter([1], [1, -PERSISTENCE], shocks)


@cache
def hp_weights(length):
    """The matrix that takes a series to its Hodrick-Prescott gap."""
    differences = np.diff(np.eye(length), 2, axis=0)
    return np.eye(length) - np.linalg.inv(np.eye(length) + 1600 * differences.T @ differences)


def final_gap(rng, shocks):
    return hp_weights(PERIODS) @ rng.standard_normal(PERIODS).cumsum()


def real_time_gap(rng, shocks):
    output = rng.standard_normal(PERIODS).cumsum()
    vintages = np.full((PERIODS, PERIODS), np.nan)
    for length in range(FIRST_ORIGIN + 1, PERIODS + 1):
        vintages[:length, length - 1] = hp_weights(length) @ output[:length]
    return vintages


def informative_first_release(rng, shocks):
    """A useless predictor whose first release also holds the next shock: the case that the real-time test is for."""
    series = autoregression(rng.standard_normal(BURN_IN + PERIODS))[BURN_IN:]
    return series[:, None] + np.diag(shocks[1 : PERIODS + 1])


def unrelated_forecasts(predictor, rng, horizon):
    """Forecasts of mean inflation over the horizon, where inflation is an AR(1) that owes nothing to the predictor."""
    shocks = rng.standard_normal(BURN_IN + PERIODS + horizon)
    inflation = autoregression(shocks)[BURN_IN:]
    target = np.convolve(inflation[1:], np.ones(horizon) / horizon, "valid")
    values = predictor(rng, shocks[BURN_IN:])
    return direct_forecasts(target, inflation[:PERIODS], values, horizon=horizon, first_origin=FIRST_ORIGIN)


def equally_accurate_forecasts(rng, horizon):
    """One-step forecasts with a white-noise predictor whose coefficient just pays for being estimated."""
    predictor, shocks = rng.standard_normal((2, BURN_IN + PERIODS + 1))
    coefficient = np.sqrt(np.log(PERIODS / FIRST_ORIGIN) / FORECASTS)
    inflation = autoregression(shocks + coefficient * np.roll(predictor, 1))[BURN_IN:]
    series = inflation[1:], inflation[:-1], predictor[BURN_IN:-1]
    return direct_forecasts(*series, horizon=horizon, first_origin=FIRST_ORIGIN, lags=(1, 1))


HORIZONS = (1, 4, 8)
REVISED = {"real-time HP gap": real_time_gap, "informative first release": informative_first_release}
DESIGNS = [
    *(
        (name, label, partial(clark_mccracken, draws=draws), partial(unrelated_forecasts, predictor), HORIZONS)
        for name, draws in (("real-time, textbook", 0), ("real-time, bootstrap", 199))
        for label, predictor in REVISED.items()
    ),
    ("MSE-F", "final HP gap", partial(mse_f, draws=199), partial(unrelated_forecasts, final_gap), HORIZONS),
    (
        "MSE-F, equal accuracy",
        "barely useful",
        partial(mse_f, draws=199, null="equal-accuracy"),
        equally_accurate_forecasts,
        (1,),
    ),
]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=1000)
    samples = parser.parse_args().samples
    rng = np.random.default_rng(0)
    for name, predictor, test, simulate, horizons in DESIGNS:
        for horizon in horizons:
            p_values = np.array([test(simulate(rng, horizon), seed=seed).p_value for seed in range(samples)])
            rates = ", ".join(f"{np.mean(p_values <= level):.1%} at {level:.0%}" for level in (0.05, 0.1))
            print(f"{name}; {predictor}; horizon {horizon}: {rates}; {np.isnan(p_values).sum()} undefined", flush=True)


if __name__ == "__main__":
    main()
