import io
import struct
import subprocess
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import tifffile
from PIL import Image

from rip.core.job import PageRanges
from rip.core.raster import Space
from rip.pages import read_pages
from rip.pages.request import Request
from tests.pages.reading import (
    UPRIGHT,
    distance,
    picture,
    read_all,
    read_one,
    saved,
)
from tests.pages.tiffs import retagged, tiff
from tests.printing import noise
from tests.support import peer, sample


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: read_one(saved(tmp_path, content), **options)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("channels", [1, 3, 4])
@pytest.mark.parametrize("planar", [False, True])
def test_every_layout_and_compression_gives_the_samples_themselves(read, dtype, channels, planar):
    samples = noise(50, 37, channels, dtype=dtype)
    for layout in ({}, {"rowsperstrip": 7, "byteorder": ">"}, {"tile": (16, 32), "bigtiff": True}):
        for coding in (
            {},
            {"compression": "lzw"},
            {"compression": "zlib", "predictor": True},
            {"compression": "packbits"},
        ):
            found = read(tiff(samples, planar, **layout, **coding)).samples
            assert found.dtype == dtype and np.array_equal(found, samples), (layout, coding)


@pytest.mark.parametrize(
    "layout", [{"rowsperstrip": 9}, {"rowsperstrip": 9999}, {"tile": (256, 256)}]
)
def test_a_page_larger_than_one_piece_has_no_seam(read, layout):
    samples = np.tile(noise(1301, 10, 4), (1, 100, 1))
    assert np.array_equal(read(tiff(samples, compression="lzw", **layout)).samples, samples)


def test_a_large_page_may_be_one_compressed_strip(tmp_path):
    content = tiff(np.resize(noise(999), (7500, 7500)), compression="packbits", rowsperstrip=7500)
    (page,) = read_pages(saved(tmp_path, content), Request())
    assert np.array_equal(page.read(0, 1)[0, :999, 0], noise(999))


def test_uncompressed_pages_are_read_in_any_order_after_the_file_is_done(tmp_path):
    samples = noise(64, 9, 4)
    (page,) = read_pages(saved(tmp_path, tiff(samples, rowsperstrip=5)), Request())
    with ThreadPoolExecutor(4) as pool:
        bands = list(pool.map(lambda top: page.read(top, top + 8), range(56, -1, -8)))
    assert not page.sequential and np.array_equal(np.concatenate(bands[::-1]), samples)


def test_strips_may_lie_in_any_order(read):
    samples = noise(8, 8, 1)
    content = tiff(samples, rowsperstrip=4)
    offsets = tifffile.TiffFile(io.BytesIO(content)).pages[0].dataoffsets
    swapped = read(retagged(content, StripOffsets=offsets[::-1])).samples
    assert np.array_equal(swapped, np.roll(samples, 4, axis=0))


@pytest.mark.parametrize("bits", [1, 2, 4, 12])
def test_fewer_bits_span_the_whole_range(read, bits):
    numbers = noise(20, 13, dtype=np.uint16) >> (16 - bits)
    stored = numbers.astype(bool if bits == 1 else np.uint8 if bits < 8 else np.uint16)
    found = read(tiff(stored, bitspersample=bits, photometric="minisblack"))
    full = np.iinfo(found.samples.dtype).max
    assert distance(found.samples[..., 0], numbers / (2**bits - 1) * full) <= 0.51
    assert found.page.bilevel == (bits == 1)


@pytest.mark.parametrize(
    "options", ["-c g3", "-c g3:2d:fill -f lsb2msb", "-c g4", "-c none -f lsb2msb", "-c g4 -t"]
)
def test_a_fax_keeps_its_dots_its_polarity_and_its_oblong_pixels(options, tmp_path):
    dots = noise(40, 45) > 200
    plain = saved(tmp_path, tiff(dots, photometric="miniswhite", resolution=(204, 98)))
    subprocess.run([peer("tiffcp"), *options.split(), plain, tmp_path / "fax"], check=True)
    fax = read_one(tmp_path / "fax")
    assert (fax.page.space, fax.page.dpi, fax.page.bilevel) == (Space.BLACK, (204, 98), True)
    assert np.array_equal(fax.darkness, dots * 255)


@pytest.mark.parametrize("dtype", [np.float16, np.float32])
@pytest.mark.parametrize("coding", [{}, {"compression": "zlib", "predictor": True}])
def test_floats_run_from_black_at_0_to_white_at_1(read, dtype, coding):
    values = np.array([[-1, 0, 0.5, 1, 7, np.nan]] * 2, dtype)
    found = read(tiff(values, photometric="minisblack", **coding)).samples
    assert found[0, :, 0].tolist() == [0, 0, 32768, 65535, 65535, 65535]


