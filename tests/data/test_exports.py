"""Real downloads, against values read off the files."""

import pandas as pd
import pytest

from bayesgap.data.reader import read
from bayesgap.data.vintages import read_vintages

# The start of the file's name, its number of series, and a column's position with a period and its value.
EXPORTS = [
    ("alfred", 12, 0, "2021-12", 199),
    ("bundesbank", 6, 2, "1972-09", -29.8845),
    ("destatis_chart", 2, 1, "2020-04", 25.5),
    ("destatis_genesis", 3, 2, "2024-08", -0.1),
    ("ecb_awm", 47, 0, "2017Q4", 2012519.14956229),
    ("ecb_portal", 31, 1, "2025Q2", 56.65),
    ("ecb_sdw", 1, 0, "2024Q2", 4.21),
    ("eurostat_sdmx", 6, 5, "2022Q3", 661764.3),
    ("eurostat_tsv", 30, 1, "1980-03", 12.28),
    ("fred_DATE_dot", 1, 0, "2023Q3", 3.7),
    ("fred_DATE_quarterly", 1, 0, "2023Q4", 2765634.4),
    ("fred_observation_date_monthly", 1, 0, "2025-06", 321.5),
    ("fred_observation_date_quarterly", 1, 0, "1947Q1", 2182.681),
    ("insee", 1, 0, "2020Q2", 45),
    ("oecd", 39, 0, "1967", 45),
    ("ons", 1, 0, "2020Q1", 513273),
    ("philadelphia", 242, 0, "1947Q1", 306.4),
    ("more/ameco", 3481, 0, "1993", 5760.12),
    ("more/bea", 26, 0, "2002Q1", 2631.5),
    ("more/destatis", 1, 0, "2009-05", 87.0),
    ("more/imf", 1316, 0, "2021", 1101.445),
    ("more/japan", 25, 0, "1980Q2", 255945.6),
    ("more/philadelphia", 167, 2, "1975Q1", -4.78386468557614),
    ("more/stata", 3, 2, "1995Q1", 65.987),
    ("more/worldbank", 214, 0, "1986", 1676310877),
]


@pytest.mark.parametrize(("name", "count", "column", "period", "value"), EXPORTS)
def test_export(shared, name, count, column, period, value):
    frame = read(*(shared / "exports").glob(f"{name}*"))
    assert frame.shape[1] == count
    assert frame.iloc[:, column][pd.Period(period)] == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize("area", ["us", "ea"])
def test_vintage_table_keeps_every_cell(shared, area):
    path = shared / "data" / f"{area}_real_gdp_vintages.csv"
    table = read_vintages(path).rename(index=str, columns=str)
    pd.testing.assert_frame_equal(table, pd.read_csv(path, index_col=0), check_names=False, check_dtype=False)
