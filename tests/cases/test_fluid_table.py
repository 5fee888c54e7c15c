from pathlib import Path

import pytest

from hxlab.cases import fluid_table
from hxlab.core.errors import InputError

SI = {
    "temperature": [293.15, 373.15],
    "density": [900, 800],
    "heat_capacity": [2000, 2200],
    "viscosity": [0.009, 0.002],
    "conductivity": [0.14, 0.13],
}


@pytest.fixture
def read():
    """Reads a file, and returns the fluid's columns."""

    def read(text):
        Path("oil.csv").write_text(text, encoding="utf-8")
        return dict(zip(SI, fluid_table.read_fluid_table("oil.csv").rows, strict=True))

    return read


@pytest.mark.parametrize(
    "text",
    [
        "temperature,density,heat_capacity,viscosity,conductivity\n293.15,900,2000,0.009,0.14\n373.15,800,2200,0.002,0.13",
        "T (degC),rho [kg/m3],cp (kJ/kg K),mu (cP),k (W/m.K),Pr\n20,900,2,9,0.14,1\n100,800,2.2,2,0.13,1",
        "Oil A\nθ;ρ;c_p;η;λ\n°C;g/cm³;J/(kg·K);mPa·s;mW/(m K)\n20;0,9;2000;9;140\n100;0,8;2200;2;130",
        "T(oC),T (°F),Density,Specific heat,Viscosity (cSt),k\n20,68,900,2000,10,0.14\n100,212,800,2200,2.5,0.13",
        "T_C,rho_kg_m3,cp_J_kgK,mu_Pa_s,k_W_mK,T_wall\n20,900,2000,0.009,0.14,1\n100,800,2200,0.002,0.13,2",
        "Temperature (F)\tDensity (kg/m3)\tCv (J/g*K)\tCp (J/g*K)\tViscosity (uPa*s)\tTherm. Cond. (W/m*K)\tnu (cSt)\n"
        "68\t900\t1\t2\t9000\t0.14\t10\n212\t800\t1\t2.2\t2000\t0.13\t2.5",
    ],
)
def test_usual_names_and_units_give_the_same_fluid(read, text):
    assert {name: values.tolist() for name, values in read(text).items()} == {
        name: pytest.approx(values) for name, values in SI.items()
    }


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("T,rho,cp (kJ/kg K),mu,k", r'row 2: column "T" holds 20, which is unlikely in K'),
        ("T (C),rho,cp,mu,k", r'column "cp" holds 2, which is unlikely'),
        ("T (C),rho (kg),cp (kJ/kg K),mu,k", r'"rho \(kg\)" is a mass, but a density is needed'),
        ("T (C),rho,cp (kJ/kg K),mu x 1e3,k", "no column of viscosity"),
        ("T (C),rho,cp (kJ/kg K),mu (furlongs),k", r'"mu \(furlongs\)" is a length'),
        ("T (C),rho,cp (kJ/kg K),mu,density", "could each be the density"),
    ],
)
def test_a_doubtful_table_is_refused_with_the_fix(read, header, words):
    with pytest.raises(InputError, match=words):
        read(f"{header}\n20,900,2,0.009,0.14\n100,800,2.2,0.002,0.13\n")


def test_centipoise_with_no_unit_is_not_taken_for_pascal_seconds(read):
    with pytest.raises(InputError, match='column "viscosity" holds 40, which is unlikely in Pa s'):
        read("T (C),rho,cp,viscosity,k\n40,870,1950,40,0.133\n100,835,2180,5.7,0.129\n")


def test_assumed_units_and_rows_left_out_are_reported(read, caplog):
    read("T (K),rho,cp,mu,k\n300,900,2000,0.009,0.14\n320,,2100,0.004,0.14\n350,800,2200,0.002,0.13\n")
    assert "row 3" in caplog.text
    assert "SI is assumed" in caplog.text
