"""One design's zones, in each of which neither stream changes the phases that it has."""

from typing import NamedTuple

import numpy as np

from hxlab.physics.correlations.boiling import DRY_OUT
from hxlab.physics.two_stream.path import Path
from hxlab.physics.two_stream.profile import Profile

_NAMES = {"hot": ("subcooling", "condensing", "desuperheating"), "cold": ("preheating", "boiling", "superheating")}
_LEAST_SHARE = 1e-6


class Zone(NamedTuple):
    """In SI. The films are means over the zone's area, each on its own surface."""

    name: str
    duty: float
    area: float
    mean_difference: float
    hot_film: float
    cold_film: float


def zones_of(profile: Profile) -> list[Zone]:
    """From the hot inlet on; none if neither stream changes phase."""
    zones, paths = [], (profile.hot, profile.cold)
    for stage in np.flatnonzero(profile.mesh.widths[:, 0] > _LEAST_SHARE).tolist() if profile.mesh.zoned else ():
        names = [_name(path, stage) for path in paths if path.film.stream.changes_phase]
        films = [_mean_film(path, stage) for path in paths]
        figures = (
            profile.duty * profile.mesh.widths[stage],
            profile.stage_areas[stage],
            profile.mean_differences[stage],
        )
        zones.append(Zone(" and ".join(names).capitalize(), *(float(figure[0]) for figure in figures), *films))
    return zones


def _name(path: Path, stage: int) -> str:
    mixture, stream = path.film.state.mixture, path.film.stream
    assert mixture is not None
    if mixture.all_liquid[stage].all() or mixture.all_vapour[stage].all():
        return _NAMES[stream.name][2 * int(mixture.all_vapour[stage].all())]
    drying = stream.name == "cold" and mixture.point.vapour_fraction[stage].mean() > DRY_OUT
    return "drying out" if drying and not path.film.passage.is_pool else _NAMES[stream.name][1]


def _mean_film(path: Path, stage: int) -> float:
    assert path.lengths is not None
    lengths = path.lengths[stage]
    return float((lengths * np.broadcast_to(path.film.coefficient, path.lengths.shape)[stage]).sum() / lengths.sum())
