from pathlib import Path

import pandas as pd
import pytest

from hxlab.cases.networks.synthesis import read_synthesis_case
from hxlab.cases.source import read_source
from hxlab.core.errors import InputError
from tests.networks import edited, written
from tests.synthesis import YEE

STREAMS = YEE[YEE.index("[streams]") : YEE.index("[utilities]")]
STEAM = "steam = { inlet = 450, price = 80, film_coefficient = 4800 }\n"


def read(text):
    return read_synthesis_case(read_source(written(text)))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ([("outlet = 413", "outlet = 460")], "stream C2 cannot be heated to 460 K: the hottest .* is steam at 450 K"),
        ([("outlet = 303", "outlet = 293.5")], "stream H2 cannot be cooled to 293.5 K"),
        ([(STEAM, ""), ('"1 K"', '"10 K"')], "C1, C2 cannot be served: .* 200 kW of heating .* no hot utility"),
        (
            [("steam = { inlet = 450", "steam = { inlet = 360"), ('"1 K"', '"10 K"')],
            "streams C1, C2 cannot be served: .* 200 kW of heating undone above 350 K",
        ),
        ([(", film_coefficient = 1600 }\nH2", " }\nH2")], "streams.H1.film_coefficient is missing"),
        ([(", film_coefficient = 4800", "")], "utilities.steam.film_coefficient is missing"),
        ([('exchangers = "simple"', "")], 'streams.H1.fluid is missing.*exchangers = "simple"'),
        ([("exponent = 0.6", "exponent = 0")], "unit_cost.exponent"),
    ],
)
def test_a_case_that_cannot_work_is_refused_by_name(changes, message):
    with pytest.raises(InputError, match=message):
        read(edited(YEE, *changes))


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ('forbidden = [["H1", "C3"]]', 'names no stream or utility "C3"'),
        ('forbidden = ["H1", "C1"]', "must be a pair of names"),
        ('forbidden = [["H1", "H2"]]', "must join a hot and a cold side"),
        ('forbidden = [["H1", "C2"], ["H2", "C2"], ["steam", "C2"]]', "stream C2 .* nothing may heat it"),
        ('forbidden = [["H1", "C1"]]\nrequired = [["C1", "H1"]]', "is forbidden too"),
        ('required = [{ hot = "H2", cold = "C2", least_duty = "2 MW" }]', "least_duty"),
        ("most_units = 1", "need at least 2"),
        ("split = false", 'Did you mean "splits"'),
    ],
)
def test_bad_rules_are_refused(rules, message):
    with pytest.raises(InputError, match=message):
        read(f"{YEE}[synthesis]\n{rules}")


def test_a_stream_that_only_other_streams_can_finish_is_accepted():
    assert ("H1", "C2") in read(edited(YEE, ("steam = { inlet = 450", "steam = { inlet = 400"))).pairs


def test_a_refrigerant_cools_although_a_stream_is_colder_still():
    text = edited(
        YEE,
        ("inlet = 293, outlet = 408", "inlet = 270, outlet = 408"),
        (STEAM, STEAM + STEAM.replace("steam", "ammonia").replace("450", "280")),
    )
    assert [pair for pair in read(text).pairs if "ammonia" in pair] == [("H1", "ammonia"), ("H2", "ammonia")]


def with_table(table, name="streams.csv"):
    if name.endswith(".csv"):
        Path(name).write_text(table, encoding="utf-8")
    return read(edited(YEE, (STREAMS, f'[streams]\ntable = "{name}"\n')))


def described(case):
    streams = case.basis.network.streams.values()
    return [value for each in streams for value in (each.inlet, each.outlet, each.duty, each.film_coefficient)]


@pytest.mark.parametrize(
    "table",
    [
        "name,inlet (K),outlet (K),capacity_rate (kW/K),film_coefficient (W/m2K)\n"
        "H1,443,333,30,1600\nH2,423,303,15,1600\nC1,293,408,20,1600\nC2,353,413,40,1600\n",
        "Stream;Type;Ts [°C];Tt [°C];CP [kW/K];h [kW/(m² K)]\n"
        "H1;hot;169,85;59,85;30;1,6\nH2;hot;149,85;29,85;15;1,6\nC1;cold;19,85;134,85;20;1,6\nC2;cold;79,85;139,85;40;1,6\n",
        "Stream,Supply temperature,Target temperature,Heat load,HTC\n,K,K,MW,W/(m2 K)\n"
        "H1,443,333,3.3,1600\nH2,423,303,1.8,1600\nC1,293,408,-2.3,1600\nC2,353,413,-2.4,1600\n",
        "Stream,T in (K),T out (K),Mass flow (kg/s),cp (kJ/kg K),h (W/m2 K)\n"
        "H1,443,333,15,2,1600\nH2,423,303,5,3,1600\nC1,293,408,10,2,1600\nC2,353,413,10,4,1600\n",
    ],
)
def test_streams_are_read_from_tables_as_people_write_them(table):
    case = with_table(table)
    assert list(case.basis.network.streams) == ["H1", "H2", "C1", "C2"]
    assert described(case) == pytest.approx(described(read(YEE)))


def test_a_workbook_is_read_and_a_change_to_it_is_a_change_to_the_case():
    rows = {"Stream": [1, 2], "Tin (degC)": [150, 40], "Tout (degC)": [60, 120], "CP (kW/K)": [3, 4], "h (W/m2K)": 900}
    pd.DataFrame(rows).to_excel("streams.xlsx", index=False)
    first = with_table("", "streams.xlsx")
    assert {name: stream.duty for name, stream in first.basis.network.streams.items()} == pytest.approx(
        {"1": 270e3, "2": 320e3}
    )
    pd.DataFrame(rows | {"CP (kW/K)": [3, 5]}).to_excel("streams.xlsx", index=False)
    assert with_table("", "streams.xlsx").basis.digest != first.basis.digest


HEADER = "name,inlet (K),outlet (K),CP (kW/K),h (W/m2K)\n"


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (f"{HEADER}H1,443,333,30,1600\nH1,293,408,20,1600\n", 'row 3: there is already a stream called "H1"'),
        (f"{HEADER}H1,443,,30,1600\nC1,293,408,20,1600\n", 'row 2: column "outlet.*" is blank'),
        (f"{HEADER}H1,443,333,,1600\nC1,293,408,20,1600\n", "H1.capacity_rate is missing"),
        ("name,inlet (K),CP (kW/K)\nH1,443,30\nC1,293,20\n", "has no column of outlet temperatures"),
        ("name,Tin,Tout,CP (kW/K),h (W/m2K)\nH1,170,60,30,900\nC1,20,130,20,900\n", "has no unit, and is very cold"),
        ("name,Tin (K),Tout (K),CP (kW/K),Q (kW)\nH1,443,333,30,3000\nC1,293,393,20,2000\n", "row 2: its duty is more"),
    ],
)
def test_a_faulty_table_is_refused_with_its_place(table, message):
    with pytest.raises(InputError, match=message):
        with_table(table)
