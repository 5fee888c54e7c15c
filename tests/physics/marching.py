"""References that share no code with the solver: a march along a double pipe, and a shell cut into cells."""

import math

import fluids
import ht
import numpy as np
from CoolProp import CoolProp
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.sparse import coo_array
from scipy.sparse.linalg import spsolve


class Fluid:
    """CoolProp's states, by enthalpy and pressure. A liquid's are those at its inlet pressure."""

    def __init__(self, name, inlet, pressure, *, liquid):
        backend, _, base = name.rpartition("::")
        self.state, self.liquid, self.pressure = CoolProp.AbstractState(backend or "HEOS", base), liquid, pressure
        self.state.update(CoolProp.PT_INPUTS, pressure, inlet)
        self.inlet_enthalpy = self.state.hmass()

    def at(self, enthalpy, pressure):
        state = self.state
        state.update(CoolProp.HmassP_INPUTS, enthalpy, self.pressure if self.liquid else pressure)
        return state.T(), state.rhomass(), state.cpmass(), state.viscosity(), state.conductivity()

    def viscosity(self, temperature):
        self.state.update(CoolProp.PT_INPUTS, self.pressure, temperature)
        return self.state.viscosity()


def tube_film_and_friction(reynolds, prandtl, bore, leg, roughness):
    """The documented laws of a tube, from ht and fluids: a Nusselt number and Darcy's factor."""
    held = max(reynolds, 1e4)
    turbulent = ht.turbulent_Gnielinski(held, prandtl, (0.79 * math.log(held) - 1.64) ** -2)
    laminar = ht.laminar_entry_thermal_Hausen(min(reynolds, 2300), prandtl, leg, bore)
    factors = 64 / min(reynolds, 2300), fluids.Colebrook(max(reynolds, 4000), roughness / bore)
    return np.interp(reynolds, (2300, 1e4), (laminar, turbulent)), np.interp(reynolds, (2300, 4000), factors)


def march_tube(fluid, design, cold_outlet):
    """The hot stream along the tube of a counterflow double pipe, with no bends, from a guess of the cold outlet.

    The cold stream has a heat capacity of 4,180 J/(kg K) and a given film. Returns the duty, the hot drop and outlet,
    and the cold temperature at the far end.
    """
    bore, flow, pressure = design["tube_inner_diameter"], design["hot.flow"], design["hot.pressure"]
    outer, leg = bore + 2 * design["tube_wall"], design["leg_length"]
    flux, rate = flow / (math.pi / 4 * bore**2), design["cold.flow"] * 4180
    rest = 1 / design["cold.film_coefficient"] + outer * math.log(outer / bore) / (2 * design["wall_conductivity"])

    def slopes(_, values):
        duty, drop = values
        enthalpy, cold = fluid.inlet_enthalpy - duty / flow, cold_outlet - duty / rate
        hot, density, heat_capacity, viscosity, conductivity = fluid.at(enthalpy, pressure - drop)
        reynolds, prandtl = flux * bore / viscosity, heat_capacity * viscosity / conductivity
        nusselt, friction = tube_film_and_friction(reynolds, prandtl, bore, leg, design["roughness"])
        film, ratio = nusselt * conductivity / outer, 1.0
        for _ in range(6 if fluid.liquid else 0):
            wall = hot - (hot - cold) / (1 + rest * film * ratio**0.14)
            ratio = viscosity / fluid.viscosity(wall)
        heat = (hot - cold) / (1 / (film * ratio**0.14) + rest) * math.pi * outer
        gradient = friction / ratio ** np.interp(reynolds, (2300, 4000), (0.25, 0.14)) * flux**2 / (2 * density * bore)
        if not fluid.liquid:
            by_enthalpy = fluid.state.first_partial_deriv(CoolProp.iDmass, CoolProp.iHmass, CoolProp.iP)
            by_pressure = fluid.state.first_partial_deriv(CoolProp.iDmass, CoolProp.iP, CoolProp.iHmass)
            speed = (flux / density) ** 2
            gradient = (gradient + speed * by_enthalpy * heat / flow) / (1 - speed * by_pressure)
        return heat, gradient

    length = 2 * leg * design["hairpins"]
    duty, drop = solve_ivp(slopes, (0, length), [0, 0], rtol=1e-5, atol=1e-2, max_step=length / 20).y[:, -1]
    return duty, drop, fluid.at(fluid.inlet_enthalpy - duty / flow, pressure - drop)[0], cold_outlet - duty / rate


def rate_tube(fluid, design, near):
    """Shoot for the cold inlet, from a duty that is `near`. Returns the duty, the hot drop and the hot outlet."""
    inlet, rise = design["cold.inlet"], near / (design["cold.flow"] * 4180)
    outlet = brentq(
        lambda t: march_tube(fluid, design, t)[3] - inlet, inlet + 0.97 * rise, inlet + 1.03 * rise, xtol=1e-4 * rise
    )
    return march_tube(fluid, design, outlet)[:3]


