"""Names the files of a side's plates."""

import re
import unicodedata
from collections.abc import Sequence

from rip.core.inks import Ink, spot_inks

_LONGEST_NAME = 40


def plate_names(page: int, inks: Sequence[Ink]) -> dict[Ink, str]:
    """`page-0001-C.tif` or `page-0001-spot1-pantone-185-c.tif`, for each ink.

    A spot ink's name is the user's text, so only its ASCII letters and digits are used. The number
    keeps two such names apart.
    """
    spots = {ink: f"spot{n}-{_harmless(ink)}" for n, ink in enumerate(spot_inks(inks), 1)}
    return {ink: f"page-{page:04}-{spots.get(ink, ink).rstrip('-')}.tif" for ink in inks}


def _harmless(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name.casefold()).encode("ascii", "ignore").decode()
    return "-".join(re.findall("[a-z0-9]+", plain.lower()))[:_LONGEST_NAME]
