import subprocess
from contextlib import suppress
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rip.devices.zjstream.jbig import JbigEncoder, JbigHeader, decode_image
from rip.devices.zjstream.qm_states import STATES
from tests.support import peer


def picture(seed, height, width):
    """Paper, solids, noise and periodic patterns, each over the last from some row down."""
    random, pixels = np.random.default_rng(seed), np.zeros((height, width), bool)
    for top in np.sort(random.integers(0, height, 5)):
        noise = random.random((height, width)) < random.random() ** 4
        period = np.tile(random.random((height, random.integers(2, 19))) < 0.5, width)[:, :width]
        layer = [pixels & False, pixels | True, noise, period, period ^ noise][random.integers(5)]
        left = random.integers(width) * (random.random() < 0.3)
        pixels[top:, left:] = layer[top:, left:]
    return np.packbits(pixels, axis=1)


def encoded(rows, **fields):
    header = JbigHeader(8 * rows.shape[1], len(rows), **fields)
    encoder, step = JbigEncoder(header), header.stripe_rows
    return header, b"".join(encoder.encode(rows[y : y + step]) for y in range(0, len(rows), step))


def by_jbigkit(rows, *options):
    command = [peer("pbmtojbg"), "-q", *map(str, options)]
    pbm = b"P4\n%d %d\n%b" % (8 * rows.shape[1], len(rows), rows.tobytes())
    return subprocess.run(command, input=pbm, capture_output=True, check=True).stdout


def restored(header, data):
    return np.concatenate(list(decode_image(header, data)))


def plain_stripe(rows):
    """An image of one stripe, as T.82 words it, with the code as one long number."""
    pixels = np.pad(np.unpackbits(rows, axis=1), ((1, 0), (4, 2))).tolist()
    events, was_typical = [], False
    for above, row in pairwise(pixels):
        events.append(((0, 1, 1, 0, 0, 1, 0, 1, 0, 1), (row == above) == was_typical))
        was_typical = row == above
        for x in () if was_typical else range(4, len(row) - 2):
            events.append(((*above[x - 3 : x + 3], *row[x - 4 : x]), row[x]))
    interval, code, shifts, contexts = 0x10000, 0, 0, {}
    for context, bit in events:
        state, probable = contexts.get(context, (0, 0))
        size, after_lps, after_mps, switch = STATES[state]
        interval -= size
        if bit == probable and interval >= 0x8000:
            continue
        if (bit == probable) == (interval < size):
            code, interval = code + interval, size
        contexts[context] = (after_mps, bit) if bit == probable else (after_lps, probable ^ switch)
        while interval < 0x8000:
            interval, code, shifts = 2 * interval, 2 * code, shifts + 1
    roundest = (code + interval - 1) & ~0xFFFF
    code = (roundest if roundest >= code else roundest + 0x8000) << -shifts % 8
    data = code.to_bytes((shifts + 7) // 8 + 2, "big")
    return data.rstrip(b"\0").replace(b"\xff", b"\xff\0") + b"\xff\x02"


@given(st.integers(0, 1000), st.integers(1, 40), st.integers(1, 30))
def test_the_kernel_codes_as_the_standard_says_and_reads_it_back(seed, height, row_bytes):
    rows = picture(seed, height, 8 * row_bytes)
    header, data = encoded(rows)
    assert data == plain_stripe(rows)
    assert np.array_equal(restored(header, data), rows)


@pytest.mark.parametrize("reach", [0, 16])
def test_an_image_is_byte_for_byte_that_of_jbigkit(reach):
    moves = 0
    for seed in range(40):
        rows = picture(seed, 20 + 13 * seed, 128 * (1 + seed % 9))
        header, data = encoded(rows, max_at_offset=reach)
        assert header.to_bytes() + data == by_jbigkit(rows, "-s", 128, "-m", reach, "-p", 92, "-c")
        assert np.array_equal(restored(header, data), rows)
        moves += b"\xff\x06" in data
    assert bool(moves) == bool(reach)


@pytest.mark.parametrize(
    "options", [("-p", 64), ("-p", 72, "-r"), ("-p", 72, "-m", 32), ("-p", 72, "-s", 7)]
)
def test_other_drivers_choices_are_read(options):
    """No typical prediction, a reset after each stripe, a move in mid-stripe, short stripes."""
    for seed in range(10):
        rows = picture(seed, 300, 1024)
        image = by_jbigkit(rows, "-s", 100, *options)
        assert np.array_equal(restored(JbigHeader.parse(image[:20]), image[20:]), rows)


@pytest.mark.parametrize("options", [("-p", 8), ("-p", 64, "-d", 1)])
def test_the_three_line_template_and_layers_are_refused(options):
    with pytest.raises(ValueError, match="two-line"):
        JbigHeader.parse(by_jbigkit(picture(0, 50, 64), *options)[:20])


@given(
    st.lists(
        st.one_of(
            st.binary(max_size=30),
            st.sampled_from([b"\xff\x02", b"\xff\x03", b"\xff\x00" * 9]),
            st.binary(min_size=2, max_size=2).map(lambda b: b"\xff\x06\0\0\0%b\0" % b),
        ),
        max_size=12,
    )
)
def test_any_data_gives_rows_or_a_value_error(pieces):
    with suppress(ValueError):
        assert restored(JbigHeader(64, 9, 127, 4), b"".join(pieces) + b"\xff\x02" * 3).shape == (
            9,
            8,
        )
