"""The whole chain in one command."""

import json
from pathlib import Path

import mlflow
import pandas as pd
import pytest

from hxlab.experiments import pipeline, run_pipeline
from hxlab.pipelines import run_case
from tests.sample_cases import beam_calls, write_beam

LIMIT = ('sag = "min"', 'sag = "min"\n[constraints]\nmass = { max = 15 }')
FAMILY = ('span = "2 m"', 'span = { value = "2 m", min = "1.5 m", max = "2.5 m" }')
SMALL = {"rows": 30, "budget": 6, "out": "out", "workers": 1}


def done(result):
    return [name for name, stage in result.summary["stages"].items() if not stage["skipped"]]


def test_the_chain_is_written_tracked_registered_and_named(hxlab, tracking_uri):
    command = ["--rows", 30, "--budget", 6, "--out", "out", "--workers", 1, "--register", "beams"]
    printed = hxlab("pipeline", write_beam(FAMILY), *command)
    summary, page = json.loads(Path("out/summary.json").read_bytes()), Path("out/report.html").read_text("utf-8")
    assert (printed.status, summary["physics_calls"], beam_calls()) == (0, 36, 36)
    assert "depth = " in printed.out.splitlines()[-2]
    for path in ("dataset.parquet", "training/report.html", "ablation/report.html", "search/report.html"):
        assert Path("out", path).is_file()
        assert f'href="{path}"' in page

    front, chosen = pd.read_csv("out/search/front.csv"), hxlab("choose", "out", "--weight", "sag=1", "--json")
    assert json.loads(chosen.out)["sag"] == pytest.approx(front["sag"].min())

    client = mlflow.MlflowClient(tracking_uri)
    parent = client.get_run(summary["run_id"])
    children = client.search_runs([parent.info.experiment_id], f"tags.mlflow.parentRunId = '{summary['run_id']}'")
    assert sorted(run.data.tags["hxlab.stage"] for run in children) == ["ablation", "dataset", "search", "training"]
    assert parent.inputs.dataset_inputs[0].dataset.name == "dataset.parquet"
    model, rows = mlflow.pyfunc.load_model("models:/beams/1"), pd.read_parquet("out/dataset.parquet")
    assert model.metadata.signature.inputs.input_names() == ["depth", "span"]
    assert model.predict(rows[["depth", "span"]])["predicted_mass"].to_numpy() == pytest.approx(rows["mass"], rel=0.02)
    for number, address in enumerate(["models:/beams/1", "models:/beams/latest", "out"]):
        assert len(run_case("beam.toml", surrogate=address, budget=2, out=f"again{number}").front) == 2


def test_only_the_stages_that_a_change_touches_are_repeated_and_no_paid_call_is_lost():
    first = run_pipeline(write_beam(FAMILY, LIMIT), **SMALL)
    assert len({first.run_id, *first.stage_run_ids.values()} - {None}) == 5
    again = run_pipeline("beam.toml", **SMALL)
    assert (done(again), beam_calls()) == ([], 36)
    pd.testing.assert_frame_equal(again.front, first.front)

    tighter = run_pipeline(write_beam(FAMILY, LIMIT, ("max = 15", "max = 9")), **SMALL)
    assert done(tighter) == ["search"]
    assert tighter.front["mass"].max() <= 9 < first.front["mass"].max()
    assert Path("out/search/superseded/calls-1.jsonl").is_file()
    assert done(run_pipeline("beam.toml", set={"span": "2.2 m"}, **SMALL)) == ["search"]

    before = beam_calls()
    larger = run_pipeline("beam.toml", **SMALL | {"rows": 34})
    assert len(done(larger)) == 4
    assert 4 <= beam_calls() - before <= 4 + 6


def test_an_interrupted_chain_goes_on_from_its_last_finished_stage(monkeypatch):
    def interrupt(*arguments, **options):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(pipeline, "ablate", interrupt)
        run_pipeline(write_beam(), **SMALL)
    assert (done(run_pipeline("beam.toml", **SMALL)), beam_calls()) == (["ablation", "search"], 36)


@pytest.mark.parametrize(
    ("flags", "named"),
    [(["--rows", 5], "rows"), (["--register", "a/b"], "--register"), (["--budget", 9000], "--budget")],
)
def test_bad_options_cost_no_call(hxlab, flags, named):
    result = hxlab("pipeline", write_beam(), "--out", "out", *flags)
    assert (result.status, named in result.err, Path("out").exists()) == (2, True, False)
