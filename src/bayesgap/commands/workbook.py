"""A report's tables as one Excel workbook."""

import math
from collections.abc import Mapping, Sequence
from datetime import datetime
from io import BytesIO
from pathlib import Path

import pandas as pd
import xlsxwriter

from bayesgap.results.summary import doubts_and_notes
from bayesgap.text import plain

# A larger table would take longer to write than the estimate took to make. Its CSV file has it.
_MOST_ROWS = 50_000


def workbook(finding: str, warnings: Sequence[str], tables: Mapping[str, pd.DataFrame]) -> bytes:
    """A sheet for each table, named after its file, and one for the finding. No text becomes a formula or link."""
    buffer, lines = BytesIO(), [("Finding", finding)]
    lines += [(heading[:-1], text) for heading, texts in doubts_and_notes(warnings).items() for text in texts]
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # so that the same results give the same file
        bold = book.add_format({"bold": True})
        for name, table in tables.items():
            if len(table) > _MOST_ROWS:
                lines.append(("Left out", f"{name} has {len(table):,} rows, and is only in the file of that name."))
                continue
            sheet = book.add_worksheet(Path(name).stem[:31])
            sheet.freeze_panes(1, 1)
            for column, (heading, values) in enumerate(table.items()):
                sheet.set_column(column, column, max(12, min(len(str(heading)) + 2, 40)))
                sheet.write_string(0, column, plain(heading), bold)
                for row, value in enumerate(values.tolist(), 1):
                    if isinstance(value, bool):
                        sheet.write_boolean(row, column, value)
                    elif isinstance(value, int | float):
                        if math.isfinite(value):
                            sheet.write_number(row, column, value)
                    elif not pd.isna(value):
                        sheet.write_string(row, column, plain(value))
        sheet, wrapped = book.add_worksheet("finding"), book.add_format({"text_wrap": True, "valign": "top"})
        sheet.set_column(0, 0, 10, wrapped)
        sheet.set_column(1, 1, 110, wrapped)
        for row, texts in enumerate(lines):
            for column, text in enumerate(texts):
                sheet.write_string(row, column, plain(text))
    return buffer.getvalue()
