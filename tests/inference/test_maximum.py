"""Maximum likelihood: optima, standard errors, restrictions, units, and what gets reported."""

import jax
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from statsmodels.tools.numdiff import approx_fprime, approx_hess3

import bayesgap as bg
from bayesgap.inference import maximum
from bayesgap.inference.space import autoregression, partial_autocorrelations
from tests.oracle import statsmodels_results


def watson_terms(output, params):
    phi1, phi2, sd_gap, drift, sd_potential = params
    matrices = {"design": [[1, 1, 0]], "transition": [[1, 0, 0], [0, phi1, phi2], [0, 1, 0]]}
    matrices |= {"state_intercept": [drift, 0, 0], "state_cov": np.diag([sd_potential, sd_gap, 0]) ** 2}
    return statsmodels_results(output, diffuse=[0], **matrices).llf_obs


def test_the_estimate_and_its_standard_errors_are_those_of_statsmodels_likelihood(fit_economy):
    fit = fit_economy("watson")
    params, output = fit.params.to_numpy(), fit.observed["output"]
    total = lambda at: watson_terms(output, at).sum()  # noqa: E731
    assert fit.converged
    assert (
        -minimize(lambda at: -total(at), params, method="Nelder-Mead", options={"maxfev": 200}).fun < fit.loglik + 1e-7
    )

    information = -approx_hess3(params, total, epsilon=1e-4)
    scores = approx_fprime(params, lambda at: watson_terms(output, at), centered=True)
    inverse, outer = np.linalg.inv(information), scores.T @ scores
    for kind, expected in {
        "hessian": inverse,
        "opg": np.linalg.inv(outer),
        "sandwich": inverse @ outer @ inverse,
    }.items():
        assert_allclose(fit.standard_errors(kind), np.sqrt(expected.diagonal()), rtol=2e-3)


def test_fixed_and_bounded_parameters_need_no_new_compilation(fit_economy, compilations):
    free = fit_economy("watson")
    compilations.clear()
    fixed = fit_economy("watson", fixed={"phi2": -0.3})
    assert fixed.params["phi2"] == -0.3 and np.isnan(fixed.standard_errors()["phi2"])
    assert fixed.loglik < free.loglik
    assert_allclose(fit_economy("watson", fixed={"phi2": free.params["phi2"]}).params, free.params, atol=1e-4)

    floor = free.params["sd_gap"] + 0.2
    bounded = fit_economy("watson", bounds={"sd_gap": (floor, None)})
    assert_allclose(bounded.params["sd_gap"], floor, rtol=1e-6)
    assert_allclose(bounded.loglik, fit_economy("watson", fixed={"sd_gap": floor}).loglik, atol=1e-6)
    assert any("sd_gap is estimated at its boundary" in text for text in bounded.warnings)
    assert not compilations


@pytest.mark.parametrize("factor", [1e6, 1e-6])
def test_the_units_of_output_do_not_matter(factor, economy, fit_economy):
    scaled = fit_economy("watson", economy.assign(output=factor * economy["output"]))
    assert_allclose(scaled.states()["gap"], fit_economy("watson").states()["gap"], atol=1e-4)


@bg.model
def trend_and_factor(m):
    trend, cycle = m.state("trend"), m.state("cycle")
    m.equation(m.observed("a"), trend + cycle)
    m.equation(trend, trend[-1] + m.real("drift") + m.shock("trend"))
    m.equation(cycle, m.stationary("phi") * cycle[-1] + m.shock("cycle"))
    m.equation(
        m.observed("b"), m.real("mean") + m.real("loading") * cycle + m.shock("b", sd=m.real("var", lower=0) ** 0.5)
    )


@pytest.mark.parametrize(("first", "second"), [(1e6, 1e6), (1e-6, 1e-6), (1e6, 1e-6)])
def test_a_custom_model_follows_the_units_of_its_data(first, second, economy, fit_economy):
    data = pd.DataFrame({"a": 100 * np.log(economy["output"]), "b": economy["capacity"]})
    plain, scaled = fit_economy(trend_and_factor, data), fit_economy(trend_and_factor, data * [first, second])
    factors = [first, first, 1, first, second, second / first, second**2]
    assert_allclose(scaled.table() / np.array(factors)[:, None], plain.table(), rtol=1e-3)
    assert_allclose(scaled.bands("naive").series("cycle") / first, plain.bands("naive").series("cycle"), atol=1e-3)


