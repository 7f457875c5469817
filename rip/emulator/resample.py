"""Changes a picture's resolution along one axis, piece by piece, without aliasing."""

import math

import numpy as np

from rip.core.raster import Array
from rip.core.values import frozen
from rip.emulator.filters import whole_vectors
from rip.native import Kernel

_resample_rows = Kernel("rip.emulator.light_kernel:resample_rows")

# A windowed sinc, measured in the coarser grid's pixels. A screen is a strong pure tone, and what
# of it a filter lets past the picture's own limit would show as a moiré that the print has not.
_CUTOFF = 0.36
_RADIUS = 3.0


@frozen
class Piece:
    """The contribution of a run of cells to the output pixels from `first` on."""

    first: int
    starts: Array  # For each pixel, the first cell of the run that it takes,
    weights: Array  # and its weights from there.

    @property
    def pixels(self) -> slice:
        return slice(self.first, self.first + len(self.starts))

    def __call__(self, image: Array) -> Array:
        """Resample the rows of (channel, row, column), and turn it: (channel, column, pixel)."""
        channels, rows, columns = image.shape
        padded = np.zeros((channels, rows, whole_vectors(columns)), np.float32)
        padded[..., :columns] = image
        out = np.empty((channels, len(self.starts), padded.shape[2]), np.float32)
        _resample_rows(padded, self.starts, self.weights, out)
        return out[..., :columns].swapaxes(1, 2)


class Axis:
    """Resamples `cells` to `pixels`. The pieces of all the cells add up to the picture."""

    def __init__(self, cells: int, pixels: int) -> None:
        self._cells, self._pixels = cells, pixels
        self._step = cells / pixels
        self._scale = max(self._step, 1)
        self._reach = _RADIUS * self._scale if cells != pixels else 0.5
        self._sums = self._weights(np.arange(pixels), range(cells))[1].sum(axis=1, keepdims=True)

    def first_pixel(self, cell: int) -> int:
        """The first output pixel that this cell or any later one contributes to."""
        if cell >= self._cells:
            return self._pixels
        return max(math.floor((cell - self._reach) / self._step), 0)

    def piece(self, cells: range) -> Piece:
        first = self.first_pixel(cells.start)
        pixels = np.arange(first, min((cells.stop + self._reach) // self._step + 1, self._pixels))
        starts, weights = self._weights(pixels, cells)
        weights /= self._sums[first : first + len(pixels)]
        return Piece(first, starts - cells.start, weights.astype(np.float32))

    def _weights(self, pixels: Array, cells: range) -> tuple[Array, Array]:
        centres = (pixels + 0.5) * self._step - 0.5
        taps = min(math.ceil(2 * self._reach), len(cells))
        starts = np.clip(np.ceil(centres - self._reach), cells.start, cells.stop - taps)
        distances = (starts - centres)[:, None] + np.arange(taps)
        window = np.cos(np.pi / 2 * distances / self._reach) ** 2 * (abs(distances) < self._reach)
        return starts.astype(np.int64), window * np.sinc(2 * _CUTOFF * distances / self._scale)
