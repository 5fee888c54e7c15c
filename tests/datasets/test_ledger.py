import errno
import os
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hxlab.core.errors import HxlabError, InputError
from hxlab.core.folders import output_folder
from hxlab.core.variables import Choice, DesignSpace, Integer, Real
from hxlab.datasets.labelling.executors import open_executor
from hxlab.datasets.labelling.ledger import LEDGER_FILES, Ledger
from tests.simulated import line_problem, lines, pipe_problem, wait_until

JOURNAL = Path("run/calls.jsonl")
MIXED = pipe_problem(Real("bore", 0, 2), Real("load", 0, 200), Integer("count", 1, 4), Choice("metal", ["1", "é"]))


def xs(*values):
    return pd.DataFrame({"x": values})


def counting():
    made = []
    return made, line_problem(lambda design: made.append(design["x"]) or {"y": design["x"] / 3})


@given(st.lists(st.lists(st.integers(0, 30), max_size=40), max_size=5))
def test_no_design_is_paid_for_twice(batches):
    made, problem = counting()
    ledger = Ledger(problem)
    for number, batch in enumerate(batches):
        assert ledger.label(xs(*batch), round=number)["y"].tolist() == [x / 3 for x in batch]
    assert made == ledger.frame["x"].tolist() == list(dict.fromkeys(x for batch in batches for x in batch))
    assert ledger.calls == len(made)


def test_a_reopened_ledger_is_exactly_the_same_even_after_its_folder_moves():
    ledger = Ledger(MIXED, "run")
    designs = {"bore": [0.1, 1 / 3], "load": [13.0, 150.0], "count": [1, 4], "metal": ["1", "é"]}
    ledger.label(pd.DataFrame(designs).assign(predicted_stress=[1e-300, np.nan]), round=2)
    Path("run").rename("moved")
    reopened = Ledger(MIXED, "moved")
    pd.testing.assert_frame_equal(reopened.frame, ledger.frame, check_exact=True)
    assert (reopened.calls, reopened.seconds) == (2, ledger.seconds)
    assert list(ledger.frame)[4:] == [
        "wall",
        "stress",
        "status",
        "reason",
        "warnings",
        "round",
        "seconds",
        "predicted_stress",
    ]
    assert ledger.frame[["reason", "warnings"]].to_numpy().tolist() == [["", "the load is high"], ["it bursts", ""]]
    assert ledger.frame["count"].dtype == np.int64


def test_a_design_that_cannot_exist_costs_nothing():
    ledger = Ledger(pipe_problem(Real("bore", 0, 2)))
    labelled = ledger.label({"bore": [1.5, 0.5]}, round=0)
    assert labelled[["bore", "reason"]].to_numpy().tolist() == [[1.5, "bore must be below outer"], [0.5, ""]]
    assert labelled["wall"].isna().tolist() == [True, False]
    assert ledger.calls == len(ledger.frame) == 1


def test_an_interrupted_batch_is_finished_with_its_predictions_and_no_failure():
    made = []

    def model(design):
        made.append(design["x"])
        if len(made) == 3:
            raise KeyboardInterrupt
        return {"y": design["x"]}

    with pytest.raises(KeyboardInterrupt):
        Ledger(line_problem(model), "run").label(xs(1, 2, 3, 4).assign(predicted_y=[5, 6, 7, 8]), round=1)
    ledger = Ledger(line_problem(model), "run")
    assert ledger.calls == len(ledger.frame) == 2
    ledger.finish_pending()
    assert made == [1, 2, 3, 3, 4]
    assert ledger.frame[["y", "predicted_y", "round"]].to_numpy().tolist() == [[x, x + 4, 1] for x in (1, 2, 3, 4)]


def test_a_journal_cut_anywhere_loses_only_the_calls_after_the_cut():
    made, problem = counting()
    Ledger(problem, "run").label(xs(1, 2, 3), round=0)
    whole = JOURNAL.read_bytes()
    for length in range(0, len(whole), 23):
        JOURNAL.write_bytes(whole[:length])
        Path("run/paid-calls.jsonl").unlink(missing_ok=True)
        made.clear()
        Ledger(problem, "run").label(xs(1, 2, 3), round=0)
        assert made == [1, 2, 3][max(whole[:length].count(b"\n") - 2, 0) :]
        assert Ledger(problem, "run").frame["y"].tolist() == [1 / 3, 2 / 3, 1]


