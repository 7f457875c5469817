"""What the tiles show."""

import numpy as np
import pytest
from PIL import Image

from rip.core.cie import srgb_encoded, srgb_to_lab
from rip.core.inks import CMYK, Spot
from rip.core.raster import Depth
from rip.emulator.emulate import emulate
from rip.emulator.model import PrintModel
from rip.emulator.view import View
from rip.profile.model import ModelParameters
from rip.viewer.mix import NO_GAIN, mixed
from tests.printing import noise
from tests.viewer.jobs import am_tint, light, painter_of, picture, screened_page

ANGLES = 15, 75, 0, 45
HALF_A_LEVEL = 0.0033  # Of 8-bit sRGB, in linear light, near 60 %.
WHITE, RED = Spot("White", (94.0, 0.0, 1.0), True), Spot("Warm Red", (58.0, 70.0, 50.0))


@pytest.mark.parametrize("power", [1, 2])
def test_inks_mix_as_the_neugebauer_equations_say(power):
    model = PrintModel(ModelParameters(), ("C", "K", "White", "Warm Red"), spots=[WHITE, RED])
    observer, coverage = model.rgb_observer, noise(4, 5, 70)
    c, k, white, red = coverage[..., None] / 255
    films, spots = observer.films ** (2 / power), observer.spots
    shares = (1 - c) * (1 - k), c * (1 - k), (1 - c) * k, c * k
    passed = sum(share * film for share, film in zip(shares, films.T, strict=True))
    passed *= 1 - red + red * spots[:, 1] ** (2 / power)
    expected = (passed**power * (1 - white + white * spots[:, 0])) @ observer.mix
    curves = dict.fromkeys(range(4), NO_GAIN) if power == 2 else None
    found = mixed(observer, dict(enumerate(coverage)), (5, 70), curves)[..., :70]
    assert np.allclose(np.moveaxis(found, 0, 2), expected, atol=1e-4)


@pytest.mark.parametrize("zoom", [1, 2, 3, 7])
def test_magnified_dots_are_the_plate_pixel_for_pixel(zoom):
    codes = noise(4, 90, 100) & 1
    shown = picture(painter_of(codes), zoom, plate=1)
    assert np.array_equal(shown[..., 0], 255 - 255 * codes[1].repeat(zoom, 0).repeat(zoom, 1))


def test_pixels_that_are_not_square_keep_their_shape():
    codes = noise(1, 20, 40) & 1
    shown = picture(painter_of(codes, dpi=(1200.0, 600.0)), 2, plate=0)
    assert np.array_equal(shown[..., 0] == 0, codes[0].repeat(4, 0).repeat(2, 1))


def test_a_pulse_is_drawn_with_its_width_at_its_side():
    codes = np.array([[[21, 21 | 64, 21 | 128, 63]]], np.uint8)
    row = picture(painter_of(codes, depth=Depth.PULSE), 6, plate=0)[3, :, 0]
    assert "".join(".#"[int(value == 0)] for value in row) == "##......##......########"


def test_a_level_is_drawn_as_its_share_of_the_solid():
    codes = np.arange(16, dtype=np.uint8).reshape(1, 1, 16)
    row = picture(painter_of(codes, depth=Depth.FOUR_BIT), 4, plate=0)[2, 2::4, 0]
    assert light(row) == pytest.approx(1 - np.arange(16) / 15, abs=0.005)


@pytest.mark.parametrize(("period_px", "angle"), [(9.29, 15), (9.29, 45), (8.1, 0), (4.1, 0)])
def test_reduced_views_of_a_flat_tint_are_flat(period_px, angle):
    codes = am_tint(1536, period_px, angle, 0.4)[None]
    painter = painter_of(codes)
    plate, boxed = Image.fromarray(1 - codes[0].astype(np.float32)), []
    for step in period_px * np.array([0.62, 0.72, 0.95, 1.06, 1.45, 2.1, 2.9, 4.2, 8.3]):
        found = light(picture(painter, 1 / step, plate=0)[5:-5, 5:-5, 0])
        size = (round(1536 / step),) * 2
        boxed.append(np.std(plate.resize(size, Image.Resampling.BOX)))
        # Dots beat a little with the engine's own pixels, and that moiré is on the plate.
        true = np.asarray(plate.resize(size, Image.Resampling.LANCZOS))[5:-5, 5:-5].std()
        assert found.std() < true + HALF_A_LEVEL, step
        assert found.mean() == pytest.approx(1 - codes.mean(), abs=0.005)
    assert max(boxed) > 20 * HALF_A_LEVEL


def test_an_ink_that_is_off_leaves_the_picture_of_the_others():
    codes = noise(4, 64, 64) & 1
    without = codes * np.array([1, 0, 1, 0], np.uint8)[:, None, None]
    for zoom, model in (2, False), (0.1, False), (1, True):
        shown = picture(painter_of(codes), zoom, model=model, hidden=frozenset({1, 3}))
        assert np.array_equal(shown, picture(painter_of(without), zoom, model=model))


