import io
import struct
import zlib

import imagecodecs
import numpy as np
import pytest
from hypothesis import given
from PIL import Image

from rip.core.raster import Rendering, Space
from tests.pages.reading import (
    EDITS,
    UPRIGHT,
    distance,
    encoded,
    failure,
    mutated,
    picture,
    read_one,
    read_or_refuse,
    saved,
)
from tests.printing import noise


def exif(**tags):
    data = Image.Exif()
    numbers = {"orientation": 274, "across": 282, "down": 283, "unit": 296}
    data.update({numbers[name]: value for name, value in tags.items()})
    return data


def without_segment(jpeg, marker):
    start = jpeg.index(marker)
    return jpeg[:start] + jpeg[start + 2 + int.from_bytes(jpeg[start + 2 : start + 4]) :]


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: read_one(saved(tmp_path, content), **options)


def test_cmyk_jpeg_is_the_picture_with_the_adobe_marker_as_ycck_and_with_no_marker(read):
    inks = picture(4)
    adobe = imagecodecs.jpeg8_encode(~inks, 95, colorspace="cmyk", outcolorspace="cmyk")
    ycck = imagecodecs.jpeg8_encode(~inks, 95, colorspace="cmyk", outcolorspace="ycck")
    plain = imagecodecs.jpeg8_encode(inks, 95, colorspace="cmyk", outcolorspace="cmyk")
    for content in (adobe, ycck, without_segment(plain, b"\xff\xee")):
        found = read(content)
        assert found.page.space is Space.CMYK and distance(found.samples, inks) < 12


@pytest.mark.parametrize("options", [{}, {"progressive": True}, {"restart_marker_rows": 1}])
@pytest.mark.parametrize("mode", ["L", "RGB"])
def test_jpeg_is_what_libjpeg_decodes_whatever_follows_it(read, mode, options):
    content = encoded(Image.fromarray(picture(3)).convert(mode), "JPEG", **options)
    expected = np.atleast_3d(Image.open(io.BytesIO(content)))
    assert distance(read(content + b"a phone's video clip").samples, expected) <= 2


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP", "AVIF"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_exif_orientation_is_applied_once(read, kind, orientation):
    content = encoded(picture(3), kind, exif=exif(orientation=orientation), quality=95)
    assert distance(read(content).samples, UPRIGHT[orientation](picture(3))) < 24


@pytest.mark.parametrize(
    ("kind", "options", "dpi"),
    [
        ("JPEG", {}, None),
        ("JPEG", {"dpi": (1, 1)}, None),
        ("JPEG", {"dpi": (72, 72)}, (72, 72)),
        ("JPEG", {"dpi": (204, 98), "exif": exif(orientation=6)}, (98, 204)),
        ("JPEG", {"exif": exif(across=100, down=100, unit=3)}, (254, 254)),
        ("JPEG", {"dpi": (72, 72), "exif": exif(across=300, down=300)}, (300, 300)),
        ("JPEG", {"dpi": (300, 300), "exif": exif(across=72, down=72)}, (300, 300)),
        ("JPEG", {"dpi": (300, 300), "exif": b"Exif\0\0II*\0\xff\xff\0\0"}, (300, 300)),
        ("PNG", {}, None),
        ("PNG", {"dpi": (1, 1)}, None),
        ("PNG", {"dpi": (600, 72)}, (600, 72)),
        ("PNG", {"dpi": (1625.6, 1625.6)}, (1625.6, 1625.6)),
        ("GIF", {}, None),
        ("WEBP", {}, None),
    ],
)
def test_resolution_is_the_files_own_and_never_a_default(read, kind, options, dpi):
    assert read(encoded(picture(3), kind, **options)).page.dpi == dpi


def test_whole_dots_per_centimetre_stand_for_the_usual_resolution(read):
    content = bytearray(encoded(picture(3), "JPEG", dpi=(118, 100)))
    content[13] = 2
    assert read(content).page.dpi == (300, 254)


