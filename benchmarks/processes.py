"""What needs a process of its own: the whole command from its start, and peak memory."""

import json
import os
import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.cases import best_of, timed

BANDS = """
import sys, json, bayesgap as bg
bg.fit("kuttner", bg.read(sys.argv[1]), **json.loads(sys.argv[2])).bands("pfeffermann-tiller", draws=int(sys.argv[3]))
"""
# On Linux a process inherits the peak of the one that starts it, so a small one stands between.
PEAK_GB = """
import resource, subprocess, sys
subprocess.run([sys.executable, *sys.argv[1:]], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9)
"""


def python(*arguments, program=sys.executable, **environment):
    command = [program, "-W", "ignore", *map(str, arguments)]
    return subprocess.run(command, env=os.environ | environment, check=True, capture_output=True, text=True).stdout


def command(setting):
    frame, settings = setting.kuttner()
    with TemporaryDirectory() as folder:
        file, series = Path(folder) / "data.csv", settings["series"]
        frame.to_csv(file)
        ours = ["-m", "bayesgap", "estimate", file, "--model", "kuttner", "--start", settings["start"]]
        ours += ["--end", settings["end"], *(f"--series={role}={column}" for role, column in series.items())]
        ours += ["--bands", "naive", "--bands", "pfeffermann-tiller", "--draws", 1000, "--horizon", 8, "--out", folder]
        run = partial(python, *ours, BAYESGAP_CACHE=f"{folder}/cache")
        first, cached = timed(run)[0], best_of(2, run)
        loglik = json.loads((Path(folder) / "summary.json").read_text())["loglik"]
        arguments = file, *series.values(), settings["start"], settings["end"], 1000, folder
        theirs, printed = timed(python, "-m", "benchmarks.peer_script", *arguments)
    return {
        "ours, first time, s": first,
        "ours, with the cache, s": cached,
        "statsmodels script, s": theirs,
        "times faster, first time": theirs / first,
        "times faster, with the cache": theirs / cached,
        "difference in log likelihood": loglik - float(printed),
    }


def memory(setting):
    frame, settings = setting.kuttner()
    with TemporaryDirectory() as folder:
        frame.to_csv(f"{folder}/data.csv")
        peak = partial(python, "-c", PEAK_GB, "-c", BANDS, f"{folder}/data.csv", json.dumps(settings))
        return {f"peak GB, {draws:,} draws": float(peak(draws)) for draws in (1000, 100_000)}
