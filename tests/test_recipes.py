"""Each recipe of docs/reference/architecture.md, followed as it is written."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import jax
import numpy as np
import pandas as pd
import pytest
import typer
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import bayesgap as bg
from bayesgap.commands.command import command, reporting
from bayesgap.commands.data_files import DataFiles
from bayesgap.estimators.filters.model import FilterModel
from bayesgap.estimators.filters.rule import Filtered
from bayesgap.estimators.lookup import MODELS
from bayesgap.estimators.state_space import StateSpaceModel
from bayesgap.inference.importance import WeightedDraws, laplace, log_posterior
from bayesgap.inference.objectives import ESTIMATORS, Criterion
from bayesgap.reports.briefing import run as briefing
from bayesgap.reports.briefing.subject import Part
from bayesgap.reports.report import Report, Section
from bayesgap.results.analysis import analysis_of
from bayesgap.uncertainty.methods import CONSTRUCTIONS, Construction, band_by

PAGE = (Path(__file__).parents[1] / "docs/reference/architecture.md").read_text("utf-8")


@bg.model
def short_cycle(m):
    """A random walk with drift, and a first-order cycle."""
    potential, gap, phi = m.state("potential"), m.state("gap"), m.stationary("phi")
    m.equation(m.observed("output"), potential + gap)
    m.equation(potential, m.real("drift") + potential[-1] + m.shock("potential"))
    m.equation(gap, phi * gap[-1] + m.shock("gap"))


def test_adding_a_model(fit_economy, monkeypatch):
    monkeypatch.setitem(MODELS, short_cycle.name, StateSpaceModel(short_cycle))
    values = {"drift": 0.7, "sd_potential": 0.5, "sd_gap": 0.6}
    found = fit_economy("short-cycle", fixed=values | {"phi": 0.8})
    assert found.loglik == pytest.approx(fit_economy("watson", fixed=values | {"phi1": 0.8, "phi2": 0.0}).loglik)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Ridge:
    weights: np.ndarray

    def log_prior(self, kernel, params, sample):
        return -(self.weights * params**2).sum(), params


def test_adding_an_objective(fit_economy, monkeypatch):
    def ridge(problem):
        return Ridge(1e4 * (np.array(problem.layout.parameters) == "drift"))

    monkeypatch.setitem(ESTIMATORS, "ridge", Criterion("penalised likelihood", "penalised log likelihood", ridge))
    fit = fit_economy("watson", estimator="ridge")
    assert abs(fit.params["drift"]) < 0.05 < 0.5 < fit_economy("watson").params["drift"]
    assert fit.bootstrap(draws=10).params["drift"].abs().max() < 0.05 and "penalised likelihood" in str(fit.summary())


@dataclass(frozen=True)
class UnusualGrowth:
    """Growth over a year, less its mean."""

    per_year: int

    name: ClassVar = "unusual-growth"
    estimator: ClassVar = "the mean"
    band_meaning: ClassVar = "The bands count the error of the mean."
    further_states: ClassVar = ()
    fewest_periods: ClassVar = 8
    parameters: ClassVar = ["mean"]

    @property
    def lead_in(self):
        return self.per_year

    def growth(self, levels):
        return levels[..., self.lead_in :] - levels[..., : -self.lead_in]

    def apply(self, level, ordinary, params=None):
        growth = self.growth(level)
        return Filtered(self.refit(level, ordinary) if params is None else params, growth, -np.ones((len(growth), 1)))

    def weights(self, params):
        return params

    params_of = weights

    def gaps(self, levels, weights):
        return self.growth(levels) - weights

    def refit(self, levels, ordinary):
        return self.growth(levels)[..., ordinary[self.lead_in :]].mean(-1, keepdims=True)

    def target(self, simulate, ordinary):
        return self.growth(simulate(1, 50_000)).mean(-1)


def test_adding_a_rule(economy, monkeypatch, tmp_path):
    monkeypatch.setitem(MODELS, UnusualGrowth.name, FilterModel(UnusualGrowth))
    fit, growth = bg.fit("unusual-growth", economy), 100 * np.log(economy["output"]).diff(4).dropna()
    assert_allclose(fit.states()["gap"], growth - growth.mean(), atol=1e-9)
    fit.save(tmp_path / "fit.npz")
    assert 0.1 < bg.load(tmp_path / "fit.npz").bands(draws=100).latest()["se"] < 1


def by_laplace(estimate, draws, seed, record=None):
    priors, coordinates = estimate.priors(), laplace(estimate).draw(np.random.default_rng(seed), draws)
    _, params, quantities = log_posterior(estimate.problem, priors, coordinates)
    names = estimate.problem.layout.parameters
    return WeightedDraws(priors, names, params, quantities, np.full(draws, 1 / draws), 0.0, draws // 8)


def test_adding_a_sampler(fit_economy, tmp_path):
    fit = fit_economy("watson", estimator="mode")
    analysis = analysis_of(fit)
    estimand, drawn = analysis.cells(0).estimand, by_laplace(analysis.estimate, 800, 0).components()
    band = band_by("bayes", analysis.simulations(800, 0, by_laplace), estimand)
    assert_allclose(band.estimate, estimand.moments(drawn).mean.mean(0))
    fit.save(tmp_path / "fit.npz")
    assert bg.load(tmp_path / "fit.npz").bands(draws=800).to_frame().equals(fit.bands(draws=800).to_frame())


def test_adding_a_band(fit_economy, monkeypatch):
    exec(re.search(r"^```py\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)[1], written := {})
    monkeypatch.setitem(CONSTRUCTIONS, "wider", Construction(written["wider"], "a tenth more"))
    fit = fit_economy("watson")
    assert_allclose(fit.bands("wider").series()["se"], 1.1 * fit.bands("naive").series()["se"])


def test_adding_a_section_to_the_briefing(fit_economy, monkeypatch):
    def deepest(subject):
        return Part(sections=[Section("The deepest slump", {"Deepest": subject.fit.states()["gap"].idxmin()}, {})])

    monkeypatch.setattr(briefing, "SECTIONS", [*briefing.SECTIONS, deepest])
    assert re.search(r"Deepest +198[23]Q", bg.report(fit_economy("watson"), bands="naive").text())


def test_adding_a_command(economy, tmp_path):
    @reporting
    def count(given: DataFiles) -> Report:
        """Count the values."""
        counts = given.read().count().rename("values").reset_index()
        return Report("Values", f"There are {counts['values'].sum()} values.", [], tables={"counts.csv": counts})

    app = typer.Typer()
    app.command()(command(count))
    economy[["output", "prices"]].to_csv(tmp_path / "data.csv")
    run = CliRunner().invoke(app, [str(tmp_path / "data.csv"), "--out", str(tmp_path / "out")])
    assert "There are 240 values." in run.output and (tmp_path / "out/report.html").exists()
    assert pd.read_csv(tmp_path / "out/counts.csv")["values"].tolist() == [120, 120]
