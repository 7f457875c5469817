"""Codes one JBIG stripe with the QM arithmetic coder and the two-line template (ITU-T T.82).

`rows` holds the row above the stripe and then the stripe's own. Each row ends in one spare byte of
zeros, which stands for the pixels beyond the right edge. `states` and `transitions` are described
in `qm_states`. `interval` is the standard's register A, and `code` is its register C.
"""

import numpy as np

from rip.core.raster import Array
from rip.native.compiler import kernel
from rip.native.scalar import leading_zeros
from rip.native.vector import load, splat, store

HALF = 0x8000  # The interval is doubled until it is at least this large.
WINDOW = 0xFFFFFF  # Three bytes of a row.
ALL_BLACK = 0x3FF  # The context of a pixel whose ten neighbours are black.
TYPICAL_CONTEXT = 0x195  # The context in which "this row repeats the last" is coded.
FRACTION_BITS = 32  # The decoder holds this many bits of the code below the interval's own 16.


Encoder = tuple[int, int, int, int]
"""The interval, the code, how many bits of it are pending, and how many words are written."""

Decoder = tuple[int, int, int, int]
"""The interval, the code, how many bits of it are spare, and how many bytes are read."""


@kernel
def encode_stripe(
    rows: Array,
    typical: Array,
    at_offset: int,
    transitions: Array,
    states: Array,
    events: Array,
    words: Array,
) -> int:
    """Write the code to `words`, 32 bits each, and give their number.

    `typical` says, for each of `rows`, whether it repeats the row above it. `at_offset` is 0 for
    the adaptive pixel's default place, or else how far to the left it lies, up to 16. `events` is
    room for eight uint32: each pixel of a byte, with its context in the bits above it.
    """
    for pixel in range(8):
        events[pixel] = 7 - pixel
    places = load(events, 0, 8)
    coder = (2 * HALF, 0, 0, 0)
    for y in range(1, len(rows)):
        same = _signed(typical[y] == typical[y - 1])
        coder = _encode(TYPICAL_CONTEXT << 1 | same, coder, transitions, states, words)
        if typical[y]:
            continue
        upper_row, row = rows[y - 1], rows[y]
        above, here = _signed(upper_row[0]), 0
        for x in range(len(row) - 1):
            above = (above << 8 | upper_row[x + 1]) & WINDOW
            here = (here << 8 | row[x]) & WINDOW
            if above == here and (here == 0 or here == WINDOW):
                rest = _after_plain_byte(here & 1, coder[0], states)
                if rest >= HALF:
                    coder = (rest, coder[1], coder[2], coder[3])
                    continue
            adaptive = here >> at_offset if at_offset else above >> 6
            from_above = splat(np.uint32(above >> 1), 8) >> places & 0x7C0
            from_adaptive = splat(np.uint32(adaptive << 5), 8) >> places & 0x20
            from_here = splat(np.uint32(here), 8) >> places & 0x1F
            store(events, 0, from_above | from_adaptive | from_here)
            for pixel in range(8):
                coder = _encode(_signed(events[pixel]), coder, transitions, states, words)
    # Of all the codes in the final interval, take the one that ends in the most zeros.
    interval, code, pending, count = coder
    roundest = (code + interval - 1) & ~0xFFFF
    code = roundest if roundest >= code else roundest + HALF
    _, code, pending, count = _drain((0, code << 1, pending + 1, count), words)
    return _drain((0, code << 32 - pending, 32, count), words)[3]


@kernel
def decode_stripe(
    data: Array,
    at_offsets: Array,
    predicts: int,
    typical: int,
    transitions: Array,
    states: Array,
    rows: Array,
) -> int:
    """Fill the stripe's rows from `data`, and give whether the last of them is typical.

    `at_offsets` has the adaptive pixel's offset, up to 32, for each row of the stripe. `predicts`
    is 1 if typical rows are flagged, and `typical` is 1 if the row above the stripe was one.
    """
    coder = _refill(_refill((2 * HALF, 0, -16, 0), data), data)
    for y in range(1, len(rows)):
        upper_row, row, at_offset = rows[y - 1], rows[y], _signed(at_offsets[y - 1])
        if predicts:
            same, coder = _decode(TYPICAL_CONTEXT, coder, transitions, states, data)
            typical ^= 1 - same
        if typical:
            for x in range(len(row)):
                row[x] = upper_row[x]
            continue
        above, here = _signed(upper_row[0]), 0
        for x in range(len(row) - 1):
            above = (above << 8 | upper_row[x + 1]) & WINDOW
            colour = above & 1
            if above == -colour & WINDOW and np.int32(here) == -colour:
                rest = _after_plain_byte(colour, coder[0], states)
                if rest >= HALF and coder[1] < rest << FRACTION_BITS:
                    coder, here = (rest, coder[1], coder[2], coder[3]), -colour
                    row[x] = here
                    continue
            for place in range(7, -1, -1):
                adaptive = here >> at_offset - 1 if at_offset else above >> place + 6
                context = (above >> place + 2 & 0x3E0) | (adaptive & 1) << 4 | (here & 0xF)
                bit, coder = _decode(context, coder, transitions, states, data)
                here = here << 1 | bit
            row[x] = here
    return typical


