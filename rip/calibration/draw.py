"""Draws a chart's pages, and prints them without colour conversion."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from rip.calibration.chart import Chart, medium_for
from rip.calibration.layout import (
    CELL_MM,
    LEADER_MM,
    MARK_MM,
    TITLE_MM,
    StripLayout,
    cells_of,
    row_letters,
)
from rip.calibration.measurements import read_measurements
from rip.calibration.references import reference
from rip.calibration.strips import choose_spacers
from rip.core.errors import InputError, UsageError
from rip.core.files import make_folder, whole_file
from rip.core.inks import CMYK
from rip.core.job import Job, Monitor
from rip.core.media import Medium
from rip.core.raster import MM_PER_INCH, Array, Page, ScreenedPage, Space, SpotPlane
from rip.pipeline import print_job, screen_pages
from rip.profile import Profile
from rip.profile.tables import Color

_PX_PER_MM = 12
_PAPER, _BLACK, _FIRST_PATCH = 0, 1, 2
_TITLE_TYPE_MM = 3.2
_LABEL_TYPE_MM = 2.6
_STRIP_TYPE_MM = 4.6
_OUTLINE_MM = 0.17


def print_chart(
    chart: Chart,
    profile: Profile,
    destination: str,
    references: Sequence[Path],
    job: Job,
    monitor: Monitor | None = None,
) -> None:
    """Send the chart, and write its references: all of them, or nothing."""
    with ExitStack() as files:
        for path in references:
            if os.path.realpath(path) == os.path.realpath(destination):
                raise UsageError(f"{path}: the chart and its reference need a name each")
            if path.suffix.lower() == ".ti3":
                raise UsageError(f"{path}: a .ti3 file holds readings; name the reference .ti2")
            text = reference(chart, path.suffix)
            if path.suffix.lower() == ".csv" and _holds_readings(path):
                raise UsageError(f"{path}: it has been filled in; move it, or name another output")
            make_folder(path.parent)
            files.enter_context(whole_file(path)).write(text.encode())
        pages = draw_chart(chart, profile, medium_for(profile, job))
        print_job(
            pages, _passing_through(profile, chart), destination, _keeping(job, chart), monitor
        )


def _holds_readings(form: Path) -> bool:
    try:
        return bool(read_measurements(form).ids)
    except InputError as error:
        return form.is_file() and "no readings" not in str(error)


def screen_chart(chart: Chart, profile: Profile, job: Job) -> Iterator[ScreenedPage]:
    """What the engine would mark for the chart."""
    pages = draw_chart(chart, profile, medium_for(profile, job))
    return screen_pages(pages, _passing_through(profile, chart), _keeping(job, chart))


def _keeping(job: Job, chart: Chart) -> Job:
    return replace(job, spot=dict.fromkeys(chart.spots, "keep")) if chart.spots else job


def _passing_through(profile: Profile, chart: Chart) -> Profile:
    """With nothing that changes ink amounts, except any curves that the chart goes through."""
    curves = {} if chart.printing.uncorrected else profile.curves
    without_icc = {screen: replace(table, icc=None) for screen, table in curves.items()}
    spots = {
        name: replace(spot, curve=()) if chart.printing.uncorrected else spot
        for name, spot in profile.spots.items()
    }
    plain = replace(profile, color=Color(grey="ink"), underbase=None, trapping=None)
    return replace(plain, curves=without_icc, spots=spots)


def draw_chart(chart: Chart, profile: Profile, medium: Medium) -> list[Page]:
    """Its pages, each the size of the sheet. One is drawn only when it is read."""
    screen = chart.printing.screen or "own screens"
    title = f"{profile.name}, {screen}, {chart.printing.state}. Chart {chart.code}"
    space = Space.BLACK if profile.engine.inks == "K" else Space.CMYK
    size_px = round(medium.width_mm * _PX_PER_MM), round(medium.height_mm * _PX_PER_MM)

    @lru_cache(maxsize=2)
    def drawn(page: int) -> Array:
        return _drawn(chart, page, size_px, f"{title}, page {page + 1} of {chart.page_count}")

    def page_of(page: int) -> Page:
        inks, name = _palette(chart, page, profile), f"chart {chart.code}, page {page + 1}"

        def plane(amounts: Array, space: Space) -> Page:
            palette = np.rint(65535 * amounts).astype(np.uint16)

            def read(top: int, bottom: int) -> Array:
                return np.asarray(palette.take(drawn(page)[top:bottom], axis=0))

            return Page(name, *size_px, space, read, (_PX_PER_MM * MM_PER_INCH,) * 2)

        spots = (
            SpotPlane(spot, plane(inks[:, [place]], Space.BLACK))
            for place, spot in enumerate(chart.spots, len(CMYK))
        )
        return replace(plane(inks[:, 4 - space.channels : 4], space), spots=tuple(spots))

    return [page_of(page) for page in range(chart.page_count)]


def _palette(chart: Chart, page: int, profile: Profile) -> Array:
    """The ink amounts for each of the values that `_drawn` gives."""
    width = chart.inks.shape[1]
    inks = [np.zeros(width), np.eye(width)[3], chart.inks[chart.on_page(page)]]
    if isinstance(chart.layout, StripLayout):
        looks, length = chart.looks[chart.on_page(page)], chart.layout.columns
        spacers = choose_spacers(looks, length, profile.engine.ink_names).reshape(-1, 4)
        inks.append(np.pad(spacers, ((0, 0), (0, width - 4))))
    return np.vstack(inks)


def _drawn(chart: Chart, page: int, size_px: tuple[int, int], title: str) -> Array:
    """For each pixel: paper, black, or which of the page's patches and then of its spacers."""
    layout = chart.layout
    pixels = _lettering(chart, page, size_px, title).astype(np.uint16) * _BLACK

    def box(centre_mm: Array, size_mm: float | tuple[float, float], value: int) -> None:
        corners = layout.on_sheet(centre_mm + np.array([[-0.5], [0.5]]) * size_mm)
        (left, top), (right, bottom) = np.rint(corners * _PX_PER_MM).astype(int)
        pixels[top:bottom, left:right] = value

    for centre in layout.marks_mm:
        for sevenths, value in ((7, _BLACK), (5, _PAPER), (3, _BLACK)):
            box(centre, MARK_MM * sevenths / 7, value)
    for centre in layout.cells_mm[cells_of(chart.code, page)]:
        box(centre, CELL_MM, _BLACK)
    centres = layout.centres_mm[: len(chart.inks[chart.on_page(page)])]
    for centre in centres if chart.in_steps else ():  # Pale patches are hard to find without one.
        box(centre, layout.inked_mm[0] + 2 * _OUTLINE_MM, _BLACK)
    if isinstance(layout, StripLayout):
        firsts = centres[:: layout.columns, None]
        spacers = firsts + np.outer(np.arange(layout.columns + 1) - 0.5, (0, layout.patch_mm))
        for value, centre in enumerate(spacers.reshape(-1, 2), _FIRST_PATCH + len(centres)):
            box(centre, (layout.narrowest_mm, layout.spacer_mm), value)
    for patch, centre in enumerate(centres):
        box(centre, layout.inked_mm, _FIRST_PATCH + patch)
    return pixels


