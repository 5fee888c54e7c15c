"""Searches of noisy functions, judged against the same functions without their noise."""

import json

import numpy as np
import pandas as pd
import pytest

from hxlab.core import Constraint, InputError, Integer, Real
from hxlab.search import by_weights, cheapest_meeting, knee, optimise
from hxlab.search.settings import SearchSettings

PLANE = [Real("x", 0, 1), Real("y", 0, 1)]
GOALS = {"cost": "min", "loss": "min"}


def truth(design):
    x, y = design["x"], design["y"]
    return {"cost": 1 + x, "loss": 1 + (1 - x) ** 2 + (y - 0.4) ** 2, "stress": 2 - y}


class Rig:
    """The cost is exact, and the other results scatter by 0.05. The noise of a call depends on its number alone."""

    def __init__(self, calls=0, stop_at=None):
        self.calls, self.stop_at = calls, stop_at

    def __call__(self, design):
        if self.calls == self.stop_at:
            raise KeyboardInterrupt
        self.calls += 1
        values, noise = truth(design), np.random.default_rng(self.calls).normal(0, 0.05, 2)
        return values | {"loss": values["loss"] + noise[0], "stress": values["stress"] + noise[1]}


def error(front, column, name):
    return float(np.sqrt(np.mean((front[column] - truth(front)[name]) ** 2)))


@pytest.fixture(scope="module")
def searched():
    return optimise(Rig(), PLANE, GOALS, [Constraint("stress", max=1.4)], budget=50, noisy=True)


def test_the_noise_is_learnt_and_an_exact_response_is_left_alone(searched):
    assert searched.noise["loss"] == pytest.approx(0.05, rel=0.3)
    assert searched.noise["cost"] == 0
    assert searched.front["expected_cost"].equals(searched.front["cost"])


def test_expected_values_are_nearer_the_truth_and_their_intervals_hold_it(searched):
    calls, true = searched.evaluations, truth(searched.evaluations)["loss"]
    assert error(calls, "expected_loss", "loss") < 0.5 * error(calls, "loss", "loss")
    assert true.between(calls["lower_loss"], calls["upper_loss"]).mean() >= 0.7


def test_the_front_truly_keeps_its_limit_and_lists_each_design_once(searched):
    front = searched.front
    assert len(front) >= 8
    assert (front["probability_feasible"] >= 0.9).all()
    assert (truth(front)["stress"] <= 1.4).mean() >= 0.9
    assert not front.duplicated(["x", "y"]).any()
    assert searched.evaluations.duplicated(["x", "y"]).sum() >= 2


def test_designs_are_chosen_by_expected_values(searched):
    front = pd.DataFrame(
        {"cost": [1, 2, 3], "loss": [3, 2.9, 1], "expected_cost": [1, 2, 3], "expected_loss": [3, 1.2, 1]}
    ).assign(probability_feasible=1.0)
    assert knee(searched.problem, front).name == 1
    assert by_weights(searched.problem, front, {"cost": 1, "loss": 1}).name == 1
    assert cheapest_meeting(searched.problem, front, [Constraint("loss", max=2)])["loss"] == 2.9


def test_a_small_space_spends_its_budget_on_repeats_of_the_contenders():
    def rig(design, random=np.random.default_rng(0)):  # noqa: B008 - one stream of noise for all the calls
        return {"loss": (design["n"] - 3.4) ** 2 + random.normal(0, 0.5)}

    result = optimise(rig, [Integer("n", 1, 8)], {"loss": "min"}, budget=30, noisy=True)
    counts = result.evaluations["n"].value_counts()
    assert len(result.evaluations) == 30
    assert set(counts.index[:2]) == {3, 4}
    assert result.front["times_called"].tolist() == [counts[result.front["n"].iloc[0]]]


def test_an_interrupted_repeat_resumes_and_the_search_ends_as_an_unbroken_one(tmp_path):
    options = {"budget": 16, "first_batch": 8, "batch_size": 4, "noisy": True}
    unbroken = optimise(Rig(), PLANE, GOALS, **options).evaluations
    first_repeat = int(np.flatnonzero(unbroken.duplicated(["x", "y"]))[0])
    with pytest.raises(KeyboardInterrupt):
        optimise(Rig(stop_at=first_repeat), PLANE, GOALS, out=tmp_path, **options)
    resumed = optimise(rig := Rig(calls=first_repeat), PLANE, GOALS, out=tmp_path, **options).evaluations
    assert rig.calls == 16
    pd.testing.assert_frame_equal(resumed.drop(columns="seconds"), unbroken.drop(columns="seconds"))
    assert json.loads((tmp_path / "calls.jsonl").read_text().splitlines()[0])["format_version"] == 1


