import numpy as np
import pandas as pd
import pytest

from bayesgap.data.frames import as_frame, find_column
from bayesgap.data.frequency import native_frequency, to_frequency
from bayesgap.data.periods import parse_period
from bayesgap.errors import DataError, OptionError

QUARTERS = pd.period_range("1990Q1", periods=6, freq="Q", name="period")
CLEAN = pd.DataFrame({"Real GDP": np.arange(1.0, 7)}, QUARTERS)


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.set_axis(QUARTERS.start_time.tz_localize("Asia/Tokyo")),
        CLEAN.set_axis(QUARTERS.end_time),
        CLEAN.set_axis(QUARTERS.astype(str)),
        CLEAN.set_axis(pd.MultiIndex.from_arrays([QUARTERS.year, QUARTERS.quarter])),
        CLEAN.reset_index().assign(country="AT"),
        CLEAN[::-1].astype("float32"),
        [CLEAN["Real GDP"]],
        dict(CLEAN),
    ],
)
def test_usual_shapes_give_the_same_frame(data):
    pd.testing.assert_frame_equal(as_frame(data), CLEAN)


def test_skipped_period_is_named():
    assert "1990Q3" in as_frame(CLEAN.drop(QUARTERS[2])).attrs["notes"][0]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (CLEAN.iloc[[0, 1, 1]], "1990Q2"),
        (CLEAN.reset_index(drop=True), "no dates"),
        (CLEAN.replace(3, np.inf), "'inf' in 1990Q3"),
        ("us.csv", "bg.read"),
    ],
)
def test_refusals(data, message):
    with pytest.raises(DataError, match=message):
        as_frame(data)


def test_quarters_survive_a_monthly_frame():
    monthly = to_frequency(CLEAN, "monthly")
    assert native_frequency(monthly[find_column(monthly, "real_gdp")]) == "quarterly"
    pd.testing.assert_frame_equal(to_frequency(monthly, "quarterly"), CLEAN)


def test_parse_period():
    assert str(parse_period(1990, QUARTERS, end=True)) == "1990Q4"
    assert str(parse_period("1990:2", QUARTERS)) == "1990Q2"
    with pytest.raises(OptionError):
        parse_period("1990Q5", QUARTERS)


def test_daily_values_are_averaged_over_their_complete_months_only():
    days = pd.date_range("2001-01-20", "2001-04-10")
    frame = as_frame(pd.Series(days.day, days, dtype=float, name="oil"))
    assert frame["oil"].rename(str).to_dict() == {"2001-02": 14.5, "2001-03": 16.0}
    assert "complete months" in " ".join(frame.attrs["notes"])


def test_series_in_a_mapping_are_joined_by_their_dates():
    quarters = pd.period_range("2001Q1", periods=3, freq="Q")
    frame = as_frame({"a": pd.Series([1.0, 2.0], quarters[:2]), "b": pd.Series([5.0, 6.0], quarters[1:])})
    assert frame.fillna(0).to_numpy().tolist() == [[1, 0], [2, 5], [0, 6]]


def test_quarters_of_a_fiscal_index_keep_their_months():
    frame = as_frame(pd.Series([1.0, 2.0], pd.period_range("2016Q1", periods=2, freq="Q-MAR"), name="gdp"))
    assert list(map(str, frame.index)) == ["2015Q2", "2015Q3"] and "Fiscal" in " ".join(frame.attrs["notes"])
