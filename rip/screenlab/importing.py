"""Makes a screen of a threshold image from elsewhere."""

import hashlib
from collections.abc import Sequence
from contextlib import closing
from itertools import islice
from pathlib import Path

import numpy as np
import pyvips

from rip.core.errors import Notify, ScreenError, UsageError, ignore, reason
from rip.core.files import StrPath
from rip.core.inks import CMYK
from rip.core.raster import Array, Dpi, Space
from rip.pages import read_pages
from rip.pages.request import Request
from rip.screenlab.exchange.thresholds import ranks_from
from rip.screens.file import MAX_MASKS, MAX_TILE_SIDE_PX, Recipe, Screen


def import_screen(
    files: Sequence[StrPath],
    name: str,
    *,
    invert: bool = False,
    dpi: Dpi | None = None,
    notify: Notify = ignore,
) -> Screen:
    """A mask from one file's planes, or from a file each: one, or C, M, Y, K and spot inks.

    Low values take ink first, or with `invert` high ones. Only their order counts.
    """
    if not _is_a_set(len(files)):
        raise UsageError("give one threshold image, or four in the order C, M, Y, K, or more")
    source = ", ".join(map(str, files))
    planes = [plane for file in files for plane in _read(Path(file))]
    if len(files) == 1 and all(np.array_equal(plane, planes[0]) for plane in planes):
        planes = planes[:1]
    if not _is_a_set(len(planes)) or len(files) not in (1, len(planes)):
        raise ScreenError(
            f"{source}: {len(planes)} planes; a screen has 1, or one for each of 4 to "
            f"{MAX_MASKS} inks"
        )
    if any(plane.size > 1 and plane.min() == plane.max() for plane in planes):
        raise ScreenError(f"{source}: all its values are equal, so it is not a threshold array")
    digest = hashlib.sha256(b"".join(plane.tobytes() for plane in planes)).hexdigest()
    if invert:
        planes = [-plane if plane.dtype.kind == "f" else ~plane for plane in planes]
    ranks, tied = ranks_from(planes)
    if tied:
        notify(f"{source}: equal thresholds were put in an evenly spread order")
    names = [Path(file).name for file in files]
    recipe = Recipe("import", {"files": names, "invert": invert, "sha256": digest})
    description = f"Imported from {', '.join(names)}"
    return Screen.from_masks(name, ranks, recipe, description=description, dpi=dpi)


def _is_a_set(masks: int) -> bool:
    return masks == 1 or len(CMYK) <= masks <= MAX_MASKS


def _read(path: Path) -> list[Array]:
    try:
        with path.open("rb") as file:
            head = file.read(6)
    except OSError as error:
        raise ScreenError(f"{path}: {reason(error)}") from error
    if head == b"\x93NUMPY":
        return _read_npy(path)
    if head.startswith(b"\x89PNG"):
        return _read_png(path)
    if head.startswith((b"II", b"MM", b"P2", b"P5", b"P6", b"P7")):
        return _read_pages(path)
    raise ScreenError(f"{path}: not a PNG, TIFF, PGM or .npy file")


def _read_npy(path: Path) -> list[Array]:
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except Exception as error:  # numpy's header parser raises a dozen kinds.
        raise ScreenError(f"{path}: damaged .npy file ({error})") from error
    if array.dtype.kind not in "uif" or array.ndim not in (2, 3):
        raise ScreenError(f"{path}: a threshold array has numbers in rows and columns")
    planes = array[None] if array.ndim == 2 else array
    if len(planes) not in (1, 4):
        planes = np.moveaxis(planes, 2, 0)
    if len(planes) > 4:
        raise ScreenError(f"{path}: an array of {array.shape} has neither 1 plane nor 4")
    _check_size(path, planes.shape[2], planes.shape[1])
    if not np.isfinite(planes).all():
        raise ScreenError(f"{path}: holds values that are not finite")
    return list(np.array(planes, planes.dtype.newbyteorder("=")))


def _read_png(path: Path) -> list[Array]:
    """Not as a page: that would take a fourth channel for transparency."""
    try:
        with path.open("rb") as file:
            source = pyvips.Source.new_from_descriptor(file.fileno())
            image = pyvips.Image.pngload_source(source, fail_on="error")
            _check_size(path, image.width, image.height)
            pixels = image.numpy().reshape(image.height, image.width, image.bands)
    except pyvips.Error as error:
        raise ScreenError(f"{path}: damaged PNG file") from error
    opaque = image.bands in (2, 4) and pixels[..., -1].min() == np.iinfo(pixels.dtype).max
    return list(np.moveaxis(pixels, 2, 0))[: image.bands - opaque]


def _read_pages(path: Path) -> list[Array]:
    planes: list[Array] = []
    with closing(read_pages(path, Request())) as pages:
        for page in islice(pages, MAX_MASKS + 1):
            _check_size(path, page.width_px, page.height_px)
            pixels = np.array(page.read(0, page.height_px))
            planes.extend(np.moveaxis(~pixels if page.space is Space.BLACK else pixels, 2, 0))
    return planes


def _check_size(path: Path, width_px: int, height_px: int) -> None:
    if not 0 < min(width_px, height_px) <= max(width_px, height_px) <= MAX_TILE_SIDE_PX:
        raise ScreenError(
            f"{path}: {width_px} × {height_px} pixels; a tile has 1 to {MAX_TILE_SIDE_PX} a side"
        )
