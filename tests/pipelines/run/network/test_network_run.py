import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hxlab.core.errors import InputError
from hxlab.engineering.networks import designing
from hxlab.pipelines.run.network.run import design_network
from hxlab.pipelines.run.run import run_case
from tests.browser import open_report
from tests.networks import FOUR, TEN, edited, read, written

FIXTURES = Path(__file__).parents[3] / "fixtures"
EXISTING = (
    'duty = "275 kW", design = { hot_side = "tube", shells = 1, tube_count = 51, tube_outer_diameter = "16 mm", '
    "tube_length = 1.83, tube_passes = 1, tube_layout = 45, pitch_ratio = 1.5, baffle_spacing = 0.2, baffle_cut = 0.4 }"
)


def test_a_run_writes_feasible_designs_whose_costs_add_up(hxlab, tracking_uri):
    from mlflow import MlflowClient

    text = edited(FOUR, ('duty = "275 kW"', EXISTING)).replace('"cooler"', '"<b>cooler"')
    case = written(edited(text, ("\ncooler =", '\n"<b>cooler" =')))
    ran = hxlab("run", case, "--budget", 3000, "--workers", 1, "--out", "out")
    assert (ran.status, "Every exchanger is feasible" in ran.out + ran.err) == (0, True)
    summary = json.loads(Path("out/summary.json").read_text(encoding="utf-8"))
    calls, front, units = (pd.read_csv(f"out/{name}.csv") for name in ("evaluations", "front", "units"))
    assert summary["physics_calls"] == len(calls) == 4 * 600 + 1
    exchangers = units[units["kind"] == "exchanger"]
    assert (exchangers["area"] >= exchangers["required_area"]).all()
    assert exchangers["velocity_tube"].between(1, 4).all()
    assert exchangers["velocity_shell"].between(0.3, 1.5).all()
    # The paper's totals leave 88,403.47 $/yr for its utilities, heater and cooler; its stated U gives 7.56 m².
    total = pytest.approx(exchangers["annual_cost"].sum() + 88_403.47, abs=0.01)
    assert summary["best"]["annual_cost"] == total == front["annual_cost"].item()
    assert units["area"].sum() - exchangers["area"].sum() == pytest.approx(7.56, abs=0.005)
    page = open_report(Path("out/report.html"))
    for shown in ("Grid diagram", "Composite curves", "Pinch target", "605 kW", "E3: tube layout", "<b>cooler"):
        assert shown in page
    client = MlflowClient(tracking_uri)
    runs = client.search_runs([each.experiment_id for each in client.search_experiments()], "params.model = 'network'")
    assert total in [run.data.metrics["best_annual_cost"] for run in runs if "best_annual_cost" in run.data.metrics]
    assert hxlab("run", case, "--budget", 3000, "--out", "out").status == 2


def test_units_with_no_feasible_design_are_named_and_the_network_has_no_cost():
    too_tight = 'duty = "105 kW", constraints = { pressure_drop_tube = { max = "1 Pa" } }'
    impossible = 'duty = "975 kW", design = { shells = 1, tube_passes = 2 }'
    text = edited(FOUR, ('duty = "105 kW"', too_tight), ('duty = "975 kW"', impossible))
    result = run_case(written(text), budget=500, method="whale", workers=1)
    assert result.front.empty
    assert result.summary["best"] == {"annual_cost": None}
    notes = "\n".join(result.notes)
    assert "E2 has no feasible design. In the nearest design" in notes
    assert "against a max of 1 Pa" in notes
    assert "E3 has no feasible design" in notes
    assert "Use 3, or one tube pass" in notes


def test_an_interrupted_run_resumes_and_workers_do_not_change_the_result(monkeypatch):
    design, asked = designing.design_exchanger, []

    def interrupted(task):
        asked.append(task[0])
        if len(asked) == 3:
            raise KeyboardInterrupt
        return design(task)

    case = written(edited(FOUR, ("heater_and_cooler_cost =", "#")))
    with monkeypatch.context() as patch:
        patch.setattr(designing, "design_exchanger", interrupted)
        with pytest.raises(KeyboardInterrupt):
            run_case(case, out="resumed", budget=300, workers=1)
        with pytest.raises(InputError, match="different seed"):
            run_case(case, out="resumed", budget=300, workers=1, seed=1)
        resumed = run_case(case, out="resumed", budget=300, workers=1)
    assert asked == ["E1", "E2", "E3", "E3", "E4", "E5"]
    run_case(case, out="parallel", budget=300, workers=2)
    for name in ("evaluations.csv", "units.csv"):
        assert Path("resumed", name).read_bytes() == Path("parallel", name).read_bytes()
    assert pd.read_csv("resumed/units.csv")["capital_cost"].tail(2).sum() == pytest.approx(66_750, abs=5)
    assert not (resumed.folder / "progress").exists()


@pytest.mark.parametrize("method", ["surrogate", "nsga2"])
def test_other_methods_design_an_exchanger_too(method):
    case = read(FOUR, method=method, budget=5 * 40)
    design = designing.design_exchanger(("E1", case.problems["E1"], case.search))
    assert len(design.evaluations) == 40
    assert ("predicted_annual_cost" in design.evaluations) == (method == "surrogate")
    assert np.isfinite(design.chosen["annual_cost"])


def test_the_default_search_finds_the_narrow_single_shell_optimum():
    case = read(FOUR, budget=5 * 8000)
    design = designing.design_exchanger(("E4", case.problems["E4"], case.search))
    # A second shell alone would add 7,114 $/yr.
    assert design.feasible
    assert design.chosen["annual_cost"] < 13_450


def test_progress_saved_in_format_version_1_is_taken_up_under_its_own_revision_only():
    case, progress = read(FOUR), Path(shutil.copytree(FIXTURES / "network-progress-v1", "progress"))
    case = replace(case, problems={"E1": case.problems["E1"]}, search=replace(case.search, budget=300))
    today, case.model.revision = case.model.revision, 1
    design = design_network(case, progress, workers=1, scheduler=None).designs["E1"]
    assert len(design.evaluations) == 10
    # The paper's methods did not change with the revision.
    rated = case.problems["E1"].evaluate(pd.DataFrame([design.chosen]))
    assert rated["annual_cost"].item() == pytest.approx(design.chosen["annual_cost"])
    case.model.revision = today
    assert len(design_network(case, progress, workers=1, scheduler=None).designs["E1"].evaluations) == 300


def test_ten_stream_utilities_cost_what_the_paper_prints():
    units = [unit for unit in read(TEN).units if unit.utility]
    assert sum(unit.duty * unit.utility.price for unit in units) == pytest.approx(3_496_970.29, abs=5)
