"""Takes a tile's pixels one by one, always the cheapest, and raises the cost around each.

`costs` is int32 (row, column) with at least `LANES` spare columns that hold `TAKEN`, and `stamp`
has `LANES` spare columns of zeros. The tile wraps around.
"""

from rip.core.raster import Array
from rip.native.compiler import kernel
from rip.native.vector import bits, lane, load, store, trailing_zeros, where
from rip.screenlab.design.dot_order import LANES, TAKEN


@kernel
def grow(costs: Array, bounds: Array, stamp: Array, count: int, dot: Array, times: Array) -> int:
    """Write into `times` when each of `count` or more pixels is taken.

    A pixel that touches none taken before grows at once to `len(dot)` pixels, if it has room.
    Costs only rise, so `bounds` keeps each row's last known lowest, and few rows are scanned.
    """
    width, stride = times.shape[1], costs.shape[1]
    taken = 0
    while taken < count:
        y = _lowest(bounds, 0, len(bounds))
        x = _lowest(costs, y * stride, stride - LANES)
        if costs[y, x] != bounds[y]:
            bounds[y] = costs[y, x]
            continue
        pixel, size, wanted = y * width + x, 0, len(dot)
        for side in range(4):
            y, x = divmod(_beside(pixel, side, times), width)
            if times[y, x] >= 0:
                wanted = 1
        while pixel >= 0:
            y, x = divmod(pixel, width)
            dot[size], times[y, x] = pixel, taken
            costs[y, x] += TAKEN
            _stamp(costs, width, stamp, y, x)
            size += 1
            pixel = _cheapest_beside(dot[:size], costs, times) if size < wanted else -1
        taken += size
    return 0


@kernel
def _beside(pixel: int, side: int, tile: Array) -> int:
    height, width = tile.shape
    y, x = divmod(pixel, width)
    step = 2 * (side & 1) - 1
    if side < 2:
        return int(y * width + (x + step) % width)
    return int((y + step) % height * width + x)


@kernel
def _cheapest_beside(dot: Array, costs: Array, times: Array) -> int:
    """The cheapest free pixel that touches the dot, or -1."""
    best, lowest = -1, TAKEN
    for index in range(4 * len(dot)):
        pixel = _beside(dot[index // 4], index % 4, times)
        y, x = divmod(pixel, times.shape[1])
        if costs[y, x] < lowest:
            best, lowest = pixel, costs[y, x]
    return best


@kernel
def _stamp(costs: Array, width: int, stamp: Array, y: int, x: int) -> None:
    height, stride = costs.shape
    rows, columns = stamp.shape[0], stamp.shape[1] - LANES
    for row in range(rows):
        start = (y + row - rows // 2) % height * stride
        done, left = 0, (x - columns // 2) % width
        while done < columns:  # Once for each time that the stamp wraps around the tile.
            run = min(columns - done, width - left)
            for column in range(0, run, LANES):
                here = start + left + column
                more = load(stamp, row * (columns + LANES) + done + column, LANES)
                store(costs, here, load(costs, here, LANES) + more)
            done, left = done + run, 0


@kernel
def _lowest(values: Array, start: int, count: int) -> int:
    """Where the first of the lowest values is, from `start`; `count` is a multiple of LANES."""
    low = load(values, start, LANES)
    for index in range(start + LANES, start + count, LANES):
        more = load(values, index, LANES)
        low = where(more < low, more, low)
    lowest = lane(low, 0)
    for index in range(1, LANES):
        lowest = min(lowest, lane(low, index))
    for index in range(0, count, LANES):
        found = bits(load(values, start + index, LANES) == lowest)
        if found:
            return int(index + trailing_zeros(found))
    return 0
