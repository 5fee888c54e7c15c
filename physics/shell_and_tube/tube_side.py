"""Heat transfer and pressure drop inside the tubes of one shell."""

from functools import partial

import numpy as np

from hxlab.core.arrays import Array, Mask
from hxlab.physics.adjustments import Adjustment
from hxlab.physics.correlations.ducts import GNIELINSKI, Duct, DuctFlow, DuctLaws
from hxlab.physics.correlations.friction import LAMINAR_LIMIT, blend
from hxlab.physics.correlations.nusselt import GNIELINSKI_RANGE
from hxlab.physics.shell_and_tube.geometry import TubeField
from hxlab.physics.shell_and_tube.passage import Flow, SideRating

_STEPPED_LAMINAR_LIMIT = 2100.0
KERN_HEADS = 4.0
"""The velocity heads that Kern allows for entering, leaving and turning in each pass."""
# Serth's lighter allowance: the heads in each pass, and those saved in the whole shell.
_LAMINAR_HEADS, _TURBULENT_HEADS, _HEADS_SAVED = 3.25, 2.0, 1.5


def rate_gnielinski(
    tubes: TubeField, flow: Flow, roughness: Array, *, kern_returns: bool = True, early_turbulence: Array | None = None
) -> SideRating:
    """Hausen blended into Gnielinski, with Colebrook's friction and Sieder and Tate's wall correction. No steps."""
    adjustment = Adjustment(early_turbulence=early_turbulence)
    film = DuctFlow(_duct(tubes, roughness), GNIELINSKI, flow.rate, flow.properties, adjustment)
    film = film.corrected_for_wall(np.log(flow.viscosity_ratio))
    reynolds, prandtl = film.reynolds, flow.properties.prandtl
    low, high = GNIELINSKI_RANGE.limits["prandtl"]
    doubt = f"tubes: Prandtl number is outside the range of Gnielinski ({low:g} to {high:g})"
    outside = (reynolds > LAMINAR_LIMIT) & ((prandtl < low) | (prandtl > high))
    if kern_returns:
        return _rating(tubes, film, tubes.passes * KERN_HEADS, {doubt: outside})
    return _rating(
        tubes, film, tubes.passes * blend(reynolds, _LAMINAR_HEADS, _TURBULENT_HEADS) - _HEADS_SAVED, {doubt: outside}
    )


def rate_three_regimes(tubes: TubeField, flow: Flow, heated: Mask) -> SideRating:
    """As in Farzin et al.: Sieder-Tate to Re = 2100, Hausen to 10,000, then Dittus-Boelter; smooth tubes."""
    laws = DuctLaws(partial(_three_regime_nusselt, heated=heated), _three_regime_friction)
    film = DuctFlow(_duct(tubes, np.zeros(1)), laws, flow.rate, flow.properties)
    reynolds, prandtl = film.reynolds, flow.properties.prandtl
    doubts = {
        "tubes: Prandtl number is outside the range of Dittus-Boelter (0.6 to 160)": (
            (reynolds >= 1e4) & ((prandtl < 0.6) | (prandtl > 160))
        ),
        "tubes: the laminar law falls below the fully developed Nusselt number, 3.66": (
            film.coefficient * tubes.inner_diameter / flow.properties.conductivity < 3.66
        ),
    }
    heads = np.where(reynolds <= _STEPPED_LAMINAR_LIMIT, _LAMINAR_HEADS, _TURBULENT_HEADS)
    return _rating(tubes, film, tubes.passes * heads - _HEADS_SAVED, doubts)


def _three_regime_nusselt(film: DuctFlow, *, heated: Mask) -> Array:
    reynolds, prandtl, slenderness = film.reynolds, film.properties.prandtl, film.duct.diameter_over_length
    return np.select(
        [reynolds <= _STEPPED_LAMINAR_LIMIT, reynolds < 1e4],
        [
            1.86 * np.cbrt(reynolds * prandtl * slenderness),
            0.116 * (reynolds ** (2 / 3) - 125) * np.cbrt(prandtl) * (1 + slenderness ** (2 / 3)),
        ],
        np.where(heated, 0.024, 0.023) * reynolds**0.8 * prandtl**0.4,
    )


def _three_regime_friction(film: DuctFlow) -> Array:
    reynolds = film.reynolds
    return np.select(
        [reynolds <= _STEPPED_LAMINAR_LIMIT, reynolds < 3000],
        [64 / reynolds, 4 * 5.36e-6 * reynolds**0.949],
        4 * 0.0791 * reynolds**-0.25,
    )


def _duct(tubes: TubeField, roughness: Array) -> Duct:
    bore = tubes.inner_diameter
    return Duct(
        flow_area=tubes.flow_area,
        hydraulic_diameter=bore,
        diameter_over_length=bore / tubes.length,
        relative_roughness=roughness / bore,
    )


def _rating(tubes: TubeField, film: DuctFlow, heads: Array, doubts: dict[str, Mask]) -> SideRating:
    velocity = film.velocity
    straight, ends = film.pressure_drop(tubes.passes * tubes.length, 0.0), heads * velocity * (0.5 * film.mass_flux)
    drops = {"straight tubes": straight, "ends and returns": ends}
    return SideRating(velocity, film.reynolds, film.coefficient, straight + ends, doubts, drops)
