"""Schumacher (2003)."""

import pandas as pd

import bayesgap as bg
from replications.pages import beside, printed

STUDIES = ("schumacher-table-1", "schumacher-euro-area")


def exhibits(out):
    paper = printed("schumacher")
    errors = {}
    for length in paper["1"]:
        table = pd.read_csv(out / "schumacher-table-1" / length / "coverage.csv", index_col="method")
        errors[length] = pd.Series({"true": table.loc["naive", "true_mse"], **table["mse"]})
    yield "table 1", beside(pd.DataFrame(errors), paper["1"], 3).rename(columns=lambda name: f"T = {name[1:]}")
    yield from of_the_euro_area(out, paper)


def of_the_euro_area(out, paper):
    widths = {}
    for model in ("kuttner", "runstler"):
        run, theirs = out / "schumacher-euro-area" / model, paper[model]
        fit, is_variance = bg.load(run / "fit.npz"), theirs.index.str.startswith("sd_")
        theirs.loc[is_variance, "estimate"] = 100 * theirs.loc[is_variance, "estimate"] ** 0.5
        table, refits = beside(fit.table(), theirs).set_axis(["Estimate", "Standard error"], axis=1), fit.bootstrap()
        table["Skewness of the refits"] = refits.table()["skewness"]
        table["Normality, p-value"] = refits.table()["normality_p_value"]
        yield model, table
        yield f"{model}-refits", refits.plot()
        bands, naive = (fit.bands(method, level=0.95, horizon=8) for method in ("pfeffermann-tiller", "naive"))
        yield f"{model}-gap", bands.plot(beside=naive)
        widths[model] = {
            "Naive, one quarter ahead": width(naive, "forecast").iloc[0],
            "Bootstrap, one quarter ahead": width(bands, "forecast").iloc[0],
            "What the bootstrap adds to forecasts": (width(bands, "forecast") - width(naive, "forecast")).mean(),
            "Naive, in 1990": width(naive, "smoothed").loc["1990"].mean(),
            "Bootstrap, in 1990": width(bands, "smoothed").loc["1990"].mean(),
        }
    ours = pd.DataFrame(widths)
    yield "widths", beside(ours, paper["widths"].reindex_like(ours), 1)


def width(bands, kind):
    band = bands.series(kind=kind)
    return band["upper"] - band["lower"]
