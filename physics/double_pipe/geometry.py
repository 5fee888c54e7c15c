"""Hairpins, and the passage that each stream takes through them."""

import math

import numpy as np

from hxlab.core.arrays import Array, Mask
from hxlab.core.batch import Batch, Evaluation
from hxlab.physics.correlations.ducts import Duct
from hxlab.physics.correlations.friction import annulus_laminar_factor
from hxlab.physics.correlations.nusselt import annulus_turbulent_factor
from hxlab.physics.thermal import wall_resistance


class Hairpins:
    """The metal of each row: `branches` side by side, each of `hairpins` in series."""

    def __init__(self, batch: Batch, *, developing: bool) -> None:
        self._batch, self._developing = batch, developing
        self._inner, self._pipe = batch["tube_inner_diameter"], batch["pipe_inner_diameter"]
        self._outer = self._inner + 2 * batch["tube_wall"]
        self.path_length = 2 * batch["leg_length"] * batch["hairpins"]
        self.total_length = self.path_length * batch["branches"]
        self.area = math.pi * self._outer * self.total_length
        self.bend_heads = (2 * batch["hairpins"] - 1) * batch["bend_loss"]
        self.wall_resistance = wall_resistance(self._inner, self._outer, batch["wall_conductivity"])
        self._ratio, one = self._outer / self._pipe, np.ones(1)
        factors = annulus_laminar_factor(self._ratio), annulus_turbulent_factor(self._ratio)
        self._tube: tuple[Array, ...] = (self._inner, self._inner, self._outer / self._inner, one, one)
        self._annulus: tuple[Array, ...] = (self._pipe - self._outer, self._pipe + self._outer, one, *factors)
        hot_in_tube = batch.matches("hot_side", "tube")
        self.hot, self.cold = self._duct(hot_in_tube), self._duct(~hot_in_tube)

    def price(self) -> Array:
        """The purchase cost of the hairpins."""
        batch = self._batch
        pipe_area = math.pi * self._pipe * self.total_length
        fittings = batch["economics.hairpin_price"] * batch["hairpins"] * batch["branches"]
        return fittings + batch["economics.tube_price"] * self.area + batch["economics.pipe_price"] * pipe_area

    def _duct(self, in_tube: Mask) -> Duct:
        """The tube on some rows and the annulus on the others."""
        values = self._tube if in_tube.all() else self._annulus
        if in_tube.any() and not in_tube.all():
            # Weights of 0 and 1 choose exactly, and several times faster than np.where does on shuffled rows.
            tube, annulus = in_tube.astype(np.float64), (~in_tube).astype(np.float64)
            values = tuple(tube * own + annulus * other for own, other in zip(self._tube, self._annulus, strict=True))
        diameter, perimeter_over_pi, area_ratio, friction_factor, nusselt_factor = values
        return Duct(
            in_tube=in_tube,
            flow_area=(math.pi / 4 * self._batch["branches"]) * diameter * perimeter_over_pi,
            hydraulic_diameter=diameter,
            diameter_ratio=self._ratio,
            area_ratio=area_ratio,
            relative_roughness=self._batch["roughness"] / diameter,
            diameter_over_length=diameter / self._batch["leg_length"] if self._developing else np.zeros(1),
            laminar_friction_factor=friction_factor,
            turbulent_nusselt_factor=nusselt_factor,
        )


def rule_out_geometry(batch: Batch, result: Evaluation) -> None:
    """Fail the rows in which a stream has no room to flow."""
    gap = batch["pipe_inner_diameter"] - batch["tube_inner_diameter"] - 2 * batch["tube_wall"]
    reason = (
        "pipe_inner_diameter must exceed tube_inner_diameter plus twice tube_wall, or the tube does not fit. "
        "Widen the pipe or narrow the tube"
    )
    result.fail(gap <= 1e-9, reason)
    reason = 'roughness must be under half of the tube\'s bore and of the annular gap. Give its unit, as in "0.045 mm"'
    result.fail(2 * batch["roughness"] >= np.minimum(batch["tube_inner_diameter"], gap / 2), reason)
