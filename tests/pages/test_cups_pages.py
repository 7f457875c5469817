import io
import os
import subprocess
import sys
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rip.core.errors import InputError
from rip.core.job import PageRanges
from rip.core.raster import Space
from rip.pages import read_pages as read_any
from rip.pages.cups import read_pages
from rip.pages.request import Request
from tests.codecs.cups_raster.peers import libcups_pages, mutated, raster, urf
from tests.printing import noise
from tests.support import peer

SYNC_WORDS = [b"RaSt", b"tSaR", b"RaS2", b"2SaR", b"RaS3", b"3SaR"]
DRAWING = """
1 0 0 setrgbcolor 0 36 36 36 rectfill  0 0 1 setrgbcolor 36 36 36 36 rectfill
0 setgray 0 0 36 36 rectfill showpage
"""


def raster_samples(channels, bits=8, seed=0, size=(9, 13)):
    return noise(*size, channels, seed=seed, dtype=np.uint16).astype(int) >> (16 - bits)


def whole(page):
    tops = range(0, page.height_px, 4)
    return np.concatenate([page.read(top, min(top + 4, page.height_px)) for top in tops])


def read(data, **request):
    return [(p, whole(p)) for p in read_pages(io.BytesIO(data), "job", Request(**request))]


def read_file(path):
    return [(page, whole(page)) for page in read_any(path, Request())]


def ghostscript(path, device, *options):
    command = [peer("gs"), "-q", f"-sDEVICE={device}", "-r72", "-g72x72", f"-o{path}", *options]
    subprocess.run([*command, "-c", DRAWING], check=True, capture_output=True)
    return path


