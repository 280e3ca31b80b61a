"""How often each kind of band that bayesgap prints covers the truth, in simulated economies.

Every sample goes through the public interface as published levels and rates. Only the number of draws is below the
default. docs/evidence/coverage.md has the results.
"""

import argparse
import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import bayesgap as bg
from bayesgap.compute.parallel import parallel_map

PAIR = ["output", "unemployment"]
METHODS, DRAWS, YEARS_AHEAD = ("calibrated", "naive"), 200, 2
SPAN = slice("1977", "2008")
DESIGN_A = {"phi1": 1.53, "phi2": -0.61, "sd_potential": 0.69, "sd_gap": 0.62, "drift": 0.6}
# The regimes are about those of the euro area from 1970 to 2010.
RECESSIONS = {"phi1": 1.6, "phi2": -0.7, "sd_potential": 0.4, "sd_gap": 0.25, "drift_low": -0.85, "drift_high": 0.7}
RECESSIONS |= {"stay_low": 0.5, "stay_high": 0.95}


class World:
    """A model at its fit to `data`, or at `truth`."""

    def __init__(self, model, data, samples, truth=None, true_estimator=None, **settings):
        self.fit = partial(bg.fit, model, **settings)
        true = self.fit(data, fixed=truth, estimator=true_estimator)
        self.truth, self.samples = dict(true.params), true.simulate(samples)

    def economy(self, number):
        """Its published series, and a path of the true states that is consistent with them."""
        sample = self.samples.loc[number]
        data = sample.assign(output=np.exp(sample["output"] / 100))
        return data, self.fit(data, fixed=self.truth).draw_states(1, seed=number).loc[0]


def covers(row, true, prefix=""):
    return 100.0 * (row[prefix + "lower"] <= true <= row[prefix + "upper"])


