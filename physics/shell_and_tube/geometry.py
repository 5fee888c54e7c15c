"""The hardware of one shell, and the rules that derive the dimensions that a user leaves out."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hxlab.core.arrays import Array, Indices, Mask

LAYOUTS = (30, 45, 60, 90)
PASS_LANE = 0.016
"""The width, in metres, that a pass partition takes from the tube field."""

_HALF_ROOT_3, _HALF_ROOT_2 = np.sqrt(3) / 2, np.sqrt(2) / 2
# By layout, in pitches: the tubesheet area of one tube, the spacing of gaps across the flow, and of rows along it.
_CELL = np.array([_HALF_ROOT_3, 1.0, _HALF_ROOT_3, 1.0])
_GAP_SPACING = np.array([1.0, _HALF_ROOT_2, _HALF_ROOT_3, 1.0])
_ROW_SPACING = np.array([_HALF_ROOT_3, _HALF_ROOT_2, 0.5, 1.0])


def given_or(given: Array, derived: Array | float) -> Array:
    """An optional input where the user gave it, and the derived value elsewhere."""
    return np.where(np.isnan(given), derived, given)


@dataclass(frozen=True)
class TubeField:
    """The tubes of one shell and their pattern. `layout` is an angle in `LAYOUTS`."""

    outer_diameter: Array
    inner_diameter: Array
    length: Array
    count: Array
    passes: Array
    layout: Array
    pitch: Array

    @cached_property
    def layout_index(self) -> Indices:
        """Each layout's position in `LAYOUTS`."""
        return np.minimum(np.searchsorted(LAYOUTS, self.layout), len(LAYOUTS) - 1)

    @property
    def cell_area(self) -> Array:
        """The tubesheet area that one tube takes."""
        return _CELL[self.layout_index] * self.pitch**2

    @property
    def gap_spacing(self) -> Array:
        """The width of bundle, across the flow, that holds one gap between tubes."""
        return _GAP_SPACING[self.layout_index] * self.pitch

    @property
    def row_spacing(self) -> Array:
        """The distance between rows of tubes, along the flow."""
        return _ROW_SPACING[self.layout_index] * self.pitch

    @property
    def area(self) -> Array:
        """The outside area of the tubes."""
        return self.count * np.pi * self.outer_diameter * self.length

    @property
    def packed_diameter(self) -> Array:
        """The circle that just holds the tubes, with a lane for every two passes."""
        lanes = np.floor(self.passes / 2) * PASS_LANE
        # The circle through the outer tubes' centres holds every cell and every lane: a quadratic.
        centres = (lanes + np.sqrt(lanes**2 + np.pi * self.count * self.cell_area)) * 2 / np.pi
        return np.asarray(centres + self.outer_diameter)


@dataclass(frozen=True)
class Shell:
    """One shell with its bundle. The two clearances are on the diameter; `cut` is a share of `diameter`."""

    tubes: TubeField
    diameter: Array
    bundle_diameter: Array
    spacing: Array
    end_spacing: Array
    baffles: Array
    cut: Array
    u_tube: Mask
    floating: Mask
    hole_clearance: Array
    baffle_clearance: Array
    sealing_strips: Array

    @cached_property
    def crossflow_area(self) -> Array:
        """The free area across the middle of the shell, between two baffles."""
        tubes = self.tubes
        gaps = (self.bundle_diameter - tubes.outer_diameter) / tubes.gap_spacing
        return self.spacing * (self.diameter - self.bundle_diameter + gaps * (tubes.pitch - tubes.outer_diameter))

    def end_zone_factor(self, exponent: Array) -> Array:
        """Js: the mean film coefficient over that of the central spaces, if it varies as spacing^(exponent - 1)."""
        stretch = self.end_spacing / self.spacing
        return (self.baffles - 1 + 2 * stretch**exponent) / (self.baffles - 1 + 2 * stretch)


def baffle_count(length: Array, spacing: Array, end_spacing: Array) -> Array:
    """The number of baffles that comes nearest to filling the tube length."""
    return np.floor((length - 2 * end_spacing) / spacing + 1.5)


def standard_clearance(diameter: Array, floating: Mask) -> Array:
    """Shell diameter less bundle diameter. A split-ring floating head needs room for its flange."""
    return np.where(floating, 0.0446 + 0.027 * diameter, 0.0133 + 0.0048 * diameter)


def fitted_shell_diameter(tubes: TubeField, u_tube: Mask, floating: Mask) -> Array:
    """The simplified method's shell: the tubes' cells, enlarged by factors for the passes and the head."""
    pass_factor = np.where(tubes.passes == 1, 1.08, np.where(tubes.passes == 2, 1.11, 1.18))
    head_factor = np.where(u_tube, 1.05, np.where(floating, 1.15, 1.0))
    return np.sqrt(4 / np.pi * tubes.count * tubes.cell_area * pass_factor * head_factor)
