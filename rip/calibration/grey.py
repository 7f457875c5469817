"""Grey balance: the tone values at which cyan, magenta and yellow together print neutral.

The grey ramp and its aim are those of CGATS TR 015: neutral is the paper's own a* and b*, fading
to zero as the ink covers it.
"""

from collections.abc import Mapping

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.optimize import least_squares

from rip.calibration import g7
from rip.calibration.readings import Measurements
from rip.calibration.smoothing import Rise, fit_rise
from rip.calibration.targets import Target
from rip.calibration.tone import Ramp
from rip.core.cie import lightness, luminance
from rip.core.errors import InputError
from rip.core.inks import CMYK, Ink
from rip.core.raster import Array
from rip.core.values import frozen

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


@frozen
class GreyRamp:
    """The steps of the grey ramp as they printed."""

    cyan: Array
    cast: Array  # (Δa*, Δb*) from neutral.
    delta_l: Array  # From G7's neutral print density curve; 0 under other targets.


@frozen
class Balance:
    tones: dict[Ink, Rise]  # The tone values that the inks need, against their amounts.
    strays: tuple[int, ...]  # The places of the readings that were left out.
    residual: float  # The mean ΔE*ab of the other greys from the fitted colours.


def grey_ramp(readings: Measurements, g7_ramps: Mapping[Ink, Ramp] | None = None) -> GreyRamp:
    """Judged as G7 does if `g7_ramps` has the single inks' ramps. It may have no steps."""
    cyan = readings.inks[:, 0]
    on_ramp = (np.abs(readings.inks[:, :4] - grey_triplets(cyan)) < _ON_RAMP).all(axis=1)
    on_ramp &= (cyan > 0.02) & (cyan < 1)
    if readings.xyz is None or not on_ramp.any():
        return GreyRamp(np.empty(0), np.empty((0, 2)), np.empty(0))
    levels, means = _averaged(cyan[on_ramp], readings.lab()[on_ramp])
    errors = means - _aims(readings, levels, _cmy_solid(readings, g7_ramps) if g7_ramps else None)
    return GreyRamp(levels, errors[:, 1:], np.nan_to_num(errors[:, 0]))


def balance(readings: Measurements, ramps: Mapping[Ink, Ramp], target: Target) -> Balance:
    """The tone values for the target's `grey_inks`. Cyan, if it is not one, keeps its own."""
    colour_at, strays, residual = _near_neutral_colour(readings, ramps)
    fixed = 3 - len(target.grey_inks)  # Then L* has no aim either.

    def error(shift: Array, start: Array, aim: Array) -> Array:
        return np.asarray(colour_at([start + np.pad(shift, (fixed, 0))])[0] - aim)[fixed:]

    amounts = grey_triplets(_LEVELS)
    starts = np.column_stack([target.tone(ink, amounts[:, i]) for i, ink in enumerate(_CMY)])
    aims = _aims(readings, _LEVELS, None if fixed else _cmy_solid(readings, ramps))
    found = []
    for start, aim in zip(starts, aims, strict=True):
        free = start[fixed:]
        room = np.maximum(-free, -_MAX_SHIFT), np.minimum(1 - free, _MAX_SHIFT)
        found.append(free + least_squares(error, 0 * free, bounds=room, args=(start, aim)).x)
    steps = zip(target.grey_inks, amounts.T[fixed:3], np.transpose(found), strict=True)
    return Balance({ink: fit_rise(x, y)[0] for ink, x, y in steps}, strays, residual)


def _aims(readings: Measurements, cyan: Array, g7_solid: Array | None) -> Array:
    """CIELAB for steps of the grey ramp. Without G7's CMY solid, L* has no aim and is NaN."""
    paper = np.median(readings.lab("grey balance")[~readings.inks.any(axis=1)], axis=0)
    if g7_solid is None:
        return np.column_stack([cyan * np.nan, np.outer(1 - cyan, paper[1:])])
    paper_y, solid_y = luminance(np.array([paper[0], g7_solid[0]]).clip(1, None))
    reflectance = paper_y * g7.neutral_reflectance("CMY", cyan, solid_y / paper_y)
    chroma = g7.neutral_chroma(cyan, paper[1:], g7_solid[1:])
    return np.column_stack([lightness(reflectance), chroma])


def _cmy_solid(readings: Measurements, ramps: Mapping[Ink, Ramp]) -> Array:
    """As measured, or else continued from the dark greys: it may be past the total ink limit."""
    solid = [ramps[ink].limit if ink in ramps else 1 for ink in _CMY]
    measured = (np.abs(readings.inks[:, :4] - [*solid, 0]) < _ON_RAMP).all(axis=1)
    if measured.any():
        return np.asarray(np.median(readings.lab()[measured], axis=0))
    return np.asarray(_near_neutral_colour(readings, ramps)[0]([np.ones(3)])[0])


def _averaged(keys: Array, values: Array) -> tuple[Array, Array]:
    distinct, group = np.unique(keys, axis=0, return_inverse=True)
    sums = np.column_stack([np.bincount(group, column) for column in values.T])
    return distinct, sums / np.bincount(group)[:, None]


def _near_neutral_colour(
    readings: Measurements, ramps: Mapping[Ink, Ramp]
) -> tuple[RBFInterpolator, tuple[int, ...], float]:
    """CIELAB as a smooth function of the three tone values, with its strays and its residual."""
    lab = readings.lab("grey balance")
    if missing := [ink for ink in _CMY if ink not in ramps]:
        raise InputError(f"{readings.name}: grey balance needs a ramp of {', '.join(missing)}")
    tones = np.column_stack([ramps[k].response.at(readings.inks[:, i]) for i, k in enumerate(_CMY)])
    tone_range = np.ptp(tones, axis=1)
    near = ~readings.inks[:, 3:].any(axis=1) & (tone_range < _NEAR_NEUTRAL)
    near &= (readings.inks[:, :3] <= [ramps[ink].limit + _ON_RAMP for ink in _CMY]).all(axis=1)
    overprints = np.unique(tones[near & readings.inks[:, :3].all(axis=1)], axis=0)
    if len(overprints) < _MIN_PATCHES or np.ptp(overprints[:, 0]) < 0.5:
        raise InputError(
            f"{readings.name}: grey balance needs {_MIN_PATCHES} near-neutral CMY patches or more, "
            f"light to dark, and it has {len(overprints)}; the charts of `rip calibrate` hold them"
        )
    rows = np.flatnonzero(near)
    rows = rows[np.argsort(tone_range[rows], kind="stable")[:_MAX_PATCHES]]
    strays: list[int] = []
    while True:
        points, means = _averaged(tones[rows].round(4), lab[rows])
        try:
            model = RBFInterpolator(points, means, kernel="cubic", smoothing=_SMOOTHING, degree=2)
        except (np.linalg.LinAlgError, ValueError):
            raise InputError(
                f"{readings.name}: grey balance needs greys with more and less magenta and yellow"
            ) from None
        misses = np.linalg.norm(model(tones[rows]) - lab[rows], axis=1)
        misses[(tones[rows] > 0.999).all(axis=1)] = 0  # Solids trap unlike the tints next to them.
        if misses.max() < _OUTLIER_DELTA_E or len(strays) > len(rows) // 10:
            return model, tuple(strays), float(misses.mean())
        strays.append(int(rows[misses.argmax()]))
        rows = np.delete(rows, misses.argmax())
