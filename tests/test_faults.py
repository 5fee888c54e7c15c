"""Hostile conditions, through the real command line. Each ends in a clear message or a clean resume."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from hxlab.pipelines.tracking.store import import_mlflow
from tests.sample_cases import COMMAND, beam_calls, write_beam, write_cooler

posix_only = pytest.mark.skipif(os.name != "posix", reason="sets POSIX limits on a child process")


def run_after(preamble, *arguments):
    script = f"{preamble}\nfrom hxlab.cli.main import main\nmain()"
    result = subprocess.run(
        [sys.executable, "-P", "-c", script, *arguments], capture_output=True, text=True, timeout=300
    )
    assert "Traceback" not in result.stderr
    return result


def limit(kind, size):
    return f"import resource; resource.setrlimit(resource.RLIMIT_{kind}, ({size}, {size}))"


@posix_only
def test_a_disk_that_fills_up_costs_no_finished_call(hxlab):
    full = run_after(limit("FSIZE", 1_000_000), "run", write_beam())
    assert (full.returncode, "report.html: cannot write" in full.stderr) == (1, True)
    assert not Path("runs/beam/report.html").exists()
    assert (hxlab("run", "beam.toml").status, beam_calls()) == (0, 12)


@posix_only
def test_a_kill_during_a_write_leaves_no_half_file_and_resumes(hxlab):
    die_half_way = """
import os, pathlib
whole = pathlib.Path.write_text
def half(path, text, **options):
    whole(path, text[: len(text) // 2] if path.suffix == ".html" else text, **options)
    if path.suffix == ".html":
        os.kill(os.getpid(), 9)
pathlib.Path.write_text = half
"""
    assert run_after(die_half_way, "run", write_beam()).returncode == -9
    assert not Path("runs/beam/report.html").exists()
    assert (hxlab("run", "beam.toml").status, beam_calls()) == (0, 12)
    assert not list(Path("runs/beam").glob(".partial*"))


@posix_only
def test_a_read_only_folder_is_refused_before_any_call():
    Path("locked").mkdir(mode=0o555)
    # Root ignores permissions unless it gives that power up.
    humble = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    if humble and (not shutil.which("setpriv") or subprocess.run([*humble, "true"]).returncode):
        pytest.skip("root cannot be made to respect permissions here")
    result = subprocess.run(
        [*humble, *COMMAND, "run", write_beam(), "--out", "locked/run"], capture_output=True, text=True
    )
    assert (result.returncode, "cannot write (Permission denied)" in result.stderr) == (1, True)
    assert not Path("beam.py.calls").exists()


@posix_only
@pytest.mark.parametrize("arguments", [("run", "--budget"), ("generate", "--out", "rows.parquet", "--rows")])
def test_an_absurd_size_is_refused_under_a_memory_cap(arguments):
    command, *options = arguments
    result = run_after(limit("AS", 4 * 2**30), command, write_cooler(), *options, str(10**13))
    assert (result.returncode, options[-1].strip("-") in result.stderr) == (2, True)


def test_four_runs_at_once_share_a_new_store(monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI")
    case = write_beam()
    runs = [
        subprocess.Popen([*COMMAND, "run", case, "--out", str(n)], stderr=subprocess.PIPE, text=True) for n in range(4)
    ]
    assert not [error for _, error in (run.communicate() for run in runs) if "Warning" in error or "Error" in error]
    client = import_mlflow().MlflowClient(f"sqlite:///{Path('mlflow.db').resolve().as_posix()}")
    tracked = client.search_runs([client.get_experiment_by_name("hxlab").experiment_id])
    assert [run.info.status for run in tracked] == ["FINISHED"] * 4


def test_a_path_with_spaces_and_accents_is_ordinary(hxlab, monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI")
    write_beam(folder="Échangeur n° 2 (50%25)")
    monkeypatch.chdir("Échangeur n° 2 (50%25)")
    result = hxlab("run", "beam.toml", "--out", "résultats finaux")
    assert (result.status, "Warning" in result.err) == (0, False)
    assert json.loads(Path("résultats finaux/summary.json").read_text(encoding="utf-8"))["physics_calls"] == 12
    assert len(list(Path("mlruns").rglob("front.csv"))) == 1
    assert [path.name for path in Path("..").iterdir()] == ["Échangeur n° 2 (50%25)"]
