"""Guérin, Maurin and Mohr (2011)."""

from itertools import product

import numpy as np
import pandas as pd

import bayesgap as bg
from bayesgap.charts.style import BLUE, INK, RED, SERIES, legend_below, mark_zero, new_chart, tidy, years
from replications.pages import beside, by_period, printed, summary, text

STUDIES = ("guerin-euro-area", "guerin-us")
FORMS = {"1": "", "2": ":drift", "3": ":drift+variance"}
FAMILIES = {"2": "watson", "3": "guerin-capacity", "4": "guerin-inflation"}
GAPS = {
    f"{short}-{n}": FAMILIES[table] + form for short, table in (("UC", "2"), ("MUC", "3")) for n, form in FORMS.items()
}
GAPS |= {"Est.1": "mean", "Est.2": "median", "Est.3": "inverse-variance"}
PANELS = dict(zip("ABCD", product(("2010Q4", "2007Q4"), ("real-time", "ex-post")), strict=True))
# The column of p-values for each kind of gap.
THEIR_TESTS = {"real-time": "p_value", "ex-post": "equal_accuracy_p_value"}
OUR_TESTS = dict.fromkeys(THEIR_TESTS, "bootstrap_p_value")
TARGETS = {"A": "level", "5": "change"}
FREE_START = "watson-free-start"
WITH_REGIMES = {"uc-2": "UC-2", "uc-3": "UC-3", "muc-2-inflation": "MUC-2, with inflation"}


def exhibits(out):
    paper, study = printed("guerin"), out / "guerin-euro-area"
    curve = summary(study / "phillips-curve")
    ours = estimates(curve).loc[lambda values: values != 0].to_frame("estimate")
    kept = ours.index.union(paper["1"].index)
    errors = beside(standard_errors(curve).to_frame("estimate"), paper["1 se"].reindex(kept), 3)
    yield "table 1", beside(ours, paper["1"].reindex(kept), 3).assign(se=errors)

    fits = summary(study / "combination")["models"]
    for table, family in FAMILIES.items():
        ours, errors = (
            pd.DataFrame({number: part(fits[family + form]) for number, form in FORMS.items()})
            for part in (estimates, standard_errors)
        )
        names = {number: family + form for number, form in FORMS.items()}
        both = beside(as_gains(ours), as_gains(paper[table]), 3).rename(columns=names)
        errors = beside(errors, paper[f"{table} se"], 3).rename(columns=names).add_suffix(", se")
        yield f"table {table}", both.join(errors).fillna("")
    yield "at their estimates", logliks(study, fits, paper["2"])
    ours = estimates(summary(study / "free-start")["models"][FREE_START]).drop("loglik").to_frame("UC-1")
    yield "free start", beside(ours, paper["2"]["1"].reindex(ours.index).to_frame("UC-1"), 3)

    scores, in_us = (pd.read_csv(each / "inflation" / "inflation.csv") for each in (study, out / "guerin-us"))
    theirs = {table: pd.concat({panel: paper[f"{table} {panel}"] for panel in PANELS}) for table in TARGETS}
    for table, target in TARGETS.items():
        yield f"table {table}", labelled(beside(ratios(scores, target), theirs[table].map(starred_text)))
        yield f"us {target}", labelled(ratios(in_us, target))
    counts = {"The paper": printed_rejections(pd.concat(theirs.values()))}
    counts |= {"Our euro area": rejections(scores), "Our euro area, by our own tests": rejections(scores, OUR_TESTS)}
    counts |= {"United States": rejections(in_us), "United States, by our own tests": rejections(in_us, OUR_TESTS)}
    columns = {panel: f"{kind.capitalize()}, to {end[:4]}" for panel, (end, kind) in PANELS.items()}
    yield "rejections", pd.DataFrame(counts).T.rename(columns=columns).map(str)
    yield "inflation", inflation_chart(bg.load(study / "phillips-curve" / "fit.npz"))
    yield "potentials", potentials_chart(study)
    yield "medium-term", medium_term_chart(study)
    yield "regimes", regimes_chart(study)
    yield "suite", study / "combination" / "suite.png"
    yield "revisions", study / "vintages" / "revisions.png"


