"""Bounds on the outputs, in steps: a bundle's cross-section, its length, its baffles' spacing, and their cut.

Each step reads only the inputs that are known by then.
"""

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.batch import Batch
from hxlab.physics.bounds import UNBOUNDED, Bounds, Extremes, Range, exactly
from hxlab.physics.economics import annual_capital, electricity_cost
from hxlab.physics.optional import changed, given_or
from hxlab.physics.process import Process
from hxlab.physics.shell_and_tube.checking import required_arrangement
from hxlab.physics.shell_and_tube.hardware import construction, nozzle_bore, overpacked, read_shell
from hxlab.physics.shell_and_tube.model import ShellAndTube, price_of_shells
from hxlab.physics.shell_and_tube.quantities import STEEL_CONDUCTIVITY
from hxlab.physics.shell_and_tube.solver import Service, State
from hxlab.physics.shell_and_tube.vibration import screen_vibration
from hxlab.physics.standards.materials import read_metal

_ANY_ROW = np.ones(1, dtype=bool)
_TRANSITION = {"tube": 4000, "shell": 130}
"""The Reynolds numbers below which friction may fall, though not by half, as a fluid thickens."""


class ShellBounds:
    """For one process that requires a duty. The bounds hold for the designs that deliver at least `least_duty`."""

    def __init__(self, model: ShellAndTube, process: Process, least_duty: Array, *, hot_in_tubes: bool) -> None:
        self._model, self._process = model, process
        inside, outside = (process.hot, process.cold) if hot_in_tubes else (process.cold, process.hot)
        self._streams = {"tube": inside, "shell": outside}
        self._extremes = {side: Extremes.of_mean(stream, process, least_duty) for side, stream in self._streams.items()}

    def of_bundle(self, batch: Batch) -> Bounds:
        """From the shell, its tube field, its nozzles and the number of shells."""
        service = self._model.service(batch, self._process)
        shell, tubes, factor = service.shell, service.shell.tubes, self._arrangement(service)[0]
        widest = np.fmax(nozzle_bore(batch, "tube"), nozzle_bore(batch, "shell"))
        ranges = exactly({"tubes": tubes.count, "shell_bore": shell.diameter, "correction_factor": factor})
        ranges |= self._velocities("tube", service, tubes.flow_area)
        ranges["nozzle_ratio"] = given_or(widest / shell.diameter, 0.0), UNBOUNDED
        return Bounds(
            np.isfinite(factor) & (tubes.count >= tubes.passes) & ~(shell.u_tube & (tubes.passes == 1)), ranges
        )

    def of_given_bundle(self, batch: Batch) -> Bounds:
        """The same for tube counts that the user gave, which may be more than their shell holds."""
        bounds = self.of_bundle(batch)
        return Bounds(bounds.possible & ~overpacked(batch, read_shell(batch, fitted=False).tubes), bounds.ranges)

    def of_any_length(self, batch: Batch, *, longest: float, least_margin: float) -> Bounds:
        """For tubes from the batch's length up to `longest`. Longer ones have no better film and no less friction."""
        if self._process.hot.condenses:
            # A condensate's film is thinner on a longer tube.
            return Bounds(_ANY_ROW, {})
        service = self._model.service(batch, self._process)
        ranges = self._performance(batch, service, self._most_favourable(service), ("tube",))
        for_each_metre = (1 + ranges["area_margin"][1]) / batch["tube_length"]
        needed = np.fmax(batch["tube_length"], (1 + least_margin) / for_each_metre)
        stretched = self._model.service(changed(batch, {"tube_length": needed}), self._process)
        extra = annual_capital(batch, price_of_shells(batch, stretched) - price_of_shells(batch, service))
        ranges["annual_cost"] = ranges["annual_cost"][0] + extra, UNBOUNDED
        ranges["area_margin"] = -UNBOUNDED, for_each_metre * longest - 1
        return Bounds(_ANY_ROW, ranges)

    def of_length(self, batch: Batch) -> Bounds:
        """With the tube length too. The shell side is taken to offer no resistance, to heat or to flow."""
        service = self._model.service(batch, self._process)
        built = construction(service.shell, ~_ANY_ROW)
        ranges = exactly({name: built[name] for name in ("area_per_shell", "length_ratio", "tube_slenderness")})
        ranges |= exactly({"area": service.area})
        return Bounds(_ANY_ROW, ranges | self._performance(batch, service, self._most_favourable(service), ("tube",)))

    def of_spacing(self, batch: Batch) -> Bounds:
        """With the baffles' places too."""
        service = self._model.service(batch, self._process)
        shell = service.shell
        ranges = exactly(construction(shell, read_metal(batch, STEEL_CONDUCTIVITY).soft))
        if self._model.settings["shell_method"] != "kern":
            ranges |= self._velocities("shell", service, shell.crossflow_area)
        return Bounds(shell.baffles >= 1, ranges)

    def of_whole(self, batch: Batch) -> Bounds:
        """With every input."""
        service, metal = self._model.service(batch, self._process), read_metal(batch, STEEL_CONDUCTIVITY)
        state, liquid = self._most_favourable(service), self._streams["shell"].liquid
        shaking = screen_vibration(service.shell, metal, state.shell_flow, state.tube_flow.properties.density, liquid)
        # Of all the properties, Connors' ratio depends on the shell side's density alone.
        calmest = np.sqrt(state.shell_flow.properties.density / self._extremes["shell"].densest)
        ranges = {"fluid_elastic_ratio": (shaking["fluid_elastic_ratio"] * calmest, UNBOUNDED)}
        return Bounds(_ANY_ROW, ranges | self._performance(batch, service, state, ("tube", "shell")))

    def _arrangement(self, service: Service) -> tuple[Array, Array, Array]:
        return required_arrangement(service, self._process.hot_outlet, self._process.cold_outlet)

    def _velocities(self, side: str, service: Service, area: Array) -> dict[str, Range]:
        stream = self._streams[side]
        velocities = self._extremes[side].velocities(stream.flow / (service.parallel_shells * area))
        return {f"velocity_{side}": velocities, f"velocity_{stream.name}": velocities}

    def _most_favourable(self, service: Service) -> State:
        """The required temperatures, with both walls as hot, and so both liquids as thin there, as they could be."""
        process = self._process
        hottest = (process.hot.inlet + process.hot_outlet) / 2
        return service.state_at(process.duty, process.hot_outlet, process.cold_outlet, (hottest, hottest))

    def _performance(self, batch: Batch, service: Service, state: State, sides: tuple[str, ...]) -> dict[str, Range]:
        """The greatest margin, and the least pressure drops and costs, from the sides that are known."""
        ranges, power = {}, np.zeros(1)
        for side in sides:
            stream, drop = self._streams[side], self._least_drop(batch, service, state, side)
            ranges[f"pressure_drop_{side}"] = ranges[f"pressure_drop_{stream.name}"] = drop, UNBOUNDED
            power = power + drop * stream.flow / stream.pumped_density(self._extremes[side].densest)
        power = power / batch["economics.pump_efficiency"]
        capital, operating = (
            price_of_shells(batch, service) + 2 * batch["economics.pump_fixed_cost"],
            electricity_cost(batch, power),
        )
        least = {"pumping_power": power, "operating_cost": operating, "capital_cost": capital}
        least["annual_cost"] = annual_capital(batch, capital) + operating
        ranges |= {name: (values, UNBOUNDED) for name, values in least.items()}
        return ranges | {"area_margin": (-UNBOUNDED, self._greatest_margin(service, state, baffled="shell" in sides))}

    def _greatest_margin(self, service: Service, state: State, *, baffled: bool) -> Array:
        hot = self._process.hot
        hot_film, *solid, cold_film = service.resistances(state)
        if hot.condenses and np.isnan(hot.given_film[0]):
            # A condensate may conduct better on a colder wall, though not by half.
            hot_film = hot_film / 1.5
        films = hot_film + cold_film if baffled else service.swap(hot_film, cold_film)[0]
        greatest = service.area * self._arrangement(service)[2] / (films + sum(solid))
        return np.asarray(greatest / self._process.duty * (1 + 1e-9) - 1)

    def _least_drop(self, batch: Batch, service: Service, state: State, side: str) -> Array:
        """The drop at the required temperatures, scaled down as far as other temperatures could take it."""
        flow, passage = (state.tube_flow, state.tube) if side == "tube" else (state.shell_flow, state.shell)
        extremes, fluid = self._extremes[side], flow.properties
        unsteady = passage.reynolds * fluid.viscosity / extremes.thickest < _TRANSITION[side]
        slack = np.where(unsteady, 0.5, 0.95) * (0.5 if self._streams[side].condenses else 1.0)
        friction = passage.friction_drop * slack * fluid.density * extremes.thinnest / fluid.viscosity
        nozzles = given_or(0.75 * (4 * flow.rate / (np.pi * nozzle_bore(batch, side) ** 2)) ** 2, 0.0)
        return np.asarray(service.shells * (friction + nozzles) / extremes.densest)
