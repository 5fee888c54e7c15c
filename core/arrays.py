"""Names for the array types that every layer passes around."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]
Value: TypeAlias = float | int | str
Columns: TypeAlias = Mapping[str, Any]
"""Named columns of a batch. A scalar stands for the same value in every row."""
