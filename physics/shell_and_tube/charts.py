"""A drawing of the tubesheet, to scale."""

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.charts import Axis, Chart, Series
from hxlab.physics.shell_and_tube.geometry import PASS_LANE, Shell, TubeField

_MOST_OUTLINED = 4000
_MOST_DRAWN = 50_000


def tube_centres(tubes: TubeField) -> tuple[Array, Array]:
    """Where the tubes of one design lie: the sites nearest the axis, with lanes between the passes. Flow is along y."""
    count, passes = int(tubes.count[0]), int(tubes.passes[0])
    row_step = float(tubes.row_spacing[0])
    column_step = float(tubes.cell_area[0]) / row_step
    reach = float(tubes.packed_diameter[0]) / 2
    across, along = int(reach / column_step) + 2, int(reach / row_step) + 2
    column, row = np.mgrid[-across:across, -along:along].reshape(2, -1)
    x = (column + 0.5 + 0.5 * (row % 2) * (tubes.layout[0] != 90)) * column_step
    y = (row + 0.5) * row_step
    if passes > 1:
        # Two passes lie one above the other; more lie in bands of two, side by side.
        bands = max(passes // 2, 2)
        inner = y[np.argsort(np.hypot(x, y), kind="stable")[:count]]
        edges = np.trunc(np.quantile(inner, np.arange(1, bands) / bands) / row_step) * row_step
        y = y + (np.searchsorted(edges, y) - (bands - 1) / 2) * PASS_LANE
        x = x + (passes > 2) * np.where(x > 0, 0.5, -0.5) * PASS_LANE
    nearest = np.argsort(np.hypot(x, y), kind="stable")[:count]
    return x[nearest], y[nearest]


def layout_charts(shell: Shell) -> list[Chart]:
    """The cross-section of one design; nothing if it has too many tubes to draw."""
    tubes = shell.tubes
    count, outer = int(tubes.count[0]), float(tubes.outer_diameter[0])
    if count > _MOST_DRAWN:
        return []
    x, y = tube_centres(tubes)
    radius, turn = float(shell.diameter[0]) / 2, np.linspace(0, 2 * np.pi, 121)
    limit = float(shell.bundle_diameter[0]) / 2
    tip = radius * (1 - 2 * float(shell.cut[0]))
    chord = np.sqrt(radius**2 - tip**2)
    series = [
        Series("Tubes", x, y, "circles" if count <= _MOST_OUTLINED else "markers", diameter=outer, colour=0),
        Series("Shell", radius * np.cos(turn), radius * np.sin(turn), colour=6),
        Series("Outer tube limit", limit * np.cos(turn), limit * np.sin(turn), "dashed", colour=-1),
        Series("Baffle tips", [-chord, chord, np.nan, -chord, chord], [tip, tip, np.nan, -tip, -tip], colour=1),
    ]
    passes = int(tubes.passes[0])
    caption = (
        f"{count:,} tubes in {passes} {'pass' if passes == 1 else 'passes'}, on a {tubes.layout[0]:.0f}° layout, "
        "to scale. The shell-side stream crosses from top to bottom. Tie rods and nozzle clearances are not shown."
    )
    return [Chart("Tube layout", Axis("x", "m"), Axis("y", "m"), series, caption=caption, equal_axes=True, height=480)]
