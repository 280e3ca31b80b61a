"""The data of the benchmarks, and how they are timed."""

import time
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

import bayesgap as bg

RUNS = 3


@dataclass(frozen=True)
class Setting:
    """`folder` has the euro area and US files, and `economies` a file for each; else the example data serve."""

    folder: Path | None
    peer_python: str
    economies: Path | None

    def economy_files(self):
        return [] if self.economies is None else sorted(self.economies.glob("*.csv"))

    def two_economies(self):
        """Germany and Italy from 1991, or two spans of the example data."""
        if self.economies is None:
            return bg.example().loc["1975":], bg.example().loc[:"1995"]
        return [bg.read(self.economies / f"{name}.csv").loc["1991":] for name in ("de", "it")]

    def kuttner(self):
        if self.folder is None:
            return bg.example(), {
                "series": {"output": "output", "prices": "prices"},
                "start": "1965Q1",
                "end": "1988Q4",
            }
        settings = {"series": {"output": "real_gdp", "prices": "hicp"}, "start": "1977Q1", "end": "2000Q4"}
        return bg.read(self.folder / "ea_awm_update18.csv"), settings

    def domenech_gomez(self):
        if self.folder is None:
            return bg.example(), {"start": "1961Q1"}
        series = {"output": "real_gdp", "unemployment": "unemployment_rate", "prices": "cpi"}
        series |= {"investment": "nominal_private_investment", "nominal_output": "nominal_gdp"}
        return bg.read(self.folder / "us_quarterly.csv"), {"series": series, "start": "1949Q1", "end": "2003Q1"}


def timed(function, *arguments, **keywords):
    """Seconds on the wall clock, and the result."""
    started = time.perf_counter()
    result = function(*arguments, **keywords)
    return time.perf_counter() - started, result


def medians(runs):
    """Of each figure over several runs. A ratio is taken within a run, as a shared machine's speed drifts."""
    return pd.DataFrame(runs).median().to_dict()


def best_of(repeats, function):
    return min(timed(function)[0] for _ in range(repeats))
