"""The default model: its equations, the series that it takes, and the names that programs of 0.1.0 rely on."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bayesgap as bg
from bayesgap.inference.priors import prior_names
from bayesgap.preparation.episodes import lasting_jumps
from bayesgap.preparation.other_dates import counterparts
from bayesgap.preparation.settings import Settings
from bayesgap.results.analysis import prepare
from bayesgap.studies.expanding.samples import expand
from tests.oracle import statsmodels_results

ROLES = ["output", "unemployment", "prices", "capacity"]
OF_OUTPUT = {"phi1": 1.4, "phi2": -0.55, "sd_gap": 0.6, "hysteresis": 0.2, "sd_potential": 0.3, "drift": 0.7}
OF_OUTPUT |= {"sd_drift": 0.08, "sd_noise": 0.25}
OF_OTHERS = {"okun0": -0.4, "okun1": -0.1, "phi_u": 0.6, "sd_unemployment": 0.15, "sd_nairu": 0.1}
OF_OTHERS |= {"sd_nairu_slope": 0.04, "beta_inflation": 0.05, "gamma1": -0.5, "gamma2": -0.3, "gamma3": -0.1}
OF_OTHERS |= {"sd_inflation": 0.6, "beta": 1.2, "sd_capacity": 0.5, "sd_capacity_trend": 0.7}


def prepared(data, model=None, **settings):
    return prepare(model, data, Settings.of(**settings))


def test_ragged_series_against_matrices_written_by_hand(economy, fit_economy):
    economy.loc[:"1972Q2", "unemployment"] = economy.loc["1986Q1":, "prices"] = np.nan
    economy.loc[:"1968Q4", "capacity"] = economy.loc["1980Q1":"1980Q3", "capacity"] = np.nan
    fit = fit_economy(None, economy[ROLES], fixed=OF_OUTPUT | OF_OTHERS)

    # potential, nairu, capacity_trend; drift, cycle, cycle[-1], nairu_slope, unemployment_gap
    transition, stays = np.zeros((8, 8)), 0.5 ** (1 / 20)
    transition[0, [0, 3, 4]], transition[1, [1, 6]], transition[2, 2] = [1, 1, 0.05], 1, 1
    transition[3, 3], transition[4, 4:6], transition[5, 4], transition[6, 6] = stays, [1.4, -0.55], 1, 0.5 ** (1 / 16)
    transition[7] = 0.4 * (-0.4 * transition[4] - 0.1 * transition[5]) + 0.6 * np.eye(8)[7]
    loading = np.diag([0.3, 0.1, 0.7, 0.08, 0.6, 0, 0.04, 0.15])
    loading[7, 4] = 0.4 * -0.4 * 0.6
    design = np.zeros((4, 8))
    design[0, [0, 4]], design[1, [1, 7]], design[2, 5], design[3, [2, 4]] = 1, 1, 0.05, [1, 1.2]
    output, change = 100 * np.log(economy["output"]), 100 * np.log(economy["prices"]).diff().diff()
    surprise = change + 0.5 * change.shift(1) + 0.3 * change.shift(2) + 0.1 * change.shift(3)
    expected = statsmodels_results(
        pd.concat([output, economy["unemployment"], surprise, economy["capacity"]], axis=1).loc["1965Q1":],
        diffuse=[0, 1, 2],
        design=design,
        obs_cov=np.diag([0.25, 0, 0.6, 0.5]) ** 2,
        transition=transition,
        state_intercept=0.7 * (1 - stays) * np.eye(8)[3],
        state_cov=loading @ loading.T,
    )
    assert_allclose([fit.loglik, fit.likelihood(fit.params)], expected.llf_obs.sum(), rtol=1e-9)
    states = fit.states()
    assert_allclose(
        states[["potential", "nairu", "capacity_trend", "drift", "cycle"]].T, expected.smoothed_state[:5], 1e-6
    )
    assert_allclose(states["gap"], output.loc["1965Q1":] - states["potential"], atol=1e-8)
    nairu = fit.bands("naive").plot("nairu").axes[0].lines[0]
    assert nairu.get_xdata()[0] == 1972.5


@pytest.mark.parametrize(
    ("roles", "earlier"),
    [
        (ROLES, "clark-okun"),
        (["output", "unemployment"], "clark-okun"),
        (["output", "prices", "capacity"], "runstler"),
        (["output", "capacity"], "runstler"),
        (["output", "prices"], "kuttner"),
        (["output"], "clark"),
    ],
)
def test_every_name_of_the_earlier_default_remains(roles, earlier, economy):
    settings = {"outliers": ["1975Q1"], "options": {"okun_lags": 2} if "unemployment" in roles else {}}
    old, new = (prepared(economy[roles], model, **settings) for model in (earlier, None))
    assert new.problem.layout.specification.model.name == "trend-cycle" and list(new.columns) == roles
    assert set(new.left_out) == set(ROLES) - set(roles)
    for names in (lambda p: p.layout.states, lambda p: p.layout.series, lambda p: p.layout.shocks(), prior_names):
        assert set(names(old.problem)) <= set(names(new.problem))
    if "beta" in old.problem.layout.parameters:
        moved = [{left for left, _ in each.problem.units.places["beta"]} for each in (old, new)]
        assert moved[0] == moved[1]


def test_switching_keeps_the_earlier_model_and_says_so(economy):
    analysis = prepared(economy[["output", "prices"]], switching="drift")
    assert analysis.problem.layout.specification.model.name == "kuttner" and "With switching" in analysis.notes[0]


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda x: x * np.nan, "no values"),
        (lambda x: x[-9:], "7 usable values, and 12 are needed"),
        (lambda x: 0 * x + 100, "constant"),
        (lambda x: x.pct_change() * 100 - 1, "failed a check"),
    ],
)
def test_a_series_that_cannot_serve_is_left_out_and_named(spoil, reason, economy):
    analysis = prepared(economy.assign(prices=spoil(economy["prices"])))
    assert reason in analysis.left_out["prices"] and "prices" not in analysis.columns
    assert analysis.problem.layout.series == ["output", "unemployment", "capacity"]


def test_a_fault_in_a_series_that_the_user_counts_on_is_an_error(economy):
    with pytest.raises(bg.DataError, match="fraction"):
        prepared(economy.assign(unemployment=economy["unemployment"] / 100))
    with pytest.raises(bg.DataError, match="fraction"):
        prepared(economy.assign(capacity=economy["capacity"] / 100), "trend-cycle")


def test_a_quarterly_survey_leaves_a_monthly_fit_monthly(economy):
    monthly = economy[ROLES].set_axis(pd.period_range("1990-01", periods=len(economy), freq="M"))
    analysis = prepared(monthly.assign(capacity=monthly["capacity"][::3]))
    assert analysis.problem.layout.specification.periods_per_year == 12 and list(analysis.columns) == ROLES


def test_real_time_goes_without_a_series_until_there_is_enough_of_it(economy):
    economy.loc[:"1984Q4", "capacity"] = np.nan
    settings = Settings.of(fixed={"beta": 1.0, "beta_inflation": 0.02}, priors={"sd_capacity": (0.5, 0.1)})
    expansion = expand(None, economy[["output", "prices", "capacity"]], settings, "1987Q3", "1987Q4")
    before, after = (step.posed.problem for step in expansion.steps)
    assert (before.layout.series, after.layout.series[-1]) == (["output", "inflation_change"], "capacity")
    assert "no usable capacity" in " ".join(expansion.steps[0].notes)
    assert (before.fixed, before.priors, after.fixed) == ({"beta": 0.02}, {}, settings.fixed)
    names = counterparts(expansion.analysis.problem, before)
    assert names["beta_inflation"] == "beta" and "beta" not in names and names["phi1"] == "phi1"


@pytest.mark.parametrize("frequency", ["Y", "Q", "M"])
@pytest.mark.parametrize(
    ("steps", "jumps"),
    [({40: 20}, [40]), ({40: -20}, []), ({39: -20, 40: 20}, []), ({40: 20, 41: -20}, []), ({59: 20}, [59])],
)
def test_only_a_lasting_rise_is_a_jump(steps, jumps, frequency):
    periods = pd.period_range("1950", periods=60, freq=frequency)
    growth = np.random.default_rng(0).normal(0.7, 1, 60) + [steps.get(row, 0) for row in range(60)]
    assert list(lasting_jumps(pd.Series(growth.cumsum(), periods), ())) == list(periods[jumps])


def test_a_jump_goes_to_potential_and_survives_saving(economy, fit_economy, tmp_path):
    output = economy["output"]
    jumped = output.where(output.index < "1978Q3", 1.25 * output)
    calm = fit_economy(None, output, fixed=OF_OUTPUT)
    fit = fit_economy(None, jumped, fixed=OF_OUTPUT | {"sd_potential_jump": 22.0})
    assert any("leaps by 26% in 1978Q3" in text for text in fit.warnings)
    assert (fit.states() - calm.states())["gap"].abs().max() < 0.3
    fit.save(tmp_path / "fit.npz")
    assert bg.load(tmp_path / "fit.npz").states().equals(fit.states())
    assert not prepared(jumped, options={"jumps": False}).problem.layout.specification.jumps


def test_units_and_levels_do_not_matter_and_a_falling_nairu_is_no_boom(economy, fit_economy):
    data = economy[["output", "unemployment"]]
    fit = fit_economy(None, data)
    gap = fit.states()["gap"]
    assert fit.estimator == "mode" and gap["1982Q4"] < -4 and gap["1973Q2"] > 2
    moved = data.assign(output=1e6 * data["output"], unemployment=20 + 3 * data["unemployment"])
    assert_allclose(fit_economy(None, moved).states()["gap"], gap, atol=1e-4)
    # Six points off unemployment over the last fifteen years, with output as it was.
    reform = np.linspace(6, 0, 60)
    falling = data.assign(unemployment=data["unemployment"] + np.r_[np.full(len(data) - 60, 6), reform])
    assert abs(fit_economy(None, falling).states()["gap"].iloc[-1] - gap.iloc[-1]) < 1.0


@pytest.mark.slow
def test_years_quarters_and_months_tell_one_story():
    data = bg.example()[["output", "unemployment"]].loc[:"2008Q4"]
    months = np.exp(np.log(data).resample("M").asfreq().shift(1).interpolate(limit_direction="both"))
    months *= np.exp(np.random.default_rng(0).normal(0, [0.003, 0.01], months.shape))
    gaps = [bg.fit(data=data, frequency="annual"), bg.fit(data=data), bg.fit(data=months)]
    yearly = [gap.groupby(gap.index.year).mean() for gap in (fit.states()["gap"] for fit in gaps)]
    assert all((other - yearly[1]).std() < 0.3 * yearly[1].std() for other in yearly)


@pytest.mark.slow
@pytest.mark.parametrize("country", ["de", "jp", "it", "cz", "au"])
def test_a_long_fall_in_unemployment_leaves_2024_near_the_institutions(country, shared):
    data = bg.read(shared / "economies/quarterly" / f"{country}.csv").loc["1985":, ["output", "unemployment"]]
    official = pd.read_csv(shared / "economies/official_gaps.csv").query("country == @country and year == 2024")
    theirs = official.sort_values("edition").groupby("source")["gap"].last().mean()
    assert abs(bg.fit(data=data).states()["gap"]["2024"].mean() - theirs) < 1.5
