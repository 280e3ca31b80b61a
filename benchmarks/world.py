"""The default outside the tuning data: emerging economies, unadjusted GDP, true vintages, and central banks' gaps.

The first folder is that of benchmarks.economies. The second holds emerging/*.csv, unadjusted/*.csv,
vintages/de_real_gdp_vintages.csv and the same for jp, central_bank_gaps.csv and weo.csv.
docs/evidence/scoreboard.md describes each figure.
"""

import argparse
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import bayesgap as bg
from bayesgap.compute.parallel import parallel_map
from bayesgap.data.seasonality import has_seasons
from benchmarks.economies import PAIR, gaps_chart, hp_gap, rmse, show
from benchmarks.editions import by_year, read_table

SCARRED, TREND_YEARS = 10, slice("2013", "2019")


def read_pair(file):
    data = bg.read(file).filter(PAIR).loc["1985":]
    return data.loc[data["output"].first_valid_index() :]


def offered_shifts(fit):
    return re.findall(r"--shift (\d[\dQ]+(?:\.\.[\dQ]+)?)", " ".join(fit.warnings))


def loss_by_2023(output):
    """In percent, from the straight line of the years before the pandemic."""
    before, after = (100 * np.log(output.dropna().loc[years]) for years in (TREND_YEARS, slice("2023", "2023")))
    return (np.polyval(np.polyfit(before.index.asi8, before, 1), after.index.asi8) - after).mean()


def scars(arguments):
    """The gap of 2019 at the time and now, in the emerging economies that have lost most since."""
    frames = {file.stem: read_pair(file) for file in sorted((arguments.world / "emerging").glob("*.csv"))}
    losses = pd.Series({name: loss_by_2023(data["output"]) for name, data in frames.items()}).nlargest(SCARRED)
    rows = {}
    for name, loss in losses.items():
        now = bg.fit(arguments.model, frames[name])
        shifted = bg.fit(arguments.model, frames[name], shifts=offered_shifts(now)) if offered_shifts(now) else now
        fits = {"then": bg.fit(arguments.model, frames[name], end="2019Q4"), "now": now, "with shifts": shifted}
        gaps = {when: fit.bands(draws=250).series()["estimate"]["2019"].mean() for when, fit in fits.items()}
        rows[name] = {"loss": loss, **gaps}
    table = pd.DataFrame(rows).T
    table.loc["mean"] = table.mean()
    show("The gap of 2019 in scarred economies", table)


def seasons(arguments):
    rows = {}
    for file in sorted((arguments.world / "unadjusted").glob("*.csv")):
        data = bg.read(file)
        gap = bg.fit(arguments.model, data).states()["gap"]
        pattern = (gap - gap.rolling(4, center=True).mean()).groupby(gap.index.quarter).mean()
        found = {"output is seasonal": has_seasons(np.log(data["output"])), "the gap is": has_seasons(gap)}
        rows[file.stem] = found | {"range of the gap's quarters": round(pattern.max() - pattern.min(), 2)}
    show("Unadjusted GDP", pd.DataFrame(rows).T)


def vintages(arguments):
    """Output alone, as it was published. The last three years have hardly been revised, and are left out."""
    rows = {}
    for file in sorted((arguments.world / "vintages").glob("*.csv")):
        table = bg.read_vintages(file)
        last = table.iloc[:, -1].last_valid_index() - 12
        run = bg.realtime(arguments.model, vintages=table, last=last, start="1991", draws=100, bands="calibrated")
        ours, final = run.to_frame().set_index("period"), hp_gap(table.iloc[:, -1].dropna()["1991":])
        hp = pd.Series({period: hp_gap(table[date].dropna()["1991":])[period] for period, date in run.released.items()})
        span = f"{ours.index[0]} to {ours.index[-1]}"
        for name, (early, late) in {"ours": (ours["real_time"], ours["final"]), "HP": (hp, final[hp.index])}.items():
            found = {"revision": rmse(late - early), "correlation": early.corr(late)}
            rows[file.stem[:2], span, name] = found | {"same sign": 100 * (early * late > 0).mean()}
        rows[file.stem[:2], span, "ours"]["band holds"] = 100 * run.scores().loc["calibrated", "coverage"]
    show("First estimates against final ones, on true vintages", pd.DataFrame(rows).T)


def central_banks(arguments):
    """Each bank's first figure for a quarter, beside ours from today's data up to that quarter."""
    rows = {}
    for country, theirs in read_table(arguments.world / "central_bank_gaps.csv").groupby("country"):
        data = read_pair(arguments.economies / "quarterly" / f"{country}.csv")
        theirs = theirs.sort_values("edition").groupby("period")["gap"].first()
        theirs = theirs.set_axis(pd.PeriodIndex(theirs.index, freq="Q")).loc[: data["output"].last_valid_index()]
        run = bg.realtime(arguments.model, data, first=theirs.index[0], last=theirs.index[-1], bands="naive")
        hp = pd.Series({period: hp_gap(data["output"].loc[:period])[period] for period in theirs.index})
        for name, gap in {"ours": run.to_frame().set_index("period")["real_time"], "HP": hp}.items():
            span = f"{theirs.index[0]} to {theirs.index[-1]}"
            rows[country, span, name] = {"rmse": rmse(gap - theirs), "correlation": gap.corr(theirs)}
    show("Against central banks' gaps of the time", pd.DataFrame(rows).T)


def latest_edition(arguments):
    """Every economy of the last World Economic Outlook, on its actual years."""
    weo = read_table(arguments.world / "weo.csv")

    def outcome(rows):
        data = by_year(rows[rows["year"] <= rows["last_actual_year"].fillna(2024)].set_index("year")[PAIR])
        try:
            fit = bg.fit(arguments.model, data.dropna(how="all", axis=1))
        except bg.BayesgapError as error:
            return {"runs": False, "reason": str(error)}
        found = {"largest gap": fit.states()["gap"].abs().max(), "offered a shift": bool(offered_shifts(fit))}
        return {"runs": True, "converged": fit.converged} | found

    economies = dict(list(weo[weo["edition"] == weo["edition"].max()].groupby("country")))
    table = pd.DataFrame(parallel_map(outcome, list(economies.values())), list(economies))
    print(f"\nOf {len(table)} economies:\n{table[['runs', 'converged', 'offered a shift']].sum().to_string()}")
    show("Those that do not run, and the largest gaps", table[~table["runs"] | (table["largest gap"] > 25)])


def chart(arguments):
    if arguments.chart:
        fits = {
            file.stem: bg.fit(arguments.model, read_pair(file))
            for file in sorted((arguments.world / "emerging").glob("*.csv"))
        }
        bands = {name.upper(): fit.bands().series() for name, fit in fits.items()}
        arguments.chart.write_bytes(gaps_chart(bands, {}, 1990, "The default gap with its 90% band; percent"))


PARTS = {part.__name__: part for part in (scars, seasons, vintages, central_banks, latest_edition, chart)}


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.world", description=__doc__)
    parser.add_argument("economies", type=Path)
    parser.add_argument("world", type=Path)
    parser.add_argument("--only", action="append", choices=PARTS, help="just this part; may be repeated")
    parser.add_argument("--model", help="another model than the default")
    parser.add_argument("--chart", type=Path, help="also draw the emerging economies into this PNG file")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", bg.BayesgapWarning)
    for name in arguments.only or PARTS:
        PARTS[name](arguments)


if __name__ == "__main__":
    main()
