"""Logs as plants and students write them."""

import datetime
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI

from hxlab.cases.logs.reading import read_log
from hxlab.core import InputError
from hxlab.datasets import ReadOptions
from hxlab.pipelines import calibrate, load_case, rate_table
from tests.logs import BENCH, conditions, planted_log


def read(text, case=BENCH, columns=None, **options):
    Path("log.csv").write_text(text, encoding="utf-8")
    return read_log(load_case(case), "log.csv", columns, ReadOptions(**options))


def test_a_flow_by_volume_takes_the_density_of_its_own_row():
    log = read("hot.flow (gpm);hot.inlet (°F)\n2,5;104\n2,5;176\n")
    densities = PropsSI("D", "T", [313.15, 353.15], "P", 101325, "Water")
    assert log.inputs["hot.inlet"] == pytest.approx([313.15, 353.15])
    assert log.inputs["hot.flow"] == pytest.approx(2.5 * 3.785411784e-3 / 60 * densities, rel=5e-4)


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("time", "2026-03-01 06:00", "2026-03-02 18:00"),
        ("time", "12/03/2026 06:00", "13/03/2026 18:00"),
        ("time", "3/12/26 12:00 AM", "3/13/26 12:00 PM"),
        ("time", "01.03.2026 06:00", "02.03.2026 18:00"),
        ("time", "28-Feb-26 06:00:00", "01-Mar-26 18:00:00"),
        ("time", "2026-03-01", "2026-03-02 12:00:00"),
        ("time", "2026-03-28T06:00:00.5+01:00", "2026-03-29T19:00:00.5+02:00"),
        ("date,time", "2026-03-01,06:00", "2026-03-02,18:00"),
        ("time,date", "06:00,2026-03-01 00:00:00", "18:00,2026-03-02 00:00:00"),
        ("date,time (h)", "2026-03-01,0", "2026-03-01,36"),
        ("time", "0:00:00", "36:00:00"),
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


def flows_at(*times, **options):
    return read("Date,hot.flow\n" + "".join(f"{time},0.1\n" for time in times), **options)


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%Y-%m", "%d.%m.%Y", "%b-%y", "%d %B %Y"])
def test_the_firsts_of_twelve_months_span_334_days(form):
    log = flows_at(*(datetime.date(2026, month, 1).strftime(form) for month in range(1, 13)))
    assert log.clock.seconds[-1] == 334 * 86400


def test_a_day_and_month_that_could_be_either_are_asked_for():
    dates = ("01/01/2026", "01/02/2026", "01/03/2026")
    with pytest.raises(InputError, match=r'row 3.*"01/02/2026".*date_order="dmy"'):
        flows_at(*dates)
    assert [flows_at(*dates, date_order=order).clock.seconds[-1] / 86400 for order in ("dmy", "mdy")] == [59, 2]
    assert flows_at("11/01/2026", "12/01/2026", "01/02/2026").clock.seconds[-1] == 21 * 86400
    assert flows_at("01/02/2026 06:00", "01/02/2026 07:00").clock.seconds[-1] == 3600


def test_a_time_of_day_runs_on_past_midnight():
    assert list(flows_at("23:58", "23:59", "00:01").clock.seconds) == [0, 60, 180]


def test_a_workbook_that_starts_at_midnight_keeps_its_clock():
    times = pd.date_range("2026-05-04", periods=3, freq="min")
    pd.DataFrame({"Time": times, "hot.flow": 0.1}).to_excel("log.xlsx", index=False)
    assert list(read_log(load_case(BENCH), "log.xlsx", None, None).clock.seconds) == [0, 60, 120]


@pytest.mark.parametrize(
    ("headers", "stamp"),
    [
        ("Timestamp,hot.flow,Timestamp,cold_outlet", "2026-01-0{} 06:00:{}".format),
        ("FT1 time,hot.flow,TT4 time,cold_outlet", "0{}-Jan-26 06:00:{}".format),
        ("t (s),hot.flow,t (s),cold_outlet", lambda day, second: 86400 * day + int(second)),
        ("hot.flow,Time,cold_outlet,Time", "2026-01-0{} 06:00:{}".format),
    ],
)
def test_tags_with_their_own_times_are_joined_on_time(headers, stamp):
    flows = [[stamp(day, "00"), day / 10] for day in (1, 2, 4, 5, 6)]
    outlets = [*([stamp(day, "20"), 300 + day] for day in (2, 3, 4, 5)), ["", ""]]
    step = -1 if headers.startswith("hot") else 1
    rows = [",".join(map(str, flow[::step] + outlet[::step])) for flow, outlet in zip(flows, outlets, strict=True)]
    log = read("\n".join([headers, *rows]))
    assert list(np.round(log.clock.seconds / 86400)) == [0, 1, 2, 3, 4, 5]
    np.testing.assert_equal(log.inputs["hot.flow"], [0.1, 0.2, np.nan, 0.4, 0.5, 0.6])
    np.testing.assert_equal(log.measured["cold_outlet"], [np.nan, 302, 303, 304, 305, np.nan])


