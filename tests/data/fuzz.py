"""Random texts through the parsers of periods and numbers, and random tables through the reader.

The only outcomes allowed are a value and a refusal. It is not part of the test suite: python -m tests.data.fuzz SECONDS
"""

import random
import sys
import time
import warnings
from contextlib import suppress
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import bayesgap as bg
from bayesgap.data.cells import parse_number
from bayesgap.data.labels import parse_label, parse_part
from bayesgap.data.periods import parse_period, settle_labels, to_periods
from tests.data.test_offices import FISCAL, MONTHS, QUARTERS, SEASONS, YEARS, turned
from tests.data.test_offices import LAYOUTS as OFFICES
from tests.data.test_reader import LAYOUTS

PIECES = [*"0123456789-/.:, '+eEQqMT%()*²٣１−", "", "00", "12", "31", "99", "1999", "2000", "9999", "0000", "FY", "Jan"]
PIECES += ["März", "IV", "pm", " 23:00", " 99:99", "T00:00Z", "inf", "1e999", "Q1", "H2", "\n", '"', ";", "\t"]
PIECES += [
    *"年月第季元十|()[]¹Ç",
    "年度",
    "平成",
    "104",
    "2560",
    "1394",
    "2015-16",
    "/4",
    " p/",
    "XII",
    "квартал",
    "ม.ค.",
    "Apr",
]
TABLES = [table.replace("|", "\n") for table in LAYOUTS.values()]
for layout, years, parts in product(OFFICES, (YEARS, FISCAL), (QUARTERS, MONTHS[3:] + MONTHS[:3], SEASONS)):
    TABLES += ["\n".join(";".join(map(str, row)) for row in lie(layout(years, parts))) for lie in (list, turned)]


def text():
    return "".join(random.choices(PIECES, k=random.randint(1, 8)))


def attempt(file):
    texts = [text() for _ in range(60)]
    for each in texts:
        yield each
        parse_number(each), parse_part(each)
        with suppress(bg.OptionError):
            parse_period(each, pd.period_range("2000", periods=2, freq=random.choice("YQM")))
    yield texts
    if labels := list(filter(None, map(parse_label, texts))):
        with suppress(bg.DataError):
            settled = settle_labels(labels, [])
            to_periods([label for label in settled if label.kind == settled[0].kind])
    table = random.choice(TABLES)
    for _ in range(random.randint(1, 3)):
        place = random.randrange(len(table))
        table = table[:place] + random.choice([text(), *PIECES[:40]]) + table[place + random.randint(0, 4) :]
    yield table
    file.write_text(table, random.choice(["utf-8", "utf-8", "gbk", "cp1251"]), errors="replace")
    with suppress(bg.DataError):
        bg.read(
            file,
            **random.choice(
                [
                    {},
                    {},
                    {"fiscal_year": random.randint(1, 12)},
                    {"dates": random.choice(["1992", "1992Q2", "1992-05"])},
                ]
            ),
        )


if __name__ == "__main__":
    warnings.simplefilter("error")
    stop, rounds, faults = time.monotonic() + float(sys.argv[1]), 0, {}
    with TemporaryDirectory() as folder:
        while time.monotonic() < stop:
            tried, rounds = [], rounds + 1
            try:
                tried.extend(attempt(Path(folder) / "data.csv"))
            except Exception as error:
                faults.setdefault(repr(error)[:40], (error, tried[-1]))
    print(f"{rounds} rounds", *(f"{error!r} on {given!r}" for error, given in faults.values()), sep="\n")
    sys.exit(bool(faults))
