"""Guérin, Maurin and Mohr (2011)."""

from itertools import product

import pandas as pd

from replications.pages import beside, printed, summary, text

FORMS = {"1": "", "2": ":drift", "3": ":drift+variance"}
FAMILIES = {"2": "watson", "3": "guerin-capacity", "4": "guerin-inflation"}
GAPS = {
    f"{short}-{n}": FAMILIES[table] + form for short, table in (("UC", "2"), ("MUC", "3")) for n, form in FORMS.items()
}
GAPS |= {"Est.1": "mean", "Est.2": "median", "Est.3": "inverse-variance"}
PANELS = dict(zip("ABCD", product(("2010Q4", "2007Q4"), ("real-time", "ex-post")), strict=True))
TARGETS = {"A": "level", "5": "change"}


def exhibits(out):
    paper, study = printed("guerin"), out / "guerin-euro-area"
    ours = estimates(summary(study / "phillips-curve")).loc[lambda values: values != 0].to_frame("estimate")
    yield "table 1", beside(ours, paper["1"].reindex(ours.index.union(paper["1"].index)), 3)

    fits = summary(study / "combination")["models"]
    for table, family in FAMILIES.items():
        ours = pd.DataFrame({number: estimates(fits[family + form]) for number, form in FORMS.items()})
        both = beside(as_gains(ours), as_gains(paper[table]), 3)
        yield f"table {table}", both.rename(columns=lambda number, family=family: f"`{family}{FORMS[number]}`")
    logliks = {
        "At our estimates": {number: fits["watson" + form]["loglik"] for number, form in FORMS.items()},
        "At theirs": {number: summary(study / f"uc-{number}-as-printed")["loglik"] for number in FORMS},
    }
    yield "at their estimates", pd.DataFrame(logliks).T.add_prefix("UC-")

    scores, in_us = (pd.read_csv(each / "inflation" / "inflation.csv") for each in (study, out / "guerin-us"))
    for table, target in TARGETS.items():
        theirs = pd.concat({panel: paper[f"{table} {panel}"] for panel in PANELS})
        yield f"table {table}", labelled(beside(ratios(scores, target), theirs.map(starred_text)))
        yield f"us {target}", labelled(ratios(in_us, target))
    ex_post = pd.concat({"Euro area": scores, "United States": in_us}).groupby(level=0)
    yield "rejections", ex_post.apply(rejections).T.map(str)
    yield "suite", study / "combination" / "suite.png"
    yield "revisions", study / "vintages" / "revisions.png"


def estimates(record):
    return pd.Series(
        {**{name: each["estimate"] for name, each in record["parameters"].items()}, "loglik": record["loglik"]}
    )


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
