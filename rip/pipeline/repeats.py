"""Keeps one row of each run of identical rows, so that later stages work on it once.

Margins, the space between lines of text, flat tints and enlarged images all repeat their rows.
"""

import numpy as np

from rip.core.raster import Band
from rip.native import Kernel

_mark_changes = Kernel("rip.pipeline.repeats_kernel:mark_changes")

_MOST_KEPT = 0.6  # With a larger share of distinct rows, copying them costs more than it saves.


def without_repeated_rows(band: Band) -> Band:
    """The same pixels, with `rows` pointing into fewer samples."""
    if not band.samples.size:
        return band
    changes = np.zeros(len(band.samples), np.uint8)
    changes[0] = 1
    for plane in (band.samples, *band.spots):
        _mark_changes(np.ascontiguousarray(plane).reshape(len(plane), -1).view(np.uint8), changes)
    kept = np.flatnonzero(changes)
    if len(kept) > _MOST_KEPT * len(changes):
        return band
    places = np.cumsum(changes, dtype=np.int32) - 1
    rows = np.where(band.rows < 0, band.rows, places[band.rows])
    samples, *spots = (plane.take(kept, axis=0) for plane in (band.samples, *band.spots))
    return Band(band.top, samples, rows, band.columns, band.left, tuple(spots))
