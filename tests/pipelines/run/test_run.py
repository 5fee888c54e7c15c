import json
import re
import shutil
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hxlab.cases.loading import load_case
from hxlab.pipelines.run.run import run_case
from hxlab.pipelines.tracking.store import import_mlflow
from hxlab.search.acquisition.proposal import propose
from hxlab.surrogates import Surrogate
from tests.browser import open_report, report_page
from tests.sample_cases import beam_calls, write_beam, write_cooler

pytestmark = pytest.mark.xdist_group("main job")


def read(path):
    return pd.read_csv(path)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("main job")
    return run_case(write_cooler(name=folder / "main-job.toml"), out=folder / "run")


def test_the_front_is_verified_feasible_and_non_dominated(finished):
    front, calls = read(finished.folder / "front.csv"), read(finished.folder / "evaluations.csv")
    again = load_case(finished.folder / "case.toml").problem.evaluate(front)
    assert len(calls) == finished.summary["physics_calls"] == 40
    assert len(front) > 5
    np.testing.assert_allclose(
        front[["effectiveness", "annual_cost"]], again[["effectiveness", "annual_cost"]], rtol=1e-9
    )
    assert (front["pressure_drop_hot"] <= 70e3).all()
    rivals = calls[(calls["status"] == "ok") & (calls["pressure_drop_hot"] <= 70e3)]
    for design in front.itertuples():
        assert not (
            (rivals["effectiveness"] > design.effectiveness) & (rivals["annual_cost"] <= design.annual_cost)
        ).any()
    assert finished.summary["best"] == pytest.approx(
        {"effectiveness": rivals["effectiveness"].max(), "annual_cost": rivals["annual_cost"].min()}, rel=1e-12
    )


def test_a_forecast_is_made_from_the_earlier_calls_alone(finished):
    calls, problem = finished.evaluations, load_case(finished.folder / "case.toml").problem
    assert calls.loc[calls["round"] == 0, "predicted_annual_cost"].isna().all()
    third = calls[calls["round"] == 2]
    again = propose(problem, calls[calls["round"] < 2], len(third), seed=finished.summary["search"]["seed"])
    assert again["predicted_annual_cost"].tolist() == pytest.approx(third["predicted_annual_cost"].tolist())


def test_the_reported_errors_are_those_of_the_saved_model(finished):
    rated = finished.evaluations.query("status == 'ok'")
    saved = Surrogate.load(finished.folder)
    again = Surrogate(**asdict(saved.settings)).fit(rated, saved.inputs_, saved.targets_, origin=saved.stored.origin)
    pd.testing.assert_frame_equal(again.predict(rated), saved.predict(rated))
    miss = (again.held_out_["annual_cost"] - rated["annual_cost"]).abs().mean()
    assert finished.summary["held_out_errors"]["annual_cost"]["mae"] == pytest.approx(miss)


def test_the_highlights_are_in_the_cases_units(finished):
    table = finished.highlights.set_index("")
    assert list(table) == ["cheapest", "knee", "most effective"]
    cheapest = finished.front.loc[finished.front["annual_cost"].idxmin()]
    assert float(table.loc["Tube bore (mm)", "cheapest"]) == pytest.approx(
        1e3 * cheapest["tube_inner_diameter"], rel=1e-3
    )


def test_the_run_is_in_mlflow(finished):
    client = import_mlflow().MlflowClient()
    experiment = client.get_experiment_by_name("hxlab").experiment_id
    (run,) = client.search_runs([experiment], f"tags.`hxlab.folder` = '{finished.folder}'")
    assert (run.info.status, run.data.params["seed"], len(run.data.params["dataset_digest"])) == ("FINISHED", "0", 16)
    assert run.data.metrics["held_out/annual_cost/rmse"] == finished.summary["held_out_errors"]["annual_cost"]["rmse"]
    volumes = [
        point.value for point in sorted(client.get_metric_history(run.info.run_id, "hypervolume"), key=lambda m: m.step)
    ]
    assert volumes == sorted(volumes)
    assert volumes[-1] > volumes[0]
    assert len(client.get_metric_history(run.info.run_id, "train loss/annual_cost")) > 1
    assert {"front.csv", "report.html"} <= {item.path for item in client.list_artifacts(run.info.run_id)}
    assert client.get_logged_model(client.get_run(run.info.run_id).outputs.model_outputs[0].model_id).name == "model"


def test_a_moved_run_still_shows_its_designs_and_saves_figures(finished):
    shutil.copytree(finished.folder, "moved")
    assert len(Surrogate.load("moved/model").predict(finished.front)) == len(finished.front)
    with report_page("moved/report.html") as page:
        text = page.inner_text("body")
        assert all(
            words in text
            for words in ("The knee design", "Temperature profile", "Predicted against verified", "Convergence")
        )
        front = page.locator("figure").first
        front.scroll_into_view_if_needed()
        box = front.locator(".scatterlayer .trace").last.locator(".point").nth(1).bounding_box()
        page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        assert f": {finished.highlights['knee'][1]} $/yr" in front.locator(".hovertext").text_content()
        with page.expect_download() as download:
            front.get_by_text("Save SVG").click()
        assert "cost ($/yr)" in Path(download.value.path()).read_text(encoding="utf-8")
    assert "knee" in open_report("moved/report.html", width=375)


