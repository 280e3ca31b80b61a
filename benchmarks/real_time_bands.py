"""How the default's real-time bands fared in real economies, and the choice of its revision risk.

The folder is that of benchmarks.economies. docs/evidence/scoreboard.md describes each figure.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import norm

import bayesgap as bg
from benchmarks.economies import FEWEST_QUARTERS, PAIR, REAL_TIME, economies_in, show

FIRST, LEVEL, DRAWS = pd.Period("1995Q1"), 0.9, 100
RISKS = np.arange(31) / 10
# Revisions overlap, so a year's neighbours are left out with it.
NEIGHBOURS = 1


def densities(economy):
    """By method and quarter. `bayes` is the model's own density, to which a risk can be added afterwards."""
    data = economy.read().filter(PAIR)
    first = max(FIRST, data.index[FEWEST_QUARTERS - 1])
    run = bg.realtime(data=data, first=first, last=f"{REAL_TIME.stop}Q4", bands=["calibrated", "bayes"], draws=DRAWS)
    return run.densities().assign(economy=economy.name, year=lambda table: table["period"].dt.year)


def scored(table):
    return pd.Series(
        {
            "coverage": 100 * table["final"].between(table["lower"], table["upper"]).mean(),
            "interval score": table["interval_score"].mean(),
            "economies": table["economy"].nunique(),
        }
    )


def spreads(table, risk):
    return np.minimum(np.hypot(table["se"], risk), np.maximum(table["se"], table["true_se"]))


def best_risk(table):
    """The one with the highest mean log density of the final estimates."""
    return max(RISKS, key=lambda risk: norm.logpdf(table["final"], table["estimate"], spreads(table, risk)).mean())


def left_out_in_turn(table, by, is_kept):
    """Each group's bands, with the risk that suits the rows which `is_kept` picks for it."""
    risks = table[by].map({name: best_risk(table[is_kept(name)]) for name in table[by].unique()})
    lower, upper = norm.interval(LEVEL, table["estimate"], spreads(table, risks))
    score = bg.evaluation.interval_score(table["final"].to_numpy(), lower, upper, LEVEL)
    return table.assign(lower=lower, upper=upper, interval_score=score, risk=risks)


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.real_time_bands", description=__doc__)
    parser.add_argument("folder", type=Path)
    warnings.simplefilter("ignore", bg.BayesgapWarning)
    economies = [each for each in economies_in(parser.parse_args().folder) if len(each.consensus)]
    table = pd.concat(map(densities, economies), ignore_index=True)
    default, own = (table[table["method"] == method] for method in ("calibrated", "bayes"))
    bands = {
        "default": default,
        "no risk": own,
        "economy left out": left_out_in_turn(own, "economy", lambda name: own["economy"] != name),
        "years left out": left_out_in_turn(own, "year", lambda year: (own["year"] - year).abs() > NEIGHBOURS),
    }
    print(f"The best revision risk on all economies and years is {best_risk(own)}.")
    for name in ("economy left out", "years left out"):
        print(f"With each {name} it is {bands[name]['risk'].min()} to {bands[name]['risk'].max()}.")
    for first in (pd.Period(f"{REAL_TIME.start}Q4"), FIRST):
        later = {name: each[each["period"] >= first] for name, each in bands.items()}
        show(f"From {first}", pd.DataFrame({name: scored(each) for name, each in later.items()}))
        for name in ("default", "no risk"):
            pits = later[name].pivot(index="period", columns="economy", values="pit")
            show(f"Pooled tests, {name}", bg.evaluation.pooled_calibration_tests(pits, LEVEL), digits=3)
    for by in ("year", "economy"):
        shares = {name: each.groupby(by)[each.columns].apply(scored)["coverage"] for name, each in bands.items()}
        show(f"Coverage by {by}", pd.DataFrame(shares), digits=0)


if __name__ == "__main__":
    main()
