"""Follows light through the toner, the paper and the toner again; and resamples the result."""

import numpy as np

from rip.core.raster import Array
from rip.emulator.filters import LANES
from rip.native.compiler import kernel
from rip.native.vector import Vector, load, splat, store


@kernel
def reflect(
    toner: Array,
    films: Array,
    tints: Array,
    covers: Array,
    mix: Array,
    down: Array,
    across: Array,
    areas: Array,
    passed: Array,
    blurred: Array,
    out: Array,
) -> int:
    """Add to `out` (channel, row, column) each band's reflectance, weighted by `mix`.

    `toner` (ink, row, column) has the filters' reach around it. `films`, `tints`, `covers` and
    `mix` are as in `Optics`. Scratch: `areas` (primary, lane), `passed` (band, tap down, column)
    and `blurred` (column).
    """
    taps, width = len(down), toner.shape[2]
    process = len(toner) - tints.shape[1] - covers.shape[1]
    opaque = toner[len(toner) - covers.shape[1] :]
    for y in range(toner.shape[1]):
        for x in range(0, width, LANES):
            demichel(toner[:process], y * width + x, areas)
            for band in range(len(films)):
                light = transmitted(areas, films[band], toner[process:], y * width + x, tints[band])
                store(passed, (band * taps + y % taps) * width + x, light)
        row = y - taps + 1
        if row >= 0:
            for band in range(len(films)):
                for x in range(0, width, LANES):
                    store(blurred, x, _down_ring(passed[band], row % taps, x, down))
                leaving = passed[band, (row + taps // 2) % taps]
                centre = (row + taps // 2) * width + len(across) // 2
                for x in range(0, out.shape[2], LANES):
                    light = _across(blurred, x, across) * load(leaving, x + len(across) // 2, LANES)
                    store(blurred, x, light * ground(opaque, centre + x, covers[band]))
                _add(blurred, mix[band], out, row)
    return 0


@kernel
def demichel(toner: Array, start: int, areas: Array) -> None:
    """The share of a cell under each overprint, if the inks fall independently inside it."""
    store(areas, 0, splat(np.float32(1), LANES))
    for ink in range(len(toner)):
        held = load(toner[ink], start, LANES)
        for primary in range(1 << ink):
            area = load(areas, primary * LANES, LANES)
            store(areas, (primary + (1 << ink)) * LANES, area * held)
            store(areas, primary * LANES, area - area * held)


@kernel
def transmitted(areas: Array, films: Array, toner: Array, start: int, tints: Array) -> Vector:
    """The light that passes once through the process inks, and then through each spot ink."""
    light = splat(np.float32(0), LANES)
    for primary in range(len(areas)):
        light += load(areas, primary * LANES, LANES) * films[primary]
    for ink in range(len(tints)):
        held = load(toner[ink], start, LANES)
        light *= 1 - held + held * tints[ink]
    return light


@kernel
def ground(toner: Array, start: int, covers: Array) -> Vector:
    """The reflectance under the transparent inks, relative to the bare paper's."""
    light = splat(np.float32(1), LANES)
    for ink in range(len(covers)):
        light += (covers[ink] - light) * load(toner[ink], start, LANES)
    return light


@kernel
def _down_ring(ring: Array, line: int, x: int, weights: Array) -> Vector:
    total = splat(np.float32(0), LANES)
    for tap in range(len(weights)):
        total += load(ring, line * ring.shape[1] + x, LANES) * weights[tap]
        line = line + 1 if line + 1 < len(ring) else 0
    return total


@kernel
def _across(line: Array, x: int, weights: Array) -> Vector:
    total = splat(np.float32(0), LANES)
    for tap in range(len(weights)):
        total += load(line, x + tap, LANES) * weights[tap]
    return total


@kernel
def _add(light: Array, mix: Array, out: Array, row: int) -> None:
    for channel in range(len(mix)):
        if mix[channel] != 0:
            line = out[channel, row]
            for x in range(0, len(line), LANES):
                store(line, x, load(line, x, LANES) + load(light, x, LANES) * mix[channel])


@kernel
def resample_rows(image: Array, firsts: Array, weights: Array, out: Array) -> int:
    """Row y of `out` is the sum of the rows of `image` from `firsts[y]`, by `weights[y]`."""
    for channel in range(len(image)):
        for y in range(len(firsts)):
            for x in range(0, image.shape[2], LANES):
                store(out[channel, y], x, _down_ring(image[channel], firsts[y], x, weights[y]))
    return 0
