import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import stats

from bayesgap.evaluation import mincer_zarnowitz, pesaran_timmermann


def test_pesaran_timmermann_reference(reference):
    data, expected = reference("pesaran_timmermann")
    statistic = pesaran_timmermann(data["actual"], data["forecast"]).statistic
    # statsmodels has the same rule for zeros, but drops the 1/n² term of the variance.
    assert statistic * np.sqrt(249 / 250) == approx(expected["computed"]["statsmodels_statistic"])
    # The R package has that term, but counts the one zero as a miss: 125 hits, not 126.
    p, q = (data > 0).mean()
    by_chance = 250 * (p * q + (1 - p) * (1 - q))
    assert statistic * (125 - by_chance) / (126 - by_chance) == approx(expected["peer"]["statistic"], abs=5e-5)


def test_pesaran_timmermann_equals_the_published_formula(rng):
    forecast = rng.normal(0.4, 1, 60)
    outcome = forecast + rng.normal(0, 3, 60)
    n, p, q = 60, np.mean(outcome > 0), np.mean(forecast > 0)
    chance = p * q + (1 - p) * (1 - q)
    estimation = (2 * p - 1) ** 2 * q * (1 - q) + (2 * q - 1) ** 2 * p * (1 - p) + 4 * p * q * (1 - p) * (1 - q) / n
    statistic = (np.mean(outcome * forecast > 0) - chance) / np.sqrt((chance * (1 - chance) - estimation) / n)
    result = pesaran_timmermann(outcome, forecast)
    assert [result.statistic, result.p_value] == approx([statistic, stats.norm.sf(statistic)])


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_mincer_zarnowitz_equals_statsmodels_in_any_units(scale, ar1):
    forecast = 1 + ar1(0.8, 100)
    outcome = 0.9 * forecast + ar1(0.5, 100)
    fit = sm.OLS(outcome, sm.add_constant(forecast)).fit(cov_type="HAC", cov_kwds={"maxlags": 4})
    expected = fit.f_test("const = 0, x1 = 1")
    result = mincer_zarnowitz(scale * outcome, scale * forecast)
    assert [result.statistic, result.p_value] == approx([expected.fvalue, expected.pvalue])


def test_degenerate_forecasts_have_a_reason(rng):
    outcome = rng.standard_normal(20)
    assert "fits exactly" in mincer_zarnowitz(outcome, 2 * outcome).reason
    assert "does not vary" in mincer_zarnowitz(outcome, np.zeros(20)).reason
    assert "never changes sign" in pesaran_timmermann(outcome, np.ones(20)).reason