def test_a_fast_tag_is_read_at_the_times_of_a_slow_one():
    log = read("t (min),hot.flow,t (min),cold_outlet\n0,.1,1,301\n1,.11,4,304\n2,.12,,\n3,.13,,\n4,.14,,\n")
    assert (list(log.inputs["hot.flow"]), list(log.measured["cold_outlet"])) == ([0.11, 0.14], [301, 304])


def test_a_calibration_on_tags_with_gaps_finds_the_planted_film():
    case, generator = load_case(BENCH), np.random.default_rng(0)
    log = planted_log(case, conditions(case, 16, generator), {"cold.film_multiplier": 1.4}, generator, ["cold_outlet"])
    log["Time"] = pd.date_range("2026-01-01", periods=16).astype(str)
    tags = [log[["Time", name]].drop(2 * at).reset_index(drop=True) for at, name in enumerate(log.columns[:-1])]
    pd.concat(tags, axis=1).to_csv("log.csv", index=False)
    fitted = calibrate(case, "log.csv", fit="cold.film_multiplier").parameters
    assert fitted["value"][0] == pytest.approx(1.4, rel=0.03)


@pytest.mark.parametrize(
    ("header", "cells"), [("End", ("06:20", "06:50", "07:20")), ("Held", ("0:10", "0:05", "0:10"))]
)
def test_another_column_of_times_is_no_tags_clock(header, cells):
    rows = [f"{start},0.1,{cell},300" for start, cell in zip(("06:00", "06:30", "07:00"), cells, strict=True)]
    assert list(read("\n".join([f"Start,hot.flow,{header},cold_outlet", *rows])).measured["cold_outlet"]) == [300] * 3


def test_tags_whose_times_cannot_be_read_are_not_paired_by_row():
    with pytest.raises(InputError, match='those in "Time_2" cannot be read'):
        read("Time,hot.flow,Time,cold_outlet\n1 Mrz 26,0.1,2 Mrz 26,300\n2 Mrz 26,0.2,3 Mrz 26,301\n")


def test_the_usual_words_for_a_direction_are_read_under_any_header():
    words = ["Co-current", "COUNTER CURRENT", "parallel flow", "Counterflow", "cross", None]
    rated = rate_table(BENCH, pd.DataFrame({"Mode": words, "hot.flow": 0.1}))
    duties = load_case(BENCH).evaluate({"flow_direction": ["parallel", "counterflow"] * 2, "hot.flow": 0.1})["duty"]
    assert list(rated["rated_duty"][:4]) == pytest.approx(list(duties))
    assert rated["reason"][4:].str.contains("flow_direction must be one of").all()


def test_every_unused_column_is_named():
    log = read("Operator,hot.flow,Ambient (degC),Tc_out_C\nAnn,0.1,21,30\nBo,0.2,22,31\n")
    assert 'measurements: "Operator", "Ambient (degC)" and "Tc_out_C". If these' in log.notes[-1]
    assert '{"cold_outlet": "Tc_out_C"}' in log.notes[-1]


@pytest.mark.parametrize(
    ("header", "cell", "name", "value"),
    [
        ("Thi (°C)", 50, "hot.inlet", 323.15),
        ("Cooling water supply (degF)", 50, "cold.inlet", 283.15),
        ("m_c_kg_h", 360, "cold.flow", 0.1),
        ("FT-102 (kg/h)", 360, "cold.flow", 0.1),
        ("TT1 (degC)", 50, "hot.inlet", 323.15),
        ("Material", "Copper", "tube_material", "copper"),
        ("leg length_mm", 900, "leg_length", 0.9),
    ],
)
def test_a_column_that_may_hold_an_input_is_asked_about_and_either_answer_works(header, cell, name, value):
    text = f"hot.flow,{header}\n0.1,{cell}\n0.2,{cell}\n"
    with pytest.raises(InputError) as refusal:
        read(text)
    assert f'{{"{name}": "{header}"}}' in str(refusal.value)
    assert read(text, columns={name: header}).inputs[name][0] == pytest.approx(value)
    assert name not in read(text, columns=dict.fromkeys([name, "hot.inlet", "cold.inlet"], "none")).inputs


def test_a_column_of_hardware_is_never_dropped_in_silence():
    with pytest.raises(InputError, match='"tube_count": "tubes", "baffle_count": "baffles"'):
        read("hot.flow,tubes,baffles,pitch_m\n20,600,12,0.025\n25,700,14,0.025\n", "shell-and-tube")


def test_the_tubes_of_a_table_that_hxlab_wrote_are_its_output():
    written = load_case("shell-and-tube").evaluate({"tube_length": [3, 4]})
    assert list(rate_table("shell-and-tube", written)["rated_duty"]) == pytest.approx(list(written["duty"]))


def test_the_advised_options_can_be_pasted_into_a_shell(hxlab):
    Path("log.csv").write_text('Hot inlet $(echo hi) (degC),"Hot flow 2"" line (kg/s)"\n60,0.1\n61,0.12\n')
    advice = hxlab("rate", BENCH, "--table", "log.csv").err.rpartition("add: ")[2]
    assert "'hot.inlet=Hot inlet $(echo hi) (degC)'" in advice
    assert "Rated 2 of 2" in hxlab("rate", BENCH, "--table", "log.csv", *shlex.split(advice)).out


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
