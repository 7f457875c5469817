"""Finds the finest screen that a printer holds as stably as its profile's own."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from rip.core.errors import ScreenError, UsageError
from rip.core.raster import Depth, Dpi
from rip.core.values import frozen
from rip.profile import Profile
from rip.screenfit.proofing import Figures, ProofPress
from rip.screenlab.design.clustered import default_ruling_lpi
from rip.screenlab.designing import design_screen
from rip.screens.catalog import load_screen
from rip.screens.file import Screen

_STOCHASTIC = ("clustered-stochastic", "clustered-color")
_THROUGH_THE_MODEL = {
    Depth.TWO_BIT: ("amfm", "supercell-optical"),
    Depth.FOUR_BIT: ("supercell-optical",),
    Depth.PULSE: ("amfm", "supercell-optical"),
}
"""For engines with more levels. These methods choose their own dots for a print model."""

# Rulings over the one that should just hold. A stochastic screen is slow to design, and its grain
# changes smoothly with the ruling, so fewer are tried.
_AM_STEPS, _STOCHASTIC_STEPS = (1.0, 0.96, 0.92, 0.88, 0.83, 0.77, 0.7), (0.96, 0.89)
_FINEST_CELL_PX = 2.5
_TILE_PX = 192
_NO_WORSE, _BETTER = 1.01, 0.95
_AS_FINE = 0.92  # Among rulings this near the finest, the least grain wins.
_MAX_MIDTONE_GRAIN = 1.04


@frozen
class Trial:
    screen: Screen
    figures: Figures
    objection: str = ""  # Why it cannot replace the profile's screen.

    @property
    def ruling_lpi(self) -> float | None:
        return self.screen.recipe.parameters.get("ruling_lpi")

    @property
    def min_dot_px(self) -> int | None:
        return self.screen.recipe.parameters.get("min_dot_px")


@frozen
class Search:
    default: Trial
    trials: tuple[Trial, ...]
    best: Trial | None  # None if the profile's own screen suits the printer best.
    smallest_dot_px: int


def find_screen(
    profile: Profile,
    name: str,
    method: str | None = None,
    max_swing: float | None = None,
    show: Callable[[str], None] = lambda _text: None,
) -> Search:
    """Search in the profile's model. `max_swing`, in L*, replaces the default's swing."""
    searcher = _Searcher(profile, name, max_swing, show)
    default, dot_px = searcher.default, searcher.press.smallest_dot_px()
    methods = [method] if method else methods_for(profile, default.screen)
    if profile.engine.depth is not Depth.ONE_BIT:
        for each in methods:
            searcher.attempt(each)
    else:
        # Dots that are large enough to hold may be too grainy; then the default's size is tried.
        for size in dict.fromkeys([dot_px, min(dot_px, default.min_dot_px or 1)]):
            for each in methods if searcher.best is None else ():
                searcher.descend(each, size)
    return Search(default, tuple(searcher.trials), searcher.best, dot_px)


def methods_for(profile: Profile, own: Screen) -> Sequence[str]:
    stochastic = own.recipe.method if own.recipe.method in _STOCHASTIC else _STOCHASTIC[0]
    return _THROUGH_THE_MODEL.get(profile.engine.depth, ("am", stochastic))


def check_method(profile: Profile, method: str | None) -> None:
    known = _THROUGH_THE_MODEL.get(profile.engine.depth, ("am", *_STOCHASTIC))
    if method is not None and method not in known:
        raise UsageError(f"the method for {profile.name} is {' or '.join(known)}, not '{method}'")


class _Searcher:
    def __init__(
        self, profile: Profile, name: str, max_swing: float | None, show: Callable[[str], None]
    ) -> None:
        self._profile, self._name, self._show, engine = profile, name, show, profile.engine
        self.press = ProofPress(profile)
        own = load_screen(profile.screen_for("K"), engine.resolution_dpi, depth=engine.depth)
        self.default = Trial(own, self.press.figures(own))
        swings = self.default.figures.swings.mean(axis=1)
        self._swing_limits = swings if max_swing is None else 0 * swings + max_swing / _NO_WORSE
        self.trials: list[Trial] = []

    @property
    def best(self) -> Trial | None:
        fit = [trial for trial in self.trials if not trial.objection]
        finest = max((trial.ruling_lpi or 0 for trial in fit), default=0)
        fine = (trial for trial in fit if (trial.ruling_lpi or 0) >= _AS_FINE * finest)
        return min(fine, key=lambda trial: trial.figures.grain, default=None)

    def descend(self, method: str, dot_px: int) -> None:
        """Try coarser and coarser rulings, until they are much coarser than one that is better."""
        engine, tried = self._profile.engine, []
        start = min(
            self._ruling_that_just_holds(dot_px), min(engine.resolution_dpi) / _FINEST_CELL_PX
        )
        for ruling in (
            start * step for step in (_AM_STEPS if method == "am" else _STOCHASTIC_STEPS)
        ):
            parameters = {"ruling_lpi": float(round(ruling)), "min_dot_px": dot_px}
            if method == "am" and "C" not in engine.ink_names:
                parameters |= _on_the_grid(ruling, engine.resolution_dpi)
            better = [trial.ruling_lpi or 0 for trial in self.trials if not trial.objection]
            if parameters["ruling_lpi"] < _AS_FINE * max(better, default=0):
                break
            if parameters not in tried:
                tried.append(parameters)
                with suppress(ScreenError):  # The method cannot draw that ruling with that dot.
                    trial = self.attempt(method, **parameters)
                    if method != "am" and not trial.objection:
                        break

    def _ruling_that_just_holds(self, dot_px: int) -> float:
        """A clustered screen's swing is about proportional to its ruling."""
        known = next((each for each in (self.default, *self.trials) if each.ruling_lpi), None)
        if known is None:
            usual = default_ruling_lpi(self._profile.engine.resolution_dpi)
            known = self.attempt(
                "clustered-stochastic", ruling_lpi=usual, min_dot_px=min(dot_px, 4)
            )
        room = self._swing_limits / known.figures.swings.mean(axis=1)
        return float((known.ruling_lpi or 0) * room.min())

    def attempt(self, method: str, **parameters: Any) -> Trial:
        ruling = f" at {parameters['ruling_lpi']:g} lpi" if parameters else ""

        def progress(share: float) -> None:
            self._show(f"Designing {method}{ruling}: {share:.0%}")

        screen = design_screen(
            method, name=self._name, profile=self._profile, progress=progress, **parameters
        )
        figures = self.press.figures(screen)
        self.trials.append(trial := Trial(screen, figures, self._objection(figures)))
        return trial

    def _objection(self, figures: Figures) -> str:
        own = self.default.figures
        midtones = figures.grains[:, 3:8].mean(axis=1) / own.grains[:, 3:8].mean(axis=1)
        if (figures.swings.mean(axis=1) > _NO_WORSE * self._swing_limits).any():
            return "less stable"
        if (figures.grains.mean(axis=1) > _NO_WORSE * own.grains.mean(axis=1)).any():
            return "grainier"
        if (midtones > _MAX_MIDTONE_GRAIN).any():
            return "grainier in the mid-tones"
        if figures.grain > _BETTER * own.grain and figures.swing > _BETTER * own.swing:
            return "no better"
        return ""


def _on_the_grid(ruling_lpi: float, dpi: Dpi) -> dict[str, float]:
    """The nearest screen whose dots all lie alike on the pixels, so that it has no automoiré.

    One ink is free to take any angle. Those from 45° down to about 25° are the least visible.
    """
    if dpi[0] != dpi[1]:
        return {"angles_deg": 45.0}
    side_px = dpi[0] / ruling_lpi
    reach = range(1, math.ceil(side_px) + 2)
    cells = [
        (a, b, (a * a + b * b) // math.gcd(a, b)) for a in reach for b in reach if b <= a <= 2 * b
    ]
    diagonals = [(a + 0.5, a + 0.5, 2 * a + 1) for a in reach]
    across, down, period_px = min(
        (cell for cell in (*cells, *diagonals) if cell[2] <= _TILE_PX),
        key=lambda cell: abs(math.hypot(*cell[:2]) - side_px),
    )
    return {
        "ruling_lpi": round(dpi[0] / math.hypot(across, down), 1),
        "angles_deg": round(math.degrees(math.atan2(down, across)), 2),
        "size_px": _TILE_PX + -_TILE_PX % period_px,
    }