@pytest.mark.parametrize("order", [0, 1, 2])
@pytest.mark.parametrize("bits", [1, 2, 4, 8, 16])
def test_every_version_order_and_depth_gives_the_same_samples(order, bits, tmp_path):
    for sync in SYNC_WORDS:
        for code, space in [(3, Space.BLACK), (18, Space.GREY), (19, Space.RGB), (6, Space.CMYK)]:
            pages = [raster_samples(space.channels, bits, seed) for seed in (1, 2)]
            data = raster(*pages, space=code, bits=bits, order=order, sync=sync)
            (tmp_path / "job").write_bytes(data)
            for got in (read(data), read_file(tmp_path / "job")):
                for sent, (page, samples) in zip(pages, got, strict=True):
                    assert (page.space, page.bilevel, page.dpi) == (space, bits == 1, (600, 600))
                    assert np.array_equal(samples, sent * max(1, 255 // ((1 << bits) - 1)))


@pytest.mark.parametrize(
    ("code", "order"), [(7, [2, 1, 0, 3]), (8, [3, 0, 1, 2]), (9, [3, 0, 1, 2])]
)
def test_inks_in_another_order_come_as_cmyk(code, order):
    assert np.array_equal(
        read(raster(raster_samples(4)[..., order], space=code))[0][1], raster_samples(4)
    )


@pytest.mark.parametrize("space", [1, 4, 5, 17, 19])
@pytest.mark.parametrize("layout", [(8, 0, 3), (4, 0, 2), (16, 0, 2), (1, 0, 3)])
def test_ghostscripts_colours_keep_their_meaning_in_every_space(space, layout, tmp_path):
    names = "ColorSpace", "BitsPerColor", "ColorOrder", "RasterVersion"
    options = [f"-dcups{name}={value}" for name, value in zip(names, (space, *layout), strict=True)]
    [(_, samples)] = read_file(ghostscript(tmp_path / "job", "cups", *options))
    light = samples / np.iinfo(samples.dtype).max
    quarters = light.reshape(2, 36, 2, 36, 3).mean(axis=(1, 3)).reshape(4, 3)
    assert np.abs(quarters - [[1, 0, 0], [0, 0, 1], [0, 0, 0], [1, 1, 1]]).max() < 0.45


@pytest.mark.parametrize("device", ["cups", "pwgraster", "appleraster"])
@pytest.mark.parametrize("space", [18, 19, 6])
def test_libcups_reads_the_same_samples_from_ghostscripts_files(device, space, tmp_path):
    options = f"-dcupsColorSpace={space}", "-dcupsBitsPerColor=8"
    path = ghostscript(tmp_path / "job", device, *options)
    [(_, lines)], [(page, samples)] = libcups_pages(path), read_file(path)
    assert samples.tobytes() == lines.tobytes() and lines.min() < lines.max()
    assert (page.size_pt, page.origin_pt) == ((72, 72), (0, 0))


def test_transparent_pixels_are_paper():
    [(_, samples)] = read(raster(np.array([[[9, 9, 9, 0], [9, 8, 7, 255]]]), space=2))
    assert samples.tolist() == [[[255, 255, 255], [9, 8, 7]]]


def test_adobe_rgb_comes_with_a_profile_that_a_colour_engine_takes():
    import pyvips

    [(page, _)] = read(urf(raster_samples(3), kind=3))
    image = pyvips.Image.new_from_array(np.array([[[144, 255, 60]]], np.uint8)).copy(
        interpretation="srgb"
    )
    image.set_type(pyvips.GValue.blob_type, "icc-profile-data", page.icc)
    srgb = image.icc_transform("srgb", embedded=True, intent="relative").numpy().ravel()
    assert np.abs(srgb - np.array([0, 255, 0])).max() < 12  # That colour is sRGB's own green.


@pytest.mark.parametrize(("code", "name"), [(12, "white"), (16, "CIELab"), (53, "Device6")])
def test_a_space_that_cannot_be_printed_is_refused_by_name(code, name):
    with pytest.raises(InputError, match=f"job: page 1, .* colour space {name} cannot be printed"):
        read(raster(raster_samples(1), space=code))


def test_a_raster_of_the_printable_area_lands_at_its_imaging_box():
    floats = {428: (100, 200), 436: (10, 30, 23, 39)}
    [(page, _)] = read(raster(raster_samples(1), space=3, dpi=72, floats=floats))
    assert (page.size_pt, page.origin_pt) == ((100, 200), (10, 161))


@pytest.mark.parametrize("box", [(0, 0, 0, 0), (np.nan,) * 4, (500, 0, 900, 7)])
def test_without_a_usable_box_the_raster_is_centred(box):
    [(page, _)] = read(
        raster(raster_samples(1), space=3, dpi=72, floats={428: (113, 209), 436: box})
    )
    assert page.origin_pt == (50, 100)


@pytest.mark.parametrize(("across", "along"), [(1, -1), (-1, 1), (-1, -1)])
def test_pwg_transforms_are_undone_but_a_drivers_own_numbers_are_not(across, along):
    options = {"space": 18, "sync": b"RaS2", "across": across, "along": along}
    turned = raster_samples(1)[::along, ::across]
    assert np.array_equal(read(raster(turned, pwg=True, **options))[0][1], raster_samples(1))
    assert np.array_equal(read(raster(turned, **options))[0][1], turned)


@pytest.mark.parametrize("sync", [b"RaS2", b"3SaR"])
def test_pages_and_rows_can_be_passed_over(sync):
    sent = [raster_samples(4, seed=seed) for seed in range(5)]
    data = raster(*sent, space=6, order=2, sync=sync)
    pages = read_pages(io.BytesIO(data[:-9]), "job", Request(pages=PageRanges.parse("2,4")))
    rows = [(page.name, page.read(3, 5).tolist()) for page in pages]
    assert rows == [(f"job, page {n}", sent[n - 1][3:5].tolist()) for n in (2, 4)]


def test_plain_pages_in_a_file_can_be_read_in_any_order_after_the_file_is_closed(tmp_path):
    sent = [raster_samples(1, seed=seed) for seed in range(3)]
    (tmp_path / "job").write_bytes(raster(*sent, space=3))
    pages = list(read_any(tmp_path / "job", Request()))
    assert not any(page.sequential for page in pages)
    assert np.array_equal(pages[1].read(5, 9), sent[1][5:])
    assert np.array_equal(pages[0].read(0, 2), sent[0][:2])


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux resizes pipes")
def test_a_pipe_is_enlarged_and_read_as_it_fills():
    import fcntl

    sent = raster_samples(1, size=(300, 700))
    outlet, inlet = os.pipe()

    def send():
        with os.fdopen(inlet, "wb") as pipe:
            pipe.write(raster(sent, sent, space=3))

    threading.Thread(target=send).start()
    with os.fdopen(outlet, "rb") as pipe:
        got = [whole(page) for page in read_pages(pipe, "pipe", Request())]
        assert fcntl.fcntl(outlet, fcntl.F_GETPIPE_SZ) > 1 << 16
    assert np.array_equal(got, [sent, sent])


@pytest.mark.parametrize("sync", [b"RaS2", b"3SaR"])
@pytest.mark.parametrize("cut", [1, 100, 1000])
def test_a_file_cut_short_is_an_error(sync, cut, tmp_path):
    (tmp_path / "job").write_bytes(
        raster(raster_samples(1), raster_samples(1), space=3, sync=sync)[:-cut]
    )
    with pytest.raises(InputError, match=r"job: page 2, byte \d+: .* cut short"):
        read_file(tmp_path / "job")


def test_fewer_pages_than_announced_get_a_notice():
    notices = []
    read(
        raster(raster_samples(1), space=18, sync=b"RaS2", pwg=True, page_count=3),
        notify=notices.append,
    )
    assert notices == ["job: ends 2 short of the page count that it announces"]


@pytest.mark.parametrize(
    ("numbers", "cause"),
    [
        ({"width": 1 << 30, "line_bytes": 1 << 30}, "past the limit"),
        ({"width": 100_000, "line_bytes": 100_000, "height": 100_000}, "past the limit"),
        ({"height": 0}, "the page is empty"),
        ({"line_bytes": 1 << 31}, "bytes a line"),
        ({"line_bytes": 12}, "bytes a line"),
        ({"pixel_bits": 24}, "bits a pixel"),
    ],
)
def test_a_header_past_the_limits_or_at_odds_with_itself_is_refused(numbers, cause):
    with pytest.raises(InputError, match=cause):
        read(raster(raster_samples(1), space=3, sync=b"RaS2", **numbers))


SEEDS = [
    raster(raster_samples(4, 4), raster_samples(4, 4), space=6, bits=4, order=2, sync=b"2SaR"),
    raster(raster_samples(3, 16), space=19, bits=16, sync=b"RaS2", pwg=True, along=-1),
    raster(raster_samples(3, 1), space=4, bits=1, order=1, sync=b"RaSt"),
    raster(raster_samples(1), space=3, floats={428: (100, 200), 436: (10, 30, 23, 39)}),
    urf(raster_samples(3), raster_samples(3), kind=1),
]
PLACES = [*range(60), *range(280, 288), *range(356, 468), *range(1800, 1860)]


@settings(max_examples=600)
@given(st.sampled_from(SEEDS), st.sampled_from([0, 0, 0, 1, 77, 1900]),
       st.lists(st.tuples(st.sampled_from(PLACES), st.integers(0, 255)), max_size=4))  # fmt: skip
def test_a_damaged_raster_is_read_or_refused(data, cut, edits):
    try:
        for page, samples in read(mutated(data, edits, cut)):
            assert samples.shape == (page.height_px, page.width_px, page.space.channels)
            assert np.isfinite([*page.origin_pt, *(page.size_pt or ())]).all()
    except InputError as error:
        assert str(error).startswith("job")
