"""Tables as statistical offices lay them out. Each counts 100.5, 101.5 and so on, so that a wrong date shows."""

import numpy as np
import pandas as pd
import pytest

import bayesgap as bg
from bayesgap.data.frames import as_frame
from bayesgap.errors import DataError, OptionError

YEARS = range(2015, 2020)
QUARTERS = ["Q1", "Q2", "Q3", "Q4"]
ROMAN = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"]
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
FISCAL = [f"{year}-{year - 1999}" for year in YEARS]
RUSSIAN = "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь"
UNKNOWN = "Baisakh Jestha Ashadh Shrawan Bhadra Ashwin Kartik Mangsir Poush Magh Falgun Chaitra"
SEASONS = "Vasanta Grishma Sharad Hemanta"


@pytest.fixture
def read(tmp_path):
    def written(rows, saved_as="utf-8", **options):
        (tmp_path / "a.csv").write_text("\n".join("\t".join(map(str, row)) for row in rows), saved_as)
        return bg.read(tmp_path / "a.csv", **options)

    return written


def words(parts):
    return parts.split() if isinstance(parts, str) else parts


def column(labels):
    return [["", "gdp"], *([label, 100.5 + n] for n, label in enumerate(labels))]


def cells(years, parts):
    return column(f"{part} {year}" for year in years for part in words(parts))


def grid(years, parts):
    parts = words(parts)
    return [["", *parts], *([y, *(100.5 + len(parts) * i + np.arange(len(parts)))] for i, y in enumerate(years))]


def year_once(years, parts):
    pairs = [("" if n else year, part) for year in years for n, part in enumerate(words(parts))]
    return [["", "", "gdp"], *([*pair, 100.5 + n] for n, pair in enumerate(pairs))]


def year_on_each_row(years, parts):
    pairs = [(year, part) for year in years for part in words(parts)]
    return [["year", "part", "gdp"], *([*pair, 100.5 + n] for n, pair in enumerate(pairs))]


def year_above(years, parts):
    rows = [["", "gdp"]]
    for year, part, value in year_once(years, parts)[1:]:
        rows += [[year, ""], [part, value]] if year else [[part, value]]
    return rows


def turned(rows):
    return list(zip(*rows, strict=True))


LAYOUTS = [cells, grid, year_once, year_on_each_row, year_above]


def assert_counts(frame, first, name=None, start=100.5):
    series = frame[name] if name else frame.squeeze(axis=1)
    expected = pd.period_range(pd.Period(first), periods=5 * {4: 1, 6: 4, 7: 12}[len(first)])
    assert series.dropna().to_dict() == dict(zip(expected, start + np.arange(len(expected)), strict=True))


def said(frame):
    return " ".join(frame.attrs["notes"])


@pytest.mark.parametrize(
    "form",
    [
        *("{y}.{q}/4", "{y} {q}/4", "{q}/4 {y}", "{y}. {q}/4 p)", "{y}년 {q}/4분기", "{y} {q}분기", "{y}/{q}/4"),
        *("{y}年第{han}季度", "{y}年{q}季度", "{y}年第{q}四半期", "{y}年{a}-{b}月期", "{y}年 {a}～{b}月", "{y}年Q{q}"),
        *("T{q}{yy}", "Q{q}{y}", "{q}T{yy}", "{y}-{q}Ç", "{y}|T{q}", "{y}_Q{q}", "{y} (Q{q})", "{r}/{y}", "{y}-{r}p"),
        *(
            "{r} квартал {y} г.",
            "{q} кв. {y} года",
            "{q}-й квартал {y}",
            "Triwulan {r} {y}",
            "Tw {r}-{y}",
            "{r} kw. {y}",
        ),
        *("Quý {r} năm {y}", "{y}. {r}. negyedév", "{q}. čtvrtletí {y}", "Trimestrul {r} {y}", "{q}º trimestre {y}"),
        *("{q}er trimestre de {y}", "{es} trimestre {y}", "{y} {r}. Çeyrek", "ไตรมาส {q}/{thai}", "Q{q}/{thai}"),
        *(
            "{y}/0{q} p/",
            "{y}Q{q} 1/",
            "{y}* Q{q}",
            "{y} Q{q}¹",
            "{y} Q{q} (prel.)",
            "{y}Q{q}†",
            "{y} Q{q} r",
            "{y}pr {r}",
        ),
        *("{roc}Q{q}", "民國{roc}年第{q}季", "GDP_{y}Q{q}", "razem;{r} kwartał;{y};[%]", "GDP (2010=100), Q{q} {y}"),
    ],
)
@pytest.mark.parametrize("lie", [list, turned])
def test_spellings_of_quarters(read, form, lie):
    ordinals = ["Primer", "Segundo", "Tercer", "Cuarto"]
    labels = [
        form.format(
            **{"y": y, "yy": y % 100, "thai": y + 543, "roc": y - 1911, "q": q, "a": 3 * q - 2, "b": 3 * q},
            **{"r": ROMAN[q - 1], "han": "一二三四"[q - 1], "es": ordinals[q - 1]},
        )
        for y in YEARS
        for q in (1, 2, 3, 4)
    ]
    assert_counts(read(lie(column(labels))), "2015Q1")


