"""Writes what the engine would mark as `page-0001-C.tif` and so on, and a press its manifest."""

import io
import json
from typing import Any

import numpy as np

from rip import __version__
from rip.core.errors import ProfileError
from rip.core.inks import BLACK_ONLY, CMYK, in_plate_order
from rip.core.job import Ticket
from rip.core.raster import STRIP_ROWS, Array, Codes, Depth, Output, Sheet
from rip.devices import Encoded
from rip.devices.ink_usage import code_sums, usage_of
from rip.devices.plates.names import plate_names
from rip.devices.plates.tiff import PlateFile
from rip.native import Kernel

MANIFEST_VERSION = 1

_pack_rows = Kernel("rip.devices.packbits_kernel:pack_rows")

_SLACK_BYTES = 192


class Plates:
    writes_files = True
    makes_copies = False

    def __init__(self, ticket: Ticket) -> None:
        self._ticket = ticket
        self._pages = 0

    def check(self, sheet: Sheet) -> None:
        if self._ticket.compression == "g4" and sheet.depth is not Depth.ONE_BIT:
            raise ProfileError(
                f"{self._ticket.profile}: Group 4 carries 1-bit dots, not {sheet.depth.value} "
                "codes; use --compression packbits"
            )

    def encode(self, sheet: Sheet, codes: Codes) -> Encoded:
        """Each ink's strips in turn."""
        if self._ticket.compression == "g4":
            return [strip for plane in codes.planes for strip in _group_4(plane, sheet.width_px)]
        tops = range(0, codes.height, STRIP_ROWS)
        strips = [plane[top : top + STRIP_ROWS] for plane in codes.planes for top in tops]
        if self._ticket.compression == "packbits":
            return [_packbits(strip) for strip in strips]
        return [strip.reshape(-1).data for strip in strips]

    def begin_job(self, output: Output) -> None:
        self._output = output

    def begin_page(self, sheet: Sheet) -> None:
        self._pages += 1
        self._sheet = sheet
        names = plate_names(self._pages, sheet.inks).values()
        self._files = [PlateFile(self._output.create(name)) for name in names]

    def write(self, band: Encoded) -> None:
        for number, strip in enumerate(band):
            self._files[number * len(self._files) // len(band)].add_strip(strip)

    def end_page(self) -> None:
        sheet = self._sheet
        facts = {"profile": self._ticket.profile, "media": sheet.media, "back": sheet.back}
        inks = "".join(sheet.inks) if sheet.inks in (CMYK, BLACK_ONLY) else sheet.inks
        description = json.dumps({**facts, "inks": inks, **_spots(sheet)})
        for ink, file in zip(sheet.inks, self._files, strict=True):
            file.finish(sheet, ink, self._ticket.compression, description)

    def end_job(self) -> None:
        pass

    def cancel(self) -> None:
        """The folder discards what was written."""


class PressJob(Plates):
    """One set of plates; the manifest tells the press how many copies to run."""

    makes_copies = True

    def __init__(self, ticket: Ticket) -> None:
        super().__init__(ticket)
        self._listed: list[dict[str, Any]] = []

    def encode(self, sheet: Sheet, codes: Codes) -> Encoded:
        """The strips, and then how much of each ink they hold."""
        return [*super().encode(sheet, codes), code_sums(sheet, codes).tobytes()]

    def begin_page(self, sheet: Sheet) -> None:
        super().begin_page(sheet)
        self._sums = np.zeros(len(sheet.inks), np.int64)

    def write(self, band: Encoded) -> None:
        super().write(band[:-1])
        self._sums += np.frombuffer(band[-1], np.int64)

    def end_page(self) -> None:
        super().end_page()
        sheet = self._sheet
        self._listed.append(
            {
                "page": self._pages,
                "side": "back" if sheet.back else "front",
                "media": sheet.media,
                "size_mm": [round(side, 2) for side in sheet.size_mm],
                "size_px": [sheet.width_px, sheet.height_px],
                "bits": sheet.depth.bits,
                "plates": plate_names(self._pages, sheet.inks),
                **_spots(sheet),
                "ink_usage": usage_of(sheet, self._sums),
            }
        )

    def end_job(self) -> None:
        asked = ("title", "user", "profile", "screen", "copies", "collate", "duplex", "compression")
        manifest = {
            "format": MANIFEST_VERSION,
            "producer": f"rip {__version__}",
            **{name: getattr(self._ticket, name) for name in asked},
            "resolution_dpi": self._ticket.dpi,
            "inks": in_plate_order(ink for page in self._listed for ink in page["plates"]),
            "pages": self._listed,
        }
        with self._output.create("manifest.json") as file:
            file.write(json.dumps(manifest, indent=2).encode() + b"\n")


def _spots(sheet: Sheet) -> dict[str, Any]:
    spots = {spot.name: {"lab": spot.lab, "opaque": spot.opaque} for spot in sheet.spots}
    return {"spots": spots} if spots else {}


def _packbits(strip: Array) -> memoryview:
    height, length = strip.shape
    row, flags = np.zeros(length + _SLACK_BYTES, np.uint8), np.empty(length // 64 + 2, np.uint64)
    out = np.empty(height * (length + length // 128 + 2) + _SLACK_BYTES, np.uint8)
    return out[: _pack_rows(strip, row, flags, out)].data


def _group_4(plane: Array, width_px: int) -> list[bytes]:
    """libtiff, through Pillow, writes the plane as a file, and its strips are lifted out."""
    from PIL import Image, TiffImagePlugin

    file = io.BytesIO()
    image = Image.frombytes("1", (width_px, len(plane)), plane.tobytes())
    image.save(file, "TIFF", compression="group4", strip_size=STRIP_ROWS * plane.shape[1])
    file.seek(0)
    tags, content = TiffImagePlugin.TiffImageFile(file).tag_v2, file.getvalue()
    return [content[at : at + size] for at, size in zip(tags[273], tags[279], strict=True)]
