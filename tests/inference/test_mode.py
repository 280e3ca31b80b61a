"""The posterior mode, priors as a centre and a spread, and importance sampling, against independent computations."""

import warnings

import jax
import numpy as np
import numpyro.distributions as dist
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from numpyro.infer.util import potential_energy, unconstrain_fn
from scipy import optimize, stats

import bayesgap as bg
from bayesgap.inference import importance
from bayesgap.inference.chains import Chains
from bayesgap.inference.paths import loglik_by_period
from bayesgap.results.analysis import analysis_of
from bayesgap.results.prior_tables import beside_draws, beside_mode
from bayesgap.results.robustness import cycle_sensitivity
from tests.oracle import statsmodels_results

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import arviz

PRIORS = {"sd_noise": (0.5, 0.4), "sd_level": dist.Gamma(3.0, 2.0)}


@pytest.fixture
def level(fit_economy):
    return fit_economy("local-level", series={"series": "interest_rate"}, estimator="mode", priors=PRIORS)


def log_prior(sds):
    """Over the logs of the two."""
    noise, level = np.moveaxis(sds, -1, 0)
    return stats.norm.logpdf(np.log(noise), np.log(0.5), 0.4) + stats.gamma.logpdf(level, 3, scale=0.5) + np.log(level)


def mode_by_statsmodels(values):
    def loglik(sds):
        matrices = {"design": [[1]], "obs_cov": [[sds[0] ** 2]], "transition": [[1]], "state_cov": [[sds[1] ** 2]]}
        return statsmodels_results(values, diffuse=[0], **matrices).llf_obs.sum()

    found = optimize.minimize(lambda logs: -loglik(np.exp(logs)) - log_prior(np.exp(logs)), np.zeros(2), tol=1e-7)
    return np.exp(found.x), loglik(np.exp(found.x)), -found.fun


def test_the_mode_and_its_refits_maximise_likelihood_times_prior(level):
    params, loglik, log_posterior = mode_by_statsmodels(level.observed)
    assert_allclose(level.params, params, rtol=1e-4)
    assert_allclose([level.loglik, level.optima["log_posterior"][0]], [loglik, log_posterior], atol=1e-3)
    refit = level.bootstrap(draws=4).to_frame().iloc[2]
    params, loglik, _ = mode_by_statsmodels(level.simulate(4).loc[2])
    assert_allclose([*refit[level.params.index], refit["loglik"]], [*params, loglik], rtol=2e-3)
    assert "posterior mode" in repr(level) and "prior median" in repr(level)


def test_the_mode_is_that_of_the_numpyro_model(fit_economy, float64):
    fit = fit_economy("watson", estimator="mode", priors={"gap_period": "8:0.2"})
    model, at = fit.numpyro_model(), beside_mode(analysis_of(fit).estimate)["posterior mode"].to_dict()
    slopes = jax.jit(jax.grad(lambda x: potential_energy(model, (), {}, x)))(unconstrain_fn(model, (), {}, at))
    assert max(map(abs, slopes.values())) < 1e-3


def test_flat_priors_give_maximum_likelihood_and_tight_ones_their_centre(fit_economy):
    settings = {"series": {"series": "interest_rate"}, "estimator": "mode"}
    flat = fit_economy("local-level", priors={"sd_noise": (1, 1e3), "sd_level": (1, 1e3)}, **settings)
    by_likelihood = fit_economy("local-level", series=settings["series"])
    assert_allclose(flat.params, by_likelihood.params, atol=0.02)
    tight = fit_economy("local-level", priors={"sd_noise": (0.8, 1e-3), "sd_level": (1, 1e3)}, **settings)
    assert_allclose([tight.params["sd_noise"], tight.standard_errors("opg")["sd_noise"]], [0.8, 8e-4], rtol=0.01)


def test_a_centre_and_a_spread_mean_what_they_say(fit_economy):
    given = {"gap_period": (8, 0.2), "gap_persistence": (0.5, 0.1), "drift": (0.6, 0.1)}
    fit = fit_economy("watson", estimator="mode", priors=given)
    table = beside_mode(analysis_of(fit).estimate).iloc[:, :3]
    weight = 0.75 * 0.25 / 0.05**2 - 1
    expected = stats.lognorm(0.2, scale=8), stats.beta(0.75 * weight, 0.25 * weight, -1, 2), stats.norm(0.6, 0.1)
    assert_allclose([expected[1].mean(), expected[1].std()], given["gap_persistence"])
    assert_allclose(table.loc[list(given)], [each.ppf([0.05, 0.5, 0.95]) for each in expected], rtol=1e-3)
    assert "gap_period" not in fit.priors({"phi1": (1.4, 0.1)}).index


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"estimator": "map"}, "ml, mode"),
        ({"priors": {"gap_perod": (8, 0.2)}}, "Did you mean 'gap_period'"),
        ({"priors": {"gap_period": (-8, 0.2)}}, "between 0 and inf"),
        ({"priors": {"gap_period": (8, 0)}}, "positive spread"),
        ({"priors": {"gap_period": "8"}}, "a centre and a spread"),
        ({"priors": {"gap_period": 8}}, "a centre and a spread"),
        ({"priors": {"gap_persistence": (0.9, 0.5)}}, "spread below 0.436"),
        ({"priors": {"drift": (1, 1)}, "fixed": {"drift": 1}}, "is fixed"),
    ],
)
def test_a_slip_in_a_prior_is_refused_before_any_work(settings, message, fit_economy):
    with pytest.raises(bg.OptionError, match=message):
        fit_economy("watson", **settings)