@pytest.mark.parametrize("model", [False, True])
def test_slipping_an_ink_opens_a_gap_where_there_is_no_trap(model):
    codes = np.zeros((4, 60, 200), np.uint8)
    codes[0, :, :100], codes[1, :, 100:] = 1, 1
    trapped = codes.copy()
    trapped[1, :, 94:] = 1

    def bare_px(codes):
        row = picture(painter_of(codes), 1, model=model, slipped=1, slip_mm=(0.254, 0))[30, 20:180]
        return np.flatnonzero(row.min(axis=1) > 160) + 20

    assert 4 <= len(bare_px(codes)) <= 6 and set(bare_px(codes)) <= set(range(100, 106))
    assert not len(bare_px(trapped))


@pytest.mark.parametrize("zoom", [1, 0.1])
def test_the_highlight_follows_the_total_and_not_single_dots(zoom):
    def tint(coverage):
        return np.stack([am_tint(320, 5.65, angle, coverage) for angle in ANGLES])

    painter = painter_of(np.concatenate([tint(0.7), tint(0.8)], axis=2))
    plain, marked = picture(painter, zoom), picture(painter, zoom, limit_percent=300)
    changed, edge, middle = (plain != marked).any(axis=2), round(30 * zoom), round(320 * zoom)
    assert not changed[:, : middle - edge].any()
    assert changed[edge:-edge, middle + edge : -edge].all()
    without_yellow = {"hidden": frozenset({2})}
    marked = picture(painter, zoom, limit_percent=300, **without_yellow)
    assert np.array_equal(marked, picture(painter, zoom, **without_yellow))


@pytest.mark.parametrize("zoom", [1, 4])
def test_the_print_model_is_the_emulators_across_the_joins_of_tiles(tmp_path, zoom):
    codes = noise(4, 300 // zoom, 320 // zoom) & 1
    (proof,) = emulate([screened_page(codes)], tmp_path, "laserjet-color", view=View(600 * zoom))
    shown = picture(painter_of(codes), zoom, model=True)
    assert np.abs(shown - np.asarray(Image.open(proof), int)).max() <= 1


@pytest.mark.parametrize(("profile", "dpi"), [("laserjet-color", 600.0), ("indigo", 1625.6)])
@pytest.mark.parametrize("screen", ["am", "stochastic"])
def test_a_wide_view_of_the_print_model_has_its_colours(profile, dpi, screen):
    tints = [(0.1, 0, 0, 0), (0, 0.5, 0, 0), (0, 0, 0.3, 0.4), (0.5, 0.3, 0.7, 0.1)]

    def plate(ink, coverage):
        if screen == "am":
            return am_tint(192, dpi / (106 if dpi == 600 else 175), ANGLES[ink], coverage)
        return (noise(96, 96, seed=ink) < 256 * coverage).repeat(2, 0).repeat(2, 1)

    patches = [[plate(ink, each) * (each > 0) for ink, each in enumerate(tint)] for tint in tints]
    painter = painter_of(np.concatenate(patches, axis=2).astype(np.uint8), profile, dpi=(dpi, dpi))

    def colours(zoom):
        side = round(192 * zoom)
        shown = light(picture(painter, zoom, model=True)).reshape(side, 4, side, 3)
        inner = slice(side // 6, -side // 6)
        return srgb_to_lab(srgb_encoded(shown[inner, :, inner].mean(axis=(0, 2))))

    print(errors := np.linalg.norm(colours(1 / 3) - colours(1 / 8), axis=1))
    assert errors.max() < 3


@pytest.mark.parametrize(("zoom", "model"), [(1, False), (1, True), (0.125, True)])
def test_32_inks_show_in_their_colours_and_white_shows_on_black_paper(zoom, model):
    hues = np.radians(np.arange(27) * 360 / 27)
    spots = [Spot(f"{hue}", (65.0, 30 * np.cos(hue), 30 * np.sin(hue))) for hue in hues]
    codes = np.eye(32, dtype=np.uint8)[:, None].repeat(64, 1).repeat(64, 2)

    def solids(paper_lab):
        painter = painter_of(codes, spots=[*spots, WHITE], paper_lab=paper_lab)
        shown = picture(painter, zoom, model=model)
        return srgb_to_lab(shown[len(shown) // 2, len(shown) // 2 :: len(shown)] / 255)

    expected = np.array([spot.lab for spot in (*spots, WHITE)])
    assert np.abs(solids(None)[len(CMYK) :] - expected).max() < 2
    on_black = solids((10.0, 0.0, 0.0))
    assert on_black[:-1, 0].max() < 12 and on_black[-1] == pytest.approx(WHITE.lab, abs=2)
