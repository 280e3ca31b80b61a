"""Assumptions, judgements, missing values, yearly figures and updates, against one dense Gaussian."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bayesgap as bg

PERIODS = pd.period_range("2000Q2", "2014Q4", freq="Q")
LENGTH = 46  # the sample ends in 2011Q3
TRUE = {"drift": 0.5, "sd_potential": 0.4, "phi": 0.8, "sd_gap": 0.7, "okun": -0.5, "sd_noise": 0.2, "sd_nairu": 0.1}
TRUE |= {"rho": 0.5, "beta": 0.3, "weight": 0.2, "sd_wages": 0.3}


@bg.model
def small(m):
    potential, gap, nairu = map(m.state, ("potential", "gap", "nairu"))
    m.equation(m.observed("output"), potential + gap)
    m.equation(potential, potential[-1] + m.real("drift") + m.shock("potential"))
    m.equation(gap, m.stationary("phi") * gap[-1] + m.shock("gap"))
    m.equation(m.observed("unemployment"), nairu + m.real("okun") * gap + m.shock("noise"))
    m.equation(nairu, nairu[-1] + m.shock("nairu"))
    wages = m.observed("wages")
    pressure = m.real("rho") * wages[-1] + m.real("beta") * gap + m.real("weight") * m.regressor("driver")
    m.equation(wages, pressure + m.shock("wages"))


class Dense:
    """Every variable as a constant and loadings on independent normals. The trends start with a huge variance."""

    def __init__(self, data, driver):
        count, p = len(PERIODS), TRUE
        shocks = np.eye(1 + 5 * count)[1:].reshape(5, count, -1)
        one, spread = np.eye(1 + 5 * count)[0], np.r_[1e5, np.ones(count - 1)][:, None]
        self.rows = rows = {"gap": np.zeros(shocks[0].shape), "wages": np.zeros(shocks[0].shape)}
        rows["potential"] = 460 * one + (p["drift"] * one + p["sd_potential"] * spread * shocks[0]).cumsum(0)
        rows["nairu"] = 6 * one + (p["sd_nairu"] * spread * shocks[1]).cumsum(0)
        for t in range(count):
            rows["gap"][t] = p["phi"] * rows["gap"][t - 1] + p["sd_gap"] * shocks[2, t] / (1 if t else 0.6)
            last = rows["wages"][t - 1] if t else data["wages"].iloc[0] * one
            rows["wages"][t] = (
                p["rho"] * last
                + p["beta"] * rows["gap"][t]
                + p["weight"] * driver[t] * one
                + p["sd_wages"] * shocks[3, t]
            )
        rows["output"] = rows["potential"] + rows["gap"]
        rows["unemployment"] = rows["nairu"] + p["okun"] * rows["gap"] + p["sd_noise"] * shocks[4]
        seen = data.drop(columns="driver").assign(output=100 * np.log(data["output"])).loc[PERIODS[0] :]
        self.known = [(rows[name][t], v, 0.0) for name in seen for t, v in enumerate(seen[name]) if not np.isnan(v)]

    def moments(self, rows):
        design, values, sds = map(np.array, zip(*self.known, strict=True))
        basis, triangle = np.linalg.qr(np.hstack([design[:, 1:], np.diag(sds)]).T)
        loadings = np.pad(rows[:, 1:], [(0, 0), (0, len(sds))])
        mean = rows[:, 0] + loadings @ basis @ np.linalg.solve(triangle.T, values - design[:, 0])
        return mean, np.linalg.norm(loadings - loadings @ basis @ basis.T, axis=1)

    def check(self, bands, state):
        found = bands.to_frame().query("state == @state and kind in ('smoothed', 'forecast')")
        expected = self.moments(self.rows[state][PERIODS.get_indexer(found["period"])])
        assert_allclose([found["estimate"], found["se"]], expected, atol=3e-5)
        return list(found["period"].astype(str))


@pytest.fixture
def data():
    random, index = np.random.default_rng(3), pd.period_range("2000Q1", periods=LENGTH + 1, freq="Q")
    walk = random.normal(size=(4, len(index))).cumsum(1)
    columns = {
        "output": 100 * np.exp((0.5 * np.arange(len(index)) + 0.7 * walk[0]) / 100),
        "unemployment": 6 + 0.2 * walk[1],
    }
    frame = pd.DataFrame(columns | {"wages": np.diff(walk[2], prepend=0), "driver": np.sin(walk[3])}, index)
    frame.loc[["2003Q2", "2011Q3"], "output"] = frame.loc["2011Q1":, "wages"] = np.nan
    frame.loc["2005Q1", "unemployment"] = np.nan
    return frame


def fitted(data):
    return bg.fit(small, data, start=PERIODS[0], fixed=TRUE)


def held(data, later=()):
    return pd.Series([*data["driver"].iloc[1:], *later]).reindex(range(len(PERIODS))).ffill().to_numpy()


def test_every_missing_value_has_an_estimate_and_a_band(data):
    bands, dense = fitted(data).bands("naive", horizon=1), Dense(data, held(data))
    assert dense.check(bands, "output") == ["2003Q2", "2011Q3", "2011Q4"]
    assert dense.check(bands, "unemployment") == ["2005Q1", "2011Q4"]
    assert dense.check(bands, "wages") == ["2011Q1", "2011Q2", "2011Q3", "2011Q4"]


@pytest.mark.parametrize("sd", [0.0, 0.4])
def test_conditional_forecasts_and_judgements(data, sd):
    last = data["output"].dropna().iloc[-1]
    paths = pd.DataFrame(index=pd.period_range("2011Q1", "2012Q3", freq="Q"))
    paths.loc["2011Q3":, "output"] = last * 1.01 ** np.arange(1, 6)
    paths.loc["2012Q1":, "unemployment"], paths["wages"], paths.loc["2011Q4":, "driver"] = 5.5, 0.8, [1, 2, 3, 2]
    paths = paths.assign(output_sd=sd, unemployment_sd=sd / 2, wages_sd=sd)
    judgement = {"gap": {"2005": (1, 0.5), "2008Q1": -1}, "nairu": {"2014": 5}}
    fit = fitted(data).assuming(paths, judgement)

    dense = Dense(data, held(data, [1, 2, 3, 2]))
    for name, values in paths[["output", "unemployment", "wages"]].assign(output=100 * np.log(paths["output"])).items():
        for period, value in values.dropna().items():
            dense.known.append((dense.rows[name][PERIODS.get_loc(period)], value, paths.loc[period, f"{name}_sd"]))
    dense.known += [
        (dense.rows["gap"][PERIODS.year == 2005].mean(0), 1, 0.5),
        (dense.rows["gap"][PERIODS == "2008Q1"][0], -1, 0),
    ]
    dense.known.append((dense.rows["nairu"][PERIODS.year == 2014].mean(0), 5, 0))
    bands = fit.bands("naive", horizon=7)
    for name in dense.rows:
        assert dense.check(bands, name)[-1] == "2013Q2"
    assert_allclose(fit.states()["gap"], dense.moments(dense.rows["gap"][:LENGTH])[0], atol=3e-5)
    assert_allclose(
        bands.annual().loc["2012", "gap"], dense.moments(dense.rows["gap"][PERIODS.year == 2012])[0].mean(), atol=3e-5
    )


def test_yearly_figures_and_growth_count_the_correlation_between_quarters(data):
    bands, dense = fitted(data).bands("naive", level=0.682689492, horizon=5), Dense(data, held(data))
    annual, quarterly = bands.annual(), bands.potential()
    assert list(annual.index.year) == list(range(2001, 2013)) and list(annual["estimated"])[-3:] == [0, 2, 4]
    means = {
        name: np.array([rows[PERIODS.year == year].mean(0) for year in annual.index.year])
        for name, rows in dense.rows.items()
    }
    for name in ("gap", "nairu"):
        assert_allclose([annual[name], annual[f"{name}_upper"] - annual[name]], dense.moments(means[name]), atol=3e-5)
    logs = 100 * np.log1p(annual.filter(like="growth") / 100).iloc[1:].to_numpy()
    mean, sd = dense.moments(np.diff(means["potential"], axis=0))
    assert_allclose(logs[:, 0], mean, atol=1e-2)
    assert_allclose(logs[:, 2] - logs[:, 0], sd, atol=3e-5)

    mean, sd = dense.moments(dense.rows["potential"][: LENGTH + 5])
    assert_allclose(quarterly[["potential", "lower"]].T, np.exp(np.array([mean, mean - sd]) / 100), rtol=1e-6)
    mean, sd = dense.moments(4 * np.diff(dense.rows["potential"][: LENGTH + 5], axis=0))
    assert_allclose(quarterly["potential_growth_upper"].iloc[1:], 100 * np.expm1((mean + sd) / 100), atol=1e-4)
    assert_allclose(annual.loc["2002", ["output", "potential"]], quarterly.loc["2002", ["output", "potential"]].sum())
    assert_allclose(quarterly["output"][~quarterly["estimated"]], data["output"].iloc[1:].dropna())


def test_a_path_is_taken_as_growth_or_linked_to_the_data_and_a_slip_is_named(data):
    fit, index = fitted(data), pd.period_range("2011Q2", "2012Q1", freq="Q")
    as_growth = fit.assuming(pd.DataFrame({"output_growth": 1.0}, index))
    other_base = fit.assuming(pd.DataFrame({"output": 7 * 1.01 ** np.arange(4)}, index))
    assert_allclose(as_growth.states(), other_base.states())
    assert "only its growth counts" in " ".join(other_base.warnings)
    slip = fit.assuming(pd.DataFrame({"unemployment": 0.06}, index[2:]))
    assert any("Check its units" in text and text not in slip.notes for text in slip.warnings)
    for paths, cause in [
        ({"gdp": 1.0}, "none of the model's series"),
        ({"output_sd": 1.0}, "no path"),
        ({"output": -1.0}, "output_growth"),
    ]:
        with pytest.raises(bg.DataError, match=cause):
            fit.assuming(pd.DataFrame(paths, index))
    for judgement, cause in [
        ({"gapp": {2005: 0}}, "Did you mean"),
        ({"gap": {1990: 0}}, "before the sample"),
        ({"gap": 0}, "Write it as"),
    ]:
        with pytest.raises(bg.OptionError, match=cause):
            fit.assuming(judgement=judgement)


YEARS = pd.period_range("2011", "2013", freq="Y")


def year_rows(dense, name, years=YEARS):
    return np.array([dense.rows[name][PERIODS.year == year].mean(0) for year in years.year])


@pytest.mark.parametrize("sd", [0.0, 0.3])
def test_a_yearly_forecast_is_an_observation_of_the_years_mean(data, sd):
    forecast = pd.DataFrame({"unemployment": [5.0, np.nan, 5.5], "wages": [0.1, 0.4, 0.6]}, YEARS)
    fit, dense = fitted(data).assuming(forecast.assign(unemployment_sd=sd, wages_sd=2 * sd)), Dense(data, held(data))
    for name, size in (("unemployment", sd), ("wages", 2 * sd)):
        pairs = zip(year_rows(dense, name), forecast[name], strict=True)
        dense.known += [(row, value, size) for row, value in pairs if not np.isnan(value)]
    bands = fit.bands("naive", horizon=9)
    for name in dense.rows:
        assert dense.check(bands, name)[-1] == "2013Q4"


def test_yearly_output_is_met_as_growth_as_a_sum_or_at_an_annual_rate(data, tmp_path):
    fit, growth = fitted(data), np.array([1.0, 2.5, 1.5])
    levels = data.loc["2010", "output"].sum() * np.cumprod(1 + growth / 100)
    as_growth = fit.assuming(pd.DataFrame({"output_growth": growth}, YEARS))
    assert_allclose(as_growth.bands("naive", horizon=9).annual()["output"].tail(3), levels, rtol=2e-5)
    other_base = pd.DataFrame({"output": 1.1 * np.append(levels[0] / 1.01, levels)}, YEARS.insert(0, YEARS[0] - 1))
    for forecast in (pd.DataFrame({"output": levels}, YEARS), pd.DataFrame({"output": levels / 4}, YEARS), other_base):
        assert_allclose(fit.assuming(forecast).states(), as_growth.states(), atol=1e-6)
    as_growth.save(tmp_path / "fit.npz")
    assert_allclose(bg.load(tmp_path / "fit.npz", small).states(), as_growth.states())
    with pytest.raises(bg.DataError, match="Fill 2011"):
        fit.assuming(pd.DataFrame({"output_growth": growth[1:]}, YEARS[1:]))


def test_the_errors_of_a_growth_forecast_add_up(data):
    index = pd.period_range("2011Q3", "2013Q4", freq="Q")
    fit = fitted(data).assuming(pd.DataFrame({"output_growth": 1.0, "output_growth_sd": 0.5}, index))
    dense = Dense(data, held(data))
    changes = np.diff(dense.rows["output"], axis=0)[PERIODS.get_indexer(index) - 1]
    dense.known += [(row, 100 * np.log(1.01), 0.5) for row in changes]
    bands = fit.bands("naive", horizon=9)
    for name in ("output", "gap"):
        dense.check(bands, name)
    assert bands.series("output", "forecast")["se"].is_monotonic_increasing


def test_the_error_of_a_level_reaches_a_derived_series_through_its_derivation(economy):
    @bg.model
    def noisy_inflation(m):
        gap = m.state("gap")
        m.equation(m.observed("inflation_change"), gap)
        m.equation(gap, 0.5 * gap[-1] + m.shock("gap"))

    fit = bg.fit(noisy_inflation, economy[["prices"]].loc["1980":], fixed={"sd_gap": 0.4})
    logs, index = 100 * np.log(economy["prices"].to_numpy()[-3:]), pd.period_range("1989Q1", periods=6, freq="Q")
    path = logs[-1] + 1.2 * np.arange(1, 7)
    found = fit.assuming(pd.DataFrame({"prices": np.exp(path / 100), "prices_sd": 0.7}, index))
    found = found.bands("naive", horizon=6).series("inflation_change", "forecast")

    ahead, ones = np.arange(6), np.tri(6)
    root, mean = 0.4 * np.tril(0.5 ** np.subtract.outer(ahead, ahead)), np.diff(logs, 2) * 0.5 ** (ahead + 1)
    level, prior = ones @ ones, root @ root.T
    gain = prior @ level.T @ np.linalg.inv(level @ prior @ level.T + 0.49 * np.eye(6))
    surprise = path - logs[-1] - (logs[-1] - logs[-2]) * (ahead + 1) - level @ mean
    assert_allclose(found["estimate"], mean + gain @ surprise, atol=1e-6)
    assert_allclose(found["se"] ** 2, (prior - gain @ level @ prior).diagonal(), atol=1e-6)


def test_potential_and_its_growth_are_judged_in_the_units_of_the_tables(data):
    fit = fitted(data)
    level = fit.bands("naive").annual().loc["2006", "potential"] * 1.01
    quarter = data.loc["2009Q2", "output"] * 1.005
    judgement = {"potential": {"2006": level, "2009Q2": quarter}, "potential_growth": {"2013": 1.2, "2010Q3": 3.0}}
    judged = fit.assuming(judgement=judgement)
    bands = judged.bands("naive", horizon=9)
    annual, quarterly = bands.annual(), bands.potential()
    assert_allclose(
        [annual.loc["2006", "potential"], quarterly.loc["2009Q2", "potential"]], [level, quarter], rtol=1e-4
    )
    growth = annual.loc["2013", "potential_growth"], quarterly.loc["2010Q3", "potential_growth"]
    assert_allclose(growth, [1.2, 3.0], atol=5e-3)
    assert "By judgement, potential growth in 2013 is 1.2." in judged.notes
    in_logs = fit.assuming(judgement={"potential": {"2009Q2": (100 * np.log(quarter), 0.5)}})
    assert_allclose(
        fit.assuming(judgement={"potential": {"2009Q2": (quarter, quarter / 200)}}).states(), in_logs.states()
    )
    with pytest.raises(bg.OptionError, match="units of output"):
        fit.assuming(judgement={"potential": {"2009Q2": 2.5}})


def test_conditions_that_cannot_all_hold_are_refused_and_can_be_withdrawn(data):
    fit, output = fitted(data), data.loc["2009Q2", "output"]
    judged = fit.assuming(judgement={"gap": {"2009Q2": 1.0}})
    for impossible in (
        {"potential": {"2009Q2": output}},
        {"gap": {"2009": 0.0, "2009Q1": 1.0, "2009Q3": 1.0, "2009Q4": 1.0}},
    ):
        with pytest.raises(bg.OptionError, match="cannot hold together"):
            judged.assuming(judgement=impossible)
    both = judged.assuming(judgement={"potential": {"2009Q2": output * np.exp(-0.01)}})
    revised = data.assign(output=data["output"].mask(data.index == "2009Q2", 1.01 * output))
    with pytest.raises(bg.OptionError, match="withdraw"):
        both.update(revised)
    assert_allclose(judged.assuming(judgement={"gap": {"2009Q2": None}}).states(), fit.states())
    tight = judged.assuming(judgement={"potential": {"2009Q2": (output, output / 1e4)}})
    assert any("at odds" in text for text in tight.warnings)


def test_the_band_of_the_structural_balance_counts_the_correlation_between_years(data):
    years = pd.period_range("2001", "2010", freq="Y")
    balance, one_offs = pd.Series(np.linspace(-4, 1, 10), years), pd.Series([0.5], years[-1:])
    table = fitted(data).bands("naive", level=0.682689492).structural_balance(balance, 0.55, one_offs=one_offs)
    dense = Dense(data, held(data))
    rows = 0.55 * year_rows(dense, "gap", years)
    (mean, sd), (_, change_sd) = dense.moments(rows), dense.moments(np.diff(rows, axis=0))
    expected = balance - mean - one_offs.reindex(years, fill_value=0)
    assert_allclose(table[["lower", "estimate", "upper"]].T, [expected - sd, expected, expected + sd], atol=3e-5)
    assert_allclose(table["change_upper"].iloc[1:], expected.diff().iloc[1:] + change_sd, atol=3e-5)
    for given, elasticity, cause in [(balance, 55, "semi-elasticity is 55"), (1e4 * balance, 0.5, "no share of GDP")]:
        with pytest.raises(bg.BayesgapError, match=cause):
            fitted(data).bands("naive").structural_balance(given, elasticity)


def test_the_commissions_gap_gives_its_structural_balance(shared):
    table = pd.read_csv(shared / "world/fiscal.csv").query("edition == '2019-05' and year >= 2000")
    compared = 0
    for _, rows in table.dropna(subset=["output", "gap", "balance", "semi_elasticity"]).groupby("country"):
        rows = rows.set_index(pd.PeriodIndex(rows["year"].astype(str), freq="Y"))
        fit = bg.fit("hp", rows["output"], fixed={"sd_gap": 2.0}).assuming(judgement={"gap": dict(rows["gap"])})
        one_offs = (rows["cyclically_adjusted_balance"] - rows["structural_balance"]).dropna()
        found = fit.bands("naive").structural_balance(rows["balance"], rows["semi_elasticity"], one_offs=one_offs)
        expected = rows["structural_balance"].fillna(rows["cyclically_adjusted_balance"])
        assert_allclose(found["estimate"], expected, atol=2e-3)
        compared += len(found)
    assert compared > 300


def test_an_update_is_the_filter_at_the_old_parameters_with_the_old_refits_and_draws(
    economy, fit_economy, monkeypatch, tmp_path
):
    old = fit_economy("watson", end="1988Q2", estimator="mode")
    before = old.compare(draws=60)
    old.save(tmp_path / "old.npz")
    economy.loc["1987Q1":, "output"] *= 1.002
    for name in (
        "inference.estimate.Estimate.refit",
        "inference.samplers.sample_by_importance",
        "estimators.state_space.maximise",
    ):
        monkeypatch.setattr(f"bayesgap.{name}", None)
    new = bg.load(tmp_path / "old.npz").update(economy)
    after = new.compare(draws=60)
    new.assuming(judgement={"gap": {"1980": (0, 1)}}).save(tmp_path / "new.npz")
    loaded = bg.load(tmp_path / "new.npz")
    assert (
        loaded.bands(draws=60)
        .to_frame()
        .equals(new.assuming(judgement={"gap": {"1980": (0, 1)}}).bands(draws=60).to_frame())
    )
    assert "By judgement, gap in 1980 is 0 ± 1." in loaded.update(economy).notes
    monkeypatch.undo()

    fixed = fit_economy("watson", economy, fixed=old.params, estimator="ml")
    assert_allclose(new.states(), fixed.states())
    assert new.loglik == pytest.approx(fixed.loglik) and not after.refused
    assert_allclose(after.table()["parameter_share"], before.table()["parameter_share"], atol=0.15)
    assert not bg.news(old, new).causes()["parameters"].abs().max() > 1e-8
    assert not any("re-estimation" in text for text in new.warnings)


def test_the_bootstrap_samples_of_an_update_begin_with_those_of_its_refits(economy, fit_economy):
    old = fit_economy("watson", end="1988Q2")
    for scheme in ("parametric", "residual"):
        samples = [
            each._analysis.simulations(5, 0).resampler(scheme)(np.arange(5)) for each in (old, old.update(economy))
        ]
        assert_allclose(samples[1][:, :-2], samples[0])
        assert np.ptp(samples[1][:, -1] - samples[1][:, -2]) > 0.1


def test_an_update_takes_just_the_new_rows_and_says_when_to_estimate_anew(economy, fit_economy):
    old, output = fit_economy("watson", end="1988Q2"), economy["output"]
    for given in (output.loc["1988Q3":], 3 * output.loc["1987Q1":].rename("gdp")):
        assert_allclose(old.update(given).states()["gap"], old.update(output).states()["gap"], atol=1e-8)
    with pytest.raises(bg.DataError, match="other units"):
        old.update(3 * output.loc["1988Q3":])
    with pytest.raises(bg.DataError, match="before the fit's"):
        old.update(output.loc[:"1987Q4"])
    slump = old.update(output.where(output.index < "1988Q4", 0.93 * output))
    assert any("re-estimation: they are far from the forecasts, output in 1988Q4" in text for text in slump.warnings)
    assert "has not seen the last 4.5 years" in " ".join(fit_economy("watson", end="1984Q2").update(output).warnings)


def test_revised_data_that_would_move_a_parameter_or_the_gap_call_for_re_estimation(economy, fit_economy):
    old, output = fit_economy("watson"), economy["output"]
    faster = output * np.exp(0.004 * np.arange(len(output)))
    revised, expected = " ".join(old.update(faster).warnings), fit_economy("watson", economy.assign(output=faster))
    assert "drift would move by" in revised
    move = expected.states()["gap"].iloc[-1] - old.update(faster).states()["gap"].iloc[-1]
    assert f"the latest gap would move by {move:+.2g}" in revised
    assert "would move" not in " ".join(old.update(output).warnings)


def test_chains_are_kept_in_a_saved_fit(fit_economy, monkeypatch, tmp_path):
    fit, settings = fit_economy("watson"), {"draws": 30, "chains": 2, "priors": {"gap_period": (8, 0.3)}}
    posterior = fit.sample(**settings)
    fit.save(tmp_path / "fit.npz")
    monkeypatch.setattr("bayesgap.inference.nuts_run.sample_posterior", None)
    assert bg.load(tmp_path / "fit.npz").sample(**settings).params.equals(posterior.params)
