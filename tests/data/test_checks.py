import numpy as np
import pandas as pd
import pytest

from bayesgap.arguments import check_draws, check_horizon
from bayesgap.data.checks import check_series
from bayesgap.data.conversions import convert
from bayesgap.data.example import example
from bayesgap.data.limits import check_periods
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
    with pytest.raises(DataError, match=f"--convert {role}={how}"):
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
