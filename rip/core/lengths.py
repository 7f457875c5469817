"""Lengths as users type them, such as `0.25pt`, `4 mm` or `2px`."""

import re

from rip.core.errors import UsageError
from rip.core.raster import MM_PER_INCH, PT_PER_INCH, Dpi
from rip.core.values import frozen

MAX_TRAP_MM = 3.0
"""The widest trap or choke."""

_UNITS_PER_INCH = {"pt": PT_PER_INCH, "mm": MM_PER_INCH, "cm": MM_PER_INCH / 10, "in": 1.0}
_LENGTH = re.compile(r"([0-9]{1,6}(?:[.,][0-9]*)?|[.,][0-9]+)\s*(pt|mm|cm|in|px)?")


@frozen
class Length:
    value: float
    unit: str  # `px` is a device pixel.

    @classmethod
    def parse(cls, text: str, what: str) -> "Length":
        """`what` names the length in an error. Only zero may lack a unit."""
        match = _LENGTH.fullmatch(text.strip().lower())
        value = float(match[1].replace(",", ".")) if match else 0.0
        if not match or (value and not match[2]):
            raise UsageError(f"{what} '{text}' is not a length in pt, mm or px, such as 0.25pt")
        return cls(value, match[2] or "px")

    def mm(self, dpi: Dpi) -> tuple[float, float]:
        """Across and down."""
        across, down = (self.value * MM_PER_INCH / _UNITS_PER_INCH.get(self.unit, d) for d in dpi)
        return across, down


def trap_width_px(text: str, dpi: Dpi, what: str) -> tuple[int, int]:
    """A trap or choke across and down. Any width above zero is at least one pixel."""
    width_mm = Length.parse(text, what).mm(dpi)
    if max(width_mm) > MAX_TRAP_MM + 1e-9:
        raise UsageError(f"a {what} of {text} is past the limit of {MAX_TRAP_MM:g} mm")
    across, down = (
        max(int(mm > 0), round(mm * d / MM_PER_INCH)) for mm, d in zip(width_mm, dpi, strict=True)
    )
    return across, down
