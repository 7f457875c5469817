"""Reads JPEG. libvips decodes the pixels, and this module interprets the markers."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from rip.core.errors import InputError
from rip.core.input_file import InputFile, damaged
from rip.core.raster import Array, Dpi, Page, check_page_size
from rip.core.rows import RowReader
from rip.layout.orient import orient
from rip.pages import vips
from rip.pages.image import page_of, read_exif
from rip.pages.request import Request
from rip.pages.samples import stated_dpi, stated_shape

_JFIF, _EXIF, _PHOTOSHOP, _ADOBE, _SCAN = 0xE0, 0xE1, 0xED, 0xEE, 0xDA
_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_SEQUENTIAL = {0xC0, 0xC1, 0xC9}
_PROGRESSIVE_HUFFMAN = 0xC2
_WITHOUT_LENGTH = {0x00, 0x01, *range(0xD0, 0xDA)}
_SCREEN_DPI = ((72.0, 72.0), (96.0, 96.0))
# Cameras and scanners draw these warnings with sound pictures. Any other means lost data.
_HARMLESS = re.compile(
    r"\(\d extraneous bytes|extraneous bytes before marker 0x(?!d[0-7])|Invalid SOS parameters"
    r"|unknown JFIF revision|Unknown Adobe color transform|bad ICC marker"
)


@dataclass
class _Markers:
    jfif_dpi: Dpi | None = None
    densities: tuple[int, int] = (1, 1)  # JFIF's, in whatever unit.
    photoshop_dpi: Dpi | None = None
    exif: bytes = b""
    adobe: bool = False


def read_pages(source: InputFile, request: Request) -> Iterator[Page]:
    markers = _read_markers(source)
    exif_dpi, orientation = read_exif(markers.exif)
    stated = [dpi for dpi in (markers.jfif_dpi, exif_dpi, markers.photoshop_dpi) if dpi]
    # Where they disagree, a screen's resolution is the one that nobody chose.
    dpi = min(stated, key=lambda dpi: dpi in _SCREEN_DPI, default=None)
    decoder = _Decoder(source, markers.adobe)
    if 1 in request.pages:
        page = page_of(source.name, decoder.image, decoder.next_rows, dpi)
        shape = None if dpi else stated_shape(page.width_px, page.height_px, *markers.densities)
        yield orient(replace(page, size_pt=shape), orientation)


class _Decoder:
    """libjpeg only warns of lost data and fills it with grey, so a warning is a failure."""

    def __init__(self, source: InputFile, adobe: bool) -> None:
        self._name = source.name
        self._attempts = _attempts(source)
        self.image, self._rows = next(self._attempts)
        self._top = 0
        # libvips inverts all CMYK, but only Adobe's is stored inverted.
        self._inverted = self.image.bands == 4 and not adobe

    def next_rows(self, count: int) -> Array:
        try:
            rows = self._rows(self._top, self._top + count)
        except InputError as error:
            harmless = _HARMLESS.search(str(error).removeprefix(self._name))
            if not harmless or not (attempt := next(self._attempts, None)):
                raise
            _, self._rows = attempt
            return self.next_rows(count)
        self._top += count
        return np.invert(rows) if self._inverted else rows


def _attempts(source: InputFile) -> Iterator[tuple[vips.Image, RowReader]]:
    """The decodings to try. libvips reports only the first warning, which may hide worse ones.

    So a file that draws one is read with a tidy header, and only if it still does, with no check.
    """
    yield _open(source, strict=True)
    tidy = _with_tidy_header(source)
    yield _open(tidy, strict=True)
    yield _open(tidy, strict=False)


def _open(source: InputFile, strict: bool) -> tuple[vips.Image, RowReader]:
    image = vips.load(source, "jpegload", fail_on="warning" if strict else "error")
    return image, RowReader(vips.Rows(source.name, image, strict=strict).next_rows)


def _with_tidy_header(source: InputFile) -> InputFile:
    """A copy with the same pixels, whose header draws no warning from libjpeg."""
    copy = InputFile.scratch(source.name)
    copy.append(b"\xff\xd8")
    segments = list(_segments(source))
    sequential = any(code in _SEQUENTIAL for code, _, _ in segments)
    cmyk = any(code in _FRAMES and data[5:6] == b"\4" for code, data, _ in segments)
    for code, data, _ in segments:
        if code == _JFIF and data.startswith(b"JFIF\0") and len(data) > 5:
            data = data[:5] + b"\1" + data[6:]
        elif code == _ADOBE and data.startswith(b"Adobe") and any(data[11:12]):
            data = data[:11] + (b"\2" if cmyk else b"\1") + data[12:]  # YCCK or YCbCr.
        elif code == _SCAN and sequential:
            data = data[:-3] + b"\0\x3f\0"  # Every coefficient, with all its bits.
        copy.append(struct.pack(">BBH", 0xFF, code, len(data) + 2) + data)
    copy.append_file(source, start=segments[-1][2])
    return copy


def _read_markers(source: InputFile) -> _Markers:
    markers = _Markers()
    for code, data, _ in _segments(source):
        if code == _JFIF and data.startswith(b"JFIF\0") and len(data) >= 12:
            unit, across, down = struct.unpack_from(">BHH", data, 7)
            markers.densities = across, down
            if unit in (1, 2):
                markers.jfif_dpi = _whole_dpi(across, down, 2.54 if unit == 2 else 1)
        elif code == _EXIF and data.startswith(b"Exif\0"):
            markers.exif = markers.exif or data[6:]
        elif code == _PHOTOSHOP:
            resolution = data.partition(b"8BIM\x03\xed\0\0\0\0\0\x10")[2]
            if len(resolution) >= 12:
                across, down = struct.unpack_from(">I4xI", resolution)
                markers.photoshop_dpi = stated_dpi(across / 65536, down / 65536)
        elif code == _ADOBE and data.startswith(b"Adobe"):
            markers.adobe = True
        elif code in _FRAMES and len(data) >= 6:
            _check_frame(source, code, *struct.unpack_from(">BHHB", data))
    return markers


def _whole_dpi(across: int, down: int, units_per_inch: float) -> Dpi | None:
    """Round a JFIF density, which is an integer: 118 pixels a centimetre means 300 dpi."""
    dpi = stated_dpi(across, down, units_per_inch)
    if not dpi or units_per_inch == 1:
        return dpi
    usual = (72, 96, 150, 200, 240, 300, 400, 600, 1200)
    x, y = (next((n for n in usual if abs(n - side) < units_per_inch / 2), side) for side in dpi)
    return float(x), float(y)


def _check_frame(
    source: InputFile, code: int, bits: int, height_px: int, width_px: int, components: int
) -> None:
    check_page_size(source.name, width_px, height_px)
    if bits != 8 or components not in (1, 3, 4):
        raise InputError(
            f"{source.name}: JPEG with {components} channels of {bits} bits is not read; "
            "save it as TIFF"
        )
    if code == _PROGRESSIVE_HUFFMAN:  # It is decoded whole, and each block takes a bit at least.
        source.require(width_px * height_px // 64 // 8)


def _segments(source: InputFile) -> Iterator[tuple[int, bytes, int]]:
    """Yield the marker code, data and end offset of each segment, up to the first scan."""
    offset = 2
    for _ in range(1 << 17):
        mark, code, size = struct.unpack(">BBH", source.read(offset, 4))
        if mark != 0xFF or code == 0xFF or code in _WITHOUT_LENGTH:
            offset += 1
        else:
            data = source.read(offset + 4, max(0, size - 2))
            offset += 2 + size
            yield code, data, offset
            if code == _SCAN:
                return
    raise damaged(source.name, "its header never ends")
