"""The page header: its fields, their byte offsets, and their consistency rules.

After the CUPS Raster Format specification and PWG 5102.4.
"""

import struct
from dataclasses import replace
from enum import IntEnum
from typing import Any, Literal, Self

from rip.core.job import Duplex
from rip.core.raster import MAX_PAGE_PIXELS, MAX_SIDE_PX
from rip.core.values import frozen

ByteOrder = Literal["<", ">"]

HEADER_BYTES = 1796
PWG_CLASS = "PwgRaster"
MIRRORED = -1

_ICC, _DEVICE = range(32, 47), range(48, 63)
_SPACES = (
    "W RGB RGBA K CMY YMC CMYK YMCK KCMY KCMYcm GMCK GMCS white gold silver CIEXYZ CIELab RGBW "
    "sGray sRGB AdobeRGB"
)
_SPACE_NAMES = {
    **dict(enumerate(_SPACES.split())),
    **{code: f"ICC{count}" for count, code in enumerate(_ICC, 1)},
    **{code: f"Device{count}" for count, code in enumerate(_DEVICE, 1)},
}
SPACE_CODES = {name: code for code, name in _SPACE_NAMES.items()}

CHANNELS = {
    **{name: name for name in ("W", "RGB", "RGBA", "RGBW", "K")},
    **{name: name for name in ("CMY", "YMC", "CMYK", "YMCK", "KCMY")},
    "sGray": "W",
    "sRGB": "RGB",
    "AdobeRGB": "RGB",
}
"""The colour spaces that can be printed, with their channels in the file's order."""

_URF_SPACES = ("sGray", "sRGB", "CIELab", "AdobeRGB", "W", "RGB", "CMYK")

_PLACES = {
    "media_class": (0, "64s"),
    "collate": (264, "I"),
    "two_sided": (272, "I"),
    "resolution_dpi": (276, "2I"),
    "whole_box_pt": (284, "4I"),
    "media_position": (324, "I"),
    "copies": (340, "I"),
    "whole_size_pt": (352, "2I"),
    "tumble": (368, "I"),
    "width_px": (372, "I"),
    "height_px": (376, "I"),
    "bits_per_color": (384, "I"),
    "bits_per_pixel": (388, "I"),
    "line_bytes": (392, "I"),
    "order": (396, "I"),
    "space_code": (400, "I"),
    "colors": (420, "I"),
    "size_pt": (428, "2f"),
    "box_pt": (436, "4f"),
    "page_count": (452, "I"),
    "transforms": (456, "2i"),
    "image_box_px": (464, "4I"),
    "alternate_primary": (480, "I"),
    "vendor_bytes": (512, "I"),
    "mark": (580, "64s"),
    "profile": (644, "64s"),
    "size_name": (1732, "64s"),
}


class HeaderError(ValueError):
    """A header is inconsistent, or describes a page that cannot be printed."""


class ColorOrder(IntEnum):
    CHUNKY = 0  # A pixel's colours side by side.
    BANDED = 1  # A line holds a run of each colour, padded to a whole byte.
    PLANAR = 2  # All lines of one colour, then all of the next.


