import datetime
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

from hxlab.core.errors import InputError
from hxlab.datasets.tables import limits, reader
from hxlab.datasets.tables.options import ReadOptions
from hxlab.datasets.tables.parsing import unpacking
from hxlab.datasets.tables.reader import read_table

EXAMPLES = Path(__file__).parents[3] / "examples"
FRAME = pd.DataFrame({"fluid": ["water", "oil", "water"], "x": [1.234, np.nan, -3e-8], "n": [1.0, 2.0, 3.0]})


def save(sheets, path="t.xlsx"):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


def edit(path, member, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts[member]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content.replace(old, new) if name == member else content)


def write_xls(path):
    book = xlwt.Workbook()
    book.add_sheet("empty")
    sheet = book.add_sheet("runs")
    for row, cells in enumerate([list(FRAME), *FRAME.to_numpy().tolist()]):
        for column, cell in enumerate(cells):
            if cell == cell:
                sheet.write(row, column, cell)
    book.save(path)


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods", "parquet"])
def test_each_format_reads_the_same_under_any_name(kind):
    path = Path(f"t.{kind}")
    writers = {"xls": write_xls, "parquet": FRAME.to_parquet}
    writers.get(kind, lambda path: FRAME.to_excel(path, index=False))(path)
    pd.testing.assert_frame_equal(read_table(path.rename("misnamed.csv")).frame, FRAME)


def test_a_dataframe_is_tidied_like_a_file_and_left_unchanged():
    given = pd.DataFrame({" a ": [1, 2], 7: ["1,5", 2.125], "c": pd.Categorical(["x", None]), "d": [True, False]})
    given["when"], given.index = pd.to_datetime(["2024-01-01", None]), [5, 9]
    before = given.copy()
    table = read_table(given)
    assert table.types == {"a": "number", "7": "number", "c": "text", "d": "text", "when": "date"}
    assert table.frame["7"].tolist() == [1.5, 2.125]
    pd.testing.assert_frame_equal(given, before)


def test_a_dataframe_keeps_even_its_blank_rows_in_place():
    assert len(read_table(pd.DataFrame({"a": [1, None, 3], "b": [1, None, 3]})).frame) == 3


def test_the_example_reads_alike_from_text_and_workbook():
    text, book = (read_table(EXAMPLES / f"rig-log.{kind}") for kind in ("csv", "xlsx"))
    assert text.frame.iloc[0, 2:].tolist() == ["wire coil", 0.311, 0.2, 72.4, 17.6, 58, 26.86, 11.77]
    pd.testing.assert_frame_equal(text.frame.drop(columns="Date"), book.frame.drop(columns="Date"))
    assert (text.units, text.types) == (book.units, book.types)


def test_the_sheet_with_the_table_is_chosen_and_the_others_are_named():
    runs = [["a", "b"], *([row, row * 2] for row in range(10))]
    save({"Blank": [], "Cover": [["Rig log"], ["Year", 2024]], "Runs": runs, "More": [["c", "d"], [1, 2]]})
    table = read_table("t.xlsx")
    assert (table.decisions["sheet"], table.frame.shape) == ("Runs", (10, 2))
    assert '"Cover" or "More"' in table.notes[0]
    for sheet in ("more", 4, "4"):
        assert list(read_table("t.xlsx", ReadOptions(sheet=sheet)).frame) == ["c", "d"]
    with pytest.raises(InputError, match='Did you mean "Runs"'):
        read_table("t.xlsx", ReadOptions(sheet="Run"))
    with pytest.raises(InputError, match="is empty"):
        read_table("t.xlsx", ReadOptions(sheet="Blank"))


def test_a_table_is_found_among_titles_remarks_and_stray_cells():
    rows = [
        ["Title"],
        [],
        [None, "#", "fluid", "T ", "day", None, None, 4],
        [None, None, None, "°C"],
        [None, 1, '"H2O"', 1.234, datetime.date(2024, 1, 2), None, None, "check"],
        [None, 2, None, "2,5", datetime.datetime(2024, 1, 3, 4, 5)],
        [None, 3, "oil", "#DIV/0!", datetime.date(2024, 1, 4)],
    ]
    book = save({"s": rows})
    book["s"].merge_cells("C5:C6")
    book.save("t.xlsx")
    table = read_table("t.xlsx")
    assert table.types == {"#": "number", "fluid": "text", "T": "number", "day": "date"}
    assert table.frame["fluid"].tolist() == ["H2O", "H2O", "oil"]
    np.testing.assert_array_equal(table.frame["T"], [1.234, 2.5, np.nan])
    assert (table.units, table.row_numbers.tolist()) == ({"T": "°C"}, [5, 6, 7])


