"""Makes a white plate from the art: it lies under every colour but black, and is choked."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from rip.core.inks import Spot
from rip.core.raster import Array

_FAINT = 2  # Up to this, of 255, ink is a JPEG's noise on the paper.
_FULL_WHITE_STEPS = 16  # White is solid under anything this much stronger than that.
_BLACK_FROM = 210  # From 82 % of black the white fades, and at 95 % it is gone.
_BLACK_STEPS = 32
_OCTAGON_SIDE = 2**0.5 - 1


def is_black(spot: Spot) -> bool:
    lightness, a, b = spot.lab
    return lightness < 25 and a * a + b * b < 10**2


def is_white(spot: Spot) -> bool:
    return spot.opaque and spot.lab[0] > 85


def underbase(
    process: Array,
    colours: Sequence[Array],
    blacks: Sequence[Array],
    choke_px: tuple[int, int],
    own_white: Array,
) -> Array:
    """White (row, column) for 8-bit amounts at the device's pixels; all beyond them is paper.

    `process` is (row, column, ink) and ends with K. `colours` and `blacks` are spot inks, and
    `own_white` is the white of the art itself, which is not choked.
    """
    black = reduce(np.maximum, blacks, process[..., -1])
    inks = *np.moveaxis(process[..., :-1], 2, 0), *colours
    strongest = reduce(np.maximum, inks, black)
    # Only edges against paper are choked: beside black or white, a slip cannot show.
    art = np.maximum(_ramp(strongest, _FAINT, _FULL_WHITE_STEPS), own_white)
    white = np.minimum(choked(art, choke_px), ~_ramp(black, _BLACK_FROM, _BLACK_STEPS))
    return np.asarray(np.maximum(white, own_white, out=white))


def choked(amounts: Array, choke_px: tuple[int, int]) -> Array:
    """The least amount within an octagon of that radius, across and down, around each pixel."""
    across, down = choke_px
    diagonal = int(min(choke_px) * (1 - _OCTAGON_SIDE) / 2 + 0.5) if min(choke_px) > 2 else 0
    least = np.pad(amounts, ((down, down), (across, across)))
    sides = (across - 2 * diagonal, 0, 1), (down - 2 * diagonal, 1, 0), (diagonal, 1, 1)
    for radius, dy, dx in sides:
        least = _least_along(least, 2 * radius + 1, dy, dx)
    return np.ascontiguousarray(_least_along(least, 2 * diagonal + 1, 1, -1))


def _least_along(amounts: Array, length: int, dy: int, dx: int) -> Array:
    """The minimum over each line of `length` pixels, by doubling. The array shrinks to suit."""
    done = 1
    while done < length:
        step = min(done, length - done)
        height, width = len(amounts) - step * dy, amounts.shape[1] - step * abs(dx)
        left, right = slice(0, width), slice(-width, None)
        upper, lower = (left, right) if dx >= 0 else (right, left)
        amounts = np.minimum(amounts[:height, upper], amounts[-height:, lower])
        done += step
    return amounts


def _ramp(amounts: Array, start: int, steps: int) -> Array:
    """0 up to `start`, rising to 255 in `steps`, which is a power of two."""
    risen = np.clip(amounts, start, start + steps) - np.uint8(start)
    # The last step would be 256, which wraps to 0 and is then brought down to 255.
    return np.asarray(risen * np.uint8(256 // steps) - (risen == steps).view(np.uint8))
