import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rip.codecs.cups_raster import runlength
from rip.codecs.cups_raster.header import Header
from rip.codecs.cups_raster.source import FileSource
from rip.core.errors import InputError
from tests.codecs.cups_raster.peers import plain_decode, plain_encode


def decode(data, rows, line_bytes, unit=1, space=3, step=None):
    header = Header(
        width_px=1, height_px=rows, bits_per_color=8, bits_per_pixel=8, line_bytes=line_bytes,
        space_code=space,
    )  # fmt: skip
    source, step = FileSource(io.BytesIO(data), "job"), step or rows
    decoder = runlength.Decoder(source, header, unit)
    lines = [decoder.read(min(step, rows - top)) for top in range(0, rows, step)]
    return np.concatenate(lines).tobytes(), source.offset


def runs(seed, shape, mean_run):
    random = np.random.default_rng(seed)
    values = random.integers(0, 256, np.prod(shape) + 1, np.uint8)
    flat = values[np.cumsum(random.random(np.prod(shape)) < 1 / mean_run)]
    return flat.reshape(shape)[..., np.sort(random.integers(0, shape[-2], shape[-2])), :]


def test_runs_literals_and_repeated_lines_have_their_codes():
    line = [1, 2, 3, 7, 7, 7, 7, 9]
    assert runlength.encode(np.array([[line, line]], np.uint8)) == bytes(
        [1, 254, 1, 2, 3, 3, 7, 0, 9]
    )


def test_control_128_leaves_the_rest_of_the_line_as_paper():
    assert decode(bytes([0, 0, 5, 128]), 1, 3, space=3)[0] == bytes([5, 0, 0])
    assert decode(bytes([0, 0, 5, 128]), 1, 3, space=18)[0] == bytes([5, 255, 255])


@given(st.integers(0, 999), st.integers(1, 4), st.integers(1, 70), st.integers(1, 400),
       st.sampled_from([1, 1.5, 3, 200]))  # fmt: skip
def test_the_encoder_and_a_plain_decoder_agree(seed, inks, rows, row_bytes, mean_run):
    planes = runs(seed, (inks, rows, row_bytes), mean_run)
    data = runlength.encode(planes)
    lines = planes.transpose(1, 0, 2).tobytes()
    assert plain_decode(data, rows, inks * row_bytes) == (lines, len(data))
    assert data == b"".join(runlength.encode(planes[:, y : y + 32]) for y in range(0, rows, 32))


@given(st.integers(0, 999), st.sampled_from([3, 4]), st.integers(1, 40), st.integers(1, 400),
       st.sampled_from([1, 1.5, 3, 200]))  # fmt: skip
def test_the_palette_encoder_and_a_plain_decoder_agree(seed, unit, rows, width, mean_run):
    pixels = runs(seed, (rows, width + 3), mean_run)
    palette = np.random.default_rng(seed).integers(0, 256, (256, unit), np.uint8)
    data = runlength.encode_indexed(pixels, width, palette)
    lines = palette[pixels[:, :width]].tobytes()
    assert plain_decode(data, rows, width * unit, unit) == (lines, len(data))


@given(st.integers(0, 999), st.sampled_from([1, 2, 3, 4, 6, 8]), st.integers(1, 300),
       st.integers(1, 9), st.sampled_from([1, 3, 200]))  # fmt: skip
def test_the_decoder_and_a_plain_encoder_agree(seed, unit, width, step, mean_run):
    pixels = runs(seed, (9, width), mean_run)[..., None] * np.arange(1, unit + 1, dtype=np.uint8)
    data = plain_encode(pixels.reshape(9, -1), unit)
    assert decode(data + b"next", 9, width * unit, unit, step=step) == (pixels.tobytes(), len(data))


@settings(max_examples=400)
@given(st.lists(st.sampled_from([0, 1, 2, 30, 127, 128, 129, 200, 254, 255]), max_size=300),
       st.sampled_from([1, 3, 8]), st.integers(1, 200), st.integers(1, 4))  # fmt: skip
def test_any_bytes_decode_as_the_plain_decoder_has_it_or_are_refused(data, unit, width, rows):
    if expected := plain_decode(bytes(data), rows, width * unit, unit):
        assert decode(bytes(data), rows, width * unit, unit) == expected
    else:
        with pytest.raises(InputError, match=r"job: page 1, byte \d+"):
            decode(bytes(data), rows, width * unit, unit)


def test_lines_that_straddle_the_window_are_read_whole():
    noise = np.random.default_rng(1).integers(0, 256, (1, 300, 5000), np.uint8)
    data = runlength.encode(noise)
    assert decode(data, 300, 5000, step=77) == (noise.tobytes(), len(data))
    assert len(data) < noise.size * 1.01
