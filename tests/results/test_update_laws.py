"""What must hold of every update, for every kind of model and under every conversion."""

import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bayesgap as bg
from bayesgap.data.checks import check_series

SEEDS = range(3)
STATE_SPACE = ["watson", "hp", pytest.param("trend-cycle", marks=pytest.mark.slow)]
FILTERS = ["hamilton-regression", "beveridge-nelson"]
RARER = [pytest.param(name, marks=pytest.mark.slow) for name in ("blanchard-quah", "watson:drift")]
# From a level to the column that each conversion is for.
FORMS = {
    "log": np.log,
    "100log": lambda level: 100 * np.log(level),
    "growth": lambda level: 100 * level.pct_change(),
    "annualised-growth": lambda level: 100 * ((level / level.shift()) ** 4 - 1),
    "year-on-year": lambda level: 100 * level.pct_change(4),
    "ratio": lambda level: 100 * level / level.shift(),
    "year-on-year-ratio": lambda level: level / level.shift(4),
    "year-to-date": lambda level: level.groupby(level.index.year).cumsum(),
    "seasonal": lambda level: level * np.array([0.95, 1.0, 1.01, 1.04])[level.index.quarter - 1],
    "log,seasonal": lambda level: np.log(level) + 0.03 * (level.index.quarter == 4),
    "rebase:1975Q1": lambda level: level * np.where(level.index.year >= 1975, 1.3, 1),
    "annual-rate": lambda level: level,
    "as-is": lambda level: level,
}


def gaps(fit):
    return fit.states()["gap"]


def revised(data, random):
    """The last eight quarters differ a little, as in any release."""
    noise = np.where(np.arange(len(data)) >= len(data) - 8, random.normal(0, 0.002, len(data)), 0)
    return data.assign(output=data["output"] * np.exp(noise))


def on_another_base(data, random):
    levels = data.columns.difference(["unemployment", "capacity", "interest_rate"])
    return data.assign(**{name: data[name] * np.exp(random.normal(0, 3)) for name in levels})


@pytest.mark.parametrize("model", STATE_SPACE + FILTERS + RARER)
def test_a_new_base_changes_no_gap(model, economy, fit_economy):
    name, _, switching = model.partition(":")
    old = fit_economy(name, end="1987Q4", switching=switching or None)
    for random in map(np.random.default_rng, SEEDS):
        new = revised(economy, random)
        right, first = gaps(old.update(new)), random.choice(economy.index[40:-9])
        for given in (on_another_base(new, random), on_another_base(new, random).loc[first:]):
            assert_allclose(gaps(old.update(given)), right, atol=1e-5)
    anew = fit_economy(name, on_another_base(economy, random), end="1987Q4", switching=switching or None)
    assert_allclose(gaps(anew), gaps(old), atol=5e-3)


def test_a_judged_level_moves_to_the_new_base_in_a_saved_fit_too(economy, fit_economy, tmp_path):
    level = round(economy.loc["1987Q4", "output"] * 1.01)
    old = fit_economy("watson", end="1987Q4").assuming(judgement={"potential": {"1987Q4": (level, 20)}})
    new = old.update(economy.assign(output=2 * economy["output"]).loc["1986Q1":])
    new.save(tmp_path / "fit.npz")
    assert f"By judgement, potential in 1987Q4 is {2 * level:,} ± 40." in new.notes
    for each in (new, bg.load(tmp_path / "fit.npz"), new.update(economy)):
        assert_allclose(gaps(each), gaps(old.update(economy)), atol=1e-6)


def test_a_model_whose_parameters_are_levels_keeps_its_base(economy):
    @bg.model
    def around_a_constant(m):
        gap = m.state("gap")
        m.equation(m.observed("output"), m.real("mean") + gap)
        m.equation(gap, 0.9 * gap[-1] + m.shock("gap"))

    old = bg.fit(around_a_constant, economy["output"], start="1980Q1", end="1987Q4", fixed={"mean": 880, "sd_gap": 1})
    new = old.update(1.2 * economy["output"])
    assert_allclose(gaps(new), 100 * np.log(economy["output"].loc["1980Q1":]) - 880)
    assert any("put on the fit's base" in text for text in new.warnings)


@pytest.mark.parametrize("how", FORMS)
@pytest.mark.parametrize("model", ["watson", "hamilton-regression"])
def test_an_update_in_pieces_is_the_update_in_one_go(model, how, economy, fit_economy, tmp_path):
    column = FORMS[how](economy["output"])
    old, random = fit_economy(model, column.loc[:"1986Q2"], convert={"output": how}), np.random.default_rng(len(how))
    pieces, last = old, old.periods[-1]
    while last < column.index[-1]:
        first, last = last + 1 - int(random.integers(3)), last + int(random.integers(1, 5))
        pieces.update(column.loc[first:last]).save(tmp_path / "fit.npz")
        pieces = bg.load(tmp_path / "fit.npz")
    assert_allclose(pieces.states(), old.update(column).states(), atol=1e-7)
    whole = bg.fit("hamilton-regression", column, start="1965Q1", convert={"output": how}).states()
    assert_allclose(pieces.states()[["potential", "gap"]].sum(axis=1), whole["potential"] + whole["gap"], atol=1e-7)


