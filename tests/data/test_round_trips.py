"""Any table in a supported layout, separator and spelling reads back the same."""

import csv

import numpy as np
import pandas as pd
import pytest
from babel import Locale
from pandas.testing import assert_frame_equal

from bayesgap.data.reader import read

SPELLINGS = {
    "Y": [str, lambda p: f"{p.year}-12-31", lambda p: f"{p.year}/{(p.year + 1) % 100:02}", lambda p: f"FY{p.year}"],
    "Q": [
        str,
        lambda p: f"Q{p.quarter} {p.year}",
        lambda p: f"{p.year}-Q{p.quarter}",
        lambda p: f"{p.start_time:%d.%m.%Y}",
        lambda p: f"{p.end_time:%Y-%m-%d %H:%M:%S}",
        lambda p: f"{p.start_time.tz_localize('Europe/London').tz_convert('UTC')}",
        lambda p: f"{p.year}.{p.quarter}/4",
        lambda p: f"{p.year}年第{'一二三四'[p.quarter - 1]}季度",
        lambda p: f"T{p.quarter}{p.year % 100:02}",
        lambda p: f"Q{p.quarter}/{p.year + 543}",
        lambda p: f"{p.year}|T{p.quarter} p/",
        lambda p: f"{p.year}/ {3 * p.quarter - 2}- {3 * p.quarter}.",
    ],
    "M": [
        str,
        lambda p: f"{p.year}M{p.month:02}",
        lambda p: f"{p.start_time:%b %Y}",
        lambda p: f"{p.end_time:%m/%d/%Y}",
        lambda p: f"MO{p.month:02}{p.year}",
        lambda p: f"{p.year}년 {p.month}월",
    ],
}


def wide(names, dates, cells, _):
    return [["date", *names], *([date, *row] for date, row in zip(dates, cells, strict=True))]


def transposed(*given):
    return list(zip(*wide(*given), strict=True))


def long(names, dates, cells, random):
    rows = [[name, date, row[n]] for n, name in enumerate(names) for date, row in zip(dates, cells, strict=True)]
    rows = [[str(number), row[2], *row] for number, row in enumerate(random.permutation(rows).tolist(), 7001)]
    return [["record", "original_value", "series", "period", "value"], *rows]


@pytest.mark.parametrize("layout", [wide, transposed, long])
@pytest.mark.parametrize("frequency", SPELLINGS)
def test_a_written_table_reads_back(layout, frequency, tmp_path):
    for seed in range(40):
        random = np.random.default_rng([seed, ord(frequency)])
        index = pd.period_range(str(random.integers(1975, 2005)), periods=random.integers(14, 30), freq=frequency)
        names = ["gdp", "Größe", "rate (%)", "DE"][: random.integers(2, 5)]
        values = (random.normal(1, 1, (len(index), len(names))) * 10.0 ** random.integers(0, 6, len(names))).round(2)
        values[1:-1][random.random(values[1:-1].shape) < 0.1] = np.nan
        marks = str.maketrans(".,", random.choice([".,", ",.", ". ", ", "]))
        form, missing = random.choice([".2f", ",.2f"]), random.choice(["", "NA", "..", ":", "N/E"])
        cells = [[missing if np.isnan(x) else format(x, form).translate(marks) for x in row] for row in values]
        dates = list(map(SPELLINGS[frequency][seed % len(SPELLINGS[frequency])], index))
        with (tmp_path / "a.csv").open(
            "w", encoding=random.choice(["utf-8", "utf-8-sig", "utf-16"]), newline=""
        ) as file:
            csv.writer(file, delimiter=random.choice(list(",;\t|"))).writerows(layout(names, dates, cells, random))
        expected = pd.DataFrame(values, index.rename("period"), names)
        assert_frame_equal(read(tmp_path / "a.csv"), expected, check_like=True, obj=f"seed {seed}")


LANGUAGES = """ar az be bg bn ca cs da de el es et fa fi fr he hi hr hu hy id it ja ka kk km ko lt lv mk mn nb nl
pl pt ro ru sk sl sq sr sv sw th tr uk ur uz vi zh zh_Hant"""


def in_one_cell(names, index, parts, values):
    return [["", *names], *([f"{part} {p.year}", *row] for p, part, row in zip(index, parts, values, strict=True))]


def under_merged_years(names, index, parts, values):
    years = [period.year if n == 0 or period.year != index[n - 1].year else "" for n, period in enumerate(index)]
    return [["", "", *names], *([year, part, *row] for year, part, row in zip(years, parts, values, strict=True))]


def over_merged_series(names, index, parts, values):
    rows = in_one_cell(names, index, parts, values)[1:]
    return [["", "", "all"], *(["" if n else row[0], name, row[n + 1]] for row in rows for n, name in enumerate(names))]


def years_by_parts(names, index, parts, values):
    order = [part for _, part in sorted({(period.month, part) for period, part in zip(index, parts, strict=True)})]
    cells = {(period.year, part): row for period, part, row in zip(index, parts, values, strict=True)}
    return [["", "", *order]] + [
        [name, year, *(cells[year, part][n] if (year, part) in cells else "" for part in order)]
        for n, name in enumerate(names)
        for year in index.year.unique()
    ]


@pytest.mark.parametrize("language", LANGUAGES.split())
def test_a_table_in_any_language_reads_back(language, tmp_path):
    random, locale = np.random.default_rng(list(language.encode())), Locale.parse(language)
    for layout in (in_one_cell, under_merged_years, over_merged_series, years_by_parts):
        for frequency, table, number in (("M", locale.months, "month"), ("Q", locale.quarters, "quarter")):
            context, width = random.choice(["format", "stand-alone"]), random.choice(["wide", "abbreviated"])
            first = pd.Period(str(random.integers(1975, 2015)), frequency) + int(random.integers(4))
            index = pd.period_range(first, periods=random.integers(26, 40), name="period")
            parts = [table[context][width][getattr(period, number)] for period in index]
            values = (random.normal(10, 1, (len(index), 2)) * [1, 50]).round(2)
            rows = layout(["gdp", "jobs"], index, parts, values.tolist())
            with (tmp_path / "a.csv").open("w", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows(rows if random.random() < 0.5 else zip(*rows, strict=True))
            expected = pd.DataFrame(values, index, ["gdp", "jobs"])
            assert_frame_equal(read(tmp_path / "a.csv").dropna(), expected, obj=f"{layout.__name__} {parts[:4]}")
