"""Writes a screen as C99 for firmware: its thresholds, and the function that applies them."""

import re
from string import Template

import numpy as np

from rip.core.inks import CMYK, Ink
from rip.core.raster import Array, Band, Depth, Sheet
from rip.screenlab.exchange.thresholds import exact_thresholds, title_of
from rip.screens.file import Screen
from rip.screens.halftoner import Setup, ToneCurve
from rip.screens.table import TableHalftoner, read_table
from rip.screens.threshold import fold
from rip.screens.tiles import levels_of, tiles_of

_VALUES_A_LINE = 16
_SOURCE = """\
/* $title. */
#include <stdint.h>

$tables
/* The pixel's code, from 0 for paper to $solid for solid. Inks 0 to 3 are C, M, Y and K; x and y
   count from the sheet's top left corner; an amount of 0 is paper and $full is solid. */
int ${name}_dot(unsigned ink, uint32_t x, uint32_t y, $type amount)
{
$body}
"""
_MASK = "    return amount > ${name}_thresholds[ink % $planes][y % $height][x % $width];\n"
_MASK_CASE = """\
    if (ink == $ink)
        return amount > ${name}_$letter[0][y % $height][x % $width];
"""
_TABLE_CASE = """\
    for (int step = 0; ink == $ink && step < $planes; step++)
        code += amount > ${name}_$letter[step][y % $height][x % $width];
"""
_TILE_HASH = """
static uint64_t ${name}_mix(uint64_t word)
{
    word += UINT64_C(0x9E3779B97F4A7C15);
    word = (word ^ word >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    word = (word ^ word >> 27) * UINT64_C(0x94D049BB133111EB);
    return word ^ word >> 31;
}

static unsigned ${name}_bit(unsigned ink, uint64_t row, uint64_t column)
{
    uint64_t key = ${name}_mix(${name}_mix(UINT64_C($seed)) + ink);
    return (unsigned)(${name}_mix(${name}_mix(key + row) + column) >> 63);
}

/* The tile in a cell. It holds for all of the cell's pixels, so a fast loop asks only once. */
unsigned ${name}_tile(unsigned ink, uint64_t row, uint64_t column)
{
    if ((row + column) % 2 == 0)
        return ${name}_bit(ink, row, column);
    return 2 + 8 * ${name}_bit(ink, row - 1, column) + 4 * ${name}_bit(ink, row, column - 1)
             + 2 * ${name}_bit(ink, row, column + 1) + ${name}_bit(ink, row + 1, column);
}
"""
_TILES = """\
    y += ink == 0 || ink == 2 ? $height / 2 : 0;
    x += ink == 0 || ink == 1 ? $width / 2 : 0;
    unsigned tile = ${name}_tile(ink, y / $height, x / $width);
    return amount > ${name}_thresholds[tile][y % $height][x % $width];
"""


def as_c(screen: Screen, inks: tuple[Ink, ...], bits: int | None) -> str:
    bits = bits or 8
    parts = {"mask": _mask, "tiles": _tiles, "table": _table}[screen.kind](screen, inks, bits)
    name = re.sub(r"^(?![a-z])", "screen_", re.sub(r"[^a-z0-9]", "_", screen.name.lower()))
    shared = {"title": title_of(screen), "type": f"uint{bits}_t", "full": (1 << bits) - 1}
    return _filled(_filled(_SOURCE, **parts), name=name, **shared)


def _mask(screen: Screen, inks: tuple[Ink, ...], bits: int) -> dict[str, object]:
    tiles = [exact_thresholds(screen, ink, bits) for ink in inks]
    if len({tile.shape for tile in tiles}) == 1:
        thresholds = np.stack(tiles)
        body = _filled(_MASK, **_size(thresholds))
        return {"tables": _array("thresholds", thresholds), "body": body, "solid": 1}
    arrays, body = "", ""
    for number, (ink, tile) in enumerate(zip(inks, tiles, strict=True)):
        arrays += _array(ink.lower(), tile[None])
        body += _filled(_MASK_CASE, ink=number, letter=ink.lower(), **_size(tile[None]))
    return {"tables": arrays, "body": body + "    return 0;\n", "solid": 1}


def _tiles(screen: Screen, _inks: tuple[Ink, ...], bits: int) -> dict[str, object]:
    thresholds = fold(tiles_of(screen), levels_of(screen), ToneCurve(), np.dtype(f"u{bits // 8}"))
    layout = _filled(_TILE_HASH, seed=screen.recipe.seed % (1 << 64))
    body = _filled(_TILES, **_size(thresholds))
    return {"tables": _array("thresholds", thresholds) + layout, "body": body, "solid": 1}


def _table(screen: Screen, _inks: tuple[Ink, ...], bits: int) -> dict[str, object]:
    needed = max(read_table(screen, ink).solid for ink in CMYK)
    depth = next((each for each in Depth if each.solid >= needed), Depth.PULSE)
    arrays, body = "", "    int code = 0;\n"
    for number, ink in enumerate(CMYK):
        steps = _steps(screen, ink, depth, bits)
        arrays += _array(ink.lower(), steps)
        body += _filled(_TABLE_CASE, ink=number, letter=ink.lower(), **_size(steps))
    return {"tables": arrays, "body": body + "    return code;\n", "solid": depth.solid}


def _steps(screen: Screen, ink: Ink, depth: Depth, bits: int) -> Array:
    """For each code, the last amount that stays at or below it: found by bisection."""
    height, width = read_table(screen, ink).steps.shape[1:]
    sheet = Sheet(width, depth.solid * height, (600, 600), (ink,), depth)
    apply = TableHalftoner(screen, Setup(sheet.inks, sheet.dpi, depth)).begin(sheet)
    steps = np.zeros((depth.solid, height, width), f"u{bits // 8}")
    for bit in reversed(range(bits)):
        tried = steps | 1 << bit
        codes = apply(Band.at_device_resolution(0, tried.reshape(-1, width, 1))).unpack(sheet)
        stays = codes.reshape(steps.shape) <= np.arange(depth.solid)[:, None, None]
        steps = np.where(stays, tried, steps)
    return steps


def _filled(text: str, **values: object) -> str:
    return Template(text).safe_substitute(values)


def _size(planes: Array) -> dict[str, int]:
    return dict(zip(("planes", "height", "width"), planes.shape, strict=True))


def _array(name: str, planes: Array) -> str:
    extents = "".join(f"[{extent}]" for extent in planes.shape)
    values = ",\n".join("{\n" + ",\n".join(map(_row, plane)) + "\n}" for plane in planes)
    return f"const $type ${{name}}_{name}{extents} = {{\n{values}\n}};\n"


def _row(values: Array) -> str:
    starts = range(0, len(values), _VALUES_A_LINE)
    lines = (", ".join(map(str, values[i : i + _VALUES_A_LINE].tolist())) for i in starts)
    return "  {" + ",\n   ".join(lines) + "}"
