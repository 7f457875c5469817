"""The tables of a profile, each a dataclass whose fields are its keys."""

from collections.abc import Mapping
from dataclasses import field
from itertools import pairwise
from typing import Literal

from rip.core.errors import UsageError
from rip.core.fields import check_fields
from rip.core.inks import CMYK, MAX_PLATES, Ink
from rip.core.job import (
    BackSide,
    ColorRasterType,
    Compression,
    Enlargement,
    Intent,
    OutputIntent,
    RasterType,
    Switch,
)
from rip.core.media import Medium, parse_medium
from rip.core.raster import Depth, Dpi
from rip.core.schema import SchemaError, require
from rip.core.values import frozen
from rip.screens.halftoner import ToneCurve


def _rises(values: tuple[float, ...], last: float) -> bool:
    steps_up = all(a <= b for a, b in pairwise(values))
    return len(values) > 1 and (values[0], values[-1]) == (0, last) and steps_up


@frozen(kw_only=True)
class Margins:
    """The engine's unprintable margins, in millimetres."""

    top: float = 0.0
    right: float = 0.0
    bottom: float = 0.0
    left: float = 0.0

    def __post_init__(self) -> None:
        check_fields(self, SchemaError)
        for edge, width_mm in vars(self).items():
            require(0 <= width_mm <= 100, f"{edge} must be from 0 to 100")


@frozen(kw_only=True)
class Engine:
    """The marking engine: its inks, resolution, bit depth and paper handling."""

    inks: Literal["K", "CMYK"]
    resolution_dpi: Dpi
    depth: Depth = Depth.ONE_BIT
    level_tones: tuple[float, ...] = ()
    composite_black: bool = False
    media: tuple[str, ...] = ("a4",)
    max_sheet_mm: tuple[float, float] | None = None
    sheet_grid_dpi: float | None = None
    margins_mm: Margins = Margins()
    duplex: bool = False
    trays: tuple[str, ...] = ()
    spot_inks: int | None = None  # How many it takes. If it takes any, jobs keep their spots.
    blank_plates: bool = True  # Whether an ink that a side does not use gets a plate.

    def __post_init__(self) -> None:
        check_fields(self, SchemaError)
        most = MAX_PLATES - len(CMYK)
        require(0 <= (self.spot_inks or 0) <= most, f"spot_inks must be from 0 to {most}")
        in_range = all(50 <= dpi <= 10_000 for dpi in self.resolution_dpi)
        require(in_range, "resolution_dpi must be from 50 to 10000")
        require(bool(self.media), "media must name at least one medium")
        for name in self.media:
            try:
                parse_medium(name)
            except UsageError as error:
                raise SchemaError(f"media: {error}") from None
        require(all(name and name.isprintable() for name in self.trays), "trays must be names")
        require(min(self.max_sheet_mm or (1,)) > 0, "max_sheet_mm must be above 0")
        require(
            self.sheet_grid_dpi is None or self.sheet_grid_dpi >= 1, "sheet_grid_dpi is below 1"
        )
        codes, tones = self.depth.solid + 1, self.level_tones
        require(
            not tones or (len(tones) == codes and _rises(tones, 1)),
            f"level_tones must rise from 0 to 1 in {codes} values, one for each code",
        )
        require(
            not self.composite_black or (self.inks, self.depth) == ("CMYK", Depth.ONE_BIT),
            "composite_black needs a 1-bit CMYK engine",
        )

    @property
    def sheets(self) -> tuple[Medium, ...]:
        """The entries of `media`, parsed."""
        return tuple(map(parse_medium, self.media))

    @property
    def ink_names(self) -> tuple[Ink, ...]:
        return CMYK[-len(self.inks) :]


@frozen(kw_only=True)
class Pjl:
    """Printer settings that would alter calibrated dots. None leaves one to the control panel."""

    ret: Literal["off", "on", "light", "medium", "dark"] | None = None  # Edge smoothing.
    economode: bool | None = None  # Toner saving.
    density: int | None = None

    def __post_init__(self) -> None:
        check_fields(self, SchemaError)
        require(self.density in (None, 1, 2, 3, 4, 5), "density must be from 1 to 5")

    @property
    def variables(self) -> tuple[tuple[str, str], ...]:
        """The settings that are given, with their names and values as PJL spells them."""
        economode = None if self.economode is None else "on" if self.economode else "off"
        values = {"RET": self.ret, "ECONOMODE": economode, "DENSITY": self.density}
        return tuple((name, str(value).upper()) for name, value in values.items() if value)


@frozen(kw_only=True)
class DeviceFormat:
    """The output format that the printer accepts, and its settings."""

    format: str
    model: str = ""
    compression: Compression = "none"
    back_side: BackSide = "normal"
    raster_type: RasterType = "black_1"
    color_raster_type: ColorRasterType | None = None  # None is the printer's best, or else sRGB.
    pjl: Pjl = Pjl()


@frozen(kw_only=True)
class Screens:
    """The default screen, and any ink's own screen. Each is a name or a file."""

    default: str
    C: str | None = None
    M: str | None = None
    Y: str | None = None
    K: str | None = None
    edges: Switch | bool = False
    enlarge: Enlargement = "nearest"
    sharp_outlines: bool = False  # Render text and vectors at the engine's full resolution.


@frozen(kw_only=True)
class Color:
    """The settings for separating colours into ink amounts."""

    icc: str | None = None
    output_intent: OutputIntent = "ignore"
    device_link: str | None = None
    intent: Intent = "relative"
    black_point_compensation: bool = True
    ink_limit_percent: float = 400.0
    neutrals: Literal["black", "icc"] = "black"
    grey: Literal["srgb", "ink"] = "srgb"

    def __post_init__(self) -> None:
        check_fields(self, SchemaError)
        require(100 <= self.ink_limit_percent <= 400, "ink_limit_percent must be from 100 to 400")


@frozen(kw_only=True)
class Calibration:
    """One screen's tone curves, in percent, and the ICC profile measured with them applied."""

    source: str = ""  # Where the measurements came from.
    target: str = ""
    icc: str | None = None  # In place of `color.icc` for this screen.
    input: tuple[float, ...] = (0.0, 100.0)
    C: tuple[float, ...] = ()
    M: tuple[float, ...] = ()
    Y: tuple[float, ...] = ()
    K: tuple[float, ...] = ()
    # The paper and the solids as they were measured, by ink. Densities are relative to the paper.
    paper_lab: tuple[float, float, float] | None = None
    solids_lab: Mapping[str, tuple[float, float, float]] = field(default_factory=dict)
    solid_densities: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_fields(self, SchemaError)
        distinct = len(set(self.input)) == len(self.input)
        require(distinct and _rises(self.input, 100), "input must rise from 0 to 100")
        for ink in CMYK:
            if values := getattr(self, ink):
                require(len(values) == len(self.input), f"{ink} must have a value for each input")
                ends_well = 0 < values[-1] <= 100 and _rises(values, values[-1])
                require(ends_well, f"{ink} must go from 0 to 100, or to its limit, and never fall")

    def curve(self, ink: Ink) -> ToneCurve:
        coverages = getattr(self, ink) or self.input
        return ToneCurve(tuple(v / 100 for v in self.input), tuple(v / 100 for v in coverages))
