from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hxlab.pipelines.training.predict import predict
from hxlab.surrogates.surrogate import Surrogate


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    table = pd.DataFrame({"flow": np.linspace(1, 3, 40), "size": ["01", "02"] * 20})
    table["drop"] = table["flow"] ** 2 * table["size"].astype(int)
    folder = tmp_path_factory.mktemp("run") / "model"
    Surrogate(quick=True, members=2).fit(table, ["flow", "size"], ["drop"], units={"flow": "kg/s", "drop": "kPa"}).save(
        folder
    )
    return folder


def test_every_row_and_column_is_kept_and_each_doubt_is_listed(hxlab, model):
    Path("new.csv").write_text("note,Size,FLOW\na,02,2\nb,01,\nc,07,2\nd,01,9\ne,01,n.m.\nf,01,1.5\n" + "g,01,2\n" * 8)
    result = hxlab("predict", model, "new.csv", "--out", "out.csv")
    assert result.status == 0, result.err
    table = pd.read_csv("out.csv", dtype={"Size": str})[:6]
    assert list(table)[:7] == ["note", "Size", "FLOW", "predicted_drop", "lower_drop", "upper_drop", "outside_data"]
    assert (table["Size"][0], table["FLOW"][4]) == ("02", "n.m.")
    np.testing.assert_allclose(table["predicted_drop"][[0, 1, 2, 4, 5]], [8, *[np.nan] * 3, 2.25], rtol=1e-3)
    assert table["outside_data"].tolist() == [False, True, True, True, True, False]
    assert [
        words for words in ("missing: rows 3, 6", 'row 4: "size" was never "07"', "(row 5)") if words not in result.err
    ] == []


def test_actual_values_are_scored_and_earlier_predictions_are_kept(model):
    given = pd.DataFrame(
        {"flow": [2.0, 3.0], "size": "01", "drop": [5.0, np.nan], "predicted_drop": -1.0}, index=[7, 3]
    )
    result = predict(model, given)
    assert result["predicted_drop_2"].to_dict() == {7: -1, 3: -1}
    assert result.attrs["errors"]["drop"]["mean_percent_error"] == pytest.approx(20, abs=0.1)


@pytest.mark.parametrize("head", ["flow (kg/h),size,drop [bar]", "flow,size,drop\nkg/h,,bar"])
def test_other_units_are_converted_and_the_result_can_be_predicted_again(model, head):
    Path("new.csv").write_text(f"{head}\n7200,01,0.04\n")
    for result in (predict(model, "new.csv", out="out.csv"), predict(model, "out.csv")):
        assert (result["flow (kg/h)"][0], result["predicted_drop"][0]) == pytest.approx((7200, 4), rel=1e-3)
        assert result.attrs["errors"]["drop"]["mean_percent_error"] < 0.1


def test_a_unit_of_another_kind_is_refused(hxlab, model):
    Path("new.csv").write_text("flow (m3/h),size\n2,01\n")
    result = hxlab("predict", model.parent, "new.csv")
    assert (result.status, "Give it in kg/s" in result.err) == (2, True)


def test_a_lacking_column_and_an_existing_file_are_refused(hxlab, model):
    Path("new.csv").write_text("flow,bore\n2,1\n")
    lacking, existing = (hxlab("predict", model, "new.csv", "--out", out) for out in ("out.csv", "new.csv"))
    assert (lacking.status, existing.status) == (2, 2)
    assert 'lacks "size"' in lacking.err
    assert Path("new.csv").read_text() == "flow,bore\n2,1\n"
