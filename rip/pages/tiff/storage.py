"""Where a TIFF page's samples lie in the file, and reading those that are not compressed."""

from typing import Self

import numpy as np

from rip.core.errors import InputError
from rip.core.input_file import InputFile, damaged
from rip.core.raster import Array, check_page_size
from rip.core.values import frozen
from rip.pages.samples import unpack
from rip.pages.tiff.directory import Directory, TiffTag

UNCOMPRESSED = 1
OLD_JPEG = 6
JPEG = 7

_MAX_SAMPLES_PER_PIXEL = 64
_MAX_ROW_BYTES = 64 << 20
_MAX_TILE_ROW_BYTES = 1 << 30
_KINDS = {1: "u", 2: "i", 3: "f", 4: "u"}
_BITS_REVERSED = np.packbits(np.unpackbits(np.arange(256, dtype=np.uint8)), bitorder="little")


@frozen
class Storage:
    """A grid of strips or tiles for each plane, all of them within the file."""

    name: str
    width_px: int
    height_px: int
    samples: int  # Of a pixel, in all planes together.
    bits: int
    kind: str  # As numpy spells it: u, i or f.
    order: str
    compression: int
    low_bit_first: bool
    tiled: bool
    chunk_width_px: int
    chunk_height_px: int
    offsets: Array  # (plane, down, across)
    byte_counts: Array

    @classmethod
    def of(cls, source: InputFile, name: str, tags: Directory) -> Self:
        width_px, height_px = tags.integer(TiffTag.WIDTH), tags.integer(TiffTag.HEIGHT)
        check_page_size(name, width_px, height_px)
        samples, bits, kind = _sample_type(name, tags)
        tiled = TiffTag.TILE_WIDTH in tags
        if tiled:
            chunk = tags.integer(TiffTag.TILE_WIDTH), tags.integer(TiffTag.TILE_HEIGHT)
            if (
                not 0
                < max(chunk[0], width_px) * chunk[1] * samples * bits // 8
                <= _MAX_TILE_ROW_BYTES
            ):
                raise InputError(f"{name}: tiles of {chunk[0]} × {chunk[1]} pixels cannot be read")
        else:
            chunk = width_px, min(tags.integer(TiffTag.ROWS_PER_STRIP) or height_px, height_px)
        if not chunk[0] or max(chunk[0], width_px) * samples * bits > 8 * _MAX_ROW_BYTES:
            raise InputError(f"{name}: rows of {chunk[0]} pixels cannot be read")
        planes = samples if tags.integer(TiffTag.PLANAR_CONFIGURATION) == 2 else 1
        grid = planes, -(-height_px // chunk[1]), -(-width_px // chunk[0])
        offsets, byte_counts = _chunks(source, name, tags, grid)
        storage = cls(
            name,
            width_px,
            height_px,
            samples,
            bits,
            kind,
            tags.order,
            tags.integer(TiffTag.COMPRESSION) or UNCOMPRESSED,
            tags.integer(TiffTag.FILL_ORDER) == 2,
            tiled,
            *chunk,
            offsets,
            byte_counts,
        )
        source.require(int(offsets.max()))
        return storage

    @property
    def samples_in_a_plane(self) -> int:
        return self.samples // len(self.offsets)

    @property
    def chunk_row_bytes(self) -> int:
        return (self.chunk_width_px * self.samples_in_a_plane * self.bits + 7) // 8

    def check_extent(self, source: InputFile, plain: bool) -> None:
        """Fail unless all the data is there. `plain` rows have a size that is known."""
        sizes = self.byte_counts
        if plain:
            tops = np.arange(self.offsets.shape[1])[:, None] * self.chunk_height_px
            sizes = np.minimum(self.height_px - tops, self.chunk_height_px) * self.chunk_row_bytes
        # Some writers get the count of a lone strip wrong, and libtiff forgives them.
        if not self.offsets.all() or (sizes.size > 1 and not self.byte_counts.all()):
            raise damaged(self.name, "part of the picture was never written")
        source.require(int((self.offsets + sizes).max()))
        if self.offsets.size > 1 and (self.byte_counts < sizes).any():
            raise damaged(self.name, "a strip is shorter than its rows")

    def numbers(self, rows: Array) -> Array:
        """(row, column, sample) from the bytes of some rows of one strip or tile."""
        if self.bits in (8, 16, 32, 64):
            stored = rows.view(f"{self.order}{self.kind}{self.bits // 8}")
            numbers = stored.astype(stored.dtype.newbyteorder("="), copy=False)
        else:
            numbers = unpack(rows, self.bits, self.chunk_width_px * self.samples_in_a_plane)
        return numbers.reshape(len(rows), self.chunk_width_px, -1)

    def read_uncompressed(self, source: InputFile, top: int, bottom: int) -> Array:
        """(row, column, sample). Interleaved strips go from the file straight into the result."""
        planes = []
        for plane in self.offsets:
            tiles = [self._read_column(source, column, top, bottom) for column in plane.T]
            planes.append(join(tiles, axis=1)[:, : self.width_px])
        return join(planes, axis=2)

    def _read_column(self, source: InputFile, offsets: Array, top: int, bottom: int) -> Array:
        height, row_bytes = self.chunk_height_px, self.chunk_row_bytes
        rows = np.empty((bottom - top, row_bytes), np.uint8)
        numbers = np.arange(top, bottom)
        places = offsets[numbers // height] + numbers % height * row_bytes
        breaks = (np.flatnonzero(np.diff(places) != row_bytes) + 1).tolist()
        for start, end in zip([0, *breaks], [*breaks, len(rows)], strict=True):
            source.read_into(int(places[start]), rows[start:end])
        return self.numbers(_BITS_REVERSED[rows] if self.low_bit_first else rows)


def join(parts: list[Array], axis: int) -> Array:
    """Concatenate the parts, without copying if there is only one."""
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=axis)


def _sample_type(name: str, tags: Directory) -> tuple[int, int, str]:
    samples = tags.integer(TiffTag.SAMPLES_PER_PIXEL, 1)
    if not 1 <= samples <= _MAX_SAMPLES_PER_PIXEL:
        raise damaged(name, f"{samples} samples a pixel")
    bits, *other_bits = set(tags.integers(TiffTag.BITS_PER_SAMPLE)[:samples].tolist() or [1])
    code, *other_codes = set(tags.integers(TiffTag.SAMPLE_FORMAT)[:samples].tolist() or [1])
    kind = _KINDS.get(code, "")
    depths = {"u": (*range(1, 17), 32), "i": (8, 16, 32), "f": (16, 32, 64)}.get(kind, ())
    if other_bits or other_codes or bits not in depths:
        raise InputError(f"{name}: this type of TIFF sample is not read; save it with 8 or 16 bits")
    return samples, bits, kind


def _chunks(
    source: InputFile, name: str, tags: Directory, grid: tuple[int, int, int]
) -> tuple[Array, Array]:
    count = grid[0] * grid[1] * grid[2]
    in_tiles = TiffTag.TILE_OFFSETS in tags
    offsets = tags.integers(TiffTag.TILE_OFFSETS if in_tiles else TiffTag.STRIP_OFFSETS)
    sizes = tags.integers(TiffTag.TILE_BYTE_COUNTS if in_tiles else TiffTag.STRIP_BYTE_COUNTS)
    if len(offsets) < count:
        raise damaged(name, f"it lists {len(offsets)} of its {count} strips or tiles")
    if not sizes.any():  # Old writers leave the counts out: a strip then runs to the next.
        ends = np.unique(np.append(offsets, max(source.size, int(offsets.max()) + 1)))
        sizes = ends[np.searchsorted(ends, offsets, side="right")] - offsets
    if len(sizes) < count:
        raise damaged(name, f"it gives the size of {len(sizes)} of its {count} strips or tiles")
    return offsets[:count].reshape(grid), sizes[:count].reshape(grid)