def test_a_model_that_states_priors_measures_them_against_the_data(economy, fit_economy):
    def stating(name):
        def walk(m):
            rate, level = m.observed("interest_rate"), m.state("level")
            m.equation(rate, level)
            m.equation(level, level[-1] + m.shock("level"))
            m.prior(name, 0.5, 1e-3, of=rate)

        return bg.model(walk)

    changes = economy["interest_rate"]["1965Q1":].diff(4).dropna()
    usual = np.sqrt(np.pi / 2) * (changes - changes.median()).abs().mean()
    assert_allclose(fit_economy(stating("sd_level")).params, 0.5 * usual, rtol=1e-3)
    with pytest.raises(bg.ModelError, match="Did you mean 'sd_level'"):
        fit_economy(stating("sd_levl"))


def test_importance_sampling_equals_quadrature(level):
    draws = analysis_of(level).simulations(4000, 0).posterior()
    assert isinstance(draws, importance.WeightedDraws) and draws.effective_size >= 2000
    grid = np.stack(np.meshgrid(np.geomspace(0.02, 1.2, 120), np.geomspace(0.4, 1.8, 120)), axis=-1).reshape(-1, 2)
    logs = loglik_by_period(analysis_of(level).problem, grid).sum(1) + log_prior(grid)
    weights = np.exp(logs - logs.max())
    mean = np.average(grid, axis=0, weights=weights)
    sd = np.average((grid - mean) ** 2, axis=0, weights=weights) ** 0.5
    assert np.abs((draws.components().mean(0) - mean) / sd).max() < 0.07
    assert_allclose(draws.components().std(0), sd, rtol=0.05)
    assert_allclose(beside_draws(draws).loc["sd_level", "prior median"], stats.gamma.ppf(0.5, 3, scale=0.5), rtol=1e-3)


@pytest.mark.parametrize("shape", [0.1, 0.6, 1.2])
def test_the_pareto_shape_of_the_weights(shape):
    ratios = np.log1p(stats.genpareto.rvs(shape, size=40_000, random_state=0))
    weights, found = importance.smoothed_weights(ratios)
    assert abs(found - shape) < 0.15
    if hasattr(arviz, "psislw"):
        expected, their_shape = arviz.psislw(ratios.copy())
        assert_allclose(found, their_shape, atol=1e-3)
        assert_allclose(weights, np.exp(expected), rtol=0.01)


def test_weights_that_fail_their_check_give_way_to_nuts(level, monkeypatch):
    weighted = level.bands("bayes").latest("level")
    monkeypatch.setattr(importance, "MOST_PARETO_K", -np.inf)
    assert isinstance(analysis_of(level).simulations(1000, 1).posterior(), Chains)
    by_nuts = level.bands("bayes", seed=1).latest("level")
    assert_allclose(weighted[:4], by_nuts[:4], atol=0.02 * (by_nuts["upper"] - by_nuts["lower"]) * 2**0.5)
    posterior = level.sample()
    assert posterior.summary().facts["Sampler"] == "NUTS" and not posterior.bands().latest().equals(weighted)
    assert level.bands("bayes").latest("level").equals(weighted)


def test_the_gap_under_other_cycle_lengths_is_that_of_a_fit_with_them(fit_economy):
    table = cycle_sensitivity(analysis_of(fit_economy("watson", estimator="mode")))
    assert table["years"].is_monotonic_increasing and table["loglik"].nunique() == 3
    held = fit_economy("watson", estimator="mode", priors={"gap_period": (table.loc["longer", "years"], 0.005)})
    assert_allclose(table.loc["longer", "gap"], held.states()["gap"].iloc[-1], rtol=1e-5)
    assert cycle_sensitivity(analysis_of(fit_economy("watson"))) is None


def test_a_saved_mode_keeps_its_priors(level, fit_economy, tmp_path):
    level.save(tmp_path / "fit.npz")
    loaded = bg.load(tmp_path / "fit.npz")
    assert repr(loaded) == repr(level) and loaded.optima.equals(level.optima)
    assert loaded.bands().to_frame().equals(level.bands().to_frame())
    truncated = fit_economy("watson", priors={"drift": dist.TruncatedNormal(0.7, 0.2, low=0.0)})
    truncated.save(tmp_path / "fit.npz")
    assert bg.load(tmp_path / "fit.npz").priors().equals(truncated.priors())


def test_real_time_panels_and_suites_estimate_the_same_mode(economy, fit_economy):
    settings = {"estimator": "mode", "priors": {"gap_period": (8, 0.1)}, "start": "1965Q1"}
    early = bg.fit("watson", economy, end="1988Q2", **settings)
    run = bg.realtime("watson", economy, first="1988Q2", bands="naive", **settings)
    assert_allclose(run.parameters.loc[pd.Period("1988Q2")], early.params, rtol=1e-5)
    panel = bg.panel("watson", {"us": economy}, end="1988Q2", bands="naive", **settings)
    assert panel.fits["us"].optima.equals(early.optima)
    suite = bg.combine(["watson", "hp"], economy, end="1988Q2", bands="naive", **settings)
    assert_allclose(suite.fits["watson"].params, early.params)
    assert "In priors, 'gap_period' applies only to watson." in suite.warnings
    assert any("estimators or priors" in text for text in bg.news(early, fit_economy("watson")).warnings)


def test_a_balanced_half_keeps_the_mean_far_better_than_chance_and_the_spread_without_bias():
    errors, spreads = [], []
    for seed in range(40):
        points = np.random.default_rng(seed).normal(size=(1000, 8)) * np.arange(8)
        half = points[importance.balanced_half(points)]
        assert len(np.unique(half, axis=0)) == 500
        errors.append((half.mean(0) - points.mean(0))[1:] / np.arange(1, 8))
        spreads.append(half.var(0)[1:] / points.var(0)[1:])
    assert np.std(errors) < 0.2 * 1000**-0.5 and abs(np.mean(spreads) - 1) < 0.01
