import json
import runpy
import sys
from pathlib import Path

import pandas as pd
import pytest

from hxlab.core.problem import Objective, Problem
from hxlab.core.variables import DesignSpace, Real
from hxlab.datasets.labelling.ledger import Ledger
from hxlab.datasets.simulators.function import FunctionModel, ScriptModel
from tests.simulated import write

PLAIN = """\
SCALE = 2
def square(x):
    return x * x
def evaluate(design, offset=1):
    return {"y": SCALE * sum(square(x) for x in [design["x"]]) + offset, "warnings": f"{offset:>{SCALE}}"}
"""
DOCUMENTED = """\
'''A simulator.'''
SCALE = 2  # Measured.


def square(x: float) -> float:
    '''The square.'''
    return (x * x)


def evaluate(design, offset=1):
    '''One call.'''
    return {
        'y': SCALE * sum(square(x) for x in [design['x']]) + offset,
        'warnings': f'{offset:>{SCALE}}',
    }
"""


def function_model(source):
    return FunctionModel(runpy.run_path(str(write("sim.py", source)))["evaluate"], ["x"], ["y"])


def script_model(source):
    write("sim.py", source)
    return ScriptModel("sim.py:evaluate", ["x"], ["y"])


def sourceless_model(source):
    names = {}
    exec(source, names)
    return FunctionModel(names["evaluate"], ["x"], ["y"])


@pytest.mark.parametrize("model", [function_model, script_model, sourceless_model])
def test_docstrings_comments_and_layout_change_no_fingerprint_but_code_does(model):
    assert model(PLAIN).fingerprint() == model(DOCUMENTED).fingerprint()
    edits = [("x * x", "x + x + 0"), ("= 2", "= 2.5"), ("offset=1", "offset=0"), ("+ offset", "- (offset)"), ("", "")]
    assert len({model(PLAIN.replace(*edit)).fingerprint() for edit in edits}) == len(edits)


def test_fingerprints_are_the_same_under_every_python():
    assert function_model(PLAIN).fingerprint() == "function 9dbdaa5cde3d87ad"
    assert script_model(PLAIN).fingerprint() == "python evaluate f8a9b807f13e3113"


def test_a_function_is_not_known_by_a_file_that_was_edited_after_it_was_loaded():
    loaded, edited = function_model(PLAIN), function_model(PLAIN.replace("+ offset", "-  offset"))
    assert FunctionModel(loaded.function, ["x"], ["y"]).fingerprint() != edited.fingerprint()


# The digests that release 0.1.0 writes for these models.
LEDGERS = {function_model: "533481bbab900810", script_model: "a8bef1be9e632f40"}


@pytest.mark.parametrize("model", LEDGERS)
def test_a_ledger_of_the_first_release_resumes(model):
    if model is function_model and sys.version_info[:2] != (3, 11):
        pytest.skip("That ledger holds the digest of Python 3.11's bytecode.")
    problem = Problem(model(PLAIN), DesignSpace([Real("x", 0, 10)]), [Objective("y")])
    Ledger(problem, "run").label(pd.DataFrame({"x": [3.0]}), round=0)
    header, rest = (path := Path("run/calls.jsonl")).read_text().split("\n", 1)
    path.write_text(json.dumps(json.loads(header) | {"model": LEDGERS[model]}) + "\n" + rest)
    assert Ledger(problem, "run").frame["y"].tolist() == [19]
