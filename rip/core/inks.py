"""Inks by name. C, M, Y and K keep their letters and places 0 to 3; spot inks follow them."""

from collections.abc import Iterable, Sequence

Ink = str
"""The letter of a process ink, or the exact name of a spot ink, such as `PANTONE 185 C`."""

CMYK: tuple[Ink, ...] = ("C", "M", "Y", "K")
BLACK_ONLY: tuple[Ink, ...] = ("K",)

_COLORANTS = {"C": "Cyan", "M": "Magenta", "Y": "Yellow", "K": "Black"}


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
