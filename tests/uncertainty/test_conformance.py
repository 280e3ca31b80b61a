"""Every band method on every model: a finite, coherent band for each cell, or a refusal with its reason."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bayesgap as bg
from bayesgap.catalogue import CATALOGUE
from bayesgap.catalogue.lookup import plain_layout
from bayesgap.estimators.lookup import MODELS
from bayesgap.inference.paths import loglik_by_period
from bayesgap.inference.search import Optimiser
from bayesgap.results.analysis import analysis_of
from bayesgap.uncertainty.methods import known_methods
from benchmarks.production_coverage import economy as simulated

# Nearly all the time goes to compiling, so `make test` takes one model with lags of a series and leaves the rest.
QUICK = ("kuttner",)
CASES = {name: (name, {}) for name in CATALOGUE}
CASES |= {
    "arch": ("local-level", {"options": {"arch": True}}),
    "mode": ("watson", {"estimator": "mode"}),
    "switching-mode": ("watson", {"switching": "drift", "estimator": "mode"}),
    "switching": ("watson", {"switching": "drift"}),
    "breaks-and-outliers": ("watson", {"breaks": {"gap": "1984Q1"}, "outliers": ["1980Q2"]}),
}


def assert_searches_follow_the_filter(estimate):
    """The optimiser's value and gradient, off the optimum, against the filter's terms and their differences."""
    problem, size = estimate.problem, len(estimate.point)
    point = problem.space.inside(estimate.point) + 0.01
    found = Optimiser.of(problem, "ml").run(point, np.zeros((size, size)), np.inf)
    around = point + 1e-5 * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])
    here, *others = loglik_by_period(problem, problem.params_at(around)).sum(1)
    assert_allclose(found.loglik, here, rtol=1e-9)
    assert_allclose(found.gradient[0], np.subtract(others[:size], others[size:]) / 2e-5, rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize("case", [pytest.param(case, marks=[pytest.mark.slow] * (case not in QUICK)) for case in CASES])
def test_every_method_on_every_model(case, economy):
    model, settings = CASES[case]
    data = economy.assign(series=economy["interest_rate"], total_factor_productivity=economy["output"])
    monthly = plain_layout(CATALOGUE[model]).record.mixed_frequency
    fit = bg.fit(model, data, start="1981Q1" if monthly else "1965Q1", starts=8, **settings)
    assert analysis_of(fit).problem.inactive == []
    assert_searches_follow_the_filter(analysis_of(fit).estimate)
    compared = fit.compare(draws=24, horizon=8)
    assert set(compared) | set(compared.refused) == set(known_methods())
    assert set(compared.refused) <= {"ansley-kohn", "hamilton"}
    assert all("Hessian" in reason or "asymptotic" in reason for reason in compared.refused.values())

    naive = compared["naive"].to_frame()
    assert set(naive["kind"]) == {"predicted", "filtered", "smoothed", "forecast"}
    assert set(naive.query("kind == 'forecast'")["state"]) == {*fit.states(), *fit.observed}
    for method, bands in compared.items():
        frame = bands.to_frame()
        assert frame[["period", "state", "kind"]].equals(naive[["period", "state", "kind"]])
        assert np.isfinite(frame[["estimate", "se", "lower", "upper"]]).all(axis=None)
        assert (frame["lower"] <= frame["upper"]).all()
        assert bands.probability_negative().between(0, 1).all()
        if method == "calibrated" and "gap" in fit.states():
            assert np.isfinite(bands.annual().loc["1970":"1988", ["gap", "gap_lower", "gap_upper"]]).all(axis=None)
        assert (bands.decomposition()["parameter_variance"].max() > 0) == (method != "naive")
        if method not in ("bayes", "calibrated"):
            assert_allclose(frame["estimate"], naive["estimate"])


@pytest.mark.parametrize("model", sorted(MODELS.keys() - CATALOGUE.keys()))
def test_every_method_on_the_gaps_that_come_from_no_single_filter(model, economy):
    is_production = model == "production-function"
    compared = bg.fit(model, simulated(0, "common cycle")[0] if is_production else economy).compare(draws=24)
    assert set(compared) | set(compared.refused) == set(known_methods()) and {"naive", "calibrated"} <= set(compared)
    assert all(len(reason) > 30 for reason in compared.refused.values())
    for method, bands in compared.items():
        gap = bands.series()
        assert np.isfinite(gap).all(axis=None) and gap["estimate"].between(gap["lower"], gap["upper"]).all()
        assert (bands.decomposition()["parameter_variance"].max() > 0) == (method != "naive")


@pytest.mark.parametrize("model", ["local-level", pytest.param("kuttner", marks=pytest.mark.slow)])
def test_every_method_gives_the_same_on_a_sample_that_is_not_padded(model, economy, fit_economy, monkeypatch):
    def results():
        fit = fit_economy(model, economy.assign(series=economy["interest_rate"]), estimator="mode")
        frames = fit.compare(draws=24, horizon=8).to_frame(), fit.residuals, fit.simulate(2), fit.draw_states(2)
        return analysis_of(fit).problem.kernel.rows, [frame.select_dtypes(float) for frame in frames]

    rows, padded = results()
    for module in ("inference.problem", "language.kernel_choice"):
        monkeypatch.setattr(f"bayesgap.{module}.padded_length", int)
    length, plain = results()
    assert rows > length == 96
    for found, expected in zip(padded, plain, strict=True):
        assert_allclose(found, expected, rtol=1e-5, atol=1e-5)
