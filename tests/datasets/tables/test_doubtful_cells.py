"""Cells that would give a wrong answer if they were taken at face value."""

import struct
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from odf import opendocument
from odf import table as ods
from odf.text import P

from hxlab.core.errors import InputError
from hxlab.datasets.tables.options import ReadOptions
from hxlab.datasets.tables.reader import read_table
from hxlab.datasets.tables.selection import select
from hxlab.pipelines.inspect.run import inspect_table

LOGGER = Path(__file__).parents[2] / "fixtures/exports/logger.csv"


def read_column(values, **options):
    return read_table(pd.DataFrame({"y": values}), ReadOptions(**options))


def test_a_loggers_overloads_are_named_and_left_out():
    table = read_table(LOGGER)
    chosen = select(table, ["104 <hot out>"])
    assert (len(table.frame) - len(chosen.frame), chosen.frame[chosen.targets[0]].max() < 100) == (2, True)
    assert any("9.9e+37 in rows" in note for note in table.notes)
    assert table.types["Time"] == "date"
    assert (table.with_stray_words() == "9.9e+37").to_numpy().sum() == 2


@pytest.mark.parametrize("rows", [12, 50_000])
@pytest.mark.parametrize(
    "code", [9.9e37, -9.9e37, 9.91e37, 3.4028235e38, -1e300, -9999, -999.25, -99.9, 999.9, 9999, 32767, -3276.8, 1e9]
)
def test_codes_for_no_reading_count_as_missing_unless_the_column_is_declared(code, rows):
    values = np.random.default_rng(0).uniform(20, 80, rows)
    values[[3, 7]] = code
    table = read_column(values)
    assert np.flatnonzero(table.frame["y"].isna()).tolist() == [3, 7]
    assert ["rows 4, 8" in note for note in table.notes] == [True]
    assert read_column(values, as_number=["y"]).frame["y"][3] == code


@pytest.mark.parametrize("rows", [10, 200, 50_000])
@pytest.mark.parametrize("wild", [4512.0, -2731.5, 3.3e12])
def test_a_wild_cell_is_named_and_kept(wild, rows):
    values = np.random.default_rng(1).uniform(40, 50, rows)
    values[5] = wild
    table = read_column(values)
    assert table.frame["y"][5] == wild
    assert ["far from the rest" in note and "in row 6." in note for note in table.notes] == [True]


def test_honest_columns_of_a_wide_range_lose_nothing_and_get_no_note():
    generator = np.random.default_rng(2)
    columns = [10.0 ** np.arange(10), [1, 10, 100, 999, 9999, 99999], [1.2] * 6 + [999] * 6, [0] * 30 + [1, 2, 3]]
    columns += [np.linspace(-999, 999, 21), np.arange(900, 1000), [0, 0.01, 0.1, 1, 10, 100, 1000], np.arange(2**16)]
    for rows in (30, 300, 30_000):
        spread = [generator.lognormal(0, 3, rows), 10 ** generator.uniform(-8, 8, rows), generator.normal(size=rows)]
        columns += [*spread, -spread[0], 1 / generator.uniform(size=rows), np.r_[0, spread[1]]]
    assert [note for values in columns for note in read_column(values).notes] == []


def test_an_overload_in_a_declared_column_is_still_named():
    assert "far from the rest" in read_column([*range(20), 9.9e37], as_number=["y"]).notes[0]


def test_a_count_with_a_unit_is_an_input():
    frame = pd.DataFrame({"Time (s)": range(8), "step": range(8), "x": [0.5, 1.5] * 4, "y": range(8)})
    assert select(read_table(frame), ["y"]).inputs == ["Time (s)", "x"]


def test_hxlabs_own_tables_are_not_screened():
    frame = pd.DataFrame({"y": [*range(20), 99999], "status": "ok", "reason": "", "warnings": ""})
    assert (read_table(frame).frame["y"].max(), read_table(frame).notes) == (99999, [])


SHARES = [0.85, 0.01234, 1.0]


def write_xlsx(number_format="0.0%", values=SHARES, header="eff (%)"):
    book = openpyxl.Workbook()
    book.active["B2"], book.active["C2"] = "x", header
    for row, value in enumerate(values, start=3):
        book.active.cell(row, 2, row)
        book.active.cell(row, 3, value).number_format = number_format
    book.save("book")


def write_xls(number_format="0.0%", values=SHARES):
    book = xlwt.Workbook()
    sheet = book.add_sheet("runs")
    for row, cells in enumerate([("x", "eff (%)"), *enumerate(values, start=3)]):
        sheet.write(row, 0, cells[0])
        sheet.write(row, 1, cells[1], xlwt.easyxf(num_format_str=number_format))
    book.save("book")


