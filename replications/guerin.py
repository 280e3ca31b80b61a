"""Guérin, Maurin and Mohr (2011)."""

from itertools import product

import numpy as np
import pandas as pd

import bayesgap as bg
from bayesgap.charts.style import BLUE, INK, RED, legend_below, mark_zero, new_chart, tidy, years
from replications.pages import beside, by_period, printed, summary, text

FORMS = {"1": "", "2": ":drift", "3": ":drift+variance"}
FAMILIES = {"2": "watson", "3": "guerin-capacity", "4": "guerin-inflation"}
GAPS = {
    f"{short}-{n}": FAMILIES[table] + form for short, table in (("UC", "2"), ("MUC", "3")) for n, form in FORMS.items()
}
GAPS |= {"Est.1": "mean", "Est.2": "median", "Est.3": "inverse-variance"}
PANELS = dict(zip("ABCD", product(("2010Q4", "2007Q4"), ("real-time", "ex-post")), strict=True))
TARGETS = {"A": "level", "5": "change"}
FREE_START = "watson-free-start"
WITH_REGIMES = {"uc-2": "UC-2", "uc-3": "UC-3", "muc-2-inflation": "MUC-2, with inflation"}


def exhibits(out):
    paper, study = printed("guerin"), out / "guerin-euro-area"
    ours = estimates(summary(study / "phillips-curve")).loc[lambda values: values != 0].to_frame("estimate")
    yield "table 1", beside(ours, paper["1"].reindex(ours.index.union(paper["1"].index)), 3)

    fits = summary(study / "combination")["models"]
    for table, family in FAMILIES.items():
        ours = pd.DataFrame({number: estimates(fits[family + form]) for number, form in FORMS.items()})
        both = beside(as_gains(ours), as_gains(paper[table]), 3)
        yield f"table {table}", both.rename(columns=lambda number, family=family: f"`{family}{FORMS[number]}`")
    yield "at their estimates", logliks(study, fits, paper["2"])
    ours = estimates(summary(study / "free-start")["models"][FREE_START]).drop("loglik").to_frame("UC-1")
    yield "free start", beside(ours, paper["2"]["1"].reindex(ours.index).to_frame("UC-1"), 3)

    scores, in_us = (pd.read_csv(each / "inflation" / "inflation.csv") for each in (study, out / "guerin-us"))
    for table, target in TARGETS.items():
        theirs = pd.concat({panel: paper[f"{table} {panel}"] for panel in PANELS})
        yield f"table {table}", labelled(beside(ratios(scores, target), theirs.map(starred_text)))
        yield f"us {target}", labelled(ratios(in_us, target))
    ex_post = pd.concat({"Euro area": scores, "United States": in_us}).groupby(level=0)
    yield "rejections", ex_post.apply(rejections).T.map(str)
    yield "inflation", inflation_chart(bg.load(study / "phillips-curve" / "fit.npz"))
    yield "regimes", regimes_chart(study)
    yield "suite", study / "combination" / "suite.png"
    yield "revisions", study / "vintages" / "revisions.png"


def estimates(record):
    return pd.Series(
        {**{name: each["estimate"] for name, each in record["parameters"].items()}, "loglik": record["loglik"]}
    )


def logliks(study, fits, theirs):
    def printed_with(start):
        return {number: summary(study / f"uc-{number}-as-printed{start}")["loglik"] for number in FORMS}

    free = summary(study / "free-start")["models"]
    # Their output is in logs and ours in 100·log. The first quarter adds only a constant to our likelihood.
    to_our_units = -(fits["watson"]["sample"]["periods"] - 1) * np.log(100) - np.log(2 * np.pi) / 2
    rows = {
        "Our start, at our estimates": {number: fits["watson" + form]["loglik"] for number, form in FORMS.items()},
        "Our start, at theirs": printed_with(""),
        "A free start, at our estimates": {number: free[FREE_START + form]["loglik"] for number, form in FORMS.items()},
        "A free start, at theirs": printed_with("-free-start"),
        "As they print it, in our units": dict(theirs.loc["loglik"] + to_our_units),
    }
    return pd.DataFrame(rows).T.add_prefix("UC-")


def inflation_chart(fit):
    """Lagged inflation multiplies the intercept's effect, so the level that it implies is drawn."""
    yearly, inertia = fit.observed["inflation"].rolling(4).sum(), fit.params.filter(like="gamma").sum()
    level = (fit.states()["medium_term_inflation"] / (1 - inertia)).rolling(4).sum()
    figure, time = new_chart(), years(fit.periods)
    ax = figure.subplots()
    ax.bar(time, yearly - level, width=0.25, color=BLUE, alpha=0.4, label="The difference")
    ax.plot(time, yearly, color=INK, label="Inflation")
    ax.plot(time, level, color=RED, label="Its medium-term level")
    tidy(ax, "Euro area inflation, percent over four quarters")
    mark_zero(ax)
    legend_below(ax)
    return figure


def regimes_chart(study):
    figure = new_chart(9, 5.4)
    for ax, (run, name) in zip(figure.subplots(3, sharex=True), WITH_REGIMES.items(), strict=True):
        smoothed = by_period(study / run / "regimes.csv")["smoothed"]
        ax.fill_between(years(smoothed.index), smoothed, step="mid", color=BLUE, alpha=0.55, linewidth=0)
        ax.set_ylim(0, 1.02)
        tidy(ax, f"{name}: the probability of low growth")
    return figure


def as_gains(table):
    """Log likelihoods depend on units, and their differences do not."""
    gain = (table.loc["loglik"] - table.loc["loglik", "1"]).rename("Gain in log likelihood")
    return pd.concat([table.drop("loglik"), gain.iloc[1:].to_frame().T])


def starred_text(cell):
    number = str(cell).rstrip("*")
    return text(float(number)) + str(cell)[len(number) :]


def ratios(scores, target):
    stars = sum(scores["bootstrap_p_value"] <= size for size in (0.1, 0.05, 0.01))
    scores = scores.assign(cell=scores["mse_ratio"].map(text) + stars.map("*".__mul__))
    cells = scores.set_index(["target", "end", "estimates", "horizon", "gap"])["cell"].sort_index()
    panels = {panel: cells.loc[target, end, kind].unstack() for panel, (end, kind) in PANELS.items()}
    return pd.concat(panels)[list(GAPS.values())].set_axis(list(GAPS), axis=1)


def labelled(table):
    return table.set_axis([f"{panel}, h = {horizon}" for panel, horizon in table.index])


def rejections(scores):
    real_time, ex_post = (scores[scores["estimates"] == kind] for kind in ("real-time", "ex-post"))
    return pd.Series(
        {
            "Comparisons of each kind": len(real_time),
            "Real time, textbook p-value": (real_time["p_value"] <= 0.05).sum(),
            "Real time, bootstrap": (real_time["bootstrap_p_value"] <= 0.05).sum(),
            "Ex post, against no predictability": (ex_post["p_value"] <= 0.05).sum(),
            "Ex post, against equal accuracy": (ex_post["equal_accuracy_p_value"] <= 0.05).sum(),
        }
    )
