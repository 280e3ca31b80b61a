"""Schumacher (2003)."""

import pandas as pd

import bayesgap as bg
from replications.pages import beside, printed


def exhibits(out):
    paper = printed("schumacher")
    errors = {}
    for length in paper["1"]:
        table = pd.read_csv(out / "schumacher-table-1" / length / "coverage.csv", index_col="method")
        errors[length] = pd.Series({"true": table.loc["naive", "true_mse"], **table["mse"]})
    yield "table 1", beside(pd.DataFrame(errors), paper["1"], 3).rename(columns=lambda name: f"T = {name[1:]}")

    for model in ("kuttner", "runstler"):
        run, theirs = out / "schumacher-euro-area" / model, paper[model]
        fit, is_variance = bg.load(run / "fit.npz"), theirs.index.str.startswith("sd_")
        theirs.loc[is_variance, "estimate"] = 100 * theirs.loc[is_variance, "estimate"] ** 0.5
        table, refits = beside(fit.table(), theirs).set_axis(["Estimate", "Standard error"], axis=1), fit.bootstrap()
        table["Skewness of the refits"] = refits.table()["skewness"]
        table["Normality, p-value"] = refits.table()["normality_p_value"]
        yield model, table
        yield f"{model}-refits", refits.plot()
        bands = fit.bands("pfeffermann-tiller", level=0.95, horizon=8)
        yield f"{model}-gap", bands.plot(beside=fit.bands("naive", level=0.95, horizon=8))
