"""Small pages, and short ways to print them and read the result."""

from dataclasses import replace

import numpy as np

from rip.core.job import Job, Monitor
from rip.core.raster import Page, Space, SpotPlane
from rip.devices.decode import decode
from rip.pipeline import print_job, screen_pages
from rip.profile import load_profile
from rip.profile.tables import Color

SPACES = {1: Space.GREY, 3: Space.RGB, 4: Space.CMYK}


def page_of(samples, dpi=600, **fields):
    samples = np.asarray(samples)
    samples = samples if samples.dtype == np.uint16 else samples.astype(np.uint8)
    space = SPACES[samples.shape[2] if samples.ndim == 3 else 1]
    dpi = (dpi, dpi) if isinstance(dpi, int | float) else dpi
    return replace(Page.from_array(samples, space, dpi), **fields)


def with_spots(page, **planes):
    """Each spot is its amounts, or those and its CMYK equivalent."""
    spots = []
    for name, plane in planes.items():
        amounts, cmyk = plane if isinstance(plane, tuple) else (plane, (0, 1, 1, 0))
        amounts = np.broadcast_to(amounts, (page.height_px, page.width_px))
        spots.append(SpotPlane(name, replace(page_of(amounts, page.dpi), space=Space.BLACK), cmyk))
    return replace(page, spots=tuple(spots))


def noise(*shape, seed=0, dtype=np.uint8):
    return np.random.default_rng(seed).integers(0, np.iinfo(dtype).max + 1, shape, dtype)


def uncalibrated(name, **engine):
    """A shipped profile without its curves, ICC profile or ink limit."""
    profile = load_profile(name)
    return replace(profile, engine=replace(profile.engine, **engine), curves={}, color=Color())


def screened(inputs, profile, notices=None, **options):
    """Each side as (sheet, codes by ink, row and column)."""
    monitor = Monitor(notice=(notices if notices is not None else []).append)
    sides = screen_pages(inputs, load_profile(profile), Job(**options), monitor)
    return [(side.sheet, side.whole()) for side in sides]


def printed(inputs, profile, destination, **options):
    print_job(inputs, load_profile(profile), str(destination), Job(**options))
    return destination


def decoded(stream):
    return [(side.sheet, side.whole()) for side in decode(stream)]


def ink_box(plane):
    """Left, top, right and bottom of what is inked."""
    columns, rows = np.flatnonzero(plane.any(axis=0)), np.flatnonzero(plane.any(axis=1))
    return columns[0], rows[0], columns[-1] + 1, rows[-1] + 1
