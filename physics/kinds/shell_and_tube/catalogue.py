"""The catalogue's shell-and-tube units."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, ClassVar

import numpy as np

from hxlab.core.arrays import Array, Value
from hxlab.core.batch import Batch
from hxlab.core.units import to_si
from hxlab.physics.kinds.shell_and_tube.bounds import ShellBounds
from hxlab.physics.kinds.shell_and_tube.passage import NOZZLE_MOMENTUM_LIMIT
from hxlab.physics.kinds.shell_and_tube.reading import nozzle_bore, read_shell
from hxlab.physics.optional import changed, given_or
from hxlab.physics.standards import pipes
from hxlab.physics.standards.materials import UNSPECIFIED
from hxlab.physics.standards.series import SERIES
from hxlab.physics.standards.tubes import INCH
from hxlab.physics.two_stream.bounds import Bounds, Known
from hxlab.physics.two_stream.catalogue import Branching, Service, Stock, size_text, tube_side_last

TEMA_TYPES = {"fixed": "BEM", "u-tube": "BEU", "floating": "AES"}
_KETTLE_TYPES = {"fixed": "BKM", "u-tube": "BKU", "floating": "AKT"}
_NOZZLE_SIZES = np.array([0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 8, 10, 12, 14, 16, 18, 20, 24, 32]) * INCH
_FAST_NOZZLE_MOMENTUM = 4500.0
"""In Pa: for the tube side, and for a vapour, whose inlet has an impingement plate in any case."""
_NOZZLES_SHARE_OF_DROP = 0.3
_END_SPACE_IN_NOZZLES = 1.25
_FLOATING_HEAD_STRIPS = 0.1
_LEAST_FILL = 0.6
_SHEET = {
    "size": ("shells", "parallel_shells", "area", "area_per_shell"),
    "construction": (
        *("head", "tube_passes", "shell_bore", "bundle_diameter", "shell_nozzle_nominal_diameter", "shell_nozzle_bore"),
        *("tube_nozzle_nominal_diameter", "tube_nozzle_bore", "tubes", "tube_outer_diameter", "tube_gauge"),
        *("tube_wall", "tube_bore", "tube_length", "tube_pitch", "tube_layout", "tube_material", "baffles"),
        *("baffle_cut", "central_spacing", "inlet_spacing", "sealing_strips", "nozzle_momentum"),
    ),
    "checks": ("natural_frequency", "fluid_elastic_ratio", "vortex_ratio", "span_ratio", "expansion_difference"),
}
_NOT_IN_A_KETTLE = ("baffle_cut", "inlet_spacing", "sealing_strips", "nozzle_momentum")
_KETTLE_CHECKS = ("critical_flux_ratio", "span_ratio", "expansion_difference")


class ShellStock(Stock):
    """Every shell, tube, layout, pass count, head, length and baffle of a series."""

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

    synonyms: ClassVar[Mapping[str, Mapping[str, str]]] = {"hot_side": {"annulus": "shell"}}

    @property
    def identity(self) -> Sequence[str]:
        return (
            "hot_side",
            "shells",
            "parallel_shells",
            "shell_bore",
            "tube_outer_diameter",
            "tube_length",
            "tube_passes",
        )

    def choices(self) -> dict[str, Sequence[Value]]:
        choices = self._choices_of_any_shell()
        if self.given.get("shell_type") == "kettle":
            # Square lanes let the vapour out of the bundle.
            return choices | {
                "hot_side": ("tube",),
                "shells": (1,),
                "tube_layout": (45, 90),
                "pitch_ratio": (1.333, 1.5),
            }
        spacings = {"baffle_spacing": self.series.baffle_spacings} if self.lacks("baffle_count") else {}
        cuts = (0.25,) if self.given.get("shell_method") == "kern" else (0.2, 0.25, 0.3, 0.35)
        return {**choices, **spacings, "baffle_cut": cuts}

    def _choices_of_any_shell(self) -> dict[str, Sequence[Value]]:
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
        }

    def branchings(self, service: Service) -> Sequence[Branching]:
        bounds = ShellBounds(service)
        of_bundle = bounds.of_bundle if self.lacks("tube_count") else partial(self._well_filled, bounds)
        return (
            Branching((), _any_bundle, partial(self._tubes, service)),
            Branching(("shells", "parallel_shells"), of_bundle, partial(self._nozzles, service)),
            Branching((), partial(_at_any_length, service, bounds)),
            Branching(("tube_length",), bounds.of_length),
            Branching(
                ("baffle_spacing", "baffle_count", "end_spacing"), bounds.of_spacing, self._end_spaces, lazy=True
            ),
            Branching(("baffle_cut",), bounds.of_whole, lazy=True),
        )

    def describe(self, values: Mapping[str, Any], written: Mapping[str, Any]) -> str:
        shell, length, tube = (
            size_text(written.get(name), values[name])
            for name in ("shell_diameter", "tube_length", "tube_outer_diameter")
        )
        passes, series, parallel = (int(values[name]) for name in ("tube_passes", "shells", "parallel_shells"))
        words = [
            f"{_tema_type(values)} {shell} × {length}",
            f"{values['tubes']:.0f} tubes of {tube} at {values['tube_layout']:.0f}°",
        ]
        words.append("1 pass" if passes == 1 else f"{passes} passes")
        words += [f"{count} in {way}" for count, way in ((series, "series"), (parallel, "parallel")) if count > 1]
        return ", ".join([*words, f"hot in {'tubes' if values['hot_side'] == 'tube' else 'shell'}"])

    def type_name(self, values: Mapping[str, Any]) -> str:
        return f"{_tema_type(values)}, horizontal"

    def sheet(self) -> Mapping[str, Sequence[str]]:
        if self.given.get("shell_type") != "kettle":
            return _SHEET
        built = [name for name in _SHEET["construction"] if name not in _NOT_IN_A_KETTLE]
        return {**_SHEET, "construction": ("kettle_bore", *built), "checks": _KETTLE_CHECKS}

    def sheet_sides(self, service: Service) -> tuple[str, str]:
        return tube_side_last(service)

    def remarks(self, service: Service) -> Sequence[str]:
        if service.process.hot.changes_phase and service.passages["hot"] == "shell":
            return ["A saturated vapour needs an impingement plate at its inlet, and the shell needs a vent."]
        return []

    def write(self, name: str, value: float) -> Value | None:
        if name.endswith("nominal_diameter"):
            return self.series.pipes[round(value / INCH, 3)]
        if name in ("end_spacing", "tube_wall"):
            in_inches = self.series is SERIES["inch"]
            return f"{value / INCH:.12g} in" if in_inches else f"{value * 1000:.12g} mm"
        return None if name == "tube_count" else int(value) if name == "tube_gauge" else value

    def _well_filled(self, bounds: ShellBounds, batch: Batch, known: Known) -> Bounds:
        """For a given tube count. The cost law would not mind a shell that is mostly empty."""
        found = bounds.of_given_bundle(batch, known)
        if not self.lacks("shell_diameter"):
            return found
        capacity = read_shell(changed(batch, {"tube_count": np.full(1, np.nan)}), fitted=False).tubes.count
        return Bounds(found.possible & (batch["tube_count"] >= _LEAST_FILL * capacity), found.ranges)

    def _tubes(self, service: Service, batch: Batch) -> dict[str, Array]:
        derived = {}
        if self.lacks("tube_wall", "tube_gauge"):
            sizes = np.array([to_si(size, "m") for size in self.series.tubes])
            steel = service.fixed.get("tube_material", UNSPECIFIED) in (UNSPECIFIED, "carbon-steel")
            walls = np.array(list(self.series.tubes.values()))[:, 0 if steel else 1]
            derived[self.series.wall_key] = walls[np.abs(batch["tube_outer_diameter"][:, None] - sizes).argmin(axis=1)]
        if self.lacks("tube_count"):
            derived["tube_count"] = read_shell(batch, fitted=False).tubes.count
        if self.lacks("sealing_strips") and batch.matches("head", "floating").all():
            derived["sealing_strips"] = np.array([_FLOATING_HEAD_STRIPS])
        return derived

    def _nozzles(self, service: Service, batch: Batch) -> dict[str, Array]:
        return {
            f"{side}_nozzle_nominal_diameter": _nozzle(service, batch, side)
            for side in ("tube", "shell")
            if self.lacks(f"{side}_nozzle_diameter", f"{side}_nozzle_nominal_diameter")
        }

    def _end_spaces(self, batch: Batch) -> dict[str, Array]:
        """As many baffles as leave each end a full space, and room for its nozzle."""
        if not self.lacks("end_spacing", "baffle_count") or np.isnan(batch["baffle_spacing"]).all():
            return {}
        length, spacing = batch["tube_length"], batch["baffle_spacing"]
        least = np.maximum(spacing, _END_SPACE_IN_NOZZLES * given_or(nozzle_bore(batch, "shell"), 0.0))
        central_spaces = np.floor((length - 2 * least) / spacing + 1e-9)
        return {"end_spacing": (length - central_spaces * spacing) / 2}


def _tema_type(values: Mapping[str, Any]) -> str:
    return (_KETTLE_TYPES if values["shell_type"] == "kettle" else TEMA_TYPES)[values["head"]]


def _any_bundle(batch: Batch, known: Known) -> Bounds:
    """Tubes are counted once for a bundle, before it is combined with every number of shells."""
    return Bounds(np.ones(1, dtype=bool), {})


def _at_any_length(service: Service, bounds: ShellBounds, batch: Batch, known: Known) -> Bounds:
    """One rating of a bundle often rules out all of its lengths."""
    lengths = service.axes.get("tube_length", batch["tube_length"])
    shortest = changed(batch, {"tube_length": np.min(lengths, keepdims=True)})
    return bounds.of_any_length(shortest, longest=float(np.max(lengths)), least_margin=service.least_margin)


def _nozzle(service: Service, batch: Batch, side: str) -> Array:
    """The smallest standard nozzle that is slow enough, and leaves most of the allowed drop to the bundle."""
    process = service.process
    holds_hot = batch.matches("hot_side", side).all()
    stream = process.hot if holds_hot else process.cold
    ends = stream.state_after(np.array([[0.0], [1.0]]) * process.duty / stream.flow)
    density, allowed = ends.properties.density.min(), service.allowed_drop(stream)
    usual = _FAST_NOZZLE_MOMENTUM if side == "tube" or stream.changes_phase else NOZZLE_MOMENTUM_LIMIT
    momentum = np.minimum(usual, _NOZZLES_SHARE_OF_DROP * max(allowed, 1e-9) / (0.75 * batch["shells"]))
    bore = np.sqrt(4 * stream.flow / (batch["parallel_shells"] * np.pi * np.sqrt(momentum * density)))
    least = max(
        (limit.value for limit in service.limits if (limit.name, limit.sign) == (f"{side}_nozzle_bore", -1)), default=0
    )
    place = np.searchsorted(pipes.bore(_NOZZLE_SIZES), np.maximum(bore, least))
    return np.asarray(_NOZZLE_SIZES[np.minimum(place, len(_NOZZLE_SIZES) - 1)])