def test_a_small_file_that_claims_a_huge_picture_is_refused_from_its_header(tmp_path):
    content = encoded(picture(3), "JPEG", progressive=True)
    frame = content.index(b"\xff\xc2") + 5
    png = encoded(picture(3), "PNG")
    for side, cause in ((65_000, "past the limit"), (50_000, "truncated")):
        huge = content[:frame] + struct.pack(">HH", side, side) + content[frame + 4 :]
        assert cause in failure(saved(tmp_path, huge))
        assert cause in failure(
            saved(tmp_path, png[:16] + struct.pack(">II", side, side) + png[24:])
        )


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP"])
def test_the_embedded_profile_is_passed_on(read, kind):
    profile = imagecodecs.cms_profile("srgb")
    assert read(encoded(picture(3), kind, icc_profile=profile)).page.icc == profile


@pytest.mark.parametrize("channels", [1, 3])
def test_png_keeps_sixteen_bits(read, channels):
    samples = noise(9, 11, channels, dtype=np.uint16)
    assert np.array_equal(read(imagecodecs.png_encode(samples)).samples, samples)


def test_a_one_bit_png_is_bilevel(read):
    found = read(encoded(dots := noise(9, 11) > 99, "PNG"))
    assert found.page.bilevel and np.array_equal(found.samples[..., 0], dots * 255)


def test_transparent_pixels_are_paper(read):
    black = np.zeros((2, 2, 4), np.uint8)
    black[:, 1, 3] = 255
    palette = Image.fromarray(black[..., 3] // 255).convert("P")
    palette.putpalette([9, 9, 9, 0, 0, 0])
    for content in (
        encoded(black, "PNG"),
        encoded(black[..., 2:], "PNG"),
        imagecodecs.png_encode(black * np.uint16(257)),
        encoded(palette, "PNG", transparency=0),
        encoded(palette, "GIF", transparency=0),
        encoded(np.array([[7, 0]] * 2, np.uint8), "PNG", transparency=7),
        encoded(black, "WEBP", lossless=True),
    ):
        samples = read(content).samples
        assert (samples[:, 0] == np.iinfo(samples.dtype).max).all() and not samples[:, 1].any()


def test_a_png_with_a_wrong_byte_or_too_few_rows_is_an_error(tmp_path):
    content = encoded(noise(64, 64), "PNG")
    assert "checksum" in failure(saved(tmp_path, mutated(content, [(3000, content[3000] ^ 1)])))
    header = content[12:20] + struct.pack(">I", 70) + content[24:29]
    taller = content[:12] + header + zlib.crc32(header).to_bytes(4) + content[33:]
    assert "damaged" in failure(saved(tmp_path, taller))


@pytest.mark.parametrize("kind", ["GIF", "PNG", "WEBP"])
def test_an_animation_prints_its_first_frame_with_a_notice(read, kind):
    black, white = (Image.new("RGB", (8, 8), colour) for colour in ("black", "white"))
    content = encoded(black, kind, save_all=True, append_images=[white], lossless=True)
    assert not read(content, notify=(notices := []).append).samples.any()
    assert len(notices) == 1 and "frames" in notices[0]


@pytest.mark.parametrize("size", ['width="2in" height="25.4mm"', 'width="192" height="96"'])
@pytest.mark.parametrize("turned", [False, True])
def test_svg_is_drawn_at_true_size_as_the_plan_asks(read, size, turned):
    drawing = (
        f'<?xml version="1.0"?>\n<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 2 1">'
        '<rect width="1" height="1"/></svg>'
    )
    found = read(drawing, plan=lambda *_: Rendering((100, 100), turned))
    upright = np.rot90(found.darkness, -turned)
    assert sorted(found.page.size_pt) == pytest.approx([72, 144]) and upright.shape == (100, 200)
    assert upright[:, :100].min() == 255 and not upright[:, 100:].any()


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP", "GIF"])
@given(edits=EDITS)
def test_only_our_errors_come_from_a_mangled_image(kind, edits, tmp_path):
    content = encoded(picture(3, 16, 16), kind, exif=exif(orientation=6, across=300), dpi=(99, 99))
    read_or_refuse(saved(tmp_path, mutated(content, edits)))
