"""A contact sheet of one crop of a page under several screens."""

import io
import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from rip.core.errors import InputError, Notify, ScreenError, UsageError, ignore, one_line
from rip.core.files import StrPath, write_whole
from rip.core.job import Job, Monitor, PageRanges
from rip.core.raster import Array, Page, ScreenedPage
from rip.core.values import frozen
from rip.emulator.model import PrintModel
from rip.emulator.view import Crop
from rip.layout.placer import PlacedPage
from rip.pipeline.sides import Rasteriser
from rip.profile import Profile
from rip.screenlab.pictures import dots_picture, magnified, printed_picture
from rip.screens.catalog import all_screens
from rip.screens.multitone import code_tones

MAX_CELL_PX = 2400

_CROP_PX = 200
_CELL_PX = 400
_BORDER_PX = 8  # Screened around the crop and cut off: the print model wraps around.
_GAP_PX, _LABEL_PX, _TITLE_PX = 16, 28, 36
_LEAST_COLUMN_PX = 240
_SOURCE_ROWS = 64


@frozen(kw_only=True)
class Comparison:
    """The contact sheet's options. The default is the page's centre under every usable screen."""

    screens: Sequence[StrPath] = ()
    crop: Crop | None = None
    page: int = 1
    scale: str = "auto"
    raw: bool = False
    as_printed: bool = False
    zoom: int | None = None
    columns: int | None = None


def compare(
    image: StrPath,
    profile: Profile,
    output: StrPath,
    wanted: Comparison,
    notify: Notify = ignore,
    progress: Callable[[str], None] = ignore,
) -> list[str]:
    """Write the contact sheet as a PNG, and return the names of the screens on it."""
    with suppress(OSError):
        if Path(output).samefile(image):
            raise UsageError(f"{output}: is the image itself; write to another file")
    job = Job(raw=wanted.raw, scale=wanted.scale)
    rasterisers = list(_rasterisers(profile, job, wanted.screens, notify))
    crop = _read_crop(Rasteriser(profile, job, Monitor(notice=notify)), image, wanted)
    shape = (crop.sheet.height_px - 2 * _BORDER_PX, crop.sheet.width_px - 2 * _BORDER_PX)
    zoom = wanted.zoom or max(1, min(8, round(_CELL_PX / max(shape))))
    _check_cell(max(shape) * zoom)
    model = PrintModel.for_profile(profile) if wanted.as_printed else None
    cells = []
    for rasteriser in rasterisers:
        name = rasteriser.screening.name
        progress(name)
        tasks = rasteriser.side(crop).tasks
        codes = ScreenedPage(crop.sheet, (task() for task in tasks)).whole()
        if model:
            picture = printed_picture(model, codes, zoom)
        else:
            tones = code_tones(rasteriser.screening.setup)[codes & crop.sheet.depth.solid]
            picture = magnified(dots_picture(tones), codes.shape[1:], crop.sheet.dpi, zoom)
        top, left = np.rint(np.divide(picture.shape[:2], codes.shape[1:]) * _BORDER_PX).astype(int)
        cells.append((name, picture[top:-top, left:-left]))
    if not codes.any():
        notify(f"{image}: the crop is blank; choose another with --crop")
    width_mm, height_mm = replace(crop.sheet, height_px=shape[0], width_px=shape[1]).size_mm
    view = "as printed by its model" if model else "the dots sent"
    title = f"{width_mm:.1f} × {height_mm:.1f} mm on {profile.name}, {view}"
    write_whole(output, _contact_sheet(title, cells, wanted.columns))
    return [name for name, _ in cells]


def _rasterisers(
    profile: Profile, job: Job, screens: Sequence[StrPath], notify: Notify
) -> Iterator[Rasteriser]:
    """With no screens named, the profile's own comes first, and then all that suit its engine."""
    for screen in screens:
        yield Rasteriser(profile, replace(job, screen=screen), Monitor(notice=notify))
    if not screens:
        own = Rasteriser(profile, job, Monitor())
        yield own
        alike = ("blue-noise-",) if profile.engine.inks == "K" else ()
        for name in dict.fromkeys(screen.name for screen in all_screens()):
            if name != own.screening.name and not name.startswith(alike):
                with suppress(ScreenError):
                    yield Rasteriser(profile, replace(job, screen=name), Monitor())


