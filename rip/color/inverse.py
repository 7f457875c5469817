"""Finds the ink amounts that print a colour, from an ICC profile's forward (AToB) table.

A profile's own inverse (BToA) table covers all of CIELAB with as few as 17 nodes an axis. Near
paper white the gamut is narrower than one cell, so a pale colour is interpolated from nodes that
were clipped to the gamut, and loses much of its chroma. The forward table has no such fault. The
inverse table therefore gives only the first guess, which bounded Gauss-Newton steps then correct.
"""

import numpy as np

from rip.core.raster import Array

_STEPS = 4
_CHUNK = 4096  # Colours at a time, so that the work stays in the processor's cache.


class ForwardTable:
    """CIELAB on an even grid of C, M, Y and K, with multilinear interpolation."""

    def __init__(self, lab: Array) -> None:
        self._nodes = len(lab)
        self._lab = np.ascontiguousarray(lab.reshape(-1, 3).T, np.float32)
        self._strides = self._nodes ** np.arange(3, -1, -1)
        self._corners = np.indices([2] * 4).reshape(4, -1).T @ self._strides

    def lab(self, inks: Array) -> Array:
        """The colours of (colour, CMYK) amounts from 0 to 1."""
        return np.asarray(self._lab_and_slopes(inks.T)[0].T, float)

    def inks_for(
        self,
        aim: Array,
        preferred: Array,
        stiffness: Array,
        bounds: tuple[Array | float, Array],
        start: Array,
    ) -> Array:
        """The amounts within `bounds` that come nearest to each CIELAB `aim`, sought from `start`.

        Moving an ink by 1 from its `preferred` amount costs as much as a squared colour error of
        `stiffness`. That settles the choice between black and the other inks. It also keeps the
        shadows, where ink changes the colour little, from swinging after a small error.
        """
        given = [np.broadcast_to(each, start.shape) for each in (preferred, stiffness, *bounds)]
        columns = [np.ascontiguousarray(each.T, np.float32) for each in (aim, *given, start)]
        inks = np.empty_like(start)
        for first in range(0, len(start), _CHUNK):
            chunk = slice(first, first + _CHUNK)
            inks[chunk] = self._solved(*(each[:, chunk] for each in columns)).T
        return inks

    def _solved(
        self, aim: Array, prior: Array, stiffness: Array, least: Array, most: Array, start: Array
    ) -> Array:
        best = inks = start.clip(least, most)
        metric, lowest = _difference_metric(aim), np.full(aim.shape[1], np.inf, np.float32)
        for steps_left in range(_STEPS, -1, -1):
            lab, slopes = self._lab_and_slopes(inks)
            error = np.einsum("ijn,jn->in", metric, aim - lab)
            cost = (error**2).sum(axis=0) + (stiffness * (prior - inks) ** 2).sum(axis=0)
            better = cost <= lowest
            best, lowest = np.where(better, inks, best), np.minimum(cost, lowest)
            if steps_left:
                slopes = np.einsum("ijn,kjn->kin", metric, slopes)
                normal = np.einsum("kin,lin->kln", slopes, slopes)
                normal[range(4), range(4)] += stiffness
                pull = np.einsum("kin,in->kn", slopes, error) + stiffness * (prior - inks)
                step = _bounded_step(normal, pull, least - inks, most - inks)
                # A step that overshot is taken back by half.
                inks = np.where(better, (inks + step).clip(least, most), (inks + best) / 2)
        return np.asarray(best)

    def _lab_and_slopes(self, inks: Array) -> tuple[Array, Array]:
        """For (ink, colour) amounts: (Lab, colour), and its derivative (ink, Lab, colour)."""
        position = inks * (self._nodes - 1)
        cell = np.minimum(position.astype(np.intp), self._nodes - 2)
        corners = self._lab.take(self._corners[:, None] + self._strides @ cell, axis=1)
        values = corners[None]  # The colour, and then each slope found so far.
        for fraction in (position - cell).astype(np.float32):
            low, high = np.split(values, 2, axis=2)
            rise = high - low
            values = np.concatenate([low + fraction * rise, rise[:1] * (self._nodes - 1)])
        return values[0, :, 0], values[1:, :, 0]


def _difference_metric(lab: Array) -> Array:
    """The matrix, for each of (Lab, colour), that turns a small error into CIE94's terms."""
    chroma = np.hypot(lab[1], lab[2])
    angle = np.arctan2(lab[2], lab[1])
    cos, sin, zero = np.cos(angle), np.sin(angle), np.zeros_like(chroma)
    along, across = 1 / (1 + 0.045 * chroma), 1 / (1 + 0.015 * chroma)
    lightness = 1 / (1 + 0.015 * np.abs(lab[0] - 50))  # As in CIEDE2000, near enough.
    return np.array(
        [
            [lightness, zero, zero],
            [zero, along * cos, along * sin],
            [zero, -across * sin, across * cos],
        ]
    )


def _bounded_step(normal: Array, pull: Array, least: Array, most: Array) -> Array:
    """Solve `normal @ step = pull` as nearly as the bounds allow, by an active-set method."""
    step = np.zeros_like(pull)
    for _ in range(4):
        remaining = pull - np.einsum("kln,ln->kn", normal, step)
        free = ~(((step <= least) & (remaining <= 0)) | ((step >= most) & (remaining >= 0)))
        move = _solve(normal, remaining, free)
        free &= ~(((step <= least) & (move < 0)) | ((step >= most) & (move > 0)))
        move = _solve(normal, remaining, free)
        room = np.where(move > 0, most - step, least - step)
        shares = np.divide(room, move, out=np.ones_like(move), where=np.abs(move) > np.abs(room))
        share = shares.min(axis=0)
        reached = (shares <= share) & (shares < 1)
        step = np.where(reached, np.where(move > 0, most, least), step + share * move)
    return step


def _solve(normal: Array, pull: Array, free: Array) -> Array:
    """Gauss-Jordan elimination over the `free` inks; the others get 0."""
    rows = np.concatenate([normal * free * free[:, None], (pull * free)[:, None]], axis=1)
    rows[range(4), range(4)] += ~free
    for ink in range(4):
        pivot = rows[ink] / rows[ink, ink]
        rows -= rows[:, ink, None] * pivot
        rows[ink] = pivot
    return rows[:, 4]
