"""Writes thresholds as an image or an array: low values, which look dark, take ink first."""

import io

import numpy as np
import pyvips
import tifffile

from rip.core.inks import Ink
from rip.core.raster import MM_PER_INCH, Array
from rip.screenlab.exchange.thresholds import exact_thresholds, stretched_ranks
from rip.screens.file import Screen

_ANY_DPI = (72, 72)


def as_npy(screen: Screen, inks: tuple[Ink, ...], bits: int | None) -> bytes:
    """(row, column), or for four inks (ink, row, column)."""
    planes, content = np.stack(_planes(screen, inks, bits)), io.BytesIO()
    np.save(content, planes if len(inks) > 1 else planes[0])
    return content.getvalue()


def as_png(screen: Screen, inks: tuple[Ink, ...], bits: int | None) -> bytes:
    """Grey, or C, M, Y and K in the four channels of RGBA."""
    pixels = np.stack(_planes(screen, inks, bits), axis=2)
    names = ("b-w", "srgb") if bits == 8 else ("grey16", "rgb16")
    across, down = (dpi / MM_PER_INCH for dpi in screen.dpi or _ANY_DPI)
    image = pyvips.Image.new_from_array(pixels)
    image = image.copy(interpretation=names[len(inks) > 1], xres=across, yres=down)
    return bytes(image.pngsave_buffer(bitdepth=bits or 16))


def as_tiff(screen: Screen, inks: tuple[Ink, ...], bits: int | None) -> bytes:
    """A grey page for each ink, of the size of its tile."""
    content = io.BytesIO()
    with tifffile.TiffWriter(content) as tiff:
        for plane in _planes(screen, inks, bits):
            tiff.write(
                plane, photometric="minisblack", resolution=screen.dpi or _ANY_DPI, metadata=None
            )
    return content.getvalue()


def _planes(screen: Screen, inks: tuple[Ink, ...], bits: int | None) -> list[Array]:
    if bits == 8:
        return [exact_thresholds(screen, ink, 8) for ink in inks]
    return [stretched_ranks(screen, ink) for ink in inks]