@pytest.mark.parametrize("coding", [None, "lzw"])
def test_signed_and_32_bit_samples_span_their_range(read, coding):
    for values, dtype in (([-32768, 0, 32767], "i2"), ([0, 2**31, 2**32 - 1], "u4")):
        content = tiff(np.array([values], dtype), photometric="minisblack", compression=coding)
        assert read(content).samples.ravel().tolist() == [0, 32768, 65535]


@pytest.mark.parametrize("scale", [1, 256, 257])
def test_a_palette_is_looked_up(read, scale):
    palette, indexes = noise(3, 256), noise(9, 11)
    content = tiff(indexes, photometric="palette", colormap=palette.astype(np.uint16) * scale)
    assert np.array_equal(read(content).samples, palette.T[indexes])


@pytest.mark.parametrize("coding", [None, "lzw"])
@pytest.mark.parametrize("bits", [8, 16])
def test_lab_becomes_srgb_with_exact_neutrals(read, bits, coding):
    lab = np.array(
        [[[100, 0, 0], [0, 0, 0], [53.39, 0, 0], [54.29, 80.8, 69.9], [87.8, -79.3, 81]]]
    )
    full = 2**bits - 1
    codes = np.rint(lab * [full / 100, 2 ** (bits - 8), 2 ** (bits - 8)]).astype(int) & full
    found = read(tiff(codes.astype(f"u{bits // 8}"), photometric="cielab", compression=coding))
    assert found.samples[0, :2].tolist() == [[full] * 3, [0] * 3] and not np.ptp(
        found.samples[0, 2]
    )
    assert distance(found.samples[0, 2:] / full, [[0.5] * 3, [1, 0, 0], [0, 1, 0]]) < 0.06


@pytest.mark.parametrize("channels", [1, 3, 4])
@pytest.mark.parametrize("layout", [{"rowsperstrip": 16}, {"tile": (16, 32)}])
def test_jpeg_inside_tiff_is_the_picture(read, channels, layout):
    content = tiff(picture(channels), compression="jpeg", compressionargs={"level": 95}, **layout)
    assert distance(read(content).samples, picture(channels)) < 16


@pytest.mark.parametrize("mode", ["L", "RGB", "CMYK", "YCbCr"])
@pytest.mark.parametrize("coding", ["jpeg", "tiff_lzw", "raw"])
def test_what_libtiff_writes_is_the_picture(read, mode, coding):
    original = Image.fromarray(picture(3)).convert(mode)
    original.save(file := io.BytesIO(), "TIFF", compression=coding)
    expected = np.atleast_3d(original.convert("RGB") if mode == "YCbCr" else original)
    assert distance(read(file.getvalue()).samples, expected) < 16


def test_a_last_jpeg_strip_may_be_filled_out(read):
    content = tiff(picture(3), compression="jpeg", rowsperstrip=16)
    assert np.array_equal(
        read(retagged(content, ImageLength=40)).samples, read(content).samples[:40]
    )


def test_a_document_scanners_old_style_jpeg_is_read(read):
    Image.fromarray(picture(3)).save(jpeg := io.BytesIO(), "JPEG", quality=95)
    content = tiff(picture(3), photometric="ycbcr", subsampling=(1, 1))
    place = {"StripOffsets": len(content), "StripByteCounts": len(jpeg.getvalue())}
    found = read(retagged(content + jpeg.getvalue(), Compression=6, **place))
    assert distance(found.samples, picture(3)) < 16


def test_subsampled_ycbcr_becomes_rgb(read):
    blocks = np.array([[76] * 4 + [85, 255], [29] * 4 + [255, 107]], np.uint8).reshape(2, 2, 3)
    content = tiff(blocks, photometric="ycbcr", subsampling=(1, 1))
    found = read(retagged(content, ImageWidth=4, YCbCrSubSampling=(2, 2))).samples
    assert distance(found, [[[255, 0, 0]] * 2 + [[0, 0, 255]] * 2] * 2) <= 2


@pytest.mark.parametrize("coding", [None, "lzw"])
@pytest.mark.parametrize(
    ("space", "kind", "stored", "expected"),
    [
        ("rgb", "unassalpha", [[0, 0, 0, 0], [0, 255, 0, 102]], [[255] * 3, [153, 255, 153]]),
        ("rgb", "assocalpha", [[0, 0, 0, 0], [0, 102, 0, 102]], [[255] * 3, [153, 255, 153]]),
        ("minisblack", "unassalpha", [[0, 0], [0, 255]], [[255], [0]]),
        ("miniswhite", "unassalpha", [[255, 0], [255, 255]], [[0], [255]]),
        ("separated", "unassalpha", [[9] * 4 + [0], [255] * 4 + [51]], [[0] * 4, [51] * 4]),
    ],
)
def test_paper_shows_through_alpha(read, space, kind, stored, expected, coding):
    samples = np.array([stored], np.uint8)
    content = tiff(samples, photometric=space, extrasamples=[kind], compression=coding)
    assert read(content).samples[0].tolist() == expected