def test_a_variance_at_zero_is_flagged(economy, fit_economy):
    noise = pd.Series(np.random.default_rng(3).normal(size=len(economy)), economy.index).diff().fillna(0)
    fit = fit_economy("local-level", noise)
    assert fit.params["sd_level"] < 1e-5 and np.isnan(fit.table().loc["sd_level", "se"])
    assert_allclose(fit.params["sd_noise"], fit.observed["series"].std(), rtol=1e-5)
    assert any("sd_level is estimated at its boundary of 0" in text for text in fit.warnings)


def test_parameters_that_the_data_cannot_tell_apart_are_named(economy, fit_economy):
    @bg.model
    def twice(m):
        level = m.state("level")
        m.equation(m.observed("unemployment"), level)
        m.equation(level, level[-1] + m.real("first") + m.real("second") + m.shock("level"))

    fit = fit_economy(twice)
    assert any("do not determine first, second" in text for text in fit.warnings)
    with pytest.raises(bg.EstimationError, match="singular or indefinite"):
        fit.bands("hamilton")
    assert set(fit.compare(["naive", "ansley-kohn"]).refused) == {"ansley-kohn"}


def test_an_arch_coefficient_is_estimated():
    random, noise = np.random.default_rng(0), [0.0]
    for _ in range(160):
        noise.append(random.normal() * (0.4 + 0.6 * noise[-1] ** 2) ** 0.5)
    values = 0.3 * random.normal(size=160).cumsum() + noise[1:]

    def deviance(params):
        sd_noise, sd_level, arch = params
        level, variance, own, total = values[0], *[sd_noise**2 / (1 - arch)] * 2, 0.0
        for value in values[1:]:
            error, spread = value - level, variance + sd_level**2 + own
            total += np.log(spread) + error**2 / spread
            level, variance, own = value - own / spread * error, own * (1 - own / spread), sd_noise**2 + arch * error**2
        return total

    expected = minimize(deviance, [1.0, 0.3, 0.2], bounds=[(0.01, 3), (0.01, 3), (0, 0.9)]).x
    series = pd.Series(values, pd.period_range("1980Q1", periods=160, freq="Q"))
    assert expected[2] > 0.1
    assert_allclose(bg.fit("local-level", series, options={"arch": True}, starts=4).params, expected, atol=2e-3)


@pytest.mark.parametrize("unit", [1.0, 1e4])
def test_parameters_that_only_set_the_start_are_estimated(unit):
    @bg.model
    def constant_level(m):
        level = m.state("level")
        m.equation(m.observed("series"), level + m.shock("noise"))
        m.equation(level, level[-1])
        m.start([level], [m.real("mean")], [[m.sd("start") ** 2]])

    values = unit * np.random.default_rng(0).normal(50, 2, 40)
    series = pd.Series(values, pd.period_range("1980Q1", periods=40, freq="Q"))
    fit = bg.fit(constant_level, series, fixed={"sd_start": 0.0}, starts=2)
    assert_allclose(fit.params[["mean", "sd_noise"]], [values.mean(), values.std()], rtol=1e-5)
    # The sample's mean has the variance sd_start² + sd_noise² / 40.
    fit = bg.fit(constant_level, series, fixed={"mean": 45 * unit, "sd_noise": 2 * unit}, starts=2)
    assert_allclose(fit.params["sd_start"] ** 2, (values.mean() - 45 * unit) ** 2 - unit**2 / 10, rtol=1e-4)


def test_a_large_model_on_a_short_sample_is_least_squares_with_a_warning(economy):
    data = economy.iloc[:32]
    fit = bg.fit("blanchard-quah", data, options={"lags": 4}, starts=1)
    growth, rate = 100 * np.log(data["output"]).diff(), data["unemployment"]
    rows = pd.concat([growth, *(each.shift(lag) for each in (growth, rate) for lag in range(1, 5))], axis=1).dropna()
    slopes = np.linalg.lstsq(np.c_[rows.iloc[:, 1:], np.ones(len(rows))], rows.iloc[:, 0])[0][:-1]
    assert_allclose(fit.params.filter(regex=r"^output_on_"), slopes, atol=1e-4)
    assert "only 54 values, and the model 21 parameters" in " ".join(fit.warnings)
    with pytest.raises(bg.DataError, match="too short"):
        bg.fit("blanchard-quah", data.iloc[:28], options={"lags": 4})


