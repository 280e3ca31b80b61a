"""The default answer: how long its commands take from process start, and how much of it is Monte Carlo error."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import bayesgap as bg
from benchmarks.cases import RUNS, best_of, medians, timed
from benchmarks.extra_series import simulated_economy
from benchmarks.processes import python

SEEDS, EXTRA_COUNTS = 12, (0, 10, 20, 30)


def command_in(folder, *words):
    """Its seconds, with the cache that is in the folder."""
    return timed(python, "-m", "bayesgap", *words, "--out", f"{folder}/out", BAYESGAP_CACHE=f"{folder}/cache")[0]


def default_command(setting):
    main, similar = setting.two_economies()
    frames = {"the very first run": main[:-1], "the same again": main[:-1], "another economy": similar}
    frames["another set of series"] = main[["output", "unemployment"]]

    def one_run():
        with TemporaryDirectory() as folder:
            main.to_csv(file := f"{folder}/data.csv")
            script = partial(timed, python, "-m", "benchmarks.peer_naive", file, f"{folder}/peer.png")
            scripts, seconds = [script()[0]], {}
            for label, frame in frames.items():
                frame.to_csv(file)
                seconds[label] = command_in(folder, "estimate", file)
                if label == "the same again":
                    scripts.append(script()[0])
        figures = {"statsmodels script, s": np.mean(scripts)}
        for label, taken in seconds.items():
            figures |= {f"{label}, s": taken, f"{label}, over the script": taken / np.mean(scripts)}
        return figures

    return medians(one_run() for _ in range(RUNS))


def panel(setting):
    """A first panel of all economies, beside a first run on one."""
    if not (files := setting.economy_files()):
        return {}

    def one_run():
        with TemporaryDirectory() as alone, TemporaryDirectory() as together:
            setting.two_economies()[0].to_csv(file := f"{alone}/data.csv")
            one, all_of_them = command_in(alone, "estimate", file), command_in(together, "panel", *files)
        return {f"a first panel of {len(files)}, s": all_of_them, "over a first run": all_of_them / one}

    return medians(one_run() for _ in range(RUNS))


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
