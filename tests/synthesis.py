"""Small synthesis cases as text, and a rating of their results that uses nothing but the table of units."""

import math
from pathlib import Path

import pytest

from hxlab.pipelines import run_case

compiles = pytest.mark.xdist_group("synthesis")
"""Tests that search share a process, so that the search is compiled once."""

# Yee and Grossmann (1990), example 1
YEE = """
[model]
kind = "network"
exchangers = "simple"
minimum_approach = "1 K"

[streams]
H1 = { inlet = 443, outlet = 333, capacity_rate = "30 kW/K", film_coefficient = 1600 }
H2 = { inlet = 423, outlet = 303, capacity_rate = "15 kW/K", film_coefficient = 1600 }
C1 = { inlet = 293, outlet = 408, capacity_rate = "20 kW/K", film_coefficient = 1600 }
C2 = { inlet = 353, outlet = 413, capacity_rate = "40 kW/K", film_coefficient = 1600 }

[utilities]
steam = { inlet = 450, price = 80, film_coefficient = 4800 }
water = { inlet = 293, outlet = 313, price = 20, film_coefficient = 1600 }

[economics]
unit_cost = { fixed = 0, coefficient = 1000, exponent = 0.6 }
heater_cost = { coefficient = 1200 }
"""
YEE_IN_PRINT = 77_964
"""Roetzel, Luo and Chen (2020), chapter 6."""


def synthesised(text, out="out", **options):
    Path("case.toml").write_text(text, encoding="utf-8")
    return run_case("case.toml", out=out, **{"budget": 50_000, "workers": 1, "force": True} | options)


def log_mean(first, second):
    return first if math.isclose(first, second) else (first - second) / math.log(first / second)


def yee_cost(units):
    total = 0.0
    for unit in units.itertuples():
        mean = log_mean(unit.hot_inlet - unit.cold_outlet, unit.hot_outlet - unit.cold_inlet)
        coefficient, factor = (1200, 1200) if unit.hot == "steam" else (800, 1000)
        total += factor * (unit.duty / coefficient / mean) ** 0.6
        total += unit.duty / 1000 * (80 * (unit.hot == "steam") + 20 * (unit.cold == "water"))
    return total