def _lettering(chart: Chart, page: int, size_px: tuple[int, int], title: str) -> Array:
    layout, image = chart.layout, Image.new("1", size_px)
    pen = ImageDraw.Draw(image)

    def write(text: str, place_mm: Array, type_mm: float, anchor: str) -> None:
        across, down = layout.on_sheet(place_mm) * _PX_PER_MM
        pen.text((across, down), text, 1, ImageFont.load_default(type_mm * _PX_PER_MM), anchor)

    title = title.encode("ascii", "replace").decode().replace("\n", " ")
    room_px = layout.marks_mm[1, 0] * _PX_PER_MM
    type_mm = min(_TITLE_TYPE_MM, room_px / ImageFont.load_default(120).getlength(title) * 10)
    write(title, np.array([0, 1 - TITLE_MM]) - (MARK_MM / 2, 0.5), max(type_mm, 0.5), "ls")

    label_mm, reach_mm = min(_LABEL_TYPE_MM, layout.patch_mm / 2), layout.patch_mm / 2 + 0.7
    centres = layout.centres_mm[: len(chart.inks[chart.on_page(page)])]
    rows = enumerate(centres[:: layout.columns], page * layout.rows)
    if isinstance(layout, StripLayout):
        above_mm = (layout.patch_mm + layout.spacer_mm) / 2 + LEADER_MM + 0.1
        type_mm = min(_STRIP_TYPE_MM, 0.55 * layout.narrowest_mm)
        for row, centre in rows:
            write(row_letters(row), centre - (0, above_mm), type_mm, "md")
        return np.array(image)
    names = (*CMYK, *chart.spots)
    for column, centre in enumerate(centres[: layout.columns]):
        ink = names[chart.inks[column - layout.columns].argmax()]
        head = f"{column + 1}" + f" {ink}" * (chart.in_steps and ink in CMYK)
        write(head, centre - (0, reach_mm), label_mm, "ms")
    for row, centre in rows:
        write(row_letters(row), centre - (reach_mm, 0), label_mm, "rm")
        if chart.in_steps and (layout.columns + 1) * layout.patch_mm < layout.marks_mm[1, 0] - 5:
            after = centre + np.array([(layout.columns - 1) * layout.patch_mm + reach_mm, 0])
            write(f"{100 * chart.inks[row * layout.columns].sum():g} %", after, label_mm, "lm")
    return np.array(image)
