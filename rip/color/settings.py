"""All that decides how one job's colours are separated."""

from pathlib import Path
from typing import Literal

from rip.core.job import Intent
from rip.core.raster import Array
from rip.core.values import frozen


@frozen(kw_only=True)
class ColorSettings:
    mono: bool
    raw: bool = False
    device_profile: Path | None = None  # CMYK. Without one, the separation is plain arithmetic.
    input_profile: bytes | None = None
    input_profile_name: str = ""
    intent: Intent = "relative"
    black_point_compensation: bool = True
    ink_limit: float = 4.0  # The sum of the inks, 1 being a solid.
    coverages: tuple[Array, ...] = ()  # Each ink's tone curve at 256 amounts.
    neutrals_on_black: bool = True
    grey: Literal["srgb", "ink"] = "srgb"
