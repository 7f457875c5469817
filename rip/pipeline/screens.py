"""Chooses a job's screens, and gives each the profile's curves for it."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from rip.core.errors import Notify, ignore
from rip.core.files import StrPath
from rip.core.inks import Ink
from rip.core.job import Job
from rip.core.raster import Band, Codes, Sheet
from rip.profile import Profile
from rip.profile.tables import Calibration
from rip.screens.catalog import load_screen, prepare
from rip.screens.file import Screen
from rip.screens.halftoner import Halftoner, Setup, rows_below

if TYPE_CHECKING:
    from rip.screens.edges import EdgeTreatment

_MASKS = ("mask", "tiles", "table", "adaptive")


class Screening:
    """The screen and the calibration of each ink."""

    def __init__(
        self,
        profile: Profile,
        screen: StrPath | Screen | None,
        inks: tuple[Ink, ...],
        raw: bool,
        notify: Notify = ignore,
    ) -> None:
        engine = profile.engine
        chosen = {ink: screen or profile.screen_for(ink) for ink in inks}
        loaded = {
            name: name
            if isinstance(name, Screen)
            else load_screen(name, engine.resolution_dpi, notify, engine.depth)
            for name in dict.fromkeys(chosen.values())
        }
        self.screens = {ink: loaded[name] for ink, name in chosen.items()}
        calibrations = {} if raw else profile.curves
        curves = [
            calibrations.get(self.screens[ink].name, Calibration()).curve(ink) for ink in inks
        ]
        tones = engine.level_tones
        self.setup = Setup(inks, engine.resolution_dpi, engine.depth, tuple(curves), tones)
        ready = {each: prepare(each, self.setup) for each in loaded.values()}
        by_ink = {ink: ready[each] for ink, each in self.screens.items()}
        self._masked = {k: by_ink[k] for k, each in self.screens.items() if each.kind in _MASKS}
        self.halftoner = by_ink["K"] if len(ready) == 1 else _PerInk(by_ink)
        for each in loaded.values():
            if calibrations and each.name not in calibrations:
                notify(
                    f"{profile.name} has no tone curves for '{each.name}': it prints uncorrected"
                )

    @cached_property
    def edge_treatment(self) -> "EdgeTreatment | None":
        """None if no ink has a mask: a screen that diffuses error follows edges by itself."""
        if not self._masked:
            return None
        from rip.screens.edges import EdgeTreatment

        return EdgeTreatment(self._masked, self.setup)

    @property
    def name(self) -> str:
        return ", ".join(dict.fromkeys(screen.name for screen in self.screens.values()))


def screen_of(profile: Profile, job: Job, notify: Notify) -> StrPath | Screen | None:
    """The job's own screen. A ruling, an angle or a dot shape asks for an `am` screen."""
    angles = (job.angle_deg,) if isinstance(job.angle_deg, float) else job.angle_deg
    asked = {"ruling_lpi": job.ruling_lpi, "angles_deg": angles and [*angles], "shape": job.shape}
    if not (changes := {key: value for key, value in asked.items() if value is not None}):
        return job.screen
    from rip.screens.variants import variant

    screen = job.screen or "am"
    base = screen if isinstance(screen, Screen) else load_screen(screen)
    return variant(base, profile.engine.resolution_dpi, changes, notify)


def halftoner_for(
    profile: Profile, screen: StrPath | Screen | None, *, raw: bool, notify: Notify = ignore
) -> Halftoner:
    """A screen, or the profile's own, ready for its engine; with its curves unless `raw`."""
    return Screening(profile, screen, profile.engine.ink_names, raw, notify).halftoner


class _PerInk:
    """Runs each screen on all inks, and keeps the planes that are its own."""

    def __init__(self, by_ink: Mapping[Ink, Halftoner]) -> None:
        self._halftoners = list({id(each): each for each in by_ink.values()}.values())
        self._choice = [self._halftoners.index(each) for each in by_ink.values()]
        self.sequential = any(each.sequential for each in self._halftoners)
        self.rows_below = max(map(rows_below, self._halftoners))

    def begin(self, sheet: Sheet) -> Callable[[Band], Codes]:
        screeners = [
            (each.begin(sheet), self.rows_below - rows_below(each)) for each in self._halftoners
        ]

        def screen(band: Band) -> Codes:
            results = [run(band.without_rows(0, spare)).planes for run, spare in screeners]
            return Codes(
                band.top, np.stack([results[n][ink] for ink, n in enumerate(self._choice)])
            )

        return screen
