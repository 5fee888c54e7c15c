"""A tube, an annulus or an unbaffled bundle as a passage."""

import numpy as np

from hxlab.core.arrays import Array
from hxlab.physics.correlations.ducts import (
    GNIELINSKI,
    LAMINAR_FRICTION_EXPONENT,
    SIEDER_TATE_EXPONENT,
    Duct,
    DuctFlow,
    DuctLaws,
)
from hxlab.physics.correlations.friction import blend
from hxlab.physics.two_stream.hardware import Flow, Passage


class DuctPassage(Passage):
    """So many metres of a duct. `heads` are the velocity heads lost along it, by the name of what takes them."""

    straight_name = "straight run"

    def __init__(
        self, name: str, duct: Duct, length: Array, laws: DuctLaws = GNIELINSKI, heads: dict[str, Array] | None = None
    ) -> None:
        self.name, self.duct, self.length, self.laws, self.heads = name, duct, length, laws, heads or {}
        self.flow_area, self.diameter, self.area_ratio = duct.flow_area, duct.hydraulic_diameter, duct.area_ratio

    def laws_for(self, flow: Flow) -> DuctLaws:
        """The laws, which may depend on more of the stream than its properties."""
        return self.laws

    def film(self, flow: Flow) -> Array:
        early = flow.stream.adjustment.early_turbulence
        nusselt = self.laws_for(flow).nusselt_with(DuctFlow(self.duct, flow.reynolds, flow.properties), early)
        return nusselt * flow.properties.conductivity / self.diameter

    def friction_factor(self, flow: Flow) -> Array:
        """Darcy's, corrected for the wall's viscosity."""
        bulk = self.laws_for(flow).friction(DuctFlow(self.duct, flow.reynolds, flow.properties))
        if flow.log_viscosity_ratio is None:
            return bulk
        return np.asarray(
            bulk / flow.wall_factor(blend(flow.reynolds, LAMINAR_FRICTION_EXPONENT, SIEDER_TATE_EXPONENT))
        )

    def friction(self, flow: Flow) -> dict[str, Array]:
        return {self.straight_name: self.friction_factor(flow) * (self.length / self.diameter) * flow.velocity_head}

    def minor_losses(self, flow: Flow) -> dict[str, Array]:
        return {name: heads * flow.velocity_head for name, heads in self.heads.items()}
