import io
import subprocess
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rip.core.errors import InputError
from rip.devices.decode import decode_stream
from tests.printing import decoded, ink_box, noise, page_of, printed
from tests.support import peer

START = b"\x1bE\x1b&l26A\x1b&l0E\x1b*p0x0Y\x1b*t75R"


def sides_of(stream):
    return [side.whole() for side in decode_stream(io.BytesIO(stream), "job.pcl")]


def first_bytes(commands):
    """The raster's first three bytes in each of the first five rows."""
    (codes,) = sides_of(START + b"\x1b*r1A" + commands + b"\x1b*rC\x0c")
    return [bytes(row) for row in np.packbits(codes[0, :5, 18:42], axis=1)]


def test_chained_commands_and_modes_0_and_1_are_read():
    rows = first_bytes(b"\x1b*b2W\x01\x02\x1b*b1m2W\x02\xf0\x1b*b1y0m1W\xff")
    assert rows == [b"\x01\x02\0", b"\xf0" * 3, bytes(3), b"\xff\0\0", bytes(3)]


def test_an_empty_row_repeats_in_mode_3_and_is_blank_in_mode_2():
    rows = first_bytes(b"\x1b*b3m2W\x01\xaa\x1b*b0W\x1b*b2m0W\x1b*b3m0W")
    assert rows == [b"\0\xaa\0"] * 2 + [bytes(3)] * 3


def test_a_mode_5_block_holds_rows_repeats_and_blanks():
    rows = first_bytes(b"\x1b*b5m14W\0\0\1\x81\5\0\2\4\0\1\0\0\1\x18")
    assert rows == [b"\x81\0\0"] * 3 + [bytes(3), b"\x18\0\0"]


def test_with_no_position_the_first_row_lies_under_the_top_margin():
    (codes,) = sides_of(b"\x1bE\x1b&l26A\x1b*t600R\x1b*r1A\x1b*b1W\x80\x0c")
    assert ink_box(codes[0]) == (142, 375, 143, 376)


def test_a_lone_form_feed_is_a_blank_page():
    assert [codes.any() for codes in sides_of(START + b"\x1b*b1W\x80\x0c\x0c")] == [True, False]


@pytest.mark.parametrize(
    ("stream", "cause"),
    [
        (START + b"\x1b*b9W\x80", "page 1, byte 32: the stream ends too soon"),
        (START + b"\x0c\x1b*b1W\x80", "page 2, byte 33: the stream ends in the middle of a page"),
        (START + b"\x1b*b2m2W\x05\x01", "stops in the middle of a run"),
        (START + b"Hello", "text"),
        (START + b"\x1b*v6W\0\3\0\x08\x08\x08", "contone"),
        (b"\x1b%-12345X@PJL JOB\r\n" + START + b"\x0c", "ends before its job does"),
        (b"\x1b%-12345X@PJL ENTER LANGUAGE=PCLXL\r\n)", "PCLXL"),
        (b"%PDF-1.4", "not a PCL"),
        (b"", "holds no page"),
    ],
)
def test_a_stream_that_cannot_be_read_says_where_and_why(stream, cause):
    with pytest.raises(InputError, match=f"job.pcl: .*{cause}"):
        sides_of(stream)


def test_our_stream_cut_anywhere_is_an_error(tmp_path):
    pages = [page_of(noise(6, 40))] * 2
    stream = printed(pages, "laserjet", tmp_path / "job.pcl", raw=True).read_bytes()
    for length in range(stream.index(b"@PJL EOJ")):
        with pytest.raises(InputError):
            sides_of(stream[:length])


NAMES = [f"*b{c}" for c in "WVYM"] + [f"*r{c}" for c in "ACSTU"] + [f"&l{c}" for c in "UZESA"]
NAMES += ["*pX", "*pY", "*tR", "&uD", "&aG", "&fI"]
VALUES = st.sampled_from([0, 1, 2, 3, 5, -3, -1, 75, 101, 170.4, -9999, 32767, 10**11])


@given(st.lists(st.tuples(st.sampled_from(NAMES), VALUES, st.binary(max_size=40)), max_size=30))
def test_any_commands_give_pages_or_our_own_error(commands):
    stream = START
    for name, value, data in commands:
        value, data = (len(data), data) if name[2] in "VW" else (value, b"")
        stream += f"\x1b{name[:2]}{value}{name[2]}".encode() + data
    with suppress(InputError):
        for side in decode_stream(io.BytesIO(stream + b"\x0c"), "job.pcl"):
            assert sum(band.height for band in side.bands) == side.sheet.height_px


@pytest.mark.parametrize("device", ["ljet4", "ljet4d", "ljet4pjl"])
def test_ghostscripts_streams_decode_dot_for_dot(tmp_path, device):
    dots = noise(300, 400) & 1
    dots[100:180], dots[200:260] = 0, dots[199]
    image = f"400 300 true [1 0 0 -1 0 300] <{np.packbits(dots, axis=1).tobytes().hex()}> imagemask"
    page = f".12 .12 scale 1000 2000 translate {image} showpage\n"
    (tmp_path / "page.ps").write_text(page * 2)
    command = [peer("gs"), "-q", f"-sDEVICE={device}", "-r600", "-sPAPERSIZE=a4", "-o", "job.pcl"]
    subprocess.run([*command, "page.ps"], cwd=tmp_path, check=True)
    sides = decoded(tmp_path / "job.pcl")
    assert [sheet.media for sheet, _ in sides] == ["a4", "a4"]
    for _, codes in sides:
        top, left = np.argwhere(codes[0]).min(axis=0)
        assert np.array_equal(codes[0, top : top + 300, left : left + 400], dots)
        assert codes.sum() == dots.sum() and abs(left - 1000) < 20 and abs(top - 4717) < 40
