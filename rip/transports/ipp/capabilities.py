"""What a printer's attributes say that it can do, with anything malformed left out."""

import re
from collections.abc import Mapping
from typing import Self, get_args

from rip.codecs.cups_raster.names import mime_type, size_of_pwg_name
from rip.codecs.ipp import Message, member
from rip.core.job import BackSide
from rip.core.media import Medium, same_size
from rip.core.values import frozen

EDGES = ("top", "right", "bottom", "left")
ATTRIBUTES = (
    "color-supported",
    "document-format-supported",
    *(f"media-{edge}-margin-supported" for edge in EDGES),
    "media-col-default",
    "media-default",
    "media-source-supported",
    "media-supported",
    "operations-supported",
    "output-mode-supported",
    "print-color-mode-supported",
    "print-scaling-supported",
    "printer-is-accepting-jobs",
    "printer-make-and-model",
    "printer-resolution-supported",
    "printer-state-message",
    "printer-state-reasons",
    "pwg-raster-document-resolution-supported",
    "pwg-raster-document-sheet-back",
    "pwg-raster-document-type-supported",
    "sides-supported",
    "urf-supported",
)

_URF_TYPES = {
    "W8": "sgray_8",
    "DEVW8": "black_8",
    "SRGB24": "srgb_8",
    "DEVRGB24": "rgb_8",
    "DEVCMYK32": "cmyk_8",
}
_URF_BACK_SIDES: dict[str, BackSide] = {
    "DM1": "normal",
    "DM2": "flipped",
    "DM3": "rotated",
    "DM4": "manual-tumble",
}
_WIDEST_MARGIN = 3000  # In hundredths of a millimetre.


@frozen
class RasterSupport:
    """What a printer takes in one raster format. Empty or None where it does not say."""

    resolutions: tuple[tuple[int, int], ...]
    types: tuple[str, ...]  # By their PWG names.
    back_side: BackSide | None

    @classmethod
    def of_pwg(cls, attributes: Message) -> Self:
        resolutions = attributes.all("pwg-raster-document-resolution-supported", tuple)
        back_side = attributes.first("pwg-raster-document-sheet-back")
        return cls(
            _usable(resolutions or attributes.all("printer-resolution-supported", tuple)),
            tuple(attributes.all("pwg-raster-document-type-supported", str)),
            back_side if back_side in get_args(BackSide) else None,
        )

    @classmethod
    def of_urf(cls, attributes: Message) -> Self:
        """From keywords such as `RS300-600`, `SRGB24-48` and `DM1`."""
        words = re.findall(r"[^,\s]+", ",".join(attributes.all("urf-supported", str)).upper())
        resolutions, types = [], []
        for word in words:
            if parts := re.fullmatch(r"([A-Z]+)([0-9]{1,5}(?:-[0-9]{1,5})*)", word):
                name, numbers = parts[1], parts[2].split("-")
                resolutions += [(int(dpi), int(dpi)) for dpi in numbers if name == "RS"]
                types += [_URF_TYPES[name + n] for n in numbers if name + n in _URF_TYPES]
        engine = attributes.all("printer-resolution-supported", tuple)
        return cls(
            _usable(resolutions or [dpi for dpi in engine if dpi[0] == dpi[1]]),
            tuple(types),
            next((_URF_BACK_SIDES[word] for word in words if word in _URF_BACK_SIDES), None),
        )


@frozen
class Capabilities:
    """A printer's answer to Get-Printer-Attributes. An absent attribute rules nothing out."""

    uri: str
    attributes: Message

    @property
    def model(self) -> str:
        name = self.attributes.first("printer-make-and-model", str) or ""
        return " ".join("".join(c if c.isprintable() else " " for c in name).split())[:127]

    @property
    def formats(self) -> list[str]:
        return [each.lower() for each in self.keywords("document-format-supported")]

    def takes(self, device_format: str) -> bool:
        return not self.formats or mime_type(device_format).lower() in self.formats

    @property
    def rasters(self) -> Mapping[str, RasterSupport]:
        """By the names of our formats, the better first."""
        readers = {"pwg": RasterSupport.of_pwg, "urf": RasterSupport.of_urf}
        return {name: read(self.attributes) for name, read in readers.items() if self.takes(name)}

    @property
    def color(self) -> bool | None:
        """Whether it prints in colour. Mono printers often take colour rasters too."""
        stated: bool | None = self.attributes.first("color-supported", bool)
        modes = self.keywords("print-color-mode-supported")
        return "color" in modes if stated is None and modes else stated

    @property
    def duplex(self) -> bool:
        return any(each.startswith("two-sided") for each in self.keywords("sides-supported"))

    @property
    def trays(self) -> list[str]:
        names = self.keywords("media-source-supported")
        return [name for name in dict.fromkeys(names) if name and name.isprintable()]

    @property
    def media(self) -> Mapping[str, Medium]:
        """The standard sizes by their PWG names, the default first."""
        sizes = {
            name: medium
            for name in self.keywords("media-supported")
            if not re.match(r"(custom|roll)_(min|max)_", name)
            and (medium := size_of_pwg_name(name))
        }
        default = self.attributes.first("media-default", str)
        if default not in sizes:
            size = member(self.attributes.first("media-col-default"), "media-size")
            sides = member(size, "x-dimension"), member(size, "y-dimension")
            if all(isinstance(side, int) for side in sides):
                size_mm = sides[0] / 100, sides[1] / 100
                default = next((n for n, m in sizes.items() if same_size(m.size_mm, size_mm)), None)
        return dict(sorted(sizes.items(), key=lambda item: item[0] != default))

    def name_of(self, size_mm: tuple[float, float]) -> str | None:
        """The printer's name for the nearest standard size, if that is the same size."""
        errors = {
            name: abs(medium.width_mm - size_mm[0]) + abs(medium.height_mm - size_mm[1])
            for name, medium in self.media.items()
            if same_size(medium.size_mm, size_mm)
        }
        return min(errors, key=errors.__getitem__, default=None)

    def takes_custom_size(self, size_mm: tuple[float, float]) -> bool:
        names = self.keywords("media-supported")
        for kind in ("custom", "roll"):
            least, most = (
                [m for n in names if n.startswith(f"{kind}_{end}_") and (m := size_of_pwg_name(n))]
                for end in ("min", "max")
            )
            above = not least or any(_within(each.size_mm, size_mm) for each in least)
            below = not most or any(_within(size_mm, each.size_mm) for each in most)
            if (least or most) and above and below:
                return True
        return False

    @property
    def margins_mm(self) -> dict[str, float]:
        """Those of the default medium, or else the widest. A margin of 0 is for borderless jobs."""
        margins = {}
        for edge in EDGES:
            usual = member(self.attributes.first("media-col-default"), f"media-{edge}-margin")
            widths = self.attributes.all(f"media-{edge}-margin-supported", int)
            if isinstance(usual, int) and (usual or not widths):
                widths = [usual]
            if widths := [width for width in widths if 0 <= width <= _WIDEST_MARGIN]:
                margins[edge] = max(widths) / 100
        return margins

    def keywords(self, name: str) -> list[str]:
        return self.attributes.all(name, str)


def _usable(resolutions: list[tuple[int, int]]) -> tuple[tuple[int, int], ...]:
    return tuple(dpi for dpi in resolutions if all(50 <= side <= 10_000 for side in dpi))


def _within(size_mm: tuple[float, float], room_mm: tuple[float, float]) -> bool:
    return all(side <= room + 0.5 for side, room in zip(size_mm, room_mm, strict=True))
