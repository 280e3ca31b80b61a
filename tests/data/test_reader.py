import datetime as dt
import gzip

import openpyxl
import pandas as pd
import pytest

from bayesgap.data.frames import as_frame
from bayesgap.data.reader import read
from bayesgap.data.vintages import read_vintages
from bayesgap.errors import DataError

QUARTERS = ["1999Q3", "1999Q4", "2000Q1", "2000Q2"]
GDP = [1001.5, 1002.5, 1003.5, 1004.5]


@pytest.fixture
def save(tmp_path):
    """Write a file in which | stands for the end of a line."""

    def write(text, name="data.csv", encoding="utf-8"):
        (tmp_path / name).write_text(text.replace("|", "\n"), encoding=encoding)
        return tmp_path / name

    return write


def assert_gdp(frame, name="gdp"):
    assert list(frame.index.astype(str)) == QUARTERS
    assert frame[name].tolist() == GDP


@pytest.mark.parametrize(
    "dates",
    [
        "1999-Q3|1999 Q4|2000:Q1|Q2 2000",
        "1999-T3|4Q1999|2000 I|2. Quartal 2000",
        "1999 Q3|Q4|2000 Q1|Q2",
        "99Q3|99Q4|00Q1|00Q2",
        "1999:3|1999:4|2000:1|2000:2",
        "1999.5|1999.75|2000|2000.25",
        "1999M09|1999Dec|März 2000|Jun-00",
        "1999-08-15|1999-12-31 23:59:59|2000-01-01|2000-05-02",
        "01/07/1999|01/10/1999|01/01/2000|01/04/2000",
        "7/1/1999|10/1/1999|1/1/2000|4/1/2000",
        "36342|36434|36526|36617",
    ],
)
def test_spellings_of_periods(save, dates):
    rows = "|".join(f"{date},{value}" for date, value in zip(dates.split("|"), GDP, strict=True))
    assert_gdp(read(save("date,gdp|" + rows)))


