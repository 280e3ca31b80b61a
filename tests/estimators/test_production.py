"""The production function: against the Commission's and RGAP's results, and on a simulated economy."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.filters.hp_filter import hpfilter
from typer.testing import CliRunner

import bayesgap as bg
from bayesgap.commands.app import app
from bayesgap.estimators.production.factors import Factors
from bayesgap.estimators.production.model import ProductionModel
from bayesgap.estimators.production.models import nawru_trend
from bayesgap.estimators.production.options import TfpOptions, TrendRule, WageRegressor
from bayesgap.estimators.production.potential import Potential
from bayesgap.estimators.production.trends import FilteredTrend, extended
from bayesgap.preparation.settings import Settings
from bayesgap.results.analysis import prepare
from benchmarks.production_coverage import economy as simulated

COUNTRIES = ["de", *(pytest.param(each, marks=pytest.mark.slow) for each in ("at", "es", "fr", "it", "nl"))]


def by_year(case):
    data, expected, table = case
    data.index, table.index = (pd.PeriodIndex(each.index.astype(str), freq="Y") for each in (data, table))
    return data, expected, table


@pytest.mark.parametrize("country", COUNTRIES)
def test_the_labour_trends_and_the_nawru_at_the_commission_s_parameters(country, reference):
    data, expected, peer = by_year(reference(f"eucam2021_{country}"))
    settings, possible = expected["peer"], expected["check"]
    factors: Factors = prepare(ProductionModel().with_options({"settings": settings}), data, Settings()).posed.factors
    years, span = factors.dataset.periods, slice(str(settings["nawru"]["sample"][0] + 2), "2022")

    def assert_close(path, column, tolerance):
        assert_allclose(pd.Series(path[: len(years)], years)[span], peer[column][span], rtol=0, atol=tolerance)

    for name, column in (("participation", "peer_trend_participation"), ("hours", "peer_trend_hours_per_worker")):
        trend = np.exp(factors.filtered[f"trend_{name}"].prescribed / 100)
        assert_close(trend, column, 1e-8 + 1.1 * possible[f"trend_{name}_max_diff"])

    part, printed = factors.parts["nairu"], settings["nawru"]["params"]
    known = part.model.pose(part.roles, part.settings).problem.layout.parameters
    given = printed | {name.replace("var_", "sd_"): printed[name] ** 0.5 for name in printed if "var_" in name}
    given |= {f"beta{lag}": value for lag, value in enumerate(printed["betas"])}
    given |= {
        f"gamma{n}": printed["regressors"][text] for n, text in enumerate(settings["nawru"]["regressor_bounds"], 1)
    }
    found = part.solve(fixed={name: given.get(name, 0.0) for name in known})
    assert -2 * found.outcome.loglik == pytest.approx(settings["nawru"]["minus_2_loglik"], abs=0.002)
    nawru = nawru_trend(found, factors.options.nawru, factors.unemployment, years).prescribed
    assert_close(nawru, "peer_nawru", 1.1 * possible["nawru_max_diff"])


@pytest.mark.slow
@pytest.mark.parametrize("country", COUNTRIES)
def test_the_whole_method_gives_the_commission_s_gap(country, reference):
    data, expected, peer = by_year(reference(f"eucam2021_{country}"))
    table = bg.production_function(data, expected["peer"]).to_frame().set_index("period")
    found, span = table.assign(tfp=100 * np.log(table["trend_tfp"])), slice("1995", "2022")
    assert_allclose(found["gap"][span], peer["peer_gap"][span], rtol=0, atol=0.25)
    # The Commission measures hours in thousands, which only moves the level.
    assert np.ptp((found["tfp"] - 100 * peer["peer_trend_log_tfp"])[span]) < 0.4
    assert_allclose(table["potential"]["2023":"2025"], peer["peer_potential"]["2023":"2025"], rtol=0.005)


def rgap_tfp(data, params):
    names = {"cA": "amplitude", "cTau": "period", "cuC0": "beta", "cuConst": "intercept", "tdOmega": "drift"}
    names |= {"tdPhi": "damping", "cSigma": "sd_cycle", "E2Sigma": "sd_cubs", "tdSigma": "sd_slope"}
    fixed = {names[name]: value ** (0.5 if name.endswith("Sigma") else 1) for name, value in params.items()}
    return bg.fit(
        "trend-tfp",
        data,
        series={"total_factor_productivity": "tfp"},
        fixed=fixed,
        pandemic="off",
        convert={"tfp": "as-is"},
    )


def test_trend_tfp_equals_rgap_s(reference):
    data, expected, peer = by_year(reference("rgap_tfp_it"))
    fit = rgap_tfp(
        pd.DataFrame({"tfp": np.exp(data["logtfp"] / 100), "cubs": data["cubs"] / 100}), expected["peer"]["params"]
    )
    assert fit.loglik + np.log(2 * np.pi) / 2 == pytest.approx(expected["peer"]["loglik"], abs=1e-8)
    trend = fit.bands("naive").series("trend_tfp")[["estimate", "se"]]
    assert_allclose(trend, peer[["peer_smoothed_trend", "peer_smoothed_trend_se"]], rtol=0, atol=1e-8)


def test_the_nawru_equals_rgap_s(reference):
    data, expected, peer = by_year(reference("rgap_nawru_fr"))
    names = {"cPhi1": "phi1", "cPhi2": "phi2", "cSigma": "sd_gap", "E2Sigma": "sd_wage", "pcC0": "beta0"}
    names |= {"pcConst": "intercept", "pcddws": "gamma1", "tdSigma": "sd_slope"}
    fixed = {names[name]: v ** (0.5 if name.endswith("Sigma") else 1) for name, v in expected["peer"]["params"].items()}
    roles = {"unemployment": "ur", "wage_inflation_change": "pcInd", "regressor1": "pcddws"}
    options = {"curve": "traditional", "regressors": 1, "presample": 0}
    peer = peer.loc[data.index]
    fit = bg.fit("nawru", data, series=roles, options=options, fixed=fixed | {"sd_level": 0.0}, pandemic="off")
    assert fit.loglik + np.log(2 * np.pi) == pytest.approx(expected["peer"]["loglik"], abs=1e-8)
    trend = fit.bands("naive").series("nairu")[["estimate", "se"]]
    assert_allclose(trend, peer[["peer_smoothed_trend", "peer_smoothed_trend_se"]], rtol=0, atol=1e-8)
    anchored = fit.assuming(judgement={"nairu": {"2030": 8.0}}).states()["nairu"]
    assert_allclose(anchored, peer["peer_anchored_trend"], rtol=0, atol=1e-7)


def test_the_parts_of_rgap_s_french_gap(reference):
    """RGAP adds cross-border workers and extends no series, so its parts are put together here in its own way."""
    data, expected, peer = by_year(reference("rgap_gap_fr"))
    known, cubs = peer["peer_tfpTrend"].dropna().index, np.log(data["cubs"])
    fit = rgap_tfp(
        pd.DataFrame({"tfp": peer["peer_tfp"], "cubs": cubs - cubs.mean()}).loc[known],
        expected["peer"]["tfp"]["params"],
    )
    potential = (
        peer["peer_lTrend"] ** 0.65 * (1000 * data["k"]) ** 0.35 * np.exp(fit.states()["trend_tfp"] / 100) / 1000
    )
    assert_allclose((100 * (data["gdp"] / potential - 1))[known], peer["peer_gap"][known], rtol=0, atol=1e-7)


def test_a_filtered_trend_is_the_hodrick_prescott_trend_of_the_extended_series():
    hours = simulated(0)[0]["hours_per_worker"]
    rule = TrendRule(lags=1, ar_start=1980)
    slope, constant = np.polyfit(hours["1979":].iloc[:-1], hours["1980":], 1)
    path = list(hours)
    for _ in range(6):
        path.append(constant + slope * path[-1])
    assert_allclose(np.exp(FilteredTrend(hours, rule, hours.index).prescribed / 100), hpfilter(path, 10)[1])
    explosive = pd.Series(1.3 ** np.arange(45.0), hours.index)
    assert_allclose(extended(explosive, rule)[0], explosive.iloc[-1])


def test_a_variance_prior_becomes_that_of_a_standard_deviation_in_percent(float64):
    prior = {"var_cycle": {"law": "inverse_gamma", "shape": 3.0, "scale": 6e-4}}
    sds, law = np.array([0.5, 1.5, 4.0]), TfpOptions(priors=prior).distributions(1.0)["sd_cycle"]
    expected = stats.invgamma(3, scale=6e-4).logpdf((sds / 100) ** 2) + np.log(2 * sds / 100**2)
    assert_allclose(law.numpyro().log_prob(sds), expected)


def test_regressors_are_differenced_lagged_or_dummies():
    roles = pd.DataFrame({"x": np.arange(5.0) ** 2}, pd.period_range("2000", periods=5, freq="Y"))
    assert_allclose(WageRegressor.of("d(x)[-1]").values(roles), [np.nan, np.nan, 1, 3, 5])
    assert_allclose(WageRegressor.of("dummy 2001 2003 (value -1)").values(roles), [0, -1, 0, -1, 0])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"nawru": {"ancor": 5}}, "no setting 'ancor'.*anchor"),
        ({"nawru": {"bounds": {"var_gap": [2, 1]}}}, "lower first"),
        ({"nawru": {"regressor_bounds": {"d(x": [0, 1]}}}, "Cannot read the regressor"),
        ({"tfp": {"priors": {"beta": {"law": "normal"}}}}, "is missing"),
        ({"format_version": 2}, "not of format 1"),
        ("no such file.toml", "Cannot read the settings"),
    ],
)
def test_bad_settings_are_refused_with_their_place(settings, message):
    with pytest.raises(bg.OptionError, match=message):
        bg.production_function(simulated(0)[0], settings)


def test_data_that_the_method_cannot_use_are_refused():
    data = simulated(0)[0]
    for changed, message in (
        (data.drop(columns="capital"), "needs the series 'capital'"),
        (data.tail(8), "too short"),
        (data.assign(cubs=100 * data["cubs"]), "must be a fraction"),
    ):
        with pytest.raises(bg.DataError, match=message):
            bg.production_function(changed)


@pytest.fixture(scope="module")
def result():
    return bg.production_function(simulated(0, "common cycle")[0])


@pytest.mark.slow
def test_the_table_obeys_the_production_function_and_finds_the_true_gap(result):
    (data, truth), table = simulated(0, "common cycle"), result.to_frame().set_index("period")
    known = table.loc[data.index]
    labour = data["working_age_population"] * known.eval("trend_participation / 100 * (1 - nawru / 100) * trend_hours")
    assert_allclose(known["potential"], labour**0.65 * data["capital"] ** 0.35 * known["trend_tfp"])
    assert_allclose(known["gap"], 100 * (data["real_gdp"] / known["potential"] - 1))
    assert_allclose(table.filter(like="growth_from_").sum(axis=1)[1:], 100 * table["potential"].pct_change()[1:])
    assert_allclose(table["gap"].tail(3), known["gap"].iloc[-1] * np.array([2, 1, 0]) / 3, atol=1e-9)
    assert known["gap"].corr(truth["gap"]) > 0.8
    shares = result.uncertainty()
    assert_allclose(shares.sum(axis=1), 1)
    assert (shares > 0).all(axis=None) and (result.bands.decomposition()["parameter_variance"] > 0).any()


@pytest.mark.slow
def test_the_band_covers_where_the_factors_cycle_together_only_because_it_counts_that(monkeypatch):
    def coverage(fit, truth):
        band = fit.bands(draws=200).series()
        return truth["gap"].between(band["lower"], band["upper"])[5:].mean()

    economies = [simulated(seed, "common cycle") for seed in range(8)]
    fits = [(bg.fit("production-function", data), truth) for data, truth in economies]
    counted = np.mean([coverage(*each) for each in fits])
    monkeypatch.setattr(Potential, "_correlations", property(lambda self: np.eye(len(self.trends))))
    ignored = np.mean(
        [coverage(fit.update(data), truth) for (fit, truth), (data, _) in zip(fits, economies, strict=True)]
    )
    assert 0.78 < counted < 0.97 and ignored < counted - 0.08


def test_it_is_saved_and_updated(result, tmp_path):
    data = simulated(0, "common cycle")[0]
    result.fit.save(tmp_path / "fit.npz")
    pd.testing.assert_frame_equal(bg.load(tmp_path / "fit.npz").bands(horizon=3).to_frame(), result.bands.to_frame())
    earlier = bg.fit("production-function", data.iloc[:-1])
    updated = earlier.update(data)
    assert updated.params.equals(earlier.params)
    assert_allclose(updated.states()["gap"], result.fit.states()["gap"], atol=0.5)
    with pytest.raises(bg.EstimationError, match="no joint samples"):
        updated.bands("rodriguez-ruiz")


@pytest.mark.slow
def test_a_new_base_of_any_factor_changes_no_gap(result):
    data, gap = simulated(0, "common cycle")[0], result.fit.states()["gap"]
    output = data.columns.intersection(["output", "real_gdp"])[0]
    for column in (output, "capital", "employment", "working_age_population", "hours_per_worker"):
        rebased = data.assign(**{column: 37 * data[column]})
        for given in (rebased, rebased.tail(3)):
            assert_allclose(result.fit.update(given).states()["gap"], gap, atol=1e-5)


@pytest.mark.slow
def test_investment_is_checked_against_capital():
    data = simulated(0, "common cycle")[0]
    data["investment"] = (data["capital"] - 0.94 * data["capital"].shift()).bfill()
    fit = bg.fit("production-function", data)
    assert not any("fit together" in text for text in fit.warnings)
    expected = fit.bands("naive", horizon=3).annual()["potential_growth"].tail(3)
    for factor in (0.02, 50):
        new = fit.update(data.assign(capital=factor * data["capital"]))
        assert any("Capital and investment do not fit together" in text for text in new.warnings)
        assert_allclose(new.bands("naive", horizon=3).annual()["potential_growth"].tail(3), expected, atol=0.3)


def test_its_report_takes_other_gaps_and_its_gap_is_a_true_percentage(result):
    annual = result.bands.annual()
    assert_allclose(annual["gap_percent"], 100 * (annual["output"] / annual["potential"] - 1), atol=1e-8)
    assert bg.report(result, compare={"Bank": annual["gap"] + 1}).record["compared"]["rmse"].iloc[0] == pytest.approx(1)
    table = result.bands.structural_balance(0 * annual["gap"], 0.5)
    assert_allclose(table["change"].iloc[1:], -0.5 * annual["gap"].diff().iloc[1:])
    assert ((table["change_upper"] - table["change"]) < table["upper"] - table["estimate"]).iloc[1:].mean() > 0.9


@pytest.mark.slow
def test_it_joins_real_time_panels_and_suites(result):
    data, gap = simulated(0, "common cycle")[0], result.fit.states()["gap"]
    run = bg.realtime("production-function", data, first="2018")
    assert_allclose(
        run.paths[pd.Period("2018", "Y")].dropna(), bg.fit("production-function", data[:"2018"]).states()["gap"]
    )
    assert_allclose(bg.panel("production-function", {"a": data}).bands["a"].series()["estimate"], gap)
    suite = bg.combine(["production-function", "hp"], data, series={"output": "real_gdp"})
    assert_allclose(suite.gaps()["production-function"], gap)


@pytest.mark.slow
def test_the_command_with_a_settings_file_of_format_one_and_few_series(request, tmp_path):
    simulated(0)[0].drop(columns=["cubs", "hours_per_worker"]).to_csv(tmp_path / "data.csv")
    settings = request.path.with_name("production_settings_format_1.toml")
    arguments = ["production", tmp_path / "data.csv", "--settings", settings, "--out", tmp_path]
    assert CliRunner().invoke(app, list(map(str, arguments))).exit_code == 0
    table = pd.read_csv(tmp_path / "production.csv")
    assert list(table)[:6] == ["period", "gap", "lower", "upper", "potential", "nawru"]
    assert (table["gap"] - table["gap_without_bounds"]).abs().max() > 0.01
    said = " ".join(json.loads((tmp_path / "summary.json").read_text())["warnings"])
    assert "no survey indicator" in said and "counted in persons" in said


def test_a_user_s_own_series_called_tfp_arrives_as_it_is():
    @bg.model
    def own(m):
        level = m.state("level")
        m.equation(m.observed("tfp"), level + m.shock("noise"))
        m.equation(level, level[-1] + m.shock("level"))

    growth = simulated(0)[0]["cubs"].rename("tfp")
    assert_allclose(bg.fit(own, growth.to_frame(), fixed={"sd_noise": 1, "sd_level": 1}).observed["tfp"], growth)