def rate_cells(exchange, *, shells, passes, slices, baffled=False, reverse=False):
    """The duty and both streams' friction, with each shell cut into slices and each slice into its tube passes.

    The shell's stream is mixed across a slice. A `baffled` shell has one pass, and its slices are its baffle spaces:
    the stream then crosses ten rows of tubes, which do not mix. `reverse` puts the shell's inlet at its other end.
    Only the streams' properties and the passages' local laws are hxlab's. Pressures stay at the inlets'.
    """
    hardware, area = exchange.hardware, exchange.hardware.area[0]
    pairs = (exchange.hot, hardware.hot), (exchange.cold, hardware.cold)
    (tube, inside), (shell, outside) = pairs if hardware.hot.name == "tube" else pairs[::-1]
    links, mixers, count = (_baffle_spaces if baffled else _slices)(shells, passes, slices, reverse)
    tube_in, tube_out, shell_in, shell_out, tube_share, shell_share = (
        np.array(column) for column in zip(*links, strict=True)
    )
    # The unknowns are heats since the inlet, for each kilogram. Nodes 0 and 1 are the two inlets.
    heat, each = np.zeros(count), area / len(links)
    ratios = [0.0, 0.0]
    for _ in range(400):
        flows, temperatures, slopes, resistances = [], [], [], []
        for (stream, passage), start, end, ratio in zip(
            ((tube, inside), (shell, outside)), (tube_in, shell_in), (tube_out, shell_out), ratios, strict=True
        ):
            state = stream.state_after(((heat[start] + heat[end]) / 2)[:, None])
            flows.append(passage.flow_of(stream, stream.flow, state.temperature, state.properties))
            temperatures.append(state.temperature[:, 0])
            slopes.append(np.ravel(1 / state.properties.heat_capacity) * np.ones(len(links)))
            resistances.append(np.ravel(passage.area_ratio / passage.film(flows[-1])) * np.exp(-0.14 * ratio))
        whole = resistances[0] + resistances[1] + exchange.solid[0]
        difference = (temperatures[1] - temperatures[0]) * tube.direction
        for side, stream in enumerate((tube, shell)):
            wall = temperatures[side] + stream.direction * difference * resistances[side] / whole
            ratio = np.log(flows[side].properties.viscosity) - stream.log_viscosity(wall[:, None])
            ratios[side] = np.ravel(ratio * stream.liquid)
        # Newton's step on each cell's duty, U A times the difference between its mean temperatures.
        conductance, cells = each / whole, np.arange(len(links))
        entries, known = [([0, 1], [0, 1], [1.0, 1.0])], np.zeros(count)
        for row, start, share, stream in (
            (tube_out, tube_in, tube_share, tube),
            (shell_out, shell_in, shell_share, shell),
        ):
            gain = conductance / (stream.flow[0] * share)
            entries += [(row, row, np.ones(len(cells))), (row, start, -np.ones(len(cells)))]
            entries += [
                (row, node, gain * slope / 2)
                for node, slope in zip(
                    (tube_in, tube_out, shell_in, shell_out), np.repeat(slopes, 2, axis=0), strict=True
                )
            ]
            known[row] = gain * difference - (heat[row] - heat[start])
        for node, sources in mixers:
            entries.append(([node] * (len(sources) + 1), [node, *sources], [1.0, *[-1 / len(sources)] * len(sources)]))
        rows, columns, values = (np.concatenate(part) for part in zip(*entries, strict=True))
        step = spsolve(coo_array((values, (rows, columns)), shape=(count, count)).tocsc(), known)
        heat += 0.6 * step
        if np.abs(step).max() < 1e-6 * heat.max():
            break
    else:
        raise AssertionError("The cells did not settle.")
    drops = {}
    for flow, passage, ratio in zip(flows, (inside, outside), ratios, strict=True):
        local = type(flow)(
            **{
                **{name: getattr(flow, name) for name in flow.__dataclass_fields__},
                "log_viscosity_ratio": ratio[:, None],
            }
        )
        drops[passage.name] = float(np.mean(sum(passage.friction(local).values())))
    return float((conductance * difference).sum()), drops


def _slices(shells, passes, slices, reverse):
    """Each cell's tube and shell nodes, in and out, and its share of each flow; the mixers; the number of nodes."""
    nodes = iter(range(2, 10**7))
    tubes, tube = {}, 0
    for shell in range(shells):
        for turn in range(passes):
            for place in range(slices)[:: -1 if turn % 2 else 1]:
                tubes[shell, turn, place] = (tube, tube := next(nodes))
    links, mixers, outside = [], [], 1
    for shell in reversed(range(shells)):
        for place in range(slices)[:: 1 if reverse else -1]:
            leaving = [next(nodes) for _ in range(passes)]
            links += [(*tubes[shell, turn, place], outside, leaving[turn], 1, 1 / passes) for turn in range(passes)]
            mixers.append((outside := next(nodes), leaving))
    return links, mixers, next(nodes)


def _baffle_spaces(shells, passes, spaces, reverse, rows=10, strips=6):
    nodes, links, mixers = iter(range(2, 10**7)), [], []
    tubes = {}
    for row in range(rows):
        tube = 0
        for place in range(shells * spaces * strips):
            tubes[row, place] = (tube, tube := next(nodes))
    outside = 1
    for space in reversed(range(shells * spaces)):
        leaving = []
        for strip in range(strips):
            node = outside
            for row in range(rows)[:: -1 if space % 2 else 1]:
                links.append((*tubes[row, space * strips + strip], node, node := next(nodes), 1 / rows, 1 / strips))
            leaving.append(node)
        mixers.append((outside := next(nodes), leaving))
    return links, mixers, next(nodes)
