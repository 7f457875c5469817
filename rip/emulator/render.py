"""Runs the print model over a sheet in tiles, as its bands of codes arrive."""

import math
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future
from dataclasses import replace

import numpy as np

from rip.core.raster import Array, Codes, Sheet
from rip.emulator.colorimetry import encode_srgb
from rip.emulator.model import PrintModel
from rip.emulator.resample import Axis, Piece
from rip.emulator.view import Frame
from rip.profile.model import ModelParameters

_TILE_CELLS = (192, 512)  # With its margins and scratch, a tile stays in a core's cache.
_MAX_SUBPIXELS = 8
_MAX_STRIP_PIXELS = 1 << 21


class ProofRenderer:
    """Draws one frame. The tiles lie on a grid of their own, so bands and threads leave no trace.

    `emit` gets the picture's rows in order, as (row, column, 3) bytes of sRGB.
    """

    def __init__(
        self,
        parameters: ModelParameters,
        sheet: Sheet,
        frame: Frame,
        emit: Callable[[Array], None],
        workers: Executor,
        strips_in_flight: int,
    ) -> None:
        # Freeing one large block teaches glibc to keep the tiles' memory between tiles. Else it
        # is handed back and faulted in again each time, which doubles the cost of a press sheet.
        np.empty(30 << 20, np.uint8)
        self._sheet, self._frame, self._emit = sheet, frame, emit
        self._workers, self._strips_in_flight = workers, strips_in_flight
        self._model = PrintModel.for_sheet(parameters, sheet, frame.paper_lab)
        self._fine = frame.dpi > 1.01 * max(sheet.dpi)
        if self._fine:
            down, across = (
                min(max(least, math.ceil(frame.dpi / dpi - 0.01)), _MAX_SUBPIXELS)
                for least, dpi in zip(self._model.subpixels, sheet.dpi[::-1], strict=True)
            )
            self._model = PrintModel.for_sheet(parameters, sheet, frame.paper_lab, (down, across))
        self._observer = self._model.rgb_observer
        paper = self._observer.mix.sum(axis=0)
        if frame.white_paper:
            self._observer = replace(self._observer, mix=self._observer.mix / paper)
            paper = np.ones(3)
        self._paper = paper.astype(np.float32)[:, None, None]
        self._reach = [int(reach) for reach in self._model.reach_px(self._fine)]

        self._cells = down, across = [int(count) for count in self._model.cells(self._fine)]
        self._down = Axis(len(frame.rows) * down, frame.height_px)
        columns = Axis(len(frame.columns) * across, frame.width_px)
        self._tiles = [
            (run, columns.piece(_in_cells(run, frame.columns, across)))
            for run in _runs(frame.columns, _TILE_CELLS[1] // across)
        ]
        affordable = _MAX_STRIP_PIXELS * len(frame.rows) // (frame.height_px * frame.width_px)
        self._strips = deque(_runs(frame.rows, max(min(_TILE_CELLS[0] // down, affordable), 1)))
        self._bands: deque[Codes] = deque()
        self._pending: deque[tuple[range, Future[Array]]] = deque()
        self._unfinished = np.zeros((3, 0, frame.width_px), np.float32)

    def write(self, codes: Codes) -> None:
        """Take the next band."""
        self._bands.append(replace(codes, planes=codes.planes.copy()))
        bottom = codes.top + codes.height
        self._start_strips(math.inf if bottom >= self._sheet.height_px else bottom)

    def finish(self) -> None:
        """Emit the rest of the picture; rows that never came are paper."""
        self._start_strips(math.inf)
        while self._pending:
            self._collect()

    def _start_strips(self, rows_known: float) -> None:
        while self._strips and self._strips[0].stop + self._reach[0] <= rows_known:
            rows = self._strips.popleft()
            self._pending.append((rows, self._workers.submit(self._strip, rows, [*self._bands])))
            if len(self._pending) > self._strips_in_flight:
                self._collect()
        needed = self._strips[0].start - self._reach[0] if self._strips else math.inf
        while self._bands and self._bands[0].top + self._bands[0].height <= needed:
            self._bands.popleft()

    def _collect(self) -> None:
        rows, future = self._pending.popleft()
        sums = future.result()
        sums[:, : self._unfinished.shape[1]] += self._unfinished
        cells = _in_cells(rows, self._frame.rows, self._cells[0])
        done = self._down.first_pixel(cells.stop) - self._down.first_pixel(cells.start)
        self._unfinished = sums[:, done:]
        self._emit(np.moveaxis(encode_srgb(sums[:, :done] + self._paper), 0, 2))

    def _strip(self, rows: range, bands: list[Codes]) -> Array:
        """What these rows add to bare paper, in linear light, for the picture's rows near them."""
        down = self._down.piece(_in_cells(rows, self._frame.rows, self._cells[0]))
        sums = np.zeros((3, len(down.starts), self._frame.width_px), np.float32)
        packed = _rows_of(bands, rows.start - self._reach[0], rows.stop + self._reach[0])
        for columns, across in self._tiles:
            self._add_tile(packed, rows.start, columns, (down, across), sums)
        return sums

    def _add_tile(
        self, packed: Array, top: int, columns: range, pieces: tuple[Piece, Piece], sums: Array
    ) -> None:
        left, right = columns.start - self._reach[1], columns.stop + self._reach[1]
        first, last = max(left, 0) // 8 * 8, min(right, self._sheet.width_px)
        bits = self._sheet.depth.bits
        part = packed[..., first * bits // 8 : -(-last * bits // 8)]
        if not part.any():
            return
        codes = Codes(0, part).unpack(replace(self._sheet, width_px=last - first))
        beyond = (max(-left, 0), right - last)
        codes = np.pad(codes[..., max(left, 0) - first :], [(0, 0), (0, 0), beyond])
        seen = self._model.window(codes, (top, columns.start), self._observer, self._fine)
        seen -= self._paper
        sums[..., pieces[1].pixels] += pieces[1](pieces[0](seen))


def _runs(pixels: range, length: int) -> list[range]:
    return [pixels[start : start + length] for start in range(0, len(pixels), length)]


def _in_cells(run: range, whole: range, cells: int) -> range:
    return range((run.start - whole.start) * cells, (run.stop - whole.start) * cells)


def _rows_of(bands: list[Codes], top: int, bottom: int) -> Array:
    """The packed rows from `top` to `bottom`; those off the sheet are blank."""
    inks, _, row_bytes = bands[0].planes.shape if bands else (1, 0, 0)
    packed = np.zeros((inks, bottom - top, row_bytes), np.uint8)
    for band in bands:
        first, last = max(band.top, top), min(band.top + band.height, bottom)
        if first < last:
            packed[:, first - top : last - top] = band.planes[:, first - band.top : last - band.top]
    return packed