@kernel
def _after_plain_byte(colour: int, interval: int, states: Array) -> int:
    """The interval after eight pixels amid their own colour; 0 if that colour is not expected."""
    state = _signed(states[np.uint64(colour * ALL_BLACK)])
    return interval - 8 * (state >> 16) if state & 1 == colour else 0


@kernel
def _encode(event: int, coder: Encoder, transitions: Array, states: Array, words: Array) -> Encoder:
    """Code the lowest bit of `event`, in the context that its other bits give."""
    interval, code, pending, count = coder
    context = np.uint64(event >> 1)
    state = _signed(states[context])
    lower_size, improbable = interval - (state >> 16), (state ^ event) & 1
    if lower_size >> 15 > improbable:  # The probable symbol, and no need to renormalise.
        return lower_size, code, pending, count
    # The improbable symbol takes the upper part, unless that is the larger of the two. The choice
    # is made with a mask, because the processor cannot predict a halftone either.
    upper = -improbable ^ (lower_size - (state >> 16)) >> 63
    states[context] = transitions[np.uint64((state & 0xFFFF) + 2 * improbable)]
    interval, shift = _renormalised(lower_size, state >> 16, upper)
    return _drain((interval, (code + (lower_size & upper)) << shift, pending + shift, count), words)


@kernel
def _decode(
    context: int, coder: Decoder, transitions: Array, states: Array, data: Array
) -> tuple[int, Decoder]:
    """The next bit."""
    interval, code, spare, position = coder
    state = _signed(states[np.uint64(context)])
    lower_size = interval - (state >> 16)
    upper = ~(code - (lower_size << FRACTION_BITS)) >> 63
    if lower_size & ~upper >= HALF:
        return state & 1, (lower_size, code, spare, position)
    improbable = (upper ^ (lower_size - (state >> 16)) >> 63) & 1
    states[np.uint64(context)] = transitions[np.uint64((state & 0xFFFF) + 2 * improbable)]
    interval, shift = _renormalised(lower_size, state >> 16, upper)
    code = (code - ((lower_size & upper) << FRACTION_BITS)) << shift
    return state & 1 ^ improbable, _refill((interval, code, spare - shift, position), data)


@kernel
def _renormalised(lower_size: int, upper_size: int, upper: int) -> tuple[int, int]:
    """The part that the mask `upper` chooses, shifted until it is `HALF` or more, and the shift."""
    size = lower_size ^ ((lower_size ^ upper_size) & upper)
    shift = leading_zeros(size << 48)
    return size << shift, shift


@kernel
def _drain(coder: Encoder, words: Array) -> Encoder:
    """Once 32 bits are pending above the interval's 16, move them to `words`, with any carry."""
    interval, code, pending, count = coder
    if pending >= 32:
        pending -= 32
        word = code >> pending + 16
        words[np.uint64(count)] = word
        carry, earlier = word >> 32 != 0, count
        while carry and earlier:
            earlier -= 1
            words[np.uint64(earlier)] += 1
            carry = words[np.uint64(earlier)] == 0
        code &= (1 << pending + 16) - 1
        count += 1
    return interval, code, pending, count


@kernel
def _refill(coder: Decoder, data: Array) -> Decoder:
    """Keep 16 bits or more spare below the interval's own. Past its end, `data` is zeros."""
    interval, code, spare, position = coder
    if spare < 16:
        for _ in range(2):
            spare += 8
            if position < len(data):
                code |= _signed(data[np.uint64(position)]) << FRACTION_BITS - spare
                position += 1
    return interval, code, spare, position


@kernel
def _signed(element: int) -> int:
    """An unsigned element as a signed number: numba would make a float of a mix of the two."""
    return int(np.int64(element))
