"""The default gap of real economies beside the institutions', the HP filter's and a gap of zero.

The folder holds quarterly/*.csv and annual/*.csv, with columns named after roles, official_gaps.csv with the
columns country, source, edition, year and gap, and official_trends.csv with potential_growth and unemployment_gap in
place of gap. docs/evidence/scoreboard.md describes each figure.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import bayesgap as bg
from bayesgap.catalogue.parts import hp_trend
from bayesgap.charts.style import BLUE, INK, RED, image, mark_zero, new_chart, tidy, years

FIRST_YEAR, JUDGED, REAL_TIME = "1985", slice(1998, 2024), slice(2006, 2018)
FEWEST_QUARTERS, LAST_WITH_FACTORS = 36, 2020
PAIR = ["output", "unemployment"]
HINDSIGHT = {
    "output and unemployment": ("quarterly", PAIR),
    "output alone": ("quarterly", PAIR[:1]),
    "all four series": ("quarterly", [*PAIR, "prices", "capacity"]),
    "annual": ("annual", PAIR),
}
FILTERS = {
    "beveridge-nelson": ("beveridge-nelson", {}),
    "hamilton-regression": ("hamilton-regression", {}),
    "Quast-Wolters": ("hamilton-regression", {"quast_wolters": True}),
}


class Economy:
    """One economy's files, the institutions' mean gap with hindsight, and the IMF's own in each following April."""

    def __init__(self, folder, name, official):
        self.folder, self.name = folder, name
        newest = official[official["edition"] == official.groupby("source")["edition"].transform("max")]
        own, april = (table[table["country"] == name] for table in (newest, official[official["source"] == "IMF WEO"]))
        self.consensus = own.groupby("year")["gap"].mean()
        self.imf = april[april["edition"] == (april["year"] + 1).astype(str) + "-04"].set_index("year")["gap"]

    def read(self, frequency="quarterly", first=FIRST_YEAR):
        data = bg.read(self.folder / frequency / f"{self.name}.csv").loc[first:]
        return data.loc[data["output"].first_valid_index() : data["output"].last_valid_index()]


def economies_in(folder):
    official = pd.read_csv(folder / "official_gaps.csv", keep_default_na=False)
    return [Economy(folder, file.stem, official) for file in sorted((folder / "quarterly").glob("*.csv"))]


def show(title, table, digits=2):
    print(f"\n{title}\n{table.round(digits).to_string(na_rep='')}", flush=True)


def by_year(series):
    return series.groupby(series.index.year).mean()


def hp_gap(output):
    logs = 100 * np.log(output)
    return logs - hp_trend(logs, 100 if output.index.freqstr.startswith("Y") else 1600)


def rmse(errors):
    return (errors**2).mean() ** 0.5


def with_hindsight(economy, factors):
    rows, target = {}, economy.consensus.loc[JUDGED]
    for case, (frequency, roles) in HINDSIGHT.items():
        data = economy.read(frequency).filter(roles)
        ours = bg.fit(data=data).bands().series()["estimate"]
        gaps = {"default": ours, "HP": hp_gap(data["output"]), "zero": 0 * ours}
        if case == "output alone":
            gaps |= {name: filtered(name, data) for name in FILTERS}
        rows |= {(case, method): closeness(gap, target) for method, gap in gaps.items()}
    if factors and (file := factors / f"{economy.name}.csv").exists():
        data, case = bg.read(file).loc[FIRST_YEAR:], "economies with factors"
        default = bg.fit(data=data[["real_gdp", "unemployment"]], series={"output": "real_gdp"}).bands()
        for method, bands in {"default": default, "production function": bg.production_function(data).bands}.items():
            rows[case, method] = closeness(bands.series()["estimate"], target.loc[:LAST_WITH_FACTORS])
    return pd.DataFrame(rows).T


def filtered(name, data):
    model, options = FILTERS[name]
    try:
        return bg.fit(model, data[["output"]], options=options).states()["gap"]
    except bg.DataError:  # the earliest samples of a few economies are too short
        return np.nan * data["output"]


