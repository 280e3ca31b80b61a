"""Monte Carlo experiments, the particle filter behind their non-Gaussian truth, and panels."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bayesgap as bg
from bayesgap.studies.coverage.particles import particle_moments, skewed_samples

LOCAL_LEVEL = {"truth": {"sd_noise": 1.0, "sd_level": 0.5}, "periods": 96, "starts": 4}


def test_known_parameters_cover_as_claimed_and_estimated_ones_claim_too_little():
    result = bg.coverage("local-level", bands=["naive", "pfeffermann-tiller"], samples=300, draws=30, **LOCAL_LEVEL)
    known, naive, corrected = (row for _, row in result.table().iterrows())
    steady_state = (np.sqrt(0.25**2 + 1) - 0.25) / 2
    assert_allclose(known[["mse", "true_mse"]], steady_state)
    assert abs(known["coverage"] - 90) < 3 * known["coverage_se"]
    assert naive["mse_bias"] < -3 * naive["mse_bias_se"]
    assert abs(corrected["mse_bias"]) < 4 * corrected["mse_bias_se"]


def test_the_particle_filter_equals_a_filter_on_a_grid(economy):
    problem = bg.fit("local-level", economy["unemployment"][-96:], fixed=LOCAL_LEVEL["truth"])._problem
    params = np.array([1.0, 0.5])
    observed, states = skewed_samples(problem, params, np.array([0, 1], dtype=np.uint32), np.arange(100))
    noise = (observed - states).ravel()
    assert abs(noise.mean()) < 0.04 and abs(noise.std() - 1) < 0.05 and (noise**3).mean() < -1.2

    found = particle_moments(problem.on(problem.sample._replace(observed=observed[0])), params, seed=0)["filtered"]
    grid = np.linspace(observed[0].min() - 5, observed[0].max() + 12, 1500)
    step, density, means = np.exp(-0.5 * (np.subtract.outer(grid, grid) / 0.5) ** 2), np.ones(len(grid)), []
    for value in observed[0, :, 0]:
        log_square = -1.2703628 + np.pi / np.sqrt(2) * (value - grid)
        density = density * np.exp((log_square - np.exp(log_square)) / 2)
        means.append(np.average(grid, weights=density))
        density = step @ density / density.sum()
    assert np.abs(found.mean - means).mean() < 0.02


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"truth": {"sd_noise": 1, "sd_level": -1}}, "out of bounds"),
        ({"state": "gap"}, "Unknown state"),
        ({"samples": 1}, "samples"),
    ],
)
def test_a_bad_design_is_refused(arguments, message):
    with pytest.raises(bg.OptionError, match=message):
        bg.coverage("local-level", **LOCAL_LEVEL | arguments)


def test_a_panel_equals_its_single_fits_and_names_failures(economy, fit_economy):
    countries = {"first": economy, "second": economy.assign(output=economy["consumption"]), "short": economy[-6:]}
    result = bg.panel("watson", countries, bands="naive", start="1965Q1")
    assert "too short" in result.failed["short"]
    assert (
        result.bands["second"].to_frame().equals(fit_economy("watson", countries["second"]).bands("naive").to_frame())
    )
    assert list(result.to_frame()["name"].unique()) == ["first", "second"]


@pytest.mark.parametrize(
    ("setting", "message"),
    [({"frequency": "weekly"}, "Unknown frequency"), ({"breaks": {"gap": "1984Q1"}}, "keeps its sample")],
)
def test_an_economy_without_data_ignores_no_setting(setting, message):
    with pytest.raises(bg.OptionError, match=message):
        bg.coverage("hp", truth={"sd_gap": 1.0}, periods=40, samples=2, bands="naive", starts=2, **setting)


WORLD = {"phi1": 1.5, "phi2": -0.6, "sd_gap": 0.6, "drift": 0.7, "sd_potential": 0.5}


def test_known_parameters_cover_in_a_world_with_heavy_tails_and_changing_volatility():
    """Given the scales that world is Gaussian. A break in growth harms only the fitted model."""
    design = {"bands": "naive", "samples": 60, "periods": 96, "kind": "smoothed", "from_period": 1, "truth": WORLD}
    design |= {"true_model": "watson", "true_tails": 4, "true_volatility": 0.2, "estimator": "mode"}
    steady, broken = (bg.coverage("watson", growth_break=size, **design).table() for size in (0, -3))
    assert 85 < steady.loc["known parameters", "coverage"] < 95
    assert broken.loc["known parameters"].equals(steady.loc["known parameters"])
    assert broken.loc["naive", "interval_score"] > 1.5 * steady.loc["naive", "interval_score"]


def test_worlds_that_cannot_be_simulated_are_refused():
    for model, design, message in (
        ("kuttner", {}, "needs the series 'prices'"),
        ("hamilton-regression", {}, "needs a single state-space model"),
        ("watson", {"true_tails": 2}, "above 2"),
        ("watson", {"growth_break": 1, "state": "potential"}, "leaves alone"),
    ):
        with pytest.raises(bg.BayesgapError, match=message):
            bg.coverage(model, true_model="watson", truth=WORLD, periods=96, **design)


@pytest.mark.slow
def test_the_default_band_of_the_default_model_covers():
    """Over whole samples the simulation error is under two points, so a band a fifth too narrow fails."""
    design = {"samples": 80, "kind": "smoothed", "from_period": 1, "bands": ["naive", "calibrated"], "start": "1965Q1"}
    table = bg.coverage(data=bg.example().loc[:"1988Q4", ["output", "unemployment"]], **design).table()
    assert 87 < table.loc["calibrated", "coverage"] < 95
    assert table.loc["calibrated", "mse"] > 1.05 * table.loc["naive", "mse"]


def test_the_default_band_covers_where_the_naive_band_of_maximum_likelihood_fails():
    """The true rates are about 90% and 47%, and the simulation errors 4 and 7 points."""
    truth = {"phi1": 1.236, "phi2": -0.292, "sd_gap": 0.55, "drift": 0.7, "sd_potential": 0.15}
    design = {"truth": truth, "periods": 120, "samples": 50, "draws": 100, "starts": 8}
    coverage = bg.coverage("watson", bands=["naive", "calibrated"], **design).table()["coverage"]
    assert coverage["naive"] < 68 and coverage["calibrated"] > 78


def test_the_bias_by_period_averages_to_that_of_the_table():
    truth = {"sd_noise": 1.0, "sd_level": 0.5}
    result = bg.coverage("local-level", truth=truth, periods=40, from_period=6, bands="naive", samples=10, starts=2)
    assert list(result.bias_by_period().index) == list(range(6, 41))
    np.testing.assert_allclose(result.bias_by_period().mean(), result.table()["mse_bias"], atol=1e-9)
    report = bg.report(result)
    assert f"{result.table().loc['naive', 'coverage']:.0f}% (naive)" in report.finding
    assert "naive" in [label.get_text() for ax in report.figures["coverage.png"].axes for label in ax.get_yticklabels()]
