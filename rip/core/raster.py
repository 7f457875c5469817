"""The vocabulary that the stages share: pages in, bands of ink, bands of codes, sheets out."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from enum import Enum
from typing import Any, BinaryIO, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from rip.core.errors import InputError
from rip.core.inks import Ink, Lab, Spot
from rip.core.values import frozen

Array = NDArray[Any]
Dpi = tuple[float, float]
"""Pixels per inch across (x) and down (y)."""

MM_PER_INCH = 25.4
PT_PER_INCH = 72.0

STRIP_ROWS = 32
"""A band starts on a multiple of this many rows. Devices compress each strip on its own, so
bands can be encoded side by side and the bytes do not depend on the band height."""

PHASES = 64
"""In smooth enlargement, a place within a source pixel is counted in this many parts."""

MAX_SIDE_PX = 200_000
MAX_PAGE_PIXELS = 4_000_000_000
MAX_PAGES = 100_000


class Space(Enum):
    """What a page's samples mean."""

    GREY = "grey"  # Light: 0 is black.
    BLACK = "black"  # The same greys the other way up: 0 is paper.
    RGB = "rgb"
    CMYK = "cmyk"  # 0 is paper.

    @property
    def channels(self) -> int:
        return {"rgb": 3, "cmyk": 4}.get(self.value, 1)


class Depth(Enum):
    """The codes that an engine takes for one pixel of one ink."""

    ONE_BIT = "1-bit"
    TWO_BIT = "2-bit"
    FOUR_BIT = "4-bit"
    PULSE = "pulse"  # Width in the low six bits; above them 0 left, 1 centre, 2 right.

    @property
    def bits(self) -> int:
        return 8 if self is Depth.PULSE else int(self.value[0])

    @property
    def solid(self) -> int:
        """The code that inks the whole pixel."""
        return 63 if self is Depth.PULSE else (1 << self.bits) - 1


@frozen
class Page:
    """A contone page as a reader gives it: upright, opaque, and not yet in memory.

    `read(top, bottom)` gives those rows as a C-contiguous array (row, column, channel) of uint8
    or uint16, which the caller may overwrite if it is writeable. If the page is `sequential`,
    calls come from one thread at a time, `top` is never above the last row given, and all come
    before the next page is asked for. Otherwise they come in any order, from any thread, for as
    long as the page is kept.
    """

    name: str  # For messages: the file, and the page in it if there are several.
    width_px: int
    height_px: int
    space: Space
    read: Callable[[int, int], Array]
    dpi: Dpi | None = None
    sequential: bool = True
    icc: bytes | None = None
    size_pt: tuple[float, float] | None = None  # The whole page, where the file states it.
    origin_pt: tuple[float, float] = (0.0, 0.0)  # The raster's top left corner on that page.
    trim_pt: tuple[float, float, float, float] | None = None  # Where it is to be cut, on that page.
    bilevel: bool = False  # Stored with one bit a sample, so perhaps screened already.
    separated: bool = False  # A renderer has made this job's ink amounts of it.
    picture: bool = False  # From an image file, not from a renderer or a print spooler.
    spots: tuple["SpotPlane", ...] = ()  # Spot colours that are not part of the samples.

    def __post_init__(self) -> None:
        check_page_size(self.name, self.width_px, self.height_px)

    @classmethod
    def from_array(cls, samples: Array, space: Space, dpi: Dpi | None = None) -> Self:
        """A page over (row, column[, channel]) samples, which it leaves unchanged."""
        pixels = samples.reshape(*samples.shape[:2], space.channels).view()
        pixels.flags.writeable = False

        def read(top: int, bottom: int) -> Array:
            return np.ascontiguousarray(pixels[top:bottom])

        return cls("image", pixels.shape[1], pixels.shape[0], space, read, dpi, sequential=False)


@frozen
class SpotPlane:
    """One spot colour of a page, and what the document says it looks like."""

    name: str
    amounts: Page  # Of the page's size, in `Space.BLACK`.
    cmyk: tuple[float, ...] | None = None  # Its solid's process equivalent, from 0 to 1.
    lab: Lab | None = None


def with_each_plane(page: Page, change: Callable[[Page], Page]) -> Page:
    """The page after a change of geometry, which its spot colours undergo too."""
    spots = tuple(replace(spot, amounts=change(spot.amounts)) for spot in page.spots)
    return replace(change(replace(page, spots=())), spots=spots)


@frozen
class Rendering:
    """How a page of text and vectors is best drawn, so that nothing need be resampled or turned.

    A turned page is drawn a quarter turn anticlockwise, and comes with `size_pt` swapped. `dpi`
    is across and down the raster that comes out, in pixels per inch of the unscaled page.
    """

    dpi: Dpi
    turned: bool = False


def check_page_size(name: str, width_px: int, height_px: int) -> None:
    """Refuse a page from its header alone."""
    if width_px < 1 or height_px < 1:
        raise InputError(f"{name}: the page is empty ({width_px} × {height_px} pixels)")
    if width_px * height_px > MAX_PAGE_PIXELS:
        raise InputError(
            f"{name}: {width_px} × {height_px} pixels is past the limit of "
            f"{MAX_PAGE_PIXELS // 10**6:,} million a page"
        )


