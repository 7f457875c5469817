"""The run-length code of CUPS version 2, PWG and Apple raster, both ways.

A line opens with its repeats less one. Then a control byte c below 128 repeats the next unit
c + 1 times, one above brings 257 − c units as they are, and 128 leaves the rest blank.
"""

from rip.core.raster import STRIP_ROWS, Array
from rip.native.compare_kernel import differ
from rip.native.compiler import kernel
from rip.native.vector import bits, load, splat, store, trailing_zeros

_LANES = 64
_MAX_RUN = 128
_INCOMPLETE, _OVERRUN = -1, -2


@kernel
def encode_lines(planes: Array, strip_row: int, line: Array, out: Array) -> int:
    """Encode (ink, row, byte) as banded lines, with a byte for a unit. Gives the length.

    The first row is row `strip_row` of its strip. `line` and `out` have 128 bytes to spare.
    """
    inks, rows, row_bytes = planes.shape
    size = y = 0
    while y < rows:
        count = _repeats(planes, y, strip_row)
        for ink in range(inks):
            _copy(planes[ink, y], 0, line, ink * row_bytes, row_bytes)
        out[size] = count - 1
        size = _encode_line(line, inks * row_bytes, out, size + 1)
        y += count
    return size


@kernel
def encode_indexed(
    pixels: Array, width: int, palette: Array, unit: int, strip_row: int, line: Array, out: Array
) -> int:
    """Encode (1, row, column) indices into a palette as chunky lines. Gives the length.

    `palette` has 4 bytes for each of 256 indices, of which a pixel takes the first `unit`.
    `line` and `out` have 128 bytes to spare.
    """
    size = y = 0
    while y < pixels.shape[1]:
        count = _repeats(pixels, y, strip_row)
        _copy(pixels[0, y], 0, line, 0, width)
        out[size] = count - 1
        size = _encode_pixels(line, width, palette, unit, out, size + 1)
        y += count
    return size


@kernel
def _encode_pixels(line: Array, width: int, palette: Array, unit: int, out: Array, at: int) -> int:
    x = 0
    while x < width:
        if x + 1 < width and line[x] == line[x + 1]:
            count = _run_end(line, x, min(width, x + _MAX_RUN)) - x
            out[at], stored = count - 1, 1
        else:
            end, last = x + 1, min(width, x + _MAX_RUN)
            while end < last and (end + 1 == width or line[end] != line[end + 1]):
                end += 1
            count = end - x
            out[at], stored = (257 - count) & 0xFF, count
        for pixel in range(stored):
            store(out, at + 1 + pixel * unit, load(palette, 4 * int(line[x + pixel]), 4))
        at += 1 + stored * unit
        x += count
    return at


@kernel
def _repeats(planes: Array, y: int, strip_row: int) -> int:
    """How many rows from `y` on are equal, within its strip."""
    count = 1
    while (
        y + count < planes.shape[1]
        and (strip_row + y + count) % STRIP_ROWS
        and _same_rows(planes, y, y + count)
    ):
        count += 1
    return count


@kernel
def _same_rows(planes: Array, first: int, second: int) -> bool:
    ink = 0
    while ink < len(planes) and not differ(planes[ink, first], planes[ink, second]):
        ink += 1
    return ink == len(planes)


@kernel
def _encode_line(line: Array, length: int, out: Array, size: int) -> int:
    x = 0
    while x < length:
        run = _next_run(line, x, length)
        while x < run:
            count = min(run - x, _MAX_RUN)
            out[size] = (257 - count) & 0xFF  # A lone byte is a run of one.
            store(out, size + 1, load(line, x, _LANES))
            if count > _LANES:
                store(out, size + 1 + _LANES, load(line, x + _LANES, _LANES))
            size += 1 + count
            x += count
        end = _run_end(line, x, length)
        while x < end:
            count = min(end - x, _MAX_RUN)
            out[size], out[size + 1] = count - 1, line[x]
            size += 2
            x += count
    return size


@kernel
def _next_run(line: Array, start: int, length: int) -> int:
    """Where three equal bytes next begin: two would cost as much as they save."""
    for x in range(start, length - 2, _LANES):
        middle = load(line, x + 1, _LANES)
        found = bits((load(line, x, _LANES) == middle) & (middle == load(line, x + 2, _LANES)))
        if found:
            run: int = x + trailing_zeros(found)
            return run if run < length - 2 else length
    return length


@kernel
def _run_end(line: Array, start: int, length: int) -> int:
    for x in range(start, length, _LANES):
        others = bits(load(line, x, _LANES) != line[start])
        if others:
            end: int = x + trailing_zeros(others)
            return min(end, length)
    return length


@kernel
def decode_lines(data: Array, unit: int, paper: int, last: Array, out: Array, state: Array) -> int:
    """Decode whole lines into `out` until it is full or `data` ends. Gives the bytes used.

    `state` holds the bytes of `out` that are filled, the repeats still owed of the line `last`,
    and whether a run has passed the end of its line. No index depends on unchecked data.
    """
    length = len(last)
    used, filled, owed = 0, state[0], state[1]
    while filled + length <= len(out):
        if owed:
            _copy(last, 0, out, filled, length)
            owed -= 1
        else:
            end = _decode_line(data, used + 1, unit, paper, out, filled, filled + length)
            if end < 0:
                state[2] = end == _OVERRUN
                break
            owed, used = int(data[used]), end
            if owed:
                _copy(out, filled, last, 0, length)
        filled += length
    state[0], state[1] = filled, owed
    return used


@kernel
def _decode_line(data: Array, at: int, unit: int, paper: int, out: Array, x: int, end: int) -> int:
    while x < end:
        if at >= len(data):
            return _INCOMPLETE
        control = int(data[at])
        at += 1
        if control == 128:
            out[x:end] = paper
            break
        count = (control + 1 if control < 128 else 257 - control) * unit
        stored = unit if control < 128 else count
        if count > end - x:
            return _OVERRUN
        if stored > len(data) - at:
            return _INCOMPLETE
        if control < 128:
            _repeat(data, at, unit, out, x, count)
        else:
            _copy(data, at, out, x, count)
        at += stored
        x += count
    return at


@kernel
def _repeat(data: Array, at: int, unit: int, out: Array, x: int, count: int) -> None:
    flat = True
    for byte in range(1, unit):
        flat &= data[at + byte] == data[at]
    if flat and x + count + _LANES <= len(out):
        for step in range(0, count, _LANES):
            store(out, x + step, splat(data[at], _LANES))
    elif at + 8 <= len(data) and x + count + 8 <= len(out):  # No unit is longer than 8 bytes.
        word = load(data, at, 8)
        for step in range(0, count, unit):
            store(out, x + step, word)
    else:
        for step in range(count):
            out[x + step] = data[at + step % unit]


@kernel
def _copy(source: Array, start: int, target: Array, place: int, count: int) -> None:
    """Copy `count` bytes, and where both arrays have room perhaps some more."""
    room = min(len(source) - start, len(target) - place)
    done = 0
    while done < count and done + _LANES <= room:
        store(target, place + done, load(source, start + done, _LANES))
        done += _LANES
    for byte in range(done, count):
        target[place + byte] = source[start + byte]
