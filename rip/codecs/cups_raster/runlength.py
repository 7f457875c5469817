"""Run-length encodes and decodes the lines of a raster."""

import numpy as np

from rip.codecs.cups_raster.header import Header
from rip.codecs.cups_raster.source import ByteStream
from rip.core.raster import Array
from rip.native import Kernel

_encode_lines = Kernel("rip.codecs.cups_raster.runlength_kernel:encode_lines")
_encode_indexed = Kernel("rip.codecs.cups_raster.runlength_kernel:encode_indexed")
_decode_lines = Kernel("rip.codecs.cups_raster.runlength_kernel:decode_lines")

_SPARE_BYTES = 128
_WINDOW_BYTES = 1 << 17


def encode(planes: Array, strip_row: int = 0) -> bytes:
    """Encode bytes (ink, row, byte) as banded lines. Line repeats stop at the end of a strip.

    The first row is row `strip_row` of its strip.
    """
    inks, rows, row_bytes = planes.shape
    length = inks * row_bytes
    line = np.zeros(length + _SPARE_BYTES, np.uint8)
    # A run pays for the control byte of the literal after it, so only long literals grow.
    out = np.empty(rows * (length + length // 128 + 2) + _SPARE_BYTES, np.uint8)
    return out[: _encode_lines(np.ascontiguousarray(planes), strip_row, line, out)].tobytes()


def encode_indexed(pixels: Array, width_px: int, palette: Array, strip_row: int = 0) -> bytes:
    """Palette indices (row, column) as chunky lines. `palette` is (index, byte), up to 4 wide."""
    rows, unit = len(pixels), palette.shape[1]
    assert width_px <= pixels.shape[1]
    table = np.zeros((256, 4), np.uint8)
    table[: len(palette), :unit] = palette
    line = np.zeros(width_px + _SPARE_BYTES, np.uint8)
    out = np.empty(rows * (width_px * (unit + 1) + 1) + _SPARE_BYTES, np.uint8)
    indices = np.ascontiguousarray(pixels[np.newaxis])
    size = _encode_indexed(indices, width_px, table.reshape(-1), unit, strip_row, line, out)
    return out[:size].tobytes()


def encode_blank(rows: int, header: Header) -> bytes:
    """Blank lines, without building them."""
    paper = bytes([header.paper_byte]) * header.unit_bytes
    units = header.line_bytes // header.unit_bytes
    runs = b"".join(bytes((count - 1,)) + paper for count in _shares(units, 128))
    return b"".join(bytes((count - 1,)) + runs for count in _shares(rows, 256))


def _shares(total: int, most: int) -> list[int]:
    return [min(most, total - start) for start in range(0, total, most)]


class Decoder:
    """Decodes the run-length coded lines of one page, in order."""

    def __init__(self, source: ByteStream, header: Header, unit_bytes: int) -> None:
        self._source = source
        self._code = unit_bytes, header.paper_byte
        self._last = np.empty(header.line_bytes, np.uint8)
        self._state = np.zeros(3, np.int64)
        self._window_bytes = _WINDOW_BYTES + 2 * header.line_bytes  # The longest line fits.

    def read(self, count: int) -> Array:
        """The next lines, (row, byte)."""
        out = np.empty(count * len(self._last), np.uint8)
        self._state[0] = 0
        while (filled := self._state[0]) < len(out):
            data = np.frombuffer(self._source.peek(self._window_bytes), np.uint8)
            self._source.take(_decode_lines(data, *self._code, self._last, out, self._state))
            if self._state[2]:
                raise self._source.error("damaged data: a run passes the end of its line")
            if self._state[0] == filled:
                self._source.take(len(data) + 1)  # The stream ends inside this line.
        return out.reshape(count, len(self._last))
