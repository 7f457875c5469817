"""A job's options, its ticket for the device, and the callbacks that report its progress."""

import os
import re
import threading
from collections.abc import Callable, Mapping
from dataclasses import field, is_dataclass
from typing import TYPE_CHECKING, Literal, Self

from rip.core.errors import Notify, RipError, UsageError, ignore
from rip.core.fields import check_fields
from rip.core.files import StrPath
from rip.core.lengths import Length
from rip.core.media import parse_medium
from rip.core.press_options import parse_repeat, parse_spot_rules
from rip.core.raster import MAX_PAGES
from rip.core.values import frozen

if TYPE_CHECKING:
    from rip.screens.file import Screen

Duplex = Literal["long", "short"]
BackSide = Literal["normal", "rotated", "flipped", "manual-tumble"]
Intent = Literal["perceptual", "relative", "saturation", "absolute"]
OutputIntent = Literal["simulate", "ignore"]
RendererName = Literal["auto", "ghostscript", "pdfium"]
# PWG's raster types, in order of preference: the fewest bytes, and device colour before sRGB.
ColorRasterType = Literal["cmyk_8", "rgb_8", "srgb_8"]
RasterType = Literal["black_1", "sgray_1", "black_8", "sgray_8", ColorRasterType]
Compression = Literal["none", "packbits", "g4"]
Switch = Literal["on", "off"]
Enlargement = Literal["smooth", "nearest"]
SpotHandling = Literal["keep", "convert"]
PageBox = Literal["media", "crop", "bleed", "trim"]
DotShape = Literal["round", "elliptical", "square", "line"]

MAX_COPIES = 9_999


@frozen
class PageRanges:
    """Inclusive ranges of page numbers, counted from 1. Pages print once each, in file order."""

    spans: tuple[tuple[int, int], ...] = ((1, MAX_PAGES),)

    @classmethod
    def parse(cls, text: str) -> Self:
        """Parse a list such as `1-3,7`. `5-` runs to the last page, and `-5` from the first."""
        spans = []
        for part in text.replace("–", "-").split(","):
            span = re.fullmatch(r"\s*([0-9]{0,9})\s*(-?)\s*([0-9]{0,9})\s*", part)
            if not span or not (span[1] or span[3]) or (span[3] and not span[2]):
                raise UsageError(f"'{text}' is not a list of pages such as 1-3,7")
            first = int(span[1] or 1)
            last = int(span[3] or max(first, MAX_PAGES)) if span[2] else first
            if not 1 <= first <= last:
                raise UsageError(f"'{part.strip()}' holds no page: pages count up from 1")
            spans.append((first, last))
        return cls(tuple(spans))

    def __contains__(self, number: int) -> bool:
        return any(first <= number <= last for first, last in self.spans)

    @property
    def last(self) -> int:
        return max(last for _, last in self.spans)


def is_on(switch: Switch | bool) -> bool:
    return switch in (True, "on")


def parse_scale(text: str) -> Literal["auto", "fit", "fill"] | float:
    """Parse `--scale` into the name of a scaling rule, or the factor for a percentage."""
    match text.strip().lower():
        case "auto" | "fit" | "fill" as rule:
            return rule
        case other:
            percent = re.fullmatch(r"([0-9]+(?:\.[0-9]+)?)\s*%", other)
    if not percent or not 0.1 <= float(percent[1]) <= 10_000:
        raise UsageError(f"scale '{text}' is not auto, fit, fill or a percentage such as 50%")
    return float(percent[1]) / 100


