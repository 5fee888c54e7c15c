import json

import numpy as np
import pytest

from hxlab.core.model import Model
from hxlab.core.quantities import Input, Output
from hxlab.engineering.sizing import solve_length
from hxlab.pipelines.rate.run import rate_case
from hxlab.pipelines.size.run import size_case
from tests.sample_cases import write_cooler


def test_rate_prints_flat_json_that_closes_the_energy_balance(hxlab):
    rated = json.loads(
        hxlab("rate", write_cooler(), "--set", "cold.flow=5400 kg/h", "--set", "hairpins=3", "--json").out
    )
    assert rated["duty"] == pytest.approx(1.5 * 1778 * (rated["cold_outlet"] - 300.15))
    assert rated["duty"] == pytest.approx(2 * 1817 * (344.15 - rated["hot_outlet"]))
    assert rated["area"] == pytest.approx(np.pi * 0.0478 * 36)
    assert isinstance(rated["warnings"], list)


def test_a_sound_design_has_no_warnings_but_its_datasheet_keeps_the_models_caveats():
    rating = rate_case(write_cooler(), set={"hairpins": 2, "pipe_inner_diameter": "80 mm"})
    assert rating.warnings == []
    assert "estimates, not quotations" in rating.datasheet.warnings[-1]


def test_rate_says_when_a_limit_is_broken():
    warnings = rate_case(write_cooler(), set={"tube_inner_diameter": "20 mm"}).warnings
    assert any(message.startswith("hot-side pressure drop is") and "above the case" in message for message in warnings)


@pytest.mark.parametrize(
    ("setting", "words"),
    [("hairpin=3", '"hairpins"'), ("hairpins", "NAME=VALUE"), ("tube_inner_diameter=0.2", "exist")],
)
def test_a_bad_setting_is_refused(hxlab, setting, words):
    result = hxlab("rate", write_cooler(), "--set", setting)
    assert (result.status, words in result.err) == (2, True)


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [("duty", "60 kW", 60e3), ("hot_outlet", "50 C", 323.15), ("cold_outlet", "95 F", 308.15)],
)
def test_the_sized_length_rates_to_the_target(name, text, value):
    sized = size_case(write_cooler(), **{name: text})
    assert rate_case("cooler.toml", set={"leg_length": sized.outputs["leg_length"]}).outputs[name] == pytest.approx(
        value
    )


def test_an_unreachable_duty_is_refused_with_what_can_be_reached(hxlab):
    result = hxlab("size", write_cooler(), "--duty", "500 kW")
    assert result.status == 2
    assert f"to {2 * 1778 * 44 / 1000:.4g} kW" in result.err


class Fragile(Model):
    name, length_input = "fragile", "length"
    inputs, outputs = (Input("length", at_least=0.7, at_most=40),), (Output("up"), Output("down"))

    def compute(self, batch, result):
        return {"up": batch["length"] ** 2, "down": 1 / batch["length"]}


def test_lengths_are_found_right_up_to_the_edges_of_failure():
    expected = [np.nan, 0.71, 5, 39.9, np.nan]
    lengths = np.array([0.69, 0.71, 5, 39.9, 40.1])
    np.testing.assert_allclose(solve_length(Fragile(), {}, "up", lengths**2), expected, rtol=1e-8)
    np.testing.assert_allclose(solve_length(Fragile(), {}, "down", 1 / lengths), expected, rtol=1e-8)
