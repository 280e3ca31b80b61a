import numpy as np
import pandas as pd
import pytest
from pytest import approx
from statsmodels.tsa.filters.hp_filter import hpfilter
from statsmodels.tsa.stattools import acf

from bayesgap.errors import DataError
from bayesgap.evaluation import convergence, mincer_zarnowitz, reliability

PERIODS = pd.period_range("1990Q1", periods=60, freq="Q")


def hp_gap(output):
    return hpfilter(100 * np.log(output.dropna()), 1600)[0]


@pytest.fixture
def estimates(ar1):
    names = ["real_time", "quasi_real", "quasi_final", "final"]
    return pd.DataFrame(ar1(0.8, 4, 60).cumsum(0).T, PERIODS, names)


def converging(final):
    """Vintages from the eleventh period on, in which each estimate loses 40% of its error with every vintage."""
    age = np.arange(10, 60) - np.arange(60)[:, None]
    return pd.DataFrame(np.where(age >= 0, 0.6**age, np.nan), PERIODS, PERIODS[10:]).add(final, axis=0)


def test_euro_area_hp_gap(shared):
    output = pd.read_csv(shared / "data/ea_awm_update18.csv", index_col=0)["real_gdp"]["1971Q1":"2003Q1"]
    real_time = pd.Series({period: hp_gap(output[:period])[period] for period in output["1981Q1":"2000Q1"].index})
    measures = reliability(real_time, hp_gap(output))["real_time"]
    expected = [77, 0.248, 1.469, 0.442]
    assert measures[["n", "correlation", "noise_to_signal", "hit_rate"]].tolist() == approx(expected, abs=5e-4)


def test_us_hp_gap_on_true_vintages(shared):
    vintages = pd.read_csv(shared / "data/us_real_gdp_vintages.csv", index_col=0)
    periods = vintages["1966Q1":"1997Q4"].index
    # 1995Q4 was published late, so the next quarter's vintage has no estimate of it.
    real_time = pd.Series({t: hp_gap(vintages[str(pd.Period(t) + 1)]).get(t, np.nan) for t in periods})
    measures = reliability(real_time, hp_gap(vintages["2000Q2"]))["real_time"]
    expected = [127, 1, 0.519, 1.039]
    assert measures[["n", "missing", "correlation", "noise_to_signal"]].tolist() == approx(expected, abs=5e-4)


def test_all_twelve_criteria_are_measured_on_the_real_time_sample(estimates, rng):
    indicator = pd.Series(rng.standard_normal(30), PERIODS[30:])
    given = {**estimates, "real_time": estimates["real_time"][10:]}
    table = reliability(**given, indicator=indicator, vintages=converging(estimates["final"]), lags=6)
    real_time, quasi_real, quasi_final, final = (values[10:] for _, values in estimates.items())
    assert table["criterion"].unique().tolist() == list(range(1, 13))
    assert table.columns.tolist() == ["criterion", *estimates, "reason"]
    expected = {
        ("sd", "final"): final.std(),
        ("sd_ratio", "real_time"): real_time.std() / final.std(),
        ("correlation", "quasi_final"): quasi_final.corr(final),
        ("indicator_correlation", "real_time"): real_time.corr(indicator),
        ("autocorrelation", "final"): acf(final)[1],
        ("hit_rate", "real_time"): (real_time * final > 0).mean(),
        ("mincer_zarnowitz_p_value", "real_time"): mincer_zarnowitz(final, real_time, 6).p_value,
        ("noise_to_signal", "real_time"): (final - real_time).std() / final.std(),
        ("release_revision_mean", "real_time"): (quasi_real - real_time).mean(),
        ("parameter_revision_max", "quasi_real"): (quasi_final - quasi_real).max(),
        ("revision_min", "quasi_final"): (final - quasi_final).min(),
        ("vintages_to_50_percent", "real_time"): 2,
        ("vintages_to_90_percent", "real_time"): 5,
    }
    assert {cell: table.loc[cell] for cell in expected} == approx(expected)


def test_opposite_cycles_have_opposite_phases():
    cycle = np.sin(np.arange(60) / 3)
    assert reliability(-cycle, cycle).loc["turning_point_correlation", "real_time"] == approx(-1)


def test_convergence_counts_from_each_first_estimate_and_ignores_history(estimates):
    vintages = converging(estimates["final"])
    vintages.iloc[:10] += 100
    curve = convergence(vintages.iloc[::-1, ::-1], estimates["final"])
    assert curve["completed"].to_numpy() == approx(1 - 0.6 ** np.arange(50))
    assert curve["n"].tolist() == list(range(50, 0, -1))


def test_what_cannot_be_measured_has_a_reason(estimates):
    table = reliability(np.zeros(60), estimates["final"], quasi_final=np.zeros(60), indicator=np.full(60, np.nan))
    assert (table["real_time"].isna() == table["reason"].notna()).all()
    assert "never changes sign" in table.loc["pesaran_timmermann_p_value", "reason"]


def test_bad_input_is_explained(estimates):
    with pytest.raises(DataError, match="has 2 periods"):
        reliability(estimates["real_time"][:2], estimates["final"])
    with pytest.raises(DataError, match="column for each vintage"):
        reliability(estimates["real_time"], estimates["final"], vintages=np.ones((5, 60)))
