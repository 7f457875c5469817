"""The spot inks that a profile can calibrate, and the curves that they print through."""

from collections.abc import Sequence

from rip.core.errors import UsageError
from rip.core.inks import CMYK, Ink, ink_key, process_ink, spot_name
from rip.profile import Profile
from rip.profile.press import SpotInk
from rip.profile.tables import Calibration
from rip.screens.catalog import load_screen
from rip.screens.halftoner import ToneCurve


def spot_entry(profile: Profile, ink: Ink) -> tuple[Ink, SpotInk]:
    """The profile's own spelling of a spot ink, and what it says of it."""
    found = (each for each in profile.spots.items() if ink_key(each[0]) == ink_key(ink))
    return next(found, (ink, SpotInk()))


def spots_to_chart(profile: Profile, named: Sequence[str] = ()) -> tuple[Ink, ...]:
    """Those that are `named`, or else all that the profile prints on plates of their own."""
    if process := [name for name in named if process_ink(name) or name in CMYK]:
        raise UsageError(f"{process[0]} is a process ink, and every chart has those")
    keeps = ("keep", None) if profile.engine.spot_inks else ("keep",)
    names = named or [name for name, spot in profile.spots.items() if spot.fate in keeps]
    spots = tuple({ink_key(n): spot_entry(profile, spot_name(n))[0] for n in names}.values())
    if (stations := profile.engine.spot_inks) is not None and len(spots) > stations:
        raise UsageError(
            f"{profile.name} takes {stations} spot inks at a time, not {len(spots)}; "
            "choose those for this chart with --spot"
        )
    return spots


def spot_screen(profile: Profile, ink: Ink, black_screen: str) -> str:
    """The name of its own screen, or of black's if it has none."""
    own = spot_entry(profile, ink)[1].screen
    return load_screen(profile.locate_screen(own)).name if own else black_screen


def spot_curve(profile: Profile, ink: Ink, black_screen: str) -> ToneCurve:
    """A spot ink that has no curve prints through black's curve for its screen."""
    entry = spot_entry(profile, ink)[1]
    if entry.curve:
        return Calibration(input=entry.input, K=entry.curve).curve("K")
    table = profile.curves.get(spot_screen(profile, ink, black_screen), Calibration())
    return table.curve("K") if table.K else ToneCurve()
