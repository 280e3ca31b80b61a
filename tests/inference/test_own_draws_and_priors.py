"""Priors against the data, rival peaks, and posteriors in a notebook."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bayesgap as bg
from bayesgap.inference.estimate import Optimum
from bayesgap.inference.importance import sample_by_importance
from bayesgap.inference.units import typical_change


def test_a_prior_far_from_the_data_is_named(fit_economy):
    def conflicts(**priors):
        fit = fit_economy("watson", estimator="mode", priors=priors)
        return [text for text in fit.warnings if text.startswith("The prior on")]

    assert "The prior on drift is centred on 3" in conflicts(drift=(3.0, 0.25), gap_period=(8, 0.3))[0]
    assert "gap_period" in conflicts(gap_period=(0.6, 0.1))[0]
    assert not conflicts(drift=(0.75, 0.06), gap_period=(8, 0.3))


def test_a_regressors_prior_is_around_zero_and_as_wide_as_the_usual_changes_say(economy):
    @bg.model
    def with_a_rate(m):
        gap = m.state("gap")
        m.equation(m.observed("unemployment"), m.real("mean") + gap)
        m.equation(gap, 0.8 * gap[-1] + m.real("gamma") * m.regressor("interest_rate") + m.shock("gap"))

    data = economy.loc["1975Q1":]
    priors = bg.fit(with_a_rate, data, starts=2)._priors(None).distributions
    ratio = typical_change(data["unemployment"].to_numpy()) / typical_change(data["interest_rate"].to_numpy())
    assert_allclose(priors["gamma"].values, [0, 2.5 * ratio], rtol=1e-4)
    assert priors["mean"].values[0] > 3


def test_a_rival_peak_gets_its_weight():
    @bg.model
    def either_sign(m):
        root = m.real("root", start=0.5)
        m.prior("root", 0.3, 1.0)
        gap = m.state("gap")
        m.equation(m.observed("series"), gap)
        m.equation(gap, root * root + m.shock("gap"))

    values = np.random.default_rng(0).normal(1, 0.3, 50)
    fit = bg.fit(either_sign, pd.Series(values, pd.period_range("1950", periods=50, freq="Y")), fixed={"sd_gap": 0.3})
    mode = fit._analysis.estimate
    rival = Optimum(mode.params * [-1, 1], mode.loglik, mode.log_prior - 0.6)
    drawn = sample_by_importance(replace(mode, others=(rival,)), mode.priors(), 1000, 0)
    grid = np.linspace(-2, 2, 4001)
    density = np.exp(stats.norm.logpdf(values[:, None], grid**2, 0.3).sum(0)) * stats.norm.pdf(grid, 0.3)
    assert (drawn.variables["root"] < 0).mean() == pytest.approx(density[grid < 0].sum() / density.sum(), abs=0.03)


def test_a_posterior_has_a_report_and_its_draws_give_the_same_band_from_outside(fit_economy, tmp_path):
    fit = fit_economy("watson")
    posterior = fit.sample(draws=30, chains=2, priors={"gap_period": (8, 0.3)})
    own = {name: values.to_numpy().reshape(2, 30) for name, values in posterior.params.items()}
    for samples in (own, posterior.params):
        assert_allclose(fit.bands_from(samples).series(), posterior.bands().series())
    with pytest.raises(bg.OptionError, match="have no drift"):
        fit.bands_from(posterior.params.drop(columns="drift"))
    with pytest.raises(bg.OptionError, match="not stationary"):
        fit.bands_from(posterior.params.assign(phi1=3.0))

    report = bg.report(posterior)
    assert f"is {posterior.bands().latest()['estimate']:z.1f}%" in report.finding
    assert len(report.figures["priors.png"].axes) == len(posterior.priors)
    report.save(tmp_path)
    again = bg.report(bg.load(tmp_path / "fit.npz"), bands="naive", since=bg.load(tmp_path / "fit.npz"), draws=30)
    assert (
        again.record["since"]["before"] == posterior.bands().latest()["estimate"] and not again.record["since"]["data"]
    )


def test_a_fit_shows_its_gap(fit_economy):
    fit = fit_economy("hamilton-regression")
    assert f"{fit.states()['gap'].iloc[-1]:.3f} in 1988Q4" in fit._repr_html_()
    assert_allclose(fit.plot().axes[0].lines[0].get_ydata(), fit.bands().series()["estimate"])


@pytest.mark.slow
def test_numpyros_own_sampler_gives_a_band(fit_economy, float64):
    import jax
    from numpyro.infer import MCMC, NUTS

    fit = fit_economy("hp", estimator="mode")
    run = MCMC(NUTS(fit.numpyro_model()), num_warmup=150, num_samples=300, progress_bar=False)
    run.run(jax.random.key(0))
    assert_allclose(fit.bands_from(run).series(), fit.bands("bayes").series(), atol=0.08)


@pytest.mark.slow
def test_arviz_compares_models_with_different_trends_and_has_every_prior(fit_economy):
    posteriors = {name: fit_economy(name).sample(draws=60, chains=2) for name in ("watson", "clark")}
    exports = {name: each.to_arviz(predictive=name == "watson") for name, each in posteriors.items()}
    with warnings.catch_warnings(action="ignore"):
        import arviz

        assert len(arviz.compare(exports)) == 2
    assert set(posteriors["watson"].priors.index) <= set(exports["watson"]["prior"].data_vars)
