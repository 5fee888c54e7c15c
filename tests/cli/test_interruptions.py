"""Runs of a user's simulator, stopped and started again through the real command line."""

import json
import os
import signal
import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.simulated import HXLAB, hanging_processes, has_ended, lines, running, wait_until, write, write_case


def statuses():
    return pd.read_csv("run/evaluations.csv")["status"].tolist()


def test_a_run_killed_at_call_7_of_20_repeats_only_that_call(hxlab):
    command = ("run", write_case(), "--budget", 20, "--out", "run")
    write("hang", "7")
    with running(*HXLAB, *command) as first:
        wait_until(hanging_processes)
        second = hxlab(*command)
        assert (second.status, len(lines("calls"))) == (2, 7)
        assert "another hxlab process is using this folder" in second.err
        family = [*hanging_processes(), *(child.pid for child in first.children(recursive=True))]
        first.kill()
        wait_until(lambda: all(map(has_ended, family)))
    Path("hang").unlink()
    resumed = hxlab(*command)
    assert resumed.status == 0, resumed.err
    assert "chatter" not in resumed.out + resumed.err
    assert statuses() == ["ok"] * 20
    calls = lines("calls")
    assert (len(calls), len(set(calls)), calls[7]) == (21, 20, calls[6])
    assert json.loads(Path("run/summary.json").read_text())["physics_calls"] == 20


@pytest.mark.skipif(sys.platform == "win32", reason="sends the terminal's signal to a process group")
@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_ends_every_process_and_records_no_failure(hxlab, workers):
    command = ("run", write_case(), "--budget", 10, "--method", "nsga2", "--out", "run")
    write("hang", "4")
    with running(*HXLAB, *command, "--workers", workers) as process:
        wait_until(lambda: len(lines("hanging")) == workers)
        family = [*hanging_processes(), *(child.pid for child in process.children(recursive=True))]
        os.killpg(process.pid, signal.SIGINT)
        said = process.communicate(timeout=120)[1]
        assert process.returncode == 1
    assert "run the same command again" in said
    assert "Traceback" not in said
    assert "Warning" not in said
    wait_until(lambda: all(map(has_ended, family)))
    Path("hang").unlink()
    assert hxlab(*command).status == 0
    assert statuses() == ["ok"] * 10
    assert len(lines("calls")) == 10 + workers


def test_a_larger_budget_extends_a_moved_run_and_a_changed_script_is_refused(hxlab, monkeypatch, tmp_path):
    monkeypatch.chdir(write_case(folder="first").parent)
    command = ("run", "case.toml", "--method", "nsga2", "--out", "run", "--budget")
    assert hxlab(*command, 8).status == 0
    before = pd.read_csv("run/evaluations.csv")
    monkeypatch.chdir(tmp_path)
    monkeypatch.chdir(Path("first").rename("second"))
    assert hxlab(*command, 14).status == 0
    pd.testing.assert_frame_equal(pd.read_csv("run/evaluations.csv").head(8), before)
    assert len(lines("calls")) == len(statuses()) == 14

    write("sim.py", Path("sim.py").read_text().replace("** 2", "** 3"))
    refused = hxlab(*command, 18)
    assert refused.status == 2
    assert "the model changed" in refused.err
    assert len(lines("calls")) == len(statuses()) == 14


def test_a_first_batch_that_all_fails_stops_the_run_and_the_mended_script_needs_no_force(hxlab):
    command = ("run", write_case(), "--budget", 18, "--out", "run")
    good = Path("sim.py").read_text()
    write("sim.py", good.replace('1 / design["n"]', '1 / design["m"]'))
    stopped = hxlab(*command)
    assert stopped.status == 1
    assert "raised KeyError: 'm' (see failures/call-0001)" in stopped.err
    assert len(lines("calls")) < 18
    assert 'design["m"]' in Path("run/failures/call-0001/printed.txt").read_text()
    write("sim.py", good)
    assert hxlab(*command).status == 0
    assert statuses() == ["ok"] * 18