def closeness(gap, target):
    errors = (by_year(gap) - target).dropna()
    correlation = by_year(gap).corr(target) if gap.any() else np.nan
    return {"correlation": correlation, "rmse": rmse(errors), "last miss": abs(errors.iloc[-1])}


def in_real_time(economy):
    """The scores, and each quarter's real-time gaps with what followed them."""
    data = economy.read()
    first = max(pd.Period(f"{REAL_TIME.start}Q4"), pd.Period(f"{data.index[FEWEST_QUARTERS - 1].year}Q4"))
    run = bg.realtime(data=data.filter(PAIR), first=first, last=f"{REAL_TIME.stop}Q4", bands="naive")
    paths = {"default": run.paths, "HP": pd.DataFrame({end: hp_gap(data["output"].loc[:end]) for end in run.paths})}
    yearly = {
        method: pd.Series({end.year: by_year(each[end])[end.year] for end in each if end.quarter == 4})
        for method, each in paths.items()
    }
    ours = yearly["default"]
    for name in FILTERS:
        yearly[name] = pd.Series({year: by_year(filtered(name, data.loc[: str(year)]))[year] for year in ours.index})
    yearly |= {"IMF": economy.imf.reindex(ours.index), "zero": 0 * ours}
    errors = pd.DataFrame(yearly).sub(economy.consensus.reindex(ours.index), axis=0)
    scores = pd.DataFrame(
        {"rmse": rmse(errors.drop(columns="IMF")), "on the IMF's years": rmse(errors.dropna(subset="IMF"))}
    )
    gaps = pd.DataFrame({method: {end: each.loc[end, end] for end in each} for method, each in paths.items()})
    return scores, gaps.join(surprises(data.loc[: f"{REAL_TIME.stop + 1}Q4"]))


def surprises(data):
    """What the next years brought, beyond what a forecaster with no gap would have expected."""
    output, prices = (100 * np.log(data[role]) for role in ("output", "prices"))
    usual_growth, columns = output.diff().rolling(40, min_periods=20).mean() * 4, {}
    for ahead in (1, 2):
        columns[f"growth, {ahead}y"] = (output.shift(-4 * ahead) - output) / ahead - usual_growth
        columns[f"inflation, {ahead}y"] = (prices.shift(-4 * ahead) - prices) / ahead - prices.diff(4)
    return pd.DataFrame(columns)


def forecasting_power(outcomes):
    """Each economy is forecast with the slope of the others, and the RMSE is relative to that with no gap."""
    rows = {}
    for outcome in outcomes.columns.drop(["default", "HP"]):
        pooled = outcomes[["default", "HP", outcome]].dropna()
        ratios = {}
        for method in ("default", "HP"):
            sums = pd.DataFrame({"xy": pooled[method] * pooled[outcome], "xx": pooled[method] ** 2})
            others = sums.sum() - sums.groupby(level=0).sum()
            errors = pooled[outcome] - pooled[method].mul(others["xy"] / others["xx"], level=0)
            ratios[method] = errors.groupby(level=0).apply(rmse) / pooled[outcome].groupby(level=0).apply(rmse)
            rows[outcome, method] = {"slope": sums["xy"].sum() / sums["xx"].sum(), "rmse ratio": ratios[method].mean()}
        rows[outcome, "default"]["economies better than HP"] = (ratios["default"] < ratios["HP"]).sum()
    return pd.DataFrame(rows).T


