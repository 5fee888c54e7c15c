import numpy as np
import pytest

from hxlab.core import InputError
from hxlab.core.model import Model
from hxlab.core.quantities import Input, Output


class Root(Model):
    name = "root"
    inputs = (Input("x", at_most=100), Input("scale", default=1.0), Input("sign", default="plus", kind="text"))
    outputs = (Output("y"),)
    chunk_rows = 2

    def rule_out(self, batch, result):
        result.fail(batch["x"] == 13, "x is unlucky")

    def compute(self, batch, result):
        result.warn(batch["x"] > 5, "large")
        result.warn(batch["x"] > 10, "very large")
        return {"y": np.where(batch.matches("sign", "plus"), 1, -1) * batch["scale"] * np.sqrt(batch["x"])}


def test_each_row_keeps_its_own_result_reason_and_warnings_across_chunks():
    frame = Root().evaluate({"x": [4, 13, -1, 9, 200, 16, np.nan], "scale": 2}).to_frame()
    np.testing.assert_array_equal(frame["y"], [4, np.nan, np.nan, 6, np.nan, 8, np.nan])
    assert frame["status"].tolist() == ["ok", "failed", "failed", "ok", "failed", "ok", "failed"]
    assert frame["warnings"].tolist() == ["", "", "", "large", "", "large | very large", ""]
    reasons = ["x is unlucky", "y is not a finite number", "x must be at most 100", "x must be a finite number"]
    assert [reason for reason in frame["reason"] if reason] == reasons


def test_an_empty_batch_gives_an_empty_result():
    assert Root().evaluate({"x": []}).outputs["y"].shape == (0,)


@pytest.mark.parametrize(
    ("columns", "complaint"),
    [
        ({"x": 1, "scal": 2}, 'Did you mean "scale"'),
        ({}, '"x" is required'),
        ({"x": "2 m"}, "needs numbers"),
        ({"x": [1, 2], "scale": [1, 2, 3]}, "different lengths"),
    ],
)
def test_bad_columns_are_refused(columns, complaint):
    with pytest.raises(InputError, match=complaint):
        Root().evaluate(columns)
