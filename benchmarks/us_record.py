"""The default gap on true US vintages of output and unemployment, beside that of the Federal Reserve's staff.

The folder holds us_real_gdp_vintages.csv, us_unemployment_vintages.csv, us_greenbook_gap_vintages.csv and
us_quarterly.csv. docs/evidence/scoreboard.md describes each figure.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import bayesgap as bg
from benchmarks.economies import hp_gap, rmse


def staff_estimates(file):
    """For each quarter, its gap in the last Greenbook of the next one; and the whole of the last Greenbook."""
    books = pd.read_csv(file, index_col="period")
    books.index, published = pd.PeriodIndex(books.index, freq="Q"), pd.to_datetime(books.columns).to_period("Q")
    first = {quarter - 1: books.loc[quarter - 1, book] for quarter, book in zip(published, books, strict=True)}
    return pd.Series(first), books.iloc[:, -1]


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.us_record", description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    warnings.simplefilter("ignore", bg.BayesgapWarning)
    staff, staff_final = staff_estimates(folder / "us_greenbook_gap_vintages.csv")
    output = bg.read_vintages(folder / "us_real_gdp_vintages.csv")
    vintages = {"output": output, "unemployment": folder / "us_unemployment_vintages.csv"}
    # The staff's last word is from the end of 2016, so later quarters would hardly have been revised.
    first, last = staff.index[0], staff.index[-1] - 12
    run = bg.realtime(vintages=vintages, first=first, last=last, end=str(staff.index[-1]), bands="calibrated")
    ours = run.to_frame().set_index("period")
    hp = pd.Series({period: hp_gap(output[date].dropna())[period] for period, date in run.released.items()})
    today = bg.read(folder / "us_quarterly.csv")
    cbo = 100 * np.log(today["real_gdp"] / today["cbo_potential_gdp"])
    records = {
        "default": (ours["real_time"], ours["final"]),
        "HP": (hp, hp_gap(output[staff.index[-1] + 1].dropna())),
        "staff": (staff.loc[first:last], staff_final),
    }
    rows = {
        name: {
            "own revision": rmse(final - early),
            "from staff's final": rmse(staff_final - early),
            "from CBO today": rmse(cbo - early),
            "correlation with CBO": early.corr(cbo),
        }
        for name, (early, final) in records.items()
    }
    print(f"First estimates of {first} to {last}, RMSE\n{pd.DataFrame(rows).T.round(2)}\n\n{run.scores().round(2)}")
    gap = bg.fit(data=today, series={"output": "real_gdp", "unemployment": "unemployment_rate"}).states()["gap"]
    print(f"\nOn today's data: correlation with the CBO {gap.corr(cbo):.2f}, and {gap['2020Q2']:.1f} in 2020Q2.")


if __name__ == "__main__":
    main()
