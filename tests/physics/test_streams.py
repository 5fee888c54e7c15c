import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from hxlab.core.batch import Evaluation
from hxlab.core.model import Model
from hxlab.physics.streams.inputs import stream_inputs
from hxlab.physics.streams.single_phase import SinglePhaseStream

WARM = np.array([313.15])


class OneStream(Model):
    name, inputs, outputs = "stream", stream_inputs("cold"), ()

    def compute(self, batch, result):
        return {}


def stream(**keys):
    columns = {"fluid": "water", "flow": 1.0, "inlet": 313.15, "pressure": 3e5} | keys
    return SinglePhaseStream(OneStream().batch({f"cold.{key}": value for key, value in columns.items()}), "cold", {})


def checked(outlet, *, drop=0.0, wall=None, **keys):
    result = Evaluation.start(1)
    stream(**keys).check(result, np.array([outlet]), pressure_drop=np.array([drop]), wall=wall and np.array([wall]))
    return result.reason[0], " | ".join(result.warnings)


def test_sharma_properties_match_the_check_values():
    properties = stream(particle=["cuo", "zro2", "al2o3"], particle_fraction=0.04, mixture_rule="sharma").properties(
        WARM
    )
    assert properties.density == pytest.approx([1206.61, 1172.61, 1107.81], rel=1e-4)
    assert properties.heat_capacity == pytest.approx([3411.9, 3489.1, 3701.8], rel=1e-4)
    assert properties.viscosity == pytest.approx(9.899e-4, rel=2e-4)
    assert properties.conductivity == pytest.approx([0.72748, 0.68462, 0.72087], rel=2e-4)


def test_classical_rules_tend_to_einsteins_and_maxwells_dilute_limits():
    conductor = {"particle_density": 5000, "particle_heat_capacity": 500, "particle_conductivity": 1e9}
    dilute = stream(particle="custom", particle_fraction=1e-5, **conductor)
    mixed, base = dilute.properties(WARM), dilute.base_properties(WARM)
    assert mixed.viscosity / base.viscosity - 1 == pytest.approx(2.5e-5, rel=1e-3)
    assert mixed.conductivity / base.conductivity - 1 == pytest.approx(3e-5, rel=1e-3)
    assert dilute.viscosity(WARM) == pytest.approx(mixed.viscosity)


@pytest.mark.parametrize("rule", ["classical", "sharma", "sharma-normalised"])
def test_no_particles_give_exactly_the_base_fluid(rule):
    mixed = stream(particle=["tio2", "none", "tio2"], particle_fraction=[0, 0.03, 0.03], mixture_rule=rule)
    for laden, plain in zip(
        vars(mixed.properties(WARM)).values(), vars(stream().properties(WARM)).values(), strict=True
    ):
        assert laden[:2] == pytest.approx(plain[0], rel=1e-14)
        assert abs(laden[2] / plain[0] - 1) > 0.01


def test_a_named_particles_data_can_be_overridden():
    density = stream(particle="al2o3", particle_fraction=0.01, particle_density=[np.nan, 3970]).properties(WARM).density
    assert np.diff(density) == pytest.approx(0.01 * (3970 - 3880))


def test_a_nanofluids_enthalpy_follows_its_heat_capacity_and_inverts():
    laden, ends = stream(particle="cuo", particle_fraction=[0.04, 0.01]), np.array([[290.0], [360.0]])
    assert laden.mean_heat_capacity(WARM, WARM) == pytest.approx(laden.properties(WARM).heat_capacity, rel=1e-5)
    assert laden.temperature(laden.enthalpy(ends)) == pytest.approx(np.tile(ends, 2), rel=1e-12)
    rise = laden.entropy(WARM + 0.5) - laden.entropy(WARM - 0.5)
    assert rise == pytest.approx(laden.properties(WARM).heat_capacity / WARM, rel=1e-5)


def test_boiling_is_judged_at_the_outlet_pressure():
    boiling = PropsSI("T", "P", 2e5, "Q", 0, "Water")
    assert checked(boiling - 0.01, drop=1e5) == checked(boiling + 0.01) == ("", "")
    assert "would boil" in checked(boiling + 0.01, drop=1e5)[0]


def test_without_a_pressure_a_liquid_is_at_one_atmosphere_throughout():
    assert checked(372.0, drop=5e5, pressure=np.nan) == ("", "")
    assert "would boil" in checked(374.0, pressure=np.nan)[0]


def test_water_at_0_celsius_is_a_liquid():
    assert checked(300.0, inlet=273.15) == ("", "")


@pytest.mark.parametrize(
    ("outlet", "keys", "reason"),
    [
        (272.0, {}, "would freeze"),
        (250.0, {"fluid": "MEG-30%"}, "would freeze"),
        (380.0, {"fluid": "MEG-30%"}, "would leave the range of MEG-30%"),
        (440.0, {"fluid": "engine-oil"}, "would leave the range of its fluid's table"),
        (400.0, {"inlet": 450.0}, "would condense"),
        (650.0, {"fluid": "T66", "pressure": 1e5}, "would boil"),
        (290.0, {"fluid": "co2", "pressure": 9e6, "drop": 4e6}, "would boil"),
        (330.0, {"wall": 420.0}, "at the wall, though not in its bulk, the cold stream would boil"),
        (330.0, {"wall": 380.0, "pressure": np.nan}, "would boil (Water) at 1 atm. Give cold.pressure"),
        (330.0, {"wall": 270.0}, "at the wall, though not in its bulk, the cold stream would freeze"),
        (320.0, {"drop": 4e5}, "would lose all its pressure"),
    ],
)
def test_a_stream_that_leaves_its_phase_or_range_fails(outlet, keys, reason):
    assert reason in checked(outlet, **keys)[0]


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"fluid": "MEG-30%", "pressure": 1.5e4}, "unknown boiling margin"),
        ({"fluid": "INCOMP::MMA-30%", "inlet": 290.0, "outlet": 300.0}, "unknown boiling margin"),
        ({"fluid": "engine-oil", "wall": 500.0}, "at the wall, though not in its bulk, the cold stream would leave"),
        ({"fluid": "air", "pressure": np.nan}, "is a gas at 1 atm"),
        ({"particle_fraction": 0.02}, "particle_fraction has no effect"),
        ({"particle": "cuo", "particle_fraction": 0.045, "mixture_rule": "sharma"}, "range of the Sharma"),
        ({"particle": "cuo", "particle_fraction": 0.1}, "range of the classical"),
        ({"particle": "cuo", "particle_fraction": 0.01, "mixture_rule": "sharma", "fluid": "toluene"}, "is water"),
    ],
)
def test_a_near_miss_is_a_warning(keys, warning):
    reason, warnings = checked(**{"outlet": 330.0} | keys)
    assert reason == ""
    assert warning in warnings


def test_a_heat_transfer_oil_far_below_its_vapour_pressure_data_is_known_to_be_safe():
    assert checked(330.0, fluid="T66") == ("", "")


@pytest.mark.parametrize("fluid", ["MEG-30%", "MPG-40%", "INCOMP::MCA-20%"])
def test_a_glycol_or_brine_does_not_boil_where_water_would_not(fluid):
    assert checked(300.0, fluid=fluid, inlet=290.0) == ("", "")
