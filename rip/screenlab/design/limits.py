"""The checks on the parameters that several methods share."""

from rip.core.raster import Dpi
from rip.screenlab.design.method import require

MIN_SIZE_PX = 16
MAX_SIZE_PX = 1024
"""A search takes minutes beyond this, and a tile this large shows no period on any engine."""

MAX_DOT_PX = 64


def check_dpi(dpi: Dpi) -> None:
    require(all(50 <= each <= 10_000 for each in dpi), "the resolution must be 50 to 10000 dpi")
    require(max(dpi) <= 8 * min(dpi), "a pixel can be at most 8 times as long as it is wide")


def check_size(size_px: int, most_px: int = MAX_SIZE_PX) -> None:
    require(
        MIN_SIZE_PX <= size_px <= most_px,
        f"the tile's size must be from {MIN_SIZE_PX} to {most_px} pixels, not {size_px}",
    )


def check_min_dot(min_dot_px: int) -> None:
    require(1 <= min_dot_px <= MAX_DOT_PX, f"the minimum dot must be 1 to {MAX_DOT_PX} pixels")


def check_ruling(ruling_lpi: float, dpi: Dpi, min_dot_px: int) -> None:
    """A ruling that the pixels can draw, with room in its cells for the minimum dot."""
    require(ruling_lpi >= 1, f"the ruling must be 1 lpi or more, not {ruling_lpi:g}")
    require(
        ruling_lpi <= min(dpi) / 2,
        f"a ruling of {ruling_lpi:g} lpi is above half the resolution of {min(dpi):g} dpi; "
        f"ask for {min(dpi) / 2:g} lpi or less",
    )
    check_min_dot(min_dot_px)
    most_px = max(1, int(dpi[0] * dpi[1] / ruling_lpi**2 / 3))
    require(
        min_dot_px <= most_px,
        f"a minimum dot of {min_dot_px} pixels is over a third of a cell at {ruling_lpi:g} lpi; "
        f"ask for {most_px} or less, or for a lower ruling",
    )
