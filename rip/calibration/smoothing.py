"""A smooth, rising curve from (0, 0) to (1, 1) through noisy readings, with outliers set aside.

It is a penalised cubic spline (Eilers and Marx, 1996), whose stiffness is chosen by generalised
cross-validation.
"""

from functools import cache

import numpy as np
from scipy.interpolate import BSpline
from scipy.optimize import nnls

from rip.core.raster import Array
from rip.core.values import frozen

GRID = np.linspace(0, 1, 2001)
OUTLIER_FLOOR = 0.04
"""No reading this close to the curve is an outlier, however well the others agree."""

# Closer at the ends, where small dots fail and small holes fill in.
_KNOTS = np.r_[[0] * 4, 0.015, 0.03, np.linspace(0.05, 0.95, 19), 0.975, [1] * 4]
_STIFFNESSES = np.logspace(-8, -2.5, 12)
_CAUTION = 1.4  # Plain cross-validation follows the noise too often (Kim and Gu, 2004).
_OUTLIER_SIGMAS = 6.0
_SIGMA_PER_MEDIAN = 1.4826
_MIN_TO_SMOOTH = 7  # Among fewer levels, noise cannot be told from shape.
_PIN = 1e3
_MAX_ROUNDS = 40


@frozen
class Rise:
    """A curve that never falls, as its values on `GRID` stretched from 0 to `end`."""

    values: Array
    end: float = 1.0

    def at(self, x: Array) -> Array:
        return np.asarray(np.interp(x, self.end * GRID, self.values))

    def inverse(self, y: Array) -> Array:
        strictly_rising = self.values + 1e-9 * (GRID - 1)
        return np.where(y <= 0, 0, np.interp(y, strictly_rising, self.end * GRID))


def _steps(x: Array, derivative: int = 0) -> Array:
    """Each column climbs from 0 to 1 in its own stretch: positive weights make a rising sum."""
    count = len(_KNOTS) - 4
    return np.asarray(BSpline(_KNOTS, np.tril(np.ones((count, count)))[:, 1:], 3)(x, derivative))


@cache
def _roughness() -> Array:
    bends = _steps(GRID, 2)
    return np.asarray(np.linalg.qr(bends / np.sqrt(len(GRID)), mode="r"))


def fit_rise(x: Array, y: Array) -> tuple[Rise, Array]:
    """The curve for readings inside (0, 1), and which were kept. Repeats are averaged."""
    kept = np.ones(len(x), bool)
    for _ in range(_MAX_ROUNDS):
        levels, level_of, repeats = np.unique(x[kept], return_inverse=True, return_counts=True)
        rise, leverage = _fit(levels, np.bincount(level_of, y[kept]) / repeats)
        misses = np.abs(y[kept] - rise.at(x[kept]))
        freedom = np.maximum(1 - (leverage / repeats)[level_of], 0.02)
        scores = misses / np.sqrt(freedom)
        bar = _OUTLIER_SIGMAS * _SIGMA_PER_MEDIAN * np.median(scores)
        wild = (scores > bar) & (misses / freedom > OUTLIER_FLOOR)
        if not wild.any():
            break
        # Only the worst go in a round, since they drag the curve from their neighbours.
        kept[np.flatnonzero(kept)[wild & (scores > 0.8 * scores[wild].max())]] = False
    return rise, kept


def _fit(x: Array, y: Array) -> tuple[Rise, Array]:
    """Fit the curve, and return it with each reading's leverage, from 0 to 1."""
    design = _steps(x)
    pin = np.full((1, design.shape[1]), _PIN)
    rows = np.vstack([np.c_[design, y], np.c_[pin, _PIN]])
    factor = np.asarray(np.linalg.qr(rows, mode="r"))  # As good as all the rows, and small.

    def system(stiffness: float) -> tuple[Array, Array]:
        rough = np.sqrt(stiffness) * _roughness()
        return np.vstack([factor[:, :-1], rough]), np.r_[factor[:, -1], np.zeros(len(rough))]

    def trial(stiffness: float) -> tuple[float, Array]:
        matrix, aims = system(stiffness)
        inverse = np.linalg.pinv(matrix)
        leverage = np.square(design @ inverse).sum(axis=1)
        freedom = len(x) - _CAUTION * leverage.sum()
        error = np.square(y - design @ (inverse @ aims)).sum()
        return (error / freedom**2 if freedom > 0.5 else np.inf), leverage

    choices = _STIFFNESSES if len(x) >= _MIN_TO_SMOOTH else _STIFFNESSES[:1]
    stiffness = min(choices, key=lambda stiffness: trial(stiffness)[0])
    weights = nnls(*system(stiffness), maxiter=1000)[0]
    values = np.maximum.accumulate(np.clip(_steps(GRID) @ weights / weights.sum(), 0, 1))
    return Rise(values), trial(stiffness)[1]