def test_a_workbench_table_saved_as_a_workbook_keeps_its_names():
    save({"s": [["# ", "P1 - a [m]", "P2 - b"], ["Name", "P1", "P2"], ["DP 0", 1, 2], ["# later"], ["DP 1", 3, 4]]})
    assert read_table("t.xlsx").frame.to_dict("list") == {
        "Name": ["DP 0", "DP 1"],
        "P1 - a [m]": [1, 3],
        "P2 - b": [2, 4],
    }


def test_a_formula_gives_its_saved_value_and_one_without_is_named():
    save({"s": [["a", "b"], [2, "=A2*2"], [3, "=A3*2"]]})
    edit("t.xlsx", "xl/worksheets/sheet1.xml", b"<f>A2*2</f><v />", b"<f>A2*2</f><v>4</v>")
    table = read_table("t.xlsx")
    np.testing.assert_array_equal(table.frame["b"], [4, np.nan])
    assert "B3" in table.notes[0]


def test_a_workbook_that_unpacks_past_the_limit_is_refused(monkeypatch):
    save({"s": [["a", "b"], [1, 2]]})
    edit("t.xlsx", "xl/worksheets/sheet1.xml", b"<sheetData>", b"<sheetData>" + b" " * 2**22)
    monkeypatch.setattr(unpacking, "MAX_UNPACKED_BYTES", 2**21)
    with pytest.raises(InputError, match="unpacks to 4 MB, and the limit is 2 MB"):
        read_table("t.xlsx")


def test_one_long_text_used_in_many_cells_counts_each_time(monkeypatch):
    save({"s": [["a", "b"], *([row, "x" * 30_000] for row in range(100))]})
    monkeypatch.setattr(unpacking, "MAX_UNPACKED_BYTES", 2**21)
    with pytest.raises(InputError, match="unpacks to 3 MB"):
        read_table("t.xlsx")


def test_one_cell_in_the_far_corner_is_refused_before_the_sheet_is_built():
    book = save({"s": [["a", "b"], [1, 2]]})
    book["s"]["XFD1048576"] = 1
    book.save("t.xlsx")
    with pytest.raises(InputError, match="17,179,869,184 places"):
        read_table("t.xlsx")


def test_an_ods_sheet_of_endlessly_repeated_rows_is_refused():
    FRAME.to_excel("t.ods", index=False)
    edit("t.ods", "content.xml", b"<table:table-row>", b'<table:table-row table:number-rows-repeated="9000000">')
    with pytest.raises(InputError, match="limit for a workbook"):
        read_table("t.ods")


@pytest.mark.parametrize("kind", ["xlsx", "xls", "parquet"])
def test_a_truncated_file_is_called_damaged(kind):
    path = Path(f"t.{kind}")
    {"xls": write_xls, "parquet": FRAME.to_parquet, "xlsx": FRAME.to_excel}[kind](path)
    path.write_bytes(path.read_bytes()[:700])
    with pytest.raises(InputError, match="damaged"):
        read_table(path)


def test_the_limits_on_size_rows_and_columns_are_kept(monkeypatch):
    Path("wide.csv").write_text(",".join(["1"] * 2001))
    Path("line.csv").write_text("a" * 2**21)
    Path("long.csv").write_text("a\n" + "1\n" * 200)
    monkeypatch.setattr(limits, "MAX_ROWS", 100)
    for name, words in (("wide", "2,001 columns"), ("line", "1 MB for a row"), ("long", "rows, and the limit is 100")):
        with pytest.raises(InputError, match=words):
            read_table(f"{name}.csv")
    monkeypatch.setattr(reader, "MAX_FILE_BYTES", 2**20)
    with pytest.raises(InputError, match="larger than the limit of 1 MB"):
        read_table("line.csv")
