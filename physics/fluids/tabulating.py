"""Turn a slow property function into `Curves`, with cells as fine as the properties need."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hxlab.core.arrays import Array, Mask
from hxlab.physics.fluids.curves import ENTHALPY, LOG_VISCOSITY, SLOTS, Curves, with_integrals

Sampler = Callable[[Array], Array]
"""From positions in [0, 1] to `values[quantity, isobar, position]`, with NaN where there are none."""

FITTED = np.cos(np.pi * (np.arange(4) + 0.5) / 4)
"""The pressure coordinates through which a band's cubic passes: Chebyshev's, which keep its error even."""
CHECKED = np.array([-0.999, 0.0, 0.999])
"""Where that error peaks. The very edges are left out, since one may be the critical point."""
TOLERANCE = 3e-4

_TO_POWERS = np.linalg.inv(np.vander(FITTED))
_TO_CHECKED = np.vander(CHECKED, len(FITTED)) @ _TO_POWERS
_FIFTHS = np.linspace(0, 1, 5)
_TO_QUARTERS = np.vander(_FIFTHS[1::2], 3) @ np.linalg.inv(np.vander(_FIFTHS[::2]))
_TO_QUARTIC = np.linalg.inv(np.vander(_FIFTHS))
_FIRST_PIECES = 16
_CELLS_PER_PIECE = 16
_NARROWEST_PIECE = 2.0**-16


@dataclass(frozen=True)
class _Pieces:
    """Intervals of position, each sampled at five even points: `samples[quantity, isobar, piece, point]`."""

    start: Array
    width: Array
    samples: Array
    rough: Mask


def tabulate(sample: Sampler, ends: Array, *, insist: bool = True) -> Curves | None:
    """Curves between the temperatures `ends[end, isobar]`, for one isobar or for `FITTED` then `CHECKED`.

    If a cubic in pressure misses the checked isobars, the answer is None and the band should be split;
    with `insist`, the cells at fault are marked as rough instead.
    """
    banded = ends.shape[1] > 1
    if banded and not insist and not np.all(np.abs(ends[:, :4] @ _TO_CHECKED.T - ends[:, 4:]) < 2e-3):
        return None
    pieces = _refine(sample, banded=banded, insist=insist)
    if pieces is None:
        return None
    position, slots = _lay_out_nodes(pieces)
    values, flaws = _values_at_nodes(pieces, position)
    values = with_integrals(position, values, ends[:, :4])
    if banded:
        values, ends = _TO_POWERS @ values, ends[:, :4] @ _TO_POWERS.T
    return Curves(position, values, ends, slots, flaws)


def _refine(sample: Sampler, *, banded: bool, insist: bool) -> _Pieces | None:
    """Halve each piece until a parabola through three of its points meets the other two."""
    width = 1 / _FIRST_PIECES
    start = np.arange(_FIRST_PIECES) * width
    coarse = sample(np.linspace(0, 1, 2 * _FIRST_PIECES + 1))
    thirds = coarse[..., 2 * np.arange(_FIRST_PIECES)[:, None] + np.arange(3)]
    done = []
    while len(start):
        if banded and not insist and _misses_in_pressure(thirds).any():
            return None
        quarters = sample((start[:, None] + width * _FIFTHS[1::2]).ravel()).reshape(*thirds.shape[:-1], 2)
        samples = np.insert(thirds, [1, 2], quarters, axis=-1)
        bend = (thirds[..., :1] + thirds[..., 2:]) / 2 - thirds[..., 1:2]
        rough = _too_large(thirds @ _TO_QUARTERS.T - quarters, quarters)
        rough |= _too_large(bend * (3 / _CELLS_PER_PIECE**2), thirds[..., 1:2])
        known = np.isfinite(samples[:, :4]).all(axis=(0, 1))
        edge_of_gap = known.any(axis=-1) & ~known.all(axis=-1) & (width > 1 / SLOTS / 4)
        split = (rough & (width > _NARROWEST_PIECE)) | edge_of_gap
        if banded:
            rough |= _misses_in_pressure(samples, allowance=2.7)
        done.append((start[~split], np.full((~split).sum(), width), samples[:, :4, ~split], rough[~split]))
        width /= 2
        start = np.concatenate([start[split], start[split] + width])
        thirds = np.concatenate([samples[:, :, split, :3], samples[:, :, split, 2:]], axis=2)
    starts, widths, values, roughs = zip(*done, strict=True)
    order = np.argsort(np.concatenate(starts))
    columns = [np.concatenate(column)[order] for column in (starts, widths, roughs)]
    return _Pieces(columns[0], columns[1], np.concatenate(values, axis=2)[:, :, order], columns[2])


def _misses_in_pressure(samples: Array, *, allowance: float = 2.0) -> Mask:
    error = np.einsum("ci,qipn->qcpn", _TO_CHECKED, samples[:, :4]) - samples[:, 4:]
    return _too_large(error / allowance, samples[:, 4:])


def _too_large(error: Array, values: Array) -> Mask:
    """The pieces in which any relative error is above the tolerance. An error in a logarithm is relative already."""
    # The four properties alone decide the cells. Further quantities may pass through zero.
    error, scale = error[:ENTHALPY], np.abs(values[:ENTHALPY])
    scale[LOG_VISCOSITY] = 1.0
    return np.asarray((np.abs(error) > TOLERANCE * scale).any(axis=(0, 1, 3)))


def _lay_out_nodes(pieces: _Pieces) -> tuple[Array, Array]:
    """Give each slot the cells that its narrowest piece needs."""
    edges = np.arange(SLOTS) / SLOTS
    narrowest = np.minimum.reduceat(pieces.width, np.searchsorted(pieces.start, edges, side="right") - 1)
    cells = np.maximum(_CELLS_PER_PIECE / (SLOTS * narrowest), 1.0)
    first = np.concatenate([[0.0], np.cumsum(cells)])
    position = np.interp(np.arange(first[-1] + 1), first, np.append(edges, 1.0))
    return position, np.array([first[:-1], cells])


def _values_at_nodes(pieces: _Pieces, position: Array) -> tuple[Array, Array]:
    """Read each piece's quartic at the nodes. Gaps are bridged, so that solvers stay finite, and counted."""
    piece = np.searchsorted(pieces.start, position, side="right") - 1
    share = (position - pieces.start[piece]) / pieces.width[piece]
    samples = pieces.samples[:, :, piece]
    values = np.einsum("qinp,np->qin", samples, np.vander(share, 5) @ _TO_QUARTIC)
    # A quartic through a spike can swing far outside its points, even below zero.
    rough = pieces.rough[piece]
    values[..., rough] = np.clip(
        values[..., rough], samples[:, :, rough].min(axis=-1), samples[:, :, rough].max(axis=-1)
    )
    known = np.isfinite(values).all(axis=(0, 1))
    if not known.all():
        for curve in np.ndindex(values.shape[:2]):
            values[curve] = np.interp(position, position[known], values[curve][known]) if known.any() else 1.0
    return values, np.pad(np.cumsum([rough[:-1], ~(known[:-1] & known[1:])], axis=1, dtype=float), ((0, 0), (1, 0)))
