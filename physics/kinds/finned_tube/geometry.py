"""A bank of finned tubes, its fans, and each stream's way through it."""

from functools import cached_property

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.batch import Batch, Evaluation
from hxlab.physics.correlations.ducts import Duct
from hxlab.physics.kinds.finned_tube import laws
from hxlab.physics.kinds.finned_tube.quantities import STEEL_CONDUCTIVITY
from hxlab.physics.optional import given_or
from hxlab.physics.standards import walls
from hxlab.physics.standards.materials import MATERIALS, read_metal
from hxlab.physics.standards.tubes import gauge_wall
from hxlab.physics.two_stream.ageing import tube_deposits
from hxlab.physics.two_stream.design_conditions import SideConditions
from hxlab.physics.two_stream.ducts import DuctPassage
from hxlab.physics.two_stream.hardware import Flow, Passage, TwoPhaseFlow

_FAN_COVERAGE, _FAN_IN_WIDTHS = 0.4, 0.9
_HEADS_IN_A_PASS, _HEADS_IN_NOZZLES = 2.5, 1.5


class Bank:
    """All the bundles of each row of a batch."""

    def __init__(self, batch: Batch) -> None:
        self.batch, self.metal = batch, read_metal(batch, STEEL_CONDUCTIVITY)
        self.root = root = batch["tube_outer_diameter"]
        self.bore = root - 2 * given_or(batch["tube_wall"], given_or(gauge_wall(batch["tube_gauge"]), root / 12))
        self.tip, self.staggered = root + 2 * batch["fin_height"], batch.matches("tube_layout", "staggered")
        self.across = across = batch["transverse_pitch"]
        self.along = given_or(batch["longitudinal_pitch"], across * np.where(self.staggered, np.sqrt(3) / 2, 1.0))
        self.diagonal = np.where(self.staggered, np.hypot(self.along, across / 2), self.along)
        self.width = across * (batch["tubes_per_row"] + 0.5 * self.staggered)
        self.row_length = batch["bundles"] * batch["tubes_per_row"] * batch["tube_length"]
        self.bare_area = np.pi * root * batch["tube_rows"] * self.row_length
        covered = batch["fin_thickness"] / batch["fin_pitch"]
        self.fin_ratio = (self.tip**2 - root**2) / (2 * root * batch["fin_pitch"]) + covered * self.tip / root
        """The fins' own area over the bare tubes'."""
        self.finning = self.fin_ratio + 1 - covered
        self.inner_layer, self.outer_layer = tube_deposits(batch)
        self.fin_space = batch["fin_pitch"] - batch["fin_thickness"] - 2 * self.outer_layer
        self.open_share = 1 - batch["plugged_tubes"] / (batch["tube_rows"] * batch["tubes_per_row"])
        """The share of the tubes that are not plugged."""
        blocked = (
            root
            + 2 * self.outer_layer
            + 2 * batch["fin_height"] * (covered + 2 * self.outer_layer / batch["fin_pitch"])
        )
        gap = np.where(self.staggered, np.minimum(across - blocked, 2 * (self.diagonal - blocked)), across - blocked)
        self.flow_area, self.face_area = self.row_length * gap, batch["bundles"] * self.width * batch["tube_length"]

    @cached_property
    def fans(self) -> tuple[Array, Array]:
        """Their number for each bundle, and their diameter."""
        length = self.batch["tube_length"]
        count = given_or(self.batch["fans"], np.maximum(np.ceil(length / (2 * self.width)), 1))
        share = np.maximum(count, 1)
        room = _FAN_IN_WIDTHS * np.minimum(np.maximum(self.width, length) / share, np.minimum(self.width, length))
        return count, np.minimum(np.sqrt(4 / np.pi * _FAN_COVERAGE * self.width * length / share), room) * (count > 0)

    def construction(self) -> dict[str, Array]:
        """The outputs that describe the metal. The weights are those of one bundle, without its fans and frame."""
        batch, conditions, metal = self.batch, SideConditions(self.batch), self.metal
        length = batch["tube_rows"] * batch["tubes_per_row"] * batch["tube_length"]
        fins = (self.tip**2 - self.root**2) * batch["fin_thickness"] / batch["fin_pitch"]
        fin_density = np.where(
            batch["fin_conductivity"] > 300,
            MATERIALS["copper"].density,
            np.where(batch["fin_conductivity"] > 120, MATERIALS["aluminium"].density, metal.density),
        )
        empty = (
            walls.WITH_FITTINGS
            * np.pi
            / 4
            * ((self.root**2 - self.bore**2) * metal.density + fins * fin_density)
            * length
        )
        stress = metal.allowable_stress(conditions.hottest)
        needed = walls.tube_wall(self.root, conditions.tube_pressure, np.zeros(1), stress, metal.elastic_modulus)
        return {
            "fan_count": self.fans[0] * batch["bundles"],
            "fan_diameter": self.fans[1],
            "bare_area": self.bare_area,
            "finning_ratio": self.finning,
            "face_area": self.face_area,
            "least_flow_area": self.flow_area,
            "bundle_width": self.width,
            "length_ratio": batch["tube_length"] / self.width,
            "row_pitch": self.along,
            "tube_bore": self.bore,
            "fin_diameter": self.tip,
            "tube_wall_ratio": 2 * needed / (self.root - self.bore),
            "empty_weight": empty,
            "flooded_weight": empty + walls.WATER_DENSITY * np.pi / 4 * self.bore**2 * length,
        }

    def tube_side(self) -> DuctPassage:
        """The tubes with their headers."""
        batch, bore, passes = self.batch, self.bore - 2 * self.inner_layer, self.batch["tube_passes"]
        tubes = batch["tube_rows"] * batch["tubes_per_row"] - batch["plugged_tubes"]
        duct = Duct(
            flow_area=batch["bundles"] * tubes / passes * (np.pi / 4) * bore**2,
            hydraulic_diameter=bore,
            diameter_over_length=bore / batch["tube_length"],
            relative_roughness=self.metal.roughness / bore,
            area_ratio=self.finning * self.root / self.bore,
            exposed=bore / self.bore,
        )
        heads = {"headers and nozzles": _HEADS_IN_A_PASS * passes + _HEADS_IN_NOZZLES}
        return DuctPassage("tube", duct, passes * batch["tube_length"], heads=heads)