def trends(economy, theirs):
    """Potential growth against the mean of the IMF's and the Commission's, and the NAIRU against the Commission's."""
    data = economy.read().filter(PAIR)
    theirs = theirs[theirs["country"] == economy.name].groupby("year").mean(numeric_only=True).loc[JUDGED]
    output, unemployment, rows = 100 * np.log(data["output"]), data["unemployment"], {}
    paths = {"HP": pd.DataFrame({"potential": hp_trend(output, 1600), "nairu": hp_trend(unemployment, 1600)})}
    for name, model in {"default": None, "trend-cycle": "trend-cycle"}.items():
        bands = bg.fit(model, data).bands(draws=250)
        paths[name] = pd.DataFrame({state: bands.series(state)["estimate"] for state in ("potential", "nairu")})
    for name, path in paths.items():
        yearly = by_year(path.assign(unemployment=unemployment))
        moves = yearly.loc[JUDGED].diff(3).dropna().cov()["unemployment"]
        rows[name] = {
            "growth": rmse(yearly["potential"].diff() - theirs["potential_growth"]),
            "jitter": 4 * path["potential"].diff().diff().std(),
            "unemployment gap": rmse(yearly["unemployment"] - yearly["nairu"] - theirs["unemployment_gap"]),
            "share in the NAIRU": moves["nairu"] / moves["unemployment"],
        }
    return pd.DataFrame(rows).T


def gaps_chart(bands, official, first_year, title):
    """A panel for each band, with any `official` gap of the same name in red."""
    rows = -(-len(bands) // 4)
    figure = new_chart(12, 1.9 * rows + 0.5)
    for place, (name, band) in enumerate(bands.items(), 1):
        ax, gap = figure.add_subplot(rows, 4, place), band.loc[str(first_year) :]
        ax.fill_between(years(gap.index), gap["lower"], gap["upper"], color=BLUE, alpha=0.2, linewidth=0)
        ax.plot(years(gap.index), gap["estimate"], color=INK, linewidth=0.9)
        if name in official:
            theirs = official[name].loc[first_year : JUDGED.stop]
            ax.plot(theirs.index + 0.375, theirs, color=RED, linewidth=0.9)
        tidy(ax, name)
        ax.set_xlim(first_year, JUDGED.stop + 1)
        mark_zero(ax)
    figure.suptitle(title, x=0.01, ha="left")
    return image(figure, dpi=90)


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.economies", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--factors", type=Path, help="a folder with the production function's series by economy")
    parser.add_argument("--chart", type=Path, help="also draw every economy into this PNG file")
    parser.add_argument("--no-real-time", action="store_true", help="leave out the part that takes longest")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", bg.BayesgapWarning)
    economies = economies_in(arguments.folder)
    scored = [each for each in economies if len(each.consensus)]

    table = pd.concat({each.name: with_hindsight(each, arguments.factors) for each in scored}).groupby(
        level=[1, 2], sort=False
    )
    extremes = {
        "economies": table.size(),
        "least correlation": table["correlation"].min(),
        "worst last miss": table["last miss"].max(),
    }
    show(f"With hindsight, mean of {len(scored)} economies", table[["correlation", "rmse"]].mean().assign(**extremes))
    # Ireland's leap of 2015 would swamp the errors in growth.
    theirs = pd.read_csv(arguments.folder / "official_trends.csv").query("country != 'ie'")
    table = pd.concat([trends(each, theirs) for each in scored]).groupby(level=0, sort=False)
    further = {"jitter": table["jitter"].median(), "largest share": table["share in the NAIRU"].max()}
    show("Potential growth and the NAIRU; jitter is a median", table.mean().assign(**further))
    if not arguments.no_real_time:
        runs = {each.name: in_real_time(each) for each in scored}
        scores, outcomes = (pd.concat({name: run[part] for name, run in runs.items()}) for part in (0, 1))
        show("In real time", scores.groupby(level=1, sort=False).mean())
        show("Forecasts from the real-time gap", forecasting_power(outcomes))
    if arguments.chart:
        bands = {each.name.upper(): bg.fit(data=each.read().filter(PAIR)).bands().series() for each in economies}
        official = {each.name.upper(): each.consensus for each in economies}
        title = "The default gap with its 90% band, and the institutions' mean in red; percent"
        arguments.chart.write_bytes(gaps_chart(bands, official, int(FIRST_YEAR), title))


if __name__ == "__main__":
    main()