@pytest.mark.parametrize(
    "form", ["MO{m:02}{y}", "{y}年{m}月", "{y}년 {m:02}월", "Tháng {m}/{y}", "{y}年{m}月1日", "{roc}M{m:02}"]
)
def test_spellings_of_months(read, form):
    assert_counts(read(column(form.format(y=y, roc=y - 1911, m=m) for y in YEARS for m in range(1, 13))), "2015-01")


@pytest.mark.parametrize("lie", [list, turned])
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    "parts",
    [
        ROMAN,
        ROMAN[:4],
        RUSSIAN,
        "Jan. Feb. Mar. Abr. May. Jun. Jul. Ago. Set. Oct.* Nov.* Dic.*",
        "Januari Pebruari Maret April Mei Juni Juli Agt September Oktober Nop Desember",
        "siječanj veljača ožujak travanj svibanj lipanj srpanj kolovoz rujan listopad studeni prosinac",
        "leden únor březen duben květen červen červenec srpen září říjen listopad prosinec",
        "OCAK ŞUBAT MART NİSAN MAYIS HAZİRAN TEMMUZ AĞUSTOS EYLÜL EKİM KASIM ARALIK",
        "ม.ค. ก.พ. มี.ค. เม.ย. พ.ค. มิ.ย. ก.ค. ส.ค. ก.ย. ต.ค. พ.ย. ธ.ค.",
        "一月 二月 三月 四月 五月 六月 七月 八月 九月 十月 十一月 十二月",
        [f"{one}/{other}" for one, other in zip(RUSSIAN.split(), MONTHS, strict=True)],
        [f"{numeral} квартал" for numeral in ROMAN[:4]],
        [f"Triwulan {numeral}" for numeral in ROMAN[:4]],
        "1/4 2/4 3/4 4/4",
        "I-III IV-VI VII-IX X-XII",
        "Ene-Mar Abr-Jun Jul-Sep Oct-Dic",
        "jan-fev-mar abr-mai-jun jul-ago-set out-nov-dez",
    ],
    ids=lambda parts: words(parts)[-1],
)
def test_parts_of_years_in_any_layout(read, parts, layout, lie):
    assert_counts(read(lie(layout(YEARS, parts))), "2015Q1" if len(words(parts)) == 4 else "2015-01")


@pytest.mark.parametrize("lie", [list, turned])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_fiscal_years(read, layout, lie):
    for start in (4, 7, 10):
        frame = read(lie(layout(FISCAL, MONTHS[start - 1 :] + MONTHS[: start - 1])))
        assert_counts(frame, f"2015-{start:02}")
        assert frame.attrs["fiscal_year"] == start
    assert_counts(read(lie(layout(FISCAL, "Apr-Jun Jul-Sep Oct-Dec Jan-Mar"))), "2015Q2")
    with pytest.raises(DataError, match="fiscal_year="):
        read(lie(layout(FISCAL, QUARTERS)))
    assert_counts(read(lie(layout(FISCAL, QUARTERS)), fiscal_year="April"), "2015Q2")
    assert_counts(read(lie(layout([f"FY{year - 1999}" for year in YEARS], QUARTERS)), fiscal_year=7), "2015Q3")
    assert_counts(read(lie(layout([f"{year}年度" for year in YEARS], QUARTERS)), fiscal_year="4"), "2015Q2")
    early = [f"{year}/{year - 1999:02}" for year in range(2004, 2009)]
    assert_counts(read(lie(layout(early, QUARTERS)), fiscal_year="octubre"), "2004Q4")


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_plain_year_that_runs_past_december_needs_its_first_period(read, layout):
    rows = layout(YEARS, MONTHS[3:] + MONTHS[:3])
    with pytest.raises(DataError, match="dates="):
        read(rows)
    assert_counts(read(rows, dates="2014-04"), "2014-04")


