"""The tables of a profile that a press needs: spot inks, the white underbase and trapping."""

from itertools import pairwise

from rip.core.errors import UsageError
from rip.core.inks import CMYK, MAX_PLATES, process_ink
from rip.core.lengths import Length
from rip.core.schema import SchemaError, require
from rip.core.values import frozen


@frozen(kw_only=True)
class SpotInk:
    """What the profile knows of one spot colour."""

    fate: str | None = None  # keep, convert, drop, or the name of the ink that prints it.
    lab: tuple[float, float, float] | None = None  # The solid on paper, under D50.
    opaque: bool | None = None  # By default, only a white ink is.
    station: int | None = None  # From 5; it fixes the mask that the ink takes from a screen.
    screen: str | None = None
    angle_deg: float | None = None
    input: tuple[float, ...] = (0.0, 100.0)
    curve: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        require(self.fate is None or bool(self.fate.strip()), "fate cannot be empty")
        real = not self.lab or (0 <= self.lab[0] <= 100 and max(map(abs, self.lab[1:])) <= 128)
        require(real, "lab must be L* from 0 to 100, then a* and b* from -128 to 128")
        known = self.station is None or len(CMYK) < self.station <= MAX_PLATES
        require(known, f"station must be from 5 to {MAX_PLATES}")
        require(abs(self.angle_deg or 0) <= 360, "angle_deg must be from -360 to 360")
        ends = self.input[:1], self.input[-1:]
        rises = all(a < b for a, b in pairwise(self.input))
        require(rises and ends == ((0,), (100,)), "input must rise from 0 to 100")
        if self.curve:
            require(len(self.curve) == len(self.input), "curve must have a value for each input")
            never_falls = all(a <= b for a, b in pairwise(self.curve))
            whole = self.curve[0] == 0 < self.curve[-1] <= 100
            require(never_falls and whole, "curve must go from 0 to 100 at most, and never fall")


@frozen(kw_only=True)
class Underbase:
    """A white plate under the art."""

    enabled: bool = True
    ink: str = "White"
    choke: str = "1pt"

    def __post_init__(self) -> None:
        require(bool(self.ink.strip()) and not process_ink(self.ink), "ink must name a spot ink")
        _require_length(self.choke, "choke")


@frozen(kw_only=True)
class Trapping:
    """How far a lighter colour spreads under a darker one."""

    width: str = "0.25pt"  # Or "off".
    black_width: str | None = None  # Under black, and for holding back a rich black's other inks.

    def __post_init__(self) -> None:
        _require_length("0" if self.width == "off" else self.width, "width")
        _require_length(self.black_width or "0", "black_width")


def _require_length(text: str, key: str) -> None:
    try:
        Length.parse(text, key)
    except UsageError as error:
        raise SchemaError(str(error)) from None