class Fins(Passage):
    """The way across the bank. Its film coefficient is the true one, on the whole finned area."""

    name = "fins"
    is_smooth = True
    is_enclosed = False

    def __init__(self, bank: Bank) -> None:
        self.bank, self.flow_area, self.diameter = bank, bank.flow_area, bank.root

    def film(self, flow: Flow) -> Array:
        bank, fluid = self.bank, flow.properties
        nusselt = laws.ganguli_nusselt(
            flow.reynolds, fluid.prandtl, bank.finning, bank.batch["tube_rows"], bank.staggered
        )
        return nusselt * fluid.conductivity / self.diameter

    def condensing_law(self, flow: TwoPhaseFlow) -> None:
        """A humid gas has no film of water here, since a service that could wet the fins is refused."""

    def fin_efficiency(self, coefficient: Array) -> Array:
        batch = self.bank.batch
        return laws.fin_efficiency(
            coefficient, self.bank.root / 2, self.bank.tip / 2, batch["fin_conductivity"] * batch["fin_thickness"]
        )

    def resistance(self, coefficient: Array) -> Array:
        return 1 / (coefficient * self.surface_efficiency(self.fin_efficiency(coefficient)))

    def surface_efficiency(self, of_fins: Array) -> Array:
        """That of the fins and the tube between them together."""
        return 1 - (1 - of_fins) * self.bank.fin_ratio / self.bank.finning

    def friction(self, flow: Flow) -> dict[str, Array]:
        bank, batch = self.bank, self.bank.batch
        each = laws.esdu_row_loss(
            flow.reynolds, bank.finning, (bank.across, bank.along), bank.root, batch["fin_height"], bank.fin_space
        )
        return {"rows": batch["tube_rows"] * each * flow.velocity_head}

    def minor_losses(self, flow: Flow) -> dict[str, Array]:
        return {"entering and leaving": (1 + (self.flow_area / self.bank.face_area) ** 2) * flow.velocity_head}

    def power(self, batch: Batch, rate: Array, density: Array, drop: Array) -> Array:
        """A fan also gives its stream the velocity that it has in the fan's ring, and none of that comes back."""
        count, diameter = self.bank.fans
        rings, volume = batch["bundles"] * count * (np.pi / 4) * diameter**2, rate / density
        in_rings = np.where(count > 0, 0.5 * density * (volume / np.where(count > 0, rings, 1.0)) ** 2, 0.0)
        return np.asarray((drop + in_rings) * volume / batch["economics.fan_efficiency"])

    def review(self, flow: Flow, result: Evaluation) -> None:
        laws.GANGULI_RANGE.warn(result, "fins", reynolds=flow.reynolds, finning_ratio=self.bank.finning)
        result.warn(
            ~self.bank.staggered,
            "fins: the friction law is for staggered rows, so the drop of rows in line is overstated",
        )
