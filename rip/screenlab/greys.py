"""Measures a colour screen on neutral greys, for which each needs its own mix of C, M and Y."""

from collections.abc import Callable

import numpy as np

from rip.core.cie import lab_to_xyz, xyz_to_lab
from rip.core.raster import Array
from rip.screenlab.analysis.color import PRIMARIES_LAB, perceived_error
from rip.screenlab.figures import Grey
from rip.screenlab.patches import PATCH_PX, Patches

LIGHTNESSES = (97.0, 94.0, 90.0, 80.0, 70.0, 50.0)

_STEPS = 8
_NUDGE = 0.02
_NEAR_ENOUGH_DELTA_E = 0.1


def ideal_xyz(tones: Array) -> Array:
    """Paper-relative (row, column, XYZ) of the tones (ink, row, column) of C, M and Y."""
    shares = np.ones((1, *tones.shape[1:]), np.float32)
    for tone in tones[:3].astype(np.float32):
        shares = np.concatenate([shares * (1 - tone), shares * tone])
    return np.tensordot(shares, lab_to_xyz(PRIMARIES_LAB).astype(np.float32), (0, 0))


def grey_codes(patches: Patches, coverages: Array) -> Array:
    return patches.flat([*coverages, 0], (PATCH_PX, PATCH_PX))


def greys(patches: Patches, to_xyz: Callable[[Array], Array]) -> tuple[Grey, ...]:
    """Measure the neutrals, if the engine has colour. `to_xyz` gives paper-relative XYZ."""
    if len(patches.setup.inks) == 1:
        return ()

    def mean_lab(coverages: Array) -> Array:
        xyz = to_xyz(grey_codes(patches, coverages))
        return xyz_to_lab(xyz.mean(axis=0).mean(axis=0, dtype=float))

    rows, coverages = [], np.zeros(3)
    for lightness in LIGHTNESSES:
        target = np.array([lightness, 0, 0])
        coverages = _solve(mean_lab, target, coverages)
        xyz = to_xyz(grey_codes(patches, coverages))
        close = perceived_error(xyz, target)
        usual = perceived_error(xyz, target, min(patches.setup.dpi), 12)
        cyan, magenta, yellow = (100 * coverages).tolist()
        rows.append(
            Grey(
                lightness=lightness,
                cyan_percent=cyan,
                magenta_percent=magenta,
                yellow_percent=yellow,
                delta_e=float(np.linalg.norm(close.mean_lab - target)),
                luminance_error=close.luminance,
                chrominance_error=close.chrominance,
                engine_luminance_error=usual.luminance,
                engine_chrominance_error=usual.chrominance,
            )
        )
    return tuple(rows)


def _solve(mean_lab: Callable[[Array], Array], target: Array, start: Array) -> Array:
    """Newton's method, in short steps and with wide differences: a screen's colour has kinks."""
    tried, coverages = [], start.clip(_NUDGE, 1 - _NUDGE)
    for _ in range(_STEPS):
        lab = mean_lab(coverages)
        tried.append((float(np.linalg.norm(lab - target)), coverages))
        if tried[-1][0] < _NEAR_ENOUGH_DELTA_E:
            break
        slopes = np.transpose([mean_lab(coverages + _NUDGE * ink) - lab for ink in np.eye(3)])
        step = np.linalg.lstsq(slopes / _NUDGE, target - lab)[0]
        coverages = (coverages + step * 0.15 / max(np.abs(step).max(), 0.15)).clip(0, 1 - _NUDGE)
    return min(tried, key=lambda each: each[0])[1]
