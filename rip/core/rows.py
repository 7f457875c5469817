"""`Page.read` for decoders that can only go forward."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rip.core.raster import Array

PIECE_BYTES = 4 << 20
"""How much of a page a reader handles at once when the choice is its own."""

_ROOM_ROWS = 32


def rows_in_a_piece(row_bytes: int) -> int:
    return max(1, PIECE_BYTES // row_bytes)


def empty_rows(count: int, width_px: int, channels: int) -> Array:
    """8-bit rows to read into, with room above them for `with_rows_above`."""
    block = _Roomy((_ROOM_ROWS + count, width_px, channels), np.uint8)
    return block.view(np.ndarray)[_ROOM_ROWS:]


def with_rows_above(above: Array, rows: Array) -> Array:
    """The two joined. Rows from `empty_rows` stay where they are, which saves copying a band."""
    block = getattr(rows.base, "base", None)
    whole = isinstance(block, _Roomy) and block.shape == (_ROOM_ROWS + len(rows), *rows.shape[1:])
    if not (whole and len(above) <= _ROOM_ROWS and rows.base is not None):
        return np.concatenate([above, rows])
    joined: Array = rows.base[_ROOM_ROWS - len(above) :]
    joined[: len(above)] = above
    return joined


class _Roomy(np.ndarray[Any, Any]):
    """Marks memory whose first rows are free."""


class RowReader:
    """Reads ranges of rows through `next_rows(n)`, which returns the next 1 to n rows.

    A span may begin with the last row of the one before it, or skip any number of rows.
    """

    def __init__(self, next_rows: Callable[[int], Array]) -> None:
        self._next_rows = next_rows
        self._position = 0
        self._last_row: Array | None = None

    def __call__(self, top: int, bottom: int) -> Array:
        if top < self._position - 1:
            raise ValueError(f"row {top} has gone by: the page is at row {self._position}")
        self.skip_to(top)
        pieces = [self._last_row] if top < self._position and self._last_row is not None else []
        while self._position < bottom:
            pieces.append(self._take(bottom - self._position))
        rows = np.concatenate(pieces) if len(pieces) > 1 else np.ascontiguousarray(pieces[0])
        self._last_row = rows[-1:].copy()  # The caller may overwrite what it gets.
        return rows

    def skip_to(self, row: int) -> None:
        """Decode and drop the rows above `row`; with the page's height, all that are left."""
        while self._position < row:
            most = 1 if self._last_row is None else rows_in_a_piece(self._last_row.nbytes)
            self._last_row = self._take(min(most, row - self._position))[-1:].copy()

    def _take(self, count: int) -> Array:
        rows = self._next_rows(count)
        self._position += len(rows)
        return rows