def test_a_full_disk_is_a_clear_error_and_harms_no_earlier_call(monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    _, problem = counting()
    ledger = Ledger(problem, "run")
    ledger.label(xs(1), round=0)
    before = JOURNAL.read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        with pytest.raises(HxlabError, match="No space left"):
            ledger.label(xs(2), round=1)
    assert JOURNAL.read_bytes() == before
    ledger.label(xs(2), round=1)
    assert Ledger(problem, "run").frame["x"].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version":1', '"format_version":99', "version 99 is newer"),
        ('"event":"plan"', '"event":plan', "line 2: is damaged"),
        ('"rows":[0]', '"rows":[7]', "line 3: is damaged"),
    ],
)
def test_a_damaged_or_newer_journal_is_refused_and_left_alone(old, new, message):
    _, problem = counting()
    Ledger(problem, "run").label(xs(1, 2), round=0)
    JOURNAL.write_text(text := JOURNAL.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        Ledger(problem, "run")
    assert JOURNAL.read_text() == text


def test_another_model_or_fixed_input_is_refused_but_other_ranges_are_not():
    problem = pipe_problem(Real("bore", 0, 1))
    Ledger(problem, "run").label({"bore": [0.5]}, round=0)
    assert Ledger(replace(problem, space=DesignSpace([Real("bore", 0, 0.7)])), "run").calls == 1
    with pytest.raises(InputError, match="the fixed inputs changed"):
        Ledger(replace(problem, fixed={"load": 3}), "run")
    with pytest.raises(InputError, match="the model and the searched inputs changed"):
        Ledger(counting()[1], "run")


def test_a_run_in_which_nothing_worked_starts_again_once_mended():
    licensed = line_problem(lambda design: {"y": float(Path("licence").read_text())})
    with output_folder("run", command="run", writes=(), keeps=LEDGER_FILES):
        Ledger(line_problem(lambda design: None), "run").label(xs(1, 2, 3), round=0)
        assert "FileNotFoundError" in Ledger(licensed, "run").label(xs(1, 2), round=0)["reason"][0]
        Path("licence").write_text("5")
        assert Ledger(licensed, "run").label(xs(1), round=0)["y"].tolist() == [5]
    assert Ledger(licensed, "run").calls == 1
    assert not Path("run/failures").exists()


def test_imported_rows_are_free_and_are_not_called_again():
    made, problem = counting()
    ledger = Ledger(problem, "run")
    earlier = xs(0.1 + 0.2, 2, 3, 3).assign(y=[9, np.nan, 9, 9], status=["OK", None, "diverged", "ok"], note="kept out")
    assert (ledger.add_known(earlier), ledger.add_known(earlier)) == (3, 0)
    ledger.label(xs(0.3, 4), round=0)
    frame = Ledger(problem, "run").frame
    assert (made, ledger.calls) == ([4], 1)
    assert frame["status"].tolist() == ["ok", "failed", "failed", "ok"]
    assert frame["round"].tolist() == [-1, -1, -1, 0]
    assert frame["y"].isna().tolist() == [False, True, True, False]
    with pytest.raises(InputError, match='no column "y"'):
        ledger.add_known(xs(5))


def test_rows_keep_their_order_however_workers_finish_and_a_crash_is_a_failure(tmp_path):
    def model(design):
        if design["x"] == 1:
            wait_until(lambda: any('"rows":[2]' in line for line in lines(tmp_path / JOURNAL)))
        return os._exit(1) if design["x"] == 2 else {"y": design["x"]}

    with open_executor(2) as executor:
        labelled = Ledger(line_problem(model), "run", executor).label(xs(1, 2, 3), round=0)
    assert labelled["y"].fillna(0).tolist() == [1, 0, 3]
    assert "killed its worker" in labelled["reason"][1]


def test_a_version_1_journal_still_resumes():
    shutil.copytree(Path(__file__).parents[1] / "fixtures" / "calls-v1", "run")
    ledger = Ledger(replace(MIXED, fixed={"outer": 2}), "run")
    assert ledger.calls == 2
    ledger.finish_pending()
    assert ledger.frame["round"].tolist() == [-1, 0, 0, 1]
    assert ledger.frame["stress"].fillna(0).tolist() == [4, 5, 0, 20]
    assert ledger.frame["predicted_stress"].iloc[-1] == 19.5
