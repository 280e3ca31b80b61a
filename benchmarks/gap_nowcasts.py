"""How near each month's nowcast of the gap comes to the estimate once GDP is out, and what the richer gap foretells.

The folder holds us_mixed_frequency.csv, ea_mixed_frequency.csv and at_mixed_frequency.csv.
docs/evidence/extra-series.md describes each figure.
"""

import argparse
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import bayesgap as bg
from benchmarks.economies import rmse, show

REESTIMATED_EVERY = 8  # quarters
ROLES = {"output": "real_gdp", "unemployment": "unemployment_rate"}
SURVEYS = ["economic_sentiment", "industrial_confidence", "consumer_confidence"]


class Case(NamedTuple):
    start: str
    first: str
    last: str
    extra: list[str]
    prices: str | None


CASES = {
    "us": Case(
        "1985",
        "2005Q1",
        "2019Q4",
        ["industrial_production", "payroll_employment", "initial_claims", "housing_starts"],
        "cpi",
    ),
    "ea": Case("1990", "2001Q1", "2009Q2", ["industrial_production", *SURVEYS], None),
    "at": Case("2000", "2010Q1", "2019Q4", ["manufacturing_production", *SURVEYS], "core_hicp_sa"),
}


def known_in(data, quarter, months):
    """With so many months of the quarter, and GDP up to the quarter before."""
    known = data.loc[: quarter.asfreq("M", "start") + months - 1].copy()
    known.loc[quarter.asfreq("M", "start") :, "real_gdp"] = np.nan
    return known


def estimates(data, case, extra):
    """By quarter: its gap as forecast, as nowcast in each month, and once GDP is out, at parameters of the time."""
    rows = {}
    for number, quarter in enumerate(pd.period_range(case.first, case.last, freq="Q")):
        if number % REESTIMATED_EVERY == 0:
            fit = bg.fit(known_in(data, quarter, 0), series=ROLES, extra=extra)
        rows[quarter] = {
            f"month {months}": fit.update(known_in(data, quarter, months)).states()["gap"][quarter]
            for months in (1, 2, 3)
        }
        full = fit.update(data.loc[: quarter.asfreq("M")])
        rows[quarter]["forecast"] = full.states("predicted")["gap"][quarter]
        rows[quarter]["last quarter's"] = full.states("filtered")["gap"][quarter - 1]
        rows[quarter]["with GDP"] = full.states()["gap"][quarter]
    return pd.DataFrame(rows).T


def outcomes(data, case):
    """Growth over the next year less its mean of ten years, and inflation less that of the last year."""
    logs = 100 * np.log(data.filter(["real_gdp", case.prices]).groupby(data.index.asfreq("Q")).mean().loc[:"2019"])
    growth = logs["real_gdp"].diff(4)
    found = {"growth": growth.shift(-4) - growth.rolling(40, min_periods=20).mean()}
    if case.prices:
        found["inflation"] = logs[case.prices].diff(4).shift(-4) - logs[case.prices].diff(4)
    return pd.DataFrame(found)


def foretelling(gap, outcome):
    """The slope, and the RMSE against no gap when each year is forecast with the slope of those over a year away."""
    both = pd.concat([gap, outcome], axis=1).dropna()
    x, y, years = *both.to_numpy().T, both.index.year.to_numpy()
    apart = np.abs(years[:, None] - years) > 1
    return {"slope": x @ y / (x @ x), "rmse ratio": rmse(y - x * (apart @ (x * y)) / (apart @ x**2)) / rmse(y)}


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.gap_nowcasts", description=__doc__)
    parser.add_argument("folder", type=Path)
    folder, misses, foretold = parser.parse_args().folder, {}, {}
    warnings.simplefilter("ignore", bg.BayesgapWarning)
    for name, case in CASES.items():
        data = bg.read(folder / f"{name}_mixed_frequency.csv").loc[case.start :]
        for label, extra in {"unemployment": [], "with extra series": case.extra}.items():
            found = estimates(data[[*ROLES.values(), *extra]], case, extra)
            misses[name, label] = rmse(found.drop(columns="with GDP").sub(found["with GDP"], axis=0))
            for outcome, values in outcomes(data, case).items():
                foretold[name, outcome, label] = foretelling(found["with GDP"], values)
    show("RMSE from the estimate once GDP is out", pd.DataFrame(misses).T)
    show("The next year from the gap of the time", pd.DataFrame(foretold).T.sort_index())


if __name__ == "__main__":
    main()
