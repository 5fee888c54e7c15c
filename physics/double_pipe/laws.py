"""The sets of correlations that a double pipe can be rated with."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.batch import Evaluation
from hxlab.physics.correlations import friction, nusselt
from hxlab.physics.correlations.ranges import ValidRange, in_any_segment
from hxlab.physics.double_pipe.geometry import Passage

# Far below their range the turbulent laws divide by zero, so they are held here; the row carries a warning.
_LEAST_REYNOLDS = 100.0


@dataclass(frozen=True)
class Laws:
    """A Nusselt number on the hydraulic diameter from Re and Pr, and a Darcy friction factor from Re."""

    nusselt: Callable[[Passage, Array, Array], Array]
    friction: Callable[[Passage, Array], Array]
    turbulent_range: ValidRange
    covers_laminar: bool
    blends: bool = False
    """Whether the set runs through the transition without a step, and knows of annuli and roughness."""

    def warn(self, result: Evaluation, passage: Passage, reynolds: Array, prandtl: Array) -> None:
        """Warn on the rows that use these laws outside their range, in any segment."""
        place = f"{passage.stream} side"
        beyond_laminar = reynolds >= friction.LAMINAR_LIMIT
        if self.blends:
            between = in_any_segment(beyond_laminar & (reynolds < nusselt.TURBULENT_LIMIT))
            result.warn(between, f"{place}: the flow is in transition (Re 2,300 to 10,000), so its film is uncertain")
            nusselt.ANNULUS_RANGE.warn(result, place, where=~passage.in_tube, diameter_ratio=passage.diameter_ratio)
            roughness = passage.relative_roughness
            friction.COLEBROOK_RANGE.warn(result, place, where=beyond_laminar, relative_roughness=roughness)
        where = beyond_laminar if self.covers_laminar else True
        self.turbulent_range.warn(result, place, where=where, reynolds=reynolds, prandtl=prandtl)


def _laminar_nusselt(passage: Passage, reynolds: Array, prandtl: Array) -> Array:
    graetz = nusselt.laminar_graetz(reynolds, prandtl, passage.diameter_over_length)
    if passage.in_tube.all():
        return nusselt.hausen_nusselt(graetz)
    annulus = nusselt.laminar_annulus_nusselt(graetz, passage.diameter_ratio)
    return np.where(passage.in_tube, nusselt.hausen_nusselt(graetz), annulus) if passage.in_tube.any() else annulus


def _blended(passage: Passage, reynolds: Array, prandtl: Array, turbulent: Array) -> Array:
    if reynolds.min() >= nusselt.TURBULENT_LIMIT:
        return turbulent
    return nusselt.blend_nusselt(reynolds, _laminar_nusselt(passage, reynolds, prandtl), turbulent)


def _gnielinski(passage: Passage, reynolds: Array, prandtl: Array) -> Array:
    turbulent = nusselt.smooth_gnielinski_nusselt(np.maximum(reynolds, nusselt.TURBULENT_LIMIT), prandtl)
    return _blended(passage, reynolds, prandtl, turbulent * passage.turbulent_nusselt_factor)


def _dittus_boelter(passage: Passage, reynolds: Array, prandtl: Array) -> Array:
    held = np.maximum(reynolds, nusselt.TURBULENT_LIMIT)
    turbulent = nusselt.dittus_boelter_nusselt(held, prandtl, heated=passage.stream == "cold")
    return _blended(passage, reynolds, prandtl, turbulent)


def _rough_friction(passage: Passage, reynolds: Array) -> Array:
    return friction.duct_friction(reynolds, passage.relative_roughness, laminar_factor=passage.laminar_friction_factor)


def _alavi_friction(passage: Passage, reynolds: Array) -> Array:
    """Filonenko's law, whose constant the source rounds differently in the annulus."""
    held = np.maximum(reynolds, _LEAST_REYNOLDS)
    return np.where(passage.in_tube, friction.filonenko_friction(held), 4 / (3.64 * np.log10(held) - 3.28) ** 2)


def _alavi_nusselt(passage: Passage, reynolds: Array, prandtl: Array) -> Array:
    held = np.maximum(reynolds, _LEAST_REYNOLDS)
    # The annulus film is taken on the heated diameter (D² - d²)/d, which is the hydraulic one times (1 + a)/a.
    to_hydraulic = np.where(passage.in_tube, 1.0, passage.diameter_ratio / (1 + passage.diameter_ratio))
    return nusselt.prandtl_nusselt(held, prandtl, _alavi_friction(passage, held)) * to_hydraulic


def _colak_nusselt(passage: Passage, reynolds: Array, prandtl: Array) -> Array:
    return nusselt.stepped_nusselt(reynolds, prandtl, passage.diameter_over_length)


def _colak_friction(passage: Passage, reynolds: Array) -> Array:
    return friction.stepped_friction(reynolds)


_BLENDED_DITTUS_BOELTER = ValidRange("Dittus-Boelter", prandtl=nusselt.DITTUS_BOELTER_RANGE.limits["prandtl"])

LAWS = {
    "gnielinski": Laws(_gnielinski, _rough_friction, nusselt.GNIELINSKI_RANGE, covers_laminar=True, blends=True),
    "dittus-boelter": Laws(_dittus_boelter, _rough_friction, _BLENDED_DITTUS_BOELTER, covers_laminar=True, blends=True),
    "alavi": Laws(_alavi_nusselt, _alavi_friction, nusselt.PRANDTL_RANGE, covers_laminar=False),
    "colak": Laws(_colak_nusselt, _colak_friction, nusselt.STEPPED_RANGE, covers_laminar=True),
}
