import json
import re
from pathlib import Path

import pandas as pd
import pytest

from hxlab.cases.loading import NETWORK, model_kind
from hxlab.cases.networks.case import read_network_case
from hxlab.cases.networks.synthesis import read_synthesis_case
from hxlab.cases.source import list_cases, read_source
from hxlab.core import InputError, Integer
from hxlab.datasets.origin import Origin
from hxlab.datasets.sampling import sample_designs
from hxlab.pipelines import load_case, rate_case, run_case, size_case, train
from hxlab.pipelines.run.designs.earlier import read_earlier_results
from hxlab.pipelines.sweep.axes import sweep_axis
from tests.sample_cases import write_beam, write_cooler

GPM = 6.309020e-5
SHELL = """
[model]
kind = "shell-and-tube"
[hot]
fluid = "water"
flow = "6 kg/s"
inlet = "180 degF"
pressure = "50 psig"
[cold]
fluid = "water"
flow = "8 kg/s"
inlet = "60 degF"
pressure = "50 psig"
[design]
tube_count = 60
tube_outer_diameter = "3/4 in"
tube_gauge = 16
tube_length = "8 ft"
tube_passes = 2
baffle_spacing = "6 in"
"""


@pytest.fixture
def shell():
    Path("shell.toml").write_text(SHELL)
    return "shell.toml"


def variable(case, name):
    return next(item for item in case.problem.space if item.name == name)


def test_a_simulator_gets_si_and_the_user_sees_both(hxlab):
    typed = {"air": "500 cfm", "gas": "100 Nm3/h", "supply": "6 bar(g)", "wall": "20 mil", "approach": "5 Δ°C"}
    typed["torque"] = "10 Nm"
    table = "\n".join(f'{name} = "{text}"' for name, text in typed.items())
    case = write_beam(("[objectives]", f"{table}\n[objectives]"))
    fixed = load_case(case).problem.fixed
    assert [fixed[name] for name in typed] == pytest.approx([0.2359737, 100 / 3600, 701325, 0.508e-3, 5, 10])
    shown = hxlab("rate", case).err
    assert "air = 500 cfm reaches the simulator as 0.235974 m³/s" in shown
    assert "0.0277778 Nm³/s at 0 °C and 101.325 kPa" in shown
    assert "depth = 10 mm to 100 mm reaches the simulator as 0.01 to 0.1 m" in shown


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"cold.flow": "127 gpm"}, 8.006),
        ({"cold.fluid": "air", "cold.flow": "1000 Nm³/h"}, 1293 / 3600),
        ({"cold.fluid": "air", "cold.flow": "1000 scfm"}, 76.35 * 0.45359237 / 60),
        ({"cold.fluid": "nitrogen", "cold.flow": "3600 kmol/h"}, 28.013),
        # The ideal gas at 446 kPa and 288.7 K, over a compressibility of 0.9982.
        ({"cold.fluid": "air", "cold.flow": "1 m3/s"}, 446063 / (287.05 * 288.706) / 0.9982),
        ({"cold.flow": "1 L/s", "cold.particle": "CuO", "cold.particle_fraction": 0.02}, 0.98 * 0.99918 + 0.02 * 6.35),
    ],
)
def test_a_flow_may_be_given_by_volume(shell, changes, expected):
    assert load_case(shell, set=changes).problem.fixed["cold.flow"] == pytest.approx(expected, rel=5e-4)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"cold.flow": "10 Nm3/h"}, "enters as a liquid"),
        ({"cold.flow": "10 Nm3/h", "cold.fluid": "T66"}, "molar mass"),
        ({"cold.flow": "1 m3/s", "cold.fluid": {"choices": ["air", "water"]}}, "density moves .* with cold.fluid"),
        ({"constraints.pressure_drop_hot": {"max": "10 psig"}}, 'difference of pressures.*"psi"'),
        ({"tube_length": {"min": "8 ft", "max": "24 ft", "step": 2}}, 'Write "2 ft"'),
        ({"tube_length": {"min": "8 ft", "max": "6 m", "integer": True}}, "one unit"),
        ({"tube_length": {"min": "8.5 ft", "max": "12 ft", "integer": True}}, "whole number"),
        ({"constraints": {"tube_length + hot.flow": {"max": 3}}}, "different units"),
        ({"constraints": {"tube_length + area": {"max": 3}}}, "Only sums of inputs"),
        ({"baffle_cut": 25}, 'Did you mean "25 %"'),
    ],
)
def test_what_has_no_one_meaning_is_refused(shell, changes, words):
    if limits := changes.pop("constraints", None):
        ((name, limit),) = limits.items()
        changes = {f"constraints.{name}": limit}
    with pytest.raises(InputError, match=words):
        load_case(shell, set=changes)


