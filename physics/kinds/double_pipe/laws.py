"""The sets of correlations that a double pipe can be rated with."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.batch import Evaluation
from hxlab.physics.correlations import friction, nusselt
from hxlab.physics.correlations.ducts import GNIELINSKI, STEPPED, DuctFlow, DuctLaws, joined_to_laminar, rough_friction
from hxlab.physics.correlations.ranges import ValidRange, in_any_segment

# Far below their range the turbulent laws divide by zero, so they are held here; the row carries a warning.
_LEAST_REYNOLDS = 100.0


@dataclass(frozen=True)
class Laws:
    """The laws of the hot and of the cold stream, and where they hold."""

    hot: DuctLaws
    cold: DuctLaws
    turbulent_range: ValidRange
    covers_laminar: bool = True
    blends: bool = False
    """Whether the set runs through the transition without a step, and knows of annuli and roughness."""

    def warn(self, result: Evaluation, stream: str, flow: DuctFlow) -> None:
        """Warn on the rows that use these laws outside their range, in any segment."""
        place, duct, reynolds = f"{stream} side", flow.duct, flow.reynolds
        beyond_laminar = reynolds >= friction.LAMINAR_LIMIT
        if self.blends:
            between = in_any_segment(beyond_laminar & (reynolds < nusselt.TURBULENT_LIMIT))
            result.warn(between, f"{place}: the flow is in transition (Re 2,300 to 10,000), so its film is uncertain")
            ratio, roughness = np.asarray(duct.diameter_ratio), np.asarray(duct.relative_roughness)
            nusselt.ANNULUS_RANGE.warn(result, place, where=not duct.in_tube, diameter_ratio=ratio)
            friction.COLEBROOK_RANGE.warn(result, place, where=beyond_laminar, relative_roughness=roughness)
        where = beyond_laminar if self.covers_laminar else True
        self.turbulent_range.warn(result, place, where=where, reynolds=reynolds, prandtl=flow.properties.prandtl)


def _dittus_boelter(flow: DuctFlow, *, heated: bool) -> Array:
    held = np.maximum(flow.reynolds, nusselt.TURBULENT_LIMIT)
    return joined_to_laminar(flow, nusselt.dittus_boelter_nusselt(held, flow.properties.prandtl, heated=heated))


def _alavi_friction(flow: DuctFlow) -> Array:
    """Filonenko's law, whose constant the source rounds differently in the annulus."""
    held = np.maximum(flow.reynolds, _LEAST_REYNOLDS)
    return np.where(flow.duct.in_tube, friction.filonenko_friction(held), 4 / (3.64 * np.log10(held) - 3.28) ** 2)


def _alavi_nusselt(flow: DuctFlow) -> Array:
    held, ratio = np.maximum(flow.reynolds, _LEAST_REYNOLDS), flow.duct.diameter_ratio
    # The annulus film is taken on the heated diameter (D² - d²)/d, which is the hydraulic one times (1 + a)/a.
    to_hydraulic = np.where(flow.duct.in_tube, 1.0, ratio / (1 + ratio))
    return nusselt.prandtl_nusselt(held, flow.properties.prandtl, _alavi_friction(flow)) * to_hydraulic


_ALAVI = DuctLaws(_alavi_nusselt, _alavi_friction)
LAWS = {
    "gnielinski": Laws(GNIELINSKI, GNIELINSKI, nusselt.GNIELINSKI_RANGE, blends=True),
    "dittus-boelter": Laws(
        DuctLaws(partial(_dittus_boelter, heated=False), rough_friction),
        DuctLaws(partial(_dittus_boelter, heated=True), rough_friction),
        ValidRange("Dittus-Boelter", prandtl=nusselt.DITTUS_BOELTER_RANGE.limits["prandtl"]),
        blends=True,
    ),
    "alavi": Laws(_ALAVI, _ALAVI, nusselt.PRANDTL_RANGE, covers_laminar=False),
    "colak": Laws(STEPPED, STEPPED, nusselt.STEPPED_RANGE),
}
