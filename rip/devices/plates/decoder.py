"""Reads a folder of plates back as screened pages."""

import json
import logging
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from rip.core.errors import InputError
from rip.core.files import read_text
from rip.core.inks import CMYK
from rip.core.media import MEDIA
from rip.core.raster import MAX_SIDE_PX, Array, Codes, Depth, ScreenedPage, Sheet
from rip.devices.plates.encoder import MANIFEST_VERSION, plate_name

_PLATE = re.compile(r"page-(\d{4,6})-[CMYK]\.tif")
_BAND_ROWS = 256

logging.getLogger("tifffile").addHandler(logging.NullHandler())


def decode_folder(folder: Path) -> Iterator[ScreenedPage]:
    numbers = [int(match[1]) for path in folder.iterdir() if (match := _PLATE.fullmatch(path.name))]
    if not numbers:
        raise InputError(f"{folder}: holds no plates named like {plate_name(1, 'K')}")
    for number in range(1, max(*numbers, _pages_in_manifest(folder / "manifest.json")) + 1):
        paths = [folder / plate_name(number, ink) for ink in CMYK]
        black = _Plate(paths[3])
        in_colour = black.facts.get("inks") == "CMYK" or any(path.exists() for path in paths[:3])
        plates = [*map(_Plate, paths[:3] if in_colour else ()), black]
        for plate in plates:
            if plate.geometry != black.geometry:
                raise InputError(f"{plate.path}: differs in size from the page's other plates")
        media, profile = (str(black.facts.get(key) or "") for key in ("media", "profile"))
        width_px, height_px, dpi, depth = black.geometry
        inks, back = CMYK[-len(plates) :], black.facts.get("back") is True
        sheet = Sheet(
            width_px, height_px, dpi, inks, depth, media if media in MEDIA else None, back
        )
        yield ScreenedPage(sheet, _bands(plates, sheet), profile or None)


def _pages_in_manifest(path: Path) -> int:
    if not path.exists():
        return 0
    try:
        manifest = json.loads(read_text(path))
        if manifest["format"] != MANIFEST_VERSION:
            raise InputError(f"{path}: manifest format {manifest['format']} needs a later rip")
        return len(manifest["pages"])
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{path}: damaged manifest ({error})") from error


def _bands(plates: list["_Plate"], sheet: Sheet) -> Iterator[Codes]:
    for top in range(0, sheet.height_px, _BAND_ROWS):
        count = min(_BAND_ROWS, sheet.height_px - top)
        planes = np.stack([plate.rows(top, count, sheet.row_bytes) for plate in plates])
        planes[..., -1] &= 0xFF << (-sheet.width_px * sheet.depth.bits % 8) & 0xFF
        yield Codes(top, planes)


class _Plate:
    """Uncompressed rows are read as they lie; libtiff, through pyvips, takes any others."""

    def __init__(self, path: Path) -> None:
        self.path = path
        if not path.is_file():
            raise InputError(f"{path}: this plate of the job is missing")
        try:
            with tifffile.TiffFile(path) as tiff:
                page = tiff.pages.first
                depth = next(d for d in Depth if d.bits == page.bitspersample)
                across, down = page.get_resolution(tifffile.RESUNIT.INCH)
                width_px, height_px = int(page.imagewidth), int(page.imagelength)
                plain = (page.compression, page.photometric, page.fillorder) == (1, 0, 1)
                in_one_piece = np.array_equal(np.diff(page.dataoffsets), page.databytecounts[:-1])
                plain = plain and in_one_piece and not page.is_tiled
                self._offset = page.dataoffsets[0] if plain else None
                description, channels = page.description, page.samplesperpixel
        except Exception as error:  # tifffile passes on whatever a damaged file provokes.
            raise InputError(f"{path}: not a plate, or a damaged one ({error})") from error
        sane = min(width_px, height_px) >= 1 and 50 <= min(across, down) <= max(across, down) <= 1e4
        if channels != 1 or not sane or max(width_px, height_px) > MAX_SIDE_PX:
            raise InputError(f"{path}: not a plate: one channel at a device's resolution")
        self.geometry = width_px, height_px, (round(across, 3), round(down, 3)), depth
        self.facts: dict[str, Any] = {}
        with suppress(ValueError, TypeError, RecursionError):
            self.facts = dict(json.loads(description))
        self._region: Any = None

    def rows(self, top: int, count: int, row_bytes: int) -> Array:
        if self._offset is None:
            return self._decompressed(top, count)
        start = self._offset + top * row_bytes
        data = np.fromfile(self.path, np.uint8, count * row_bytes, offset=start)
        if len(data) < count * row_bytes:
            raise InputError(f"{self.path}: byte {start + len(data)}: the file ends too soon")
        return data.reshape(count, row_bytes)

    def _decompressed(self, top: int, count: int) -> Array:
        import pyvips

        width_px, _, _, depth = self.geometry
        try:
            if self._region is None:
                image = pyvips.Image.tiffload(
                    self.path, access="sequential", fail_on="warning", revalidate=True
                )
                self._region = pyvips.Region.new(image)
            light = np.frombuffer(self._region.fetch(0, top, width_px, count), np.uint8)
        except pyvips.Error as error:
            raise InputError(f"{self.path}: damaged at or below row {top}") from error
        codes = ~light.reshape(1, count, width_px) >> (8 - depth.bits)
        rows: Array = Codes.pack(top, codes, depth).planes[0]
        return rows
