"""What the readers are told about the job."""

import threading
from collections.abc import Callable
from dataclasses import field
from typing import Literal

from rip.color.spot_fates import SpotFates
from rip.core.errors import Notify, ignore
from rip.core.job import Intent, PageBox, PageRanges, RendererName
from rip.core.raster import Array, Dpi, Rendering
from rip.core.values import frozen


@frozen(kw_only=True)
class PageColor:
    """How a renderer is to treat colour that it has to convert itself.

    `output_profile` and `cmyk_table` are the `Separator`'s, and take the profile of the CMYK that
    the page is composed in. `grey` says whether device grey is an sRGB neutral or an amount of K.
    """

    mono: bool = False  # Only K will be printed.
    output_profile: Callable[[bytes | None, frozenset[Intent]], bytes] | None = None
    cmyk_table: Callable[[bytes, bytes | None], Array | None] = lambda *_: None
    same_inks: Callable[[bytes], bool] = lambda _: False  # CMYK so tagged needs no converting.
    rgb_profile: bytes | None = None  # For device RGB, in place of sRGB.
    cmyk_profile: bytes | None = None  # For device CMYK: a profile, or else the device link.
    has_device_link: bool = False
    has_engine_profile: bool = False
    simulate_output_intent: bool = False
    intent: Intent = "relative"
    black_point_compensation: bool = True
    grey: Literal["srgb", "ink"] = "srgb"


@frozen(kw_only=True)
class Request:
    """Which pages to read, and how to draw those that are not rasters yet."""

    pages: PageRanges = field(default_factory=PageRanges)
    # Given a page's name, its upright size in points, whether it may hold screened dots, and
    # whether it has text or paths. It raises for a page past the limits.
    plan: Callable[[str, tuple[float, float], bool, bool], Rendering] = lambda *_: Rendering(
        (600.0, 600.0)
    )
    dpi: Dpi = (600.0, 600.0)  # For PostScript, whose pages have no size until they are drawn.
    default_size_pt: tuple[float, float] = (595.276, 841.89)  # For PostScript that names none.
    color: PageColor = field(default_factory=PageColor)
    spots: SpotFates = field(default_factory=SpotFates)
    box: PageBox = "crop"
    renderer: RendererName = "auto"
    password: str | None = None
    threads: int = 1
    notify: Notify = ignore
    cancel: threading.Event = field(default_factory=threading.Event)
