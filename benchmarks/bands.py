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
QUARTERS = pd.period_range("1970Q1", periods=120, freq="Q")
BURN_IN = 100
DESIGN_A = {"phi1": 1.53, "phi2": -0.61, "sd_potential": 0.69, "sd_gap": 0.62, "drift": 0.6}
# About the fit of runstler to the euro area from 1977 to 2000.
CAPACITY = {"phi1": 1.72, "phi2": -0.79, "sd_potential": 0.45, "sd_gap": 0.16, "drift": 0.56}
CAPACITY |= {"beta": 2.33, "sd_capacity": 0.23}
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
    suite = partial(bg.combine, None, data[["output"]], draws=DRAWS, seed=number)
    return {method: at_end_and_middle(suite(bands=method).pooled(), true["gap"]) for method in METHODS}


def at_end_and_middle(band, gap):
    periods = {"last gap": band.index[-1], "mid-sample gap": band.index[len(band) // 2]}
    return {name: covers(band.loc[when], gap[when]) for name, when in periods.items()}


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


def gap_in(fit, gap, number):
    """How the fit's bands hold this true gap."""
    return {method: at_end_and_middle(fit.bands(method, draws=DRAWS, seed=number).series(), gap) for method in METHODS}


def trend_and_cycle(truth, shocks):
    """Output and its gap by Watson's model, from standardised `shocks` to potential and to the gap."""
    gap = lfilter([truth["sd_gap"]], [1, -truth["phi1"], -truth["phi2"]], shocks[1])[BURN_IN:]
    potential = (truth["drift"] + truth["sd_potential"] * shocks[0, BURN_IN:]).cumsum()
    return pd.DataFrame({"output": np.exp((potential + gap) / 100)}, QUARTERS), pd.Series(gap, QUARTERS)


def scaled(settings, number):
    """Design A, with Student t shocks of 4 degrees of freedom, or with yearly steps of 0.2 in their log sizes."""
    random, shape = np.random.default_rng(number), (2, BURN_IN + len(QUARTERS))
    if "shocks" in settings:
        shocks = random.standard_t(4, shape) / 2**0.5
    else:
        log_sizes = random.normal(0, 0.1, shape).cumsum(1)
        shocks = random.normal(size=shape) * np.exp(log_sizes - log_sizes[:, BURN_IN:].mean(1, keepdims=True))
    data, gap = trend_and_cycle(DESIGN_A, shocks)
    return gap_in(bg.fit("watson", data, estimator="mode", **settings), gap, number)


def with_capacity(number):
    """The model measures capacity from its sample mean, which is not its true one."""
    random = np.random.default_rng(number)
    data, gap = trend_and_cycle(CAPACITY, random.normal(size=(2, BURN_IN + len(QUARTERS))))
    data["capacity"] = 82 + CAPACITY["beta"] * gap.shift() + random.normal(0, CAPACITY["sd_capacity"], len(gap))
    return gap_in(bg.fit("runstler", data, starts=8), gap, number)


def persistent_growth(seed):
    """Output over 160 quarters, and its growth less the mean, which is an autoregression of 0.3."""
    index = pd.period_range("1970Q1", periods=160, freq="Q")
    swings = pd.Series(lfilter([1], [1, -0.3], np.random.default_rng(seed).normal(0, 0.8, len(index))), index)
    return np.exp((0.5 + swings).cumsum() / 100), swings


def beveridge_nelson():
    """The filter's prior is meant to move its coefficients, so one truth takes those that it finds on average."""
    phis = np.mean(
        [bg.fit("beveridge-nelson", persistent_growth((1, n))[0]).params.drop("delta") for n in range(100)], 0
    )
    companion = np.vstack([phis, np.eye(len(phis) - 1, len(phis))])
    weights = -(companion @ np.linalg.inv(np.eye(len(phis)) - companion))[0]

    def task(number):
        output, swings = persistent_growth(number)
        band = bg.fit("beveridge-nelson", output).bands(draws=DRAWS, seed=number).series().tail(140)
        truths = {"at the mean coefficients": lfilter(weights, [1], swings), "of the process": -0.3 / 0.7 * swings}
        return {"calibrated": {f"gap {name}": held(band, np.array(gap)[-140:]) for name, gap in truths.items()}}

    return task


def hamilton_regression(number):
    """A random walk's best forecast is its last value plus the drift."""
    level = pd.Series(500 + np.random.default_rng(number).normal(0.5, 0.8, len(QUARTERS)).cumsum(), QUARTERS)
    band = bg.fit("hamilton-regression", np.exp(level / 100)).bands(draws=DRAWS, seed=number).series()
    return {"calibrated": {"gap at the true coefficients": held(band, (level.diff(8) - 4)[band.index])}}


def held(band, true):
    return 100 * ((band["lower"] <= true) & (true <= band["upper"])).mean()


def cases(samples):
    """By name, a function that gives the task for one sample."""
    quarterly = bg.example()[PAIR]
    output = quarterly.loc[SPAN, PAIR[:1]]
    annual = quarterly.loc[:"2008"].groupby(lambda period: period.asfreq("Y")).mean().iloc[-42:]
    worlds = {
        "default": (estimates, None, quarterly.loc[SPAN], {}),
        "default-annual": (estimates, None, annual, {}),
        "clark-okun": (estimates, "clark-okun", quarterly.loc[SPAN], {"starts": 8}),
        "clark-okun-annual": (estimates, "clark-okun", annual, {"starts": 8}),
        "clark-okun-annual-interior": (estimates, "clark-okun", annual, {"starts": 8, "true_estimator": "mode"}),
        "switching": (estimates, "watson", output, {"truth": RECESSIONS, "switching": "drift", "starts": 8}),
        "pooled-trend-cycle": (pooled, "trend-cycle", output, {}),
        "pooled-watson": (pooled, "watson", output, {"truth": DESIGN_A}),
    }

    def task(score, model, data, settings):
        return partial(score, World(model, data, samples, **settings))

    return {name: partial(task, *world) for name, world in worlds.items()} | {
        "nowcast": lambda: nowcasts,
        "heavy-tails": lambda: partial(scaled, {"shocks": "student-t"}),
        "volatility": lambda: partial(scaled, {"volatility": "stochastic"}),
        "runstler": lambda: with_capacity,
        "beveridge-nelson": beveridge_nelson,
        "hamilton-regression": lambda: hamilton_regression,
    }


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
