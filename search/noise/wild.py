"""Wild calls: results that lie far beyond the noise from what all the others foretell, such as an error code."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from hxlab.core.arrays import Array, Indices, Mask
from hxlab.core.variables import DesignSpace
from hxlab.search.spacing import spread_of
from hxlab.surrogates.gp.noisy import NoisyProcess, fit_noisy_process
from hxlab.surrogates.predictor import Forecast

_FEWEST_ROWS = 8
_MOST_WILD_SHARE = 0.2
# In median misses, or in spreads from the median: what makes a row worth the cost of a fit without it.
_SUSPECT_MISS, _SUSPECT_VALUE = 4.0, 8.0
_FALSE_ALARM = 1e-5
# As a share of the response's spread. A smaller miss is as likely fine detail of a nearly exact response.
_LEAST_MISS = 0.3
_SAME_DESIGN = 1e-7


@dataclass(frozen=True)
class WildCall:
    """What a call gave for the response `name`, and what the other calls foretell."""

    name: str
    value: float
    expected: float

    @property
    def reason(self) -> str:
        return f"{self.name} = {self.value:.5g}, where the other calls give about {self.expected:.3g} (in SI)"


def find_wild(space: DesignSpace, rows: pd.DataFrame, name: str, process: NoisyProcess) -> dict[int, WildCall]:
    """The wild calls by their label in `rows`, from which `process` was learnt.

    A wild call inflates the noise and so hides itself. Suspects are therefore judged by a fit without any of them.
    """
    values = rows[name].to_numpy(dtype=float)
    suspects = _suspects(values, process.misses())
    sound = np.delete(np.arange(len(rows)), suspects)
    if not len(suspects) or len(sound) < _FEWEST_ROWS or not np.ptp(values[sound]):
        return {}
    others, designs = fit_noisy_process(space, rows.iloc[sound], values[sound]), rows.iloc[suspects]
    forecast = others.forecast(designs)
    call = Forecast(forecast.mean, np.hypot(forecast.deviation, others.noise(designs)), forecast.warp)
    expected, reach = call.at(0), stats.t.isf(_FALSE_ALARM, max(len(sound) - len(space) - 2, 3))
    misses = np.abs(values[suspects] - expected)
    is_far = misses > np.maximum(reach * (call.at(1) - call.at(-1)) / 2, _LEAST_MISS * spread_of(values[sound]))
    wild, points = {}, np.nan_to_num(space.encode(rows))
    for row, miss, usual in zip(suspects[is_far], misses[is_far], expected[is_far], strict=True):
        if not _is_borne_out(row, np.abs(values - values[row]) < miss / 2, points):
            wild[rows.index[row]] = WildCall(name, float(values[row]), float(usual))
    return wild


def _is_borne_out(row: int, alike: Mask, points: Array) -> bool:
    """Even a sharp peak is real if half its repeats are `alike`; or, with none, two of its three neighbours."""
    others = np.delete(np.arange(len(points)), row)
    distances = np.linalg.norm(points[others] - points[row], axis=1)
    if len(repeats := others[distances < _SAME_DESIGN]):
        return bool(alike[repeats].mean() >= 0.5)
    return bool(alike[others[np.argsort(distances)[:3]]].sum() >= 2)


def _suspects(values: Array, misses: Array) -> Indices:
    distances = np.abs(values - np.median(values))
    by_value = distances / (_SUSPECT_VALUE * (np.median(distances) or np.inf))
    suspicion = np.maximum(by_value, misses / (_SUSPECT_MISS * (np.median(misses) or np.inf)))
    worst = np.argsort(-suspicion, kind="stable")[: int(_MOST_WILD_SHARE * len(values))]
    return worst[suspicion[worst] > 1]
