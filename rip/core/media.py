"""Paper sizes by name."""

import re

from rip.core.errors import UsageError, suggest
from rip.core.raster import MM_PER_INCH
from rip.core.values import frozen


@frozen
class Medium:
    """A paper size in its feed orientation. Named sizes are portrait."""

    name: str | None
    width_mm: float
    height_mm: float

    @property
    def size_mm(self) -> tuple[float, float]:
        return self.width_mm, self.height_mm

    def __str__(self) -> str:
        return self.name or f"{self.width_mm:.0f} × {self.height_mm:.0f} mm"


MEDIA = {
    name: Medium(name, width_mm, height_mm)
    for name, (width_mm, height_mm) in {
        "a3": (297.0, 420.0),
        "a4": (210.0, 297.0),
        "a5": (148.0, 210.0),
        "a6": (105.0, 148.0),
        "sra3": (320.0, 450.0),
        "sra4": (225.0, 320.0),
        "letter": (215.9, 279.4),
        "legal": (215.9, 355.6),
        "executive": (184.15, 266.7),
        "ledger": (279.4, 431.8),
        "12x18": (304.8, 457.2),
    }.items()
}
_OTHER_NAMES = {"tabloid": "ledger"}
_SIZE = re.compile(r"(\d+(?:\.\d+)?)\s*[x×]\s*(\d+(?:\.\d+)?)\s*(mm|cm|in)?")
_MM_PER_UNIT = {None: 1.0, "mm": 1.0, "cm": 10.0, "in": MM_PER_INCH}

SAME_SIZE_MM = 1.5
"""Sizes this close are one medium: programs round A4 to whole points or pixels."""


def parse_medium(text: str) -> Medium:
    """Parse a name such as `a4`, or a size such as `320x450mm` or `12x18in`."""
    name = text.strip().lower()
    if medium := MEDIA.get(_OTHER_NAMES.get(name, name)):
        return medium
    if size := _SIZE.fullmatch(name):
        width_mm, height_mm = (float(side) * _MM_PER_UNIT[size[3]] for side in size.group(1, 2))
        if min(width_mm, height_mm) >= 1:
            return Medium(None, width_mm, height_mm)
    raise UsageError(f"unknown medium '{text}' (a size reads 320x450mm): {suggest(name, MEDIA)}")


def same_size(a_mm: tuple[float, float], b_mm: tuple[float, float]) -> bool:
    return all(abs(a - b) <= SAME_SIZE_MM for a, b in zip(a_mm, b_mm, strict=True))


def medium_of_size(size_mm: tuple[float, float]) -> Medium:
    """The named medium of that size, or else a nameless one."""
    named = (medium for medium in MEDIA.values() if same_size(medium.size_mm, size_mm))
    return next(named, Medium(None, *size_mm))
