"""Turns and mirrors a page without holding it in memory."""

import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rip.core.input_file import InputFile
from rip.core.raster import PT_PER_INCH, Array, Page, with_each_plane
from rip.core.rows import PIECE_BYTES, rows_in_a_piece

# By EXIF orientation: swap the axes, then reverse the columns, then reverse the rows.
_STEPS = {
    2: (False, True, False),
    3: (False, True, True),
    4: (False, False, True),
    5: (True, False, False),
    6: (True, True, False),
    7: (True, True, True),
    8: (True, False, True),
}
_CACHED_ROWS = 64  # A transposition goes through this many rows at a time.


def orient(page: Page, orientation: int) -> Page:
    """The page upright, if it was stored with this EXIF orientation.

    2 mirrors it, 3 turns it half round, 6 a quarter clockwise and 8 a quarter anticlockwise.
    A value outside 2 to 8 leaves it as it is.
    """
    if orientation not in _STEPS:
        return page
    if page.spots:
        return with_each_plane(page, lambda plane: orient(plane, orientation))
    swap, mirror, flip = _STEPS[orientation]
    if swap:
        page = replace(
            page,
            width_px=page.height_px,
            height_px=page.width_px,
            read=_Spool(page, swap=True).read,
            dpi=page.dpi and page.dpi[::-1],
            size_pt=page.size_pt and page.size_pt[::-1],
            origin_pt=page.origin_pt[::-1],
        )
    elif flip and page.sequential:
        page = replace(page, read=_Spool(page, swap=False).read)
    return _reverse(page, mirror, flip) if mirror or flip else page


def random_access(page: Page) -> Page:
    """The page with rows that can be read in any order. A stream is copied to a file at once."""

    def copied(plane: Page) -> Page:
        if not plane.sequential:
            return plane
        spool = _Spool(plane, swap=False)
        spool.read(0, 1)
        return replace(plane, read=spool.read, sequential=False)

    return with_each_plane(page, copied)


def _reverse(page: Page, mirror: bool, flip: bool) -> Page:
    def read(top: int, bottom: int) -> Array:
        if flip:
            top, bottom = page.height_px - bottom, page.height_px - top
        rows = page.read(top, bottom)
        pixels = _pixels(rows)[:: -1 if flip else 1, :: -1 if mirror else 1]
        return pixels.copy().view(rows.dtype).reshape(rows.shape)

    left_pt, top_pt = page.origin_pt
    if page.size_pt and page.dpi:
        if mirror:
            left_pt = page.size_pt[0] - left_pt - page.width_px * PT_PER_INCH / page.dpi[0]
        if flip:
            top_pt = page.size_pt[1] - top_pt - page.height_px * PT_PER_INCH / page.dpi[1]
    return replace(page, read=read, origin_pt=(left_pt, top_pt))


def _pixels(rows: Array) -> Array:
    """(row, column) with a whole pixel in each element, which numpy moves far faster."""
    size = rows.shape[2] * rows.itemsize
    return rows.view(f"u{size}" if size in (1, 2, 4, 8) else f"V{size}")[..., 0]


class _Spool:
    """A copy of a page, made at the first read, that can be read in any order.

    With the axes swapped, each band of the source becomes an upright slab of the result. The
    slabs are stored one after another, and a read takes one tile from each.
    """

    def __init__(self, page: Page, swap: bool) -> None:
        self._page = page
        self._swap = swap
        self._band_rows = rows_in_a_piece(page.width_px * page.space.channels)
        self._lock = threading.Lock()
        self._reader: Callable[[int, int], Array] | None = None
        self._failure: Exception | None = None

    def read(self, top: int, bottom: int) -> Array:
        with self._lock:
            if self._failure:  # A sequential page cannot be started again.
                raise self._failure
            if not self._reader:
                try:
                    self._reader = self._copy()
                except Exception as failure:
                    self._failure = failure
                    raise
        return self._reader(top, bottom)

    def _band(self, top: int) -> Array:
        rows = self._page.read(top, min(top + self._band_rows, self._page.height_px))
        if not self._swap:
            return rows
        slab = np.empty((rows.shape[1], rows.shape[0], rows.shape[2]), rows.dtype)
        for start in range(0, len(rows), _CACHED_ROWS):
            part = slice(start, start + _CACHED_ROWS)
            _pixels(slab)[:, part] = _pixels(rows)[part].T
        return slab

    def _copy(self) -> Callable[[int, int], Array]:
        page, band = self._page, self._band(0)
        if page.width_px * page.height_px * page.space.channels <= PIECE_BYTES:
            return lambda top, bottom: band[top:bottom].copy()
        file = InputFile.scratch(page.name)
        file.append(band)
        for top in range(self._band_rows, page.height_px, self._band_rows):
            file.append(self._band(top))
        dtype = band.dtype
        return lambda top, bottom: self._load(file, dtype, top, bottom)

    def _load(self, file: InputFile, dtype: np.dtype[np.generic], top: int, bottom: int) -> Array:
        page = self._page
        width_px = page.height_px if self._swap else page.width_px
        rows = np.empty((bottom - top, width_px, page.space.channels), dtype)
        if not self._swap:
            file.read_into(top * rows[0].nbytes, rows)
            return rows
        for left in range(0, width_px, self._band_rows):
            place = rows[:, left : left + self._band_rows]
            tile = np.empty(place.shape, dtype)
            file.read_into(left * page.width_px * tile[0, 0].nbytes + top * tile[0].nbytes, tile)
            place[:] = tile
        return rows
