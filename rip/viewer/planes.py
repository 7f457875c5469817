"""Large two-dimensional arrays of bytes, kept in a temporary file and read by the rectangle."""

import tempfile
import threading
import weakref

import numpy as np

from rip.core.errors import OutputError, reason
from rip.core.raster import Array

BLOCK_ROWS = 256
_BLOCK_COLUMNS = 256


class Planes:
    """One plane for each ink, stored in blocks so that a small rectangle is quick to read.

    Blank blocks take no space. What lies outside a plane, or is not yet written, reads as 0.
    """

    def __init__(self, columns: int) -> None:
        self._blocks_across = -(-columns // _BLOCK_COLUMNS)
        self._file = tempfile.TemporaryFile(prefix="rip-view-")  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._lock = threading.Lock()
        self._end = 0
        # By ink and row of blocks: where the row starts in the file, and which blocks it holds.
        self._index: dict[tuple[int, int], tuple[int, Array]] = {}

    def write(self, ink: int, top: int, rows: Array) -> None:
        """Store up to `BLOCK_ROWS` rows, from a `top` that is a multiple of that."""
        if not rows.any():
            return
        padded = np.zeros((BLOCK_ROWS, self._blocks_across * _BLOCK_COLUMNS), np.uint8)
        padded[: len(rows), : rows.shape[1]] = rows
        blocks = padded.view(np.uint64).reshape(BLOCK_ROWS, self._blocks_across, -1).swapaxes(0, 1)
        blocks = np.ascontiguousarray(blocks)
        (inked,) = blocks.max(axis=(1, 2)).nonzero()
        data = blocks if len(inked) == len(blocks) else blocks[inked]
        with self._lock:
            try:
                self._file.seek(self._end)
                self._file.write(data.data)
            except OSError as error:
                cause = f"cannot write the decoded page: {reason(error)}"
                raise OutputError(f"{tempfile.gettempdir()}: {cause}") from error
            self._index[ink, top // BLOCK_ROWS] = self._end, inked
            self._end += data.nbytes

    def read(self, ink: int, rows: range, columns: range) -> Array:
        out = np.zeros((len(rows), len(columns)), np.uint8)
        across = _blocks_under(columns, _BLOCK_COLUMNS)
        for down in _blocks_under(rows, BLOCK_ROWS):
            if (ink, down) not in self._index:
                continue
            start, inked = self._index[ink, down]
            first, last = map(int, np.searchsorted(inked, (across.start, across.stop)))
            blocks = np.empty((last - first, BLOCK_ROWS, _BLOCK_COLUMNS), np.uint8)
            if not len(blocks):
                continue
            with self._lock:
                self._file.seek(start + first * BLOCK_ROWS * _BLOCK_COLUMNS)
                self._file.readinto(blocks.data)
            out_rows, block_rows = _overlap(rows, down, BLOCK_ROWS)
            for number, block in zip(inked[first:last].tolist(), blocks, strict=True):
                out_columns, block_columns = _overlap(columns, number, _BLOCK_COLUMNS)
                out[out_rows, out_columns] = block[block_rows, block_columns]
        return out


def _blocks_under(span: range, size: int) -> range:
    return range(span.start // size, -(-span.stop // size))


def _overlap(span: range, block: int, size: int) -> tuple[slice, slice]:
    """What a span shares with a block, counted from the start of each."""
    origin = block * size
    first, last = max(span.start, origin), min(span.stop, origin + size)
    return slice(first - span.start, last - span.start), slice(first - origin, last - origin)
