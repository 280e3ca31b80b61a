import numpy as np
import pandas as pd
import pytest

from bayesgap.arguments import check_draws, check_horizon
from bayesgap.data.checks import check_series
from bayesgap.data.conversions import convert
from bayesgap.data.example import example
from bayesgap.data.limits import check_periods
from bayesgap.data.reader import read
from bayesgap.errors import BayesgapError, DataError

US = example()
OUTPUT = US["output"]


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_levels_pass_in_any_units(scale):
    for role in ("output", "consumption", "investment", "prices"):
        assert check_series(role, US[role] * scale) == []


@pytest.mark.parametrize(("frequency", "sd", "drift"), [("Q", 0.05, 0), ("Q", 0.15, 0.5), ("Y", 1, 2), ("M", 0.2, 0.2)])
def test_simulated_output_is_not_refused(frequency, sd, drift):
    index = pd.period_range("1950", periods=120, freq=frequency)
    for growth in np.random.default_rng(0).normal(drift, sd, (10, 120)):
        check_series("output", pd.Series(np.exp(growth.cumsum() / 100), index))


@pytest.mark.parametrize(
    ("role", "slip", "how"),
    [
        ("output", np.log(OUTPUT), "log"),
        ("output", 100 * np.log(OUTPUT), "100log"),
        ("output", 100 * OUTPUT.pct_change(), "growth"),
        ("output", 100 * ((OUTPUT / OUTPUT.shift()) ** 4 - 1), "annualised-growth"),
        ("unemployment", US["unemployment"] / 100, "fraction"),
    ],
)
def test_refusal_names_the_cure_that_works(role, slip, how):
    with pytest.raises(DataError, match=f"convert={{'{role}': '{how}"):
        check_series(role, slip)
    cured, _ = convert(slip, how)
    np.testing.assert_allclose(cured / cured.iloc[0], US[role] / US[role].iloc[0])


@pytest.mark.parametrize(
    ("factor", "how"),
    [(1 + 0.02 * (US.index.quarter == 4), "seasonal"), (1 + 0.2 * (US.index.year >= 1995), "rebase:1995Q1")],
)
def test_warning_names_the_cure_that_works(factor, how):
    (warning,) = check_series("output", OUTPUT * factor)
    assert how in warning
    assert check_series("output", convert(OUTPUT * factor, how)[0]) == []


def test_empty_series_is_named():
    with pytest.raises(DataError, match="'output' has no values"):
        check_series("output", OUTPUT * np.nan)


@pytest.mark.parametrize(
    ("check", "n"), [(check_draws, 1), (check_draws, 2.5), (check_horizon, -1), (check_periods, 1e6)]
)
def test_limits(check, n):
    with pytest.raises(BayesgapError):
        check(n)


@pytest.mark.parametrize(
    ("role", "slip", "cure"),
    [
        ("output", 100 * OUTPUT / OUTPUT.shift(4) - 93, "year-on-year"),
        ("prices", (100 * US["prices"].pct_change(4)).loc[:"2007"], "year-on-year"),
        ("output", 100 * OUTPUT / OUTPUT.shift(4), "year-on-year-ratio"),
        ("output", OUTPUT / OUTPUT.shift(), "ratio"),
        ("prices", 100 * US["prices"] / US["prices"].shift(4), "year-on-year-ratio"),
    ],
)
def test_rates_and_ratios_are_not_taken_for_a_level(role, slip, cure):
    assert any(f"--convert {role}={cure}" in warning for warning in check_series(role, slip))


@pytest.mark.parametrize(
    ("published", "how", "tolerance"),
    [
        (100 * OUTPUT.pct_change(4), "year-on-year", 0.25),
        (100 * OUTPUT / OUTPUT.shift(4), "year-on-year-ratio", 0.25),
        (OUTPUT / OUTPUT.shift(), "ratio", 1e-9),
        (OUTPUT.groupby(OUTPUT.index.year).cumsum(), "year-to-date", 1e-9),
    ],
)
def test_each_published_form_gives_back_the_level(published, how, tolerance):
    error = 100 * np.log(convert(published, how)[0] / OUTPUT).dropna()
    assert len(error) >= len(OUTPUT) - 4 and np.ptp(error) < tolerance
    assert error.diff(4).abs().max() < 1e-9


@pytest.mark.parametrize("rows", [[-1], [-2, -1], [90], [0]])
def test_a_placeholder_is_named_in_any_series(rows):
    def spoiled(series, value):
        return series.mask(series.index.isin(series.index[rows]), value)

    for value in (0, 999):
        with pytest.raises(DataError, match=rf"'unemployment' is {value} in {US.index[rows[0]]}"):
            check_series("unemployment", spoiled(US["unemployment"], value))
    assert "missing one" in check_series("series", spoiled(US["unemployment"] + 50, 0))[0]
    assert not check_series("unemployment", spoiled(US["unemployment"], 0), trusted=True)


def test_a_zero_that_belongs_there_is_left_alone():
    for series in (US["interest_rate"].round(), US["unemployment"].diff().round(1), 1.0 * (US["unemployment"] > 8)):
        assert (series == 0).any() and not check_series("series", series)


@pytest.mark.parametrize("factor", [1.25, 0.8])
def test_a_lasting_jump_shows_in_a_volatile_economy_and_its_ordinary_years_do_not(factor):
    index, found, false = pd.period_range("1990", "2024", freq="Y"), 0, 0
    for growth in np.random.default_rng(5).normal(4, 4, (100, len(index))):
        level = pd.Series(1000 * np.exp(growth.cumsum() / 100), index, name="output")
        found += "rebase:2015" in "".join(check_series("output", level * np.where(index.year < 2015, 1, factor)))
        false += bool(check_series("output", level))
    assert found > 60 and false <= 2


def test_no_ordinary_economy_gets_an_alarm(shared):
    alarms = set()
    for file in shared.glob("economies/*/*.csv"):
        data = read(file)
        for part in (data, data.loc["1995":], data.loc[:"2009"]):
            alarms |= {(file.stem, role) for role in part if part[role].count() and check_series(role, part[role])}
    assert alarms == {("ie", "output")}
