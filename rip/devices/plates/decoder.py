"""Reads a folder of plates back as screened pages."""

import json
import logging
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from rip.core.errors import InputError
from rip.core.files import read_text
from rip.core.inks import (
    CMYK,
    MAX_PLATES,
    PLATE_FILE,
    Ink,
    Spot,
    in_plate_order,
    spot_inks,
    spot_name,
)
from rip.core.media import MEDIA
from rip.core.raster import MAX_SIDE_PX, Array, Codes, Depth, ScreenedPage, Sheet
from rip.devices.plates.encoder import MANIFEST_VERSION
from rip.devices.plates.names import plate_names

_BAND_ROWS = 256

logging.getLogger("tifffile").addHandler(logging.NullHandler())


def decode_folder(folder: Path) -> Iterator[ScreenedPage]:
    files: dict[int, list[Path]] = {}
    for path in sorted(folder.iterdir()):
        if match := PLATE_FILE.fullmatch(path.name):
            files.setdefault(int(match[1]), []).append(path)
    if not files:
        raise InputError(f"{folder}: holds no plates named like page-0001-K.tif")
    for number in range(1, max(*files, _pages_in_manifest(folder / "manifest.json")) + 1):
        black = folder / plate_names(number, ("K",))["K"]
        present = files.get(number, [black])
        first = _Plate(black if black in present else present[0])
        inks = _inks(first, coloured=present != [black])
        plates = [_Plate(folder / name) for name in plate_names(number, inks).values()]
        for plate in plates:
            if plate.geometry != first.geometry:
                raise InputError(f"{plate.path}: differs in size from the page's other plates")
        media, profile = (str(first.facts.get(key) or "") for key in ("media", "profile"))
        width_px, height_px, dpi, depth = first.geometry
        medium, back = media if media in MEDIA else None, first.facts.get("back") is True
        sheet = Sheet(width_px, height_px, dpi, inks, depth, medium, back, _spots(first, inks))
        yield ScreenedPage(sheet, _bands(plates, sheet), profile or None)


def _inks(plate: "_Plate", coloured: bool) -> tuple[Ink, ...]:
    """The inks of a plate's side. Another program's plates do not list them."""
    listed = plate.facts.get("inks")
    if not isinstance(listed, list):
        return CMYK if coloured or listed == "CMYK" else ("K",)
    names = all(isinstance(ink, str) and (ink in CMYK or ink == spot_name(ink)) for ink in listed)
    if not (names and 0 < len(listed) <= MAX_PLATES and in_plate_order(listed) == (*listed,)):
        raise InputError(f"{plate.path}: its list of inks is damaged")
    return tuple(listed)


def _spots(plate: "_Plate", inks: tuple[Ink, ...]) -> tuple[Spot, ...]:
    try:
        facts = [plate.facts["spots"][ink] for ink in spot_inks(inks)]
        labs = np.array([each["lab"] for each in facts], float).reshape(len(facts), 3)
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{plate.path}: the colours of its spot inks are damaged") from error
    labs = np.nan_to_num(labs).clip((0, -128, -128), (100, 128, 128))
    return tuple(
        Spot(ink, tuple(lab), each.get("opaque") is True)
        for ink, lab, each in zip(spot_inks(inks), labs.tolist(), facts, strict=True)
    )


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