@frozen(kw_only=True)
class Job:
    """The options of `rip print`. For None, the profile or the page decides."""

    screen: "Screen | StrPath | None" = None
    format: str | None = None
    raw: bool = False
    pages: str | None = None
    copies: int = 1
    collate: bool = True
    duplex: Duplex | None = None
    media: str | None = None
    tray: str | None = None
    scale: str = "auto"
    mirror: bool = False
    negative: bool = False
    marks: bool = False
    mono: bool = False
    input_profile: StrPath | None = None
    output_intent: OutputIntent | None = None
    device_link: StrPath | None = None
    intent: Intent | None = None
    black_point_compensation: bool | None = None
    password: str | None = field(default=None, repr=False)
    renderer: RendererName = "auto"
    render_dpi: float | None = None
    compression: Compression | None = None
    proof: StrPath | None = None
    title: str | None = None
    user: str | None = None
    jobs: int | None = None
    farm: str | None = None
    edges: Switch | bool | None = None
    enlarge: Enlargement | None = None
    spots: SpotHandling | None = None
    spot: str | tuple[str, ...] | Mapping[str, str] = ()
    underbase: bool | None = None
    choke: str | None = None
    trap: str | None = None
    box: PageBox | None = None
    repeat: str | None = None
    gap: str | None = None
    paper: str | None = None  # Its colour in the proof.
    ruling_lpi: float | None = None
    angle_deg: float | tuple[float, ...] | None = None
    shape: DotShape | None = None
    ink_usage: bool = False  # Measure it for the `Summary`.

    def __post_init__(self) -> None:
        check_fields(self, UsageError)
        self._check_press_options()
        _ = self.page_ranges, parse_scale(self.scale)
        if self.media is not None:
            parse_medium(self.media)
        if not (isinstance(self.screen, str | os.PathLike | None) or is_dataclass(self.screen)):
            raise UsageError("screen must be a Screen, a name or a path")
        if self.paper is not None and self.proof is None:
            raise UsageError("--paper colours a proof: add --proof, or use --media for a size")
        if self.copies < 1:
            raise UsageError(f"copies must be 1 or more, not {self.copies}")
        if self.copies > MAX_COPIES:
            raise RipError(f"{self.copies} copies is past the limit of {MAX_COPIES:,}")
        if self.jobs is not None and self.jobs < 1:
            raise UsageError(f"jobs must be 1 or more, not {self.jobs}")
        if self.render_dpi is not None and not 10 <= self.render_dpi <= 10_000:
            raise UsageError(f"a rendering resolution of {self.render_dpi:g} dpi is not usable")
        if self.raw and (self.marks or self.media or self.scale != "auto"):
            raise UsageError("with --raw the sheet is the image: drop --media, --scale and --marks")

    def _check_press_options(self) -> None:
        parse_spot_rules(self.spot)
        trap = None if str(self.trap).strip().lower() == "off" else self.trap
        for what, length in (("trap", trap), ("choke", self.choke), ("gap", self.gap)):
            if length is not None:
                Length.parse(length, what)
        if self.repeat is None:
            if self.gap is not None:
                raise UsageError("--gap parts the copies of a step and repeat: add --repeat")
            return
        parse_repeat(self.repeat)
        if self.raw or parse_scale(self.scale) in ("fit", "fill"):
            raise UsageError("--repeat needs a page of known size: drop --raw or --scale fit|fill")

    @property
    def page_ranges(self) -> PageRanges:
        return PageRanges() if self.pages is None else PageRanges.parse(self.pages)


@frozen(kw_only=True)
class Ticket:
    """The job's settings, which a device and a transport receive before the first page."""

    title: str = "untitled"  # This and `user` are untrusted, and may hold any character.
    user: str | None = None
    profile: str = ""
    screen: str = ""
    format: str = ""
    inks: str = "K"
    dpi: tuple[float, float] = (600.0, 600.0)
    margins_mm: tuple[float, float, float, float] = (0, 0, 0, 0)  # Left, top, right, bottom.
    duplex: Duplex | None = None
    color_raster_type: ColorRasterType = "srgb_8"  # How a PWG or URF printer takes colour.
    back_side: BackSide = "normal"  # The orientation that the printer expects for backs.
    raster_type: RasterType = "black_1"  # The raster type that a PWG printer expects.
    tray: str | None = None
    copies: int = 1  # More than 1 only for a device that `makes_copies`.
    collate: bool = True
    compression: Compression = "none"
    raw: bool = False
    model: str = ""  # The printer's model, for a format whose dialect depends on it.
    pjl: tuple[tuple[str, str], ...] = ()  # PJL variables to set, such as ("RET", "OFF").


@frozen
class PrinterStatus:
    """A printer's status message. `reason` is an IPP printer-state-reason, or None if ready."""

    text: str
    reason: str | None = None


def _nothing(_: object) -> None:
    pass


@frozen(kw_only=True)
class Monitor:
    """Callbacks that follow a job, and an event that cancels it. Any thread may call them."""

    notice: Notify = ignore
    page_sent: Callable[[int], None] = _nothing  # Gets the sides sent so far, copies included.
    page_progress: Callable[[float], None] = _nothing  # Gets the share of a side that is done.
    printer_status: Callable[[PrinterStatus], None] = _nothing
    cancel: threading.Event = field(default_factory=threading.Event)
