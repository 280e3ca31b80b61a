"""Heavy tails and stochastic volatility: their priors, their likelihood, their sampler, and what they find."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from typer.testing import CliRunner

import bayesgap as bg
from bayesgap.commands.app import app
from bayesgap.inference.nuts_run import sample_posterior
from bayesgap.inference.paths import loglik_by_period
from bayesgap.inference.scales import volatility_basis
from bayesgap.results.analysis import analysis_of
from bayesgap.results.posterior import prior_predictive

BOTH = {"shocks": "student-t", "volatility": "stochastic"}
PRIORS = {"sd_level": (0.5, 0.3), "sd_noise": (1.0, 0.3)}


@pytest.fixture(scope="module")
def series():
    """A local level whose noise trebles halfway, with one wild value."""
    random = np.random.default_rng(0)
    noise = random.normal(size=100) * np.repeat([0.5, 1.5], 50) + 12 * (np.arange(100) == 20)
    return pd.Series(0.3 * random.normal(size=100).cumsum() + noise, pd.period_range("1990Q1", periods=100, freq="Q"))


@pytest.fixture(scope="module")
def fit(series):
    return bg.fit("local-level", series, priors=PRIORS, **BOTH)


def test_the_log_volatility_is_a_random_walk(fit):
    basis = volatility_basis(analysis_of(fit).problem)
    assert_allclose(basis[:100].sum(0), 0, atol=1e-9)
    for first, years in ((10, 5), (20, 15), (99, 3), (99, 10)):
        assert ((basis[first + 4 * years] - basis[first]) ** 2).sum() == pytest.approx(years, rel=0.05)


@pytest.mark.slow
def test_the_prior_s_shocks_are_student_t(series):
    found = analysis_of(
        bg.fit("local-level", series, shocks="student-t:noise", priors={"noise_degrees_of_freedom": (5, 1e-3)})
    )
    rows = prior_predictive(found.problem, found.estimate.priors(), 50, 0)[0]
    scales = np.exp(rows[:, 3:]).ravel()
    assert stats.kstest(scales * np.random.default_rng(0).normal(size=scales.size), stats.t(5).cdf).pvalue > 0.01


def test_a_row_with_scales_has_the_likelihood_and_the_forecasts_of_a_dense_gaussian(fit, series):
    found = analysis_of(fit)
    row = prior_predictive(found.problem, found.estimate.priors(), 1, 0)[0][0]
    sds = dict(zip(found.layout.parameters, row, strict=False))
    scales = dict(zip(found.layout.specification.scaled, np.exp(row[2:]).reshape(2, -1)[:, :103], strict=True))
    level, noise = ((sds[f"sd_{shock}"] * scales[shock]) ** 2 for shock in ("level", "noise"))
    covariance = np.diag(level[1:] + noise[1:] + noise[:-1]) - np.diag(noise[1:-1], 1) - np.diag(noise[1:-1], -1)
    known = covariance[:99, :99]
    expected = stats.multivariate_normal(cov=known).logpdf(np.diff(series))
    assert loglik_by_period(found.problem, row[None])[0, 1:].sum() == pytest.approx(expected)

    estimand, labels, _ = found.cells(3)
    ahead = covariance[99:, 99:] - covariance[99:, :99] @ np.linalg.solve(known, covariance[:99, 99:])
    cell = labels.query("kind == 'forecast' and state == 'series'").index[-1]
    assert estimand.at(row).variance[cell] == pytest.approx(ahead.sum())


def test_it_finds_the_outlier_and_the_change_in_volatility(fit, series, tmp_path):
    table = fit.volatility(draws=300)
    noise = table.query("shock == 'noise'")
    assert noise.query("outlier")["period"].iloc[0] == pd.Period("1995Q1") and table["outlier"].sum() <= 3
    assert noise["estimate"].iloc[60:].median() > 1.7 * noise["estimate"].iloc[:40].median()
    levels = fit.bands(draws=300).series()["estimate"], bg.fit("local-level", series, priors=PRIORS).states()["level"]
    unmoved = bg.fit("local-level", series.mask(series.index == "1995Q1"), priors=PRIORS, **BOTH).states()["level"]
    robust, gaussian = ((each - unmoved)["1995Q1"] for each in levels)
    assert abs(robust) < gaussian / 2
    fit.save(tmp_path / "fit.npz")
    loaded = bg.load(tmp_path / "fit.npz")
    assert loaded.volatility(draws=300).equals(table) and loaded.states().equals(fit.states())


@pytest.mark.slow
def test_a_posterior_mode_has_a_summary_and_a_report(series):
    mode = bg.fit("local-level", series, priors=PRIORS, estimator="mode", **BOTH)
    assert set(mode.summary().tables["Priors beside the posterior, by its curvature at the mode"].index) == set(PRIORS)
    assert "noise_degrees_of_freedom" in bg.report(mode, draws=300).text(verbose=True)


def test_what_cannot_apply_says_why(fit, series):
    assert set(fit.compare(draws=300)) == {"naive", "bayes", "calibrated"}
    with pytest.raises(bg.EstimationError, match="Estimate anew"):
        fit.update(series)
    with pytest.raises(bg.OptionError, match="do not add up"):
        bg.news(fit, fit)
    for model, settings, message in (
        ("local-level", {"shocks": "cauchy"}, "student-t"),
        ("local-level", {"volatility": "stochastic:gap"}, "no shock 'gap'"),
        ("local-level", {"shocks": "student-t", "options": {"arch": True}}, "needs a linear model"),
        ("hamilton-regression", {"shocks": "student-t"}, "takes no shocks="),
    ):
        with pytest.raises(bg.OptionError, match=message):
            bg.fit(model, bg.example()["output"], **settings)
    with pytest.raises(bg.OptionError, match="cannot fit"):
        bg.coverage("local-level", series, **BOTH)


@pytest.mark.slow
def test_thin_tails_and_a_steady_volatility_give_the_gaussian_model(series):
    calm = series["1996":]
    limits = {f"{shock}_volatility_step": (1e-4, 0.1) for shock in ("level", "noise")}
    limits |= {f"{shock}_degrees_of_freedom": (61, 0.1) for shock in ("level", "noise")}
    scaled = bg.fit("local-level", calm, priors=PRIORS | limits, **BOTH).bands().series()
    assert_allclose(scaled, bg.fit("local-level", calm, priors=PRIORS).bands("bayes").series(), atol=0.1)


@pytest.mark.slow
def test_the_sampler_by_simulation_based_calibration(series):
    """Where truths come from the prior, their ranks among the posterior's draws are uniform."""
    found = analysis_of(bg.fit("local-level", series[:40], priors=PRIORS, **BOTH))
    problem, priors, ranks = found.problem, found.estimate.priors(), []

    def quantities(rows):
        scales = rows[:, 2:].reshape(len(rows), 2, -1)[..., :40]
        return np.hstack([rows[:, :2], scales[..., 20], scales.std(-1), np.diff(scales).std(-1)])

    for number, (truth, observed) in enumerate(zip(*prior_predictive(problem, priors, 200, 1), strict=True)):
        own = replace(found.estimate, problem=replace(problem, sample=problem.sample._replace(observed=observed)))
        draws = sample_posterior(own, priors, 1, 300, number, 0.9).rows(3)
        ranks.append((quantities(draws) < quantities(truth[None])).mean(0))
    assert min(stats.kstest(each, "uniform").pvalue for each in np.transpose(ranks)) > 0.002


