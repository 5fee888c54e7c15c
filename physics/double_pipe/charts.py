"""One design's temperatures along its length."""

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.charts import Axis, Chart, Series
from hxlab.physics.double_pipe.rating import SolvedCircuit

_LEAST_POINTS = 80


def _temperatures_along(rating: SolvedCircuit) -> dict[str, Array]:
    """`position` from the hot inlet along one branch, and the `hot`, `wall` and `cold` temperatures there."""
    profile, hairpins = rating.profile, rating.circuit.hairpins
    segments = len(profile.hot) - 1
    shares = np.broadcast_to(rating.shares, (segments, 1))
    steps = np.linspace(0, 1, 1 + max(_LEAST_POINTS // segments, 1))[1:]
    # Within a segment the difference between the streams changes exponentially with length.
    decay = -np.diff(profile.hot - profile.cold, axis=0) * shares * hairpins.area * segments
    decay = decay / (profile.resistance * profile.duty)
    rate = np.maximum(np.abs(decay), 1e-12)
    heat = np.where(decay > 0, np.expm1(-rate * steps), np.expm1(-rate) - np.expm1(-rate * (1 - steps))) / np.expm1(
        -rate
    )

    def along(nodes: Array, progress: Array) -> Array:
        return np.append(nodes[0], nodes[:-1] + np.diff(nodes, axis=0) * progress)

    ends = np.vstack([[0.0], np.cumsum(shares, axis=0)])
    position, hot, cold = along(ends, steps), along(profile.hot, heat), along(profile.cold, heat)
    middles = (ends[:-1, 0] + ends[1:, 0]) / 2
    wall_share = np.interp(position, middles, np.broadcast_to(rating.wall_share(), (segments, 1))[:, 0])
    return {
        "position": position * hairpins.path_length,
        "hot": hot,
        "wall": hot - wall_share * (hot - cold),
        "cold": cold,
    }


def temperature_chart(rating: SolvedCircuit) -> Chart:
    """The temperature profile, for a datasheet."""
    temperatures = _temperatures_along(rating)
    position = temperatures["position"]
    series = [
        Series("Hot stream", position, temperatures["hot"], colour=1),
        Series("Tube wall", position, temperatures["wall"], "dashed", colour=-1),
        Series("Cold stream", position, temperatures["cold"], colour=0),
    ]
    return Chart("Temperature profile", Axis("Distance from the hot inlet", "m"), Axis("Temperature", "K"), series)
