"""Whether priors learnt from other emerging economies forecast one with a short history better than the default's.

The folder holds a quarterly file for each economy. docs/evidence/scoreboard.md describes the figures.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import norm

import bayesgap as bg
from benchmarks.economies import show

FOLDS, QUARTERS = 3, 48
# Peers are cut at the first origin, so that the priors know nothing of what is forecast.
ORIGINS, HORIZONS = ("2013Q4", "2015Q4", "2017Q4"), (4, 8)


def forecast_rows(output, priors):
    for origin in map(pd.Period, ORIGINS):
        known = output.loc[origin - QUARTERS + 1 : origin]
        if known.count() < QUARTERS:
            continue
        band = (
            bg.fit(known.to_frame(), priors=priors).bands(draws=200, horizon=max(HORIZONS)).series("output", "forecast")
        )
        for ahead in HORIZONS:
            row, outcome = band.loc[origin + ahead], 100 * np.log(output.get(origin + ahead, np.nan))
            yield {
                "quarters ahead": ahead,
                "squared error": (outcome - row["estimate"]) ** 2,
                "log score": norm.logpdf(outcome, row["estimate"], row["se"]),
                "inside": 100.0 * (row["lower"] <= outcome <= row["upper"]),
            }


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.learnt_priors", description=__doc__)
    parser.add_argument("folder", type=Path)
    warnings.simplefilter("ignore", bg.BayesgapWarning)
    outputs = {file.stem: bg.read(file)["output"].dropna() for file in sorted(parser.parse_args().folder.glob("*.csv"))}
    peers = {name: each.loc[: ORIGINS[0]].to_frame() for name, each in outputs.items() if each.index[0].year < 2010}
    rows = []
    for fold in range(FOLDS):
        left_out = list(outputs)[fold::FOLDS]
        learnt = bg.learn(None, {name: data for name, data in peers.items() if name not in left_out})
        for name in left_out:
            for label, priors in {"default": None, "learnt": learnt}.items():
                rows += [{"priors": label, "economy": name} | row for row in forecast_rows(outputs[name], priors)]
    show("The last fold's priors", learnt.table().drop(columns="unit"), 3)
    by_economy = pd.DataFrame(rows).dropna().groupby(["quarters ahead", "priors", "economy"]).mean()
    by_economy["rmse"] = by_economy.pop("squared error") ** 0.5
    groups = by_economy.groupby(["quarters ahead", "priors"])
    show("Means over economies", groups.mean().assign(economies=groups.size()))
    gains = by_economy["log score"].unstack("priors").eval("learnt - default").groupby("quarters ahead")
    show(
        "Gain in the log score",
        gains.agg(["mean", "sem", lambda each: (each > 0).sum()]).set_axis(
            ["mean", "se", "economies that gain"], axis=1
        ),
    )


if __name__ == "__main__":
    main()
