"""Makes soft proofs from a device's stream."""

import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

from rip.core import paths
from rip.core.errors import Notify, ProfileError, ignore
from rip.core.files import StrPath, make_folder
from rip.core.inks import CMYK, Ink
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
            used = model_profile(page, given, say)
            proofs.begin(page.sheet, used.model if used else ModelParameters())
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


def model_profile(
    page: ScreenedPage, given: Profile | None, notify: Notify = ignore
) -> Profile | None:
    """The profile whose model to use: the given one, the stream's, or the closest shipped one."""
    sheet = page.sheet
    inks = "".join(_process_inks(sheet)) or "spot inks"
    engine = f"{inks}, {sheet.dpi[0]:g} × {sheet.dpi[1]:g} dpi, {sheet.depth.value}"
    if given:
        if not _fits(given, sheet):
            notify(f"the stream ({engine}) was not made for an engine like that of {given.name}")
        return given
    # A stream may choose among the installed profiles; it is never trusted with a path.
    if file := profile_files().get(page.profile or ""):
        with suppress(ProfileError):
            if _fits(named := load_profile(file), sheet):
                return named
    fitting = [profile for profile in _shipped() if _fits(profile, sheet)]
    best = min(fitting, key=lambda profile: len(profile.engine.inks), default=None)
    used = f"the model of {best.name}" if best else "a general model"
    if page.profile:
        notify(f"no installed profile '{page.profile}' fits the stream; using {used} (or give -p)")
    elif not best:
        notify(f"no shipped profile fits the stream ({engine}); using {used} (or give -p)")
    return best


def _fits(profile: Profile, sheet: Sheet) -> bool:
    engine = profile.engine
    same_dpi = all(
        abs(b / a - 1) < 0.005 for a, b in zip(engine.resolution_dpi, sheet.dpi, strict=True)
    )
    has_inks = set(_process_inks(sheet)) <= set(engine.ink_names)
    return same_dpi and engine.depth is sheet.depth and has_inks


def _process_inks(sheet: Sheet) -> list[Ink]:
    return [ink for ink in sheet.inks if ink in CMYK]


@cache
def _shipped() -> list[Profile]:
    """The LaserJets first: where several profiles fit a stream, theirs is the model to use."""
    files = sorted(paths.shipped().glob("*.toml"), reverse=True)
    files.sort(key=lambda path: not path.stem.startswith("laserjet"))
    return [load_profile(path) for path in files]