def _read_crop(rasteriser: Rasteriser, image: StrPath, wanted: Comparison) -> PlacedPage:
    """The crop and its border as a small sheet of its own, with its pixels in memory."""
    with closing(rasteriser.pages([image], PageRanges(((wanted.page,) * 2,)))) as pages:
        if (whole := next(pages, None)) is None:
            raise InputError(f"{image}: there is no page {wanted.page}")
        sheet, page = whole.sheet, whole.page
        across = np.full(sheet.width_px, -1, np.int32)
        across[whole.left : whole.left + len(whole.columns)] = whole.columns
        spans = wanted.crop.pixels(sheet) if wanted.crop else map(_middle, (whole.rows, across))
        ys, xs = (
            np.arange(span.start - _BORDER_PX, span.stop + _BORDER_PX).clip(0, len(source) - 1)
            for source, span in zip((whole.rows, across), spans, strict=True)
        )
        rows, columns, phases = whole.rows[ys], across[xs], whole.phases
        if phases:
            phases = phases[0][ys], phases[1][xs[columns >= 0] - whole.left]
        _check_cell(max(len(rows), len(columns)) - 2 * _BORDER_PX)
        (top, bottom), (left, right) = _extent(rows), _extent(columns)
        strips = [
            page.read(y, min(y + _SOURCE_ROWS, bottom))[:, left:right].copy()
            for y in range(top, bottom, _SOURCE_ROWS)
        ]
    part = Page.from_array(np.concatenate(strips), page.space)
    return replace(
        whole,
        page=replace(
            page, width_px=part.width_px, height_px=part.height_px, read=part.read, sequential=False
        ),
        sheet=replace(sheet, width_px=len(columns), height_px=len(rows)),
        rows=np.maximum(rows - top, -1),
        columns=columns[columns >= 0] - left,
        left=int(np.argmax(columns >= 0)),
        phases=phases if (columns >= 0).any() else None,
    )


def _middle(sources: Array) -> range:
    shown = np.flatnonzero(sources >= 0)
    middle = shown[max(0, (len(shown) - _CROP_PX) // 2) :][:_CROP_PX]
    return range(middle[0], middle[-1] + 1) if len(middle) else range(1)


def _extent(sources: Array) -> tuple[int, int]:
    shown = sources[sources >= 0]
    return (int(shown.min()), int(shown.max()) + 1) if len(shown) else (0, 1)


def _check_cell(side_px: int) -> None:
    if side_px > MAX_CELL_PX:
        raise UsageError(
            f"a picture of {side_px} pixels a side for each screen is past the limit of "
            f"{MAX_CELL_PX}: give a smaller --crop (it is in mm unless it ends with px) or --zoom"
        )


def _contact_sheet(title: str, cells: list[tuple[str, Array]], columns: int | None) -> bytes:
    count = len(cells)
    columns = min(count, columns or min(4, math.ceil(count / math.ceil(count / 4))))
    height, width = cells[0][1].shape[:2]
    down, across = height + _LABEL_PX + _GAP_PX // 2, max(width, _LEAST_COLUMN_PX) + _GAP_PX
    size = np.array([columns * across + _GAP_PX, -(-count // columns) * down + _TITLE_PX + _GAP_PX])
    size[0] = max(size[0], 8 * len(title) + 2 * _GAP_PX)
    figure = Figure(figsize=tuple(size / 64), dpi=64)  # A power of two keeps the pixels whole.

    def label(text: str, left: int, baseline: int, color: str) -> None:
        place = left / size[0], 1 - baseline / size[1]
        figure.text(*place, one_line(text), size=16, color=color, parse_math=False)

    label(title, _GAP_PX, _TITLE_PX - 10, "#666")
    for number, (name, picture) in enumerate(cells):
        left = _GAP_PX + number % columns * across
        top = _TITLE_PX + number // columns * down + _LABEL_PX
        label(name[: across // 9], left, top - 8, "black")
        figure.figimage(picture, left, size[1] - top - height, origin="upper")
    content = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # A name may have letters that the font lacks.
        figure.savefig(content, format="png", dpi=64, metadata={"Software": None})
    return content.getvalue()
