import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from rip.core.errors import InputError, ProfileError
from rip.core.job import Job
from rip.core.media import MEDIA
from rip.layout.placer import PagePlacer
from rip.layout.shrink import shrink
from rip.profile import load_profile
from tests.pages.reading import pdf, saved, stream
from tests.printing import ink_box, noise, page_of, screened, uncalibrated
from tests.support import peer

MM = 600 / 25.4


def blank(width_mm, height_mm, dpi=127, value=255):
    return np.full((round(height_mm * dpi / 25.4), round(width_mm * dpi / 25.4)), value, np.uint8)


def place(samples, profile="laserjet", dpi=127, notices=None, **options):
    notify = (notices if notices is not None else []).append
    return PagePlacer(load_profile(profile), Job(**options), notify).place(page_of(samples, dpi))


def trim_mm(placed):
    return pytest.approx(np.array(placed.trim) * 25.4 / placed.sheet.dpi[0], abs=0.06)


@pytest.mark.parametrize("media", load_profile("laserjet").engine.media)
def test_a_mark_20_mm_from_the_corner_stays_there_on_fronts_and_backs(media):
    samples = blank(*MEDIA[media].size_mm)
    samples[100:110, 100:110] = 0
    for sheet, codes in screened([page_of(samples, 127)] * 2, "laserjet", duplex="long"):
        assert sheet.media == media
        assert ink_box(codes[0, :999]) == pytest.approx(np.array([20, 20, 22, 22]) * MM, abs=1)


def test_a_smaller_page_is_centred_at_true_size_without_a_notice():
    notices = []
    assert trim_mm(place(blank(100, 50), notices=notices)) == (55, 123.5, 155, 173.5)
    assert notices == []


def test_a_landscape_page_is_turned_anticlockwise():
    samples = blank(297, 210)
    samples[50:100, 150:200] = 0
    ((sheet, codes),) = screened([page_of(samples, 127)], "laserjet")
    assert sheet.media == "a4"
    assert ink_box(codes[0]) == pytest.approx(np.array([10, 257, 20, 267]) * MM, abs=1.5)


@pytest.mark.parametrize(("dpi", "notice"), [(127, "fitted, at 49%"), (None, "no resolution")])
def test_a_larger_page_or_one_with_no_resolution_is_fitted_with_a_notice(dpi, notice):
    notices = []
    placed = place(blank(400, 400), dpi=dpi, notices=notices)
    assert trim_mm(placed) == (6.35, 49.85, 203.65, 247.15)
    assert len(notices) == 1 and notice in notices[0]


@pytest.mark.parametrize(
    ("options", "trim"),
    [
        ({"scale": "50%"}, (80, 123.5, 130, 173.5)),
        ({"scale": "fit"}, (6.35, 49.85, 203.65, 247.15)),
        ({"scale": "fill"}, (-39.26, 4.24, 249.26, 292.76)),
        ({"media": "a5"}, (24, 55, 124, 155)),
    ],
)
def test_scale_and_media_place_a_square(options, trim):
    assert trim_mm(place(blank(100, 100), **options)) == trim


def test_the_margins_stay_blank():
    ((sheet, codes),) = screened([page_of(blank(210, 297, value=0), 127)], "laserjet")
    assert (sheet.width_px, sheet.height_px) == (4960, 7014)
    assert ink_box(codes[0]) == (150, 100, 4810, 6914) and codes[0, 100:6914, 150:4810].all()


@pytest.mark.parametrize(
    ("page_mm", "options", "media", "size_px"),
    [
        ((100, 50), {}, None, (6400, 3200)),
        ((420, 297), {}, "a3", (19008, 26880)),
        ((480, 330), {}, None, (21120, 30720)),
        ((500, 500), {}, "sra3", (20480, 28800)),
        ((100, 50), {"media": "200x300mm"}, None, (12800, 19200)),
        ((210, 297), {"marks": True}, None, (14720, 20288)),
    ],
)
def test_a_press_cuts_its_sheet_to_the_page(page_mm, options, media, size_px):
    sheet = place(blank(*page_mm), "indigo", **options).sheet
    assert (sheet.media, (sheet.width_px, sheet.height_px)) == (media, size_px)


def test_a_medium_that_the_engine_lacks_is_refused():
    with pytest.raises(ProfileError, match="laserjet: takes no sheet of sra3; it takes a4"):
        place(blank(10, 10), media="sra3")


def test_a_page_past_the_limit_is_refused():
    with pytest.raises(InputError, match="past the limit of 200,000 a side"):
        place(blank(1000, 10), scale="5000%")


def test_a_square_stays_square_between_pixels_that_are_not():
    fax = page_of(np.zeros((98, 204)), dpi=(204, 98))
    engine = uncalibrated("laserjet", resolution_dpi=(1200.0, 600.0))
    left, top, right, bottom = ink_box(screened([fax], engine, screen="blue-noise")[0][1][0])
    assert (right - left, bottom - top) == (1200, 600)


@pytest.mark.parametrize("dpi", [72, 254, 437, 599.9988, 600.1])
def test_no_line_is_lost_in_enlarging_and_widths_differ_by_one_at_most(dpi):
    placed = place(noise(400, 500), dpi=dpi)
    for sources, count in ((placed.columns, 500), (placed.rows[placed.rows >= 0], 400)):
        widths = np.bincount(sources)
        assert len(widths) == count and widths.min() >= 1 and np.ptp(widths) <= (dpi < 500)