def test_volumes_serve_in_ranges_choices_limits_sweeps_and_spreads():
    changes = {
        "cold.flow": {"min": "20 gpm", "max": "50 gpm", "step": "10 gpm"},
        "hot.flow": {"choices": ["3.6 m3/h", "2 L/s"]},
        "constraints.cold.flow": {"max": "40 gpm"},
        "uncertainty.cold.flow": {"distribution": "normal", "std": "1 gpm"},
    }
    case = load_case(write_cooler(), set=changes)
    assert variable(case, "cold.flow").levels / (880 * GPM) == pytest.approx([20, 30, 40, 50])
    assert variable(case, "hot.flow").choices == pytest.approx([0.87, 1.74])
    assert case.nominal.constraints[-1].max == pytest.approx(40 * 880 * GPM)
    assert case.problem.model.distributions["cold.flow"].std == pytest.approx(880 * GPM)
    assert sweep_axis(case, "hot.flow", "1:2 L/s", points=2).values == pytest.approx([0.87, 1.74])


def test_a_volume_at_a_searched_inlet_says_that_its_mass_flow_is_held(shell):
    case = load_case(shell, set={"cold.flow": "10 L/s", "cold.inlet": {"min": "20 C", "max": "60 C"}})
    assert case.problem.fixed["cold.flow"] == pytest.approx(9.924, rel=2e-4)
    assert "held as a mass flow" in case.warnings[0]


def test_a_networks_stream_may_be_given_by_volume():
    source = read_source("network-4-streams")
    name, stream = next(iter(source.root.data["streams"].items()))
    flow = read_network_case(source).network.streams[name].inputs["flow"]
    stream["flow"] = f"{flow / stream['fluid']['density']} m3/s"
    assert read_network_case(source).network.streams[name].inputs["flow"] == pytest.approx(flow)


def test_a_viscosity_may_be_given_in_centistokes():
    constants = {"density": 870, "heat_capacity": 1900, "viscosity": "46 cSt", "conductivity": 0.13}
    lists = {name: [value, value] for name, value in constants.items()} | {"temperature": ["40 C", "100 C"]}
    lists |= {"density": [870, 830], "viscosity": ["46 cSt", "6.8 mm2/s"]}
    fluids = load_case(write_cooler(), set={"hot.fluid": constants, "cold.fluid": lists}).problem.model.fluids
    assert fluids["own hot fluid"].viscosity == pytest.approx(0.04002)
    assert fluids["own cold fluid"].rows[3] == pytest.approx([0.04002, 0.005644])


def test_an_imported_header_keeps_its_unit_where_the_case_names_none():
    Path("earlier.csv").write_text("depth (mm),mass (lb),sag (mil)\n50,10,20\n")
    (row,) = read_earlier_results(load_case(write_beam()), "earlier.csv").to_dict("records")
    assert row == pytest.approx({"depth": 0.05, "mass": 4.5359237, "sag": 0.508e-3})
    for header, words in (("mass (ton)", "ambiguous"), ("mass [blobs]", "unknown unit"), ("mass ($/yr)", "price")):
        Path("earlier.csv").write_text(f"depth (mm),{header},sag\n50,10,20\n")
        with pytest.raises(InputError, match=words):
            read_earlier_results(load_case(write_beam()), "earlier.csv")


def test_an_imported_volume_flow_takes_the_density_of_its_own_row(shell):
    ranges = {"cold.flow": {"min": 1, "max": 20}, "cold.inlet": {"min": "10 C", "max": "70 C"}}
    case = load_case(shell, set={**ranges, "objectives.effectiveness": "max"})
    table = pd.DataFrame({"cold.flow (L/s)": [10, 10], "cold.inlet (°C)": [20, 60], "effectiveness (%)": [40, 50]})
    frame = read_earlier_results(case, table)
    assert frame["cold.flow"].tolist() == pytest.approx([9.984, 9.834], rel=1e-4)
    assert frame["effectiveness"].tolist() == pytest.approx([0.4, 0.5])


