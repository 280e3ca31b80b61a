"""How often the production function's 90% band holds the truth, in simulated economies of 45 years."""

import argparse
import warnings

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import bayesgap as bg
from bayesgap.compute.parallel import parallel_map

YEARS, _BURN_IN, _SHARE = 45, 50, 0.65
# The correlation of each cycle's shocks with a common one, and the persistence of the cycles in participation and
# hours.
WORLDS = {"independent": (0.0, 0.0), "common cycle": (0.8, 0.5), "weak common cycle": (0.5, 0.3)}


def economy(seed, world="independent"):
    """The series by role, and the true gap and potential growth."""
    random, (together, persistence) = np.random.default_rng(seed), WORLDS[world]
    common = random.normal(size=_BURN_IN + YEARS)

    def process(sd, *lags, loading=0.0):
        shocks = loading * common + (1 - loading**2) ** 0.5 * random.normal(size=len(common))
        return lfilter([sd], [1, *np.negative(lags)], shocks)[_BURN_IN:]

    def smooth(sd):
        return process(sd).cumsum().cumsum()

    time = np.arange(YEARS)
    slack, tfp_cycle = -process(0.55, 1.2, -0.5, loading=together), process(1.2, 0.6, -0.2, loading=together)
    nawru = smooth(0.04) + process(0.1).cumsum()
    nawru += 5 - nawru.min()
    trend_tfp, trends = (1 + process(0.2, 0.8)).cumsum(), {"participation": smooth(0.1), "hours": smooth(0.12)}
    actual = {name: trend + process(0.35, persistence, loading=together) for name, trend in trends.items()}
    capital, population = 1000 * np.exp(0.025 * time), 10_000 * np.exp(0.004 * time)

    def factors(unemployment, participation, hours):
        return population * 0.65 * np.exp(participation / 100) * (1 - unemployment / 100), 1700 * np.exp(hours / 100)

    def produced(tfp, employment, hours):
        return np.exp(tfp / 100) * (employment * hours) ** _SHARE * capital ** (1 - _SHARE)

    employment, hours = factors(nawru + slack, **actual)
    output = produced(trend_tfp + tfp_cycle, employment, hours)
    potential = produced(trend_tfp, *factors(nawru, **trends))
    series = {
        "real_gdp": output,
        "capital": capital,
        "employment": employment,
        "hours_per_worker": hours,
        "unemployment": nawru + slack,
        "working_age_population": population,
        "cubs": (1.4 * tfp_cycle + process(2.5)) / 100,
        "wage_inflation_change": (process(1.5) - 0.6 * slack) / 100,
    }
    years = pd.period_range("1975", periods=YEARS, freq="Y", name="period")
    growth = 100 * pd.Series(potential, years).pct_change()
    return pd.DataFrame(series, years), pd.DataFrame(
        {"gap": 100 * (output / potential - 1), "potential_growth": growth}
    )


def covered(seed, world):
    data, truth = economy(seed, world)
    table = bg.production_function(data, horizon=0).to_frame().set_index("period")
    table = table.rename(columns={"lower": "gap_lower", "upper": "gap_upper"})
    inside = {name: truth[name].between(table[f"{name}_lower"], table[f"{name}_upper"]) for name in truth}
    spans = {"last year": slice(-1, None), "mid-sample": slice(10, -10)}
    return {(name, when): each.iloc[rows].mean() for name, each in inside.items() for when, rows in spans.items()}


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.production_coverage", description=__doc__)
    parser.add_argument("--samples", type=int, default=200)
    seeds = list(range(1000, 1000 + parser.parse_args().samples))
    warnings.simplefilter("ignore", bg.BayesgapWarning)
    for world in WORLDS:
        found = pd.DataFrame(list(parallel_map(lambda seed, world=world: covered(seed, world), seeds)))
        print(f"\n{world}\n{(100 * found.agg(['mean', 'sem'])).T.round(1).to_string()}", flush=True)


if __name__ == "__main__":
    main()
