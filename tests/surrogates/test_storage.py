import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hxlab.core.errors import InputError
from hxlab.surrogates.surrogate import Surrogate
from hxlab.surrogates.tuning import read_trials

FIXTURES = Path(__file__).parents[1] / "fixtures"
SCRIPT = """
import sys, pandas
from hxlab.surrogates.surrogate import Surrogate
Surrogate.load("moved").predict(pandas.read_parquet("rows.parquet")).to_parquet("predicted.parquet")
assert "torch" not in sys.modules and "sklearn" not in sys.modules
"""


def test_a_moved_model_predicts_the_same_in_a_fresh_process_without_torch(pipes, pipe_surrogate):
    pipe_surrogate.save("model")
    Path("model").rename("moved")
    pipes.to_parquet("rows.parquet")
    subprocess.run([sys.executable, "-c", SCRIPT], check=True)
    pd.testing.assert_frame_equal(pd.read_parquet("predicted.parquet"), pipe_surrogate.predict(pipes), check_exact=True)


def edited(**changes):
    return lambda raw: json.dumps({**json.loads(raw), **changes}).encode()


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("model.json", edited(format_version=99), "format version 99 is newer"),
        ("model.json", edited(inputs=["tilt"]), "is damaged"),
        ("model.json", lambda raw: raw[:200], "is damaged"),
        ("model.json", lambda raw: b"[]", "no valid format_version"),
        ("weights.safetensors", lambda raw: raw[:-8], "is damaged"),
        ("weights.safetensors", lambda raw: raw[:-1] + bytes([raw[-1] ^ 1]), "is damaged"),
    ],
)
def test_damaged_and_newer_models_are_refused(pipe_surrogate, name, damage, message):
    pipe_surrogate.save("model")
    Path("model", name).write_bytes(damage(Path("model", name).read_bytes()))
    with pytest.raises(InputError, match=message):
        Surrogate.load("model")


def test_missing_parts_are_named(pipe_surrogate):
    pipe_surrogate.save("run/model")
    Path("run/model/weights.safetensors").unlink()
    with pytest.raises(InputError, match=r"weights\.safetensors: cannot be read"):
        Surrogate.load("run")
    with pytest.raises(InputError, match="does not exist"):
        Surrogate.load("elsewhere")


def test_changed_line_endings_are_not_damage(pipe_surrogate):
    pipe_surrogate.save("model")
    path = Path("model/model.json")
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert Surrogate.load(path).targets_ == ["dP (kPa)", "ΔT"]


def test_saving_replaces_a_model_but_never_a_users_files(pipe_surrogate):
    pipe_surrogate.save("model")
    pipe_surrogate.save("model")
    Path("model/thesis.txt").write_text("mine")
    with pytest.raises(InputError, match="holds other things"):
        pipe_surrogate.save("model")
    assert Path("model/thesis.txt").read_text() == "mine"


def test_a_version_1_model_still_predicts_what_it_did():
    expected = pd.read_csv(FIXTURES / "model-v1" / "expected.csv")
    predicted = Surrogate.load(FIXTURES / "model-v1").predict(expected)
    # The last row's category was never seen, so it no longer gets the average of the others.
    expected.loc[3, predicted.columns[:-2]] = np.nan
    for name in predicted.columns.drop("outside_reason"):
        np.testing.assert_allclose(predicted[name], expected[name], rtol=1e-8)


def test_a_version_3_model_still_predicts_what_it_did_between_its_levels_and_beyond_them():
    expected, surrogate = pd.read_csv(FIXTURES / "model-v3" / "expected.csv"), Surrogate.load(FIXTURES / "model-v3")
    ensemble = surrogate.stored.ensembles["y"]
    assert (len(ensemble.factors), len(ensemble.stage.trend)) == (1, 5)
    np.testing.assert_allclose(surrogate.predict(expected).iloc[:, :3], expected.iloc[:, -3:], rtol=1e-8)


def test_a_version_1_study_still_opens():
    trials, encoded_inputs = read_trials(FIXTURES / "tuning-v1" / "tuning.json")
    assert ([trial.number for trial in trials], encoded_inputs) == ([0, 1, 2], 4)


def test_other_programs_files_are_ignored_and_kept(pipe_surrogate):
    strays = [".DS_Store", "Thumbs.db", "._model.json", "model.json~", ".ipynb_checkpoints/model-checkpoint.json"]
    Path("model/.ipynb_checkpoints").mkdir(parents=True)
    for name in strays:
        Path("model", name).write_text(name)
    for _ in range(2):
        pipe_surrogate.save("model")
    assert [Path("model", name).read_text() for name in strays] == strays
    assert Surrogate.load("model").targets_ == pipe_surrogate.targets_


def test_a_stored_kernel_stage_still_predicts_what_it_did():
    expected, surrogate = (
        pd.read_csv(FIXTURES / "model-v2-kernel" / "expected.csv"),
        Surrogate.load(FIXTURES / "model-v2-kernel"),
    )
    assert surrogate.stored.ensembles["y"].stage is not None
    np.testing.assert_allclose(surrogate.predict(expected).iloc[:, :3], expected.iloc[:, -3:], rtol=1e-8)
