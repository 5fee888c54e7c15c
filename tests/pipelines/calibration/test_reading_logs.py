"""Logs as plants and students write them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI

from hxlab.cases.logs.reading import read_log
from hxlab.pipelines import calibrate, load_case, rate_table
from tests.logs import BENCH, conditions, planted_log


def read(text, case=BENCH, columns=None):
    Path("log.csv").write_text(text, encoding="utf-8")
    return read_log(load_case(case), "log.csv", columns, None)


def test_a_flow_by_volume_takes_the_density_of_its_own_row():
    log = read("hot.flow (gpm);hot.inlet (°F)\n2,5;104\n2,5;176\n")
    densities = PropsSI("D", "T", [313.15, 353.15], "P", 101325, "Water")
    assert log.inputs["hot.inlet"] == pytest.approx([313.15, 353.15])
    assert log.inputs["hot.flow"] == pytest.approx(2.5 * 3.785411784e-3 / 60 * densities, rel=5e-4)


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("time", "2026-03-01 06:00", "2026-03-02 18:00"),
        ("time", "01/03/2026 06:00", "02/03/2026 18:00"),
        ("time (day)", 46082.25, 46083.75),
        ("Time (days)", 0, 1.5),
        ("elapsed time (min)", 10, 2170),
        ("Hours", 1, 37),
    ],
)
def test_time_is_read_in_its_usual_forms(header, first, second):
    assert list(read(f"{header},hot.flow\n{first},0.1\n{second},0.2\n").clock.seconds) == [0, 36 * 3600]


def test_a_time_without_a_unit_is_not_guessed():
    log = read("time,hot.flow\n46082.25,0.1\n46083.75,0.2\n")
    assert log.clock is None
    assert any('"time" has no unit of time' in note for note in log.notes)


def test_a_column_of_hardware_is_never_dropped_in_silence():
    log = read("hot.flow,tubes,baffles,pitch_m\n20,600,12,0.025\n25,700,14,0.025\n", "shell-and-tube")
    assert not log.measured
    assert "{'tube_count': 'tubes', 'baffle_count': 'baffles'}" in log.advice.replace('"', "'")
    assert 'Taken as neither inputs nor measurements: "pitch_m".' in log.notes


def test_an_infinite_reading_counts_as_lost():
    rated = rate_table(BENCH, pd.DataFrame({"hot.flow": [0.1, 0.15, 0.2], "cold_outlet": [302, np.inf, 308]}))
    assert '"cold_outlet" has no reading in 1 of 3 rows.' in rated.attrs["notes"]


def test_rows_just_after_a_step_are_unsettled():
    case, minutes = load_case(BENCH), np.arange(30)
    log = planted_log(case, {"hot.flow": np.where(minutes < 15, 0.1, 0.15)}, {}, np.random.default_rng(0))
    rated = rate_table(case, log.assign(**{"time (min)": minutes}))
    assert list(np.flatnonzero(rated["suspect"].str.contains("just changed"))) == [15, 16, 17]


def test_a_gauge_in_the_wrong_unit_and_repeated_conditions_are_pointed_out():
    case, generator = load_case(BENCH), np.random.default_rng(0)
    columns = {name: np.repeat(values, 3) for name, values in conditions(case, 2, generator).items()}
    log = planted_log(case, columns, {}, generator)
    notes = " ".join(calibrate(case, log.assign(pressure_drop_hot=log["pressure_drop_hot"] / 1000)).notes)
    assert "The fit is poor for hot-side pressure drop:" in notes
    assert "only one or two sets of conditions" in notes


@pytest.mark.parametrize(
    ("imbalances", "blamed"),
    [([-0.08, -0.075, -0.07, -0.065, -0.02, 0.03, 0.06, 0.08], False), ([-0.09, -0.08, -0.075, -0.07], True)],
)
def test_a_flow_meter_is_blamed_for_a_bias_and_not_for_scatter(imbalances, blamed):
    rises = 20 - 0.1 * np.arange(len(imbalances))
    log = pd.DataFrame({"cold_outlet": 288.15 + rises, "hot_outlet": 333.15 - rises * (1 + np.array(imbalances))})
    notes = rate_table(BENCH, log.assign(**{"hot.flow": 0.1, "cold.flow": 0.1})).attrs["notes"]
    assert any("suspect a flow meter" in note for note in notes) == blamed
