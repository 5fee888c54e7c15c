"""Bounds on the outputs, in steps: a bundle's cross-section, its length, its baffles' spacing, and their cut.

Each step reads only the inputs that are known by then.
"""

from dataclasses import replace

import numpy as np

from hxlab.core.batch import Batch
from hxlab.physics.economics import annual_capital
from hxlab.physics.kinds.shell_and_tube.hardware import ShellHardware
from hxlab.physics.kinds.shell_and_tube.quantities import STEEL_CONDUCTIVITY
from hxlab.physics.kinds.shell_and_tube.reading import construction, nozzle_bore, overpacked, read_shell
from hxlab.physics.kinds.shell_and_tube.vibration import screen_vibration
from hxlab.physics.optional import given_or
from hxlab.physics.standards.materials import read_metal
from hxlab.physics.two_stream.bounds import UNBOUNDED, BestCase, Bounds, Known, Range, SideBound, exactly
from hxlab.physics.two_stream.catalogue import Service

_ANY_ROW = np.ones(1, dtype=bool)


class ShellBounds:
    """For one process that requires a duty."""

    def __init__(self, service: Service) -> None:
        self._model, self._process, self._best = service.model, service.process, BestCase(service)
        hot_in_tubes = service.fixed["hot_side"] == "tube"
        self._inside, self._outside = self._best.sides if hot_in_tubes else self._best.sides[::-1]

    def of_bundle(self, batch: Batch, known: Known) -> Bounds:
        """From the shell, its tube field, its nozzles and the number of shells."""
        hardware = self._hardware(batch)
        shell, tubes, factor = hardware.shell, hardware.shell.tubes, self._best.greatest_factor(hardware.arrangement)
        widest = np.fmax(nozzle_bore(batch, "tube"), nozzle_bore(batch, "shell"))
        ranges = exactly({"tubes": tubes.count, "shell_bore": shell.diameter})
        ranges |= self._inside.velocities(hardware.tube_side)
        ranges["correction_factor"] = np.zeros(1), factor
        ranges["nozzle_ratio"] = given_or(widest / shell.diameter, 0.0), UNBOUNDED
        return Bounds((factor > 0) & (tubes.count >= tubes.passes) & ~(shell.u_tube & (tubes.passes == 1)), ranges)

    def of_given_bundle(self, batch: Batch, known: Known) -> Bounds:
        """The same for tube counts that the user gave, which may be more than their shell holds."""
        bounds = self.of_bundle(batch, known)
        return Bounds(bounds.possible & ~overpacked(batch, read_shell(batch, fitted=False).tubes), bounds.ranges)

    def of_any_length(self, batch: Batch, *, longest: float, least_margin: float) -> Bounds:
        """For tubes from the batch's length up to `longest`. Longer ones have no better film and no less friction."""
        if self._process.hot.changes_phase and self._model.fidelity.lumped:
            # A condensate's mean film is thinner on a longer tube.
            return Bounds(_ANY_ROW, {})
        hardware = self._hardware(batch)
        ranges = self._without_baffles(batch, hardware)
        for_each_metre = (1 + ranges["area_margin"][1]) / batch["tube_length"]
        needed = np.fmax(batch["tube_length"], (1 + least_margin) / for_each_metre)
        stretched = replace(hardware, area=hardware.area * needed / batch["tube_length"])
        extra = annual_capital(batch, self._model.price(batch, stretched) - self._model.price(batch, hardware))
        ranges["annual_cost"] = ranges["annual_cost"][0] + extra, UNBOUNDED
        ranges["area_margin"] = -UNBOUNDED, for_each_metre * longest - 1
        return Bounds(_ANY_ROW, ranges)

    def of_length(self, batch: Batch, known: Known) -> Bounds:
        """With the tube length too. The shell side is taken to offer no resistance, to heat or to flow."""
        hardware = self._hardware(batch)
        built = construction(hardware.shell, ~_ANY_ROW)
        ranges = exactly({name: built[name] for name in ("area_per_shell", "length_ratio", "tube_slenderness")})
        ranges |= exactly({"area": hardware.area})
        return Bounds(_ANY_ROW, ranges | self._without_baffles(batch, hardware))

    def of_spacing(self, batch: Batch, known: Known) -> Bounds:
        """With the baffles' places too."""
        hardware = self._hardware(batch)
        shell, metal = hardware.shell, read_metal(batch, STEEL_CONDUCTIVITY)
        ranges = exactly(construction(shell, metal.soft)) | self._outside.velocities(hardware.shell_side)
        # A dense fluid outside and a light one inside leave the tubes calmest.
        outside = self._outside
        rate, liquid = outside.stream.flow / batch["parallel_shells"], outside.stream.liquid
        shaking = screen_vibration(shell, metal, rate, outside.densest, self._inside.lightest, liquid)
        ranges["fluid_elastic_ratio"] = shaking["fluid_elastic_ratio"] * (not hardware.shell_side.is_pool), UNBOUNDED
        return Bounds(shell.baffles >= 1, ranges)

    def of_whole(self, batch: Batch, known: Known) -> Bounds:
        """With every input."""
        hardware = self._hardware(batch)
        inside = self._inside.bound(hardware.tube_side, known["tube resistance"][0], known["pressure_drop_tube"][0])
        outside = self._outside.in_passage(hardware.shell_side, smooth=True)
        return Bounds(_ANY_ROW, self._performance(batch, hardware, [inside, outside]))

    def _hardware(self, batch: Batch) -> ShellHardware:
        hardware = self._model.hardware(batch)
        assert isinstance(hardware, ShellHardware)
        return hardware

    def _without_baffles(self, batch: Batch, hardware: ShellHardware) -> dict[str, Range]:
        counterflow = replace(hardware, arrangement=replace(hardware.arrangement, crossings=UNBOUNDED))
        return self._performance(batch, counterflow, [self._inside.in_passage(hardware.tube_side)])

    def _performance(self, batch: Batch, hardware: ShellHardware, sides: list[SideBound]) -> dict[str, Range]:
        capital = self._model.price(batch, hardware) + 2 * batch["economics.pump_fixed_cost"]
        return self._best.performance(batch, hardware, sides, capital)
