"""Networks with matches and simple exchangers, against published costs. They are also the search's evaluator."""

import re

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI

from hxlab.cases.source import read_source
from hxlab.core.errors import InputError
from hxlab.physics.network.pinch import pinch_targets
from hxlab.pipelines import run_case
from hxlab.pipelines.run.network.outcome import NetworkOutcome
from tests.networks import FOUR, edited, read, written
from tests.synthesis import YEE, YEE_IN_PRINT

AROMATICS = read_source("synthesis-aromatics").text.replace("[synthesis]", "")


def matched(text, orders, matches):
    for name, order in orders.items():
        text = re.sub(rf"(?m)^({name} = .*) }}$", rf"\1, order = {order} }}", text)
    lines = []
    for name, duty in matches.items():
        hot, cold = name.rstrip("AB").split("-")
        lines.append(f'{name} = {{ hot = "{hot}", cold = "{cold}"' + (f', duty = "{duty} kW" }}' if duty else " }"))
    return "\n".join([text, "[matches]", *lines])


def split(*branches):
    rates = [rate for rate, _ in branches]
    return f"{{ split = {[names.split() for _, names in branches]}, shares = {[rate / sum(rates) for rate in rates]} }}"


PRINTED_YEE = matched(
    YEE,
    {
        "H1": ["H1-C1A", "H1-C2", "H1-C1B", "H1-water"],
        "H2": ["H2-C1"],
        "C1": f"[{split((15.10036, 'H2-C1'), (4.89964, 'H1-C1B'))}, 'H1-C1A']",
        "C2": ["H1-C2"],
    },
    {"H1-C1A": 201.7, "H1-C2": 2400, "H1-C1B": 298.3, "H2-C1": 1800, "H1-water": None},
)


def test_the_published_four_stream_network_costs_what_is_printed():
    assert NetworkOutcome(read(PRINTED_YEE), {}).totals["annual_cost"] == pytest.approx(YEE_IN_PRINT, abs=1)


def test_the_published_aromatics_network_with_a_heater_on_a_branch_costs_what_is_printed():
    orders = {
        "H1": f"['H1-C5', {split((24.41441, 'H1-C3'), (75.58559, 'H1-C2'))}, 'H1-water']",
        "H2": f"[{split((83.46773, 'H2-C1'), (76.53227, 'H2-C5'))}]",
        "H3": f"[{split((7.610622, 'H3-C1'), (52.389378, 'H3-C4'))}, 'H3-water']",
        "H4": f"[{split((72.99186, 'H4-C1 H4-C4'), (327.00814, 'H4-C3 H4-C2'))}, 'H4-water']",
        "C1": f"[{split((90.54818, 'H4-C1 H2-C1'), (9.45182, 'H3-C1'))}, 'oil-C1']",
        "C2": ["H4-C2", "H1-C2"],
        "C3": f"[{split((320.7601, 'H4-C3'), (29.2399, 'H1-C3'))}]",
        "C4": ["H4-C4", "H3-C4"],
        "C5": f"[{split((96.90193, 'H1-C5'), (103.09807, 'H2-C5 oil-C5'))}]",
    }
    duties = {"H1-C5": 14683.51, "H1-C3": 1898.6, "H1-C2": 6104.424, "H2-C5": 4878.27, "H2-C1": 4721.73}
    duties |= {"H3-C1": 714.4022, "H3-C4": 5369.084, "H4-C1": 2849.029, "H4-C3": 16651.4, "H4-C4": 1230.916}
    duties |= {"H4-C2": 2925.576} | dict.fromkeys(["H1-water", "H3-water", "H4-water", "oil-C1", "oil-C5"])
    outcome = NetworkOutcome(read(matched(AROMATICS, orders, duties)), {})
    assert outcome.totals["annual_cost"] == pytest.approx(2_896_118, abs=2)


def test_a_heater_whose_oil_would_leave_colder_than_its_stream_enters_is_refused():
    text = re.sub(r"(?m)^(H[234]|C[2-5]) = .*\n", "", AROMATICS)
    orders = {"H1": ["H1-C1", "H1-water"], "C1": ["H1-C1", "oil-C1"]}
    with pytest.raises(InputError, match="unit oil-C1 has a temperature cross: oil from 330 °C to 250 °C"):
        read(matched(text, orders, {"H1-C1": 19_000, "H1-water": None, "oil-C1": None}))


def test_simple_units_fill_the_same_columns_as_designed_ones():
    run_case(written(PRINTED_YEE), out="simple")
    run_case(written(FOUR), out="real", budget=100, workers=1)
    simple, real = (list(pd.read_csv(f"{folder}/units.csv")) for folder in ("simple", "real"))
    assert simple == real


def test_the_grand_composite_curve_is_the_problem_tables_cascade():
    # Linnhoff's four streams at 10 K need 200 kW of heating and 600 kW of cooling, and pinch at 363 and 353 K.
    network = read(edited(PRINTED_YEE, ('"1 K"', '"0 K"'))).network
    cascade = pinch_targets(type(network)(network.streams, {}, network.utilities, 10.0)).cascade
    heat = dict(zip(cascade.temperature.round(6), cascade.heat / 1000, strict=True))
    assert [heat[level] for level in (438, 418, 358, 298)] == pytest.approx([200, 800, 0, 600], abs=1e-6)


def test_units_come_from_the_catalogue_when_the_design_table_leaves_the_tubes_open():
    text = FOUR[: FOUR.index("[design]")] + '[design]\nhead = "fixed"\nparallel_shells = 1\n'
    text = re.sub(r"(?m)^(shell|tube)_method.*\n", "", text)
    text = edited(text, ('duty = "395 kW" }', 'duty = "395 kW", constraints = { area_margin = { min = 0.3 } } }'))
    run = run_case(written(text), out="out", workers=1)
    units = pd.read_csv("out/units.csv").set_index("unit")
    assert run.summary["feasible"]
    assert units.loc["E1", "area_margin"] >= 0.3 > units.loc["E3", "area_margin"] >= 0
    exchangers = units[units["kind"] == "exchanger"]
    assert exchangers["velocity_tube"].between(1, 4).all()
    assert ((exchangers["tube_length"] / 0.3048).round(6) % 2 == 0).all()


def test_a_unit_whose_heat_capacity_peaks_is_sized_on_its_true_mean_difference():
    case = """
        [model]
        kind = "network"
        [streams.gas]
        fluid = "CO2"
        flow = 2
        inlet = "100 degC"
        outlet = "25 degC"
        pressure = "80 bar"
        order = ["cooler"]
        [utilities]
        water = { inlet = "10 degC", outlet = "40 degC", price = 10, overall_coefficient = 1000 }
        [matches]
        cooler = { hot = "gas", cold = "water" }
    """
    shares = (np.arange(200) + 0.5) / 200
    first, last = PropsSI("H", "T", [373.15, 298.15], "P", 80e5, "CO2")
    gaps = PropsSI("T", "H", first + shares * (last - first), "P", 80e5, "CO2") - (313.15 - 30 * shares)
    area = 2 * (first - last) / 1000 * np.mean(1 / gaps)
    assert NetworkOutcome(read(case), {}).units["area"].item() == pytest.approx(area, rel=0.01)
