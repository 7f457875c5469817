"""Writes an sRGB PNG row by row, as the rows are handed to it."""

import struct
import zlib
from typing import BinaryIO

import numpy as np

from rip.core.raster import MM_PER_INCH, Array

_UP_FILTER = 2
_ABSOLUTE_COLORIMETRIC = b"\x03"


class PngWriter:
    """A PNG writer that is pushed its rows. Image libraries only pull, and would buffer them."""

    def __init__(self, file: BinaryIO, width_px: int, height_px: int, dpi: float) -> None:
        self._file = file
        self._above = np.zeros((1, width_px * 3), np.uint8)
        self._deflate = zlib.compressobj(1)
        per_metre = round(dpi * 1000 / MM_PER_INCH)
        file.write(b"\x89PNG\r\n\x1a\n")
        self._chunk(b"IHDR", struct.pack(">IIBBBBB", width_px, height_px, 8, 2, 0, 0, 0))
        self._chunk(b"sRGB", _ABSOLUTE_COLORIMETRIC)
        self._chunk(b"pHYs", struct.pack(">IIB", per_metre, per_metre, 1))

    def write(self, pixels: Array) -> None:
        """Write the next rows, as uint8 (row, column, 3)."""
        rows = np.concatenate([self._above, pixels.reshape(-1, self._above.size)])
        lines = np.full((len(pixels), 1 + self._above.size), _UP_FILTER, np.uint8)
        np.subtract(rows[1:], rows[:-1], out=lines[:, 1:])
        self._above = rows[-1:]
        if data := self._deflate.compress(lines.tobytes()):
            self._chunk(b"IDAT", data)

    def finish(self) -> None:
        self._chunk(b"IDAT", self._deflate.flush())
        self._chunk(b"IEND", b"")

    def _chunk(self, kind: bytes, data: bytes) -> None:
        checksum = zlib.crc32(data, zlib.crc32(kind))
        self._file.write(struct.pack(">I4s", len(data), kind) + data + struct.pack(">I", checksum))
