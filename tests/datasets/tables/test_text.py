from pathlib import Path

import numpy as np
import pytest

from hxlab.core.errors import InputError
from hxlab.datasets.tables.options import ReadOptions
from hxlab.datasets.tables.parsing import regular
from hxlab.datasets.tables.reader import read_table


def read(text, encoding="utf-8", **options):
    Path("t.csv").write_bytes(text.encode(encoding) if isinstance(text, str) else text)
    return read_table("t.csv", ReadOptions(**options))


def columns(table):
    return {name: [None if value != value else value for value in table.frame[name]] for name in table.frame}


def noted(table, words):
    return any(words in note for note in table.notes)


CLEAN = {"flow": [1.5, -2.25, 1234.5], "T": [20, 30, 40]}
SAME_AS_CLEAN = {
    "clean": "flow,T\n1.5,20\n-2.25,30\n1234.5,40\n",
    "old mac": "flow,T\r1.5,20\r-2.25,30\r1234.5,40",
    "dos": "flow,T\r\n1.5,20\r\n-2.25,30\r\n1234.5,40\r\n\x1a",
    "padded": " flow , T \n 1.5 , 20\n-2.25, 30\n1234.5 ,40 \n",
    "all quoted": '"flow", "T"\n"1.5", "20"\n"-2.25", "30"\n"1,234.5", "40"\n',
    "single-quoted names": "'flow','T'\n1.5,20\n-2.25,30\n1234.5,40\n",
    "german": "flow;T\n1,5;20\n-2,25;30\n1.234,5;40\n",
    "french": "flow;T\n1,5;20\n\u22122,25;30\n1\u202f234,5;40\n",
    "swiss": "flow;T\n1.5;20\n-2.25;30\n1'234.5;40\n",
    "quoted decimal commas": 'flow,T\n"1,5",20\n"-2,25",30\n"1234,5",40\n',
    "decimal commas and spaces": "flow T\n1,5 20\n-2,25 30\n1234,5 40\n",
    "excel hint": "sep=;\nflow;T\n1,5;20\n-2,25;30\n1234,5;40\n",
    "fortran": "   flow    T\n  0.15D+01  2.D1\n -2.25d0  30.\n  1.2345E3  4D+1\n",
    "accounts": "flow;T\n1.5;20\n(2.25);30\n1,234.5;40\n",
    "full width": "flow,T\n１．５,20\n-2.25,30\n1234.5,40\n",
    "commas over spaces": "flow,T\n1.5  20\n-2.25  30\n1234.5  40\n",
    "spaces over tabs": "flow T\n1.5\t20\n-2.25\t30\n1234.5\t40\n",
    "tabs over commas": "flow\tT\n1.5,20\n-2.25,30\n1234.5,40\n",
    "tabs typed to line up": "flow\t\tT\n1.5\t\t20\n-2.25\t\t30\n1234.5\t40\n",
    "trailing delimiter on rows": "flow,T\n1.5,20,\n-2.25,30,\n1234.5,40,\n",
    "trailing delimiter on names": "flow,T,\n1.5,20\n-2.25,30\n1234.5,40\n",
    "titles": "Rig 4, March\n2024-03-01 12:00\n\nflow,T\n1.5,20\n-2.25,30\n1234.5,40\n",
    "settings": "Operator,A\nRate,10\nGain,2\nflow,T\n1.5,20\n-2.25,30\n1234.5,40\n",
    "comments": '# a, b\nflow,T\n1.5,20 # first, cold\n# 5 inch "pipe\n-2.25,30\n1234.5,40\n#end',
    "comment after names": "flow,T # the names\n1.5,20\n-2.25,30\n1234.5,40\n",
    "remark beside a row": "flow,T\n1.5,20\n-2.25,30,pump changed\n1234.5,40\n",
    "timestamp over spaces": "Log of rig 4\n2024-03-01 12:00\nN = 3\nflow T\n1.5 20\n-2.25 30\n1234.5 40\n",
    "units in words": "flow,T\nlitres per minute,degrees\n1.5,20\n-2.25,30\n1234.5,40\n",
    "numpy": "# made today\n# flow T\n1.5 20\n-2.25 30\n1234.5 40\n",
    "comsol": "% Model: a.mph\n% Table: 1\n% flow      T\n1.5      20\n-2.25    30\n1234.5   40\n",
    "tecplot": 'TITLE = "a run"\nVARIABLES = "flow" "T"\n1.5 20\n-2.25 30\n1234.5 40\n',
    "fluent": '"report-file"\n("flow" "T")\n1.5 20\n-2.25 30\n1234.5 40\n',
    "units": "flow,T\nkg/s,°C\n1.5,20\n-2.25,30\n1234.5,40\n",
    "units in cells": "flow,T\n1.5 kg/s,20 °C\n-2.25 kg/s,30 °C\n1234.5 kg/s,40 °C\n",
    "empty rows and columns": ",,,\n,flow,,T\n,1.5,,20\n,,,\n\n,-2.25,,30\n,1234.5,,40\n,,,\n",
    "stray cells": "flow,T,,\n1.5,20,,4\n-2.25,30,,\n1234.5,40,,\n,,,note\n",
    "joined logs": "flow,T\nkg/s,K\n1.5,20\nflow,T\nkg/s,K\n-2.25,30\n1234.5,40\n",
    "footer": "flow,T\n1.5,20\n-2.25,30\n1234.5,40\nMean,30\nEnd of data\n",
    "markdown": "| flow | T |\n|---|---|\n| 1.5 | 20 |\n| -2.25 | 30 |\n| 1234.5 | 40 |\n",
}


