"""Long tables reach a workbook whole, as two independent readers see it."""

from io import BytesIO

import numpy as np
import openpyxl
import pandas as pd
import xlsxwriter

from bayesgap.reports.sheet_rows import with_rows

TABLE = pd.DataFrame(
    {
        "period": pd.PeriodIndex(["2020Q1", None, "2020Q3"], freq="Q"),
        "text": ["=1+1", " <a> & _x0041_ ", None],
        "number": [np.inf, -1.25e-200, np.pi],
        "count": [1, 2, 3],
        "flag": [True, False, True],
    }
)
EXPECTED = [
    ("2020Q1", "=1+1", None, 1, True),
    (None, " <a> & _x0041_ ", -1.25e-200, 2, False),
    ("2020Q3", None, np.pi, 3, True),
]


def test_text_stays_text_and_a_missing_value_keeps_its_place():
    with xlsxwriter.Workbook(buffer := BytesIO(), {"in_memory": True}) as book:
        for name in ("other", "table"):
            book.add_worksheet(name).write_row(0, 0, TABLE.columns)
    filled = with_rows(buffer.getvalue(), {2: TABLE})

    read = pd.read_excel(BytesIO(filled), "table", engine="calamine", dtype=object)
    assert [tuple(None if pd.isna(cell) else cell for cell in row) for row in read.to_numpy()] == EXPECTED
    opened = openpyxl.load_workbook(BytesIO(filled), read_only=True)
    assert [row[2:] for row in opened["table"].iter_rows(min_row=2, values_only=True)] == [row[2:] for row in EXPECTED]
    assert opened["table"]["B2"].data_type == "s" and opened["other"].max_row == 1
