import subprocess

import numpy as np
import pytest
from hypothesis import given

from rip.core.job import PageRanges
from rip.core.raster import Space
from tests.pages.reading import (
    EDITS,
    failure,
    mutated,
    read_all,
    read_one,
    read_or_refuse,
    saved,
)
from tests.printing import noise
from tests.support import peer


def pam(kind, depth, data):
    return (
        f"P7\nWIDTH 2\nHEIGHT 1\nDEPTH {depth}\nMAXVAL 255\nTUPLTYPE {kind}\nENDHDR\n".encode()
        + data
    )


CASES = [
    (b"P1 3 1 101", Space.BLACK, [255, 0, 255]),
    (b"P4\n3 1\n\xa0", Space.BLACK, [255, 0, 255]),
    (b"P2\r\n# a scanner\r\n2 1\r\n15\r\n0 # black\r\n15\r\n", Space.GREY, [0, 255]),
    (b"P5 2#wide\n1 255\n\n ", Space.GREY, [10, 32]),
    (b"P5 2 1 1023\n\x03\xff\x00\x00", Space.GREY, [65535, 0]),
    (b"P6 1 1 65535\n\x01\x02\x03\x04\x05\x06", Space.RGB, [258, 772, 1286]),
    (pam("CMYK", 4, bytes(range(8))), Space.CMYK, list(range(8))),
    (pam("GRAYSCALE_ALPHA", 2, b"\0\0\0\xff"), Space.GREY, [255, 0]),
    (pam("RGB_ALPHA", 4, b"\0\0\0\0\1\2\3\xff"), Space.RGB, [255, 255, 255, 1, 2, 3]),
]


@pytest.mark.parametrize(("content", "space", "samples"), CASES)
def test_each_kind_is_read(content, space, samples, tmp_path):
    found = read_one(saved(tmp_path, content))
    assert (found.page.space, found.page.dpi) == (space, None)
    assert found.samples.ravel().tolist() == samples


def test_each_image_in_a_stream_is_a_page(tmp_path):
    path = saved(tmp_path, b"\n".join(content for content, *_ in CASES) + b"\n")
    assert [each.samples.ravel().tolist() for each in read_all(path)] == [c[2] for c in CASES]
    assert read_one(path, pages=PageRanges.parse("7")).page.space is Space.CMYK


def test_netpbms_plain_form_gives_what_its_raw_form_does(tmp_path):
    samples = noise(150, 100, 3)
    raw = b"P6 100 150 255\n" + samples.tobytes()
    plain = subprocess.run([peer("pnmtoplainpnm")], input=raw, capture_output=True).stdout
    assert np.array_equal(read_one(saved(tmp_path, plain)).samples, samples)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"P5 99999 99999 255\n", "past the limit"),
        (b"P2 2 2 9 1 2 3      ", "truncated"),
        (b"P2 1 1 9 10", "above the largest"),
        (b"P5 1 1 0 x", "largest sample is 0"),
        (b"P5 -1 1 255 x", "malformed"),
        (b"P5 1 1 255 xyz", "something else"),
        (pam("HSV", 3, bytes(6)), "HSV"),
    ],
)
def test_a_wrong_file_is_refused_with_its_cause(content, cause, tmp_path):
    assert cause in failure(saved(tmp_path, content))


@pytest.mark.parametrize("case", [0, 2, 4, 8])
@given(edits=EDITS)
def test_only_our_errors_come_from_a_mangled_file(case, edits, tmp_path):
    read_or_refuse(saved(tmp_path, mutated(CASES[case][0] + b"\n" + CASES[1][0], edits)))
