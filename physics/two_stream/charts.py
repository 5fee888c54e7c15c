"""One design's temperatures and overall coefficient along its length."""

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.charts import Axis, Chart, Series
from hxlab.physics.two_stream.mesh import LEAST_DIFFERENCE, integrate_steps, steps_of
from hxlab.physics.two_stream.path import Path
from hxlab.physics.two_stream.performance import Performance

_LEAST_POINTS = 80
_MIXED = (
    "Each stream is drawn along its own way, with the hot one entering on the left. In a shell with several tube "
    "passes it meets the other at that one's mean temperature, so the curves do not face each other point by point."
)


class _Course:
    """Places along one stream's path, and any of its values there."""

    def __init__(self, performance: Performance, path: Path) -> None:
        profile, self._path = performance.profile, path
        difference = path.difference if path.area is not None else np.maximum(profile.gaps, LEAST_DIFFERENCE)
        reciprocal, centre = integrate_steps(difference)
        start, end = steps_of(path.resistance)
        lengths = reciprocal * (start + centre * (end - start))
        # Zones take the area that they need, and other stages are equally long.
        shares = profile.stage_areas / profile.needed_area if profile.mesh.zoned else 1 / profile.mesh.stages
        lengths = (lengths / lengths.sum(axis=1, keepdims=True) * np.reshape(shares, (-1, 1, 1))).ravel()
        used = float(profile.needed_area[0] / performance.hardware.area[0])
        if used < 0.99 and not profile.mesh.mixed and np.isinf(profile.exchange.hot.most_heat[0]):
            # Area that the duty cannot use lies at the pinch.
            lengths = lengths * used
            lengths[reciprocal.argmax()] += 1 - used
        # Within a step the difference changes exponentially with length.
        growth = np.log(difference[:, 1:] / difference[:, :-1]).reshape(-1, 1) + 1e-12
        along = np.linspace(0, 1, 1 + max(_LEAST_POINTS // len(lengths), 1))[1:]
        self._shares = np.expm1(growth * along) / np.expm1(growth)
        starts = np.cumsum(lengths) - lengths
        self.position = np.append(0, starts[:, None] + lengths[:, None] * along) * performance.hardware.length

    def of(self, values: Array) -> Array:
        nodes = np.broadcast_to(values, self._path.temperature.shape)
        start, end = nodes[:, :-1].reshape(-1, 1), nodes[:, 1:].reshape(-1, 1)
        return np.append(start[0], start + (end - start) * self._shares)


def profile_charts(performance: Performance) -> list[Chart]:
    """The temperatures, then the overall coefficient."""
    hot, cold = performance.paths
    mixed, distance = performance.profile.mesh.mixed, Axis("Distance from the hot inlet", "m")
    hot_course, cold_course = _Course(performance, hot), _Course(performance, cold)
    metal = hot.temperature - performance.metal_share * (hot.difference if mixed else performance.profile.gaps)
    temperatures = [
        Series("Hot stream", hot_course.position, hot_course.of(hot.temperature), colour=1),
        Series("Wall", hot_course.position, hot_course.of(metal), "dashed", colour=-1),
        Series("Cold stream", cold_course.position, cold_course.of(cold.temperature), colour=0),
    ]
    coefficients = [Series("Along the hot stream", hot_course.position, hot_course.of(1 / hot.resistance), colour=1)]
    if mixed:
        along_cold = cold_course.of(1 / cold.resistance)
        coefficients.append(Series("Along the cold stream", cold_course.position, along_cold, colour=0))
    caption = _MIXED if mixed else ""
    return [
        Chart("Temperature profile", distance, Axis("Temperature", "K"), temperatures, caption=caption),
        Chart("Overall coefficient", distance, Axis("U", "W/(m² K)", name="overall_coefficient"), coefficients),
    ]
