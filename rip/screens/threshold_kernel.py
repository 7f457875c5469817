"""Compares ink amounts with thresholds and packs the dots, 64 pixels at a time."""

from rip.native.compiler import kernel
from rip.native.vector import load, packbits, store
from rip.raster import Array
from rip.screens.spread_kernel import LANES, spread_row


@kernel
def threshold_band(
    samples: Array,
    rows: Array,
    columns: Array,
    left: int,
    scratch: Array,
    lines: Array,
    thresholds: Array,
    first_row: int,
    planes: Array,
) -> int:
    """Ink each pixel whose amount is above its threshold.

    `thresholds` is (ink, row, column), its columns repeated for `LANES` past the tile's width,
    which is at least `LANES`. The band starts on the tile's row `first_row`.
    """
    first_ink = len(planes) - samples.shape[2]
    spread = -1
    for y in range(len(rows)):
        if rows[y] >= 0 and rows[y] != spread:
            spread = rows[y]
            spread_row(samples[spread], columns, left, scratch, lines)
        tile_row = (first_row + y) % thresholds.shape[1]
        for ink in range(len(planes)):
            if rows[y] < 0 or ink < first_ink:
                planes[ink, y, :] = 0
            else:
                _threshold_line(lines[ink], thresholds[ink, tile_row], planes[ink, y])
    return 0


@kernel
def _threshold_line(line: Array, thresholds: Array, dots: Array) -> None:
    period = len(thresholds) - LANES
    whole = len(dots) // 8
    phase = 0
    for word in range(whole):
        inked = load(line, word * LANES, LANES) > load(thresholds, phase, LANES)
        store(dots, word * 8, packbits(inked))
        phase += LANES
        if phase >= period:
            phase -= period
    for byte in range(whole * 8, len(dots)):
        store(dots, byte, packbits(load(line, byte * 8, 8) > load(thresholds, phase, 8)))
        phase += 8
