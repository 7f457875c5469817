"""Tries a profile as jobs would use it, without printing."""

import os
from dataclasses import replace

import numpy as np

from rip.calibration.printing import screen_names
from rip.core.errors import Notify, ProfileError, RipError, ScreenError, ignore
from rip.core.job import Job, Monitor, Ticket
from rip.core.raster import MM_PER_INCH, Page, Space
from rip.devices import find_format
from rip.layout.placer import PagePlacer
from rip.pipeline import screen_pages
from rip.profile import Profile
from rip.profile.edit import files_named
from rip.profile.tables import Margins
from rip.screens.catalog import all_screens, load_screen

_TRIAL_SIDE_PX = 16


def check_profile(profile: Profile, notify: Notify = ignore) -> list[str]:
    """Raise a `ProfileError` for what would stop a job. Gives the screens that were tried."""
    try:
        for keys, file in files_named(profile).items():
            if not os.path.isfile(profile.locate(file)):  # noqa: PTH113 (False for any bad name)
                raise ProfileError(f"{'.'.join(keys)} names {file}, which is missing")
        _try_device(profile)
        _try_job(profile, None, notify)
        tried = list(dict.fromkeys(screen_names(profile, None).values()))
        others = [name for name in profile.curves if name not in tried]
        tried += [name for name in others if _try_other_screen(profile, name, notify)]
    except RipError as error:
        cause = str(error).removeprefix(f"{profile.path}: ").removeprefix(f"{profile.name}: ")
        raise ProfileError(f"{profile.path}: {cause}") from None
    return tried


def _try_other_screen(profile: Profile, name: str, notify: Notify) -> bool:
    """Check a screen that is not the default. It is not designed, and its faults are notices."""
    try:
        if load_screen(name).dpi and not any(
            (screen.name, screen.dpi) == (name, profile.engine.resolution_dpi)
            for screen in all_screens()
        ):
            return False
        _try_job(profile, name, notify)
    except ScreenError as error:
        notify(f"curves.{name} is for a screen that cannot be used by that name: {error}")
        return False
    return True


def _try_device(profile: Profile) -> None:
    engine, device = profile.engine, profile.device
    ticket = Ticket(
        profile=profile.name,
        format=device.format,
        model=device.model,
        inks=engine.inks,
        dpi=engine.resolution_dpi,
        compression=device.compression,
        back_side=device.back_side,
        raster_type=device.raster_type,
    )
    encoder, placer = find_format(device.format)(ticket), PagePlacer(profile, Job(), ignore)
    for medium in engine.sheets:
        encoder.check(placer.sheet_of(medium))
        replace(placer.layout, chosen=medium, scale="fit").place((1, 1))


def _try_job(profile: Profile, screen: str | None, notify: Notify) -> None:
    """A small RGB page goes through the ICC profile, the curves and the screen."""
    samples = np.full((_TRIAL_SIDE_PX, _TRIAL_SIDE_PX, 3), (200, 120, 40), np.uint8)
    page = Page.from_array(samples, Space.RGB, profile.engine.resolution_dpi)
    side_mm = MM_PER_INCH * _TRIAL_SIDE_PX / min(profile.engine.resolution_dpi) + 1
    engine = replace(profile.engine, max_sheet_mm=(side_mm, side_mm), margins_mm=Margins())
    job, monitor = Job(screen=screen), Monitor(notice=notify)
    for side in screen_pages([page], replace(profile, engine=engine), job, monitor):
        side.whole()