@frozen(kw_only=True)
class Header:
    """The fields that we read or write. Boxes in points are left, bottom, right, top."""

    media_class: str = ""
    collate: int = 0
    two_sided: int = 0
    resolution_dpi: tuple[int, int] = (0, 0)
    whole_box_pt: tuple[int, int, int, int] = (0, 0, 0, 0)
    media_position: int = 0
    copies: int = 0
    whole_size_pt: tuple[int, int] = (0, 0)
    tumble: int = 0
    width_px: int
    height_px: int
    bits_per_color: int
    bits_per_pixel: int
    line_bytes: int
    order: int = ColorOrder.CHUNKY
    space_code: int
    colors: int = 0
    size_pt: tuple[float, float] = (0.0, 0.0)
    box_pt: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 0.0)
    page_count: int = 0
    transforms: tuple[int, int] = (0, 0)  # Across and along the feed: 1 or `MIRRORED`.
    image_box_px: tuple[int, int, int, int] = (0, 0, 0, 0)
    alternate_primary: int = 0
    vendor_bytes: int = 0
    mark: str = ""  # In our own streams: "rip", a version, the depth and the exact resolution.
    profile: str = ""
    size_name: str = ""

    @classmethod
    def parse(cls, data: bytes, byte_order: ByteOrder) -> Self:
        """Parse a CUPS or PWG header. Version 1 is shorter, and lacks the later fields."""
        fields: dict[str, Any] = {}
        for name, (offset, layout) in _PLACES.items():
            if offset < len(data):
                values = struct.unpack_from(byte_order + layout, data, offset)
                fields[name] = values if len(values) > 1 else values[0]
                if layout.endswith("s"):
                    fields[name] = values[0].partition(b"\0")[0].decode(errors="replace")
        return cls(**fields)._checked()

    @classmethod
    def parse_urf(cls, data: bytes, page_count: int) -> Self:
        """Parse the 32 bytes of an Apple raster header."""
        bits, kind, sides, width, height, dpi = struct.unpack(">3B9x3I8x", data)
        if kind >= len(_URF_SPACES):
            raise HeaderError(f"unknown colour space {kind}")
        space = _URF_SPACES[kind]
        return cls(
            media_class=PWG_CLASS,
            two_sided=sides >= 2,
            tumble=sides == 2,
            resolution_dpi=(dpi, dpi),
            width_px=width,
            height_px=height,
            bits_per_color=bits // len(CHANNELS.get(space, "Lab")),
            bits_per_pixel=bits,
            line_bytes=(width * bits + 7) // 8,
            space_code=SPACE_CODES[space],
            page_count=page_count,
        )._checked()

    def to_bytes(self, byte_order: ByteOrder = ">") -> bytes:
        data = bytearray(HEADER_BYTES)
        for name, (offset, layout) in _PLACES.items():
            value = getattr(self, name)
            if isinstance(value, str):  # Cut between characters, with room for the closing 0.
                value = value.encode(errors="replace")[:63].decode(errors="ignore").encode()
            values = value if isinstance(value, tuple) else (value,)
            struct.pack_into(byte_order + layout, data, offset, *values)
        return bytes(data)

    def to_urf(self) -> bytes:
        """Encode as an Apple raster header, with the printer's default quality and media type."""
        sides = {None: 1, "short": 2, "long": 3}[self.duplex]
        kind, size = _URF_SPACES.index(self.space), (self.width_px, self.height_px)
        fields = self.bits_per_pixel, kind, sides, self.media_position
        return struct.pack(">3B2xB6x3I8x", *fields, *size, self.resolution_dpi[0])

    @property
    def space(self) -> str:
        return _SPACE_NAMES.get(self.space_code, f"number {self.space_code}")

    @property
    def channels(self) -> str:
        return CHANNELS[self.space]

    @property
    def paper_byte(self) -> int:
        """The byte of a blank line."""
        return 0xFF if self.channels[0] in "WR" else 0

    @property
    def unit_bytes(self) -> int:
        """The size in bytes of the unit that run-length coding repeats."""
        return (self.bits_per_pixel + 7) // 8

    @property
    def planes(self) -> int:
        """The number of separately stored planes of the page."""
        return len(self.channels) if self.order == ColorOrder.PLANAR else 1

    @property
    def duplex(self) -> Duplex | None:
        return ("short" if self.tumble else "long") if self.two_sided else None

    @property
    def is_ours(self) -> bool:
        return self.mark.startswith("rip ")

    @property
    def mirrors(self) -> tuple[bool, bool]:
        """Whether the lines are mirrored left to right, and top to bottom.

        In CUPS raster these fields belong to the driver, so there only our own are believed.
        """
        known = self.media_class == PWG_CLASS or self.is_ours
        across, along = (known and transform == MIRRORED for transform in self.transforms)
        return across, along

    def _checked(self) -> Self:
        width, height, bits = self.width_px, self.height_px, self.bits_per_color
        if self.space == "KCMYcm" and bits >= 8:  # At these depths CUPS leaves the light inks out.
            return replace(self, space_code=SPACE_CODES["KCMY"])._checked()
        if self.space not in CHANNELS:
            raise HeaderError(
                f"the colour space {self.space} cannot be printed; send grey, RGB or CMYK"
            )
        if not (width and height):
            raise HeaderError(f"the page is empty ({width} × {height} pixels)")
        if max(width, height) > MAX_SIDE_PX or width * height > MAX_PAGE_PIXELS:
            raise HeaderError(
                f"{width} × {height} pixels is past the limit of {MAX_SIDE_PX:,} a side "
                f"and {MAX_PAGE_PIXELS // 10**6:,} million a page"
            )
        if bits not in (1, 2, 4, 8, 16):
            raise HeaderError(f"damaged header: {bits} bits a colour")
        if self.order > max(ColorOrder):
            raise HeaderError(f"damaged header: colour order {self.order}")
        count = len(self.channels)
        slots = 1 if self.order != ColorOrder.CHUNKY else 4 if count == 3 and bits < 8 else count
        if self.bits_per_pixel != bits * slots:
            raise HeaderError(
                f"damaged header: {self.bits_per_pixel} bits a pixel for {bits}-bit {self.space}"
            )
        runs = count if self.order == ColorOrder.BANDED else 1
        needed = (width * self.bits_per_pixel + 7) // 8 * runs
        padding = self.line_bytes - needed  # Some writers pad a line to a whole word.
        if not 0 <= padding < 8 * runs or self.line_bytes % (self.unit_bytes * runs):
            raise HeaderError(
                f"damaged header: {self.line_bytes} bytes a line, where {needed} are expected"
            )
        return self
