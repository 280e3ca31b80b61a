"""A report as one Excel workbook. No text in it becomes a formula or a link."""

import math
from collections.abc import Mapping, Sequence
from datetime import datetime
from io import BytesIO
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from bayesgap.reports.readers import for_readers
from bayesgap.reports.sheet_rows import with_rows
from bayesgap.results.summary import doubts_and_notes
from bayesgap.text import plain

# A larger table would take longer to write than the estimate took to make. Its CSV file has it.
_MOST_ROWS = 50_000
_COLUMNS, _LABEL_WIDTH, _WIDTH = 9, 30, 13
_INK = "#0b2545"
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 16, "font_color": _INK},
    "bold": {"bold": True, "valign": "top"},
    "text": {"text_wrap": True, "valign": "top"},
    "head": {"bold": True, "font_color": "white", "bg_color": _INK, "text_wrap": True, "align": "right"},
    "tenths": {"num_format": "#,##0.0", "align": "right"},
    "thousandths": {"num_format": "#,##0.000", "align": "right"},
}


def workbook(report: Any) -> bytes:
    """The briefing, the report's formatted sheets, a sheet for each table, and the messages in full."""
    buffer, lines = BytesIO(), [("Finding", report.finding)]
    lines += [(heading[:-1], text) for heading, texts in doubts_and_notes(report.warnings).items() for text in texts]
    unformatted = {}
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # so that the same results give the same file
        styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        _Briefing(book.add_worksheet("briefing"), styles).write(report)
        for name, table in report.sheets.items():
            sheet = book.add_worksheet(name)
            _write_table(sheet, table, styles["head"], styles["tenths"])
            sheet.set_column(0, len(table.columns) - 1, _WIDTH)
            sheet.set_row(0, 46)
        for name, table in report.tables.items():
            if len(table) > _MOST_ROWS:
                lines.append(("Left out", f"{name} has {len(table):,} rows, and is only in the file of that name."))
            else:
                _write_table(book.add_worksheet(Path(name).stem[:31]), table[:0], styles["bold"])
                unformatted[len(book.worksheets())] = table
        sheet = book.add_worksheet("finding")
        sheet.set_column(0, 0, 10, styles["text"])
        sheet.set_column(1, 1, 110, styles["text"])
        for row, texts in enumerate(lines):
            for column, text in enumerate(texts):
                sheet.write_string(row, column, plain(text))
    return with_rows(buffer.getvalue(), unformatted)


class _Briefing:
    """The first sheet, which has what the page has, from top to bottom."""

    def __init__(self, sheet: Any, styles: Mapping[str, Any]) -> None:
        self._sheet, self._styles, self._row = sheet, styles, 0
        sheet.hide_gridlines(2)
        sheet.fit_to_pages(1, 0)
        sheet.set_column(0, 0, _LABEL_WIDTH)
        sheet.set_column(1, _COLUMNS, _WIDTH)

    def write(self, report: Any) -> None:
        self._sheet.write_string(0, 0, plain(report.title), self._styles["title"])
        self._row = 2
        messages = doubts_and_notes(report.warnings)
        self._paragraphs([("Finding", report.finding), *report.remarks.items()])
        self._paragraphs([("Warning", text) for text in messages["Warnings"]])
        for section in report.sections:
            self._paragraphs(list(section.facts.items()))
            for name, table in section.tables.items():
                self._table(name, table, self._styles["tenths" if section.decimals == 1 else "thousandths"])
        self._paragraphs([*(("Note", text) for text in messages["Notes"]), ("", report.source)])

    def _paragraphs(self, labelled: Sequence[tuple[str, object]]) -> None:
        worded = [(label, plain(text)) for label, each in labelled if (text := for_readers(each))]
        for label, text in worded:
            self._sheet.write_string(self._row, 0, plain(label), self._styles["bold"])
            self._sheet.merge_range(self._row, 1, self._row, _COLUMNS, "", self._styles["text"])
            self._sheet.write_string(self._row, 1, text, self._styles["text"])
            # Excel does not fit the height of merged cells to their text.
            self._sheet.set_row(self._row, 15 * math.ceil(len(text) / (_COLUMNS * _WIDTH)) + 2)
            self._row += 1
        self._row += bool(worded)

    def _table(self, name: str, table: pd.DataFrame, numbers: Any) -> None:
        self._sheet.write_string(self._row, 0, plain(name), self._styles["bold"])
        self._sheet.set_row(self._row + 1, 32)
        for column, heading in enumerate(["", *table.columns]):
            self._sheet.write_string(self._row + 1, column, plain(heading), self._styles["head"])
        for row, (label, *values) in enumerate(table.itertuples(), self._row + 2):
            self._sheet.write_string(row, 0, plain(", ".join(map(str, label)) if isinstance(label, tuple) else label))
            for column, value in enumerate(values, 1):
                _write_cell(self._sheet, row, column, value, numbers)
        self._row += len(table) + 3


def _write_table(sheet: Any, table: pd.DataFrame, head: Any, body: Any = None) -> None:
    sheet.freeze_panes(1, 1)
    for column, (heading, values) in enumerate(table.items()):
        sheet.set_column(column, column, max(12, min(len(str(heading)) + 2, 40)))
        sheet.write_string(0, column, plain(heading), head)
        for row, value in enumerate(values.tolist(), 1):
            _write_cell(sheet, row, column, value, body)


def _write_cell(sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, int | float):
        if math.isfinite(value):
            sheet.write_number(row, column, value, style)
    elif not pd.isna(value):
        sheet.write_string(row, column, plain(value), style)