LAYOUTS = {
    "titles": "GDP, real||date,gdp|,bn|2000Q2,1004.5|2000Q1,1003.5||1999Q4,1002.5|1999Q3,1001.5||Source: none",
    "continental": "Jahr;Quartal;gdp;|1999;Q3;1.001,5;e|;Q4;1.002,5;e|2000;Q1;1 003,5;|;Q2;1.004,5 p;",
    "metadata": "Title,Real output|CDID,gdp|Date of release,1-2-2001|"
    "1999Q3,1001.5|1999Q4,1002.5|2000Q1,1003.5|2000Q2,1004.5",
    "transform row": "sasdate,gdp|Transform:,5|9/1/1999,1001.5|12/1/1999,1002.5|3/1/2000,1003.5|6/1/2000,1004.5",
    "stacked": "t,gdp|1999,7|2000,8|1999 Q3,1001.5|1999 Q4,1002.5|2000 Q1,1003.5|2000 Q2,1004.5",
    "transposed": "freq,item\\TIME\t1999-Q3\t1999-Q4\t2000-Q1\t2000-Q2|"
    "Q,gdp\t1001.5\t1002.5\t1003.5\t1004.5 p|Q,u\t:\t1\t2\t3",
    "two rows of dates": ",1999,,2000,|,Q3,Q4,Q1,Q2|gdp,1001.5,1002.5,1003.5,1004.5",
    "long": "item,TIME_PERIOD,OBS_VALUE,OBS_FLAG,DECIMALS|u,1999-Q4,5,,1|u,2000-Q1,6,,1|gdp,1999-Q3,1001.5,,1|"
    "gdp,1999-Q4,1002.5,,1|gdp,2000-Q1,1003.5,p,1|gdp,2000-Q2,1004.5,p,1",
    "row names": "gdp|1999Q3,1001.5|1999Q4,1002.5|2000Q1,1003.5|2000Q2,1004.5",
    "quarter far from its year": "time;kind;code;name;item;value|2000;Q;QUART2;2. Quartal;gdp;1004,5|"
    "1999;Q;QUART3;3. Quartal;gdp;1001,5|2000;Q;QUART1;1. Quartal;gdp;1003,5|1999;Q;QUART4;4. Quartal;gdp;1002,5|"
    "1999;Q;QUART3;3. Quartal;u;1,5|1999;Q;QUART4;4. Quartal;u;2,5",
    "ranges of months": ",gdp|1999/ 7- 9.,1001.5|10-12.,1002.5|2000/ 1- 3.,1003.5|4- 6.,1004.5",
    "line numbers": "Line,,1999Q3,1999Q4,2000Q1,2000Q2|1,gdp,1001.5,1002.5,1003.5,1004.5|"
    "2,Goods,1,2,3,4|3,Goods,5,6,7,8",
    "spaces": "date   gdp|1999 Q3  1001.5|1999 Q4  1002.5|2000 Q1  1003.5|2000 Q2  1004.5",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(save, layout):
    assert_gdp(read(save(LAYOUTS[layout])))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Source,WDI||Country,1960,1961,1962|Aruba,,1,2|Austria,3,4,5|Updated in June", {"Aruba": 2, "Austria": 5}),
        ("country,year,gdp|AT,2000,1|AT,2001,2|DE,2000,3|DE,2001,4", {"AT": 2, "DE": 4}),
        ("Year,Q1,Q2,Q3,Q4,Annual|2000,1,2,3,4,10|2001,5,6,7,8,26", {"value": 8}),
        ("date,day,country_code,id,gdp|2000-01-01,1,276,5,1.5|2000-04-01,1,276,6,2.5", {"gdp": 2.5}),
        ("year\tgdp|2000\t985|2001\t996|2002\t1.004", {"gdp": 1004}),
        ("year;gdp|2000;985|2001;996|2002;1,004", {"gdp": 1004}),
        ("year,gdp|2004/05,1|2005/06,2|2006/07,3", {"gdp": 3}),
        ("TIME,2020,2021,2022|A,1,2,3|B,4,:,6||Special value|:,not available", {"A": 3, "B": 6}),
        ("Time,A,,B|,eur,idx,eur||,Units,Units,Units|2010Q1,1,2,3|2010Q2,4,5,6", {"A.eur": 4, "A.idx": 5, "B.eur": 6}),
        ("date,unit,value|2020-01,%,1|2020-01,%,2|2020-01,i,7|2020-02,%,1|2020-02,%,3|2020-02,i,8", {"i": 8}),
        ("period,gdp_q,data,1990Q1|2000Q1,1,2001,3|2000Q2,2,2002,4", {"gdp_q": 2, "data": 2002, "1990Q1": 4}),
    ],
)
def test_every_series_is_found_and_nothing_else(save, text, expected):
    assert read(save(text)).iloc[-1].to_dict() == expected


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_compression(save, encoding):
    path = save(LAYOUTS["continental"].replace("gdp", "Größe"), encoding=encoding)
    path.write_bytes(gzip.compress(path.read_bytes()))
    assert_gdp(read(path), "Größe")


def test_workbook_with_two_sheets_of_data_asks_which(tmp_path):
    book = openpyxl.Workbook()
    for name in ("AT", "DE"):
        sheet = book.create_sheet(name)
        sheet.append(["date", name])
        for quarter, value in zip(QUARTERS, GDP, strict=True):
            sheet.append([dt.date.fromisoformat(str(pd.Period(quarter).asfreq("D"))), value])
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(DataError, match="sheet="):
        read(tmp_path / "a.xlsx")
    assert_gdp(read(tmp_path / "a.xlsx", sheet="de"), "DE")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("a,b|1,2|3,4", "dates"),
        ("date,r|2001-01-03,6|2001-01-31,5|2001-03-20,4|2001-08-21,3|2001-09-17,2|2002-11-06,1", "irregular"),
        ("date;gdp|1999Q3;1.001|1999Q4;1.002", "decimal="),
        ("date,gdp|01/02/2000,1|02/03/2000,2", "date_order="),
        ("date,gdp|1999Q3,1|1999Q4,2|1999Q4,3", "more than once: 1999Q4"),
        ("date,gdp|1999Q3,1|1999Q4,2k|2000Q1,3", "'gdp' has '2k' in 1999Q4"),
        ("date,gdp|1999Q2,1|1999Q3,1|1999Q4,2|1999Q5,3", "Row 5 has '1999Q5'"),
        ("date,gdp|1999Q3,1,001.5|1999Q4,1,002.5", "Row 2 has 3 cells"),
        ('date,gdp|1999Q2,"1|1999Q3,1|1999Q4,2|', "quotation mark"),
    ],
)
def test_refusals_name_the_cause(save, text, message):
    with pytest.raises(DataError, match=message):
        read(save(text))