@pytest.mark.parametrize("form", SAME_AS_CLEAN)
def test_an_ordinary_file_reads_as_the_clean_one(form):
    assert columns(read(SAME_AS_CLEAN[form])) == CLEAN


@pytest.mark.parametrize(
    ("encoding", "name"),
    [*[(unicode, "ΔT 温度 향") for unicode in ("utf-8", "utf-8-sig", "utf-16")], ("cp1252", "Größe (µm) °C frío À")],
)
def test_unicode_and_western_text_need_no_option(encoding, name):
    table = read(f"{name};b\r\n1,5;2\r\n2,5;3\r\n", encoding)
    assert columns(table) == {name: [1.5, 2.5], "b": [2, 3]}
    assert bool(noted(table, "not Unicode")) == (encoding == "cp1252")


@pytest.mark.parametrize(("encoding", "name"), [("cp1250", "Ciśnienie"), ("cp1251", "Расход"), ("gbk", "入口温度")])
def test_another_code_page_is_shown_as_it_was_read_and_can_be_named(encoding, name):
    misread = name.encode(encoding).decode("cp1252")
    assert noted(read(f"{name},b\n1,2\n", encoding), f'it has "{misread}". If that is wrong, give `encoding`')
    table = read_table("t.csv", ReadOptions(encoding=encoding))
    assert (list(table.frame), table.notes) == ([name, "b"], [])


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32"])
def test_wide_text_that_cannot_be_told_asks_for_its_encoding(encoding):
    with pytest.raises(InputError, match="give its encoding"):
        read("T (°C),b\n1,2\n", encoding)
    assert list(read_table("t.csv", ReadOptions(encoding=encoding)).frame) == ["T (°C)", "b"]


