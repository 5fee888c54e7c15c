"""What every model must do. It runs over each built-in case, and over both kinds of simulator."""

import pickle
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from hxlab.cases.loading import NETWORK, load_case, model_kind
from hxlab.cases.source import list_cases, read_source
from hxlab.core.units import si_unit
from hxlab.datasets.sampling import sample_designs
from hxlab.physics.registry import KINDS

BUILT_IN = [name for name in list_cases() if model_kind(read_source(name)) != NETWORK]
SCRIPT = """
import json, sys
def evaluate(inputs):
    return {"area": inputs["width"] ** 2 * inputs["count"]}
if __name__ == "__main__":
    json.dump(evaluate(json.load(open(sys.argv[1]))), open(sys.argv[2], "w"))
"""
SIMULATORS = {
    "python": 'python = "solve.py:evaluate"',
    "command": f"command = ['{sys.executable}', './solve.py', '{{input}}', '{{output}}']",
}
REST = """
[design]
width = { min = "10 mm", max = "2 m" }
count = { min = 1, max = 4, integer = true }
[objectives]
area = "min"
"""
load_built_in = cache(load_case)


@pytest.fixture(params=[*BUILT_IN, *SIMULATORS])
def case(request):
    if request.param in BUILT_IN:
        return load_built_in(request.param)
    Path("solve.py").write_text(SCRIPT)
    Path("own.toml").write_text(f"[model]\n{SIMULATORS[request.param]}\n{REST}")
    return load_case("own.toml")


@pytest.fixture
def designs(case):
    return sample_designs(case.problem, 12 if case.problem.model.vectorised else 3, seed=1)


def test_every_registered_kind_has_a_built_in_case():
    assert set(KINDS) <= {model_kind(read_source(name)) for name in BUILT_IN}


def test_names_are_distinct_and_units_are_known(case):
    model = case.problem.model
    quantities = [*model.inputs, *model.outputs]
    names = [quantity.name for quantity in quantities]
    assert len(set(names)) == len(names)
    assert not {"status", "reason", "warnings", "round", "seconds"} & set(names)
    for quantity in quantities:
        si_unit(quantity.unit)


def test_a_row_has_finite_outputs_or_a_reason(case, designs):
    results = case.problem.evaluate(designs)
    outputs, ok = results[[output.name for output in case.problem.model.outputs]], results["status"] == "ok"
    assert ok.any()
    assert np.isfinite(outputs[ok]).all(axis=None)
    assert outputs[~ok].isna().all(axis=None)
    assert ((results["reason"] == "") == ok).all()


def test_a_batch_equals_its_rows_one_by_one(case, designs):
    together = case.problem.evaluate(designs)
    names = [output.name for output in case.problem.model.outputs]
    for row in range(0, len(designs), 4):
        alone = case.problem.evaluate(designs.iloc[[row]])
        np.testing.assert_allclose(alone[names].iloc[0], together[names].iloc[row], rtol=1e-6, atol=1e-9)
        assert alone["status"][0] == together["status"][row]


def test_a_bad_row_fails_alone(case, designs):
    name = next(name for name in designs if designs[name].dtype == float)
    spoilt = designs.assign(**{name: designs[name].where(designs.index != 1, np.inf)})
    before, after = case.problem.evaluate(designs), case.problem.evaluate(spoilt)
    assert after["status"][1] == "failed"
    assert name in after["reason"][1]
    first = case.problem.model.outputs[0].name
    np.testing.assert_allclose(after[first].drop(1), before[first].drop(1), rtol=1e-6)


def test_a_model_survives_the_trip_to_a_worker(case, designs):
    copy = pickle.loads(pickle.dumps(case.problem))
    assert copy.model.fingerprint() == case.problem.model.fingerprint()
    assert copy.evaluate(designs.head(2)).equals(case.problem.evaluate(designs.head(2)))
