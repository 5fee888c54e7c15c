"""A historian's export, in which each tag has its own column of times, as one row for each moment."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from hxlab.cases.logs.times import Times
from hxlab.core.arrays import Array, Indices
from hxlab.datasets.tables.table import Table

_AS_SLOW = 0.75


def join_on_time(table: Table, clocks: Sequence[Times], used: Collection[str]) -> tuple[Table, Times] | None:
    """The table with a row for each reading of its slowest tags, and those rows' times. None if its rows are moments.

    A tag gives a row its nearest reading within half of its own usual step. Nothing is interpolated across a gap.
    """
    tags = _tags(table, clocks)
    needed = [times.values for times, headers in tags if set(headers) & set(used)]
    if all(np.array_equal(values, needed[0], equal_nan=True) for values in needed[1:]):
        return None
    slowest, moments = max(map(_usual_step, needed)), np.empty(0)
    for values in (values for values in needed if _usual_step(values) >= _AS_SLOW * slowest):
        unmatched = np.isfinite(values) & (_nearest(moments, values, slowest / 2) < 0)
        moments = np.union1d(moments, values[unmatched])
    sources: dict[str, Indices] = {}
    for times, headers in tags:
        sources |= dict.fromkeys(headers, _nearest(times.values, moments, _usual_step(times.values) / 2))

    def moved(cells: Mapping[str, Mapping[int, str]]) -> dict[str, dict[int, str]]:
        return {
            header: {row: words[source] for row, source in enumerate(sources[header].tolist()) if source in words}
            for header, words in cells.items()
        }

    joined = replace(
        table,
        frame=pd.DataFrame({name: table.frame[name].reindex(sources[name]).array for name in table.frame}),
        row_numbers=np.arange(len(moments)) + 2,
        stray_words=moved(table.stray_words),
        codes=moved(table.codes),
    )
    return joined, replace(clocks[0], values=moments)


def _tags(table: Table, clocks: Sequence[Times]) -> list[tuple[Times, list[str]]]:
    """Each clock with its columns: those after it, or those before it if the table starts with none and ends in one."""
    headers = list(table.frame)
    owners = {header: number for number, times in enumerate(clocks) for header in times.headers}
    is_time_last = headers[0] not in owners and headers[-1] in owners
    places = pd.Series(headers).map(owners)
    places = places.bfill() if is_time_last else places.ffill().fillna(0)
    return [(times, [headers[at] for at in np.flatnonzero(places == number)]) for number, times in enumerate(clocks)]


def _usual_step(times: Array) -> float:
    steps = np.diff(np.unique(times[np.isfinite(times)]))
    return float(np.quantile(steps, 0.5, method="lower")) if len(steps) else 0.0


def _nearest(times: Array, moments: Array, tolerance: float) -> Indices:
    """For each moment, the position of the nearest of the times; -1 if none is within the tolerance."""
    positions = np.flatnonzero(np.isfinite(times))
    different, first = np.unique(times[positions], return_index=True)
    found = pd.Index(different).get_indexer(pd.Index(np.nan_to_num(moments)), method="nearest", tolerance=tolerance)
    return np.append(positions[first], -1)[found]
