"""The default model: the series that it takes, its episodes, and the names that earlier programs rely on."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bayesgap as bg
from bayesgap.data.seasonality import has_seasons
from bayesgap.inference.priors import prior_names
from bayesgap.preparation.episodes import lasting_falls, lasting_jumps
from bayesgap.preparation.other_dates import counterparts
from bayesgap.preparation.settings import Settings
from bayesgap.results.analysis import prepare
from bayesgap.studies.expanding.samples import expand
from benchmarks.economies import hp_gap, rmse
from benchmarks.editions import editions_in, read_table
from benchmarks.extra_series import simulated_economy
from tests.models.test_trend_cycle import OF_OUTPUT, ROLES


def prepared(data, model=None, **settings):
    return prepare(model, data, Settings.of(**settings))


def ending(data, last):
    return data.set_axis(pd.period_range(end=last, periods=len(data), freq="Q"))


@pytest.mark.parametrize(
    ("roles", "earlier"),
    [
        (ROLES, "trend-cycle"),
        (["output", "prices"], "trend-cycle"),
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
    assert new.problem.layout.specification.model.name == "smooth-potential" and list(new.columns) == roles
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
        prepared(economy.assign(capacity=economy["capacity"] / 100), "smooth-potential")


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
    assert abs(fit_economy(None, falling).states()["gap"].iloc[-1] - gap.iloc[-1]) < 1.2


def test_potential_growth_is_smooth_and_the_nairu_levels_off(economy, fit_economy):
    bands = fit_economy(None, economy[["output", "unemployment"]]).bands("naive", horizon=40)
    assert bands.potential()["potential_growth"].diff().std() < 0.25
    steps = bands.series("nairu", "forecast")["estimate"].diff().abs()
    assert steps.iloc[-1] < steps.iloc[1] / 10


def test_a_band_of_the_nairu_below_zero_is_named(economy, fit_economy):
    data = economy[["output", "unemployment"]]
    low = data.assign(unemployment=data["unemployment"] - data["unemployment"].min() + 0.01)
    low.loc["1984":, "unemployment"] *= np.linspace(1, 0.05, 20)
    said = [" ".join(fit_economy(None, each).bands("naive", horizon=40).warnings) for each in (low, data.add([0, 10]))]
    assert ["NAIRU reaches below zero" in each for each in said] == [True, False]


def test_a_misspelt_column_is_pointed_out(economy):
    notes = prepared(economy.rename(columns={"unemployment": "unemployement"})).notes
    assert any("--series unemployment=unemployement" in note for note in notes)
    assert not any("--series" in note for note in prepared(economy.drop(columns="unemployment")).notes)


def test_a_loss_in_the_pandemic_is_a_scar_and_no_boom_before():
    calm = ending(simulated_economy(0, 96)[0]["output"], "2024Q4")
    loss = pd.Series(0.0, calm.index)
    loss["2020Q2":], loss["2020Q2"] = -0.1, -0.18
    fits = [bg.fit(each) for each in (calm, calm * np.exp(loss))]
    moved = fits[1].states() - fits[0].states()
    assert abs(moved["gap"]["2019"].mean()) < 1 and moved["gap"]["2020Q2"] < -8
    assert moved["potential"]["2023"].mean() == pytest.approx(-10, abs=1.5)
    assert "scar" not in prepared(calm, pandemic="off").layout.parameters


@pytest.mark.parametrize("model", [None, "watson"])
@pytest.mark.slow
def test_a_shift_takes_a_lasting_step_whole_and_counts_in_the_band(model, economy, fit_economy, tmp_path):
    output = economy["output"]
    fallen = output.where(output.index < "1987Q3", 0.75 * output)
    assert "--shift 1987Q3" in " ".join(prepared(fallen, model).notes)
    calm, fit = (fit_economy(model, each, shifts=["1987Q3"]) for each in (output, fallen))
    assert not any(cure in " ".join(fit.warnings) for cure in ("--shift", "rebase"))
    assert fit.params["shift_1987Q3"] - calm.params["shift_1987Q3"] == pytest.approx(100 * np.log(0.75), abs=0.02)
    assert_allclose(fit.states()["gap"], calm.states()["gap"], atol=0.02)
    growth = calm.bands("ansley-kohn").potential().eval("potential_growth_upper - potential_growth_lower")
    assert growth["1987Q3"] > growth["1986Q3"]
    fit.save(tmp_path / "fit.npz")
    assert bg.load(tmp_path / "fit.npz").states().equals(fit.states())


def test_a_shift_that_cannot_be_estimated_is_refused(economy):
    for model, date, reason in [
        (None, "1959Q1", "a value of output before"),
        (None, "1995", "outside the sample"),
        ("blanchard-quah", "1980Q1", "no state called potential"),
        ("hamilton-regression", "1980Q1", "takes no shifts="),
    ]:
        with pytest.raises(bg.OptionError, match=reason):
            prepared(economy, model, shifts=[date])


def test_real_time_estimates_a_shift_once_it_has_happened(economy):
    steps = expand(None, economy[["output"]], Settings.of(shifts=["1987Q3"]), "1987Q2", "1987Q3").steps
    assert [step.posed.problem.inactive for step in steps] == [["shift_1987Q3"], []]


@pytest.mark.parametrize(
    ("steps", "last", "falls"),
    [
        ({40: -20}, "2010Q4", ["2006Q1"]),
        ({40: -10, 41: -12}, "2010Q4", ["2006Q1..2006Q2"]),
        ({59: -20}, "2010Q4", ["2010Q4"]),
        ({40: -20, 42: 15}, "2010Q4", []),
        ({40: -10}, "2010Q4", []),
        ({57: -25}, "2020Q4", []),
        ({45: -25}, "2023Q4", ["2020Q2"]),
    ],
)
def test_only_a_deep_and_lasting_fall_is_offered_a_shift(steps, last, falls):
    growth = np.random.default_rng(0).normal(0.3, 0.5, 60) + [steps.get(row, 0) for row in range(60)]
    assert list(lasting_falls(ending(pd.Series(growth.cumsum()), last))) == falls


@pytest.mark.slow
def test_a_seasonal_pattern_leaves_the_gap_and_comes_back_in_forecasts(economy, fit_economy, tmp_path):
    adjusted = economy["output"]
    pattern = np.array([-9.0, 6.0, -1.0, 4.0])[adjusted.index.quarter - 1] * np.linspace(0.9, 1.1, len(adjusted))
    raw = adjusted * np.exp(pattern / 100)
    calm, fit = fit_economy(None, adjusted), fit_economy(None, raw, end="1988Q2")
    assert any("gives it a seasonal part" in note for note in fit.notes) and fit.notes == fit.warnings
    fit.save(tmp_path / "fit.npz")
    new = bg.load(tmp_path / "fit.npz").update(raw[-2:])
    states = new.states()
    assert not has_seasons(states["gap"]) and (states["gap"] - calm.states()["gap"]).abs().max() < 0.6
    assert_allclose(states[["potential", "gap", "output_seasonal"]].sum(axis=1), new.observed["output"])
    ahead = new.bands("naive", horizon=4).series("output", "forecast")["estimate"]
    assert_allclose(ahead.diff()[1:] - 0.7, 1.1 * np.array([15, -7, 5]), atol=1.0)
    assert any("would mistake for shocks" in note for note in prepared(raw, "trend-cycle").notes)


def test_a_model_of_ones_own_builds_on_the_default(economy):
    @bg.model
    def with_rate(m, extra_series=()):
        parts = bg.default_equations(m, extra_series=extra_series)
        m.equation(m.observed("interest_rate"), m.real("neutral") + m.real("response") * parts.gap + m.shock("rate"))

    own, default = (prepared(economy, model, extra=["investment"]).layout for model in (with_rate, None))
    assert own.series == [*default.series, "interest_rate"] and own.record.priors == default.record.priors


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


@pytest.mark.slow
def test_on_the_imfs_editions_the_gap_is_level_with_the_imfs_and_ahead_of_hp(shared):
    """The README's claim, at the posterior mode. The model was tuned on these editions."""
    editions = editions_in(shared / "world", read_table(shared / "economies/official_gaps.csv"))
    errors = pd.DataFrame(
        {
            "economy": each.economy,
            "ours": bg.fit(data=each.known).states()["gap"].loc[str(each.year)] - each.verdict,
            "imf": each.imf - each.verdict,
            "hp": hp_gap(each.known["output"])[str(each.year)] - each.verdict,
        }
        for each in editions
        if each.span == "2006-17"
    )
    by_economy = errors.groupby("economy").agg(rmse)
    ours, imf, hp = by_economy.mean()
    assert len(by_economy) >= 16 and ours < 1.03 * imf and ours < 0.8 * hp
