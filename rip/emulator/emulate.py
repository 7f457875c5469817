"""Proofs from a device's bytes alone."""

import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

from rip.core import paths
from rip.core.errors import Notify, ProfileError, ignore
from rip.core.files import StrPath, make_folder
from rip.core.raster import ScreenedPage, Sheet
from rip.devices.decode import decode
from rip.emulator.checks import checked_pages
from rip.emulator.proof import Proofs
from rip.emulator.view import View
from rip.profile import Profile, load_profile, profile_files
from rip.profile.model import ModelParameters


def emulate(
    stream: StrPath | Iterable[ScreenedPage],
    folder: StrPath,
    profile: Profile | StrPath | None = None,
    *,
    view: View | None = None,
    jobs: int | None = None,
    notify: Notify = ignore,
    page_done: Callable[[int], None] = lambda _pages: None,
) -> list[Path]:
    """Write `page-0001.png` and so on for a stream, a folder of plates, `-`, or decoded pages.

    If the stream turns out to be damaged, the folder is left as it was.
    """
    pages = decode(stream) if isinstance(stream, str | os.PathLike) else checked_pages(stream)
    given = None if profile is None else load_profile(profile)
    say = cache(notify)  # Each notice once, not once a page.
    new_folders = [path for path in (Path(folder), *Path(folder).parents) if not path.exists()]
    proofs = Proofs(lambda number: Path(folder, f"page-{number:04d}.png"), view, jobs)
    try:
        for page in pages:
            make_folder(folder)
            proofs.begin(page.sheet, _parameters(page, given, say))
            for band in page.bands:
                proofs.write(band)
            proofs.end_page()
            page_done(len(proofs.paths))
        proofs.commit()
    except BaseException:
        proofs.abort()
        with suppress(OSError):
            for path in new_folders:
                path.rmdir()
        raise
    return proofs.paths


def _parameters(page: ScreenedPage, given: Profile | None, notify: Notify) -> ModelParameters:
    """The model to print a page with: as given, as its stream says, or the likeliest."""
    sheet = page.sheet
    engine = f"{''.join(sheet.inks)}, {sheet.dpi[0]:g} × {sheet.dpi[1]:g} dpi, {sheet.depth.value}"
    if given:
        if not _fits(given, sheet):
            notify(f"the stream ({engine}) was not made for an engine like that of {given.name}")
        return given.model
    # A stream may choose among the installed profiles; it is never trusted with a path.
    if file := profile_files().get(page.profile or ""):
        with suppress(ProfileError):
            if _fits(named := load_profile(file), sheet):
                return named.model
    fitting = [profile for profile in _shipped() if _fits(profile, sheet)]
    best = min(fitting, key=lambda profile: len(profile.engine.inks), default=None)
    used = f"the model of {best.name}" if best else "a general model"
    if page.profile:
        notify(f"no installed profile '{page.profile}' fits the stream; using {used} (or give -p)")
    elif not best:
        notify(f"no shipped profile fits the stream ({engine}); using {used} (or give -p)")
    return best.model if best else ModelParameters()


def _fits(profile: Profile, sheet: Sheet) -> bool:
    engine = profile.engine
    same_dpi = all(
        abs(b / a - 1) < 0.005 for a, b in zip(engine.resolution_dpi, sheet.dpi, strict=True)
    )
    return same_dpi and engine.depth is sheet.depth and set(sheet.inks) <= set(engine.ink_names)


@cache
def _shipped() -> list[Profile]:
    return [load_profile(path) for path in sorted(paths.shipped().glob("*.toml"), reverse=True)]
