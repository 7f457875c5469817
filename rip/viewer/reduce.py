"""Reduces a plane of codes or of coverage to a coarser grid of coverage, without aliasing.

A plain average over each cell would beat with the screen. The filter here is that average applied
three times, a quadratic B-spline. It has a triple zero at each frequency that would alias to 0.
"""

from collections.abc import Callable

import numpy as np

from rip.core.raster import Array
from rip.native import Kernel

FULL = 255
"""The coverage of a solid."""

_decimate = Kernel("rip.viewer.reduce_kernel:decimate")

_LANES = 32


def reduced(
    read: Callable[[range, range], Array],
    bits: int,
    solid: int,
    factor: int,
    rows: range,
    columns: range,
) -> Array:
    """The coverage, 0 to `FULL`, of those cells of 2, 4 or 8 samples square.

    `read` gives rows and byte columns of a plane that packs a sample into `bits` bits. The bits
    that are set in `solid` hold the amount of ink.
    """
    cells = 8 // factor  # In a group of eight samples.
    first = columns.start // cells
    count = -(-(columns.stop - first * cells) // (cells * _LANES)) * _LANES
    source_rows = range(factor * (rows.start - 1) + 1, factor * (rows.stop + 1) - 1)
    packed = read(source_rows, range((first - 1) * bits, (first - 1 + count + _LANES) * bits))
    if not packed.any():
        return np.zeros((len(rows), len(columns)), np.uint8)
    box = np.ones(factor, int)
    weights = np.convolve(np.convolve(box, box), box)
    places = np.arange(8) * bits
    out = np.empty((len(rows), cells, count), np.uint8)
    _decimate(
        packed.view(f"<u{bits}"),
        (places // 8 * 8 + 8 - bits - places % 8).astype(np.uint8),
        solid,
        weights.astype(np.uint32 if bits == 8 else np.uint16),
        (weights * FULL / (solid * factor**6)).astype(np.float32),
        np.empty((8, count + _LANES), np.float32),
        out,
    )
    start = columns.start - first * cells
    return out.swapaxes(1, 2).reshape(len(rows), -1)[:, start : start + len(columns)]
