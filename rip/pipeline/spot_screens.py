"""Gives each spot ink a screen and a tone curve, and screens a side one plate after another."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from rip.core.errors import Notify
from rip.core.inks import BLACK_ONLY, CMYK, Ink, ink_key
from rip.core.raster import Band, Codes, Sheet
from rip.pipeline.bands import Stage, chained
from rip.pipeline.screens import Screening
from rip.profile import Profile
from rip.profile.press import SpotInk
from rip.profile.tables import Calibration
from rip.screens.catalog import load_screen
from rip.screens.file import Screen
from rip.screens.halftoner import Halftoner

_ANGLES_IN_TURN = ("K", "M", "C", "Y")  # 45°, 75°, 15° and 0°, for the darkest ink first.
_SHIFT_ROWS = 1187  # A prime, so that it is no whole number of tiles.
_SHIFTED_KINDS = ("tiles", "table", "adaptive")


class SpotScreens:
    """A spot ink is screened as if it were the black of a one-colour engine."""

    def __init__(self, profile: Profile, process: Screening, raw: bool, notify: Notify) -> None:
        self._profile, self._process, self._raw, self._notify = profile, process, raw, notify
        self._table = {ink_key(name): spot for name, spot in profile.spots.items()}
        self._screen, self._screening = cache(self._screen_of), cache(self._screening_of)

    def stage(
        self, sheet: Sheet, plate: Callable[[Screening, tuple[Ink, ...]], list[Stage]]
    ) -> Stage:
        """Screens the process inks together and each spot ink alone, each with `plate`'s stages."""
        inks = self._process.setup.inks
        process = [n for n, ink in enumerate(inks) if ink in sheet.inks]
        chains = [chained(plate(self._process, inks))] if process else []
        for spot, place in zip(sheet.spots, self._places(sheet), strict=True):
            screening = self._screening(ink_key(spot.name), place)
            chains.append(chained(plate(screening, (spot.name,))))
        above = max(chain.rows_above for chain in chains)
        below = max(chain.rows_below for chain in chains)

        def run(band: Band) -> Codes:
            parts = [replace(band, spots=())] if process else []
            parts += map(band.of_spot, range(len(sheet.spots)))
            planes = [
                chain.run(
                    part.without_rows(above - chain.rows_above, below - chain.rows_below)
                ).planes
                for chain, part in zip(chains, parts, strict=True)
            ]
            if 0 < len(process) < len(inks):
                planes[0] = planes[0][process]
            return Codes(band.top + above, np.concatenate(planes))

        return Stage(run, above, below, any(chain.sequential for chain in chains))

    def _places(self, sheet: Sheet) -> list[int]:
        """Which of its screen's masks each spot takes, counting C, M, Y and K as 0 to 3.

        A conventional screen has only four angles that do not beat. Spots take those that the side
        leaves free, and then share them: two screens of one angle and ruling do not beat either.
        """
        keys = [ink_key(spot.name) for spot in sheet.spots]
        stations = {key: entry.station for key in keys if (entry := self._table.get(key))}
        free = (
            n for n in range(len(CMYK), 2 * len(sheet.inks) + 8) if n + 1 not in stations.values()
        )
        angles = sorted(_ANGLES_IN_TURN, key=sheet.inks.__contains__)
        places, turn = {}, 0
        for _, key in sorted(zip((spot.lab[0] for spot in sheet.spots), keys, strict=True)):
            if self._screen(key).recipe.method == "am":
                places[key], turn = CMYK.index(angles[turn % len(angles)]), turn + 1
            else:
                places[key] = station - 1 if (station := stations.get(key)) else next(free)
        return [places[key] for key in keys]

    def _screen_of(self, key: str) -> Screen:
        entry, profile = self._table.get(key, SpotInk()), self._profile
        screen, dpi = self._process.screens["K"], profile.engine.resolution_dpi
        if entry.screen:
            screen = load_screen(profile.locate_screen(entry.screen), dpi, self._notify)
        if entry.angle_deg is None:
            return screen
        from rip.screens.variants import variant

        turned = variant(screen, dpi, {"angles_deg": [entry.angle_deg]}, self._notify)
        return replace(turned, name=screen.name)  # The curves of the same ruling still hold.

    def _screening_of(self, key: str, place: int) -> Screening:
        entry, screen, profile = self._table.get(key, SpotInk()), self._screen(key), self._profile
        if screen.kind == "mask":
            inks = (*CMYK, *(f"spot {n}" for n in range(place)))
            screen = replace(screen, arrays={"ranks": screen.ranks(inks[place], inks)[None]})
        if entry.curve:
            curves = {screen.name: Calibration(input=entry.input, K=entry.curve)}
            profile = replace(profile, curves=curves)
        screening = Screening(profile, screen, BLACK_ONLY, self._raw, self._notify)
        if screen.kind in _SHIFTED_KINDS:
            screening.halftoner = _Shifted(screening.halftoner, place * _SHIFT_ROWS)
        return screening


class _Shifted:
    """A screen moved up the page, so that a spot ink's dots do not fall on black's."""

    sequential = False

    def __init__(self, halftoner: Halftoner, rows: int) -> None:
        self._halftoner, self._rows = halftoner, rows

    def begin(self, sheet: Sheet) -> Callable[[Band], Codes]:
        screen = self._halftoner.begin(replace(sheet, height_px=sheet.height_px + self._rows))
        return lambda band: Codes(band.top, screen(replace(band, top=band.top + self._rows)).planes)
