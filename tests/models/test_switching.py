"""Switching models as users fit them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bayesgap as bg
from bayesgap.catalogue.lookup import find_model
from bayesgap.language.chain import in_order, transition_matrix
from bayesgap.language.layout import lay_out
from bayesgap.language.specification import Specification
from tests.models.test_catalogue import KUTTNER

STAYS = {"stay_low": 0.6, "stay_high": 0.95}


@pytest.mark.slow
def test_the_euro_area_has_three_spells_of_low_growth(shared):
    data = bg.read(shared / "data/ea_awm_update18.csv")
    fit = bg.fit("watson", data, series={"output": "real_gdp"}, end="2010Q4", switching="drift")
    assert_allclose(fit.loglik, -128.83, atol=0.005)
    assert_allclose(fit.params[["drift_low", "drift_high", *STAYS]], [-0.85, 0.70, 0.44, 0.95], atol=0.006)
    assert_allclose(fit.optima["loglik"][1], -129.9, atol=0.05)
    assert any("rival optimum" in text for text in fit.warnings)
    low = fit.regimes().query("smoothed > 0.9").index.astype(str)
    assert list(low) == ["1974Q4", "1975Q1", "1992Q2", "1992Q3", "1992Q4", "1993Q1", "2008Q4", "2009Q1"]


def test_identical_regimes_give_the_linear_model_with_its_lags_and_forecasts(fit_economy):
    params = {name: value for name, value in KUTTNER.items() if name != "drift"} | STAYS
    switching = fit_economy("kuttner", switching="drift", fixed=params | {"drift_low": 0.8, "drift_high": 0.8})
    linear = fit_economy("kuttner", fixed=KUTTNER)
    assert_allclose(switching.loglik, linear.loglik, rtol=1e-12)
    assert_allclose(switching.residuals, linear.residuals, atol=1e-9)
    found, expected = (fit.bands("naive", horizon=8).to_frame()[["estimate", "se"]] for fit in (switching, linear))
    assert_allclose(found, expected, atol=1e-8)


def test_simulated_samples_have_the_chains_mean_growth_and_standard_errors(fit_economy):
    params = {"phi1": 1.2, "phi2": -0.4, "sd_gap": 0.2, "sd_potential": 0.3, "drift_low": -1.0, "drift_high": 0.8}
    fit = fit_economy("watson", switching="drift", fixed=params | STAYS)
    samples = fit.simulate(400)["output"].unstack().to_numpy()
    assert_allclose(np.diff(samples).mean(), 0.8 - 1.8 / 9, atol=0.02)
    again = [
        bg.fit("watson", np.exp(fit.observed.assign(output=row) / 100), switching="drift", fixed=fit.params)
        for row in samples[:10]
    ]
    errors = np.concatenate([each.residuals["output"].dropna() for each in again])
    assert abs(errors.mean()) < 0.1 and abs(errors.std() - 1) < 0.1


@pytest.mark.slow
def test_no_richer_model_ends_below_one_nested_in_it(fit_economy):
    fits = [fit_economy("watson", switching=switching) for switching in (None, "drift", "drift+variance")]
    assert (np.diff([fit.loglik for fit in fits]) > -1e-6).all()
    assert (fits[1].bootstrap(draws=30).params.eval("drift_low <= drift_high")).all()


def test_ordering_three_regimes_keeps_the_chain():
    layout = lay_out(Specification(find_model("watson"), 4, switching=("drift", "sd_potential"), regimes=3))
    values = dict(zip(layout.parameters, np.random.default_rng(0).uniform(0.1, 0.9, 15), strict=True))
    values |= {"drift_low": 3.0, "drift_middle": 1.0, "drift_high": 2.0}
    ordered = dict(zip(values, in_order(layout.record.parameters, 3, np.array(list(values.values()))), strict=True))
    assert [ordered[f"drift_{name}"] for name in ("low", "middle", "high")] == [1, 2, 3]
    assert ordered["sd_potential_high"] == values["sd_potential_low"]
    assert_allclose(transition_matrix(3, ordered, np), transition_matrix(3, values, np)[np.ix_([1, 2, 0], [1, 2, 0])])


def test_a_parameter_that_the_model_lacks_cannot_switch(fit_economy):
    with pytest.raises(bg.OptionError, match="no parameter 'drift'"):
        fit_economy("clark", switching="drift")
