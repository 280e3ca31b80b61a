"""The default answer: how long its commands take from process start, and how much of it is Monte Carlo error."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import bayesgap as bg
from benchmarks.cases import best_of, timed
from benchmarks.processes import python

SEEDS = 12


def default_command(setting):
    with TemporaryDirectory() as name:
        folder, (main, similar) = Path(name), setting.two_economies()
        for file, frame in {"earlier": main[:-1], "later": main, "similar": similar}.items():
            frame.to_csv(folder / f"{file}.csv")

        def run(command, *files):
            return python("-m", "bayesgap", command, *files, "--out", folder / "out", BAYESGAP_CACHE=f"{folder}/cache")

        estimate = partial(run, "estimate", folder / "earlier.csv")
        script = best_of(3, partial(python, "-m", "benchmarks.peer_naive", folder / "later.csv", folder / "peer.png"))
        seconds = {
            "the very first run": timed(estimate)[0],
            "the same again": best_of(3, estimate),
            "a quarter later": timed(run, "estimate", folder / "later.csv")[0],
            "another economy": timed(run, "estimate", folder / "similar.csv")[0],
        }
        figures = {"statsmodels script, s": script}
        for label, taken in seconds.items():
            figures |= {f"{label}, s": taken, f"{label}, over the script": taken / script}
        if files := setting.economy_files():
            first, again = (timed(run, "panel", *files)[0] for _ in range(2))
            figures |= {f"panel of {len(files)}, first time, s": first, "the same panel again, s": again}
            figures["the same panel again, over one economy"] = again / seconds["the same again"]
    return figures


def monte_carlo_error(setting):
    """The standard deviation over seeds of the latest gap's limits, and their distance from those of NUTS."""
    rows = []
    for data in [bg.read(file) for file in setting.economy_files()] or [bg.example()]:
        fit = bg.fit(data=data)
        limits = pd.DataFrame([fit.bands(seed=seed).latest()[["lower", "upper"]] for seed in range(SEEDS)])
        error, width = limits.std().max(), (limits["upper"] - limits["lower"]).mean()
        rows.append({"points": error, "percent of the width": 100 * error / width})
    errors, fit = pd.DataFrame(rows), bg.fit(data=setting.two_economies()[0])
    by_nuts = fit.sample().bands().latest()[["lower", "upper"]]
    weighted = pd.DataFrame([fit.bands("bayes", seed=seed).latest() for seed in range(SEEDS)])[by_nuts.index]
    return {
        **{f"{name} error, in {unit}": errors[unit].agg(name) for unit in errors for name in ("median", "max")},
        "largest distance of a mean limit from that of NUTS": (weighted.mean() - by_nuts).abs().max(),
        "a band by importance sampling, s": timed(fit.bands, "bayes", seed=SEEDS)[0],
        "a band by NUTS, s": timed(lambda: fit.sample(seed=1).bands())[0],
    }
