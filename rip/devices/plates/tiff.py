"""Writes one plate as a TIFF, strip by strip.

The plates of a side grow together from strips that other threads compressed. tifffile pulls
one image at a time and cannot write Group 4, and importing it would slow every job's start.
"""

import struct
from collections.abc import Sequence
from typing import BinaryIO

from rip import __version__
from rip.core.inks import Ink, colorant_name
from rip.core.job import Compression
from rip.core.raster import STRIP_ROWS, Sheet

CLASSIC_LIMIT_BYTES = (1 << 32) - (1 << 20)
"""Past this, offsets and the directory no longer fit 32 bits, and the file is a BigTIFF."""

_ASCII, _SHORT, _LONG, _RATIONAL, _LONG8 = 2, 3, 4, 5, 16
_PACKING = {_ASCII: "B", _SHORT: "H", _LONG: "I", _RATIONAL: "I", _LONG8: "Q"}
_COMPRESSION = {"none": 1, "g4": 4, "packbits": 32773}
_HEADER_BYTES = 16
_MIN_IS_WHITE = 0


class PlateFile:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._offsets: list[int] = []
        self._sizes: list[int] = []
        self._end = _HEADER_BYTES
        file.write(bytes(_HEADER_BYTES))  # Until it is whole, it is no TIFF.

    def add_strip(self, strip: bytes | memoryview) -> None:
        self._file.write(strip)
        self._offsets.append(self._end)
        self._sizes.append(len(strip))
        self._end += len(strip)

    def finish(self, sheet: Sheet, ink: Ink, compression: Compression, description: str) -> None:
        big = self._end > CLASSIC_LIMIT_BYTES
        offset_type = _LONG8 if big else _LONG
        tags: list[tuple[int, int, Sequence[int]]] = [
            (256, _LONG, [sheet.width_px]),
            (257, _LONG, [sheet.height_px]),
            (258, _SHORT, [sheet.depth.bits]),
            (259, _SHORT, [_COMPRESSION[compression]]),
            (262, _SHORT, [_MIN_IS_WHITE]),
            (270, _ASCII, description.encode("ascii") + b"\0"),
            (273, offset_type, self._offsets),
            (274, _SHORT, [1]),  # The first row is the top one.
            (277, _SHORT, [1]),  # Samples a pixel.
            (278, _LONG, [STRIP_ROWS]),
            (279, offset_type, self._sizes),
            (282, _RATIONAL, [round(sheet.dpi[0] * 1000), 1000]),
            (283, _RATIONAL, [round(sheet.dpi[1] * 1000), 1000]),
            (284, _SHORT, [1]),  # One plane.
            (285, _ASCII, colorant_name(ink).encode() + b"\0"),
            (296, _SHORT, [2]),  # Inches.
            (305, _ASCII, f"rip {__version__}\0".encode()),
        ]
        start = self._end + self._end % 2
        with self._file as file:
            file.write(bytes(start - self._end) + _directory(tags, start, big))
            file.seek(0)
            file.write(
                b"II"
                + (struct.pack("<3HQ", 43, 8, 0, start) if big else struct.pack("<HI", 42, start))
            )


def _directory(tags: list[tuple[int, int, Sequence[int]]], start: int, big: bool) -> bytes:
    word, word_bytes = ("Q", 8) if big else ("I", 4)
    entries = struct.pack("<Q" if big else "<H", len(tags))
    overflow_start = start + len(entries) + len(tags) * (4 + 2 * word_bytes) + word_bytes
    overflow = b""
    for tag, kind, values in tags:
        data = struct.pack(f"<{len(values)}{_PACKING[kind]}", *values)
        if len(data) > word_bytes:
            place = struct.pack(f"<{word}", overflow_start + len(overflow))
            overflow += data + bytes(len(data) % 2)
            data = place
        count = len(values) // 2 if kind == _RATIONAL else len(values)
        entries += struct.pack(f"<HH{word}", tag, kind, count) + data.ljust(word_bytes, b"\0")
    return entries + bytes(word_bytes) + overflow
