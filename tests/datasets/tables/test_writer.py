import csv
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hxlab.core.errors import InputError
from hxlab.datasets.tables.options import ReadOptions
from hxlab.datasets.tables.reader import read_table
from hxlab.datasets.tables.writer import TableWriter, write_table

AWKWARD = ["=1+1", "+x", "-x", "@SUM(A1)", "'=kept", "a,b", 'say "hi"', "two\nlines", "# no comment", "5 # five", "x;y"]


@given(
    st.lists(st.tuples(st.floats(), st.floats(), st.sampled_from(AWKWARD)), min_size=1, max_size=12),
    st.permutations(["=a", "# b, °C", "c d"]),
    st.sampled_from(["csv", "tsv", "parquet"]),
)
def test_what_is_written_reads_back_exactly(rows, order, kind):
    frame = pd.DataFrame([*rows, (0.1, -2.5, "z")], columns=["=a", "# b, °C", "c d"])[order]
    write_table(frame, f"t.{kind}")
    pd.testing.assert_frame_equal(
        read_table(f"t.{kind}", ReadOptions(as_number=list(frame.select_dtypes(float)))).frame, frame, check_exact=True
    )


def test_no_cell_becomes_a_formula_and_negative_numbers_are_left_alone():
    write_table(pd.DataFrame({"=name": ["=1+1", "\t@x", "-2+3", "-4.5"], "x": [-1.5, -2e-9, 3, 4]}), "t.csv")
    with Path("t.csv").open(newline="") as stream:
        assert list(csv.reader(stream)) == [
            ["'=name", "x"],
            ["'=1+1", "-1.5"],
            ["'\t@x", "-2e-9"],
            ["'-2+3", "3"],
            ["-4.5", "4"],
        ]


@pytest.mark.parametrize("failed", [0, 3, 9])
def test_a_table_of_evaluations_keeps_its_mostly_empty_columns(failed):
    frame = pd.DataFrame({"side": "tube", "x": np.arange(10) / 7, "duty": 1.125, "status": "ok", "reason": None})
    frame["warnings"] = np.nan
    frame.loc[failed, ["duty", "status", "reason"]] = np.nan, "failed", "x must exceed 0.5, not 0.1; see #3"
    write_table(frame, "evaluations.csv")
    pd.testing.assert_frame_equal(read_table("evaluations.csv").frame, frame.astype({"reason": "str"}))


def test_a_row_of_blanks_keeps_its_place():
    write_table(pd.DataFrame({"a": [1, np.nan, 3], "b": [1, np.nan, 3]}), "t.csv")
    assert read_table("t.csv").frame["a"].isna().tolist() == [False, True, False]


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_parts_make_one_table(kind):
    with TableWriter(f"t.{kind}") as writer:
        writer.write(pd.DataFrame({"a": [1.5], "reason": [None]}))
        writer.write(pd.DataFrame({"reason": ["boils"], "a": [2.5]}))
    frame = getattr(pd, f"read_{kind}")(f"t.{kind}")
    assert frame.fillna("").to_dict("list") == {"a": [1.5, 2.5], "reason": ["", "boils"]}


def test_an_interrupted_write_leaves_the_old_file():
    def write_and_stop():
        with TableWriter("t.csv") as writer:
            writer.write(pd.DataFrame({"a": [2]}))
            raise KeyboardInterrupt

    write_table(pd.DataFrame({"a": [1]}), "t.csv")
    with pytest.raises(KeyboardInterrupt):
        write_and_stop()
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("t.csv", "a\n1\n")]


def test_an_unknown_extension_is_refused():
    with pytest.raises(InputError, match=r"must end in \.csv"):
        write_table(pd.DataFrame({"a": [1]}), "t.doc")
