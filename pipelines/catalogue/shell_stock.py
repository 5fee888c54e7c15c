"""The catalogue's shell-and-tube units."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, ClassVar

import numpy as np

from hxlab.core.arrays import Array, Value
from hxlab.core.batch import Batch
from hxlab.core.units import to_si
from hxlab.physics.bounds import Bounds
from hxlab.physics.optional import changed, given_or
from hxlab.physics.shell_and_tube.bounds import ShellBounds
from hxlab.physics.shell_and_tube.hardware import nozzle_bore, read_shell
from hxlab.physics.shell_and_tube.passage import NOZZLE_MOMENTUM_LIMIT
from hxlab.physics.standards import pipes
from hxlab.physics.standards.materials import UNSPECIFIED
from hxlab.physics.standards.series import SERIES
from hxlab.physics.standards.tubes import INCH
from hxlab.pipelines.catalogue.families import Family
from hxlab.pipelines.catalogue.stock import Stage, Stock, size_text

TEMA_TYPES = {"fixed": "BEM", "u-tube": "BEU", "floating": "AES"}
_NOZZLE_SIZES = np.array([0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 8, 10, 12, 14, 16, 18, 20, 24, 32]) * INCH
_FAST_NOZZLE_MOMENTUM = 4500.0
"""In Pa: for the tube side, and for a vapour, whose inlet has an impingement plate in any case."""
_NOZZLES_SHARE_OF_DROP = 0.3
_END_SPACE_IN_NOZZLES = 1.25
_FLOATING_HEAD_STRIPS = 0.1
_LEAST_FILL = 0.6


class ShellStock(Stock):
    """Every shell, tube, layout, pass count, head, length and baffle of a series."""

    kind = "shell-and-tube"
    outside = "shell"
    identity = ("shells", "parallel_shells", "shell_bore", "tube_outer_diameter", "tube_length", "tube_passes")
    limited_as: ClassVar[Mapping[str, str]] = {
        "tube_count": "tubes",
        "baffle_count": "baffles",
        "tube_nozzle_diameter": "tube_nozzle_bore",
        "shell_nozzle_diameter": "shell_nozzle_bore",
    }
    defaults: ClassVar[Mapping[str, Mapping[str, Value]]] = {
        # The cost law knows only area, and would otherwise give away floating heads and wider shells.
        "economics": {"floating_premium": 0.2, "spacing_premium": 0.3}
    }

    def choices(self) -> dict[str, Sequence[Value]]:
        spacings = {"baffle_spacing": self.series.baffle_spacings} if self.lacks("baffle_count") else {}
        return {
            "hot_side": ("shell", "tube"),
            "head": tuple(TEMA_TYPES),
            "shells": (1, 2, 3, 4),
            "parallel_shells": (1, 2, 3, 4),
            "shell_diameter": self.series.shells,
            "tube_outer_diameter": tuple(self.series.tubes),
            "tube_length": self.series.tube_lengths,
            "tube_passes": (1, 2, 4, 6, 8),
            "tube_layout": (30, 45, 90),
            "pitch_ratio": (1.25, 1.333),
            **spacings,
            "baffle_cut": (0.25,) if self.given.get("shell_method") == "kern" else (0.2, 0.25, 0.3, 0.35),
        }

    def stages(self, family: Family) -> Sequence[Stage]:
        process, in_tubes = family.process, family.fixed["hot_side"] == "tube"
        short = any(limit.name == "area_margin" and limit.sign < 0 and limit.value < 0 for limit in family.limits)
        bounds = ShellBounds(family.model, process, process.duty * (not short), hot_in_tubes=in_tubes)
        of_bundle = bounds.of_bundle if self.lacks("tube_count") else partial(self._well_filled, bounds)
        return (
            Stage((), _any_bundle, partial(self._tubes, family)),
            Stage(("shells", "parallel_shells"), of_bundle, partial(self._nozzles, family)),
            Stage((), partial(_at_any_length, family, bounds)),
            Stage(("tube_length",), bounds.of_length),
            Stage(("baffle_spacing", "baffle_count", "end_spacing"), bounds.of_spacing, self._end_spaces, lazy=True),
            Stage(("baffle_cut",), bounds.of_whole, lazy=True),
        )

    def describe(self, values: Mapping[str, Any], written: Mapping[str, Any]) -> str:
        shell, length, tube = (
            size_text(written.get(name), values[name])
            for name in ("shell_diameter", "tube_length", "tube_outer_diameter")
        )
        passes, series, parallel = (int(values[name]) for name in ("tube_passes", "shells", "parallel_shells"))
        words = [
            f"{TEMA_TYPES[values['head']]} {shell} × {length}",
            f"{values['tubes']:.0f} tubes of {tube} at {values['tube_layout']:.0f}°",
        ]
        words.append("1 pass" if passes == 1 else f"{passes} passes")
        words += [f"{count} in {way}" for count, way in ((series, "series"), (parallel, "parallel")) if count > 1]
        return ", ".join([*words, f"hot in {'tubes' if values['hot_side'] == 'tube' else 'shell'}"])

    def write(self, name: str, value: float) -> Value | None:
        if name.endswith("nominal_diameter"):
            return self.series.pipes[round(value / INCH, 3)]
        if name in ("end_spacing", "tube_wall"):
            in_inches = self.series is SERIES["inch"]
            return f"{value / INCH:.12g} in" if in_inches else f"{value * 1000:.12g} mm"
        return None if name == "tube_count" else int(value) if name == "tube_gauge" else value

    def _well_filled(self, bounds: ShellBounds, batch: Batch) -> Bounds:
        """For a given tube count. The cost law would not mind a shell that is mostly empty."""
        found = bounds.of_given_bundle(batch)
        if not self.lacks("shell_diameter"):
            return found
        capacity = read_shell(changed(batch, {"tube_count": np.full(1, np.nan)}), fitted=False).tubes.count
        return Bounds(found.possible & (batch["tube_count"] >= _LEAST_FILL * capacity), found.ranges)

    def _tubes(self, family: Family, batch: Batch) -> dict[str, Array]:
        derived = {}
        if self.lacks("tube_wall", "tube_gauge"):
            sizes = np.array([to_si(size, "m") for size in self.series.tubes])
            steel = family.fixed.get("tube_material", UNSPECIFIED) in (UNSPECIFIED, "carbon-steel")
            walls = np.array(list(self.series.tubes.values()))[:, 0 if steel else 1]
            derived[self.series.wall_key] = walls[np.abs(batch["tube_outer_diameter"][:, None] - sizes).argmin(axis=1)]
        if self.lacks("tube_count"):
            derived["tube_count"] = read_shell(batch, fitted=False).tubes.count
        if self.lacks("sealing_strips") and batch.matches("head", "floating").all():
            derived["sealing_strips"] = np.array([_FLOATING_HEAD_STRIPS])
        return derived

    def _nozzles(self, family: Family, batch: Batch) -> dict[str, Array]:
        return {
            f"{side}_nozzle_nominal_diameter": _nozzle(family, batch, side)
            for side in ("tube", "shell")
            if self.lacks(f"{side}_nozzle_diameter", f"{side}_nozzle_nominal_diameter")
        }

    def _end_spaces(self, batch: Batch) -> dict[str, Array]:
        """As many baffles as leave each end a full space, and room for its nozzle."""
        if not self.lacks("end_spacing", "baffle_count"):
            return {}
        length, spacing = batch["tube_length"], batch["baffle_spacing"]
        least = np.maximum(spacing, _END_SPACE_IN_NOZZLES * given_or(nozzle_bore(batch, "shell"), 0.0))
        central_spaces = np.floor((length - 2 * least) / spacing + 1e-9)
        return {"end_spacing": (length - central_spaces * spacing) / 2}


def _any_bundle(batch: Batch) -> Bounds:
    """Tubes are counted once for a bundle, before it is combined with every number of shells."""
    return Bounds(np.ones(1, dtype=bool), {})


def _at_any_length(family: Family, bounds: ShellBounds, batch: Batch) -> Bounds:
    """One rating of a bundle often rules out all of its lengths."""
    lengths = family.axes.get("tube_length", batch["tube_length"])
    margins = [limit.value for limit in family.limits if (limit.name, limit.sign) == ("area_margin", -1)]
    shortest = changed(batch, {"tube_length": np.min(lengths, keepdims=True)})
    return bounds.of_any_length(shortest, longest=float(np.max(lengths)), least_margin=max(margins, default=-1.0))


def _nozzle(family: Family, batch: Batch, side: str) -> Array:
    """The smallest standard nozzle that is slow enough, and leaves most of the allowed drop to the bundle."""
    process = family.process
    holds_hot = batch.matches("hot_side", side).all()
    stream, outlet = (process.hot, process.hot_outlet) if holds_hot else (process.cold, process.cold_outlet)
    density = np.minimum(stream.properties(stream.inlet).density, stream.properties(outlet).density)
    names = (f"pressure_drop_{side}", f"pressure_drop_{stream.name}")
    allowed = min((limit.value for limit in family.limits if limit.name in names and limit.sign > 0), default=np.inf)
    usual = _FAST_NOZZLE_MOMENTUM if side == "tube" or stream.condenses else NOZZLE_MOMENTUM_LIMIT
    momentum = np.minimum(usual, _NOZZLES_SHARE_OF_DROP * max(allowed, 1e-9) / (0.75 * batch["shells"]))
    bore = np.sqrt(4 * stream.flow / (batch["parallel_shells"] * np.pi * np.sqrt(momentum * density)))
    least = max(
        (limit.value for limit in family.limits if (limit.name, limit.sign) == (f"{side}_nozzle_bore", -1)), default=0
    )
    place = np.searchsorted(pipes.bore(_NOZZLE_SIZES), np.maximum(bore, least))
    return np.asarray(_NOZZLE_SIZES[np.minimum(place, len(_NOZZLE_SIZES) - 1)])
