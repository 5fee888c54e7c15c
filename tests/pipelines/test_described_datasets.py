"""A generated dataset says what its columns are, and is never trained on its own outputs in silence."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest

from hxlab.core import InputError
from hxlab.experiments import ablate, study_noise
from hxlab.pipelines import generate_dataset, load_case, train
from hxlab.pipelines.data.source import open_source
from tests.sample_cases import beam_calls, write_beam, write_cooler

INPUTS = ["cold.flow", "hot_side", "tube_inner_diameter", "pipe_inner_diameter", "hairpins"]
TARGETS = {"effectiveness", "annual_cost", "pressure_drop_hot", "pressure_drop_cold", "overall_coefficient"}
QUICK = {"hidden": 4, "max_epochs": 10, "baselines": False}
FIXTURES = Path(__file__).parents[1] / "fixtures"


def roles(path, targets=None):
    source = open_source(path, targets=targets, inputs=None, group=None, rows=None, seed=0, read_options=None)
    return source.inputs, set(source.targets)


@pytest.mark.parametrize("name", ["data.parquet", "data.csv"])
def test_a_generated_file_is_trained_on_with_no_flags(name):
    generate_dataset(write_cooler(), rows=60, out=name)
    result = train(name, **QUICK)
    assert (result.surrogate.inputs_, set(result.surrogate.targets_)) == (INPUTS, TARGETS)
    assert result.surrogate.stored.units["pressure_drop_hot"] == "Pa"
    assert result.surrogate.stored.origin.fixed["hot.flow"] == 2


def test_the_description_is_in_parquets_metadata_and_beside_a_plain_table():
    for name in ("data.parquet", "data.csv"):
        generate_dataset(write_cooler(), rows=5, out=name)
    described = json.loads(pq.read_schema("data.parquet").metadata[b"hxlab"])
    assert described == json.loads(Path("data.csv.json").read_bytes())
    assert (described["columns"]["duty"]["role"], described["columns"]["duty"]["unit"]) == ("output", "W")
    assert described["case_text"] == Path("cooler.toml").read_text(encoding="utf-8")
    assert list(pd.read_csv("data.csv")) == list(described["columns"])


def test_studies_need_no_flags_either():
    generate_dataset(write_cooler(), rows=30, out="data.parquet")
    cheap = {"hidden": 2, "max_epochs": 2, "folds": 2, "repeats": 1, "workers": 1}
    assert set(ablate("data.parquet", **cheap).verdicts["target"]) == TARGETS
    assert set(study_noise("data.parquet", studies="targets", doses=[1], **cheap).curves["target"]) == TARGETS


@pytest.mark.parametrize("dropped", [[], ["status", "reason", "warnings"]])
def test_a_table_that_lost_its_description_is_recognised_with_a_warning(dropped, caplog):
    generate_dataset(write_cooler(), rows=40, out="data.csv")
    pd.read_csv("data.csv").drop(columns=dropped).to_csv("bare.csv", index=False)
    assert roles("bare.csv") == (INPUTS, TARGETS)
    assert roles("bare.csv", ["duty"]) == (INPUTS, {"duty"})
    assert "has no description" in caplog.text


def test_a_simulators_table_without_a_description_keeps_its_outputs_out(caplog):
    generate_dataset(write_beam(), rows=40, out="data.csv")
    Path("data.csv.json").unlink()
    assert roles("data.csv", ["sag"]) == (["depth"], {"sag"})
    assert "has no description" in caplog.text


def test_a_description_that_no_longer_fits_is_set_aside(caplog):
    generate_dataset(write_cooler(), rows=10, out="data.csv")
    pd.DataFrame({"x": [0.5, 2.1, 1.3], "y": [1.5, 2.5, 0.2]}).to_csv("data.csv", index=False)
    assert roles("data.csv", ["y"]) == (["x"], {"y"})
    assert "no longer applies" in caplog.text


def test_a_version_1_description_is_read_and_a_later_one_refused():
    table = Path(shutil.copytree(FIXTURES / "dataset-v1", "copy")) / "data.csv"
    assert roles(table) == (INPUTS, TARGETS)
    description = Path("copy/data.csv.json")
    description.write_text(json.dumps(json.loads(description.read_bytes()) | {"format_version": 99}))
    with pytest.raises(InputError, match="Upgrade hxlab"):
        roles(table)


def test_failed_designs_are_kept_and_replaced_until_enough_have_worked():
    case = write_beam()
    script = Path("beam.py")
    script.write_text(script.read_text().replace("    return", '    assert inputs["depth"] < 0.07\n    return'))
    dataset = generate_dataset(case, rows=20, out="data.csv")
    table = pd.read_csv("data.csv")
    assert dataset.usable == (table["status"] == "ok").sum() == 20
    assert dataset.failed == (table["depth"] >= 0.07).sum() > 5
    assert beam_calls() == dataset.rows == dataset.physics_calls


def test_training_on_a_simulator_never_repeats_a_paid_call():
    train(write_beam(), rows=20, out="out", **QUICK)
    result = train("beam.toml", rows=30, out="out", force=True, **QUICK)
    assert beam_calls() == 30 == result.summary["saved_model_rows"]


def test_an_input_with_a_value_and_a_range_is_fixed_in_a_search_and_ranged_in_a_dataset():
    case = write_cooler(('flow = "2 kg/s"', 'flow = { value = "2 kg/s", min = "1 kg/s", max = "3 kg/s" }'))
    assert load_case(case, set={"hot.flow": "2.5 kg/s"}).problem.fixed["hot.flow"] == 2.5
    flows = pd.read_csv(generate_dataset(case, rows=64, out="data.csv", set={"hot.flow": 2.5}).path)["hot.flow"]
    assert (flows.min(), flows.max()) == pytest.approx((1, 3), abs=0.1)
