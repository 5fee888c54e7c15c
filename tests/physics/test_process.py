"""Requirements, the energy balance and given films, alike for every kind that rates two streams."""

import ht
import numpy as np
import pytest

from hxlab.physics.kinds.double_pipe.model import DoublePipe
from hxlab.physics.kinds.multi_tube.model import MultiTube
from hxlab.physics.kinds.shell_and_tube.model import ShellAndTube
from tests.physics.kinds.double_pipe.designs import CONSTANT, FLUIDS, OIL, rate

STREAMS = {name: value for name, value in CONSTANT.items() if "." in name}
TUBES = {"tube_outer_diameter": 0.016, "tube_wall": 0.001}
KINDS = {
    DoublePipe: CONSTANT,
    MultiTube: STREAMS | TUBES | {"hairpins": 3, "leg_length": 2, "tubes": 7},
    ShellAndTube: STREAMS | TUBES | {"tube_count": 40, "tube_length": 2, "baffle_spacing": 0.1},
}


@pytest.fixture(params=KINDS)
def evaluate(request):
    return lambda changes: request.param(fluids=FLUIDS).evaluate(KINDS[request.param] | changes)


@pytest.mark.parametrize("fluid", ["solvent", "engine-oil"])
def test_the_margin_changes_sign_at_the_delivered_duty(evaluate, fluid):
    duty = evaluate({"hot.fluid": fluid}).outputs["duty"]
    result = evaluate({"hot.fluid": fluid, "required_duty": duty * np.array([0.9, 1, 1.05, np.nan])})
    spare, exact, short, unasked = result.outputs["area_margin"]
    assert spare > 0.1 > -0.04 > short
    assert (exact, unasked) == pytest.approx((0, 0), abs=2e-5)


def test_a_missing_flow_follows_from_the_balance_and_the_area_from_the_lmtd(evaluate):
    out = evaluate({"cold.flow": np.nan, "hot.required_outlet": 333.15, "cold.required_outlet": 308.15}).outputs
    duty = 2 * 1817 * 30
    assert out["cold_flow"] == pytest.approx(duty / (4180 * 15))
    conductance = out["required_area"] * out["overall_coefficient"] * out.get("correction_factor", 1)
    assert conductance == pytest.approx(duty / ht.LMTD(90, 60, 20, 35))
    assert evaluate({"cold.flow": np.nan, "hot.required_outlet": 333.15}).reason[0].startswith("cold.flow is missing")


def test_data_that_disagree_get_the_values_that_would_fit(evaluate):
    reason = evaluate({"hot.required_outlet": 333.15, "cold.required_outlet": 308.15}).reason[0]
    assert "cold.flow = 1.739 kg/s would fit, as would cold.required_outlet = 37.39 °C" in reason


def test_given_films_replace_the_correlations(evaluate):
    out = evaluate({"hot.fluid": "engine-oil", "hot.film_coefficient": 321.0, "cold.film_coefficient": 4321.0}).outputs
    assert (out["film_coefficient_hot"], out["film_coefficient_cold"]) == pytest.approx((321, 4321))
    assert 220 < out["overall_coefficient"][0] < 321


@pytest.mark.parametrize("kind", KINDS)
def test_giving_the_implied_inputs_changes_nothing(kind):
    model, design = kind(fluids=FLUIDS), KINDS[kind] | {"tube_material": "titanium"}
    implied = model.implied(design)
    assert implied["wall_conductivity"] == 21
    assert model.evaluate(design | implied).to_frame().equals(model.evaluate(design).to_frame())


def test_parallel_flow_cannot_be_asked_for_a_cross():
    crossing = CONSTANT | {"flow_direction": "parallel", "hot.required_outlet": 303.15}
    assert "use counterflow" in DoublePipe(fluids=FLUIDS).evaluate(crossing).reason[0]


def test_the_lumped_double_pipe_corrects_an_oil_for_its_wall_as_the_segmented_one_does():
    oil = OIL | {"hot.flow": 0.5, "hot.inlet": 343.15}
    lumped, segmented, bare = rate(oil, fidelity="lumped"), rate(oil), rate(oil, wall_viscosity="ignored")
    for name in ("overall_coefficient", "pressure_drop_hot"):
        assert lumped[name] == pytest.approx(segmented[name], rel=0.04)
        assert bare[name] != pytest.approx(segmented[name], rel=0.15)