def test_the_start_of_a_fiscal_year_is_taken_from_a_title_checked_and_kept(read, tmp_path):
    assert_counts(read([["Fiscal year (July to June)"], *grid(FISCAL, QUARTERS)]), "2015Q3")
    assert_counts(
        read(grid(FISCAL, [f"Q{n} ({s})" for n, s in enumerate(["Apr-Jun", "Jul-Sep", "Oct-Dec", "Jan-Mar"], 1)])),
        "2015Q2",
    )
    with pytest.raises(DataError, match="fiscal_year='April'"):
        read(grid(FISCAL, MONTHS[3:] + MONTHS[:3]), fiscal_year=7)
    with pytest.raises(OptionError, match="April or 4"):
        read(grid(FISCAL, QUARTERS), fiscal_year=13)
    calendar = read(grid(YEARS, QUARTERS), fiscal_year=4)
    assert_counts(calendar, "2015Q1")
    assert as_frame([calendar, calendar["value"].rename("copy")]).attrs["fiscal_year"] == 4
    years = read(grid(FISCAL, QUARTERS), fiscal_year=4, frequency="annual")
    assert years["value"].to_dict() == {pd.Period(str(year)): 102 + 4 * (year - 2015) for year in YEARS}
    (tmp_path / "b.csv").write_text("date,u\n2015Q1,1\n2015Q2,2")
    read(grid(FISCAL, MONTHS[6:] + MONTHS[:6]))
    assert bg.read(tmp_path / "b.csv", tmp_path / "a.csv").attrs["fiscal_year"] == 7


def test_years_of_other_calendars(read):
    assert_counts(read(column(["平成28年", "29年", "30年", "令和元年", "2年"])), "2016")
    assert_counts(read(column(["平成28年", "29", "30", "令和元年", "2"])), "2016")
    assert_counts(read(year_once(["H28年", "H29年", "H30年", "R1年", "R2年"], QUARTERS)), "2016Q1")
    assert_counts(read(column(f"{year}Q{q}" for year in range(98, 103) for q in (1, 2, 3, 4))), "2009Q1")
    assert_counts(read(column(f"{year}年（平成{year - 1988}年）" for year in YEARS)), "2015")
    assert "Buddhist" in said(read(grid(range(2558, 2563), QUARTERS)))
    for rows, first in (
        (grid(range(1394, 1399), QUARTERS), "2015Q2"),
        (cells(range(58, 63), "ม.ค. เม.ย. ก.ค. ต.ค."), "2015Q1"),
    ):
        with pytest.raises(DataError, match="dates="):
            read(rows)
        assert_counts(read(rows, dates=first), first)


@pytest.mark.parametrize("lie", [list, turned])
@pytest.mark.parametrize("layout", [cells, grid, year_once, year_above])
@pytest.mark.parametrize(
    "parts",
    [
        ["T1", "T2", "T3", "T4", "6 Meses", "9 Meses", "Anual"],
        ["I кв.", "II кв.", "I полугодие", "III кв.", "9 месяцев", "IV кв.", "год"],
        ["Jumlah", "I", "II", "III", "IV"],
        ["I-III", "IV-VI", "I-VI", "VII-IX", "I-IX", "X-XII", "I-XII"],
        ["Dic-Feb", "Ene-Mar", "Feb-Abr", "Mar-May", "Abr-Jun", "Jul-Sep", "Ago-Oct", "Oct-Dic", "Nov-Ene"],
    ],
    ids=lambda parts: parts[-1],
)
def test_totals_and_overlapping_spans_are_left_out_and_named(read, parts, layout, lie):
    quarters = {"T1", "T2", "T3", "T4", *ROMAN[:4], "I-III", "IV-VI", "VII-IX", "X-XII", "Ene-Mar", "Abr-Jun"}
    places = [n for n, part in enumerate(parts) if part in {*quarters, "Jul-Sep", "Oct-Dic"} or "кв" in part]
    frame = read(lie(layout(YEARS, parts)))
    expected = [100.5 + len(parts) * year + place for year in range(5) for place in places]
    assert frame.squeeze(axis=1).to_dict() == dict(
        zip(pd.period_range("2015Q1", "2019Q4", freq="Q"), expected, strict=True)
    )
    assert "left out" in said(frame) or "only its quarters" in said(frame)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    "parts",
    ["I-III I-VI I-IX I-XII", "1季度 1-2季度 1-3季度 1-4季度", ["I квартал", "I полугодие", "9 месяцев", "год"]],
)
def test_running_totals_are_dated_by_their_end_with_the_cure(read, parts, layout):
    frame = read(layout(YEARS, parts))
    assert_counts(frame, "2015Q1")
    assert "year-to-date" in said(frame)


