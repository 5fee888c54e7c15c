"""The parity chart: predicted against actual values, beside the line on which they would be equal."""

from collections.abc import Sequence

import numpy as np

from hxlab.core.charts import Axis, Chart, Series

_LOG_SPAN = 50


def parity_chart(
    title: str, series: Sequence[Series], *, actual: str, predicted: str, unit: str = "", caption: str = ""
) -> Chart:
    """Each series has the actual values as `x`. Positive values that span decades get logarithmic axes."""
    values = np.concatenate([np.asarray(item.x, dtype=float) for item in series])
    lowest = np.concatenate([np.asarray(item.y if item.lower is None else item.lower, dtype=float) for item in series])
    ends = [values.min(), values.max()]
    log = bool(0 < _LOG_SPAN * ends[0] < ends[1] and lowest.min() > 0)
    exact = Series("exact", ends, ends, "dashed", colour=-1, legend=False)
    return Chart(title, Axis(actual, unit, log=log), Axis(predicted, unit, log=log), [exact, *series], caption=caption)
