"""Any table in a supported layout, separator and spelling reads back the same."""

import csv

import numpy as np
import pandas as pd
import pytest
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
        lambda p: f"{p.year}/ {3 * p.quarter - 2}- {3 * p.quarter}.",
    ],
    "M": [
        str,
        lambda p: f"{p.year}M{p.month:02}",
        lambda p: f"{p.start_time:%b %Y}",
        lambda p: f"{p.end_time:%m/%d/%Y}",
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