def test_rival_optima_are_named_and_the_best_is_returned(economy, fit_economy):
    rivals = 0
    for output in fit_economy("watson").simulate(12)["output"].unstack().to_numpy():
        fit = bg.fit("watson", pd.Series(np.exp(output / 100), economy.index[-96:], name="output"))
        behind = fit.loglik - fit.optima["loglik"][1:]
        assert (behind > 0).all()
        assert sum("rival optimum" in text for text in fit.warnings) == (behind < 2).sum()
        rivals += (behind < 2).sum()
    assert rivals


def test_the_public_likelihood_under_a_users_own_transformations(economy, fit_economy, float64):
    economy.loc["1970Q1", "output"] = np.nan
    function = bg.likelihood("watson", economy, start="1965Q1")
    params = np.array([1.3, -0.5, 0.6, 0.7, 0.5])
    total = lambda at: watson_terms(function.observed, at).sum()  # noqa: E731
    assert_allclose(function(dict(zip(function.names, params, strict=True))), total(params), atol=1e-9)
    gradients = jax.jit(jax.vmap(jax.grad(function)))(np.array([params, 0.9 * params]))
    assert_allclose(gradients, [approx_fprime(at, total, centered=True) for at in (params, 0.9 * params)], rtol=1e-5)
    assert np.isnan(function([1.6, -0.5, 0.6, 0.7, 0.5]))


def test_a_long_sample_as_a_constant_in_a_users_jit(float64):
    """XLA treats large constants apart, and JAX 0.10 would abort the process on one."""
    walk = np.random.default_rng(0).normal(size=1500).cumsum()
    likelihood = bg.likelihood("local-level", pd.Series(walk, pd.period_range("1600Q1", periods=1500, freq="Q")))
    rows = np.array([[0.3, 1.0], [0.5, 0.8]])
    values, slopes = jax.jit(lambda rows: jax.lax.map(jax.value_and_grad(likelihood), rows))(rows)
    assert_allclose(values, jax.jit(lambda: [likelihood(row) for row in rows])(), rtol=1e-12)
    step = np.array([1e-6, 0])
    assert_allclose(slopes[0, 0], (likelihood(rows[0] + step) - likelihood(rows[0] - step)) / 2e-6, rtol=1e-5)
    assert_allclose(jax.jit(jax.hessian(likelihood))(rows[0]), jax.jacrev(jax.grad(likelihood))(rows[0]), rtol=1e-8)


def test_float32_input_in_32_bit_mode_gives_the_float64_answer(economy, fit_economy):
    assert jax.numpy.ones(2).dtype == np.float32
    narrow = economy.astype(np.float32)
    fit = fit_economy("watson", narrow)
    assert_allclose(
        fit.loglik, watson_terms(100 * np.log(narrow["output"][-96:].astype(float)), fit.params).sum(), atol=1e-9
    )
    assert_allclose(jax.jit(fit.likelihood)(fit.params.to_numpy(np.float32)), fit.loglik, rtol=1e-6)
    assert jax.numpy.ones(2).dtype == np.float32


def test_partial_autocorrelations_and_stationary_coefficients_map_both_ways():
    for partials in np.random.default_rng(0).uniform(-0.99, 0.99, (50, 4)):
        coefficients = np.array(autoregression(list(partials)))
        assert np.abs(np.roots([1, *-coefficients])).max() < 1
        assert_allclose(partial_autocorrelations(coefficients), partials, atol=1e-9)


def test_a_search_that_does_not_converge_gives_way_to_one_that_did(fit_economy, monkeypatch):
    expected, run = fit_economy("watson"), maximum.Optimiser.run

    def best_never_settles(*arguments):
        found = run(*arguments)
        return found._replace(converged=found.converged & (found.loglik < expected.loglik - 0.1))

    monkeypatch.setattr(maximum.Optimiser, "run", best_never_settles)
    fit = fit_economy("watson")
    assert fit.converged and "The best search did not converge" in fit.warnings[0]
    assert_allclose(fit.loglik, expected.optima["loglik"][1], atol=1e-4)


def test_a_gap_with_very_long_swings_is_called_doubtful(fit_economy):
    def warnings(phi1):
        return fit_economy("watson", fixed={"phi1": phi1, "phi2": -0.6}).warnings

    assert any("swings last 20 years" in text for text in warnings(1.595))
    assert not any("swings" in text for text in warnings(1.5))
