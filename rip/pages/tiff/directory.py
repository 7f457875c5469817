"""The tags of a TIFF or BigTIFF file, which is also how EXIF data is laid out."""

import struct
from collections.abc import Callable, Iterator
from enum import IntEnum

import numpy as np

from rip.core.input_file import damaged
from rip.core.raster import Array, Dpi
from rip.pages.samples import stated_dpi


class TiffTag(IntEnum):
    NEW_SUBFILE_TYPE = 254
    SUBFILE_TYPE = 255
    WIDTH = 256
    HEIGHT = 257
    BITS_PER_SAMPLE = 258
    COMPRESSION = 259
    PHOTOMETRIC = 262
    FILL_ORDER = 266
    STRIP_OFFSETS = 273
    ORIENTATION = 274
    SAMPLES_PER_PIXEL = 277
    ROWS_PER_STRIP = 278
    STRIP_BYTE_COUNTS = 279
    X_RESOLUTION = 282
    Y_RESOLUTION = 283
    PLANAR_CONFIGURATION = 284
    T4_OPTIONS = 292
    T6_OPTIONS = 293
    RESOLUTION_UNIT = 296
    PREDICTOR = 317
    COLOR_MAP = 320
    TILE_WIDTH = 322
    TILE_HEIGHT = 323
    TILE_OFFSETS = 324
    TILE_BYTE_COUNTS = 325
    INK_SET = 332
    INK_NAMES = 333
    DOT_RANGE = 336
    EXTRA_SAMPLES = 338
    SAMPLE_FORMAT = 339
    JPEG_TABLES = 347
    JPEG_START = 513
    YCBCR_SUBSAMPLING = 530
    PHOTOSHOP = 34377
    ICC_PROFILE = 34675
    DNG_VERSION = 50706


_WHOLE_TYPES = {1: "u1", 2: "u1", 3: "u2", 4: "u4", 6: "u1", 7: "u1", 8: "u2", 9: "u4", 13: "u4"}
_WHOLE_TYPES |= {16: "u8", 17: "u8", 18: "u8"}
_REAL_TYPES = {5: "2u4", 10: "2i4", 11: "f4", 12: "f8"}
# Parsed once: numpy leaves reference cycles behind each time it parses a type such as "2u4".
_TYPES = {kind: np.dtype(code) for kind, code in (_WHOLE_TYPES | _REAL_TYPES).items()}
_MAX_TAGS = 4096
_MAX_TAG_BYTES = 256 << 20


class Structure:
    """A file's chain of directories. `read(offset, count)` gives those bytes or raises."""

    def __init__(self, name: str, read: Callable[[int, int], bytes]) -> None:
        self.name = name
        self.read = read
        self.order = "<" if read(0, 2) == b"II" else ">"
        self.big = self.number("H", 2) == 43
        self.pointer = "Q" if self.big else "I"

    def number(self, code: str, offset: int) -> int:
        layout = struct.Struct(self.order + code)
        return int(layout.unpack(self.read(offset, layout.size))[0])

    def __iter__(self) -> Iterator["Directory"]:
        offset = self.number(self.pointer, 8 if self.big else 4)
        seen = set()
        while offset:
            if offset in seen:
                raise damaged(self.name, "its chain of directories runs in a circle")
            seen.add(offset)
            directory = Directory(self, offset)
            yield directory
            offset = self.number(self.pointer, directory.end)


class Directory:
    """One image's tags. A value is read when it is asked for."""

    def __init__(self, structure: Structure, offset: int) -> None:
        self._structure = structure
        self.order = structure.order
        count = structure.number("Q" if structure.big else "H", offset)
        if count > _MAX_TAGS:
            raise damaged(structure.name, f"a page has {count} tags")
        entry = struct.Struct(self.order + ("HHQ8s" if structure.big else "HHI4s"))
        start = offset + (8 if structure.big else 2)
        self.end = start + count * entry.size
        entries = list(entry.iter_unpack(structure.read(start, count * entry.size)))
        # Of two entries for one tag, libtiff takes the first.
        self._entries = {tag: rest for tag, *rest in entries[::-1] if rest[0] in _TYPES and rest[1]}

    def __contains__(self, tag: TiffTag) -> bool:
        return tag in self._entries

    def data(self, tag: TiffTag) -> bytes:
        """The value as it is stored; empty if there is none."""
        if tag not in self:
            return b""
        kind, count, field = self._entries[tag]
        size = count * _TYPES[kind].itemsize
        if size <= len(field):
            return bytes(field[:size])
        if size > _MAX_TAG_BYTES:
            raise damaged(self._structure.name, f"tag {tag} is {size} bytes long")
        (offset,) = struct.unpack(self.order + self._structure.pointer, field)
        return self._structure.read(offset, size)

    def integers(self, tag: TiffTag) -> Array:
        if tag not in self:
            return np.zeros(0, np.int64)
        if (kind := self._entries[tag][0]) not in _WHOLE_TYPES:
            raise damaged(self._structure.name, f"tag {tag} is not a whole number")
        numbers = np.frombuffer(self.data(tag), self.order + _WHOLE_TYPES[kind]).astype(np.uint64)
        return np.minimum(numbers, 1 << 60).astype(np.int64)

    def integer(self, tag: TiffTag, default: int = 0) -> int:
        return int(self.integers(tag)[0]) if tag in self else default

    def real(self, tag: TiffTag, default: float = 0.0) -> float:
        if tag not in self:
            return default
        element = _TYPES[self._entries[tag][0]]
        numbers = np.frombuffer(self.data(tag), self.order + element.base.str[1:])[:2].tolist()
        if element.shape:
            return float(numbers[0] / numbers[1]) if numbers[1] else 0.0
        return float(numbers[0])

    @property
    def densities(self) -> tuple[float, float]:
        """The horizontal and vertical resolution, in the file's own unit."""
        across = self.real(TiffTag.X_RESOLUTION)
        return across, self.real(TiffTag.Y_RESOLUTION, across)

    @property
    def dpi(self) -> Dpi | None:
        unit = self.integer(TiffTag.RESOLUTION_UNIT, 2)
        return stated_dpi(*self.densities, 2.54 if unit == 3 else 1) if unit in (2, 3) else None
