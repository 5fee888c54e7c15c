"""Whatever is written into a case file reads back as it was."""

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from hxlab.cases.source import parse_case
from hxlab.cases.writing import case_text, table_text

texts = st.text(st.characters(codec="utf-8") | st.sampled_from("\"'\\\n\r\x1b\x1a\x7f\u00a0.#=[]{} a"), max_size=8)
plain = texts | st.booleans() | st.integers(-(2**63), 2**63 - 1) | st.floats(allow_nan=False)
values = st.recursive(plain, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(texts, inner, max_size=3))
tables = st.dictionaries(texts, values, max_size=3)


@settings(max_examples=60)
@given(texts, tables)
@example("Feed 🔥", {"Feed 🔥": {"fluid": "oil\u00a0🔥.csv"}, "a\n": "\x1b"})
def test_any_table_reads_back(name, table):
    assert parse_case(table_text(name, table, within="streams"), "") == {"streams": {name: table}}


@settings(max_examples=100)
@given(tables)
@example({"a": {"b": [{"c": {"d": "x" * 200}}, {}], "e": 1, "f": {}, "g": []}, "h": [{"i": {"j": 1}}], "k": 2})
def test_any_case_reads_back(data):
    assert parse_case(case_text(data), "") == data


@pytest.mark.parametrize("count", [2, 60])
def test_ranges_keep_their_order_since_a_seeded_search_depends_on_it(count):
    design = {"a": {"choices": list(range(count))}, "b": {"min": 1, "max": 2}}
    assert list(parse_case(case_text({"design": design}), "")["design"]) == ["a", "b"]
