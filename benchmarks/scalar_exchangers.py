"""The train and the boiler as an engineer would script them: one design at a time, with ht, SciPy and CoolProp."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

import ht
import numpy as np
from CoolProp import CoolProp
from scipy.optimize import brentq

_OIL_TEMPERATURES = np.arange(290, 361, 10)
_OIL = (
    np.array([1868, 1909, 1951, 1993, 2035, 2076, 2118, 2161]),
    np.log([0.999, 0.486, 0.253, 0.141, 0.0836, 0.0531, 0.0356, 0.0252]),
    np.array([0.145, 0.145, 0.145, 0.143, 0.141, 0.139, 0.138, 0.138]),
)
_GREY_GASES = (
    (0.4303, 0.5150, -2.303e-4, 0.9779e-7, -1.494e-11),
    (7.055, 0.07749, 3.399e-4, -2.297e-7, 3.770e-11),
    (178.1, 0.1907, -1.824e-4, 0.5608e-7, -0.5122e-11),
)
_GAUSS_POINTS = list(zip(*(part.tolist() for part in np.polynomial.legendre.leggauss(6)), strict=True))


@cache
def _water(backend: str) -> Any:
    return CoolProp.AbstractState(backend, "Water")


def _blend(reynolds: float, limit: float, laminar: float, turbulent: float) -> float:
    return laminar + min(max((reynolds - 2300) / (limit - 2300), 0), 1) * (turbulent - laminar)


def _gnielinski(reynolds: float, prandtl: float) -> float:
    return ht.turbulent_Gnielinski(reynolds, prandtl, (0.79 * math.log(reynolds) - 1.64) ** -2)


def _hairpin(design: Mapping[str, Any], oil_temperature: float, water_temperature: float) -> tuple[float, float, float]:
    """One unit's duty for each kelvin between its inlets, and its two capacity rates."""
    count, bore = design["tubes"], design["tube_inner_diameter"]
    outer, cell = 1.25 * bore, 0.87 if design["layout"] == 30 else 1.0
    pitch = design["pitch_ratio"] * outer
    ring = pitch / math.sin(math.pi / min(count, 6)) if count > 1 else 0
    shell = max(0.637 * pitch * math.sqrt(math.pi * cell * count / 0.93), ring + outer)
    length, section = 2 * design["leg_length"] + math.pi * shell, math.pi / 4 * (shell**2 - count * outer**2)

    water = _water("HEOS")
    water.update(CoolProp.PT_INPUTS, design["cold.pressure"], water_temperature)
    water_capacity, viscosity, conductivity = water.cpmass(), water.viscosity(), water.conductivity()
    reynolds = 4 * design["cold.flow"] / (math.pi * bore * count * viscosity)
    prandtl = water_capacity * viscosity / conductivity
    laminar = ht.laminar_entry_thermal_Hausen(min(reynolds, 2300), prandtl, length, bore)
    inside = _blend(reynolds, 4000, laminar, ht.turbulent_Dittus_Boelter(max(reynolds, 4000), prandtl))
    inside *= conductivity / bore

    oil_capacity, log_viscosity, conductivity = (float(np.interp(oil_temperature, _OIL_TEMPERATURES, y)) for y in _OIL)
    hydraulic, viscosity = 4 * section / (math.pi * (shell + count * outer)), math.exp(log_viscosity)
    reynolds, prandtl = design["hot.flow"] / section * hydraulic / viscosity, oil_capacity * viscosity / conductivity
    laminar = ht.laminar_entry_thermal_Hausen(reynolds, prandtl, length, hydraulic)
    outside = _blend(reynolds, 1e4, laminar, _gnielinski(max(reynolds, 1e4), prandtl))
    outside *= conductivity * math.pi * count * outer / (4 * section)

    wall = outer * math.log(1.25) / (2 * design["wall_conductivity"])
    resistance = 1 / outside + design["hot.fouling"] + wall + 1.25 * (design["cold.fouling"] + 1 / inside)
    hot, cold = design["hot.flow"] * oil_capacity, design["cold.flow"] * water_capacity
    smaller, larger = sorted((hot, cold))
    units = math.pi * outer * count * length / resistance / smaller
    return smaller * ht.effectiveness_from_NTU(units, smaller / larger, "counterflow"), hot, cold


def rate_train(design: Mapping[str, Any]) -> float:
    """The duty of a train with engine oil in its shells and water in its tubes."""
    count = design["hairpins"]
    nodes = np.repeat([design["hot.inlet"], design["cold.inlet"]], count + 1)
    inlets = np.zeros(len(nodes))
    inlets[[0, -1]] = nodes[[0, -1]]
    while True:
        means, balances, conductances = ((nodes[:-1] + nodes[1:]) / 2).tolist(), np.eye(len(nodes)), []
        for hot in range(count):
            cold = count + 1 + hot
            conductance, hot_rate, cold_rate = _hairpin(design, means[hot], means[cold])
            balances[hot + 1, hot], balances[hot + 1, cold + 1] = conductance / hot_rate - 1, -conductance / hot_rate
            balances[cold, cold + 1], balances[cold, hot] = conductance / cold_rate - 1, -conductance / cold_rate
            conductances.append(conductance)
        nodes, before = np.linalg.solve(balances, inlets), nodes
        if np.abs(nodes - before).max() < 1e-7:
            return float(np.dot(conductances, nodes[:count] - nodes[count + 2 :]))


