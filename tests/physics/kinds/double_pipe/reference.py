"""Double pipes rated one design at a time by other libraries, sharing no code with hxlab.

The tests use them as oracles and the benchmark as peers. `rate_with_ht` covers turbulent flow with constant properties.
"""

import math

import fluids
import ht

ROUGHNESS, BEND_LOSS, WALL_CONDUCTIVITY, PUMP_EFFICIENCY, AMBIENT = 4.5e-5, 1.5, 54.0, 0.7, 298.15


def _side(fluid, flow, area, diameter, length, bends, laminar_factor, nusselt_factor):
    velocity = flow / (fluid.density * area)
    reynolds = fluids.Reynolds(V=velocity, D=diameter, rho=fluid.density, mu=fluid.viscosity)
    prandtl = fluids.Prandtl(Cp=fluid.heat_capacity, k=fluid.conductivity, mu=fluid.viscosity)
    nusselt = nusselt_factor * ht.turbulent_Gnielinski(reynolds, prandtl, (0.79 * math.log(reynolds) - 1.64) ** -2)
    friction = fluids.friction_factor(reynolds / laminar_factor, ROUGHNESS / diameter)
    heads = fluids.K_from_f(friction, length, diameter) + bends * BEND_LOSS
    return velocity, reynolds, nusselt * fluid.conductivity / diameter, fluids.dP_from_K(heads, fluid.density, velocity)


def rate_with_ht(design, hot, cold):
    """The outputs of one design, given as a dict of hxlab's inputs, with the default prices."""
    inner, pipe, hairpins = design["tube_inner_diameter"], design["pipe_inner_diameter"], design["hairpins"]
    outer, length = inner + 2 * design["tube_wall"], 2 * design["leg_length"] * hairpins
    ratio, bends = outer / pipe, 2 * hairpins - 1
    laminar_factor = (1 - ratio) ** 2 / (1 + ratio**2 + (1 - ratio**2) / math.log(ratio))
    tube = (math.pi / 4 * inner**2, inner, length, bends, 1.0, 1.0)
    annulus = (math.pi / 4 * (pipe**2 - outer**2), pipe - outer, length, bends, laminar_factor, 0.86 * ratio**-0.16)
    hot_in_tube, hot_flow, cold_flow = design["hot_side"] == "tube", design["hot.flow"], design["cold.flow"]
    hot_velocity, hot_reynolds, hot_film, hot_drop = _side(hot, hot_flow, *(tube if hot_in_tube else annulus))
    cold_velocity, cold_reynolds, cold_film, cold_drop = _side(cold, cold_flow, *(annulus if hot_in_tube else tube))

    hot_part = (1 / hot_film + design["hot.fouling"]) * (outer / inner if hot_in_tube else 1)
    cold_part = (1 / cold_film + design["cold.fouling"]) * (1 if hot_in_tube else outer / inner)
    wall = ht.R_cylinder(inner, outer, WALL_CONDUCTIVITY, 1.0) * math.pi * outer
    overall, area = 1 / (hot_part + wall + cold_part), math.pi * outer * length
    hot_in, cold_in = design["hot.inlet"], design["cold.inlet"]
    rated = ht.effectiveness_NTU_method(
        hot_flow, cold_flow, hot.heat_capacity, cold.heat_capacity, Thi=hot_in, Tci=cold_in, UA=overall * area
    )
    duty, hot_out, cold_out = rated["Q"], rated["Tho"], rated["Tco"]

    hot_work, cold_work = hot_flow * hot_drop / hot.density, cold_flow * cold_drop / cold.density
    entropy = (hot_flow * hot.heat_capacity + hot_work / (hot_out - hot_in)) * math.log(hot_out / hot_in)
    entropy += (cold_flow * cold.heat_capacity + cold_work / (cold_out - cold_in)) * math.log(cold_out / cold_in)
    power = (hot_work + cold_work) / PUMP_EFFICIENCY
    capital, operating = 300 * hairpins + 250 * area + 100 * math.pi * pipe * length, power * 8000 * 0.12 / 1000
    wall_share = (hot_part + wall / 2) * overall
    walls = hot_in - wall_share * (hot_in - cold_out), hot_out - wall_share * (hot_out - cold_in)
    return {
        "duty": duty,
        "effectiveness": rated["effectiveness"],
        "overall_coefficient": overall,
        "area": area,
        "total_length": length,
        "ntu": rated["NTU"],
        "capacity_ratio": rated["Cr"],
        "lmtd": ht.LMTD(hot_in, hot_out, cold_in, cold_out),
        "minimum_approach": min(hot_in - cold_out, hot_out - cold_in),
        "hottest_wall": max(walls),
        "coldest_wall": min(walls),
        "hot_outlet": hot_out,
        "pressure_drop_hot": hot_drop,
        "velocity_hot": hot_velocity,
        "reynolds_hot": hot_reynolds,
        "film_coefficient_hot": hot_film,
        "cold_outlet": cold_out,
        "pressure_drop_cold": cold_drop,
        "velocity_cold": cold_velocity,
        "reynolds_cold": cold_reynolds,
        "film_coefficient_cold": cold_film,
        "pumping_power": power,
        "capital_cost": capital,
        "operating_cost": operating,
        "annual_cost": capital * 0.1 / (1 - 1.1**-10) + operating,
        "entropy_generation": entropy,
        "witte_shamsundar_efficiency": 1 - AMBIENT * entropy / duty,
        "performance_index": duty / power,
    }


def rate_with_tespy(design, conductance, sections):
    """The duty and pinch of TESPy's sectioned counterflow exchanger with this UA and no pressure drop."""
    from tespy.components import SectionedHeatExchanger, Sink, Source
    from tespy.connections import Connection
    from tespy.networks import Network

    network, exchanger, outlets = Network(iterinfo=False), SectionedHeatExchanger("exchanger"), []
    for port, side in enumerate(("hot", "cold"), start=1):
        inlet = Connection(Source(f"{side} in"), "out1", exchanger, f"in{port}")
        outlets.append(Connection(exchanger, f"out{port}", Sink(f"{side} out"), "in1"))
        network.add_conns(inlet, outlets[-1])
        state = {"m": design[f"{side}.flow"], "T": design[f"{side}.inlet"], "p": design[f"{side}.pressure"]}
        inlet.set_attr(fluid={design[f"{side}.fluid"]: 1}, **state)
    exchanger.set_attr(pr1=1, pr2=1, num_sections=sections)
    # A mild duty first gives its Newton solver a start that owes nothing to our answer.
    outlets[0].set_attr(T=(design["hot.inlet"] + design["cold.inlet"]) / 2)
    network.solve("design")
    outlets[0].set_attr(T=None)
    for step in (exchanger.UA.val * (conductance / exchanger.UA.val) ** 0.5, conductance):
        exchanger.set_attr(UA=step)
        network.solve("design")
    network.assert_convergence()
    return -exchanger.Q.val, exchanger.td_pinch.val
