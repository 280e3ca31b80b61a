"""The structural VARs against least squares and the textbook decomposition by moving averages."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal
from statsmodels.tsa.api import VAR
from statsmodels.tsa.vector_ar.var_model import ma_rep

import bayesgap as bg
from bayesgap.catalogue.long_run_restrictions import identify, structural_var
from bayesgap.errors import OptionError
from tests.models.test_catalogue import logs


def recursive(covariance):
    """The links between errors and the standard deviations of their orthogonal parts."""
    root = np.linalg.cholesky(covariance)
    links = np.eye(len(root)) - np.linalg.inv(root / root.diagonal())
    return [row[:number] for number, row in enumerate(links)], root.diagonal()


def matrices(total, covariance):
    shocks = identify(total, *recursive(covariance))
    return np.transpose([each.impact for each in shocks]), np.transpose([each.long_run for each in shocks])


def parameters(names, constants, slopes, covariance):
    """`slopes` is by lag, equation and series. Those that are exactly zero are not in the model."""
    links, sds = recursive(covariance)
    params = {f"{names[i]}_on_{names[j]}{lag + 1}": slopes[lag, i, j] for lag, i, j in np.argwhere(slopes)}
    for name, constant, link, sd in zip(names, constants, links, sds, strict=True):
        params |= {f"{name}_constant": constant, f"sd_{name}": sd}
        params |= {f"{name}_on_{other}_error": value for other, value in zip(names, link, strict=False)}
    return params


def textbook(slopes, covariance, errors, output):
    """The transitory part of each error, and the response of the level of output to the errors at each horizon."""
    multiplier = np.linalg.inv(np.eye(len(covariance)) - slopes.sum(0))
    impact = np.linalg.solve(multiplier, np.linalg.cholesky(multiplier @ covariance @ multiplier.T))
    transitory = impact[:, output + 1 :]
    parts = (transitory @ np.linalg.solve(impact, errors.T)[output + 1 :]).T
    return parts, ma_rep(slopes, 4000).cumsum(0)[:, output], transitory


def accumulate(parts, responses):
    return [np.sum(responses[: t + 1] * parts[t::-1]) for t in range(len(parts))]


def assert_decomposes(fit, slopes, covariance, errors, output):
    assert_allclose(fit.loglik, multivariate_normal(cov=covariance).logpdf(errors).sum(), rtol=0, atol=1e-8)
    parts, responses, transitory = textbook(slopes, covariance, errors, output)
    # All that is unknown is the shocks from before the sample.
    unknown = ((responses @ transitory) ** 2).sum(1)[::-1].cumsum()[::-1][1 : len(errors) + 1]
    for kind in ("filtered", "smoothed"):
        gap = fit.bands("naive").series("gap", kind)
        assert_allclose(gap["estimate"], accumulate(parts, responses), rtol=0, atol=1e-8)
        assert_allclose(gap["se"] ** 2, unknown, rtol=0, atol=1e-8)


def centred(series):
    return series - series["1965Q1":].mean()


def original_var(data):
    found = VAR(np.column_stack([logs(data, "output").diff(), centred(data["unemployment"])])[-98:]).fit(2)
    return found, parameters(["output", "unemployment"], found.intercept, found.coefs, found.sigma_u_mle)


@pytest.mark.parametrize("size", [2, 3, 5])
def test_identification_is_the_cholesky_factor_of_the_long_run_covariance(size):
    random = np.random.default_rng(size)
    for _ in range(20):
        total, root = random.normal(0, 0.5, (size, size)), random.normal(size=(size, 2 * size))
        total[0, 0] = 1.0  # a zero pivot
        multiplier = np.linalg.inv(np.eye(size) - total)
        impact, long_run = matrices(total, root @ root.T)
        assert_allclose(impact @ impact.T, root @ root.T, atol=1e-9)
        assert_allclose(long_run, np.linalg.cholesky(multiplier @ root @ root.T @ multiplier.T), rtol=1e-6, atol=1e-8)
        assert_allclose(multiplier @ impact, long_run, atol=1e-8)


def test_maximum_likelihood_is_least_squares(economy, fit_economy):
    fit, (found, expected) = fit_economy("blanchard-quah"), original_var(economy)
    assert fit.converged
    assert not fit.warnings
    assert_allclose(fit.params, pd.Series(expected)[fit.params.index], atol=1e-5)
    assert_allclose(fit.loglik, found.llf, rtol=0, atol=1e-8)


def test_blanchard_quah_gap_sums_the_demand_shocks(economy, fit_economy):
    found, params = original_var(economy)
    assert_decomposes(fit_economy("blanchard-quah", fixed=params), found.coefs, found.sigma_u_mle, found.resid, 0)


def test_an_explosive_estimate_is_reported_and_still_has_a_gap(economy, fit_economy):
    economy["unemployment"] += 0.2 * 1.04 ** np.arange(len(economy))
    fit, (found, _) = fit_economy("blanchard-quah"), original_var(economy)
    root = 1 / np.abs(found.roots).min()
    assert root > 1
    assert fit.converged
    assert_allclose(fit.loglik, found.llf, rtol=0, atol=1e-8)
    assert any(f"root is {root:.3f}" in warning and "shrunk" in warning for warning in fit.warnings)
    shrunk = found.coefs * (0.9999 / root) ** np.array([1, 2])[:, None, None]
    parts, responses, _ = textbook(shrunk, found.sigma_u_mle, found.resid, 0)
    assert_allclose(fit.states()["gap"], accumulate(parts, responses), atol=0.02)


@pytest.mark.slow
def test_mitchells_form_leaves_out_the_inflation_and_supply_shocks(economy, fit_economy):
    series = [4 * logs(economy, "prices").diff().diff(), logs(economy, "output").diff(), economy["unemployment"].diff()]
    found = VAR(np.column_stack(series)[-97:]).fit(1)
    params = parameters(["inflation", "output", "unemployment"], found.intercept, found.coefs, found.sigma_u_mle)
    fit = fit_economy("blanchard-quah", options={"form": "mitchell", "lags": 1}, fixed=params)
    assert_decomposes(fit, found.coefs, found.sigma_u_mle, found.resid, 1)


def test_kpsw_gap_is_that_of_the_error_correction_model(economy, fit_economy):
    names = ["output", "consumption", "investment"]
    levels = pd.concat([logs(economy, name) for name in names], axis=1)
    vectors = np.array([[-1, 1, 0], [-1, 0, 1]])
    ratios, growth = centred(levels @ vectors.T).to_numpy(), levels.diff().to_numpy()
    regressors = np.column_stack([np.ones(96), ratios[-97:-1], growth[-97:-1]])
    estimate = np.linalg.lstsq(regressors, growth[-96:])[0]
    errors, pull, inertia = growth[-96:] - regressors @ estimate, estimate[1:3].T @ vectors, estimate[3:].T
    covariance = errors.T @ errors / 96
    responses = ma_rep(np.array([np.eye(3) + pull + inertia, -inertia]), 5000)[:, 0]
    permanent = np.outer(errors @ responses[-1], covariance @ responses[-1])
    parts = errors - permanent / (responses[-1] @ covariance @ responses[-1])

    series = np.column_stack([growth[:, 0], ratios])
    regressors = np.column_stack([np.ones(96), series[-97:-1], ratios[-98:-2]])
    estimate = np.linalg.lstsq(regressors, series[-96:])[0]
    slopes = np.array([estimate[1:4].T, np.pad(estimate[4:].T, [(0, 0), (1, 0)])])
    fit = fit_economy(
        "kpsw", fixed=parameters(names, estimate[0], slopes, np.cov((series[-96:] - regressors @ estimate).T, ddof=0))
    )
    assert_allclose(fit.loglik, multivariate_normal(cov=covariance).logpdf(errors).sum(), rtol=0, atol=1e-8)
    assert_allclose(fit.states()["gap"], accumulate(parts, responses), rtol=0, atol=1e-7)


@pytest.mark.slow
def test_shocks_are_identified_anew_after_a_variance_break(economy, fit_economy):
    found, params = original_var(economy)
    fit = fit_economy("blanchard-quah", breaks={"output": "1980Q1"}, fixed=params | {"sd_output_1980Q1": 0.3})
    root = np.linalg.cholesky(found.sigma_u_mle) * [0.3 / params["sd_output"], 1]
    before, responses, _ = textbook(found.coefs, found.sigma_u_mle, found.resid[:60], 0)
    after = textbook(found.coefs, root @ root.T, found.resid[60:], 0)[0]
    assert_allclose(fit.states()["gap"], accumulate(np.vstack([before, after]), responses), rtol=0, atol=1e-8)


@pytest.mark.slow
def test_an_outlier_stays_out_of_the_gap_and_a_warning_says_so(economy, fit_economy):
    found, params = original_var(economy)
    params |= {"sd_output_growth_outlier": 1e4, "sd_unemployment_outlier": 1e4}
    fit = fit_economy("blanchard-quah", outliers=["1980Q2"], fixed=params)
    errors = np.where((fit.periods == "1980Q2")[:, None], 0, found.resid)
    parts, responses, _ = textbook(found.coefs, found.sigma_u_mle, errors, 0)
    assert_allclose(fit.states()["gap"], accumulate(parts, responses), atol=1e-5)
    assert any("gap leaves out" in warning for warning in fit.warnings)


@pytest.mark.slow
def test_canada_has_the_matrices_that_r_gives(shared):
    folder = shared / "reference" / "blanchard_quah_canada"
    data, expected = pd.read_csv(folder / "data.csv", index_col=0), json.loads((folder / "expected.json").read_text())
    names = ["output", "prod", "rw", "U"]

    @bg.model
    def canada(m):
        series = {name: m.observed(column, demean=True) for name, column in zip(names, data, strict=True)}
        structural_var(m, series, dict.fromkeys(names, 2))

    params = bg.fit(canada, data, start="1980Q3", starts=1).params
    total = [[params[f"{row}_on_{column}1"] + params[f"{row}_on_{column}2"] for column in names] for row in names]
    links = [[params[f"{row}_on_{column}_error"] for column in names[:i]] for i, row in enumerate(names)]
    # R divides by the degrees of freedom, and maximum likelihood by the number of periods.
    shocks = identify(total, links, [params[f"sd_{name}"] * np.sqrt(82 / 73) for name in names])
    assert_allclose(np.transpose([each.impact for each in shocks]), expected["peer"]["impact"], atol=1e-5)
    assert_allclose(
        np.transpose([each.long_run for each in shocks]), expected["peer"]["long_run"], rtol=1e-4, atol=1e-4
    )


@pytest.mark.parametrize(("options", "message"), [({"lags": 0}, "from 1 to 16"), ({"form": "mitchel"}, "mitchell")])
def test_a_bad_option_is_named(options, message):
    with pytest.raises(OptionError, match=message):
        bg.fit("blanchard-quah", options=options)


def test_the_gap_equations_do_not_shrink_the_priors(fit_economy):
    fit = fit_economy("blanchard-quah")
    problem = fit._problem
    assert problem.space.scale[problem.layout.parameters.index("unemployment_on_unemployment1")] == pytest.approx(1)
    assert problem.space.scale[problem.layout.parameters.index("output_on_unemployment1")] > 2
