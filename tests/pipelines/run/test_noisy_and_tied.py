"""Run folders of noisy simulators, and proposals from tables that are noisy or whose inputs are tied."""

import numpy as np
import pandas as pd
import pytest

from hxlab.core import InputError
from hxlab.pipelines import choose_design, run_case

RIG = """
import numpy as np

random = np.random.default_rng(0)


def simulate(design):
    return {"cost": 1 + design["x"], "loss": 1 + (1 - design["x"]) ** 2 + random.normal(0, 0.05)}
"""
GOALS = '[objectives]\ncost = "min"\nloss = "min"\n'


def table_case(folder, table, *, model="", rest=""):
    table.to_csv(folder / "runs.csv", index=False)
    inputs = [name for name in table if name not in ("cost", "loss")]
    (folder / "case.toml").write_text(f'[model]\ndata = "runs.csv"\ninputs = {inputs}\n{model}\n{GOALS}{rest}')
    return folder / "case.toml"


def proposals_of(case):
    result = run_case(case, out=case.parent / "out", budget=6)
    return result, pd.read_csv(result.folder / "proposals.csv")


def blends():
    shares = np.random.default_rng(0).dirichlet([2, 2, 2], 30)
    table = pd.DataFrame(100 * shares, columns=["a", "b", "c"]).round(1)
    return table.assign(cost=table @ [1, 2, 3], loss=(100 - table["c"]) ** 2 + table["a"], d=table["a"] * table["b"])


def test_proposals_keep_a_sum_and_a_product_around_a_fixed_input(tmp_path):
    _, proposals = proposals_of(table_case(tmp_path, blends(), rest="[design]\nb = 25\n"))
    assert len(proposals) == 6
    assert (proposals["b"] == 25).all()
    assert proposals[["a", "b", "c"]].sum(axis=1).to_numpy() == pytest.approx(100, abs=1e-9)
    assert proposals["d"].to_numpy() == pytest.approx(25 * proposals["a"], rel=1e-5)


def test_a_limit_on_a_sum_and_a_step_hold_beside_the_tables_own_sum(tmp_path):
    rest = '[design]\na = { min = 10, max = 70, step = 2.5 }\n[constraints]\n"b + 2*c" = { max = 110 }\n'
    _, proposals = proposals_of(table_case(tmp_path, blends().drop(columns="d"), rest=rest))
    assert len(proposals) == 6
    assert (proposals["a"] % 2.5 == 0).all()
    assert (proposals["b"] + 2 * proposals["c"] <= 110 + 1e-6).all()
    assert proposals[["a", "b", "c"]].sum(axis=1).to_numpy() == pytest.approx(100, abs=1e-6)


def test_ranges_that_no_blend_fits_are_refused_with_the_way_out(tmp_path):
    ranges = "[design]\na = { min = 55, max = 60 }\nb = { min = 55, max = 60 }\n"
    with pytest.raises(InputError, match="keep_relations = false"):
        proposals_of(table_case(tmp_path, blends(), rest=ranges))
    _, proposals = proposals_of(table_case(tmp_path, blends(), model="keep_relations = false", rest=ranges))
    assert proposals["outside_data"].all()


def test_a_noisy_table_is_named_and_with_the_option_is_judged_by_expected_values(tmp_path):
    x = np.linspace(0.01, 1, 40)
    table = pd.DataFrame({"x": x, "cost": 1 + x, "loss": (1 - x) ** 2 + np.random.default_rng(0).normal(0, 0.05, 40)})
    plain, _ = proposals_of(table_case(tmp_path, table))
    assert sum("noisy = true" in note for note in plain.notes) == 1
    result, proposals = proposals_of(table_case(tmp_path, table, rest="[search]\nnoisy = true\n"))
    front = pd.read_csv(result.folder / "front.csv")
    misses = front[["expected_loss", "loss"]].sub((1 - front["x"]) ** 2, axis=0).abs().mean()
    assert misses["expected_loss"] < 0.6 * misses["loss"]
    assert len(proposals) == 6
    assert proposals["repeat"].any()
    assert proposals["repeat"].equals(proposals["x"].apply(lambda value: np.isclose(value, x, rtol=1e-9).any()))


def test_a_noisy_run_highlights_and_chooses_by_expected_values(tmp_path):
    (tmp_path / "rig.py").write_text(RIG)
    (tmp_path / "case.toml").write_text(
        f'[model]\npython = "rig.py:simulate"\n[design]\nx = {{ min = 0, max = 1 }}\n{GOALS}[search]\nnoisy = true\n'
    )
    result = run_case(tmp_path / "case.toml", out=tmp_path / "out", budget=18)
    front = pd.read_csv(result.folder / "front.csv")
    assert result.summary["best"]["loss"] == pytest.approx(front["expected_loss"].min())
    assert " to " in result.highlights["knee"][1]
    chosen = choose_design(result.folder, require=["loss <= 1.3"])
    row = front[front["expected_loss"] <= 1.3].nsmallest(1, "cost").iloc[0]
    assert [chosen.inputs["x"], chosen.outputs["loss"]] == pytest.approx([row["x"], row["expected_loss"]])
    assert chosen.outputs["lower_loss"] < chosen.outputs["loss"] < chosen.outputs["upper_loss"]


def test_warnings_on_highlighted_designs_are_among_the_notes(tmp_path):
    (tmp_path / "coil.py").write_text(
        "from hxlab.physics import Exchanger, Input, Output, register_exchanger\n\n"
        "@register_exchanger\nclass Coil(Exchanger):\n"
        "    name, inputs, outputs = 'warning-coil', (Input('x'),), (Output('cost'), Output('loss'))\n"
        "    def compute(self, batch, result):\n"
        "        result.warn(batch['x'] > 0.9, 'too long to ship')\n"
        "        return {'cost': batch['x'], 'loss': (1 - batch['x']) ** 2}\n"
    )
    case = f'[model]\nkind = "warning-coil"\nmodule = "coil.py"\n[design]\nx = {{ min = 0, max = 1 }}\n{GOALS}'
    (tmp_path / "case.toml").write_text(case)
    result = run_case(tmp_path / "case.toml", out=tmp_path / "out", method="nsga2", budget=19)
    assert "Warning for the lowest loss design: too long to ship." in result.notes


def test_a_table_whose_repeats_differ_is_judged_by_expected_values_without_its_wild_row(tmp_path):
    x = np.tile(np.linspace(0.05, 1, 12), 2)
    table = pd.DataFrame({"x": x, "cost": 1 + x, "loss": (1 - x) ** 2 + np.random.default_rng(0).normal(0, 0.03, 24)})
    table.loc[3, "loss"] = -50
    result, _ = proposals_of(table_case(tmp_path, table))
    assert result.front["expected_loss"].to_numpy() == pytest.approx((1 - result.front["x"]) ** 2, abs=0.05)
    assert any(note.startswith("Row 5 is left out as wild") for note in result.notes)


def test_proposals_keep_a_limit_on_a_product_of_columns(tmp_path):
    rest = '[constraints]\n"A * b" = { max = 400 }\n'
    _, proposals = proposals_of(table_case(tmp_path, blends().drop(columns=["c", "d"]), rest=rest))
    assert len(proposals) == 6
    assert (proposals["a"] * proposals["b"] <= 400 + 1e-6).all()
