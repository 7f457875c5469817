"""Smooth enlargement of a picture that is coarser than the device.

The interpolation is Catmull and Rom's cubic, held between the two nearest samples. Where a
picture is locally two-valued, as barcodes and line art are, pixels are repeated instead.
"""

import numpy as np

from rip.core.raster import PHASES, Array, Band
from rip.native import Kernel

_BLOCK = 16
_PADDING_PX = 32

_enlarge_band = Kernel("rip.screens.enlarge_kernel:enlarge_band")


def cubic_weights() -> Array:
    """For each phase from one sample to the next, the four neighbours' weights in 64ths."""
    t = np.arange(PHASES)[:, None] / PHASES
    basis = np.array([[0, 2, 0, 0], [-1, 0, 1, 0], [2, -5, 4, -1], [-1, 3, -3, 1]]) / 2
    # Rounding the running sum keeps the total at 64, so that a flat tint stays flat.
    running = np.rint((t ** np.arange(4) @ basis).cumsum(axis=1) * PHASES)
    return np.asarray(np.diff(running, axis=1, prepend=0), np.int8)


class Enlarger:
    """One page's enlargement.

    `rows` and `columns` are the nearest source pixel of each device pixel, as in a `Band`. The
    phases, from -32 to 31, say how far past that pixel's middle the device pixel lies.
    """

    def __init__(self, rows: Array, row_phases: Array, columns: Array, column_phases: Array):
        self._row_phases = row_phases.astype(np.int32)
        # The cubic reaches two source rows beyond the nearest.
        self.context_rows = 2 * int(np.bincount(rows[rows >= 0], minlength=1).max())
        padding = 0, -len(columns) % _PADDING_PX
        self._columns = np.arange(len(columns), dtype=np.int32)
        self._nearest = np.pad(columns, padding, "edge")
        self._phases = np.pad(column_phases, padding, "edge")
        self._tables: dict[int, tuple[Array, Array, Array]] = {}

    def enlarge(self, band: Band) -> Band:
        """The band less its `context_rows`, with a sample for each device pixel."""
        own = band.without_rows(self.context_rows, self.context_rows)
        shown = own.rows >= 0
        if not shown.any():
            return own
        (_, source_width, inks), dtype = own.samples.shape, own.samples.dtype
        if inks not in self._tables:
            self._tables[inks] = self._across(inks)
        width = len(self._nearest) * inks
        phases = self._row_phases.take(np.arange(own.top, own.top + own.height), mode="clip")
        cubic = _CUBIC.astype(np.int16 if dtype.itemsize == 1 else np.int32)
        room = np.zeros((source_width + 4) * inks + _BLOCK, dtype), np.empty((4, width), dtype)
        out = np.empty((own.height, width), dtype)
        _enlarge_band(own.samples, own.rows, phases, *self._tables[inks], cubic, *room, out)
        rows = np.where(shown, np.arange(own.height, dtype=np.int32), -1)
        pixels = out.reshape(own.height, -1, inks)
        return Band(own.top, pixels, rows, self._columns, own.left, original=own)

    def _across(self, inks: int) -> tuple[Array, Array, Array]:
        """The kernel's `starts`, `places` and `taps`; the fifth tap says which sample is nearer."""
        late = self._phases < 0
        first = ((self._nearest - late + 1)[:, None] * inks + np.arange(inks)).reshape(-1, _BLOCK)
        starts = first.min(axis=1)
        taps = np.column_stack([_CUBIC[self._phases % PHASES], late]).repeat(inks, axis=0)
        by_block = np.ascontiguousarray(taps.reshape(-1, _BLOCK, 5).swapaxes(1, 2), np.int8)
        return starts.astype(np.int32), (first - starts[:, None]).astype(np.uint8), by_block


_CUBIC = cubic_weights()
