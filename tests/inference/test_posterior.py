"""The posterior against quadrature and simulation-based calibration, and its ways out to NumPyro and ArviZ."""

import subprocess
import sys
import warnings

import jax
import numpy as np
import numpyro
import numpyro.distributions as dist
import pytest
from numpy.testing import assert_allclose
from numpyro.infer.util import log_density
from scipy import stats

import bayesgap as bg
from bayesgap.compute.parallel import parallel_map
from bayesgap.inference.chains import effective_sizes, r_hat
from bayesgap.inference.maximum import maximise
from bayesgap.inference.nuts_run import sample_posterior
from bayesgap.inference.paths import loglik_by_period
from bayesgap.results.posterior import prior_predictive

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import arviz


@pytest.fixture
def watson(fit_economy):
    return fit_economy("watson")


def test_the_posterior_equals_quadrature(fit_economy):
    fit = fit_economy("local-level", series={"series": "interest_rate"})
    priors = {"sd_noise": dist.Gamma(2.0, 4.0), "sd_level": dist.Gamma(3.0, 2.0)}
    posterior = fit.sample(priors=priors, draws=2000)
    grid = np.stack(np.meshgrid(np.linspace(0.005, 1.2, 80), np.linspace(0.4, 1.8, 60)), axis=-1).reshape(-1, 2)
    logs = loglik_by_period(fit._problem, grid).sum(1) + stats.gamma.logpdf(grid, [2, 3], scale=[0.25, 0.5]).sum(1)
    weights = np.exp(logs - logs.max())
    mean = np.average(grid, axis=0, weights=weights)
    sd = np.average((grid - mean) ** 2, axis=0, weights=weights) ** 0.5
    assert np.abs((posterior.params.mean() - mean) / sd).max() < 0.07
    assert_allclose(posterior.params.std(), sd, rtol=0.06)
    assert posterior.priors.loc["sd_noise", "prior"] == "Gamma(2, 4)"


@pytest.mark.slow
def test_simulation_based_calibration(watson):
    """Truths drawn from the priors have uniform ranks among the draws of their own posteriors."""
    priors = watson._estimate.priors()
    truths, samples = prior_predictive(watson._problem, priors, 100, seed=0)

    def ranks(number):
        estimate = maximise(watson._problem.on(watson._problem.sample._replace(observed=samples[number])), starts=4)
        fixed_priors = estimate.priors(priors.distributions)
        draws = sample_posterior(estimate, fixed_priors, 1, 100, number, 0.9).params[0, ::2]
        return (draws < truths[number]).mean(0)

    found = np.array(list(parallel_map(ranks, range(len(truths)))))
    for column in found.T:
        assert stats.chisquare(np.histogram(column, 5, (-0.01, 1.01))[0]).pvalue > 0.002


def test_the_priors_on_the_cycle_mean_what_they_say(watson):
    draws = watson.sample(draws=100)._chains.variables
    phi1, phi2 = draws["phi1"], draws["phi2"]
    first = phi1 / (1 - phi2)
    assert_allclose(draws["sd_gap"] / np.sqrt((1 - first**2) * (1 - phi2**2)), draws["gap_size"], rtol=1e-6)
    assert_allclose(first, np.cos(2 * np.pi / (4 * draws["gap_period"])), rtol=2e-4)
    assert_allclose(-phi2, draws["gap_persistence"], rtol=2e-4)


def test_priors_follow_the_size_of_the_data_and_are_replaced_by_name(economy, fit_economy, watson):
    wilder = fit_economy("watson", economy.assign(output=(economy["output"] / 1000) ** 3))
    medians = [np.exp(fit._priors(None).distributions["gap_size"].arguments["loc"]) for fit in (watson, wilder)]
    assert_allclose(medians[1], 3 * medians[0])

    tight = watson.sample(draws=100, priors={"gap_size": dist.LogNormal(np.log(0.7), 0.02)})
    assert_allclose(tight.table().loc["gap_size", "mean"], 0.7, rtol=0.05)
    direct = watson.priors({"phi1": dist.Normal(1.5, 0.1), "sd_gap": dist.HalfNormal(1.0)})
    assert set(direct.index) == set(watson.params.index)
    for priors, message in (({"gap_sise": dist.Normal()}, "Did you mean 'gap_size'"), ({"drift": 0.5}, "NumPyro")):
        with pytest.raises(bg.OptionError, match=message):
            watson.sample(priors=priors)


def test_a_short_run_warns_and_the_same_seed_repeats(watson, fit_economy):
    with pytest.warns(bg.BayesgapWarning, match="effective sample size|R-hat|diverged"):
        posterior = watson.sample(draws=30, seed=5)
    assert posterior.params.equals(fit_economy("watson").sample(draws=30, seed=5).params)
    assert not posterior.params.equals(watson.sample(draws=30, seed=6).params)


