"""Each band method against its formula, worked out again on statsmodels' filter."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bayesgap as bg
from bayesgap.estimators.refits import Refits
from bayesgap.language.request import Moments
from bayesgap.results.analysis import analysis_of
from bayesgap.uncertainty.band import Band
from bayesgap.uncertainty.bayesian import narrowed_bayes
from tests.oracle import statsmodels_results

DRAWS = 40


@pytest.fixture
def fit(economy, fit_economy):
    random = np.random.default_rng(2)
    values = 0.5 * random.normal(size=len(economy)).cumsum() + random.normal(size=len(economy))
    values[[40, 41, 77]] = np.nan
    return fit_economy("local-level", economy.assign(series=values))


def smoothed(values, params):
    matrices = {"design": [[1]], "obs_cov": [[params[0] ** 2]], "transition": [[1]], "state_cov": [[params[1] ** 2]]}
    results = statsmodels_results(values, diffuse=[0], **matrices)
    return results.smoothed_state[0], results.smoothed_state_cov[0, 0], results.llf_obs.sum()


def parts(bands):
    table = bands.decomposition().query("kind == 'smoothed' and state == @bands.state")
    assert_allclose(table["filter_variance"] + table["parameter_variance"], bands.series()["se"] ** 2)
    return table["filter_variance"], table["parameter_variance"]


@pytest.mark.parametrize(("scheme", "suffix"), [("parametric", ""), ("residual", "-residual")])
def test_the_bootstraps_follow_their_formulas_on_one_set_of_refits(fit, scheme, suffix):
    params, data = fit.params.to_numpy(), fit.observed["series"]
    samples = analysis_of(fit).simulations(DRAWS, 0).resampler(scheme)(np.arange(DRAWS))[..., 0]
    refits = fit.bootstrap(scheme, draws=DRAWS).params.to_numpy()
    assert (np.isnan(samples) == data.isna().to_numpy()).all()
    for sample, refit in zip(samples[:5], refits, strict=False):
        best = smoothed(sample, refit)[2]
        assert all(smoothed(sample, refit + step)[2] < best for step in 0.01 * np.vstack([np.eye(2), -np.eye(2)]))

    mean, variance, _ = smoothed(data, params)
    own = [(smoothed(sample, refit), smoothed(sample, params)) for sample, refit in zip(samples, refits, strict=True)]
    expected = 2 * variance - np.mean([a[1] for a, _ in own], 0), np.mean([(a[0] - b[0]) ** 2 for a, b in own], 0)
    assert_allclose(parts(fit.bands(f"pfeffermann-tiller{suffix}", draws=DRAWS)), expected, rtol=1e-7)

    actual = [smoothed(data, refit) for refit in refits]
    expected = np.mean([each[1] for each in actual], 0), np.mean([(each[0] - mean) ** 2 for each in actual], 0)
    assert_allclose(parts(fit.bands(f"rodriguez-ruiz{suffix}", draws=DRAWS)), expected, rtol=1e-7)


def test_residual_samples_are_made_of_the_fits_own_errors_without_the_diffuse_one(fit):
    errors = fit.residuals["series"].dropna()
    assert len(errors) == 96 - 3 - 1
    pool = (errors - errors.mean()) / errors.std(ddof=0)
    sample = analysis_of(fit).simulations(DRAWS, 0).resampler("residual")(np.arange(1))[0]
    again = bg.fit("local-level", fit.observed.assign(series=sample), fixed=fit.params).residuals["series"].dropna()
    assert np.abs(np.subtract.outer(again.to_numpy(), pool.to_numpy())).min(1).max() < 1e-9


def test_ansley_kohn_is_the_delta_method_and_hamilton_its_simulated_form(fit):
    params, data = fit.params.to_numpy(), fit.observed["series"]
    slopes = np.array([smoothed(data, params + h)[0] - smoothed(data, params - h)[0] for h in 1e-6 * np.eye(2)]) / 2e-6
    expected = np.einsum("it,ij,jt->t", slopes, fit.covariance(), slopes)
    assert_allclose(parts(fit.bands("ansley-kohn"))[1], expected, rtol=1e-4)

    draws = np.abs(np.random.default_rng(0).multivariate_normal(params, fit.covariance(), 400))
    expected = np.mean([(smoothed(data, draw)[0] - smoothed(data, params)[0]) ** 2 for draw in draws])
    assert_allclose(parts(fit.bands("hamilton", draws=4000))[1].mean(), expected, rtol=0.25)


def test_a_negative_pfeffermann_tiller_variance_is_reported(fit):
    huge = np.tile(3 * fit.params.to_numpy(), (DRAWS, 1))
    analysis_of(fit).simulations(DRAWS, 0).refitted["parametric"] = Refits(
        huge, np.zeros(DRAWS), np.zeros(DRAWS, dtype=int)
    )
    bands = fit.bands("pfeffermann-tiller", draws=DRAWS)
    assert "is negative" in bands.warnings[0]
    assert_allclose(bands.series(), fit.bands("naive").series())


def test_failed_refits_are_counted_and_too_many_refuse(fit):
    simulations = analysis_of(fit).simulations(DRAWS, 0)
    refits = simulations.refits("parametric")
    simulations.refitted["parametric"] = replace(refits, outcomes=np.array([1] * 3 + [2] * 2 + [0] * 35))
    assert (
        "5 of 40 parametric bootstrap refits were dropped: 3 did not"
        in fit.bands("rodriguez-ruiz", draws=DRAWS).warnings[0]
    )
    assert len(fit.bootstrap(draws=DRAWS).params) == 35
    simulations.refitted["parametric"] = replace(refits, outcomes=np.ones(DRAWS, dtype=int))
    with pytest.raises(bg.EstimationError, match="Too few"):
        fit.bands("rodriguez-ruiz", draws=DRAWS)


def test_results_depend_on_the_seed_and_not_on_chunks_or_threads(fit, monkeypatch):
    many = fit.bootstrap(draws=300, seed=3).params
    monkeypatch.setenv("BAYESGAP_THREADS", "1")
    assert many[:50].equals(fit.bootstrap(draws=50, seed=3).params)
    assert not many[:50].equals(fit.bootstrap(draws=50, seed=4).params)


def test_new_data_of_the_same_shape_compile_nothing(fit, compilations):
    methods = ["naive", "ansley-kohn", "hamilton", "pfeffermann-tiller", "rodriguez-ruiz-residual", "calibrated"]
    fit.compare(methods, draws=DRAWS)
    compilations.clear()
    other = bg.fit("local-level", 3 * fit.observed[::-1].set_axis(fit.periods + 7).fillna(0.3))
    other.compare(methods, draws=200, seed=9, level=0.5)
    assert not compilations


def test_mixture_quantiles_invert_the_distribution():
    random = np.random.default_rng(0)
    mean, variance = random.normal(size=(200, 30)) * [[0.1, 5, 50] * 10], random.lognormal(0, 2, (200, 30))
    band = Band.mixture(Moments(mean, variance))
    for probability in (0.001, 0.05, 0.5, 0.95):
        assert_allclose(stats.norm.cdf(band.quantile(probability), mean, variance**0.5).mean(0), probability, atol=1e-5)


def test_calibrated_narrows_the_posterior_only_where_the_size_of_the_cycle_is_in_doubt(fit, fit_economy):
    def ratio(fitted):
        both = fitted.compare(["bayes", "calibrated"], draws=100).table()
        return both.loc["calibrated", "se"] / both.loc["bayes", "se"]

    assert 0.78 < ratio(fit_economy("watson")) < 0.97
    assert ratio(fit) > 0.98


@pytest.mark.parametrize(("doubt", "factor"), [(0.1, 1.0), (0.35, np.exp(-0.12)), (0.9, np.exp(-0.3))])
def test_the_narrowing_follows_its_documented_rule(doubt, factor):
    components = Moments(np.array([[0.9], [1.1]]), np.exp([[-2 * doubt], [2 * doubt]]))
    drawn = SimpleNamespace(filtered=lambda _: components, posterior=lambda: SimpleNamespace(findings=()))
    assert_allclose(narrowed_bayes(drawn, None).variance, factor**2 * Band.mixture(components).variance)


@pytest.mark.parametrize("size", [0.3, 1.0, 4.0])
def test_the_default_allows_for_unforeseen_revisions_but_never_beyond_the_true_gaps_band(size):
    fit = bg.fit(data=bg.example().loc["1965":"1988", ["output"]] ** size)
    naive, bayes, calibrated = (fit.bands(method) for method in ("naive", "bayes", "calibrated"))
    expected = min(np.hypot(bayes.revision()["sd"], 1.2), calibrated.latest()["se"])
    assert_allclose(calibrated.revision()["sd"], expected, rtol=0.06)
    assert calibrated.revision()["sd"] <= calibrated.latest()["se"] * (1 + 1e-9)
    assert max(bands.revision()["sd"] / bands.latest()["se"] for bands in (naive, bayes)) < 0.8


def test_the_default_band_is_narrowed_only_where_that_was_measured(fit_economy):
    assert fit_economy("watson").bands(draws=20).construction == "narrowed-bayes"
    assert fit_economy("kuttner", estimator="mode").bands(draws=20).construction == "bayes"
    assert fit_economy("watson").bands("naive").construction == "naive"


def test_an_estimate_on_a_boundary_widens_the_default_band_by_its_distance_from_the_posterior(fit_economy):
    fit = fit_economy("kuttner", bounds={"sd_gap": (1.5, None)})
    widened, bayes, naive = (fit.bands(method, draws=20) for method in ("calibrated", "bayes", "naive"))
    assert widened.construction == "widened-bayes" and "distance from the estimate" in str(widened)
    distance = bayes.series()["estimate"] - naive.series()["estimate"]
    assert_allclose(widened.series()["se"] ** 2, bayes.series()["se"] ** 2 + distance**2)
    assert (widened.series()["upper"] - bayes.series()["upper"]).mean() > 0
