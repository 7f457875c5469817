"""Decompresses a TIFF page through libvips, a few strips at a time.

libvips fails on some layouts and reinterprets others. So it is shown small TIFF files of our own
making, which hold one plane of the real strips or tiles and say nothing of what they mean.
"""

import itertools
import re
import struct
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rip.core.errors import InputError
from rip.core.input_file import InputFile, damaged
from rip.core.raster import Array
from rip.core.rows import rows_in_a_piece
from rip.pages import vips
from rip.pages.tiff.colour import Photometric, photometric
from rip.pages.tiff.directory import Directory, TiffTag
from rip.pages.tiff.storage import JPEG, Storage, join

# LZW, Deflate (two codes), PackBits, LZMA and Zstandard see only bytes, whatever they stand for.
_BYTE_CODECS = (5, 8, 32946, 32773, 34925, 50000)
_PASSED_ON = (TiffTag.FILL_ORDER, TiffTag.T4_OPTIONS, TiffTag.T6_OPTIONS, TiffTag.PREDICTOR)
_BYTES, _LONG8 = 7, 16
_HEADER_BYTES = 16
_JPEG_FRAME = re.compile(rb"(?s)\xff[\xc0-\xc2]\0.\x08(..)")


class Decompressor:
    """Gives a page's stored samples, (row, column, sample), from top to bottom."""

    def __init__(self, source: InputFile, tags: Directory, storage: Storage) -> None:
        self._source = source
        self._storage = storage
        self._as_bytes = (
            storage.compression in _BYTE_CODECS
            and not storage.tiled
            and tags.integer(TiffTag.PREDICTOR, 1) == 1
        )
        packed = storage.bits in (1, 2, 4) and storage.samples_in_a_plane == 1
        if not (self._as_bytes or packed or storage.bits in (8, 16, 32)):
            raise InputError(
                f"{storage.name}: {storage.bits}-bit samples are not read with this compression"
            )
        self._tags = self._describe(tags)
        self._jpeg_tables = tags.data(TiffTag.JPEG_TABLES)
        self._stored_height_px = _stored_height_px(source, storage)
        self._next_chunk = 0
        self._planes: list[vips.Rows] = []

    def next_rows(self, count: int) -> Array:
        if not self._planes or not self._planes[0].left:
            self._planes = self._open_block()
        return join([self._numbers(plane.next_rows(count)) for plane in self._planes], axis=2)

    def _numbers(self, rows: Array) -> Array:
        storage = self._storage
        if self._as_bytes:
            return storage.numbers(rows[..., 0])
        if rows.shape[2] != storage.samples_in_a_plane:
            raise damaged(storage.name, "its tags disagree with its data")
        if storage.bits < 8:  # libvips has stretched them to 255.
            return rows >> (8 - storage.bits)
        return rows

    def _describe(self, tags: Directory) -> dict[TiffTag, list[int]]:
        storage = self._storage
        shown = storage
        if self._as_bytes:
            shown = replace(storage, width_px=storage.chunk_row_bytes, bits=8, kind="u")
        samples = 1 if self._as_bytes else storage.samples_in_a_plane
        described = {tag: [tags.integer(tag)] for tag in _PASSED_ON if tags.integer(tag)}
        described |= {
            TiffTag.WIDTH: [shown.width_px],
            TiffTag.BITS_PER_SAMPLE: [shown.bits],
            TiffTag.SAMPLE_FORMAT: ["uif".index(shown.kind) + 1],
            TiffTag.SAMPLES_PER_PIXEL: [samples],
            TiffTag.COMPRESSION: [storage.compression],
            TiffTag.PHOTOMETRIC: [Photometric.MIN_IS_BLACK],
        }
        if storage.compression == JPEG and samples == 3 and photometric(tags) == Photometric.YCBCR:
            described[TiffTag.PHOTOMETRIC] = [Photometric.YCBCR]
            if TiffTag.YCBCR_SUBSAMPLING in tags:
                described[TiffTag.YCBCR_SUBSAMPLING] = tags.integers(TiffTag.YCBCR_SUBSAMPLING)[
                    :2
                ].tolist()
        elif storage.compression == JPEG and samples in (3, 4):  # Both come out as they are stored.
            described[TiffTag.PHOTOMETRIC] = [
                Photometric.RGB if samples == 3 else Photometric.SEPARATED
            ]
        elif samples > 1:
            described[TiffTag.EXTRA_SAMPLES] = [0] * (samples - 1)
        if storage.tiled:
            described[TiffTag.TILE_WIDTH] = [storage.chunk_width_px]
            described[TiffTag.TILE_HEIGHT] = [storage.chunk_height_px]
        else:
            described[TiffTag.ROWS_PER_STRIP] = [storage.chunk_height_px]
        return described

    def _open_block(self) -> list[vips.Rows]:
        storage = self._storage
        row_bytes = storage.width_px * storage.samples * max(1, storage.bits // 8)
        step = max(1, rows_in_a_piece(row_bytes) // storage.chunk_height_px)
        first = self._next_chunk
        last = self._next_chunk = first + step
        files = (self._small_tiff(plane, first, last) for plane in range(len(storage.offsets)))
        return [vips.Rows.of_memory(storage.name, "tiffload", file) for file in files]

    def _small_tiff(self, plane: int, first: int, last: int) -> Array:
        storage = self._storage
        offsets = storage.offsets[plane, first:last].ravel().tolist()
        sizes = storage.byte_counts[plane, first:last].ravel().tolist()
        stored = list(dict.fromkeys(zip(offsets, sizes, strict=True)))  # Blank tiles may be shared.
        if sum(size for _, size in stored) > self._source.size:
            raise damaged(storage.name, "its strips overlap")
        starts = [*itertools.accumulate((size for _, size in stored), initial=_HEADER_BYTES)]
        places, end = dict(zip(stored, starts, strict=False)), starts[-1]
        top = first * storage.chunk_height_px
        bottom = min(last * storage.chunk_height_px, self._stored_height_px)
        numbers = self._tags | {TiffTag.HEIGHT: [bottom - top]}
        where = [places[chunk] for chunk in zip(offsets, sizes, strict=True)]
        numbers[TiffTag.TILE_OFFSETS if storage.tiled else TiffTag.STRIP_OFFSETS] = where
        numbers[TiffTag.TILE_BYTE_COUNTS if storage.tiled else TiffTag.STRIP_BYTE_COUNTS] = sizes
        order = storage.order
        entries = {
            tag: (_LONG8, len(values), struct.pack(f"{order}{len(values)}Q", *values))
            for tag, values in numbers.items()
        }
        if self._jpeg_tables and storage.compression == JPEG:
            entries[TiffTag.JPEG_TABLES] = (_BYTES, len(self._jpeg_tables), self._jpeg_tables)
        header = (b"II" if order == "<" else b"MM") + struct.pack(f"{order}3HQ", 43, 8, 0, end)
        directory = _directory(order, end, entries)
        file = np.empty(end + len(directory), np.uint8)
        file.data[:_HEADER_BYTES], file.data[end:] = header, directory
        for (offset, size), place in places.items():
            self._source.read_into(offset, file[place : place + size])
        return file


def old_jpeg_rows(source: InputFile, tags: Directory, storage: Storage) -> Callable[[int], Array]:
    """TIFF 6.0's withdrawn JPEG as document scanners write it: one whole JPEG file in a strip."""
    strip = int(storage.offsets[0, 0, 0])
    start = min(tags.integer(TiffTag.JPEG_START) or strip, strip)
    data = source.read(start, strip - start + int(storage.byte_counts[0, 0, 0]))
    if not data.startswith(b"\xff\xd8"):
        raise InputError(
            f"{storage.name}: this old kind of JPEG in TIFF is not read; save it again"
        )
    rows = vips.Rows.of_memory(storage.name, "jpegload", np.frombuffer(data, np.uint8))
    width_px, height_px, samples = rows.size
    if width_px < storage.width_px or height_px < storage.height_px or samples != storage.samples:
        raise damaged(storage.name, "its tags disagree with its data")
    return lambda count: rows.next_rows(count)[:, : storage.width_px]


def _stored_height_px(source: InputFile, storage: Storage) -> int:
    """The height as stored. Some scanners pad the last JPEG strip, which libtiff rejects."""
    if storage.compression != JPEG or storage.tiled:
        return storage.height_px
    frame = _JPEG_FRAME.search(source.peek(int(storage.offsets[0, -1, 0]), 1024))
    rows = min(int.from_bytes(frame[1]), storage.chunk_height_px) if frame else 0
    return max(storage.height_px, (storage.offsets.shape[1] - 1) * storage.chunk_height_px + rows)


def _directory(order: str, offset: int, entries: dict[TiffTag, tuple[int, int, bytes]]) -> bytes:
    """A BigTIFF directory for this offset, followed by the values too long to stand in it."""
    table, values = struct.pack(f"{order}Q", len(entries)), b""
    values_offset = offset + 8 + 20 * len(entries) + 8
    for tag, (kind, count, data) in sorted(entries.items()):
        field = data
        if len(data) > 8:
            field = struct.pack(f"{order}Q", values_offset + len(values))
            values += data
        table += struct.pack(f"{order}HHQ8s", tag, kind, count, field)
    return table + bytes(8) + values
