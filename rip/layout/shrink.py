"""Reduces a page that is finer than the device, so that no thin line is dropped."""

from dataclasses import replace

import numpy as np

from rip.core.raster import Array, Page, with_each_plane
from rip.native import Kernel

_average_rows = Kernel("rip.layout.shrink_kernel:average_rows")

_PIECE_SAMPLES = 1 << 22


def shrink(page: Page, width_px: int, height_px: int) -> Page:
    """The page with at most that many pixels each way, each the mean of the area it covers."""
    width_px, height_px = min(width_px, page.width_px), min(height_px, page.height_px)
    if (width_px, height_px) == (page.width_px, page.height_px):
        return page
    if page.spots:
        return with_each_plane(page, lambda plane: shrink(plane, width_px, height_px))
    row_samples = page.width_px * page.space.channels
    piece_rows = max(1, _PIECE_SAMPLES // row_samples)

    def read(top: int, bottom: int) -> Array:
        start, stop = top * page.height_px // height_px, -(-bottom * page.height_px // height_px)
        sums = np.zeros(row_samples, np.int64)
        for first in range(start, stop, piece_rows):
            piece = page.read(first, min(first + piece_rows, stop))
            if first == start:
                rows = np.empty((bottom - top, width_px, page.space.channels), piece.dtype)
            _average_rows(piece, first, page.height_px, height_px, top, sums, rows)
        return rows

    return replace(page, width_px=width_px, height_px=height_px, read=read, bilevel=False)