def test_fortran_may_drop_the_exponent_letter():
    assert columns(read("a b\n0.12345-101 1\n0.5 2\n"))["a"] == [0.12345e-101, 0.5]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('a,b\n"1,234",1\n"2,345",2\n', r'row 2: column "a" holds "1,234".*decimal="point"'),
        ("a\tb\n1,234\t1\n2,345\t2\n", 'decimal="point"'),
        ("a;b\n950;1\n1.025;2\n", r'row 3: column "a" holds "1.025".*decimal="point"'),
        ("a,b\n1.5,2\n1,5,2\n3.5,4\n", "row 3: has 3 cells"),
        ("a,b\n1,5,2,5\n3,5,4,5\n", "row 2: has 4 cells"),
        ("a,b\n1,2,5\n2,3,5\n", "row 2: has 3 cells"),
        ("a,b,c\n1.5,2,x\n1,234.5,2,y\n3.5,4,x\n", "row 3: has 4 cells"),
        ("a,b,c\n1.5,x, y,u\n3.5,z,u\n5.5,z,v\n", "row 2: has 4 cells"),
        ("a b c\n1 2 3\n4 6\n7 8 9\n", "row 3: .*Write NA"),
        ("T in flow rate Q\n1 2 3\n4 5 6\n", "row 1: has 5 names for 3 columns"),
        ('a,b\nx,1\n"y,2\nz,3\n', "row 3: .*never closes"),
        ("", "is empty"),
        ("# a\n# b\n", "only comments"),
        ("a,b\n", "no rows of data"),
        ("<!DOCTYPE html>\n<p>1,2</p>\n", "web page"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "is not a table"),
    ],
)
def test_a_doubtful_file_is_refused_with_its_cause(text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_the_decimal_option_settles_an_ambiguous_file():
    text = "a\tb\n1,234\t1\n2,345\t2\n"
    assert columns(read(text, decimal="comma"))["a"] == [1.234, 2.345]
    assert columns(read(text, decimal="point"))["a"] == [1234, 2345]


def test_other_columns_settle_a_doubtful_mark_with_a_note():
    table = read("Re;x\n1.250;0,5\n12.500;0,75\n")
    assert columns(table)["Re"] == [1250, 12500]
    assert noted(table, '"1.250" (row 2) was read as 1250')
    assert columns(read('Re,x\n"1,250",0.5\n"12,500",0.75\n'))["Re"] == [1250, 12500]


@pytest.mark.parametrize("lists", [["6,6,6", "6,6", "6"], ["6,6", "10,10", "8,4"], ["6,6,6"] * 3])
def test_a_quoted_list_is_not_a_number(lists):
    table = read("layers,error\n" + "".join(f'"{cell}",0.5\n' for cell in lists))
    assert columns(table) == {"layers": lists, "error": [0.5] * 3}


def test_one_column_of_decimal_commas_is_not_two_columns():
    assert columns(read("T (K)\n1,5\n2,25\n")) == {"T (K)": [1.5, 2.25]}


def test_a_table_with_no_header_keeps_its_first_row():
    assert columns(read("water,1,2\noil,3,4\n")) == {
        "column_1": ["water", "oil"],
        "column_2": [1, 3],
        "column_3": [2, 4],
    }
    assert columns(read("My rig\n1;2;3\n4;5;6\n", names=["a", "b", "c"])) == {"a": [1, 4], "b": [2, 5], "c": [3, 6]}


def test_names_may_be_numbers():
    assert list(read("T,10,20\n1,2,3\n4,5,6\n").frame) == ["T", "10", "20"]
    assert list(read("10,20\n1,2\n", header_row=1).frame) == ["10", "20"]


def test_names_with_spaces_over_spaced_columns():
    assert list(read("T in (K)   flow [kg/s]\n300 1\n310 2\n").frame) == ["T in (K)", "flow [kg/s]"]
    assert list(read("T (K) flow [kg/s] n\n300 1 2\n310 2 3\n").frame) == ["T (K)", "flow [kg/s]", "n"]


def test_a_timestamp_among_spaced_columns_is_one_cell():
    assert columns(read("time x\n2024-01-01 10:00:00 1.5\n")) == {"time": ["2024-01-01 10:00:00"], "x": [1.5]}


def test_whole_numbers_below_names_with_another_delimiter_are_not_decimals():
    assert columns(read("a;b\n1,2\n3,4\n")) == {"a": [1, 3], "b": [2, 4]}


def test_fixed_widths_show_which_cell_is_blank():
    table = read("name    a      b\nDP 1    1.5    10\nDP 2           20\nDP 3    3.5    30\n")
    assert columns(table) == {"name": ["DP 1", "DP 2", "DP 3"], "a": [1.5, None, 3.5], "b": [10, 20, 30]}


def test_row_names_from_r_do_not_shift_the_header():
    assert columns(read('"a" "b"\n"1" 0.5 7\n"2" 0.6 8\n')) == {"row": [1, 2], "a": [0.5, 0.6], "b": [7, 8]}


def test_repeated_blank_and_grouped_names_become_distinct():
    assert list(read(",T,T,T_2\n0,1,2,3\n1,4,5,6\n").frame) == ["column_1", "T", "T_3", "T_2"]
    grouped = read("Run,Hot,,Cold,\n,in,out,in,out\n1,80,60,20,30\n2,81,61,21,31\n")
    assert list(grouped.frame) == ["Run", "Hot in", "Hot out", "Cold in", "Cold out"]


def test_units_come_from_a_row_or_from_the_names():
    assert read("a,b,c,d\n[W/(m K)],-,(kg/s),1\n1,2,3,4\n5,6,7,8\n").units == {"a": "W/(m K)", "c": "kg/s"}
    names = 'dP (kPa),rho [kg m^-3],T / °C,"p, bar",f(x),Nu (measured)\n1,2,3,4,5,6\n'
    assert list(read(names).units.values()) == ["kPa", "kg m^-3", "°C", "bar"]


@pytest.mark.parametrize("first", ["DP 0,,", "DP 0,NA,NA", "DP 0,-,-", "DP 0,failed,failed", "DP 0,slow,crashed"])
def test_a_first_row_with_no_numbers_is_neither_header_nor_units(first):
    table = read(f"Name,a,b\n{first}\nDP 1,1,2\nDP 2,3,4\n")
    assert columns(table) == {"Name": ["DP 0", "DP 1", "DP 2"], "a": [None, 1, 3], "b": [None, 2, 4]}


def test_workbench_names_come_from_the_comments_and_unsolved_points_stay():
    table = read(
        "\ufeff# \r\n# The parameters defined in the project are:\r\n"
        "# ,P1 - length [mm],P2 - drop, total [Pa],P12 - Nu\r\n#\r\n"
        "Name,P1,P2,P12\r\nDP 0,5,100.5,\r\n# 01/02/2024 10:00:00\r\nDP 1,6,,\r\n# \r\n"
    )
    assert columns(table) == {
        "Name": ["DP 0", "DP 1"],
        "P1 - length [mm]": [5, 6],
        "P2 - drop, total [Pa]": [100.5, None],
        "P12 - Nu": [None, None],
    }
    assert [table.resolve(name) for name in ("p1", "LENGTH", "Nu")] == ["P1 - length [mm]"] * 2 + ["P12 - Nu"]
    assert table.row_numbers.tolist() == [6, 8]


def test_missing_values_keep_their_rows_even_in_the_first_column():
    marks = ["", "NA", "#N/A", "#DIV/0!", "n/a", "-", "NaN", "None", "#VALUE!"]
    table = read("a,b\n1,0\n" + "".join(f"{mark},1\n" for mark in marks))
    assert columns(table) == {"a": [1] + [None] * 9, "b": [0] + [1] * 9}
    assert not table.stray_words


def test_words_that_can_be_categories_are_not_missing():
    assert columns(read("a,b\nnone,1\nNa,2\nNA,3\n"))["a"] == ["none", "Na", None]


def test_a_hash_in_data_is_no_comment():
    assert columns(read("#,a\n1,5\n2,6\n")) == {"#": [1, 2], "a": [5, 6]}
    assert columns(read("id,a\n#1,5\n#2,6\n#3,7\n"))["id"] == ["#1", "#2", "#3"]
    assert columns(read("a,run\n5,Run #3\n6,Run #4\n"))["run"] == ["Run #3", "Run #4"]
    assert list(read("# of tubes,a\n1,5\n2,6\n").frame) == ["# of tubes", "a"]


def test_each_row_that_is_left_out_is_listed():
    table = read("name,a,b\nx,1,2\n#x,3,4\n\ny,5,6\nz,7\nw,8,9\nAverage,4,5\n")
    assert table.row_numbers.tolist() == [2, 5, 6, 7]
    for words in ("row 3, marked as comments", "row 4: empty", "Too few cells in row 6", "row 8: a summary"):
        assert noted(table, words)
    assert len(read("name,a,b\nx,1,2\ny,5,6\nw,8,9\nAverage,4,5\n", last_row=5).frame) == 4


def test_cases_called_min_and_max_are_data():
    assert len(read("case,a\nnominal,2\nmin,1\nmax,3\n").frame) == 3


def test_one_stray_word_is_named_and_the_column_stays_numeric():
    table = read("a,dP\n1,2.5\n2,see note\n3,4.5\n")
    assert columns(table)["dP"] == [2.5, None, 4.5]
    assert noted(table, '"see note" in row 3')
    assert table.with_stray_words()["dP"].tolist() == ["2.5", "see note", "4.5"]


def test_a_column_that_is_mostly_pending_is_still_numeric():
    table = read("a,b\n" + "".join(f"{row},{row / 4 if row < 5 else 'pending'}\n" for row in range(20)))
    assert table.types["b"] == "number"


def test_types_and_missing_values_can_be_overridden():
    text = "grade,x,y\n304,-999,1\n316,2,tbd\n304,3,later\n"
    table = read(text, as_text=["GRADE"], as_number=["y"], missing=["-999", "tbd"])
    assert columns(table) == {"grade": ["304", "316", "304"], "x": [None, 2, 3], "y": [1, None, None]}
    assert table.stray_words == {"y": {2: "later"}}


def test_rows_and_marks_can_be_overridden():
    table = read("x:y\nw:z\nq:r\n* off\n1:2\n3:4\n", delimiter=":", header_row=1, units_row=3, comment="*", last_row=5)
    assert (columns(table), table.units) == ({"x": [1], "y": [2]}, {"x": "q", "y": "r"})


def test_labels_that_resemble_numbers_stay_text():
    table = read("mix,tube,serial,pct\n50:50,1A,12345678901234567891,5%\n60:40,2A,12345678901234567892,12.5%\n")
    assert table.types == {"mix": "text", "tube": "text", "serial": "text", "pct": "number"}
    assert columns(table)["pct"] == [0.05, 0.125]


def test_a_quirk_far_down_a_long_file_is_still_handled():
    rows = [f"{row},{row / 8}" for row in range(25_000)]
    rows[24_000], rows[24_500] = "24000,oops", "# a remark"
    table = read("a,b\n" + "\n".join(rows))
    assert table.stray_words == {"b": {24_000: "oops"}}
    assert np.array_equal(table.frame["a"], np.delete(np.arange(25_000), 24_500))
    assert table.row_numbers[-1] == 25_001


@pytest.mark.parametrize("word", ["oil", "two\nlines"])
def test_a_file_parsed_in_pieces_keeps_every_row(monkeypatch, word):
    monkeypatch.setattr(regular, "_PIECE_BYTES", 30)
    table = read("n,x,fluid\n" + "".join(f'{row},{row / 4},"{word}"\n' for row in range(50)))
    assert columns(table) == {"n": list(range(50)), "x": [row / 4 for row in range(50)], "fluid": [word] * 50}


def test_a_missing_file_suggests_its_neighbour():
    read("a,b\n1,2\n")
    with pytest.raises(InputError, match=r'no such file. Did you mean "t.csv"'):
        read_table("tt.csv")


@pytest.mark.parametrize(
    "options", [{"delimiter": "ab"}, {"decimal": ";"}, {"encoding": "zip"}, {"header_row": -1}, {"missing": {}}]
)
def test_a_bad_option_is_refused_by_name(options):
    with pytest.raises(InputError, match=next(iter(options))):
        ReadOptions(**options)


@pytest.mark.parametrize(
    ("delimiter", "usual", "late", "value"),
    [(",", "0.5", "NaN", None), (",", "7", "7.5", 7.5), (";", "0,5", "1.234", 1234), (";", "0.5", "2,5", 2.5)],
)
def test_the_first_rows_do_not_decide_how_a_late_cell_is_read(delimiter, usual, late, value):
    table = read(f"a{delimiter}b\n" + f"{usual}{delimiter}{usual}\n" * 400 + f"{usual}{delimiter}{late}\n")
    assert (len(table.frame), columns(table)["b"][-1]) == (401, value)


def test_units_in_capitals_are_units_and_plain_words_in_capitals_are_not():
    table = read("FLOW (KG/H),DROP (KPA),OUTLET (GAS),RATIO (GAS/AIR)\n1,2,3,4\n5,6,7,8\n")
    assert table.units == {"FLOW (KG/H)": "KG/H", "DROP (KPA)": "KPA"}