@frozen
class Sheet:
    """One side of a sheet of paper, corner to corner, in device pixels."""

    width_px: int
    height_px: int
    dpi: Dpi
    inks: tuple[Ink, ...]  # K alone, or C, M, Y and K. Plates may add spot inks, or lack any.
    depth: Depth = Depth.ONE_BIT
    media: str | None = None  # None for a size without a name.
    back: bool = False  # The second side in duplex; its rows are upright all the same.
    spots: tuple[Spot, ...] = ()  # One for each spot ink among `inks`, in the same order.

    @property
    def row_bytes(self) -> int:
        return (self.width_px * self.depth.bits + 7) // 8

    @property
    def size_mm(self) -> tuple[float, float]:
        return self.width_px * MM_PER_INCH / self.dpi[0], self.height_px * MM_PER_INCH / self.dpi[1]


@frozen
class Band:
    """Ink amounts for some rows of a sheet, still at the source's resolution. 0 is paper.

    Device pixel (`top` + y, `left` + x) shows `samples[rows[y], columns[x]]`. A row of -1, and
    every pixel beside `columns`, is paper. `columns` runs one way, in steps of 0 or 1.
    """

    top: int
    samples: Array  # (row, column, ink), uint8 or uint16. A lone ink is K.
    rows: NDArray[np.int32]
    columns: NDArray[np.int32]
    left: int = 0
    spots: tuple[Array, ...] = ()  # Each spot colour's amounts, shaped like a lone ink's samples.
    original: "Band | None" = None  # The same rows before smooth enlargement.

    @classmethod
    def at_device_resolution(cls, top: int, samples: Array) -> Self:
        rows, columns = (np.arange(count, dtype=np.int32) for count in samples.shape[:2])
        return cls(top, np.ascontiguousarray(samples), rows, columns)

    @property
    def height(self) -> int:
        return len(self.rows)

    def without_rows(self, above: int, below: int) -> Self:
        """The band less its first and last device rows; the samples stay as they are."""
        if not (above or below):
            return self
        rows = self.rows[above : self.height - below]
        original = self.original and self.original.without_rows(above, below)
        kept = self.columns, self.left, self.spots
        return type(self)(self.top + above, self.samples, rows, *kept, original)

    def of_spot(self, number: int) -> Self:
        """One of `spots` as a band of a lone ink."""
        return type(self)(self.top, self.spots[number], self.rows, self.columns, self.left)


@frozen
class Codes:
    """Screened rows of a sheet, packed with the leftmost pixel in a byte's top bits."""

    top: int
    planes: NDArray[np.uint8]  # (ink, row, `Sheet.row_bytes`); bits past the sheet are 0.

    @classmethod
    def pack(cls, top: int, codes: Array, depth: Depth) -> Self:
        """From one code an element, (ink, row, column)."""
        if depth.bits == 1:
            return cls(top, np.packbits(codes.astype(bool, order="C"), axis=2))
        per_byte = 8 // depth.bits
        padded = np.pad(codes.astype(np.uint8), ((0, 0), (0, 0), (0, -codes.shape[2] % per_byte)))
        planes = padded[..., per_byte - 1 :: per_byte].copy()
        for place in range(per_byte - 1):
            planes |= padded[..., place::per_byte] << (8 - depth.bits * (place + 1))
        return cls(top, planes)

    def unpack(self, sheet: Sheet) -> NDArray[np.uint8]:
        """One code an element, (ink, row, column)."""
        bits = sheet.depth.bits
        if bits == 1:
            return np.unpackbits(self.planes, axis=2, count=sheet.width_px)
        shifts = range(8 - bits, -1, -bits)
        codes = np.stack([(self.planes >> shift) & ((1 << bits) - 1) for shift in shifts], axis=3)
        return codes.reshape(*self.planes.shape[:2], -1)[..., : sheet.width_px]

    @property
    def height(self) -> int:
        return int(self.planes.shape[1])


def rebanded(bands: Iterator[Codes], rows: int) -> Iterator[Codes]:
    """The same codes in bands of `rows` rows, but for the last."""
    top, waiting = 0, []
    for band in bands:
        waiting.append(band.planes)
        if band.top + band.height >= top + rows:
            planes = np.concatenate(waiting, axis=1)
            while planes.shape[1] >= rows:
                yield Codes(top, np.ascontiguousarray(planes[:, :rows]))
                top, planes = top + rows, planes[:, rows:]
            waiting = [planes] if planes.shape[1] else []
    if waiting:
        yield Codes(top, np.concatenate(waiting, axis=1))


@frozen
class ScreenedPage:
    """A sheet's codes from top to bottom. Take all its bands before asking for the next page."""

    sheet: Sheet
    bands: Iterator[Codes]
    profile: str | None = None  # The name of the profile that made it, where that is known.

    def whole(self) -> NDArray[np.uint8]:
        """All its codes at once, (ink, row, column): for small sheets only."""
        return np.concatenate([band.unpack(self.sheet) for band in self.bands], axis=1)


class Output(Protocol):
    """Where a device puts its bytes: a printer's stream, or a folder of files."""

    def write(self, data: bytes | memoryview, /) -> object:
        """Send all of `data` down the stream, waiting for as long as the receiver needs."""

    def create(self, name: str, /) -> BinaryIO:
        """A new seekable file in the folder, which the device closes."""
