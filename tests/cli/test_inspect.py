import json
from pathlib import Path

EXAMPLE = Path(__file__).parents[2] / "examples" / "rig-log.csv"


def test_json_gives_rows_and_each_columns_type_and_mean(hxlab):
    Path("t.csv").write_text("fluid;x\noil;1,5\noil;2,5\nwater;\n")
    found = json.loads(hxlab("inspect", "t.csv", "--json").out)
    assert found["rows"] == 3
    assert [(column["name"], column["type"], column["mean"]) for column in found["columns"]] == [
        ("fluid", "text", None),
        ("x", "number", 2.0),
    ]


def test_the_decisions_shown_are_options_that_give_the_same_table(hxlab):
    shown = hxlab("inspect", str(EXAMPLE)).out
    options = [word for line in shown.splitlines() if line.startswith("  --") for word in line.split()]
    assert options[2:4] == ["--delimiter", "semicolon"]
    assert "no: a running index" in shown
    found, forced = (json.loads(hxlab("inspect", str(EXAMPLE), "--json", *given).out) for given in ([], options))
    assert found["columns"] == forced["columns"]


def test_an_ambiguous_file_names_the_option_that_settles_it(hxlab):
    Path("t.txt").write_text("1,234\t1\n2,346\t2\n")
    refused = hxlab("inspect", "t.txt")
    assert (refused.status, "--decimal" in refused.err) == (2, True)
    column = json.loads(hxlab("inspect", "t.txt", "--json", "--decimal", "point", "--names", "a,b").out)["columns"][0]
    assert (column["name"], column["mean"]) == ("a", 1790)