def estimates(world, number):
    """The last years are withheld, so that forecasts and revisions have an outcome."""
    data, true = world.economy(number)
    year = data.index[-1].year - YEARS_AHEAD
    fit = world.fit(data.loc[: str(year)])
    last, middle, horizon = fit.periods[-1], fit.periods[len(fit.periods) // 2], len(data) - len(fit.periods)
    per_year, true_years = horizon // YEARS_AHEAD, true.groupby(true.index.year).mean()
    levels = np.exp(true["potential"] / 100)
    growth = (levels / levels.shift()) ** per_year - 1
    yearly_growth = levels.groupby(true.index.year).sum().pct_change()
    found = {}
    for method in METHODS:
        bands = fit.bands(method, draws=DRAWS, horizon=horizon, seed=number)
        gap, ahead, potential = bands.series(), bands.series(kind="forecast"), bands.potential().loc[last]
        annual = bands.annual().rename(lambda period: period.year)
        own = {
            "last gap": covers(gap.loc[last], true.loc[last, "gap"]),
            "mid-sample gap": covers(gap.loc[middle], true.loc[middle, "gap"]),
            "gap a year ahead": covers(ahead.loc[last + per_year], true.loc[last + per_year, "gap"]),
            "gap two years ahead": covers(ahead.iloc[-1], true["gap"].iloc[-1]),
            "output two years ahead": covers(
                bands.series("output", "forecast").iloc[-1], 100 * np.log(data["output"].iloc[-1])
            ),
            "last potential growth": covers(potential, 100 * growth[last], "potential_growth_"),
            "last year's gap": covers(annual.loc[year], true_years.loc[year, "gap"], "gap_"),
            "last year's potential growth": covers(annual.loc[year], 100 * yearly_growth[year], "potential_growth_"),
            "next year's gap": covers(annual.loc[year + 1], true_years.loc[year + 1, "gap"], "gap_"),
        }
        if "nairu" in true:
            own["last NAIRU"] = covers(bands.series("nairu").loc[last], true.loc[last, "nairu"])
            own["last year's NAIRU"] = covers(annual.loc[year], true_years.loc[year, "nairu"], "nairu_")
        found[method] = own
    return found


def pooled(world, number):
    """The standard suite, whatever the world's model."""
    data, true = world.economy(number)
    found = {}
    for method in METHODS:
        band = bg.combine(None, data[["output"]], bands=method, draws=DRAWS, seed=number).pooled()
        periods = {"last gap": band.index[-1], "mid-sample gap": band.index[len(band) // 2]}
        found[method] = {name: covers(band.loc[when], true.loc[when, "gap"]) for name, when in periods.items()}
    return found


def nowcasts(number, quarters=80):
    """Fenz and Spitzer's model with one indicator, which is known for the first month of the unpublished quarters."""
    random, months = np.random.default_rng(number), pd.period_range("1990-01", periods=3 * quarters + 6, freq="M")
    shocks = random.normal(size=(2, len(months) + 60))
    indicator, error = lfilter([0.8], [1, -0.6], shocks[0]), lfilter([0.2], [1, 0.2], shocks[1])
    growth = 0.2 + lfilter([1], [1, -0.3], 0.12 * indicator + error)
    quarterly = lfilter(np.array([1, 2, 3, 2, 1]) / 3, [1], growth)[62::3]
    data = pd.DataFrame({"survey": indicator[60:], "output": np.nan}, months)
    data.loc[months[2:-6:3], "output"] = 100 * np.exp(quarterly[:-2].cumsum() / 100)
    bands = bg.nowcast(data.iloc[:-5], indicators=["survey:level:0"], bands=METHODS, draws=DRAWS, seed=number).bands
    names = "growth in this quarter", "growth in the next"
    return {
        method: {name: covers(rows.iloc[place], quarterly[place - 2]) for place, name in enumerate(names)}
        for method, rows in bands.groupby("method")
    }


def cases(samples):
    """By name, a function that gives the task for one sample."""
    quarterly = bg.example()[PAIR]
    output = quarterly.loc[SPAN, PAIR[:1]]
    annual = quarterly.loc[:"2008"].groupby(lambda period: period.asfreq("Y")).mean().iloc[-42:]
    worlds = {
        "default": (estimates, None, quarterly.loc[SPAN], {}),
        "default-annual": (estimates, None, annual, {}),
        "trend-cycle": (estimates, "trend-cycle", quarterly.loc[SPAN], {}),
        "trend-cycle-annual": (estimates, "trend-cycle", annual, {}),
        "clark-okun": (estimates, "clark-okun", quarterly.loc[SPAN], {"starts": 8}),
        "clark-okun-annual": (estimates, "clark-okun", annual, {"starts": 8}),
        "clark-okun-annual-interior": (estimates, "clark-okun", annual, {"starts": 8, "true_estimator": "mode"}),
        "switching": (estimates, "watson", output, {"truth": RECESSIONS, "switching": "drift", "starts": 8}),
        "pooled-trend-cycle": (pooled, "trend-cycle", output, {}),
        "pooled-watson": (pooled, "watson", output, {"truth": DESIGN_A}),
    }

    def task(score, model, data, settings):
        return partial(score, World(model, data, samples, **settings))

    return {name: partial(task, *world) for name, world in worlds.items()} | {"nowcast": lambda: nowcasts}


def attempt(task, number):
    try:
        return pd.DataFrame(task(number))
    except bg.BayesgapError as error:
        print(f"Sample {number} is left out. {error}")
        return None


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.bands", description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"by default all: {', '.join(cases(0))}")
    parser.add_argument("--samples", type=int, default=200)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", bg.BayesgapWarning)
    for name in arguments.cases or cases(0):
        task = partial(attempt, cases(arguments.samples)[name]())
        tables = [each for each in parallel_map(task, range(arguments.samples), name) if each is not None]
        shares = pd.concat(tables).groupby(level=0, sort=False).mean()
        print(f"\n{name}, {len(tables)} samples\n{shares.round(1).to_string()}", flush=True)


if __name__ == "__main__":
    main()