@pytest.mark.slow
def test_the_command_finds_the_great_moderation_and_real_time_runs(tmp_path, series):
    flags = (
        f"estimate --model watson --volatility stochastic --draws 300 --horizon 4 --judge gap@2005=0:1 --out {tmp_path}"
    )
    assert CliRunner().invoke(app, flags.split()).exit_code == 0
    table = pd.read_csv(tmp_path / "volatility.csv")
    assert list(table)[:5] == ["period", "shock", "estimate", "lower", "upper"]
    total = (table["estimate"] ** 2).groupby(table["period"]).sum() ** 0.5
    assert total["1985":"2007"].mean() < 0.6 * total["1970":"1984"].mean()
    run = bg.realtime("local-level", series, first="2014Q2", draws=100, bands="calibrated", priors=PRIORS, **BOTH)
    assert len(run.to_frame().dropna(subset="real_time")) == 3 and not run.failed


@pytest.mark.slow
def test_the_numpyro_model_has_the_scales(fit):
    from numpyro import handlers

    trace = handlers.trace(handlers.seed(fit.numpyro_model(), 0)).get_trace()
    problem = analysis_of(fit).problem
    row = np.append([trace[name]["value"] for name in problem.layout.parameters], trace["log_scales"]["value"])
    assert trace["loglik"]["fn"].log_factor == pytest.approx(loglik_by_period(problem, row[None]).sum(), rel=1e-4)
    assert fit.sample(draws=50).to_arviz(states=True, predictive=True).posterior["noise_degrees_of_freedom"].size == 200


@pytest.mark.slow
@pytest.mark.parametrize("model", ["clark", None])
def test_ireland_s_leap_goes_into_potential(model, shared):
    output = bg.read(shared / "economies/quarterly/ie.csv").loc["1997":"2019", ["output"]]
    potential = bg.fit(model, output, shocks="student-t").bands(draws=500).series("potential")["estimate"]
    assert potential.diff()["2015Q1"] > 2 / 3 * 100 * np.log(output["output"]).diff()["2015Q1"]