@given(st.integers(1, 40), st.integers(1, 40), st.sampled_from([1, 3, 4]), st.integers(1, 9))
def test_shrinking_averages_by_area_in_any_bands(width, height, channels, band):
    samples = noise(40, 41, channels)
    small = shrink(page_of(samples), width, height)
    rows = [small.read(top, min(top + band, height)) for top in range(0, height, band)]
    fine = samples.repeat(height, axis=0).repeat(width, axis=1)
    means = fine.reshape(height, 40, width, 41, channels).mean(axis=(1, 3))
    assert np.abs(np.concatenate(rows) - means).max() <= 0.5 + 1e-9


@pytest.mark.parametrize("screen", ["clustered-stochastic", "error-diffusion"])
def test_dots_screened_elsewhere_pass_through_at_device_resolution(screen):
    dots = noise(200, 301) & 1
    page = page_of(255 - 255 * dots, dpi=1625.6, bilevel=True)
    ((_, codes),) = screened([page], "indigo", screen=screen)
    assert np.array_equal(codes[3], dots) and not codes[:3].any()


def test_a_mirrored_sheet_is_the_sheet_flipped():
    page = page_of(255 * (noise(50, 70) & 1), dpi=100)
    plain, mirrored = (screened([page], "laserjet", mirror=m)[0][1] for m in (False, True))
    assert np.array_equal(mirrored, plain[..., ::-1])


@pytest.mark.parametrize("profile", ["indigo", "led-4bit", "laserjet-pwm"])
def test_a_negative_inks_just_what_the_positive_leaves(profile):
    page = page_of(noise(70, 99))
    (sheet, positive), (_, negative) = (
        screened([page], profile, raw=True, negative=n)[0] for n in (False, True)
    )
    assert ((positive & 63) + (negative & 63) == sheet.depth.solid).all()


def test_marks_lie_around_the_page_and_leave_it_alone():
    page = page_of(noise(120, 160, 4), dpi=101.6)
    plain, marked = (screened([page], "indigo", marks=m)[0][1] for m in (False, True))
    assert marked.shape == (4, plain.shape[1] + 1280, plain.shape[2] + 1280)
    assert marked[:, 640:-640, 640:-640].mean() == pytest.approx(plain.mean(), abs=0.002)
    assert not marked[:, 450:640, 450:-450].any()
    assert marked[:, 640, 64:448].all() and marked[:, -448:-64, -640].all()
    names = [ink_box(plate[:450, 700:1700])[0] for plate in marked]
    assert names == sorted(set(names))


@pytest.mark.parametrize("rotate", [0, 90])
@pytest.mark.parametrize("mirror", [False, True])
def test_crop_marks_point_at_a_pdfs_trim_box(tmp_path, rotate, mirror):
    boxes = f"/TrimBox [9 18 81 63] /Rotate {rotate}"
    file = saved(tmp_path, pdf(("9 18 72 45 re f", boxes)))
    black = screened([file], "indigo", marks=True, mirror=mirror)[0][1][3]
    left, top, right, bottom = np.array(ink_box(black[640:-640, 640:-640])) + 640
    assert black[[top, bottom], 64:448].all() and black[64:448, [left, right]].all()
    assert not black[640, 64:448].any()


def test_screened_dots_in_a_pdf_reach_a_press_plate_one_for_one(tmp_path):
    peer("gs")
    dots, side_pt = noise(640, 640) > 127, 640 * 72 / 1625.6
    entries = "/Subtype /Image /Width 640 /Height 640 /BitsPerComponent 1 /ColorSpace /DeviceGray"
    content = pdf(
        f"{side_pt:.5f} 0 0 {side_pt:.5f} 0 0 cm /I Do",
        objects=[stream(np.packbits(~dots).tobytes(), entries)],
        resources="/XObject << /I 3 0 R >>",
        size=(round(side_pt, 5),) * 2,
    )
    ((_, codes),) = screened([saved(tmp_path, content)], "indigo")
    assert np.array_equal(codes[3], dots)


@pytest.mark.parametrize("kind", ["tiff", "png", "jpeg"])
@pytest.mark.parametrize(("media", "size_mm"), [("10x20mm", (10, 20)), ("20x15mm", (20, 10))])
def test_pixels_of_a_stated_shape_and_no_size_keep_that_shape(kind, media, size_mm, tmp_path):
    options = {"resolution_unit": 1, "x_resolution": 2, "y_resolution": 1}
    Image.new("L", (16, 16)).save(path := tmp_path / "image", kind, **options)
    content = path.read_bytes().replace(b"JFIF\0\1\1\0\0\1", b"JFIF\0\1\1\0\0\2")
    if kind == "png":
        chunk = b"pHYs\0\0\0\2\0\0\0\1\0"
        content = (
            content[:33] + b"\0\0\0\x09" + chunk + zlib.crc32(chunk).to_bytes(4) + content[33:]
        )
    path.write_bytes(content)
    ((_, codes),) = screened([path], "indigo", media=media)
    left, top, right, bottom = ink_box(codes[3])
    assert ((right - left) / 64, (bottom - top) / 64) == size_mm