@pytest.mark.parametrize("lie", [list, turned])
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("parts", "first"), [(UNKNOWN, "2015-04"), (SEASONS, "2015Q2")])
def test_an_unknown_cycle_is_refused_and_the_cure_reads_it(read, parts, first, layout, lie):
    rows = lie(layout(YEARS, parts))
    with pytest.raises(DataError, match="dates="):
        read(rows)
    assert_counts(read(rows, dates=first), first)


def test_an_unknown_cycle_with_seasons_and_a_total_is_seen_by_its_values(read):
    walk = np.random.default_rng(1).normal(0, 1, 240).cumsum().reshape(20, 12)
    values = (200 + walk + 15 * np.sin(np.arange(12))).round(1)
    rows = [["", *UNKNOWN.split(), "Jamma"], *([2000 + n, *row, row.sum().round(1)] for n, row in enumerate(values))]
    with pytest.raises(DataError, match="dates="):
        read(rows)
    assert read(rows, dates="2000-04")["value"].tolist() == values.ravel().tolist()


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (column(f"{year} E.C." for year in YEARS), "Ethiopian"),
        (
            [["", "", "gdp"], *([year if name == "b" else "", name, 1.5] for year in YEARS for name in "abc")],
            "first of its",
        ),
        (grid(YEARS, "H1 H2"), "half-yearly"),
        (grid(YEARS, "Februari Agustus"), "half-yearly"),
        (column(f"Nov {year - 1}-Jan {year}" for year in YEARS), "two periods"),
        ([["統計期", "產值"], *column(f"{year}Q{q}" for year in (89, 90) for q in (1, 2, 3, 4))[1:]], "Taiwan"),
    ],
)
def test_periods_that_could_be_misread_are_refused(read, rows, cause):
    with pytest.raises(DataError, match=cause):
        read(rows)


def test_months_inside_names_may_begin_late_in_the_year(read):
    rows = column(f"{month};total;{year}" for year in YEARS for month in MONTHS)
    frame = read([rows[0], *rows[10:]]).squeeze(axis=1).dropna()
    assert frame.to_dict() == dict(
        zip(pd.period_range("2015-10", "2019-12", freq="M"), 109.5 + np.arange(51), strict=True)
    )


def test_sections_of_months_by_years(read):
    header, *months = turned(grid(YEARS, MONTHS))
    doubled = [[month, *np.multiply(values, 2)] for month, *values in months]
    frame = read([header, ["to December"], *months, ["to last month"], *doubled])
    assert_counts(frame, "2015-01", name="to December")
    assert_counts(read([header, *months, ["to December"], doubled[-1]]), "2015-01")


def test_annual_series_with_names_like_periods_stay_annual(read):
    random = np.random.default_rng(0)
    for names in (
        "M1 M2 M3",
        "Q1 Q2 Q3 Q4 Q5",
        "x1 x2 x3 x4",
        "MAR AGO SEN EST",
        ["Region I", "Region II", "Region III", "Region IV"],
    ):
        values = random.normal(100, 3, (20, len(words(names)))).round(1)
        frame = read([["year", *words(names)], *([2000 + n, *row] for n, row in enumerate(values))])
        assert list(frame) == words(names) and (frame.to_numpy() == values).all()
    assert list(read(grid(YEARS, SEASONS), frequency="annual")) == SEASONS.split()


def test_dates_by_hand(read, tmp_path):
    assert_counts(read([["gdp"], *([100.5 + n] for n in range(20))], dates="1992Q1"), "1992Q1")
    assert_counts(read([["t", "gdp"], *([n + 1, 100.5 + n] for n in range(20))], dates="1992Q3"), "1992Q3")
    rates = [5.1, 5.2, 5.2, 5.3, 5.2, 5.1]
    assert read([["u", "gdp"], *([rate, 7.5] for rate in rates)], dates="1992")["u"].tolist() == rates
    assert read([["u"], ["NA"], [1.5], ['""'], [2.5], [3.5]], dates="1992")["u"].dropna().index.year.tolist() == [
        1993,
        1995,
        1996,
    ]
    coded = [["code", 4711], *column(f"p{n}" for n in range(20))[1:], ["Mean", 110]]
    assert_counts(read(coded, dates="1992Q1"), "1992Q1")
    header, *rows = column(f"{year} xyz{q}" for year in YEARS for q in (1, 2, 3, 4))
    assert_counts(read([header, *rows[::-1]], dates="2015Q1"), "2015Q1")
    (tmp_path / "b.csv").write_text("date,u\n2016Q1,1\n2016Q2,2")
    both = bg.read(tmp_path / "a.csv", tmp_path / "b.csv", dates="2015Q1")
    assert both.loc["2016Q2"].tolist() == [105.5, 2]
    with pytest.raises(OptionError, match="shows the frequency"):
        read([header, *rows], dates="2015:1")


