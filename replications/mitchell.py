"""Mitchell (2003)."""

import pandas as pd
from scipy.stats import norm

from bayesgap import evaluation
from bayesgap.charts.style import BLUE, GREY, INK, RED, mark_zero, new_chart, tidy, years
from replications.pages import beside, by_period, printed

STUDIES = ("mitchell-euro-area",)
# Each model's first table. Its revisions are eight further on.
MODELS = {"hp": 1, "harvey-trimbur": 2, "gerlach-smets": 3, "hp-phillips": 4, "apel-jansson": 5}
MODELS |= {"blanchard-quah": 6, "blanchard-quah-16": 7, "kpsw": 8}
LAST_WITH_BANDS, LEVEL = 5, 0.95
SIZES = ["mean", "min", "max", "sd", "RMSE"]
MEASURES = {
    "correlation": "r final",
    "indicator_correlation": "r CAP",
    "mincer_zarnowitz_p_value": "rat",
    "spectral_period": "period",
    "autocorrelation": "ACF",
    "kpss": "KPSS",
    "rmse": "RMSE",
    "hit_rate": "hit rate",
    "pesaran_timmermann_p_value": "PT",
    "turning_point_correlation": "r tp",
}
ESTIMATES = {"final": "smoothed", "quasi_final": "filtered", "real_time": "realtime"}
ESTIMATES |= {"arima": "forecasted", "var": "forecasted"}
TESTS = {"ljung_box_1": "LB(1)", "ljung_box_2": "LB(2)", "ljung_box_3": "LB(3)", "doornik_hansen": "DH"}
TESTS |= {"coverage": "LR uc", "independence": "LR ind", "conditional_coverage": "LR cc"}


def exhibits(out):
    study = out / STUDIES[0]
    tables = dict(his_tables(study))
    yield from tables.items()
    yield "overview", overview(tables)
    yield "convergence", convergence(study)
    yield "gaps", chart(study)
    yield "harvey-trimbur", study / "harvey-trimbur-final" / "gap.png"


def overview(tables):
    rows = {
        f"`{model}`": {
            "Standard deviation of the final gap": tables[f"{model} gaps"].loc["sd", "smoothed"],
            "RMSE of revisions": tables[f"{model} revisions"].loc["total revision", "RMSE"],
            "Correlation of real-time and final": tables[f"{model} gaps"].loc["r final", "realtime"],
            "Share with the same sign": tables[f"{model} gaps"].loc["hit rate", "realtime"],
        }
        for model in MODELS
    }
    return pd.DataFrame(rows).T


def convergence(study):
    completed = pd.read_csv(study / "harvey-trimbur" / "convergence.csv", index_col="age")["completed"]
    theirs = printed("mitchell")["convergence"]
    ours = pd.DataFrame({"Quarters": [(completed >= share / 100).idxmax() for share in theirs.index]}, theirs.index)
    return beside(ours, theirs, 0)


def his_tables(study):
    paper = printed("mitchell")
    for model, number in MODELS.items():
        ours = pd.read_csv(study / model / "reliability.csv", index_col="measure").rename(columns=ESTIMATES)
        theirs = in_percent(paper[str(number)]).T
        # The final estimate's agreement with itself says nothing.
        theirs["smoothed"] = theirs["smoothed"].where(ours["smoothed"].rename(MEASURES).notna())
        yield f"{model} gaps", beside(ours[theirs.columns].rename(MEASURES), theirs)
        theirs = in_percent(paper[str(number + 8)])
        # He prints a ratio of zero where there is none.
        yield f"{model} revisions", beside(revisions(ours), theirs.assign(NS=theirs["NS"].replace(0, float("nan"))))
        if number <= LAST_WITH_BANDS:
            intervals = paper[str(16 + 2 * number)].rename(lambda name: f"{name}: 81q1-00q1")
            theirs = paper[str(15 + 2 * number)].join(intervals)
            yield f"{model} tests", beside(tests(by_period(study / model / "densities.csv")), theirs, 3)


def in_percent(table):
    return table.assign(**{name: 100 * table[name] for name in SIZES})


def revisions(ours):
    def row(estimate, prefix="revision_"):
        return ours[estimate].filter(regex=f"^{prefix}").rename(lambda name: name.removeprefix(prefix)).rename(MEASURES)

    rows = {
        "total revision": pd.Series({**row("realtime"), "NS": ours.loc["noise_to_signal", "realtime"]}),
        "data revision": row("filtered"),
        "parameter revision": row("realtime", "parameter_revision_"),
        "forecast revision": row("forecasted"),
    }
    return pd.DataFrame(rows).T


def tests(densities):
    """His normal density has the variance of the true gap, and not that of the revision."""
    naive, forecast = (densities[(densities["method"] == "naive") == flag] for flag in (True, False))
    pits = {
        "boot": forecast["pit"],
        "norm": pd.Series(norm.cdf(naive["final"], naive["estimate"], naive["true_se"]), naive.index),
    }
    rows = {}
    for kind, pit in pits.items():
        for first in ("81", "91"):
            p_values = evaluation.calibration_tests(pit.loc[f"19{first}" :], LEVEL)["p_value"].rename(TESTS)
            rows[f"{kind}: {first}q1-00q1"] = p_values if first == "81" else p_values[list(TESTS.values())[:4]]
    return pd.DataFrame(rows).T


def chart(study):
    figure = new_chart(12, 2.2 * len(MODELS))
    for (left, middle, right), model in zip(figure.subplots(len(MODELS), 3), MODELS, strict=True):
        gaps, paths, densities = (
            by_period(study / model / f"{name}.csv") for name in ("realtime", "paths", "densities")
        )
        naive = densities[densities["method"] == "naive"]
        forecast = densities[densities["method"].isin(["arima", "var"])]
        left.plot(years(gaps.index), gaps["real_time"], color=RED, linewidth=1)
        middle.plot(years(paths.index), paths, color=GREY, linewidth=0.3)
        right.fill_between(
            years(naive.index), naive["true_lower"], naive["true_upper"], color=BLUE, alpha=0.2, linewidth=0
        )
        right.plot(years(forecast.index), forecast[["lower", "upper"]], color=RED, linewidth=0.7)
        for ax, title in ((left, model), (middle, "each date's path"), (right, "95% bands")):
            ax.plot(years(gaps.index), gaps["final"], color=INK, linewidth=1.3)
            tidy(ax, title)
            mark_zero(ax)
        right.set_visible(MODELS[model] <= LAST_WITH_BANDS)
    return figure