@pytest.mark.parametrize(
    ("name", "value", "slip"),
    [
        ("hot.fouling", 0.18, '"0.18 m² K/kW"'),
        ("tube_wall", 0.1, '"0.1 in"'),
        ("leg_length", 6000, '"6000 mm"'),
        ("hot.pressure", 5, '"5 bar"'),
        ("hot.flow", 7200, '"7200 kg/h"'),
        ("cold.inlet", 210, '"210 °C"'),
        ("economics.electricity_price", 120, '"120 $/MWh"'),
        ("hot.fluid.heat_capacity", 1.8, '"1.8 kJ/(kg K)"'),
        ("hot.fluid.density", 0.87, '"0.87 g/cm3"'),
        ("hot.fluid", {"density": 995, "heat_capacity": 4180, "viscosity": 0.8, "conductivity": 0.6}, '"0.8 cP"'),
    ],
)
def test_a_bare_number_far_outside_its_range_is_refused_with_its_likely_unit(name, value, slip):
    with pytest.raises(InputError) as refusal:
        load_case(write_cooler(), set={"pipe_inner_diameter": "500 mm", name: value})
    assert name in str(refusal.value)
    assert slip in str(refusal.value)


@pytest.mark.parametrize(("name", "value"), [("hot.fouling", 0.18), ("leg_length", 6000), ("cold.inlet", 250)])
def test_the_same_number_with_the_advised_unit_is_taken_as_meant(name, value):
    with pytest.raises(InputError) as refusal:
        load_case(write_cooler(), set={name: value})
    advised = re.search(r'If it is meant, write "(.*)"', str(refusal.value))[1]
    assert load_case(write_cooler(), set={name: advised}).problem.fixed[name] == value


def test_a_rating_warns_once_of_an_unusual_value_with_a_unit(hxlab):
    result = hxlab("rate", write_cooler(), "--set", "tube_inner_diameter=25 m", "--set", "pipe_inner_diameter=45 m")
    assert (result.out + result.err).count('Did you mean "25 mm"') == 1
    refused = hxlab("rate", write_cooler(), "--set", "tube_inner_diameter=25 m")
    assert (refused.status, refused.err.count('Did you mean "25 mm"')) == (2, 1)


@pytest.mark.parametrize("name", list_cases())
def test_no_built_in_case_holds_an_unusual_value(name):
    source = read_source(name)
    warnings = source.root.remarks.warnings
    if model_kind(source) == NETWORK:
        (read_network_case if "matches" in source.root else read_synthesis_case)(source)
    else:
        warnings = load_case(name).warnings
    assert not warnings


@pytest.mark.parametrize(
    ("entry", "levels"),
    [
        ({"min": "8 ft", "max": "11 ft", "integer": True}, [2.4384, 2.7432, 3.048, 3.3528]),
        ({"min": "1 m", "max": "1.06 m", "step": "25 mm"}, [1, 1.025, 1.05]),
        ({"min": "1 m", "max": "3 m", "integer": True}, [1, 2, 3]),
    ],
)
def test_steps_and_whole_numbers_are_in_the_unit_typed(entry, levels):
    for case, name in ((write_cooler(), "leg_length"), (write_beam(), "span")):
        problem = load_case(case, set={name: entry}).problem
        assert sorted(set(sample_designs(problem, 64)[name])) == pytest.approx(levels, rel=1e-12)


def test_a_step_of_temperature_or_gauge_pressure_is_a_difference():
    changes = {
        "hot.inlet": {"min": "140 degF", "max": "158 degF", "step": "9 degF"},
        "hot.pressure": {"min": "1 barg", "max": "3 barg", "step": "1 barg"},
        "hairpins": {"min": 2, "max": 9, "step": 2},
    }
    case = load_case(write_cooler(), set=changes)
    assert variable(case, "hot.inlet").levels == pytest.approx([333.15, 338.15, 343.15])
    assert variable(case, "hot.pressure").levels == pytest.approx([201325, 301325, 401325])
    assert variable(case, "hairpins") == Integer("hairpins", 2, 8, step=2)


