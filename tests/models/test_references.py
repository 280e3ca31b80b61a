"""Published and independently computed results, through the public interface."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bayesgap as bg

LOG_2PI = np.log(2 * np.pi)
EURO_AREA = {"start": "1977Q1", "end": "2000Q4"}


def test_kuttner_on_the_euro_area(shared):
    data = bg.read(shared / "data/ea_awm_update18.csv")
    fit = bg.fit("kuttner", data, series={"output": "real_gdp", "prices": "hicp"}, **EURO_AREA)
    expected = {"phi1": 1.870, "phi2": -0.897, "drift": 0.548, "sd_potential": 0.459, "sd_gap": 0.110, "beta": 0.081}
    expected |= {"sd_inflation": 0.263, "gamma1": -0.475, "gamma2": -0.619, "gamma3": -0.309}
    assert fit.converged
    assert_allclose(fit.loglik, -80.655, atol=5e-4)
    assert_allclose(fit.params[list(expected)], list(expected.values()), atol=6e-4)


def test_runstler_with_a_series_that_starts_late(shared):
    data = bg.read(shared / "data/ea_awm_update18.csv", shared / "data/ea_capacity_utilisation.csv")
    fit = bg.fit("runstler", data, series={"output": "real_gdp", "capacity": "capacity_utilisation"}, **EURO_AREA)
    assert_allclose([fit.loglik, *fit.params[["phi1", "phi2", "beta"]]], [-120.357, 1.721, -0.792, 2.334], atol=6e-4)
    assert any("'capacity' enters the likelihood from 1985Q1" in text for text in fit.warnings)


def test_watson_finds_the_better_of_two_optima(shared):
    fit = bg.fit("watson", bg.read(shared / "data/ea_awm_update18.csv"), series={"output": "real_gdp"}, end="2010Q4")
    assert_allclose(fit.loglik, -143.764, atol=5e-4)
    assert np.isclose(fit.optima["loglik"], -164.0, atol=0.05).any()


@pytest.mark.slow
def test_clark_okun_tracks_the_cbo_gap_with_and_without_the_pandemic(shared):
    data = bg.read(shared / "data/us_quarterly.csv")
    series = {"output": "real_gdp", "unemployment": "unemployment_rate"}
    cbo = 100 * np.log(data["real_gdp"] / data["cbo_potential_gdp"])
    before = bg.fit("clark-okun", data, series=series, start="1949Q1", end="2019Q4")
    assert_allclose(before.params[["phi1", "phi2"]], [1.565, -0.614], atol=6e-4)
    assert_allclose(before.states()["gap"].corr(cbo), 0.87, atol=0.005)

    after = bg.fit("clark-okun", data, series=series, start="1949Q1")
    gap = after.states()["gap"]
    assert any("pandemic" in text for text in after.warnings)
    assert gap[:"2019Q4"].corr(cbo) >= 0.85
    assert -13 < gap["2020Q2"] < -5
    assert (gap - before.states()["gap"])[:"2015Q4"].abs().max() < 0.75


@pytest.mark.slow
def test_the_default_tracks_the_cbo_gap_and_shows_the_collapse_of_2020(shared):
    data = bg.read(shared / "data/us_quarterly.csv")
    gap = bg.fit(data=data, series={"output": "real_gdp", "unemployment": "unemployment_rate"}).states()["gap"]
    assert gap.corr(100 * np.log(data["real_gdp"] / data["cbo_potential_gdp"])) >= 0.85
    assert -13 < gap["2020Q2"] < -5


def test_nile(reference):
    data, expected, table = reference("nile")
    variances = [expected["published"][name] for name in ("var_irregular", "var_level")]
    assert_allclose(bg.fit("local-level", data[["flow"]]).params ** 2, variances, rtol=2e-4)
    fixed = dict(zip(["sd_noise", "sd_level"], np.sqrt(variances), strict=True))
    for suffix in ("_missing", ""):
        fit = bg.fit("local-level", data[f"flow{suffix}"], fixed=fixed)
        assert_allclose(fit.loglik, expected["computed"][f"loglik{suffix}"], atol=1e-8)
        for kind in ("filtered", "smoothed"):
            found = fit.bands("naive").series(kind=kind)
            assert_allclose(found["estimate"], table[f"{kind}{suffix}"], rtol=1e-10)
            assert_allclose(found["se"] ** 2, table[f"{kind}_var{suffix}"], rtol=1e-9)
    found = fit.diagnostics(lags=9)["series"][
        ["skewness", "kurtosis", "jarque_bera", "heteroskedasticity", "ljung_box"]
    ]
    assert_allclose(found, list(expected["computed"]["diagnostics"].values()), rtol=1e-8)


def clark_params(peer):
    """The reference works in logs and fractions, the catalogue in percent."""
    names = {"sd_trend": "sd_potential", "sd_cycle": "sd_gap", "sd_natural_rate": "sd_nairu"}
    names["sd_unemployment_noise"] = "sd_unemployment"
    return {names.get(name, name): value * (100 if name.startswith("sd") else 1) for name, value in peer.items()}


@pytest.mark.parametrize(
    ("case", "model", "options", "diffuse"),
    [("clark1987", "clark", {}, 2), ("clark1989", "clark-okun", {"okun_lags": 2}, 3)],
)
def test_clark(case, model, options, diffuse, reference):
    data, expected, table = reference(case)
    data = data.rename(columns={"gdp": "output"}).drop(columns="unemployment", errors="ignore")
    data = data.rename(columns={"unemployment_pct": "unemployment"})
    fit = bg.fit(model, data, options=options, fixed=clark_params(expected["peer"]["params"]))
    rescaled = fit.loglik + (fit.observed.size - diffuse) * np.log(100)
    assert_allclose(rescaled, expected["computed"]["exact_diffuse_loglik"], atol=1e-6)
    bands = fit.bands("naive")
    assert_allclose(
        bands.series(kind="filtered")["estimate"] / 100, table["computed_diffuse_filtered_cycle"], atol=1e-8
    )
    assert_allclose(bands.series()["estimate"] / 100, table["computed_diffuse_smoothed_cycle"], atol=1e-8)
    assert_allclose((bands.series()["se"] / 100) ** 2, table["computed_diffuse_smoothed_cycle_var"], rtol=1e-6)


def test_clark_with_the_large_finite_start_of_kim_and_nelson(reference):
    data, expected, table = reference("clark1987")
    peer = expected["peer"]["params"]
    transition = np.array([[1, 0, 0, 1], [0, peer["phi1"], peer["phi2"], 0], [0, 1, 0, 0], [0, 0, 0, 1]])
    shocks = np.diag([peer["sd_trend"], peer["sd_cycle"], 0, peer["sd_drift"]]) ** 2

    @bg.model
    def kim_nelson(m):
        states = [m.state(name) for name in ("trend", "cycle", "earlier_cycle", "drift")]
        m.matrices(
            [m.observed("log_gdp")], states, design=[[1, 1, 0, 0]], transition=transition, state_cov=shocks.tolist()
        )
        m.start(states, np.zeros(4), 100 * transition @ transition.T + shocks)

    fit = bg.fit(kim_nelson, data)
    burn = bg.fit(kim_nelson, data, end=fit.periods[expected["peer"]["burn"] - 1])
    assert_allclose(fit.loglik - burn.loglik, expected["peer"]["loglik"], atol=1e-5)
    assert_allclose(fit.states("filtered")["cycle"][20:], table["peer_filtered_cycle"][20:], atol=5e-5)


@pytest.mark.parametrize(("model", "key"), [("morley-nelson-zivot", "uc_ur"), ("watson", "uc_0")])
def test_morley_nelson_zivot(model, key, reference):
    data, expected, table = reference("mnz2003")
    fit, computed = bg.fit(model, data, series={"output": "gdp"}), expected["computed"][key]
    found = fit.params.rename({"sd_potential": "sd_trend", "sd_gap": "sd_cycle"})
    found["cov_trend_cycle"] = found.get("corr_potential_gap", 0) * found["sd_trend"] * found["sd_cycle"]
    assert_allclose(fit.loglik, computed["loglik_with_diffuse_constant"], atol=1e-5)
    assert_allclose(found[list(computed["mle"])], list(computed["mle"].values()), atol=1e-3)
    for kind in ("filtered", "smoothed"):
        assert_allclose(fit.states(kind)["gap"], table[f"{key}_{kind}_cycle"], atol=5e-3)


KFAS = ["common_level", "common_level_restricted", "dfm", "local_linear_trend", "local_linear_trend_missing"]
KFAS += ["var1", "var1_measurement_error", "var1_missing", "var1_mixed"]


@pytest.mark.parametrize("case", KFAS)
def test_kfas(case, reference):
    data, expected, table = reference(f"kfas_{case}")
    system = expected["system"]
    size = len(system["T"])

    @bg.model
    def from_matrices(m):
        states = [m.state(f"x{number}") for number in range(size)]
        matrices = {"design": "Z", "obs_cov": "H", "transition": "T", "selection": "R", "state_cov": "Q"}
        m.matrices([m.observed(name) for name in data], states, **{name: system[key] for name, key in matrices.items()})
        for number, state in enumerate(states):
            if system["P1inf"][number][number]:
                m.diffuse(state)
            else:
                m.start([state], [system["a1"][number]], [[system["P1"][number][number]]])

    fit = bg.fit(from_matrices, data.set_axis(pd.period_range("1960Q1", periods=len(data), freq="Q")), start="1960Q1")
    constants = 0.5 * LOG_2PI * expected["peer"]["n_diffuse_observations"]
    assert_allclose(fit.loglik + constants, expected["peer"]["loglik"], atol=1e-9)
    for kind in ("filtered", "smoothed"):
        found, wanted = fit.states(kind).to_numpy(), table.filter(regex=rf"{kind}_\d$").to_numpy()
        assert not np.isnan(found[(expected["computed"]["diffuse_periods"] - 1) * (kind == "filtered") :]).any()
        assert_allclose(found[~np.isnan(found)], wanted[~np.isnan(found)], atol=1e-9)
    if "smoothed_cov_11" in table:
        assert_allclose(fit.bands("naive").series("x0")["se"] ** 2, table["smoothed_cov_11"], atol=1e-9)
