"""The public functions that convert plain Python values to the package's own types."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rip.core.errors import Notify, UsageError, ignore
from rip.core.files import StrPath
from rip.core.job import Job, Monitor
from rip.core.raster import Page, Space
from rip.pipeline.sides import Rasteriser
from rip.profile import Profile, load_profile
from rip.profile.tables import DeviceFormat, Engine, Screens
from rip.screens.catalog import load_screen
from rip.screens.file import Screen

_SPACES = {1: Space.GREY, 3: Space.RGB, 4: Space.CMYK}


def halftone(
    image: Any,
    screen: Screen | StrPath | None = None,
    *,
    profile: Profile | StrPath | None = None,
    notify: Notify = ignore,
) -> NDArray[np.uint8]:
    """Screen a numpy array or a pyvips image, at one device pixel for each of its pixels.

    An array is (row, column) grey with black as 0, or (row, column, 3) RGB, or (row, column, 4)
    CMYK; of uint8, uint16, or floats from 0 to 1. The result holds each pixel's code, 0 for
    paper: as (row, column) for grey or on a mono engine, and else as (row, column, 4).

    With a `profile`, its engine, colour and curves apply, and its screen is the default. With
    none, the samples are screened as they are, by default with blue noise.
    """
    page = _page_of(image)
    if profile is None:
        screen = screen if isinstance(screen, Screen) else load_screen(screen or "blue-noise")
        printer = _bare_engine(screen)
    else:
        printer = load_profile(profile)
    grey = page.space is Space.GREY
    job = Job(screen=screen, raw=profile is None, mono=grey and profile is None)
    rasteriser = Rasteriser(printer, job, Monitor(notice=notify))
    side = rasteriser.side(rasteriser.placer.as_it_is(page))
    codes = np.concatenate([task().unpack(side.sheet) for task in side.tasks], axis=1)
    return codes[-1] if grey or len(codes) == 1 else np.ascontiguousarray(codes.transpose(1, 2, 0))


def analyze_screen(
    screen: Screen | StrPath,
    *,
    profile: Profile | StrPath | None = None,
    levels_percent: Sequence[float] = (),
    printed: bool = False,
) -> dict[str, Any]:
    """Return the figures of `rip screen analyze --json`. `printed` adds the print model's."""
    from rip.screenlab.analyze import LEVELS_PERCENT, Study

    printer = None if profile is None else load_profile(profile)
    if not isinstance(screen, Screen):
        dpi, depth = (
            (printer.engine.resolution_dpi, printer.engine.depth) if printer else (None, None)
        )
        screen = load_screen(screen, dpi, depth=depth)
    study = Study(screen, printer, as_printed=printed)
    return asdict(study.analyze(_numbers("levels_percent", levels_percent) or LEVELS_PERCENT))


def emulate(
    stream: StrPath,
    folder: StrPath,
    *,
    profile: Profile | StrPath | None = None,
    dpi: float | None = None,
    crop_mm: tuple[float, float, float, float] | None = None,
    paper: str | None = None,
    notify: Notify = ignore,
) -> list[Path]:
    """Draw each page of a stream as a PNG in `folder`. A crop is left, top, width and height."""
    from rip.emulator import emulate as emulator
    from rip.emulator.paper import parse_paper
    from rip.emulator.view import Crop, View

    crop = None
    if crop_mm is not None:
        crop = Crop.parse(",".join(f"{each:f}" for each in _numbers("crop_mm", crop_mm)))
    view = View(dpi, crop, paper_lab=None if paper is None else parse_paper(paper))
    return emulator.emulate(stream, folder, profile, view=view, notify=notify)


def _numbers(name: str, values: Sequence[float]) -> list[float]:
    try:
        return [float(value) for value in values]
    except (TypeError, ValueError, OverflowError):
        raise UsageError(f"{name} must be a sequence of numbers") from None


def _bare_engine(screen: Screen) -> Profile:
    from rip.screenlab.patches import native_setup

    setup = native_setup(screen)
    engine = Engine(inks="CMYK", resolution_dpi=setup.dpi, depth=setup.depth)
    device, screens = DeviceFormat(format="tiff"), Screens(default=screen.name)
    return Profile(path=Path("none"), format=1, engine=engine, device=device, screen=screens)


def _page_of(image: Any) -> Page:
    if hasattr(image, "interpretation"):
        from rip.pages import image as images
        from rip.pages import vips

        return images.page_of("image", image, vips.Rows("image", image).next_rows, None)
    try:
        samples = np.asarray(image)
    except ValueError:
        raise UsageError("an image must be an array, with rows of equal length") from None
    channels = samples.shape[2] if samples.ndim == 3 else 1
    if samples.ndim not in (2, 3) or channels not in _SPACES:
        raise UsageError(f"an image of shape {samples.shape} is not grey, RGB or CMYK")
    if samples.dtype.kind in "fb":
        if samples.size and not 0 <= samples.min() <= samples.max() <= 1:
            raise UsageError("an image of floats must lie between 0 and 1")
        samples = np.rint(samples.astype(np.float32) * 65535).astype(np.uint16)
    if samples.dtype.kind != "u" or samples.itemsize > 2:
        raise UsageError(f"an image must be uint8, uint16 or float, not {samples.dtype}")
    native = samples.astype(samples.dtype.newbyteorder("="), copy=False)
    return Page.from_array(native, _SPACES[channels])
