import pytest
from hypothesis import given
from hypothesis import strategies as st

from hxlab.core.errors import InputError
from hxlab.core.units import DisplayUnits, format_number, si_unit, to_si


# The US factors are those of NIST Special Publication 811.
@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        *[
            (f"71{spelling}", "K", 344.15)
            for spelling in (" degC", " °C", "°C", " C", " ºC", " ℃", " deg C", " celsius")
        ],
        ("0 C", "K", 273.15),
        ("\u221240 °F", "K", 233.15),
        ("9 degF", "ΔK", 5),
        ("5 °C", "ΔK", 5),
        *[(f"2 {spelling}", "m²", 2) for spelling in ("m2", "m²", "m^2", "m**2")],
        *[(f"2 {spelling}", "m² K/W", 2) for spelling in ("m2K/W", "m² K/W", "m²·K/W", "m2.K/W", "m^2*K/W", "m2 °C/W")],
        *[(f"2 {spelling}", "W/(m K)", 2) for spelling in ("W/mK", "W/m/K", "W/m K", "W/(m·K)", "W m-1 K-1", "W/m-K")],
        ("1 hr-ft²-°F/Btu", "m² K/W", 0.1761102),
        ("1 Btu/(h ft2 F)", "W/(m² K)", 5.678263),
        ("1 Btu/lb°F", "J/(kg K)", 4186.8),
        ("1 lbm/ft3", "kg/m³", 16.01846),
        ("3600 lb/hr", "kg/s", 0.45359237),
        ("1 psi", "Pa", 6894.757),
        ("2 barg", "Pa", 301325),
        ("1 MMBtu/h", "W", 293071.1),
        ("1 1/4 in", "m", 0.03175),
        ('3/4"', "m", 0.01905),
        ("45 µm", "m", 45e-6),
        ("2 cP", "Pa s", 0.002),
        ("4 %", "", 0.04),
        ("120 $/MWh", "$/kWh", 0.12),
        ("1e3\u00a0kg/h", "kg/s", 1 / 3.6),
    ],
)
def test_units_are_read_as_engineers_write_them(text, unit, expected):
    assert to_si(text, unit) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("value", "unit", "complaint"),
    [
        ("2 kg", "kg/s", 'is a mass, but a mass flow is needed, such as "2 kg/s"'),
        ("2 gpm", "kg/s", "is a volume flow"),
        ("2 furlongz", "m", "unknown unit"),
        ("2,5 m", "m", "decimal point"),
        ("10 000 kg/h", "kg/s", "no separators"),
        ("2 m**9**9**9", "m", "unknown unit"),
        ("wide", "m", "not a number"),
        (True, "m", "not a number"),
        (float("inf"), "m", "not a finite"),
        (10**400, "m", "not a finite"),
    ],
)
def test_a_bad_quantity_is_refused_with_its_cause(value, unit, complaint):
    with pytest.raises(InputError, match=complaint):
        to_si(value, unit)


@given(st.floats(-200, 2000), st.sampled_from([("°F", "K"), ("psig", "Pa"), ("lb/h", "kg/s"), ("°F", "ΔK")]))
def test_a_value_is_shown_as_it_was_written(number, units):
    written, unit = units
    shown = DisplayUnits(by_unit={unit: written}).values(to_si(f"{number} {written}", unit), unit)
    assert shown == pytest.approx(number, abs=1e-9)


@pytest.mark.parametrize(("written", "unit"), [("mm", "m"), ("degF", "K"), ("kW", "W"), ("psig", "Pa"), ("%", "")])
def test_an_undeclared_unit_finds_its_si_unit(written, unit):
    assert si_unit(written) == unit


def test_numbers_read_without_exponents_in_the_usual_range():
    assert [format_number(value) for value in (154846.2, 0.83551, 2, float("nan"))] == ["154,846", "0.8355", "2", "n/a"]
