"""Rodríguez and Ruiz (2010)."""

import numpy as np
import pandas as pd
from scipy.stats import gaussian_kde

import bayesgap as bg
from bayesgap.charts.style import BLUE, INK, RED, SERIES, mark_zero, new_chart, state_title, tidy, years
from bayesgap.inference.states import states_by_kind
from bayesgap.results.analysis import analysis_of
from replications.pages import beside, by_period, printed

STUDIES = ("rodriguez-ruiz-table-1", "rodriguez-ruiz-us")
FIRST_YEAR = 1950
METHODS = {
    "known parameters": "KF1",
    "naive": "KF2",
    "hamilton": "Asy",
    "pfeffermann-tiller": "PT",
    "rodriguez-ruiz": "CB1",
    "rodriguez-ruiz-residual": "CB2",
}


def exhibits(out):
    paper = printed("rodriguez_ruiz")
    biases = {
        run: pd.read_csv(out / "rodriguez-ruiz-table-1" / run / "bias.csv", index_col="period").rename(columns=METHODS)
        for run in paper["1 average"].index
    }
    for name, measure in (("average", "mean"), ("std", "std")):
        ours = pd.DataFrame({run: bias.agg(measure) for run, bias in biases.items()}).T
        yield f"table 1 {name}", beside(ours, paper[f"1 {name}"], 1)
    yield "biases", bias_chart(biases)
    yield from of_the_us(out, paper)


def of_the_us(out, paper):
    run = out / "rodriguez-ruiz-us" / "us"
    fit, states = bg.load(run / "fit.npz"), by_period(run / "states.csv").query("kind == 'predicted'")
    states = states[states.index.year >= FIRST_YEAR]
    modulus = np.sqrt(-fit.params["phi2"])
    ours = pd.Series({"theta1": modulus, "theta2": np.arccos(fit.params["phi1"] / 2 / modulus), **fit.params})
    yield "table 2", beside(ours.to_frame("estimate"), paper["2"][["estimate"]])
    for name, measure in (("average", "mean"), ("std", "std")):
        ours = states.pivot_table("se", "state", "method", measure).rename(columns=METHODS)
        yield f"table 3 {name}", beside(ours, paper[f"3 {name}"])
    yield "at their estimates", beside(at_their_estimates(fit, paper["2"]), paper["3 average"][["KF2", "Asy"]])
    yield "outside", outside_the_band(states[states["state"] == "nairu"], fit.observed["unemployment"])
    yield "errors", error_chart(fit.residuals)
    yield "states", state_chart(states, paper["3 average"].index, fit.observed["unemployment"].loc[str(FIRST_YEAR) :])


def outside_the_band(nairu, unemployment):
    rows = {}
    for method in ("naive", "rodriguez-ruiz-residual"):
        band = nairu[nairu["method"] == method]
        outside = ~unemployment[band.index].between(band["lower"], band["upper"])
        rows[METHODS[method]] = {"Quarters outside": outside.sum(), "Of all": len(outside)}
    return pd.DataFrame(rows).T.map(str)


def at_their_estimates(fit, table, draws=1000):
    """Mean standard errors if each parameter is drawn by itself around their estimate, as its t-statistic says."""
    normals = np.vstack([np.zeros(len(table)), np.random.default_rng(0).normal(size=(draws, len(table)))])
    drawn = pd.DataFrame(normals, columns=table.index).div(table["t"]).add(1).mul(table["estimate"])
    drawn["phi1"], drawn["phi2"] = 2 * drawn["theta1"] * np.cos(drawn["theta2"]), -(drawn["theta1"] ** 2)
    # They print no drift.
    further = np.append(0, np.random.default_rng(1).normal(size=draws))
    drawn["drift"] = fit.params["drift"] + fit.standard_errors()["drift"] * further
    problem, params = analysis_of(fit).problem, drawn[fit.params.index].to_numpy()
    moments = states_by_kind(problem, params[problem.allows(params)])["predicted"]
    mean, variance = (part[:, fit.periods.year >= FIRST_YEAR] for part in moments)
    squares = {"KF2": variance[0], "Asy": (variance[1:] + (mean[1:] - mean[0]) ** 2).mean(0)}
    return pd.DataFrame({name: np.sqrt(each).mean(0) for name, each in squares.items()}, problem.layout.states)


def bias_chart(biases):
    figure = new_chart(11, 8)
    for ax, (run, bias) in zip(figure.subplots(3, 3).T.ravel(), biases.items(), strict=True):
        for colour, method in zip(SERIES, bias, strict=False):
            ax.plot(bias[method], color=colour, linewidth=1, label=method)
        tidy(ax, run)
        mark_zero(ax)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=6, frameon=False)
    return figure


def error_chart(residuals):
    figure, grid = new_chart(11, 2.8), np.linspace(-5, 5, 200)
    for ax, (name, errors) in zip(figure.subplots(1, 4, sharey=True), residuals.items(), strict=True):
        ax.hist(errors.dropna(), bins=grid[::8], density=True, color=BLUE, alpha=0.3)
        ax.plot(grid, gaussian_kde(errors.dropna())(grid), color=INK)
        tidy(ax, state_title(name), over_time=False)
    return figure


def state_chart(states, names, unemployment):
    figure = new_chart(11, 6)
    for ax, name in zip(figure.subplots(2, 2).ravel(), names, strict=True):
        naive, band = (
            states[(states["state"] == name) & (states["method"] == each)]
            for each in ("naive", "rodriguez-ruiz-residual")
        )
        ax.fill_between(years(band.index), band["lower"], band["upper"], color=BLUE, alpha=0.2, linewidth=0)
        ax.plot(years(naive.index), naive[["lower", "upper"]], color=BLUE, linewidth=0.6, linestyle="--")
        ax.plot(years(naive.index), naive["estimate"], color=INK, linewidth=1)
        if name == "nairu":
            ax.plot(years(unemployment.index), unemployment, color=RED, linewidth=1)
        tidy(ax, state_title(name))
    return figure
