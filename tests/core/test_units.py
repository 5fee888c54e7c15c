import math
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hxlab.core.errors import InputError
from hxlab.core.units import DisplayUnits, convert, format_number, si_unit, to_si, written_unit
from hxlab.core.vetted_units.vocabulary import readings, spellings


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


# NIST Special Publication 811 again; the standard volumes follow from the ideal gas.
@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("500 cfm", "m³/s", 0.2359737),
        ("127 GPM", "m³/s", 127 * 6.309020e-5),
        ("1 bbl", "m³", 0.1589873),
        *[(f"6 {spelling}", "Pa", 701325) for spelling in ("bar(g)", "barg", "BARG", "bar g", "bar (gauge)")],
        *[(f"1 {spelling}", "Pa", 108219.76) for spelling in ("PSIG", "psi(g)", "lb/in2g")],
        *[(f"2 {spelling}", "Pa", 2e5) for spelling in ("bar(a)", "bara", "bar abs", "BAR")],
        ("1 kg/cm2(g)", "Pa", 199391.5),
        *[(f"1 {spelling}", "Pa", 249.0889) for spelling in ("inH2O", "in. w.c.", "in WG", '"H2O', "inH₂O")],
        ("1 mm Hg", "Pa", 133.3224),
        ("2 Mpa", "Pa", 2e6),
        ("10 Nm", "N m", 10),
        ("10 nm", "m", 1e-8),
        ("20 mil", "m", 0.508e-3),
        ("25 MM", "m", 0.025),
        *[(f"5 {spelling}", "ΔK", 5) for spelling in ("Δ°C", "delta_degC", "ΔK")],
        *[(f"3600 {spelling}", "Nm³/s", 1) for spelling in ("Nm3/h", "Nm³/h", "NM3/HR", "nm3/h", "m3(n)/h")],
        ("3600 Sm3/h", "Nm³/s", 273.15 / 288.15),
        ("60 scfm", "Nm³/s", 0.02831685 * 273.15 / 288.7056),
        ("1 MBH", "W", 293.0711),
        *[(f"1 {spelling}", "W", 293071.1) for spelling in ("MMBTU/hr", "mmbtu/h", "MMBH")],
        ("1 TR", "W", 3516.853),
        *[(f"3.6 {spelling}", "kg/s", 1) for spelling in ("t/h", "T/H", "tonnes per hour", "metric ton/h")],
        ("3.6 klb/h", "kg/s", 0.45359237),
        ("1 KG/S", "kg/s", 1),
        ("46 cSt", "m²/s", 46e-6),
        ("60 rpm", "rad/s", 6.283185),
        ("2 kilopascals", "Pa", 2000),
        ("1 square foot", "m²", 0.09290304),
    ],
)
def test_a_trade_spelling_finds_its_si_unit_and_value(text, unit, expected):
    assert si_unit(written_unit(text)) == unit
    assert to_si(text, unit) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("text", "unit", "offered"),
    [
        ("1 Mlb/h", "kg/s", '"klb".*"MMlb"'),
        ("1 MLB/HR", "kg/s", '"klb"'),
        ("1 mt/h", "kg/s", '"t/h"'),
        ("1 ton/h", "kg/s", '"t".*"short_ton"'),
        ("1 tph", "kg/s", '"t"'),
        ("1 MBtu/h", "W", '"kBtu".*"MMBtu"'),
        ("1 mw", "W", '"mW" or "MW"'),
        ("1 mpa", "Pa", '"mPa" or "MPa"'),
        ("1 mWh", "J", "unknown unit"),
        ("1 kilopascl", "Pa", 'Did you mean "kilopascal"'),
        ("1 mft", "m", "unknown unit"),
    ],
)
def test_a_doubtful_spelling_is_refused_with_the_ones_to_use(text, unit, offered):
    with pytest.raises(InputError, match=offered):
        to_si(text, unit)


@pytest.mark.parametrize("unit", ["kg/cm²", "mK", "H", "ft-lb", "kg/ms", "ms⁻¹"])
def test_a_spelling_that_only_a_model_can_settle_is_refused_without_one(unit):
    with pytest.raises(InputError, match="ambiguous"):
        si_unit(unit)


def test_a_model_settles_what_a_spelling_means():
    assert to_si("1 kg/cm2", "Pa") == pytest.approx(98066.5)
    assert to_si("2 M", "m") == 2
    assert to_si("2 W/MK", "W/(m K)") == to_si("2 W/mC", "W/(m K)") == 2


def test_every_listed_word_that_pint_defines_has_pints_size():
    pint = pytest.importorskip("pint").UnitRegistry()
    # Pint means another thing by each of these: an angle, a yarn count, a 31.5-gallon barrel, a cup, and so on.
    others = {"mil", "Nm", "bbl", "cp", "cps", "kt", "C", "F", "R", "count", "water", "mercury", "Hg", "acre"}
    others |= {"fathom", "furlong"}  # Pint has the survey foot in these.
    shared = sorted(set(spellings()) & set(pint) - others)
    assert len(shared) > 150
    for word in shared:
        theirs = (pint.Quantity(1.0, word) - pint.Quantity(0.0, word)).to_base_units().magnitude
        assert readings(word)[word].scale == pytest.approx(theirs, rel=1e-9), word


_PIECES = [*"/()^*·.- °Δ%$\"'²³⁻0123,eµ[]", "**", " per ", "(g)", "H2O", "deg", "square ", "Nm3", "MM", "delta_"]
_UNITS = st.lists(st.sampled_from(_PIECES) | st.sampled_from(spellings()[::7]), max_size=9).map("".join)


@settings(max_examples=800)
@given(
    st.sampled_from(["2", "-1.5e3", "1 1/4", "1e308", "9" * 400, "1/0", ""]),
    _UNITS | st.text(max_size=90),
    st.sampled_from(["m", "K", "ΔK", "Pa", "kg/s", "W/(m² K)", "$/kWh", ""]),
)
def test_any_text_gives_a_finite_value_or_an_input_error(number, unit, target):
    with suppress(InputError):
        assert math.isfinite(to_si(f"{number} {unit}", target, lambda basis: 1000.0))
    try:
        found = si_unit(unit)
    except InputError:
        return
    assert convert(1.0, unit, found) > convert(0.0, unit, found)


@given(
    st.lists(
        st.tuples(st.sampled_from(["mm", "lb", "hr", "kW", "psi", "Btu", "gal"]), st.integers(1, 2)),
        min_size=2,
        max_size=3,
    )
)
def test_a_compound_unit_is_the_product_of_its_words(factors):
    (top, power), *below = factors
    unit = f"{top}^{power}/" + "-".join(f"{word}{power}" for word, power in below)
    sizes = [to_si(f"1 {word}", si_unit(word)) ** power for word, power in factors]
    assert convert(1.0, unit, si_unit(unit)) == pytest.approx(sizes[0] / math.prod(sizes[1:]), rel=1e-9)
