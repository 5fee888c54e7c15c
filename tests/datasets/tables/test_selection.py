from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hxlab.core.errors import InputError
from hxlab.datasets.tables.reader import read_table
from hxlab.datasets.tables.selection import select

EXAMPLE = Path(__file__).parents[3] / "examples" / "rig-log.csv"


def table_of(**columns):
    return read_table(pd.DataFrame(columns))


def test_labels_and_incomplete_rows_are_left_out_and_listed():
    selection = select(read_table(EXAMPLE), [" duty", "PRESSURE DROP (kPa)"])
    assert selection.inputs == ["Insert", "Hot flow", "Cold flow", "Hot inlet", "Cold inlet", "Humidity"]
    assert (selection.targets, len(selection.frame)) == (["Duty", "Pressure drop"], 146)
    notes = " ".join(selection.notes)
    for words in ('"Run" (a running index)', '"Date" (a date or time)', "4 of 150 rows", "rows 28, 76, 103, 124"):
        assert words in notes


def test_default_inputs_are_the_columns_that_describe_a_run():
    rows = np.arange(30)
    table = table_of(
        name=[f"DP {row}" for row in rows],
        count=rows,
        Replicate=rows // 10 + 1,
        paper=["a", *[None] * 29],
        tubes=rows % 6 + 1,
        length=rows + 10,
        fluid=["oil", "water"] * 15,
        y=rows / 7,
        predicted_y=rows / 7,
        lower_y=rows / 8,
        lower_wall=rows % 4 / 8,
        status="ok",
    )
    assert select(table, ["y"]).inputs == ["tubes", "length", "fluid", "lower_wall"]
    assert select(table, ["y"], ["count"], keep=["replicate"]).frame.columns.tolist() == ["count", "y", "Replicate"]


def test_a_lone_sweep_over_whole_numbers_is_an_input():
    assert select(table_of(hairpins=range(1, 9), y=np.arange(8) / 3), ["y"]).inputs == ["hairpins"]


def test_names_match_as_typed_first_and_a_miss_suggests_the_nearest():
    table = table_of(**{"m": [1], "M": [2], "dP (kPa)": [3], "dP [Pa]": [4], "P8 - Effectiveness [%]": [5]})
    assert [table.resolve(name) for name in ("m", "M", " dp(KPA)")] == ["m", "M", "dP (kPa)"]
    with pytest.raises(InputError, match="could mean"):
        table.resolve("dP")
    with pytest.raises(InputError, match=r'Did you mean "P8 - Effectiveness \[%\]"'):
        table.resolve("efectiveness")


def test_a_column_in_another_unit_is_no_match():
    assert not table_of(**{"dP (Pa)": [1]}).has("dP (kPa)")


def test_a_stray_word_stops_only_the_jobs_that_need_its_column():
    Path("runs.csv").write_text("x,dP (kPa),y\n1.5,2,3\n2.5,see note,4\n3.5,4,5\n")
    table = read_table("runs.csv")
    with pytest.raises(InputError, match=r'runs.csv, row 3: column "dP \(kPa\)" holds "see note".*missing='):
        select(table, ["y"])
    assert len(select(table, ["y"], ["x"]).frame) == 3


def test_an_infinite_value_counts_as_missing():
    assert select(table_of(x=[0.5, 1.5, 2.5], y=[1, np.inf, 3]), ["y"]).positions.tolist() == [0, 2]


def test_spellings_that_differ_only_in_case_or_spacing_are_one_and_near_ones_are_pointed_out():
    words = ["wire coil", "Wire  Coil", "wire coil", "wirecoil", "wire-coil", "size 1 1/2", "size 11/2"]
    chosen = select(table_of(insert=words, y=list(range(7))), ["y"], ["insert"])
    assert chosen.frame["insert"].tolist() == [*["wire coil"] * 4, *words[4:]]
    assert any('"wire coil" and "wire-coil" count as different' in note for note in chosen.notes)


@pytest.mark.parametrize(
    ("targets", "inputs", "words"),
    [
        (["label"], ["x"], 'row 1: column "label" holds "a0"'),
        (["blank"], ["x"], "no values yet"),
        (["y"], ["x", "Y"], "both an input and a target"),
        (["y"], ["label"], "limit for a category is 200"),
        (["y"], ["blank"], "no row is complete"),
    ],
)
def test_an_impossible_choice_is_refused(targets, inputs, words):
    rows = np.arange(300)
    table = table_of(x=rows / 3, y=rows / 7, label=[f"a{row}" for row in rows], blank=np.nan)
    with pytest.raises(InputError, match=words):
        select(table, targets, inputs)