def estimates(record):
    return pd.Series(
        {**{name: each["estimate"] for name, each in record["parameters"].items()}, "loglik": record["loglik"]}
    )


def standard_errors(record):
    return pd.Series({name: each["se"] for name, each in record["parameters"].items()}, dtype=float)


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


def inflation_and_level(fit):
    """Over four quarters. Lagged inflation multiplies the intercept's effect, so this is the level that it implies."""
    level = fit.states()["medium_term_inflation"] / (1 - fit.params.filter(like="gamma").sum())
    return fit.observed["inflation"].rolling(4).sum(), level.rolling(4).sum()


def inflation_chart(fit):
    yearly, level = inflation_and_level(fit)
    figure, time = new_chart(), years(fit.periods)
    ax = figure.subplots()
    ax.bar(time, yearly - level, width=0.25, color=BLUE, alpha=0.4, label="The difference")
    ax.plot(time, yearly, color=INK, label="Inflation")
    ax.plot(time, level, color=RED, label="Its medium-term level")
    tidy(ax, "Euro area inflation, percent over four quarters")
    mark_zero(ax)
    legend_below(ax)
    return figure


def medium_term_chart(study):
    ax = (figure := new_chart()).subplots()
    runs = {"phillips-curve": "The Phillips curve"} | {f"muc-{n}-inflation": f"MUC-{n}" for n in FORMS}
    for (run, name), colour in zip(runs.items(), SERIES, strict=False):
        yearly, level = inflation_and_level(bg.load(study / run / "fit.npz"))
        ax.plot(years(level.index), level, color=colour, label=name)
    ax.plot(years(yearly.index), yearly, color=INK, linewidth=0.8, label="Inflation")
    tidy(ax, "Medium-term inflation, percent over four quarters")
    legend_below(ax)
    return figure


def potentials_chart(study):
    output = bg.load(study / "uc-2" / "fit.npz").observed["output"]
    ax = (figure := new_chart()).subplots()
    gaps = by_period(study / "combination" / "models.csv").query("kind == 'smoothed'")
    for (name, own), colour in zip(gaps.groupby("model", sort=False), SERIES, strict=True):
        ax.plot(years(output.index), output - own["estimate"] - output.iloc[0], color=colour, linewidth=1, label=name)
    tidy(ax, "Potential output, 100·log, with output in 1970Q1 at zero")
    legend_below(ax, 3)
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


def p_values(scores, tests):
    return pd.concat([scores.loc[scores["estimates"] == kind, column] for kind, column in tests.items()]).sort_index()


def ratios(scores, target):
    stars = sum(p_values(scores, THEIR_TESTS) <= size for size in (0.1, 0.05, 0.01))
    scores = scores.assign(cell=scores["mse_ratio"].map(text) + stars.map("*".__mul__))
    cells = scores.set_index(["target", "end", "estimates", "horizon", "gap"])["cell"].sort_index()
    panels = {panel: cells.loc[target, end, kind].unstack() for panel, (end, kind) in PANELS.items()}
    return pd.concat(panels)[list(GAPS.values())].set_axis(list(GAPS), axis=1)


def labelled(table):
    return table.set_axis([f"{panel}, h = {horizon}" for panel, horizon in table.index])


def rejections(scores, tests=THEIR_TESTS):
    """By panel, how many comparisons favour the gap at the 5% level."""
    counts = (p_values(scores, tests) <= 0.05).groupby([scores["end"], scores["estimates"]]).sum()
    return {panel: counts[key] for panel, key in PANELS.items()}


def printed_rejections(cells):
    return dict(cells.map(lambda cell: "**" in str(cell)).sum(axis=1).groupby(level=0).sum())