def test_months_join_quarters_over_complete_quarters(save):
    files = save(LAYOUTS["titles"]), save("date,u|1999-09,9|1999-10,1|1999-11,2|1999-12,6", "u.csv")
    assert read(*files)["u"].dropna().to_dict() == {pd.Period("1999Q4"): 3}
    assert read(*files, frequency="monthly").loc["1999-12"].tolist() == [1002.5, 6]


@pytest.mark.parametrize(
    ("names", "vintages"),
    [
        ("2000Q2,2000Q1", ["2000Q1", "2000Q2"]),
        ("ROUTPUT00Q2,ROUTPUT00Q1", ["2000Q1", "2000Q2"]),
        ("GDPC1_20000427,GDPC1_20000128", ["2000-01", "2000-04"]),
    ],
)
def test_vintages_come_in_order(save, names, vintages):
    table = read_vintages(save(f"DATE,{names}|1999:Q3,2,1|1999:Q4,4,3|2000:Q1,5,#N/A"))
    assert list(table.columns.astype(str)) == vintages
    assert table.iloc[0].tolist() == [1, 2]
    pd.testing.assert_frame_equal(read_vintages(table), table)


def test_a_formula_error_in_a_workbook_is_missing_and_said(tmp_path):
    workbook = openpyxl.Workbook()
    for row in (["period", "gdp"], ["1990Q1", 1], ["1990Q2", "#DIV/0!"], ["1990Q3", "#N/A"], ["1990Q4", 4]):
        workbook.active.append(row)
    workbook.save(tmp_path / "data.xlsx")
    frame = read(tmp_path / "data.xlsx")
    assert frame["gdp"].isna().tolist() == [False, True, True, False]
    assert frame.attrs["notes"] == ["data.xlsx: Cells with a formula error were read as missing: #DIV/0! in B3."]


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("year,Q1.a,Q2.a,Q3.a|2000,1,2,3|2001,4,5,6", "named like quarters"),
        ("date,a,b,c|2000Q1,1,,|2000Q2,,2,|2000Q3,,,3", "only one value each"),
    ],
)
def test_a_reading_that_looks_absurd_says_so(save, text, doubt):
    assert doubt in read(save(text)).attrs["notes"][-1]


@pytest.mark.parametrize("frequency", ["Y", "Q", "M"])
@pytest.mark.parametrize(
    ("how", "zone", "shown_in"),
    [
        ("start", "Europe/Berlin", "UTC"),
        ("start", "UTC", "America/New_York"),
        ("start", "Asia/Kolkata", "UTC"),
        ("start", "America/New_York", "UTC"),
        ("end", "America/New_York", "UTC"),
        ("end", "Asia/Tokyo", "UTC"),
    ],
)
def test_a_time_zone_moves_no_period(frequency, how, zone, shown_in, tmp_path):
    series = pd.Series(range(12), pd.period_range("1995", periods=12, freq=frequency, name="period"), float, "gdp")
    stamped = series.to_timestamp(how=how).tz_localize(zone).tz_convert(shown_in)
    stamped.to_csv(tmp_path / "a.csv")
    was_moved = not stamped.tz_localize(None).to_period(frequency).index.equals(series.index)
    for frame in (as_frame(stamped), as_frame(stamped.tz_localize(None)), read(tmp_path / "a.csv")):
        assert frame["gdp"].equals(series) and was_moved == any("time zone" in note for note in frame.attrs["notes"])