def test_the_model_can_be_part_of_a_users_numpyro_model(watson, float64):
    inner = watson.numpyro_model()

    def outer():
        numpyro.sample("survey", dist.Normal(inner()["drift"], 0.5), obs=0.2)

    at = {"gap_period": 6.0, "gap_persistence": 0.6, "gap_size": 2.0, "drift": 0.7, "sd_potential": 0.5}
    trace = numpyro.handlers.trace(numpyro.handlers.substitute(outer, at)).get_trace()
    params = [trace[name]["value"] for name in watson.params.index]
    assert_allclose(trace["loglik"]["fn"].log_factor, loglik_by_period(watson._problem, np.array([params])).sum())
    slope = jax.jit(jax.grad(lambda at: log_density(outer, (), {}, at)[0] - log_density(inner, (), {}, at)[0]))(at)
    assert_allclose(slope["drift"], (0.2 - 0.7) / 0.25)


def test_the_numpyro_model_runs_after_arviz_has_loaded_numpyro_lazily():
    fit = "bg.fit('local-level', series={'series': 'interest_rate'}, start='1965Q1', end='1988Q4')"
    trace = f"numpyro.handlers.trace(numpyro.handlers.seed({fit}.numpyro_model(), 0)).get_trace()"
    code = (
        f"import arviz, numpyro.distributions, bayesgap as bg, numpyro; assert {trace}['loglik']['fn'].log_factor < 0"
    )
    subprocess.run([sys.executable, "-Wignore", "-c", code], check=True)


def test_export_to_arviz(watson, tmp_path):
    posterior = watson.sample(draws=100)
    data = posterior.to_arviz(states=True, predictive=True)
    assert set(watson.params.index) <= set(data["posterior"].data_vars)
    assert data["posterior"]["gap"].shape == (4, 100, 96)
    assert data["posterior_predictive"]["output"].shape == (4, 100, data["observed_data"]["output"].size)
    assert np.isfinite(data["prior_predictive"]["output"]).all()
    total = watson.likelihood(posterior.params.loc[2, 7])
    assert_allclose(
        data["log_likelihood"]["observed"][2, 7].sum() + data["sample_stats"]["unscored_log_likelihood"][2, 7], total
    )
    with warnings.catch_warnings(action="ignore"):
        assert np.isfinite(arviz.loo(data, pointwise=True).pareto_k).all()
        assert len(arviz.compare({"one": data, "other": watson.sample(draws=100, seed=1).to_arviz()})) == 2
        pits = arviz.loo_pit(data, y="observed") if arviz.__version__[0] == "0" else arviz.loo_pit(data)["output"]
        assert np.shape(pits) == (91,) and np.min(pits) >= 0 and np.max(pits) <= 1
        data.to_netcdf(str(tmp_path / "posterior.nc"))
    assert_allclose(arviz.rhat(data, var_names=["phi1"])["phi1"], posterior.table().loc["phi1", "r_hat"], rtol=1e-6)
    paths, bands = posterior.draw_states(2000)["gap"].unstack(), posterior.bands().series()
    assert np.abs((paths.mean() - bands["estimate"]) / bands["se"]).max() < 0.1


def test_convergence_statistics_match_arviz():
    draws = np.random.default_rng(0).normal(size=(4, 2000))
    for step in range(1, 2000):
        draws[:, step] += 0.8 * draws[:, step - 1]
    assert_allclose(effective_sizes(draws)[0], arviz.ess(draws), rtol=0.03)
    draws[0] += 2
    assert_allclose(r_hat(draws), arviz.rhat(draws), rtol=1e-6)


US = {"output": "real_gdp", "unemployment": "unemployment_rate", "prices": "cpi"}
US |= {"investment": "nominal_private_investment", "nominal_output": "nominal_gdp"}


@pytest.mark.slow
@pytest.mark.parametrize("model", ["watson", "kuttner", "clark-okun", "domenech-gomez"])
def test_default_settings_converge_on_us_data(model, shared):
    fit = bg.fit(model, bg.read(shared / "data/us_quarterly.csv"), series=US, start="1949Q1", end="2019Q4")
    posterior = fit.sample()
    table = posterior.table()
    assert table["r_hat"].max() <= 1.01
    assert table[["ess_bulk", "ess_tail"]].min(axis=None) >= 400
    assert posterior.divergences < 0.005 * len(posterior.params)


def test_chains_that_diverge_are_run_again_with_shorter_steps(fit_economy, monkeypatch):
    from bayesgap.inference import nuts_run

    shortened = fit_economy("watson").sample(chains=2, draws=200, target_accept=0.3).divergences
    monkeypatch.setattr(nuts_run, "_MOST_HALVINGS", 0)
    unmended = fit_economy("watson").sample(chains=2, draws=200, target_accept=0.3)
    assert shortened <= 2 < unmended.divergences and any("diverged" in text for text in unmended.warnings)