@pytest.mark.parametrize("coding", [None, "lzw"])
def test_a_spot_channel_is_not_alpha_and_a_notice_names_it(read, coding):
    samples = noise(9, 9, 5)
    resource = b"8BIM" + struct.pack(">HHI", 1006, 0, 12) + b"\x0bPANTONE 185"
    for tags, name in (
        ([(34377, "B", len(resource), resource)], "PANTONE 185"),
        ([(333, "s", 0, b"Cyan\0Magenta\0Yellow\0Black\0Gold\0")], "Gold"),
        ([], "channel 5"),
    ):
        content = tiff(
            samples, photometric="separated", extrasamples=[0], extratags=tags, compression=coding
        )
        found = read(content, notify=(notices := []).append)
        assert np.array_equal(found.samples, samples[..., :4])
        assert len(notices) == 1 and notices[0].endswith(name)


def test_a_cmyk_ink_that_has_no_name_is_the_one_in_its_place(read):
    tags = [(332, "H", 1, 1), (333, "s", 0, b"cyan\0magenta\0yellow\0\0")]
    stored = np.array([[[1, 2, 3, 4]]], np.uint8)
    assert read(tiff(stored, extratags=tags)).samples.ravel().tolist() == [1, 2, 3, 4]


def test_inks_go_by_their_names_and_their_dot_range(read):
    tags = [(332, "H", 1, 2), (333, "s", 0, b"Black\0Yellow\0Magenta\0Cyan\0")]
    stored = np.array([[[1, 2, 3, 4]]], np.uint8)
    assert read(tiff(stored, extratags=tags)).samples.ravel().tolist() == [4, 3, 2, 1]
    stored = np.array([[[0, 10, 200, 255]]], np.uint8)
    found = read(tiff(stored, extratags=[(336, "H", 2, (10, 200))])).samples
    assert found.ravel().tolist() == [0, 0, 65535, 65535]


@pytest.mark.parametrize(
    ("resolution", "unit", "dpi"),
    [
        ((300, 150), "inch", (300, 150)),
        ((236.22, 236.22), "centimeter", (600, 600)),
        ((640, 640), "centimeter", (1625.6, 1625.6)),
        ((1, 1), "inch", None),
        ((0, 0), "inch", None),
        ((72, 72), "none", None),
    ],
)
def test_resolution_is_in_dots_per_inch_or_absent(read, resolution, unit, dpi):
    assert read(tiff(noise(2, 2), resolution=resolution, resolutionunit=unit)).page.dpi == dpi


@pytest.mark.parametrize("orientation", range(2, 9))
def test_the_orientation_tag_is_obeyed(read, orientation):
    samples = noise(5, 8, 3)
    for coding in (None, "lzw"):
        content = tiff(samples, extratags=[(274, "H", 1, orientation)], compression=coding)
        assert np.array_equal(read(content).samples, UPRIGHT[orientation](samples))


def test_the_embedded_profile_is_passed_on_unread(read):
    assert read(tiff(noise(2, 2, 3), iccprofile=b"not a profile")).page.icc == b"not a profile"


def test_pages_may_differ_and_thumbnails_are_not_pages(tmp_path):
    with tifffile.TiffWriter(path := tmp_path / "pages") as file:
        file.write(noise(2, 2), subfiletype=1)
        file.write(noise(9, 20), compression="lzw")
        file.write(noise(3, 3), subfiletype=1)
        file.write(noise(30, 7, 4), photometric="separated")
    assert [each.samples.shape for each in read_all(path)] == [(9, 20, 1), (30, 7, 4)]
    assert read_one(path, pages=PageRanges.parse("2")).page.name == f"{path}, page 2"


@pytest.mark.parametrize(
    ("reference", "others", "tolerance"),
    [
        ("rgb-contig-08", ["rgb-planar-08", "rgb-contig-16", "rgb-planar-16"], 1),
        ("rgb-contig-08", ["palette-08", "palette-04"], 12),
        ("separated-contig-08", ["separated-planar-08", "separated-planar-16"], 1),
        ("minisblack-08", ["minisblack-16"], 1),
        ("minisblack-08", ["minisblack-04"], 10),
        ("minisblack-08", ["minisblack-02"], 45),  # Its maker dropped the low bits.
    ],
)
def test_the_encodings_of_the_flower_agree(reference, others, tolerance):
    def flower(name):
        samples = read_one(sample(f"tiff/flower-{name}.tif")).samples
        return samples * (255 / np.iinfo(samples.dtype).max)

    for other in others:
        assert np.abs(flower(other) - flower(reference)).mean() < tolerance
