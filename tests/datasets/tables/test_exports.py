"""Solvers' and instruments' files as they are saved, and headers that must be judged on evidence."""

from pathlib import Path

import pytest

from hxlab.core.errors import InputError
from hxlab.datasets.tables.options import ReadOptions
from hxlab.datasets.tables.reader import read_table

EXPORTS = Path(__file__).parents[2] / "fixtures/exports"


def read(text, **options):
    Path("table.txt").write_text(text, encoding="utf-8")
    return read_table("table.txt", ReadOptions(**options))


def heads(table):
    return [(name, table.units.get(name, "")) for name in table.frame]


def comsol(names, *facts, gap=""):
    line = "".join(f"{name}{gap}".ljust(25) for name in [f"% {names[0]}", *names[1:]])
    rows = ["".join(str(row + at / 4).ljust(25) for at in range(len(names))) for row in range(3)]
    return "\n".join(["% Model:              a.mph", "% Version:            COMSOL 6.2.0.290", *facts, line, *rows])


def test_comsols_names_that_run_together_are_parted_with_a_note():
    table = read_table(EXPORTS / "probes.txt")
    columns = [table.resolve(name) for name in ("Time (s)", "Heat rate (W)", "Temperature (degC)", "Pressure")]
    assert columns == list(table.frame)
    assert [table.units[name] for name in columns] == ["s", "W", "degC", "Pa"]
    assert table.frame.iloc[1].tolist() == [1, 510, 29, 892.5]
    assert "run together" in table.notes[0]


@pytest.mark.parametrize("gap", ["", " "])
@pytest.mark.parametrize(
    "names",
    [
        {"Time (s)": "s", "Total heat flux (W/m^2)": "W/m^2", "T (K)": "K"},
        {"Time (s)": "s", "Outlet temperature (degC)": "degC", "spf.U (m/s)": "m/s"},
        {"Q (W)": "W", "Temperature (K), Point: (0.1, 0.2)": "K", "Temperature (K), Point: (0.3, 0.2)": "K"},
        {"u0 (m/s)": "m/s", "Heat transfer coefficient (W/(m^2*K))": "W/(m^2*K)", "Nusselt number (1)": ""},
        {"x": "mm", "y": "mm", "T (degC) @ t=0.5, Qin=1500": "degC", "T (degC) @ t=1.5, Qin=1500": "degC"},
    ],
)
def test_comsols_names_keep_their_columns_and_units(names, gap):
    assert heads(read(comsol(list(names), "% Length unit:        mm", gap=gap))) == list(names.items())


def test_comsols_other_forms():
    head = '% Model,a.mph\n% Version,COMSOL 5.6.0.401\n% Date,"Mar 3 2025, 10:12"\n% Table,Table 1\n'
    for names in ('% Time (s),"T (K), Point: (0, 1)"', "% Time (s),T (K), Point: (0, 1)"):
        assert heads(read(f"{head}{names}\n0,300.5\n1,301.5\n")) == [("Time (s)", "s"), ("T (K), Point: (0, 1)", "K")]
    assert list(read(f"{head}0,300.5\n1,301.5\n").frame) == ["column_1", "column_2"]
    unsure = read(comsol(["a", "the mean of the outlet flow", "the mean of the inlet flow"]))
    assert (list(unsure.frame)[1], "run together" in unsure.notes[0]) == ("column_2", True)


PROBES = "# Probe 0 (0 0 0.1)\n# Probe 1 (0 0 0.2)\n"


@pytest.mark.parametrize(
    ("head", "row", "names"),
    [
        (f"{PROBES}#   Probe    0    1\n#    Time", "1   2   3", "Time,probe 0,probe 1"),
        (f"{PROBES}# Time    0    1", "1   2   3", "Time,probe 0,probe 1"),
        ("#  x  0.1  0.2\n#  y  0  0\n#  z  0  0\n#  Time", "1   2   3", "Time,probe 0,probe 1"),
        ("# Probe 0 (0 0 1)\n# Time  0", "1   (2 3 4)", "Time,probe 0 x,probe 0 y,probe 0 z"),
        (
            "# Force\n# CofR : (0 0 0)\n#\n# Time \t(total_x total_y total_z)",
            "1 \t(2 3 4)",
            "Time,total_x,total_y,total_z",
        ),
        (
            "# Forces\n# Time \tforces(pressure viscous)",
            "1\t((2 3 4) (5 6 7))",
            ",".join(["Time", *(f"forces {part} {axis}" for part in ("pressure", "viscous") for axis in "xyz")]),
        ),
        (
            "# Faces : 40\n# Area : 1e-3\n# Time    \tareaAverage(T)\tsum(phi)",
            "1    \t2\t3",
            "Time,areaAverage(T),sum(phi)",
        ),
        ("# Time  \tmin(p)\tmax(U)", "1  \t2\t(3 4 5)", "Time,min(p),max(U) x,max(U) y,max(U) z"),
    ],
)
def test_openfoams_probes_forces_and_averages(head, row, names):
    frame = read(f"{head}\n{row}\n{row}\n").frame
    assert ",".join(frame) == names
    assert frame.to_numpy().tolist() == [list(range(1, frame.shape[1] + 1))] * 2