def test_choose_picks_the_knee_or_by_weights_or_the_cheapest_that_meets_a_limit(finished, hxlab):
    def choose(*options):
        return json.loads(hxlab("choose", finished.folder, "--json", *options).out)

    front = finished.front
    assert choose()["annual_cost"] == finished.summary["picks"]["knee"]["annual_cost"]
    assert choose("--weight", "effectiveness=1")["effectiveness"] == front["effectiveness"].max()
    assert choose("--require", "duty >= 50 kW")["annual_cost"] == front["annual_cost"][front["duty"] >= 50e3].min()
    sheet = hxlab("choose", finished.folder).out
    assert re.search(r"Tube bore +[\d.]+  mm +tube_inner_diameter", sheet)
    # The case requires no duty, so there is no margin to speak of.
    assert "margin" not in sheet
    rated = hxlab("rate", finished.folder / "case.toml").out
    assert "margin" not in rated
    assert "pipe_wall_ratio" not in rated + sheet
    assert hxlab("choose", finished.folder, "--require", "duty >= 5 MW").status == 2
    assert hxlab("choose", "nowhere").status == 2


def test_force_deletes_nothing_but_the_model_from_the_models_folder(hxlab):
    again = ("run", write_beam(), "--method", "nsga2", "--out", "out", "--force", "--budget")
    assert hxlab(*again, 24).status == 0
    Path("out/model/.DS_Store").write_text("a file manager's")
    Path("out/model/notes.txt").write_text("mine")
    refused = hxlab(*again, 8)
    assert (refused.status, "notes.txt" in refused.err, beam_calls()) == (2, True, 24)
    assert Path("out/front.csv").is_file()

    Path("out/model/notes.txt").unlink()
    # So short a run saves no model, and the old one must not pass for its own.
    assert hxlab(*again, 8).status == 0
    assert [path.name for path in Path("out/model").iterdir()] == [".DS_Store"]


def test_a_finished_run_is_kept_unless_it_is_extended_or_forced(hxlab):
    assert hxlab("run", write_beam()).status == 0
    before = Path("runs/beam/front.csv").read_bytes()
    refused = hxlab("run", "beam.toml", "--seed", 5)
    assert (refused.status, "--force" in refused.err, beam_calls()) == (2, True, 12)
    assert Path("runs/beam/front.csv").read_bytes() == before
    assert (hxlab("run", "beam.toml", "--budget", 15).status, beam_calls()) == (0, 15)
    assert (hxlab("run", "beam.toml", "--force").status, beam_calls()) == (0, 15)
    assert Path("runs/beam/front.csv").read_bytes().count(b"\n") == before.count(b"\n")


def test_the_same_seed_gives_the_same_designs():
    first, second, other = (run_case(write_beam(), seed=seed, force=True).front["depth"] for seed in (1, 1, 2))
    assert first.tolist() == second.tolist() != other.tolist()


def test_a_case_file_inside_its_run_folder_is_left_alone():
    Path(write_beam()).rename("case.toml")
    Path("case.toml").write_bytes(original := Path("case.toml").read_text().encode("utf-16"))
    run_case("case.toml", out=".")
    run_case("case.toml", out=".", force=True)
    assert Path("case.toml").read_bytes() == original


def test_earlier_results_are_imported_in_their_own_units_at_no_cost(hxlab):
    Path("old.csv").write_text("Depth (mm),span,mass,sag\n50,2,10,0.00064\n20,3,6,0.03375\n")
    result = hxlab("run", write_beam(), "--import", "old.csv")
    calls = read("runs/beam/evaluations.csv")
    assert (len(calls), beam_calls(), calls["depth"][0], calls["round"][0]) == (13, 12, 0.05, -1)
    assert "rows 3" in result.err


def test_a_limit_that_nothing_meets_is_reported_with_the_nearest_designs(hxlab):
    result = hxlab("run", write_beam(("[search]", "[constraints]\nmass = { max = 1 }\n[search]")))
    assert (result.status, "No design meets" in result.out, "infeasible 1" in result.out) == (0, True, True)
    assert read("runs/beam/front.csv").empty
    assert not read("runs/beam/least_violating.csv")["feasible"].any()
    assert json.loads(Path("runs/beam/summary.json").read_text())["best"] == {"mass": None, "sag": None}
    assert "No feasible design" in open_report("runs/beam/report.html")


@pytest.mark.parametrize(
    ("change", "size"), [(('sag = "min"', ""), 1), (('sag = "min"', 'sag = "min"\ndepth = "min"'), 12)]
)
def test_one_and_three_objectives_are_reported(change, size):
    result = run_case(write_beam(change))
    assert len(result.front) == size
    assert "Convergence" in result.report.read_text(encoding="utf-8")