def test_imported_repeats_are_kept_once(tmp_path):
    known = pd.DataFrame({"x": 0.5, "y": 0.5, "cost": 1.5, "loss": [1.2, 1.3, 1.25]})
    for budget in (2, 3):
        result = optimise(Rig(), PLANE, GOALS, known=known, out=tmp_path, budget=budget, noisy=True)
        assert (result.evaluations["round"] == -1).sum() == 3


def test_another_method_picks_its_front_by_expected_values_and_says_what_it_left_out():
    result = optimise(Rig(), PLANE, GOALS, budget=80, method="nsga2", noisy=True)
    assert error(result.front, "expected_loss", "loss") < 0.6 * error(result.front, "loss", "loss")
    assert any("repeated none" in note for note in result.notes)


def test_a_limit_that_no_design_surely_keeps_gives_an_empty_front_and_the_likeliest():
    limit = [Constraint("stress", min=1.499, max=1.501)]
    result = optimise(Rig(), PLANE, GOALS, limit, budget=24, method="nsga2", noisy=True)
    assert result.front.empty
    assert (result.least_violating["probability_feasible"] < 0.9).all()
    assert len(result.least_violating) == 10


@pytest.mark.parametrize("method", ["surrogate", "nsga2"])
def test_undeclared_noise_is_proved_within_the_budget_and_the_front_is_chosen_by_expected_values(method):
    result = optimise(rig := Rig(), PLANE, GOALS, [Constraint("stress", max=1.4)], budget=30, method=method)
    (note,) = [note for note in result.notes if "noisy = true" in note]
    assert "loss" in note
    assert "cost" not in note
    assert rig.calls == 30
    assert (truth(result.front)["stress"] <= 1.4).all()
    assert result.front["expected_cost"].equals(result.front["cost"])
    assert error(result.evaluations, "expected_loss", "loss") < 0.7 * error(result.evaluations, "loss", "loss")


@pytest.mark.parametrize("method", ["whale", "differential"])
def test_the_methods_for_one_objective_check_for_noise_too(method):
    result = optimise(rig := Rig(), PLANE, {"loss": "min"}, budget=60, method=method)
    assert result.noise["loss"] == pytest.approx(0.05, rel=0.4)
    assert rig.calls <= 60


@pytest.mark.parametrize(("wild", "noisy"), [(-9999.0, True), (0.0, True), (-9999.0, False)])
def test_a_wild_call_is_named_left_out_and_repeated(wild, noisy):
    def glitching(design, rig=Rig()):  # noqa: B008 - it counts the calls
        values = rig(design)
        return values | {"loss": wild} if rig.calls == 5 else values

    result = optimise(glitching, PLANE, GOALS, budget=24, noisy=noisy)
    calls = result.evaluations
    assert calls.index[calls["status"] != "ok"].tolist() == [4]
    assert calls["x"].eq(calls["x"][4]).sum() >= 2
    assert error(result.front, "expected_loss", "loss") < 0.05
    assert sum(note.startswith(f"Call 5 is left out as wild: it gave loss = {wild:g}") for note in result.notes) == 1


def test_a_sharp_peak_that_comes_again_is_kept():
    def rig(design, random=np.random.default_rng(0)):  # noqa: B008 - one stream of noise for all the calls
        return {"loss": 10 + design["n"] / 5 - 8 * (design["n"] == 9) + random.normal(0, 0.1)}

    result = optimise(rig, [Integer("n", 1, 16)], {"loss": "min"}, budget=24, first_batch=16, noisy=True)
    assert set(result.evaluations["status"]) == {"ok"}
    assert result.front["n"].item() == 9


@pytest.mark.parametrize(
    "rough",
    [lambda x, y: np.sin(900 * x * y), lambda x, y: np.floor(7 * x) % 2 + y, lambda x, y: abs(x - y)],
    ids=["ripples", "steps", "ridge"],
)
def test_a_rough_but_exact_function_is_never_called_noisy(rough):
    def function(design):
        return {"cost": design["x"], "loss": rough(design["x"], design["y"])}

    result = optimise(function, PLANE, GOALS, budget=40, method="nsga2")
    assert not any("noisy" in note for note in result.notes)
    assert not result.evaluations.duplicated(["x", "y"]).any()


def test_an_exact_function_that_is_declared_noisy_costs_only_two_repeats():
    result = optimise(truth, PLANE, GOALS, budget=20, noisy=True)
    assert result.evaluations.duplicated(["x", "y"]).sum() == 2
    assert result.noise == {"cost": 0, "loss": 0}


def test_the_noise_settings_are_checked_and_stay_out_of_an_exact_runs_record():
    released = {"method", "budget", "seed", "batch_size", "first_batch", "sampling", "patience", "tolerance"}
    assert set(SearchSettings().recorded()) == released
    assert SearchSettings(noisy=True).recorded()["confidence"] == 0.9
    for bad in ({"noisy": "yes"}, {"confidence": 95}):
        with pytest.raises(InputError, match=next(iter(bad))):
            SearchSettings(**bad)
