"""Measures a page's dot gain under the print model, for views too wide to run the model on.

Gain depends on the screen, which a stream does not name. So flat patches of the page itself are
put through the model, one for each step of tone that the page holds.
"""

import numpy as np

from rip.core.raster import Array
from rip.emulator.model import PrintModel
from rip.viewer.mix import NO_GAIN, mixed
from rip.viewer.page import ViewedPage
from rip.viewer.reduce import FULL

_STEPS = 16
_PATCH_PX = 64
_CELL_PX = 32  # The grid on which patches are sought.
_STRIP_CELLS = 1 << 17
_ENOUGH_TO_JUDGE = 8
_OUTLIER = 0.04


def gain_curve(page: ViewedPage, model: PrintModel, ink: int) -> Array:
    """For each coverage of an ink, the area that gives the model's colour in `mixed`."""
    observer, reach = model.rgb_observer, model.reach_px(False)
    ramp = np.arange(FULL + 1, dtype=np.uint8)[None]
    colours = _perceived(mixed(observer, {ink: ramp}, (1, FULL + 1), {ink: NO_GAIN})[:, 0].T)
    taper = np.hanning(_PATCH_PX + 2)[1:-1]
    weights = np.outer(taper, taper) / taper.sum() ** 2
    points = {0.0: 0.0, 1.0: 1.0}
    for top, left in _flat_patches(page, ink):
        rows, columns = range(top, top + _PATCH_PX), range(left, left + _PATCH_PX)
        coverage = float(np.vdot(page.coverage(ink, 1, rows, columns), weights)) / FULL
        around = (
            range(span.start - margin, span.stop + margin)
            for span, margin in zip((rows, columns), reach, strict=True)
        )
        codes = np.zeros((len(model.inks), *(_PATCH_PX + 2 * reach)), np.uint8)
        codes[ink] = page.codes(ink, *around)
        seen = _perceived(np.tensordot(model.window(codes, (top, left), observer, False), weights))
        if 0.005 < coverage < 0.995:
            points[coverage] = float(NO_GAIN[((colours - seen) ** 2).sum(axis=1).argmin()])
    coverages, areas = _without_outliers(*np.array(sorted(points.items())).T)
    return np.interp(NO_GAIN, coverages, np.maximum.accumulate(areas)).astype(np.float32)


def _without_outliers(coverages: Array, areas: Array) -> tuple[Array, Array]:
    """Fine rules look like a flat tint from afar, but gain far more than the screen does."""
    if len(coverages) < _ENOUGH_TO_JUDGE:
        return coverages, areas
    bulges = (coverages * (1 - coverages))[:, None] * np.vander(coverages, 3)
    gains, weights = areas - coverages, np.ones_like(areas)
    for _ in range(20):  # Reweighting turns least squares into least absolute deviations.
        fit = np.linalg.lstsq(bulges * weights[:, None], gains * weights)[0]
        misses = abs(gains - bulges @ fit)
        weights = np.maximum(misses, 1e-3) ** -0.5
    return coverages[misses < _OUTLIER], areas[misses < _OUTLIER]


def _perceived(linear: Array) -> Array:
    return np.asarray(np.cbrt(np.maximum(linear, 0) + 0.02))


def _flat_patches(page: ViewedPage, ink: int) -> list[tuple[int, int]]:
    """The top left corners of the most even patch near each step of tone."""
    down, across = page.sheet.height_px // _CELL_PX, page.sheet.width_px // _CELL_PX
    if min(down, across) < 3:
        return []
    strip = max(_STRIP_CELLS // across, 1)
    tops = range(0, down, strip)
    cells = np.concatenate(
        [page.coverage(ink, _CELL_PX, range(top, top + strip), range(across)) for top in tops]
    )[:down]
    near = [cells[y : down - 2 + y, x : across - 2 + x] for y in range(3) for x in range(3)]
    centres, spread = near[4], np.maximum.reduce(near) - np.minimum.reduce(near)
    corners = []
    for tone in np.linspace(0, FULL, _STEPS + 1)[1:-1].round().astype(np.int16):
        distance = abs(centres - tone)
        cost = np.where(
            distance <= FULL // _STEPS // 2, distance + 2 * spread.astype(np.int16), 999
        )
        y, x = np.unravel_index(cost.argmin(), cost.shape)
        if cost[y, x] < FULL // 4:
            top, left = (int((at + 1.5) * _CELL_PX) - _PATCH_PX // 2 for at in (y, x))
            corners.append((top, left))
    return corners
