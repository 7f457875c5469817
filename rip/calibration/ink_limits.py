"""Each ink's own limit: the coverage past which more of it prints no darker."""

from collections.abc import Iterable, Mapping

import numpy as np

from rip.calibration.misreads import running_median
from rip.calibration.table import number
from rip.core.errors import UsageError, suggest
from rip.core.inks import Ink, colorant_name, ink_key, spot_name
from rip.core.raster import Array

MIN_PERCENT = 20

_LEAST_STEP = 0.5  # In L*. A smaller difference is no real change.
_PLATEAU_START = 0.8  # A shorter plateau is not worth the screened edges that a limit gives text.


def find_limit(amounts: Array, lightness: Array) -> float:
    """Where a ramp is darkest, if it turns lighter again or stays level for long; otherwise 1.

    The solid alone decides nothing, because it may have been misread.
    """
    levels = np.unique(amounts)
    means = np.array([np.median(lightness[amounts == level]) for level in levels])
    tints, solid = means[:-1], means[-1]
    noise = np.median(np.abs(np.diff(means[len(means) // 2 :], 2))) if len(means) > 15 else 0
    step = max(_LEAST_STEP, 1.5 * float(noise))
    smooth = running_median(tints)
    first = int(np.argmax(smooth <= smooth.min() + step))
    if first + 2 < len(tints) and tints[first + 1] < tints[first] - step:
        first += 1  # The median cut off a sharp peak.
    darkest, beyond = tints[first], smooth[first + 1 :]
    if not len(beyond) or solid < darkest - 2 * step or 100 * levels[first] < MIN_PERCENT:
        return 1.0
    reverses = min(solid, beyond[-1]) > darkest + 2 * step and solid > smooth[first]
    return float(levels[first]) if reverses or levels[first] <= _PLATEAU_START else 1.0


def parse_limits(texts: Iterable[str]) -> dict[str, float]:
    """From `K=80` or `C=90,M=90`. A bare number is for all inks, and has the name ''."""
    limits = {}
    for text in texts:
        for part in text.split(",") if text.count("=") > 1 else [text]:
            name, _, value = part.rpartition("=")
            if np.isnan(number(value)):
                raise UsageError(f"ink limit '{part}' is not an ink and a percentage, as in K=80")
            limits[name.strip()] = number(value)
    return limits


def limits_by_ink(given: Mapping[str, float], inks: tuple[Ink, ...]) -> dict[Ink, float]:
    """Percentages by what the user calls the inks, as coverages from 0 to 1 by their own names."""
    limits: dict[Ink, float] = {}
    for name, percent in sorted(given.items()):
        if not MIN_PERCENT <= percent <= 100:
            raise UsageError(f"an ink's limit must be from {MIN_PERCENT} to 100 %, not {percent:g}")
        limits |= dict.fromkeys([ink_called(name, inks)] if name else inks, percent / 100)
    return limits


def ink_called(name: str, inks: tuple[Ink, ...], or_new: bool = False) -> Ink:
    """The one of `inks` that a user means. With `or_new`, any other name is a spot ink's."""
    for ink in inks:
        if ink_key(name) in (ink_key(ink), ink_key(colorant_name(ink))):
            return ink
    if or_new:
        return spot_name(name)
    raise UsageError(f"the profile has no ink '{name}'; {suggest(name, inks)}")