@pytest.mark.parametrize(
    "rows",
    [
        year_once(YEARS, f"{SEASONS} Samvatsara"),
        year_once([2015, 2016, 2018, 2019], SEASONS),
        year_once(YEARS[::-1], SEASONS),
        year_once(YEARS, UNKNOWN),
        grid(YEARS, UNKNOWN),
        [["land", "t", "gdp"], *([land, f"p{n}", n + 0.5] for land in "AB" for n in range(12))],
    ],
)
def test_dates_by_hand_are_refused_where_counting_would_go_wrong(read, rows):
    with pytest.raises(DataError, match=r"dates= needs|oldest first"):
        read(rows, dates="2015Q1")


@pytest.mark.parametrize("lie", [list, turned])
def test_headings_that_are_written_once(read, lie):
    sectors = {"Farms": 100.5, "Mills": 200.5, "Total": 300.5}
    once = [[name * (year == 2015), year, start + year - 2015] for name, start in sectors.items() for year in YEARS]
    assert_counts(read(lie([["Sector", "Year", "gdp"], *once])), "2015", name="Total", start=300.5)
    sections = [row for name, *rest in once for row in ([[name, ""], rest] if name else [rest])]
    assert_counts(read(lie([["Year", "gdp"], *sections])), "2015", name="Mills", start=200.5)
    merged = [
        [year if (q, name) == (0, "Farms") else "", QUARTERS[q] if name == "Farms" else "", name, start + 4 * n + q]
        for n, year in enumerate(YEARS)
        for q in range(4)
        for name, start in sectors.items()
    ]
    assert_counts(read(lie([["", "", "", "gdp"], *merged])), "2015Q1", name="Total", start=300.5)
    inside = [[f"{name};{year};[%]", start + year - 2015] for name, start in sectors.items() for year in YEARS]
    frame = read(lie([["Nazwa", "Kraina"], *inside]))
    assert_counts(frame, "2015", name=bg.find(frame, "Mills").index[0], start=200.5)
    repeated = [["date", "A", "% change", "B", "% change"], *([y, 1.5, 2.5, 3.5, y - 1914.5] for y in YEARS)]
    assert_counts(read(lie(repeated)), "2015", name="B.% change")


@pytest.mark.parametrize("lie", [list, turned])
def test_grids_of_several_series(read, lie):
    header, *rows = grid(YEARS, QUARTERS)
    stacked = [[land, year, *np.add(values, lead)] for land, lead in (("AT", 100), ("DE", 0)) for year, *values in rows]
    beside = [[year, *np.add(values, 100), *values] for year, *values in rows]
    for table in (
        [["country", "year", *header[1:]], *stacked],
        [["", "AT", "", "", "", "DE", "", "", ""], ["year", *QUARTERS, *QUARTERS], *beside],
        [["year", *(f"{land} {quarter}" for land in ("AT", "DE") for quarter in QUARTERS)], *beside],
    ):
        frame = read(lie(table))
        assert list(frame) == ["AT", "DE"]
        assert_counts(frame, "2015Q1", name="DE")


def test_early_years_and_attributes_are_left_out_but_a_slip_is_not(read):
    frame = read([["year", "gdp"], [1, 5.5], [730, 6.5], *column(YEARS)[1:]])
    assert_counts(frame, "2015")
    assert "730" in said(frame)
    with pytest.raises(DataError, match="'207'"):
        read([["year", "gdp"], *column([2014, 2015, 2016, 207, 2018, 2019])[1:]])
    assert list(read([["period", "value", "DECIMALS"], *([year, 1.5 * year, 1] for year in YEARS)])) == ["value"]


