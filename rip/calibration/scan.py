"""Reads a chart from flatbed scans, or from the emulator's pictures of it."""

import math
from collections.abc import Sequence

import numpy as np

from rip.calibration.chart import Chart
from rip.calibration.colorimetry import lab_to_xyz, srgb_decoding
from rip.calibration.locate import locate
from rip.calibration.readings import Measurements
from rip.color import cms
from rip.color.icc import UnusableProfile, space_of
from rip.core.errors import InputError, Notify, ignore
from rip.core.files import StrPath
from rip.core.raster import Array, Page, Rendering, Space
from rip.emulator.colorimetry import xyz_to_linear_rgb
from rip.pages import read_pages
from rip.pages.request import Request

_APERTURE_SHARE = 0.6  # Of a patch's pitch: a scanner's flare reaches in from the edges.
_MAX_SIDE_PX = 3600
_BAND_ROWS = 64
_PDF_DPI = 300.0
_BLOWN = 0.995
_CLIPPED = 0.005


def measure_scans(
    files: Sequence[StrPath], chart: Chart, icc: bytes | None = None, notify: Notify = ignore
) -> Measurements:
    """The patches' colours, from pictures of all the chart's pages in any order.

    A picture is taken as sRGB unless it holds an ICC profile, or `icc` is the scanner's.
    """
    request = Request(plan=lambda *_: Rendering((_PDF_DPI, _PDF_DPI)), notify=notify)
    name = ", ".join(map(str, files))
    colours: dict[int, Array] = {}
    profile = icc
    for file in files:
        for page in read_pages(file, request):
            if page.space is not Space.RGB and (chart.spots or chart.inks[:, :3].any()):
                raise InputError(f"{page.name}: a colour chart must be scanned in colour (RGB)")
            picture = _in_linear_light(page)
            number, registration = locate(picture, chart, page.name)
            layout, patches = chart.layout, range(len(chart.inks))[chart.on_page(number)]
            means = registration.means(
                picture, layout.centres_mm, layout.narrowest_mm * _APERTURE_SHARE
            )
            colours.update(zip(patches, np.broadcast_to(means, (len(means), 3)), strict=False))
            profile = icc or (page.icc if page.space is Space.RGB else None)
    rgb = chart.in_order(colours, name)
    if rgb[~chart.inks.any(axis=1)].min() > _BLOWN:
        notify(f"{name}: the paper is pure white, so light tints are lost; turn off auto exposure")
    to_xyz = np.linalg.inv(xyz_to_linear_rgb(np.eye(3)))
    xyz = _through(profile, rgb, name) if profile else rgb @ to_xyz
    xyz += np.outer(_red_clipped_away(rgb, chart.inks), to_xyz[0])
    return Measurements(
        name=name,
        ids=tuple(chart.ids),
        inks=chart.inks,
        xyz=xyz,
        printing=chart.printing,
        spots=chart.spots,
    )


def _red_clipped_away(rgb: Array, inks: Array) -> Array:
    """What the darkest tints of cyan lost below zero.

    Solid cyan lies outside sRGB: its red stops at 0 from about 70 % up, which would put the whole
    ramp ten points too high. Green and blue go on falling, and red is continued from them.
    """
    red, others, ramp = rgb[:, 0], rgb[:, 1:].sum(axis=1), ~inks[:, 1:].any(axis=1)
    clipped, sound = ramp & (red < _CLIPPED), ramp & (red >= _CLIPPED)
    if not clipped.any() or len(np.unique(others[sound].round(2))) < 6:
        return np.zeros_like(red)
    trend = np.polynomial.Polynomial.fit(others[sound], red[sound], 2)
    return np.where(clipped, np.minimum(trend(others) - red, 0), 0)


def _in_linear_light(page: Page) -> Array:
    """The page at a size that is quick to search. Dots must be averaged as light, not as bytes."""
    if page.space is Space.CMYK or page.bilevel:
        raise InputError(f"{page.name}: not a grey or RGB scan; give a plate job as its folder")
    factor = math.ceil(max(page.width_px, page.height_px) / _MAX_SIDE_PX)
    height, width = page.height_px // factor, page.width_px // factor
    if not (height and width):
        raise InputError(f"{page.name}: it is too narrow to be the scan of a sheet")
    picture = np.empty((height, width, page.space.channels), np.float32)
    for top in range(0, height, _BAND_ROWS):
        band = picture[top : top + _BAND_ROWS]
        samples = page.read(top * factor, (top + len(band)) * factor)[:, : width * factor]
        table = srgb_decoding(samples.dtype.itemsize)[:: -1 if page.space is Space.BLACK else 1]
        rows = table[samples].reshape(len(band), factor, width, factor, -1).mean(axis=1)
        band[:] = rows.mean(axis=2)
    return picture


def _through(icc: bytes, rgb: Array, name: str) -> Array:
    """XYZ for the mean colours, which are first put back into the scan's own encoding."""
    encoded = np.searchsorted(srgb_decoding(2), rgb).clip(0, 65535) / 65535
    try:
        if space_of(icc) is not Space.RGB:
            raise UnusableProfile
        return lab_to_xyz(cms.to_lab(encoded, icc))
    except UnusableProfile:
        raise InputError(f"{name}: the scanner's ICC profile is damaged, or not RGB") from None
