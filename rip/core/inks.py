"""Inks by name. C, M, Y and K keep their letters and places 0 to 3; spot inks follow them."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from rip.core.values import frozen

Ink = str
"""The letter of a process ink, or the exact name of a spot ink, such as `PANTONE 185 C`."""

CMYK: tuple[Ink, ...] = ("C", "M", "Y", "K")
BLACK_ONLY: tuple[Ink, ...] = ("K",)

MAX_PLATES = 32
"""The most inks on one side of a sheet."""

Lab = tuple[float, float, float]
"""CIELAB under D50 for the 2° observer."""

PLATE_FILE = re.compile(r"page-(\d{4,6})-(?:[CMYK]|spot\d\d?(?:-[a-z0-9-]+)?)\.tif")
"""The name of a plate's file, with its page number."""

_COLORANTS = {"C": "Cyan", "M": "Magenta", "Y": "Yellow", "K": "Black"}
_LETTERS = {
    start + name.lower(): ink for ink, name in _COLORANTS.items() for start in ("", "process")
}


@frozen
class Spot:
    """A spot ink on a sheet."""

    name: Ink
    lab: Lab  # Its solid on white paper.
    opaque: bool = False  # It hides what is under it, and is laid before the other inks.


def ink_key(name: str) -> str:
    """What the names of one ink have in common, whatever their case and spacing."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def process_ink(name: str) -> Ink | None:
    """The letter for a name such as `Cyan` or `process black`."""
    return _LETTERS.get(ink_key(name))


def spot_name(name: str) -> Ink:
    """A document's name for a spot colour, as one line of text that is no process ink's letter."""
    printable = "".join(c if unicodedata.category(c) not in ("Cc", "Cs") else " " for c in name)
    tidy = printable.strip() or "Unnamed"
    return f"{tidy} spot" if tidy in CMYK else tidy


def colorant_name(ink: Ink) -> str:
    """The name under which PDF, PostScript and a plate's label know an ink."""
    return _COLORANTS.get(ink, ink)


def in_plate_order(inks: Iterable[Ink]) -> tuple[Ink, ...]:
    """Each ink once: the process inks in their order, then the spot inks as they came."""
    distinct = dict.fromkeys(inks)
    return (*(ink for ink in CMYK if ink in distinct), *spot_inks(distinct))


def spot_inks(inks: Iterable[Ink]) -> tuple[Ink, ...]:
    return tuple(ink for ink in inks if ink not in CMYK)


def ink_place(ink: Ink, inks: Sequence[Ink] = CMYK) -> int:
    """The number by which an ink picks its mask or angle: K is 3 on a mono engine too."""
    return (*CMYK, *spot_inks(inks)).index(ink)