@pytest.mark.parametrize(("tolerance", "ends"), [("2 kW", (58e3, 62e3)), ("1 %", (59.4e3, 60.6e3))])
def test_an_equality_takes_a_tolerance(tolerance, ends):
    case = load_case(write_cooler(), set={"constraints.duty": {"equals": "60 kW", "tolerance": tolerance}})
    assert (case.problem.constraints[-1].min, case.problem.constraints[-1].max) == pytest.approx(ends)


def test_a_sum_counts_fixed_inputs_and_is_stored_with_a_dataset():
    limit = {"constraints.pipe_inner_diameter - tube_inner_diameter - 2*tube_wall": {"min": "25 mm", "max": "30 mm"}}
    problem = load_case(write_cooler(), set=limit | {"leg_length": {"min": 3, "max": 6, "step": 0.5}}).problem
    sample = sample_designs(problem, 200)
    gaps = sample["pipe_inner_diameter"] - sample["tube_inner_diameter"] - 0.0078
    assert (gaps.min(), gaps.max()) == pytest.approx((0.025, 0.03), abs=1e-4)
    origin = Origin.of(problem, case="cooler", case_text="")
    stored = Origin.from_json(json.loads(json.dumps(origin.to_json())), source="file")
    assert (stored.ties, stored.variables, stored.digest) == (origin.ties, origin.variables, origin.digest)
    assert (stored.bounds, stored.labels) == (origin.bounds, origin.labels)
    broken = rate_case(write_cooler(), set=limit | {"pipe_inner_diameter": "100 mm", "tube_inner_diameter": "30 mm"})
    assert any("2*tube_wall is outside" in warning for warning in broken.warnings)


@pytest.mark.parametrize(("outlet", "remedy"), [("150 degF", "ask for less"), ("130 degF", "Use shells = 2")])
def test_sizing_names_the_limit_of_one_shell(shell, outlet, remedy):
    with pytest.raises(InputError, match=rf"one shell cannot pass 0\.66[67].*{remedy}") as refusal:
        size_case(shell, cold_outlet=outlet)
    assert "boil" not in str(refusal.value)


def test_an_oil_known_at_its_inlet_and_outlet_is_rated_with_spare_area_and_sized(shell):
    oil = {"temperature": ["50 C", "70 C"], "density": [859, 846], "heat_capacity": [1987, 2060]}
    oil |= {"viscosity": ["37.2 cP", "17.1 cP"], "conductivity": [0.1303, 0.129]}
    changes = {"hot.fluid": oil, "hot.inlet": "70 C", "hot.required_outlet": "50 C", "hot.flow": "2 kg/s"}
    changes |= {"hot_side": "shell", "tube_length": "20 ft", "cold.inlet": "28 C"}
    spare = rate_case(shell, set=changes)
    assert spare.outputs["hot_outlet"] < 320
    assert any("extrapolated" in warning for warning in spare.warnings)
    sized = size_case(shell, hot_outlet="50 C", set=changes)
    assert sized.outputs["hot_outlet"] == pytest.approx(323.15, abs=1e-6)
    assert [warning for warning in sized.warnings if "too small" in warning or "extrapolated" in warning] == []
    less = size_case(shell, hot_outlet="55 C", set=changes)
    assert less.outputs["hot_outlet"] == pytest.approx(328.15, abs=1e-6)
    assert "asks for less than the case's hot.required_outlet" in less.warnings[0]
    assert not any("too small" in warning for warning in less.warnings)


def test_a_surrogate_serves_the_steps_and_the_sum_that_it_was_trained_within():
    space = {"depth": {"min": "10 mm", "max": "400 mm"}, "span": {"min": "1 m", "max": "2 m", "step": "5 cm"}}
    limit = "constraints.span + 10*depth"
    case = load_case(write_beam(), set={**space, limit: {"max": "2.5 m"}})
    trained = train(case, rows=40, out="trained", baselines=False)
    calls = run_case(case, surrogate=trained.folder, budget=6, out="run").evaluations
    assert (calls["span"] + 10 * calls["depth"]).max() <= 2.5 + 1e-8
    assert (20 * calls["span"]).to_numpy() == pytest.approx((20 * calls["span"]).round())
    with pytest.raises(InputError, match="only within a limit on span"):
        run_case(write_beam(), set={**space, limit: {"max": "3 m"}}, surrogate=trained.folder, out="wider")
