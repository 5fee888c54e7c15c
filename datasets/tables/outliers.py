"""Numbers that are no readings: instruments' codes, which are taken out, and wild cells, which are named."""

import numpy as np

from hxlab.core.arrays import Array, Indices, Mask
from hxlab.core.wording import option
from hxlab.datasets.tables.names import counted, list_rows, shorten

# SCPI's overload and not-a-number, netCDF's fill value, and the largest floats of single and double precision.
_SURE_CODES = np.array([9.9e37, 9.91e37, 9.99e37, 9.999e37, 9.96921e36, 3.4028e38, 1e300, 1.7976e308])
_NINES = [(10**digits - 1) / 10**decimals for digits in range(3, 11) for decimals in range(4) if digits - decimals > 2]
_LIMITS = [limit / scale for limit in (32767, 32768, 65535) for scale in (1, 10)] + [2**31 - 1, 2**31, 2**32 - 1]
_EITHER_SIGN = [*_NINES, *_LIMITS, 6999, 7999, 8888, 888.8, 88888, 1e9, 9e9, *(10.0 ** np.arange(20, 39)), 1e99]
_LIKELY_CODES = np.array([*_EITHER_SIGN, *np.negative(_EITHER_SIGN), -99, -99.9, -99.99, -999.25, -127, -888])
"""These are codes only where they stand apart from the readings."""
_SAMPLE = 2000
_FEWEST_LEVELS = 5
_CODE_GAP, _WILD_GAP = 3, 10


def screen(name: str, values: Array, rows: Indices, notes: list[str], *, trusted: bool) -> Mask | None:
    """The cells of a column that are codes for no reading, if any are. They and the wild cells get a note.

    A `trusted` column has no codes, but its wild cells are still named.
    """
    levels = _levels(values)
    with np.errstate(over="ignore", invalid="ignore"):
        codes = levels[:0] if trusted else _codes(levels, values)
        is_code = np.isin(values, codes) if len(codes) else None
        low, high = _usual_range(levels[~np.isin(levels, codes)])
    keep = option("as-number", [name])
    if is_code is not None:
        notes.append(
            f'"{name}" holds {_spelt(codes)} in {list_rows(rows[is_code])}. Instruments write that for no reading, so '
            f"it counts as missing. If it is real, add {keep}."
        )
    if np.isfinite([low, high]).any():
        wild = np.isfinite(values) & ((values < low) | (values > high)) & (True if is_code is None else ~is_code)
        if wild.sum() <= max(1, 0.1 * np.isfinite(values).sum()):
            usual, found = levels[(levels >= low) & (levels <= high) & ~np.isin(levels, codes)], np.unique(values[wild])
            missing = option("missing", [repr(float(found[0])).removesuffix(".0")])
            notes.append(
                f'"{name}" has {counted(int(wild.sum()), "cell")} far from the rest ({usual[0]:.4g} to '
                f"{usual[-1]:.4g}): {_spelt(found)} in {list_rows(rows[wild])}. Such cells are used as they stand, and "
                f"can spoil a model. If they are faults, correct them or add {missing}."
            )
    return is_code


def note_words(name: str, words: dict[int, str], rows: Indices, notes: list[str]) -> None:
    """Name the cells, by position, in which an instrument wrote a word for no reading."""
    spelt = " or ".join(f'"{shorten(word, 20)}"' for word in sorted(set(words.values()))[:3])
    notes.append(
        f'"{name}" holds {spelt} in {list_rows(rows[list(words)])}. Instruments write that for no reading, so it '
        "counts as missing."
    )


def _spelt(values: Array) -> str:
    return ", ".join(f"{value:.10g}" for value in values[:3]) + (", ..." if len(values) > 3 else "")


def _levels(values: Array) -> Array:
    """A column's different values. Of a long one, those of a sample and all that lie beyond its middle."""
    sample = values[:: max(1, len(values) // _SAMPLE)]
    sample = np.unique(sample[np.isfinite(sample)])
    if len(values) < 2 * _SAMPLE:
        return sample
    # Past the first few, so that a wild cell in the sample hides none.
    inner = sample[len(sample) // 500 : len(sample) - len(sample) // 500]
    beyond = values[(values < inner[0]) | (values > inner[-1])] if len(inner) else values
    return np.union1d(sample, beyond[np.isfinite(beyond)])


def _codes(levels: Array, values: Array) -> Array:
    huge = np.flatnonzero(np.abs(levels) > 1e36)
    is_sure = np.zeros(len(levels), dtype=bool)
    is_sure[huge] = (np.abs(np.abs(levels[huge, None]) / _SURE_CODES - 1) < 1e-3).any(axis=1)
    is_likely = np.isin(levels, _LIKELY_CODES)
    readings = levels[~is_sure & ~is_likely]
    if not len(readings):
        return levels[is_sure]
    if np.abs(readings).max() > 1e33:
        return levels[:0]
    for at in np.flatnonzero(is_likely):
        level = levels[at]
        if level < 0 and len(readings) > 1:
            # A few values just below zero may be an offset in a quantity that cannot be negative.
            is_sure[at] = readings[0] > 0.02 * level or _stands_apart(level, readings, _CODE_GAP)
        elif len(readings) >= _FEWEST_LEVELS and _stands_apart(level, readings, _CODE_GAP):
            # Water's density is 999 too, but then it fills many of the rows.
            is_sure[at] = level > 1000 or np.mean(values == level) < 0.25
    return levels[is_sure]


def _stands_apart(value: float, levels: Array, factor: float) -> bool:
    """Whether the gap to a value dwarfs the spread of these sorted levels, on a logarithmic scale too."""
    low, high = levels[0], levels[-1]
    largest, gap = max(abs(low), abs(high)), max(low - value, value - high)
    if gap <= max(factor * (high - low), largest / 2):
        return False
    sizes = np.abs(levels[levels != 0])
    if abs(value) <= largest or not len(sizes) or value * (low + high) < 0:
        return True
    return bool(abs(value) / largest > min(largest / np.quantile(sizes, 0.25), 1e6))


def _usual_range(levels: Array) -> tuple[float, float]:
    """The levels beyond which a wide gap opens; infinite on a side with none."""
    low, high = -np.inf, np.inf
    if len(levels) <= _FEWEST_LEVELS:
        return low, high
    tail = max(1, len(levels) // 5)
    first, last = tail, len(levels) - 1 - tail
    gaps = np.diff(levels)
    for at in last + np.flatnonzero(gaps[last:] > _WILD_GAP * (levels[last:-1] - levels[first])):
        if _stands_apart(levels[at + 1], levels[1 if len(levels) < 10 else first // 4 : at + 1], _WILD_GAP):
            high = levels[at]
            break
    for at in np.flatnonzero(gaps[:first] > _WILD_GAP * (levels[last] - levels[1 : first + 1]))[::-1]:
        if _stands_apart(levels[at], levels[at + 1 :][levels[at + 1 :] <= high], _WILD_GAP):
            low = levels[at + 1]
            break
    return low, high
