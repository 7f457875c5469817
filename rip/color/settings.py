"""The settings that decide how one job's colours are separated."""

from dataclasses import fields
from pathlib import Path
from typing import Literal

from rip.core.job import Intent
from rip.core.raster import Array
from rip.core.values import frozen


@frozen(kw_only=True)
class TableSettings:
    """All that a baked table may depend on besides its source profile, and so its cache key."""

    device_profile: Path | None
    intent: Intent
    black_point_compensation: bool
    ink_limit: float
    neutrals_on_black: bool


@frozen(kw_only=True)
class ColorSettings:
    mono: bool
    raw: bool = False
    device_profile: Path | None = None  # CMYK. Without one, RGB is separated by arithmetic.
    input_profile: bytes | None = None
    input_profile_name: str = ""
    device_link: Path | None = None  # For CMYK pages, in place of both profiles.
    simulate_output_intent: bool = False
    intent: Intent = "relative"
    black_point_compensation: bool = True
    ink_limit: float = 4.0  # The sum of the inks, 1 being a solid.
    coverages: tuple[Array, ...] = ()  # Each ink's tone curve at 256 amounts.
    neutrals_on_black: bool = True
    grey: Literal["srgb", "ink"] = "srgb"

    @property
    def for_tables(self) -> TableSettings:
        return TableSettings(**{f.name: getattr(self, f.name) for f in fields(TableSettings)})
