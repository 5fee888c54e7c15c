"""Any input gives a table or an `InputError`. Set HXLAB_FUZZ to try more than the usual number of each kind."""

import functools
import io
import os
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from hxlab.core.errors import InputError
from hxlab.datasets.tables.options import ReadOptions
from hxlab.datasets.tables.reader import read_table
from hxlab.pipelines.inspect.run import inspect_table
from tests.datasets.tables.test_exports import CAMPBELL, EXPORTS, GRAPHTEC, PROBES

fuzz = settings(max_examples=int(os.environ.get("HXLAB_FUZZ", 80)))
PIECES = [
    *",;\t|\"'#%()[]\n\n\n\r\0 ",
    "  ",
    "1",
    "2.5",
    "1,234",
    "-9999",
    "9.9e37",
    "1e999",
    "12%",
    "NA",
    "a",
    "T (K)",
]
PIECES += ["kg/s", "°C", "2025-03-04", "09:00", "Total", "Unit", "OVER", "sep=", "流量", "# Time ", "% Model: a.mph\n"]
pieces = st.lists(st.sampled_from(PIECES), max_size=60).map("".join)
cells = st.lists(st.sampled_from(PIECES), max_size=2).map("".join)
options = st.just({}) | st.fixed_dictionaries(
    {},
    optional={
        "header_row": st.integers(0, 4),
        "units_row": st.integers(0, 4),
        "last_row": st.integers(0, 30),
        "delimiter": st.sampled_from(["comma", "tab", "spaces", "wide-spaces"]),
        "decimal": st.sampled_from(["point", "comma"]),
        "comment": st.sampled_from(["none", "%"]),
    },
)


def check(content, chosen=None):
    Path("table").write_bytes(content)
    with suppress(InputError):
        found = inspect_table("table", read_options=ReadOptions(**chosen or {}))
        assert found.rows > 0
        assert found.frame.columns.is_unique


@functools.cache
def samples():
    frame, xlsx, xls = pd.DataFrame({"x (%)": [1.5, 2.5], "word": ["a", "b"]}), io.BytesIO(), io.BytesIO()
    frame.to_excel(xlsx, engine="openpyxl")
    book = xlwt.Workbook()
    sheet = book.add_sheet("runs")
    for row, value in enumerate(["x (%)", 1.5, 2.5]):
        sheet.write(row, 0, value)
    book.save(xls)
    texts = [CAMPBELL, GRAPHTEC, f"{PROBES}# Time 0 1\n1 (2 3 4) (5 6 7)\n"]
    files = [(EXPORTS / name).read_bytes() for name in ("probes.txt", "rig.lvm")]
    return [*files, *map(str.encode, texts), frame.to_parquet(), xlsx.getvalue(), xls.getvalue()]


@fuzz
@given(st.binary(max_size=200) | pieces.map(str.encode), options)
def test_any_bytes(content, chosen):
    check(content, chosen)


@fuzz
@given(st.lists(st.lists(cells, max_size=4), max_size=8), st.sampled_from(",;\t "), options)
def test_any_rows(rows, delimiter, chosen):
    check("\n".join(map(delimiter.join, rows)).encode(), chosen)


@fuzz
@given(st.integers(0, 7), st.randoms(use_true_random=True), options)
def test_any_damage_to_a_real_file(which, random, chosen):
    content = bytearray(samples()[which])
    for _ in range(random.randint(1, 4)):
        at, piece = random.randrange(len(content) + 1), random.choice(PIECES).encode()
        content[at : at + random.choice([0, len(piece), len(piece), 40])] = piece
    check(bytes(content), chosen)


@pytest.mark.parametrize("head", ["# ", "# Time ", "% Model: a.mph\n% "])
@pytest.mark.parametrize("piece", ["(", "a (", '"', " "])
def test_a_long_comment_of_one_thing_leaves_the_rows_below_it_whole(head, piece):
    Path("table").write_text(f"{head}x{piece * 30_000}y\n1 2 3\n4 5 6\n")
    assert read_table("table").frame.to_numpy().tolist() == [[1, 2, 3], [4, 5, 6]]
