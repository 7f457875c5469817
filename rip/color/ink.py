"""The total ink limit, and black alone for a mono engine."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from rip.core.raster import Array
from rip.native import Kernel

_limit_ink = Kernel("rip.color.ink_kernel:limit_ink")
_limit_coverage = Kernel("rip.color.ink_kernel:limit_coverage")
_black_for = {
    3: Kernel("rip.color.ink_kernel:black_for_rgb"),
    4: Kernel("rip.color.ink_kernel:black_for_cmyk"),
}

_IS_BLACK = np.array([0, 0, 0, 1] * 16, np.uint8)
_NEGLIGIBLE_INK = 0.15


def full_scale(samples: Array) -> int:
    return (1 << 8 * samples.itemsize) - 1


def writeable(samples: Array) -> Array:
    return samples if samples.flags.writeable else samples.copy()


def limit_before_curves(limit: float, coverages: Sequence[Array]) -> float:
    """A sum of ink amounts within which the coverages, after their curves, keep to `limit` too.

    A curve lies under the line `slope × amount + lift`, for any slope and the lift that goes with
    it. So the coverages sum to at most `slope × total + lifts`; the best slope is taken.
    """
    if limit >= len(coverages):
        return limit
    slopes = np.linspace(0.05, 2, 40)[:, None]
    amounts = np.linspace(0, 1, 256)
    lifts = sum((curve - slopes * amounts).max(axis=1) for curve in coverages)
    return float(np.clip(((limit - lifts) / slopes[:, 0]).max() + 1e-9, 1, limit))


def limit_ink(samples: Array, limit: float) -> Array:
    """CMYK with C, M and Y scaled down where the sum is past `limit`; K is kept."""
    samples = writeable(samples)
    _limit_ink(samples.reshape(-1, 4), int(limit * full_scale(samples)), _IS_BLACK)
    return samples


def limit_coverage(samples: Array, limit: float, coverages: Array, safe: float) -> Array:
    """The same for the sum of the `coverages` (ink, 256); amounts up to `safe` keep to it."""
    samples = writeable(samples)
    _limit_coverage(samples.reshape(-1, 4), int(safe * full_scale(samples)), coverages, limit)
    return samples


def limiting_steps(limit: float, coverages: Sequence[Array]) -> list[Callable[[Array], Array]]:
    """The operations that keep CMYK within `limit`, both before its curves and after them."""
    safe = limit_before_curves(limit, coverages)
    if limit - safe < _NEGLIGIBLE_INK:  # A lower limit is far quicker than a look at the curves.
        return [partial(limit_ink, limit=safe)] if safe < 4 else []
    table = np.ceil(np.array(coverages, np.float64) * 1024) / 1024  # A screen may round up.
    return [
        partial(limit_ink, limit=limit),
        partial(limit_coverage, limit=float(limit), coverages=table, safe=safe),
    ]


def to_black(samples: Array) -> Array:
    """RGB or CMYK as one ink of about the same darkness. Solid black stays solid."""
    black = np.empty((*samples.shape[:2], 1), samples.dtype)
    _black_for[samples.shape[2]](samples.reshape(-1), full_scale(samples), black.reshape(-1))
    return black
