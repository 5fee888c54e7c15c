import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hxlab.core.errors import InputError
from hxlab.experiments.ablation.ablate import ablate
from hxlab.experiments.cross_validation import runner
from hxlab.experiments.cross_validation.plan import Plan
from hxlab.pipelines.data.source import open_source
from tests.planted import CHEAP, planted

FIXTURE = Path(__file__).parents[2] / "fixtures" / "trials-v1"


@pytest.fixture
def trials(monkeypatch):
    """The trials run so far. Setting `limit` presses Ctrl-C when that many are done."""

    class Counter(list):
        limit = None

    done, real = Counter(), runner.run_trial

    def run_trial(trial):
        if len(done) == done.limit:
            raise KeyboardInterrupt
        done.append(trial)
        return real(trial)

    monkeypatch.setattr(runner, "run_trial", run_trial)
    return done


def interrupt(trials, frame):
    trials.limit = 7
    with pytest.raises(KeyboardInterrupt):
        ablate(frame, ["y"], out="out", **CHEAP)
    trials.limit = None


def test_an_interrupted_study_repeats_no_trial_and_ends_the_same(trials):
    frame = planted(30, noise=0.1)
    interrupt(trials, frame)
    with Path("out/trials.jsonl").open("a") as journal:
        journal.write('{"variant": "torn')
    resumed = ablate(frame, ["y"], out="out", **CHEAP)
    assert len(trials) == 5 * 3
    pd.testing.assert_frame_equal(resumed.verdicts, ablate(frame, ["y"], **CHEAP).verdicts, check_exact=True)
    with pytest.raises(InputError, match="already holds a finished run"):
        ablate(frame, ["y"], out="out", **CHEAP)


def test_a_study_does_not_resume_with_other_data_or_settings(trials):
    interrupt(trials, planted(30))
    with pytest.raises(InputError, match="different table"):
        ablate(planted(30, seed=1), ["y"], out="out", **CHEAP)
    with pytest.raises(InputError, match="different seed"):
        ablate(planted(30), ["y"], out="out", seed=1, **CHEAP)


def test_variants_share_splits_and_seeds(trials):
    ablate(planted(30), ["y"], **CHEAP)
    pairs = pd.DataFrame({"seed": trial.seed, "test": tuple(trial.split[1])} for trial in trials)
    assert pairs.value_counts().tolist() == [5, 5, 5]


def test_results_do_not_depend_on_the_number_of_workers_or_on_dask():
    from distributed import LocalCluster

    frame = planted(40, noise=0.1)
    with LocalCluster(
        n_workers=1, threads_per_worker=2, processes=False, dashboard_address=None, protocol="tcp://", host="127.0.0.1"
    ) as cluster:
        ablate(frame, ["y"], out="on-dask", scheduler=cluster.scheduler_address, **CHEAP)
    for workers in (1, 2):
        ablate(frame, ["y"], out=f"on-{workers}", **CHEAP | {"workers": workers})
    assert (
        Path("on-1/trials.csv").read_bytes()
        == Path("on-2/trials.csv").read_bytes()
        == Path("on-dask/trials.csv").read_bytes()
    )


def splits_of(frame, group=None):
    source = open_source(frame, targets=["y"], inputs=None, group=group, rows=None, seed=0, read_options=None)
    return Plan(hidden=None, max_epochs=None, folds=10, repeats=2, confidence=0.95, seed=0).splits(source, frame)[0]


def test_repeated_rows_stay_on_one_side():
    frame = pd.concat([planted(30)] * 2, ignore_index=True)
    assert all(not set(training % 30) & set(test % 30) for training, test in splits_of(frame))


def test_few_groups_are_each_held_out_once():
    frame = planted(40).assign(fluid=np.repeat(["oil", "water", "air", "brine"], 10))
    held = [set(frame["fluid"][test]) for _, test in splits_of(frame, "fluid")]
    assert sorted(map(list, held)) == [["air"], ["brine"], ["oil"], ["water"]]


def test_a_version_1_journal_resumes(trials):
    shutil.copytree(FIXTURE, "out")
    stored = json.loads(Path("out/trials.jsonl").read_text().splitlines()[1])
    ablate(FIXTURE / "table.csv", ["y"], out="out", **CHEAP)
    assert len(trials) == 5 * 3 - 7
    assert pd.read_csv("out/trials.csv")["error"][0] == pytest.approx(stored["scores"][0][0], rel=1e-12)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [('"format_version":1', '"format_version":99', "version 99 is newer"), ('"scores"', '"x"', "line 2: is damaged")],
)
def test_a_newer_or_damaged_journal_is_refused(old, new, message):
    journal = shutil.copytree(FIXTURE, Path("out")) / "trials.jsonl"
    journal.write_text(journal.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=message):
        ablate(FIXTURE / "table.csv", ["y"], out="out", **CHEAP)
