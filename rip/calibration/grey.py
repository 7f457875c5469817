"""Grey balance: the magenta and yellow that make a tint of cyan neutral.

The grey ramp and its aim are those of CGATS TR 015: neutral is the paper's own a* and b*, fading
to zero as the ink covers it.
"""

from collections.abc import Callable, Mapping

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.optimize import least_squares

from rip.calibration.measurements import Measurements
from rip.calibration.smoothing import Rise, fit_rise
from rip.calibration.tone import Ramp
from rip.core.errors import InputError
from rip.core.inks import CMYK, Ink
from rip.core.raster import Array

_CMY = CMYK[:3]
_LEVELS = np.linspace(0.05, 0.9, 18)
_ON_RAMP = 0.006
_NEAR_NEUTRAL = 0.25  # In tone value, between the most and the least of the three inks.
_MIN_PATCHES = 20
_MAX_PATCHES = 600
_SMOOTHING = 1e-3
_MAX_SHIFT = 0.2
_OUTLIER_DELTA_E = 4.0


def grey_triplets(cyan: Array) -> Array:
    """(level, CMYK) amounts that should print neutral."""
    percent = 100 * cyan
    others = np.minimum((0.747 * percent - 4.1e-4 * percent**2 + 2.94e-5 * percent**3) / 100, 1)
    return np.column_stack([cyan, others, others, np.zeros_like(cyan)])


def grey_errors(readings: Measurements) -> tuple[Array, Array]:
    """The cyan amounts of the grey ramp's patches, and each one's (Δa*, Δb*) from neutral."""
    cyan = readings.inks[:, 0]
    on_ramp = (np.abs(readings.inks - grey_triplets(cyan)) < _ON_RAMP).all(axis=1)
    on_ramp &= (cyan > 0.02) & (cyan < 1)
    if readings.xyz is None or not on_ramp.any():
        return np.empty(0), np.empty((0, 2))
    levels, means = _averaged(cyan[on_ramp], readings.lab()[on_ramp, 1:])
    return levels, means - _neutral(readings, levels)


def balance(
    readings: Measurements, ramps: Mapping[Ink, Ramp], tone: Callable[[Ink, Array], Array]
) -> tuple[dict[Ink, Rise], list[str]]:
    """The tone values that M and Y need, against their amounts, and the patches set aside.

    `tone` gives the tone values to start from, which cyan keeps.
    """
    colour_at, outliers = _near_neutral_colour(readings, ramps)

    def cast(shift: Array, aim: Array, neutral: Array) -> Array:
        return np.asarray(colour_at([aim + np.r_[0, shift]])[0] - neutral)

    amounts = grey_triplets(_LEVELS)
    aims = np.column_stack([tone(ink, amounts[:, i]) for i, ink in enumerate(_CMY)])
    found = []
    for aim, neutral in zip(aims, _neutral(readings, _LEVELS), strict=True):
        room = np.maximum(-aim[1:], -_MAX_SHIFT), np.minimum(1 - aim[1:], _MAX_SHIFT)
        found.append(aim[1:] + least_squares(cast, [0, 0], bounds=room, args=(aim, neutral)).x)
    magenta, yellow = (fit_rise(amounts[:, 1], tones)[0] for tones in np.transpose(found))
    return {"M": magenta, "Y": yellow}, outliers


def _neutral(readings: Measurements, cyan: Array) -> Array:
    paper = np.median(readings.lab("grey balance")[~readings.inks.any(axis=1)], axis=0)
    return np.outer(1 - cyan, paper[1:])


def _averaged(keys: Array, values: Array) -> tuple[Array, Array]:
    distinct, group = np.unique(keys, axis=0, return_inverse=True)
    sums = np.column_stack([np.bincount(group, column) for column in values.T])
    return distinct, sums / np.bincount(group)[:, None]


def _near_neutral_colour(
    readings: Measurements, ramps: Mapping[Ink, Ramp]
) -> tuple[RBFInterpolator, list[str]]:
    """a* and b* as a smooth function of the three tone values, in which they are nearly linear."""
    chroma = readings.lab("grey balance")[:, 1:]
    if missing := [ink for ink in _CMY if ink not in ramps]:
        raise InputError(f"{readings.name}: grey balance needs a ramp of {', '.join(missing)}")
    tones = np.column_stack([ramps[k].response.at(readings.inks[:, i]) for i, k in enumerate(_CMY)])
    tone_range = np.ptp(tones, axis=1)
    near = (readings.inks[:, 3] == 0) & (tone_range < _NEAR_NEUTRAL)
    overprints = np.unique(tones[near & readings.inks[:, :3].all(axis=1)], axis=0)
    if len(overprints) < _MIN_PATCHES or np.ptp(overprints[:, 0]) < 0.5:
        raise InputError(
            f"{readings.name}: grey balance needs {_MIN_PATCHES} near-neutral CMY patches or more, "
            f"light to dark, and it has {len(overprints)}; the charts of `rip calibrate` hold them"
        )
    rows = np.flatnonzero(near)
    rows = rows[np.argsort(tone_range[rows], kind="stable")[:_MAX_PATCHES]]
    outliers: list[str] = []
    while True:
        points, means = _averaged(tones[rows].round(4), chroma[rows])
        try:
            model = RBFInterpolator(points, means, kernel="cubic", smoothing=_SMOOTHING, degree=2)
        except (np.linalg.LinAlgError, ValueError):
            raise InputError(
                f"{readings.name}: grey balance needs greys with more and less magenta and yellow"
            ) from None
        misses = np.linalg.norm(model(tones[rows]) - chroma[rows], axis=1)
        if misses.max() < _OUTLIER_DELTA_E or len(outliers) > len(rows) // 10:
            return model, outliers
        outliers.append(readings.ids[rows[misses.argmax()]])
        rows = np.delete(rows, misses.argmax())
