"""Files other than plain text, damaged ones, and those that would take too much memory."""

import io
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import polars
import pytest
from pandas.testing import assert_frame_equal

from bayesgap.data.frames import as_frame
from bayesgap.data.reader import read
from bayesgap.errors import DataError

TABLE = pd.DataFrame(
    {"gdp": [100.1, 101.2, np.nan, 103.4]}, pd.period_range("2000Q1", periods=4, freq="Q", name="period")
)
ROWS = [
    ["period", "gdp"],
    *([str(period), None if np.isnan(value) else value] for period, value in TABLE["gdp"].items()),
]


def workbook(path, change=None, **sheets):
    """`change` edits the text of each sheet, to give what openpyxl would not write."""
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    with zipfile.ZipFile(buffer) as plain, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as changed:
        for name in plain.namelist():
            changed.writestr(name, change(plain.read(name)) if change and "worksheets/" in name else plain.read(name))
    return path


def stata(path):
    dated = TABLE.astype("float32").to_timestamp().rename_axis("date").reset_index()
    dated.to_stata(path, convert_dates={"date": "tq"}, write_index=False, version=118 if "new" in path.name else 114)


def archive(path):
    with zipfile.ZipFile(path, "w") as file:
        file.writestr("Metadata_Country.csv", "code,region")
        file.writestr("gdp.csv", TABLE.to_csv())


def xml(path):
    def cell(value):
        kind = "String" if isinstance(value, str) else "Number"
        return "<Cell/>" if value is None else f'<Cell><Data ss:Type="{kind}">{value}</Data></Cell>'

    rows = "".join(f"<Row>{cell(a)}{cell(b)}</Row>" for a, b in ROWS)
    rows = rows.replace("<Row><Cell>", '<Row><Cell ss:Index="2">')
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    path.write_text(
        f'<?xml version="1.0"?><Workbook xmlns="{space}" xmlns:ss="{space}">'
        f'<Worksheet ss:Name="A"><Table>{rows}</Table></Worksheet></Workbook>'
    )


WRITERS = {"old.dta": stata, "new.dta": stata, "a.parquet": TABLE.to_parquet, "a.zip": archive, "a.xls": xml}


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_reads_back_and_is_refused_clearly_when_cut_short(name, tmp_path):
    WRITERS[name](path := tmp_path / name)
    assert_frame_equal(read(path), TABLE)
    path.write_bytes(path.read_bytes()[:150])
    with pytest.raises(DataError, match=r"damaged|cannot be read"):
        read(path)


def test_a_polars_frame_needs_no_conversion():
    frame = polars.DataFrame(ROWS[1:], schema=ROWS[0], orient="row")
    for given in (frame, frame.lazy()):
        assert_frame_equal(as_frame(given), TABLE)


def test_parquet_without_its_library_names_the_extra(tmp_path, monkeypatch):
    TABLE.to_parquet(tmp_path / "a.parquet")
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(DataError, match="`parquet` extra"):
        read(tmp_path / "a.parquet")


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")
@pytest.mark.parametrize("cell", ["XFD1048576", "ALL100000", "CV150000"])
def test_a_stray_far_cell_is_named_before_memory_is_taken_and_blocks_no_other_sheet(cell, tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path / "a.xlsx", Data=ROWS, Notes=[["a note"]]))
    book["Notes"][cell] = "x"
    book.save(tmp_path / "a.xlsx")
    code = """
import resource, bayesgap as bg
assert len(bg.read("a.xlsx", sheet=1)) == 4
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 10**8,) * 2)
bg.read("a.xlsx")
"""
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert "DataError" in done.stderr and f"'Notes' reaches as far as the cell {cell}" in done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")
@pytest.mark.parametrize("name", ["a.csv", "a.csv.gz"])
def test_a_small_file_is_read_with_little_memory(name, tmp_path):
    TABLE.to_csv(tmp_path / name)
    code = f"""
import resource, bayesgap as bg
bg.read("{name}")
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 10**8,) * 2)
print(len(bg.read("{name}")))
"""
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "4\n", done.stderr


def test_errors_that_the_reader_does_not_know_and_formulas_without_values_are_missing_and_said(tmp_path):
    rows = [*ROWS, ["2001Q1", "#REF!"], ["2001Q2", "=B5*2"]]
    frame = read(workbook(tmp_path / "a.xlsx", lambda text: text.replace(b"#REF!", b"#SPILL!"), Data=rows))
    assert frame["gdp"].count() == 3
    assert "#SPILL! in B6" in frame.attrs["notes"][0] and "without a stored value" in frame.attrs["notes"][1]


def test_a_damaged_sheet_is_a_data_error(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Data=ROWS)
    content = path.read_bytes()
    start = content.index(b"xl/worksheets/sheet1.xml") + 24
    path.write_bytes(content[:start] + b"\xff" * 9 + content[start + 9 :])
    with pytest.raises(DataError, match="damaged"):
        read(path)


def test_a_list_of_contents_is_no_sheet_of_data(tmp_path):
    contents = [["Title", "From", "Values"], *([f"Series number {n}", f"200{n}Q1", 9 - n] for n in range(4))]
    assert_frame_equal(read(workbook(tmp_path / "a.xlsx", Index=contents, Data=ROWS)), TABLE)


def test_an_option_that_no_file_needs_is_said_to_have_no_effect(tmp_path):
    TABLE.to_csv(tmp_path / "a.csv")
    notes = read(tmp_path / "a.csv", sheet="Data", date_order="day-first", encoding="utf-8").attrs["notes"]
    assert [note.split()[0] for note in notes] == ["--sheet", "--date-order"]


def test_an_open_document_sheet_is_read_unless_a_cell_lies_far_away(tmp_path):
    def cell(value):
        kind = f'"string"><text:p>{value}</text:p' if isinstance(value, str) else f'"float" office:value="{value}"'
        return (
            "<table:table-cell/>"
            if value is None
            else f"<table:table-cell office:value-type={kind}></table:table-cell>"
        )

    def write(last_cell):
        rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in ROWS)
        empty = '<table:table-cell table:number-columns-repeated="1000"/>'
        rows += f'<table:table-row table:number-rows-repeated="900000">{empty}</table:table-row>'
        rows += f"<table:table-row>{empty}{cell(last_cell)}</table:table-row>"
        with zipfile.ZipFile(tmp_path / "a.ods", "w") as file:
            file.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            file.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
            table = f'<table:table table:name="A">{rows}</table:table>'
            file.writestr("content.xml", f"<office:document-content>{table}</office:document-content>")
        return tmp_path / "a.ods"

    assert_frame_equal(read(write(None)), TABLE)
    with pytest.raises(DataError, match="ALM900006"):
        read(write("x"))
