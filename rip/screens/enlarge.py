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
    phases, from -32 to 31, say how far past that pixel's middle the device pixel lies. Up to `step`
    device pixels each way share one interpolated sample.
    """

    def __init__(
        self, rows: Array, row_phases: Array, columns: Array, column_phases: Array, step: int = 1
    ) -> None:
        # The cubic reaches two source rows beyond the nearest.
        self.context_rows = 2 * int(np.bincount(rows[rows >= 0], minlength=1).max())
        self._row_groups, _, self._row_phases = _grouped(rows, row_phases, step)
        self._columns, nearest, phases = _grouped(columns, column_phases, step)
        padding = 0, -len(nearest) % _PADDING_PX
        self._nearest, self._phases = (
            np.pad(nearest, padding, "edge"),
            np.pad(phases, padding, "edge"),
        )
        self._tables: dict[int, tuple[Array, Array, Array]] = {}

    def enlarge(self, band: Band) -> Band:
        """The band less its `context_rows`, with interpolated samples."""
        own = band.without_rows(self.context_rows, self.context_rows)
        shown = own.rows >= 0
        if not shown.any():
            return own
        (_, source_width, inks), dtype = own.samples.shape, own.samples.dtype
        if inks not in self._tables:
            self._tables[inks] = self._across(inks)
        width = len(self._nearest) * inks
        groups = self._row_groups.take(np.arange(own.top, own.top + own.height), mode="clip")
        groups, firsts, places = np.unique(groups[shown], return_index=True, return_inverse=True)
        sources, phases = own.rows[shown][firsts], self._row_phases[groups]
        cubic = _CUBIC.astype(np.int16 if dtype.itemsize == 1 else np.int32)
        room = np.zeros((source_width + 4) * inks + _BLOCK, dtype), np.empty((4, width), dtype)
        out = np.empty((len(groups), width), dtype)
        _enlarge_band(own.samples, sources, phases, *self._tables[inks], cubic, *room, out)
        rows = np.full(own.height, -1, np.int32)
        rows[shown] = places
        pixels = out.reshape(len(groups), -1, inks)
        return Band(own.top, pixels, rows, self._columns, own.left, original=own)

    def _across(self, inks: int) -> tuple[Array, Array, Array]:
        """The kernel's `starts`, `places` and `taps`; the fifth tap says which sample is nearer."""
        late = self._phases < 0
        first = ((self._nearest - late + 1)[:, None] * inks + np.arange(inks)).reshape(-1, _BLOCK)
        starts = first.min(axis=1)
        taps = np.column_stack([_CUBIC[self._phases % PHASES], late]).repeat(inks, axis=0)
        by_block = np.ascontiguousarray(taps.reshape(-1, _BLOCK, 5).swapaxes(1, 2), np.int8)
        return starts.astype(np.int32), (first - starts[:, None]).astype(np.uint8), by_block


def _grouped(nearest: Array, phases: Array, step: int) -> tuple[Array, Array, Array]:
    """Each device pixel's group, and each group's source pixel and mean phase.

    No group spans two source pixels, so line art keeps its edges to the device pixel.
    """
    places = np.arange(len(nearest))
    run_starts = np.maximum.accumulate(places * (np.diff(nearest, prepend=-2) != 0))
    starts = (places - run_starts) % step == 0
    groups = (np.cumsum(starts) - 1).astype(np.int32)
    means = np.bincount(groups, phases) // np.bincount(groups)
    return groups, nearest[starts], means.astype(np.int32)


_CUBIC = cubic_weights()