def as_format_three(path):
    """The file without what format 4 added."""
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as new, zipfile.ZipFile(path, "w") as old:
        header = json.loads(new.read("header.json")) | {"format_version": 3}
        del header["published"]
        header["data"] = {name: header["data"][name] for name in ("roles", "columns", "notes")}
        for name in new.namelist():
            old.writestr(name, json.dumps(header) if name == "header.json" else new.read(name))


def test_a_fit_of_format_three_is_continued_by_growth_rates(economy, tmp_path):
    rates = FORMS["growth"](economy["output"])
    fit = bg.fit("hamilton-regression", rates.iloc[:-2], convert={"output": "growth"})
    fit.save(tmp_path / "fit.npz")
    as_format_three(tmp_path / "fit.npz")
    old = bg.load(tmp_path / "fit.npz")
    assert_allclose(old.update(rates.iloc[-2:-1]).update(rates.iloc[-1:]).states(), fit.update(rates).states())
    with pytest.raises(bg.DataError, match="in between"):
        old.update(rates.iloc[-1:])


def test_a_later_file_may_need_another_conversion(economy):
    output = economy["output"]
    old = bg.fit("hamilton-regression", output.iloc[:-4])
    right = old.update(output)
    for how in ("growth", "log"):
        assert_allclose(old.update(FORMS[how](output).iloc[-4:], convert={"output": how}).states(), right.states())
    broken = output * np.where(output.index.year == 1988, 1.2, 1)
    assert "output=rebase:1988Q1" in " ".join(old.update(broken.iloc[-4:]).warnings)
    assert_allclose(gaps(old.update(broken.iloc[-4:], convert={"output": "rebase:1988Q1"})), gaps(right), atol=1)
    spliced = old.update(broken.iloc[:-1], convert={"output": "rebase:1988Q1"})
    vouched = spliced.update(broken.iloc[-2:], convert={"output": "as-is"})
    assert_allclose(gaps(vouched).iloc[:-1], gaps(spliced))
    assert old.update(output, end="1988Q2").periods[-1] == pd.Period("1988Q2")


def test_a_rate_on_a_new_definition_is_linked_and_a_revision_is_not(economy, fit_economy):
    old, higher = fit_economy("clark-okun", end="1987Q4"), economy.assign(unemployment=economy["unemployment"] + 0.5)
    recent = old.update(higher.loc["1987Q1":])
    assert_allclose(recent.states(), old.update(higher).states(), atol=1e-8)
    assert any("definition" in text and text not in recent.notes for text in recent.warnings)
    economy.loc["1987Q4", "unemployment"] += 0.1
    assert_allclose(old.update(economy.loc["1987Q4":]).states(), old.update(economy).states(), atol=1e-8)
    fractions = economy.assign(unemployment=economy["unemployment"] / 100).loc["1987Q4":]
    with pytest.raises(bg.DataError, match="'unemployment': 'fraction'"):
        old.update(fractions)
    converted = old.update(fractions, convert={"unemployment": "fraction"})
    assert_allclose(converted.states(), old.update(economy).states(), atol=1e-8)


LEVEL_ROLES = ["output", "nominal_output", "capital", "employment", "working_age_population", "hours_per_worker"]
LEVEL_ROLES += ["investment", "prices", "total_factor_productivity", "compensation_per_employee"]


@pytest.mark.parametrize("role", [*LEVEL_ROLES, "oil", "exchange_rate", "unemployment", "capacity", "wages"])
def test_a_break_is_found_in_every_series(role):
    for random in map(np.random.default_rng, SEEDS):
        index = pd.period_range("1970", periods=36, freq="Y")
        series = pd.Series(40 * np.exp(random.normal(0.02, 0.012, len(index)).cumsum()), index, name="x")
        assert not check_series(role, series)
        for factor in (0.01, 1.3) if role in LEVEL_ROLES else (0.01,):
            year = random.choice(index[5:-5])
            found = check_series(role, series.where(index < year, factor * series))
            assert len(found) == 1 and f"in {year} and" in found[0]


def test_periods_that_have_not_ended_are_a_projection(economy):
    this_year = pd.Period.now("Y")
    output = economy["output"].resample("Y").mean()
    fit = bg.fit("hamilton-regression", output.set_axis(pd.period_range(end=this_year + 3, periods=30, freq="Y")))
    report = bg.report(fit, draws=20)
    assert f"in {this_year - 1} is {gaps(fit)[this_year - 1]:z.1f}%" in report.finding
    assert f"{this_year} (forecast)" in report.text() and f"{this_year}–{this_year + 3}" in " ".join(fit.warnings)
    assert report.record["latest"].loc["naive", "estimate"] == pytest.approx(gaps(fit)[this_year - 1])


@pytest.mark.parametrize(("divisor", "yearly_divisor"), [(10, 10), (4, 1)])
def test_a_new_unit_is_not_taken_for_the_end_of_an_annual_rate(economy, divisor, yearly_divisor):
    fit = bg.fit("hamilton-regression", economy[["output"]])
    unlabelled = pd.Series(economy["output"].to_numpy() / divisor, economy.index, name="output")
    before, after = (each.bands("naive").annual()["output"] for each in (fit, fit.update(unlabelled)))
    assert list(after) == pytest.approx(list(before / yearly_divisor))
