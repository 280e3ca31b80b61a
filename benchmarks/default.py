"""The default answer: how long its commands take from process start, and how much of it is Monte Carlo error."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import bayesgap as bg
from benchmarks.cases import best_of, timed
from benchmarks.extra_series import simulated_economy
from benchmarks.processes import python

SEEDS, EXTRA_COUNTS = 12, (0, 10, 20, 30)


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


def extra_series(setting):
    """The default command on 160 simulated quarters. Half of the series have a trend, and one in five is useless."""
    data, gap = simulated_economy(0)
    random, figures = np.random.default_rng(0), {}
    for number in range(max(EXTRA_COUNTS)):
        own = random.normal(0, 2, len(data))
        data[f"x{number}"] = (number % 5 > 0) * random.uniform(1, 3) * gap + (own.cumsum() if number % 2 else own)
    with TemporaryDirectory() as name:
        data.to_csv(file := Path(name) / "data.csv", index_label="period")
        for count in EXTRA_COUNTS:
            flags = [word for number in range(count) for word in ("--extra", f"x{number}")]
            command = "-m", "bayesgap", "estimate", file, *flags, "--out", f"{name}/out"
            run = partial(python, *command, BAYESGAP_CACHE=f"{name}/cache{count}")
            for label, seconds in {"first run": timed(run)[0], "again": best_of(2, run)}.items():
                figures[f"{count} extra series, {label}, s"] = seconds
                figures[f"{count} extra series, {label}, over none"] = seconds / figures[f"0 extra series, {label}, s"]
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
