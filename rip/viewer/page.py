"""One decoded side, stored so that any part of it can be read at any scale."""

import math
import threading
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from rip.core.errors import Cancelled, InputError
from rip.core.raster import Array, Codes, Depth, ScreenedPage, rebanded
from rip.viewer.planes import BLOCK_ROWS, Planes
from rip.viewer.reduce import FULL, reduced

MAX_FACTOR = 64
"""The side of the coarsest cell, in device pixels."""

_STORED_FACTOR = 8
_RESOLUTIONS_DPI = 10, 10_000
_MAX_ASPECT = 8
_STRIPS_IN_FLIGHT = 2


class ViewedPage:
    """Holds the codes, and their coverage at an eighth of the resolution.

    Other threads may read the first `rows_ready` rows while `fill` is still running.
    """

    def __init__(self, page: ScreenedPage, name: str) -> None:
        self.sheet = sheet = page.sheet
        low, high = sorted(sheet.dpi)
        if low < _RESOLUTIONS_DPI[0] or high > min(_RESOLUTIONS_DPI[1], _MAX_ASPECT * low):
            raise InputError(f"{name}: cannot show {sheet.dpi[0]:g} × {sheet.dpi[1]:g} dpi")
        self.rows_ready = 0
        self._codes = Planes(sheet.row_bytes)
        self._coverage = Planes(-(-sheet.width_px // _STORED_FACTOR))
        self._code_sums = [0] * len(sheet.inks)

    def fill(self, page: ScreenedPage, cancelled: threading.Event) -> None:
        """Store the bands. A second thread reduces each strip once the rows below it are in."""
        strip_rows, height = BLOCK_ROWS * _STORED_FACTOR, self.sheet.height_px
        strips = deque(range(0, height, strip_rows))
        pending: deque[Future[None]] = deque()
        stored = 0
        with ThreadPoolExecutor(1, "reduce") as worker:
            try:
                for band in rebanded(page.bands, BLOCK_ROWS):
                    if cancelled.is_set():
                        raise Cancelled
                    self._store(band)
                    stored = band.top + band.height
                    if strips and band.top >= strips[0] + strip_rows:
                        pending.append(worker.submit(self._reduce_strip, strips.popleft()))
                    if len(pending) > _STRIPS_IN_FLIGHT:
                        pending.popleft().result()
            finally:  # A damaged page is shown as far as it goes.
                pending += [worker.submit(self._reduce_strip, y) for y in strips if y < stored]
            for future in pending:
                future.result()

    def _store(self, band: Codes) -> None:
        for ink, plane in enumerate(band.planes):
            self._codes.write(ink, band.top, plane)
            self._code_sums[ink] += _sum_of_codes(plane, self.sheet.depth)

    def _reduce_strip(self, top: int) -> None:
        bottom = min(top + BLOCK_ROWS * _STORED_FACTOR, self.sheet.height_px)
        rows = range(top // _STORED_FACTOR, -(-bottom // _STORED_FACTOR))
        columns = range(-(-self.sheet.width_px // _STORED_FACTOR))
        for ink in range(len(self.sheet.inks)):
            self._coverage.write(ink, rows.start, self._reduced(ink, _STORED_FACTOR, rows, columns))
        self.rows_ready = bottom

    @property
    def usage(self) -> list[float]:
        """The share of the sheet that each ink covers."""
        full = self.sheet.width_px * self.sheet.height_px * self.sheet.depth.solid
        return [total / full for total in self._code_sums]

    def codes(self, ink: int, rows: range, columns: range) -> Array:
        """One code an element. Beyond the sheet is paper."""
        per_byte = 8 // self.sheet.depth.bits
        first, last = columns.start // per_byte, -(-columns.stop // per_byte)
        packed = self._codes.read(ink, rows, range(first, last))
        if per_byte == 1:
            return packed
        part = replace(self.sheet, width_px=columns.stop - first * per_byte)
        return Codes(0, packed[None]).unpack(part)[0, :, columns.start - first * per_byte :]

    def coverage(
        self, ink: int, factor: int, rows: range, columns: range, slip_px: tuple[int, int] = (0, 0)
    ) -> Array:
        """0 to `FULL`, in cells of `factor` pixels square: a power of two up to `MAX_FACTOR`.

        `slip_px` moves the ink down and to the right.
        """
        down, across = (px / factor for px in slip_px)
        if down % 1 or across % 1:
            top, left = rows.start - math.ceil(down), columns.start - math.ceil(across)
            around = range(top, top + len(rows) + 1), range(left, left + len(columns) + 1)
            cells = self.coverage(ink, factor, *around).astype(np.float32)
            cells = cells[:-1] + (cells[1:] - cells[:-1]) * (-down % 1)
            cells = cells[:, :-1] + (cells[:, 1:] - cells[:, :-1]) * (-across % 1)
            return np.asarray(np.rint(cells), np.uint8)
        rows, columns = moved(rows, -int(down)), moved(columns, -int(across))
        if factor == 1:
            amounts = self.codes(ink, rows, columns) & self.sheet.depth.solid
            if self.sheet.depth is not Depth.PULSE:
                return amounts * (FULL // self.sheet.depth.solid)
            return amounts << 2 | amounts >> 4  # Six bits stretched to eight.
        if factor < _STORED_FACTOR:
            return self._reduced(ink, factor, rows, columns)
        read = partial(self._coverage.read, ink)
        if factor == _STORED_FACTOR:
            return read(rows, columns)
        return reduced(read, 8, FULL, factor // _STORED_FACTOR, rows, columns)

    def _reduced(self, ink: int, factor: int, rows: range, columns: range) -> Array:
        read, depth = partial(self._codes.read, ink), self.sheet.depth
        return reduced(read, depth.bits, depth.solid, factor, rows, columns)


def moved(span: range, by: int) -> range:
    return range(span.start + by, span.stop + by)


def _sum_of_codes(plane: Array, depth: Depth) -> int:
    """Adds up packed codes by counting their bits, one place value at a time."""
    flat = plane.reshape(-1)
    words = np.pad(flat, (0, -len(flat) % 8)) if len(flat) % 8 else flat
    lowest_bits = (2**64 - 1) // (2**depth.bits - 1)
    return sum(
        int(np.bitwise_count(words.view(np.uint64) & np.uint64(lowest_bits << bit)).sum()) << bit
        for bit in range(depth.solid.bit_length())
    )