def test_a_first_row_whose_date_is_damaged_is_named(read):
    frame = read(column(["???", *YEARS]))
    assert_counts(frame, "2015", name="gdp", start=101.5)
    assert "row 2 ('???')" in said(frame)


def test_a_stray_byte_does_not_spoil_utf_8(tmp_path):
    rows = "\n".join(f"{year}年第{q}季度,{year}.5" for year in YEARS for q in (1, 2, 3, 4))
    (tmp_path / "a.csv").write_bytes(b"date,Caf\xe9\n" + rows.encode())
    frame = bg.read(tmp_path / "a.csv")
    assert len(frame) == 20 and "damaged" in said(frame)


def test_a_table_of_which_most_would_be_left_out_is_refused(read):
    with pytest.raises(DataError, match="Only 3 of its 15"):
        read(column([*UNKNOWN.split(), "2016Q1", "2016Q2", "2016Q3"]))
    with pytest.raises(DataError, match="Most of its numbers"):
        read([["date", "unit", "value"], [2015, "b", 1.5], *([year, "a", 1.5] for year in [*YEARS, *YEARS])])


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *(("gbk", name) for name in ("国内生产总值", "失业率", "居民消费价格指数(上年=100)")),
        *(("big5", name) for name in ("國內生產毛額", "失業率", "經濟成長率")),
        *(("shift_jis", name) for name in ("国内総生産", "完全失業率", "デフレーター")),
        *(("euc-kr", name) for name in ("국내총생산", "실업률", "소비자 물가")),
        *((page, "Валовой внутренний продукт") for page in ("cp1251", "koi8-r", "cp866")),
        *(("cp1251", name) for name in ("ВВП", "Безработица", "Рівень безробіття")),
        *(("cp874", name) for name in ("ผลิตภัณฑ์มวลรวม", "อัตราการว่างงาน")),
        *(("cp1252", name) for name in ("Größe", "Año", "Produção €", "Chômage à l’été", "1º índice", "£ m²", "Åland")),
    ],
)
def test_code_pages_are_recognised_from_one_name(read, encoding, name):
    frame = read([["date", name], *column(YEARS)[1:]], encoding)
    assert list(frame) == [name] and "--encoding" in said(frame)


@pytest.mark.parametrize(
    ("encoding", "months"),
    [
        ("cp1250", "leden únor březen duben květen červen červenec srpen září říjen listopad prosinec"),
        ("cp1254", "Ocak Şubat Mart Nisan Mayıs Haziran Temmuz Ağustos Eylül Ekim Kasım Aralık"),
        ("koi8-r", RUSSIAN),
        ("big5", [f"{month}月" for month in range(1, 13)]),
    ],
)
def test_code_pages_are_recognised_from_the_months(read, encoding, months):
    assert_counts(read(grid(YEARS, months), encoding), "2015-01")


@pytest.mark.parametrize(
    ("name", "options", "series", "period", "value"),
    [
        ("fiscal_year_april_to_march.csv", {}, "value", "2015-01", 109.5),
        ("quarter_as_fraction.csv", {}, "가상지표", "2015Q3", 102.5),
        ("roman_months_grid.csv", {}, "value", "2014-04", 103.5),
        ("russian_months_by_years.csv", {}, "value", "2015-03", 114.5),
        ("group_name_once.xlsx", {}, "North.Total", "2005", 301.5),
        ("fiscal_year_once_with_quarters.xlsx", {"fiscal_year": 4}, "Made-up GVA", "2011Q2", 100.5),
        ("chinese_quarters.csv", {}, "虚构产值", "2017Q1", 100.5),
        ("quarter_year_run_together.csv", {}, "Producto", "2000Q1", 112.5),
        ("period_inside_heading.csv", {}, "KRAINA", "2012", 7.5),
        ("bar_and_totals.csv", {}, "Producto ficticio", "2016Q2", 105.5),
        ("indonesian_months.csv", {}, "Angka rekaan", "2018-08", 3.25),
        ("provisional_mark_on_dates.csv", {}, "Serie ficticia", "2018Q2", 113.5),
        ("years_before_1000.csv", {}, "BBB", "1992", 202.5),
        ("repeated_heading.xlsx", {}, "Índice B", "2015-03", 202.5),
        ("buddhist_years.csv", {}, "gdp", "2020Q2", 113.5),
        ("periods_over_sectors.csv", {}, "Total", "2015Q3", 302.5),
    ],
)
def test_shared_files(shared, name, options, series, period, value):
    assert bg.read(shared / "faults" / "files" / name, **options)[series][pd.Period(period)] == value