def test_labview_gives_its_rows_and_units_in_every_form():
    text = (EXPORTS / "rig.lvm").read_text()
    table = read(text)
    assert heads(table) == [("X_Value", "s"), ("Flow", "l/min"), ("T_in", "Deg C"), ("T_out", "Deg C")]
    assert (len(table.frame), table.row_numbers[0], table.frame["T_out"][0]) == (20, 24, 40.207381)
    for other in (text.replace("\t", ","), text.replace(".", ",")):
        assert read(other).frame.equals(table.frame)
    assert len(read("\n".join(text.split("\n")[:25])).frame) == 2
    remarked = read(text.replace("40.207381", "40.207381\tpump on")).frame
    assert (remarked["Comment"][0], len(remarked)) == ("pump on", 20)
    segment = text[text.index("\t\nChannels") :]
    assert read(text + segment).frame["Flow"].tolist() == table.frame["Flow"].tolist() * 2
    with pytest.raises(InputError, match="other channels"):
        read(text + segment.replace("T_out", "p"))


CAMPBELL = """"TOA5","rig","CR1000","1234","CR1000.Std.32","CPU:rig.CR1","567","Minute"
"TIMESTAMP","RECORD","T_Avg","Flow"
"TS","RN","Deg C","l/min"
"","","Avg","Smp"
"2025-03-04 09:00:00",0,20.5,1.5
"2025-03-04 09:01:00",1,21.5,"NAN"
"""
GRAPHTEC = """Model,GL240
Sampling interval,1s
AMP settings
CH,Signal name,Input,Range,Filter,Span,,
CH1,"CH 1",TEMP,TC_K,Off,100.0,0.0,degC
CH2,"CH 2",TEMP,TC_K,Off,100.0,0.0,degC
Data
Number,Date&Time,ms,CH1,CH2,Alarm1
NO.,Time,ms,degC,degC,A1234567890
1,2025/03/04 09:00:00,0,+  20.5,+   1.5,LLLLLLLLLL
2,2025/03/04 09:00:01,0,+  21.5, BURNOUT,LLLLLLLLLL
"""
HOBO = """"Plot Title: rig"
"#","Date Time, GMT-05:00","Temp, °F (LGR S/N: 10, SEN S/N: 10)","RH, % (LGR S/N: 10, SEN S/N: 10)"
1,03/04/25 09:00:00 AM,20.5,1.5
2,03/04/25 09:01:00 AM,21.5,
"""
RECORDER = """Model,MX100
Tag,,inlet,flow
Unit,,°C,l/min
Date,Time,CH01,CH02
2025/03/04,09:00:00,20.5,1.5
2025/03/04,09:00:01,21.5,+OVER
"""


@pytest.mark.parametrize(
    ("text", "name", "unit"),
    [(CAMPBELL, "T_Avg", "Deg C"), (GRAPHTEC, "CH1", "degC"), (HOBO, "Temp", "°F"), (RECORDER, "CH01", "°C")],
    ids=["Campbell", "Graphtec", "HOBO", "recorder"],
)
def test_data_loggers(text, name, unit):
    table = read(text)
    column = table.resolve(name)
    assert (table.frame[column].tolist(), table.units[column]) == ([20.5, 21.5], unit)
    following = table.frame.iloc[:, table.frame.columns.get_loc(column) + 1]
    assert (following[0], following.isna()[1], table.stray_words) == (1.5, True, {})


@pytest.mark.parametrize("settings", [30, 400])
@pytest.mark.parametrize("values", ["1.5", "1.5,2.5", "1,2,3,4,5"])
def test_a_long_preamble_never_outvotes_a_short_table(settings, values):
    preamble = "".join(f"setting {number},{values}\n" for number in range(settings))
    table = read(f"{preamble}time,flow,duty\n0,1.5,20\n1,2.5,30\n")
    assert table.frame.to_dict("list") == {"time": [0, 1], "flow": [1.5, 2.5], "duty": [20, 30]}


@pytest.mark.parametrize(
    ("comments", "names", "is_guess"),
    [
        ("# x y z", "x,y,z", False),
        ("# Columns: flow inlet duty", "flow,inlet,duty", False),
        ("# flow   inlet   duty\n# ----------", "flow,inlet,duty", False),
        ("# t (s)  m (kg/s)  Q (W)\n# measured by night", "t (s),m (kg/s),Q (W)", True),
        ("# t_s m_dot Q_out\n# second test run", "t_s,m_dot,Q_out", True),
        ("# flow inlet duty", "flow,inlet,duty", True),
        ("# time 0.1 0.2", "time,0.1,0.2", True),
        ("# written by solver", None, False),
        ("# Author: night shift", None, False),
        ("# step = fine", None, False),
        ("# second test run\n# all of the sensors were checked", None, False),
    ],
)
def test_a_comment_names_the_columns_only_on_evidence(comments, names, is_guess):
    table = read(f"{comments}\n1.5 2.5 3.5\n4.5 5.5 6.5\n")
    assert ",".join(table.frame) == (names or "column_1,column_2,column_3")
    assert any("guess" in note for note in table.notes) == is_guess


def test_a_title_with_as_many_words_as_columns_is_no_silent_header():
    for rows in ("1.5 2.5 3.5\n4.5 5.5 6.5\n", "1.5,2.5,3.5\n4.5,5.5,6.5\n"):
        assert any("guess" in note for note in read(f"Results from Monday\n{rows}").notes)
