"""Plates and finned banks through the commands."""

import numpy as np
import pandas as pd
import pytest

from hxlab.cases.catalogues import read_catalogue, read_request
from hxlab.cases.source import read_source
from hxlab.core.errors import InputError
from hxlab.engineering.selection.selection import select
from hxlab.pipelines import calibrate, design_case, load_case, rate_case, size_case
from hxlab.pipelines.design.specification import specify
from tests.pipelines.design.cases import write_case
from tests.pipelines.design.test_selection import brute_force

DISTRICT = """
[hot]
fluid = "water"
inlet = "95 degC"
required_outlet = "48 degC"
pressure = "12 barg"
[cold]
fluid = "water"
flow = "12 kg/s"
inlet = "45 degC"
required_outlet = "75 degC"
pressure = "5 barg"
[constraints]
pressure_drop_hot = { max = "25 kPa" }
pressure_drop_cold = { max = "25 kPa" }
area_margin = { min = 0.1 }
"""
AIR_COOLER = """
[hot]
fluid = "MEG-40%"
flow = "90 m3/h"
inlet = "75 degC"
required_outlet = "55 degC"
pressure = "4 barg"
fouling = "1.76e-4 m2 K/W"
[cold]
fluid = "air"
inlet = "35 degC"
[constraints]
pressure_drop_hot = { max = "0.7 bar" }
"""
PLATES = {
    "model.kind": "plate",
    "frames": 1,
    "plate_width": {"min": "220 mm", "max": "480 mm"},
    "plate_count": {"min": 31, "max": 121},
}
PLATES |= {"plate_length": {"min": "700 mm", "max": "1700 mm"}, "hot_passes": {"max": 2}, "cold_passes": {"max": 2}}
OIL = {"hot.fluid": "engine-oil", "hot.required_outlet": "70 degC", "cold.required_outlet": "52 degC"}
OIL |= {"constraints.pressure_drop_hot.max": "2 bar"}
BANKS = {
    "model.kind": "finned-tube",
    "bundles": 1,
    "tube_outer_diameter": "25.4 mm",
    "fin_pitch": "2.54 mm",
    "fin_height": "15.875 mm",
}
BANKS |= {"tubes_per_row": {"min": 40, "max": 56}, "tube_length": {"min": "9 m"}, "tube_rows": {"min": 4, "max": 6}}


def request(text, changes=()):
    return read_request(read_source(write_case(text), dict(changes)))


@pytest.mark.parametrize(
    ("text", "changes"),
    [(DISTRICT, PLATES), (DISTRICT, PLATES | OIL), (AIR_COOLER, BANKS)],
    ids=["water", "oil", "air"],
)
def test_the_shortlist_is_that_of_brute_force(text, changes):
    families = request(text, changes).families
    feasible = pd.concat(map(brute_force, families)).query("broken == 0").sort_values("annual_cost")
    if "tube_rows" in feasible:
        feasible = feasible[feasible["tube_rows"] % feasible["tube_passes"] == 0]
    expected = feasible.drop_duplicates(list(families[0].catalogue.stock.identity))["annual_cost"].head(10)
    assert len(expected) >= 3
    assert [design.values["annual_cost"] for design in select(families).designs] == pytest.approx(expected.tolist())


@pytest.mark.parametrize(("text", "kind"), [(DISTRICT, "plate"), (AIR_COOLER, "finned-tube")])
def test_with_no_kind_the_right_one_wins_and_its_saved_case_rates_the_same(text, kind):
    found = design_case(write_case(text))
    best, rating = found.table.iloc[0], rate_case(found.cases[0])
    assert (best["kind"], rating.warnings) == (kind, [])
    for name in ("duty", "annual_cost", "area_margin", "hot_flow", "cold_flow"):
        assert rating.outputs[name] == pytest.approx(best[name])
    page, saved = read_catalogue(read_source(write_case(text)), kind).case, load_case(found.cases[0])
    for item in (*saved.problem.model.inputs, *saved.problem.model.outputs):
        assert saved.units.symbol(item.unit, item.name) == page.units.symbol(item.unit, item.name), item.name


@pytest.mark.parametrize(
    ("changes", "rule"),
    [
        ({"hot.pressure": "30 barg"}, "gasket_limits"),
        ({"hot.inlet": "185 degC"}, "gasket_limits"),
        ({"cold.fouling": 6e-4}, "clean_liquids"),
    ],
)
def test_a_service_that_plates_cannot_take_is_named(changes, rule):
    assert any(note.startswith("No plate") and rule in note for note in request(DISTRICT, changes).notes)
    with pytest.raises(InputError, match=rule):
        request(DISTRICT, changes | {"model.kind": "plate"})


def test_a_case_can_list_a_makers_own_plates():
    own = '[[design.series]]\nplate_width = "310 mm"\nplate_length = "1.25 m"\n'
    own += 'port_diameter = "4 in"\nplate_gap = "2.5 mm"\n'
    own += '[[design.series]]\nplate_width = "450 mm"\nplate_length = "1.5 m"\nchevron_angle = { choices = [28, 62] }\n'
    found = design_case(write_case(DISTRICT + own))
    assert set(found.table["area"] / found.table["frames"] / (found.table["plate_count"] - 2) // 0.01) == {45, 78}
    assert rate_case(found.cases[0]).outputs["area"] == pytest.approx(found.table["area"][0])


@pytest.mark.parametrize("kind", ["plate", "finned-tube"])
def test_each_is_sized_and_calibrated(kind):
    case = load_case(kind)
    duty = 0.9 * rate_case(case).outputs["duty"]
    assert size_case(case, duty=duty).outputs["duty"] == pytest.approx(duty)
    random, design = np.random.default_rng(0), case.design()
    flows = {name: design[name] * random.uniform(0.5, 1.2, 16) for name in ("hot.flow", "cold.flow")}
    log = case.evaluate(flows | {"cold.friction_multiplier": np.full(16, 1.3)})[
        [*flows, "hot_outlet", "cold_outlet", "pressure_drop_cold"]
    ]
    fitted = load_case(calibrate(kind, log, fit=["cold.friction_multiplier"]).case)
    assert fitted.design()["cold.friction_multiplier"] == pytest.approx(1.3, rel=0.01)


def test_an_air_coolers_sheet_has_no_design_pressure_for_the_open_air():
    (best,) = select(request(AIR_COOLER, BANKS).families, 1).designs
    sections = specify(best).sections
    lines = {line.label: line.values for lines in sections.values() for line in lines}
    assert lines["Design pressure"] == ("", pytest.approx(5.7))
    # The required outlet is 20 K above the air, and the whole area cools further.
    assert "Closest approach" not in lines
    assert lines["Closest approach with the whole area"][0] < 20