def write_ods():
    book, sheet = opendocument.OpenDocumentSpreadsheet(), ods.Table(name="runs")
    for cells in [("x", "eff (%)"), *enumerate(SHARES, start=3)]:
        sheet.addElement(row := ods.TableRow())
        for value, kind in zip(cells, ("float", "percentage"), strict=True):
            typed = {"valuetype": "string"} if isinstance(value, str) else {"valuetype": kind, "value": value}
            row.addElement(cell := ods.TableCell(**typed))
            cell.addElement(P(text=str(value)))
    book.spreadsheet.addElement(sheet)
    book.save("book")


@pytest.mark.parametrize("write", [write_xlsx, write_xls, write_ods])
def test_percent_cells_read_as_the_csv_of_their_sheet_does(write):
    write()
    Path("book.csv").write_text("x,eff (%)\n3,85.0%\n4,1.234%\n5,100.0%\n")
    book, text = read_table("book"), read_table("book.csv")
    assert book.frame["eff (%)"].tolist() == text.frame["eff (%)"].tolist() == SHARES
    assert book.units == text.units == {}


def test_a_percent_sign_that_is_only_a_label_multiplies_nothing():
    write_xlsx('0"%"', [85, 90])
    assert (read_table("book").frame["eff (%)"].tolist(), read_table("book").units) == ([85, 90], {"eff (%)": "%"})


@pytest.mark.parametrize("write", [write_xlsx, write_xls])
def test_an_overload_in_a_cell_formatted_as_a_date_is_a_message(write):
    write("yyyy-mm-dd hh:mm", [45000.5, -9.99e37])
    with pytest.raises(InputError, match="formatted as a date"):
        read_table("book")


def test_an_xls_file_that_would_fill_the_memory_is_refused_unopened(monkeypatch):
    write_xls()
    raw, cell = Path("book").read_bytes(), struct.pack("<HHHH", 0x203, 14, 2, 1)
    assert raw.count(cell) == 1
    Path("far").write_bytes(raw.replace(cell, struct.pack("<HHHH", 0x203, 14, 65535, 65535)))
    with pytest.raises(InputError, match="spread over"):
        read_table("far")
    monkeypatch.setattr("hxlab.datasets.tables.parsing.old_workbook.MAX_XLS_BYTES", 1000)
    with pytest.raises(InputError, match="larger than the limit"):
        read_table("book")


@pytest.mark.parametrize("index", [pd.RangeIndex(10, 70, 10), pd.Index([10, 20, 30, 40, 50, 61])])
def test_a_named_index_of_a_parquet_file_is_a_column(index):
    frame = pd.DataFrame({"duty": np.arange(6.0)}, index=index.rename("tubes"))
    frame.to_parquet("t.parquet")
    assert read_table("t.parquet").frame["tubes"].tolist() == list(index)
    assert "reset_index" in read_table(frame).notes[0]


def test_a_unit_in_full_width_brackets_is_kept():
    table = read_table(pd.DataFrame({"压降（kPa）": [1.0], "T【K】": [2.0]}))
    assert list(table.units.values()) == ["kPa", "K"]


def test_dates_as_serial_numbers_and_respelt_words_are_no_silent_inputs():
    days = 45720 + np.arange(8) * 1.25
    frame = pd.DataFrame({"Test date": days, "logTime": 1.7e9 + days, "A": days, "Time (s)": days, "y": np.arange(8.0)})
    frame["fluid"] = ["Water", "water", "sea water", "Sea-Water"] * 2
    chosen = select(read_table(frame), ["y"])
    assert chosen.inputs == ["A", "Time (s)", "fluid"]
    for notes in (" ".join(chosen.notes), " ".join(inspect_table(frame).notes)):
        assert '"A" may hold dates that lost their format: 45720 would be 2025-03-04' in notes
        # Words that differ only in case or spacing are one category, but a hyphen may mean another.
        assert ('"Water" and "water"' in notes, '"Sea-Water" and "sea water"' in notes) == (False, True)


@pytest.mark.parametrize(("delimiter", "mark"), [(";", "."), (";", ","), ("\t", "."), ("|", ".")])
def test_a_number_that_nothing_settles_asks_for_the_decimal_mark(delimiter, mark):
    Path("t.csv").write_text(f"Q{delimiter}T\n1{mark}250{delimiter}20\n2{mark}500{delimiter}30\n")
    with pytest.raises(InputError, match=r'row 2: column "Q".*decimal="point"'):
        read_table("t.csv")
    firsts = {option: read_table("t.csv", ReadOptions(decimal=option)).frame["Q"][0] for option in ".,"}
    assert firsts == {option: 1.25 if option == mark else 1250 for option in ".,"}


def test_units_that_cannot_be_placed_are_not_dropped():
    Path("t.txt").write_text("flow ratio duty\nkg/h kW\n1.5 2.5 3.5\n2.5 3.5 4.5\n")
    with pytest.raises(InputError, match="row 2: has too few or too many units"):
        read_table("t.txt")
    table = read_table("t.txt", ReadOptions(names=["flow (kg/h)", "ratio", "duty (kW)"]))
    assert (len(table.frame), list(table.units.values())) == (2, ["kg/h", "kW"])