def _gas_capacity(kelvin: float, ratio: float) -> float:
    scaled = kelvin / 1000
    air = 979.47 + scaled * (-30.74 + scaled * (388.08 + scaled * (-244.69 + scaled * 45.94)))
    return air * (ratio + 0.969 * 2.420 + 2.982e-4 * kelvin - 77800 / kelvin**2) / (ratio + 1)


def _gas_enthalpy(low: float, high: float, ratio: float) -> float:
    middle, half = (high + low) / 2, (high - low) / 2
    return half * sum(weight * _gas_capacity(middle + half * at, ratio) for at, weight in _GAUSS_POINTS)


def _coefficient(design: Mapping[str, Any], gas: float, water: float, tubes: tuple[int, float, float, float]) -> float:
    """The overall coefficient of `tubes`: their count, bore, wall and soot absorption."""
    (count, bore, wall, soot), ratio, length = tubes, design["fuel.air_fuel_ratio"], design["length"]
    viscosity, conductivity = 4.306e-5 * (gas / 1000) ** 0.666, 0.0676 * (gas / 1000) ** 0.759
    reynolds = 4 * design["fuel.flow"] * (1 + ratio) / (math.pi * count * bore * viscosity)
    prandtl = _gas_capacity(gas, ratio) * viscosity / conductivity
    turbulent = _gnielinski(max(reynolds, 2300), prandtl) * (1 + (bore / length) ** (2 / 3))
    nusselt = _blend(reynolds, 4000, ht.laminar_entry_thermal_Hausen(reynolds, prandtl, length, bore), turbulent)
    held, path = min(max(gas, 600), 2400), 0.224 * 18 / (1 + ratio) * 0.9 * bore
    clean = sum((a + held * (b + held * (c + held * d))) * -math.expm1(-k * path) for k, a, b, c, d in _GREY_GASES)
    radiating = 5.670374e-8 * (1 + design["wall_emissivity"]) / 2 * (1 - (1 - clean) * math.exp(-soot * 0.9 * bore))
    share = bore / (bore + 2 * wall)
    metal = -bore * math.log(share) / (2 * design["wall_conductivity"])
    surface, boiling = water, 1000.0
    while True:
        beyond = design["gas_fouling"] + metal + share * (design["water_fouling"] + 1 / boiling)
        film = nusselt * conductivity / bore + radiating * (gas**2 + surface**2) * (gas + surface)
        overall = 1 / (1 / film + beyond)
        flux = overall * max(gas - water, 1e-9)
        surface, before = water + flux * beyond, surface
        if abs(surface - before) < 1e-5:
            return overall
        boiling = max(ht.Cooper(design["steam.pressure"], 22.064e6, 18.015, q=flux * share), 1000)


def rate_boiler(design: Mapping[str, Any]) -> float:
    """The stack temperature of a boiler at sea level."""
    ratio, length, steam = design["fuel.air_fuel_ratio"], design["length"], _water("IF97")
    steam.update(CoolProp.PQ_INPUTS, design["steam.pressure"], 1)
    water, flow, released = steam.T(), design["fuel.flow"] * (1 + ratio), design["fuel.heating_value"] / (1 + ratio)
    flame = brentq(lambda hot: _gas_enthalpy(design["ambient.temperature"], hot, ratio) - released, 500, 3000)
    furnace = (1, design["furnace_inner_diameter"], design["furnace_wall"], design["fuel.soot_absorption"])

    def surplus(gas: float) -> float:
        taken = math.pi * furnace[1] * length * _coefficient(design, gas, water, furnace) * (gas - water)
        return flow * _gas_enthalpy(gas, flame, ratio) - taken

    gas, count, bore = (
        brentq(surplus, water, flame, xtol=1e-5),
        design["first_pass_tubes"],
        design["tube_inner_diameter"],
    )
    for _ in range(design["smoke_passes"]):
        for _ in range(10):
            outlet, before = gas, math.inf
            while abs(outlet - before) > 1e-4:
                mean = (gas + outlet) / 2
                overall = _coefficient(design, mean, water, (count, bore, design["tube_wall"], 0))
                units = overall * math.pi * bore * length * count / 10 / (flow * _gas_capacity(mean, ratio))
                outlet, before = water + (gas - water) * math.exp(-units), outlet
            gas = outlet
        count = round(count * design["pass_taper"])
    return gas
