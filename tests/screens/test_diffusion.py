from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rip.core.cie import lab_to_xyz, xyz_to_lab
from rip.core.errors import ScreenError
from rip.core.inks import CMYK
from rip.core.raster import Band, Depth, Sheet
from rip.screenlab.analysis import patterns
from rip.screenlab.analysis.color import PRIMARIES_LAB, color_error
from rip.screenlab.design import design
from rip.screens.adaptive import ERROR_LIMIT, color_table
from rip.screens.catalog import load_screen, prepare
from rip.screens.diffusion import ONE, place_tables, threshold_noise
from rip.screens.halftoner import Setup, ToneCurve
from rip.screens.upsample import enlarged

DPI = (600.0, 600.0)
NAMES = ("error-diffusion", "vector-diffusion", "blue-noise-adaptive")
SCREENS = {name: load_screen(name) for name in (*NAMES, "blue-noise-inverted", "blue-noise")}
CURVE = ToneCurve((0, 0.4, 1), (0, 0.2, 1))
OVERPRINTS = np.arange(16)[:, None] >> np.arange(4) & 1


def screened(name, amounts, setup=None, band_rows=1000):
    setup = setup or Setup(CMYK, DPI)
    sheet = Sheet(amounts.shape[1], len(amounts), DPI, setup.inks, setup.depth)
    screen = prepare(SCREENS[name], setup).begin(sheet)
    tops = range(0, len(amounts), band_rows)
    bands = (Band.at_device_resolution(top, amounts[top : top + band_rows]) for top in tops)
    return np.concatenate([screen(band).unpack(sheet) for band in bands], axis=1)


def tint(*coverages, shape=(256, 256)):
    return np.tile(np.rint(np.array(coverages) * 255).astype(np.uint8), (*shape, 1))


def serpentine(height, width, top):
    for y in range(height):
        step = -1 if (top + y) % 2 else 1
        yield from ((y, x, step) for x in range(width)[::step])


def plain_inputs(screen, band, sheet, setup):
    amounts, tables = enlarged(band, sheet), place_tables(setup)(band.samples.dtype)
    places = np.zeros((band.height, sheet.width_px, 4), np.int64)
    for ink, table in enumerate(tables):
        places[..., ink - len(tables)] = table[amounts[:, ink]]
    y, x = np.indices(places.shape[:2])
    return places, threshold_noise(screen)[(y + band.top) % 256, x % 256].astype(np.int64)


def nearest_overprint(wanted, thresholds, free, coupling):
    weights = np.rint(coupling * 256).astype(np.int64)
    overlap = np.einsum("bi,ij,bj->b", OVERPRINTS, np.triu(weights, 1), OVERPRINTS)
    gain = OVERPRINTS @ (weights @ (wanted >> 4) - 256 * (thresholds >> 4)) - (ONE >> 4) * overlap
    return OVERPRINTS[np.where((free >= OVERPRINTS).all(axis=1), gain, -np.inf).argmax()]


def plain_diffusion(screen, band, sheet, setup):
    places, ranks = plain_inputs(screen, band, sheet, setup)
    codes, shares = np.divmod(places, ONE)
    errors = np.zeros((band.height + 1, sheet.width_px + 1, 4), np.int64)
    for y, x, step in serpentine(band.height, sheet.width_px, band.top):
        free, thresholds = shares[y, x] > 0, (ranks[y, x] + shares[y, x]) >> 1
        wanted = free * (shares[y, x] + errors[y, x])
        if screen.kind == "vector-diffusion" and len(sheet.inks) > 1:
            dots = nearest_overprint(wanted, thresholds, free, screen.arrays["coupling"])
            error = (wanted - dots * ONE).clip(-2 * ONE, 2 * ONE)
        else:
            dots = free & (wanted > thresholds)
            error = wanted - dots * ONE
        codes[y, x] += dots
        errors[y, x + step] += error // 2  # The spare column takes what leaves on either side.
        errors[y + 1, x - step] += error // 4
        errors[y + 1, x] += error - error // 2 - error // 4
    return np.moveaxis(codes, 2, 0)[-len(sheet.inks) :]


def plain_adaptive(screen, band, sheet, setup):
    places, ranks = plain_inputs(screen, band, sheet, setup)
    dots, colors = places > ranks, color_table(screen).astype(float)
    errors = np.zeros((band.height + 1, sheet.width_px + 1, 4))
    for y, x, step in serpentine(band.height, sheet.width_px, band.top):
        cyan, magenta, yellow, _ = places[y, x] / ONE
        if 0 < yellow < 1:
            both = max(cyan + magenta - 1, 0)
            areas = [1 - cyan - magenta + both, cyan - both, magenta - both, both]
            wanted = np.outer([1 - yellow, yellow], areas).ravel() @ colors[:8] + errors[y, x]
            under = dots[y, x, 0] + 2 * dots[y, x, 1]
            along = (wanted - colors[under]) @ colors[8 + under]
            dots[y, x, 2] = along > (ranks[y, x, 2] / ONE + yellow) / 2
            error = (wanted - colors[under + 4 * dots[y, x, 2]]).clip(-ERROR_LIMIT, ERROR_LIMIT)
            errors[y, x + step] += error / 2
            errors[y + 1, [x - step, x]] += error / 4
    return np.moveaxis(dots, 2, 0)


@st.composite
def cases(draw, depths=tuple(Depth), engines=((("K",), 1), (CMYK, 1), (CMYK, 4), (CMYK, 4))):
    random = np.random.default_rng(draw(st.integers(0, 1000)))
    inks, channels = draw(st.sampled_from(engines))
    dtype, depth = draw(st.sampled_from([np.uint8, np.uint16])), draw(st.sampled_from(depths))
    width = draw(st.sampled_from([1, 7, 63, 64, 65, 130, 270]))
    left = draw(st.integers(0, width // 3))
    columns = np.arange(width - left - draw(st.integers(0, width // 3)))
    columns = (columns * draw(st.sampled_from([1, 0.37]))).astype(np.int32)
    full = np.iinfo(dtype).max
    samples = (random.uniform(-0.1, 1.1, (5, width, channels)).clip(0, 1) * full).astype(dtype)
    samples[3] = 0
    rows = np.array([0, 0, 1, -1, 1, 2, 3, 4, 4], np.int32)
    band = Band(draw(st.integers(0, 300)), samples, rows, columns, left)
    setup = Setup(inks, DPI, depth, (ToneCurve(), CURVE, ToneCurve(), CURVE)[-len(inks) :])
    return band, Sheet(width, 400, DPI, inks, depth), setup


@pytest.mark.parametrize("name", NAMES[:2])
@given(cases())
def test_the_diffusion_kernels_equal_plain_python(name, case):
    band, sheet, setup = case
    codes = prepare(SCREENS[name], setup).begin(sheet)(band)
    expected = plain_diffusion(SCREENS[name], band, sheet, setup)
    assert np.array_equal(codes.planes, codes.pack(0, expected, sheet.depth).planes)


@given(cases([Depth.ONE_BIT], [(CMYK, 4), (CMYK, 4), (CMYK, 1)]))
def test_the_adaptive_kernel_equals_plain_python(case):
    band, sheet, setup = case
    screen = SCREENS["blue-noise-adaptive"]
    codes = prepare(screen, setup).begin(sheet)(band)
    assert np.array_equal(codes.unpack(sheet), plain_adaptive(screen, band, sheet, setup))


@pytest.mark.parametrize("name", NAMES)
def test_the_height_of_bands_changes_no_dot(name):
    amounts = np.random.default_rng(1).integers(0, 256, (100, 90, 4), np.uint8)
    for rows in (1, 7, 32):
        assert np.array_equal(screened(name, amounts, band_rows=rows), screened(name, amounts))


@pytest.mark.parametrize("name", NAMES)
def test_paper_stays_empty_and_solids_whole_among_tints(name):
    amounts = np.random.default_rng(2).choice(np.uint8([0, 255, 1, 100, 254]), (64, 200, 4))
    dots = np.moveaxis(screened(name, amounts), 0, 2)
    assert not dots[amounts == 0].any() and dots[amounts == 255].all()


@pytest.mark.parametrize("name", NAMES)
def test_black_alone_marks_only_black_whether_it_comes_as_one_ink_or_four(name):
    dots = screened(name, tint(0, 0, 0, 0.4))
    assert not dots[:3].any() and dots[3].mean() == pytest.approx(0.4, abs=0.002)
    assert np.array_equal(screened(name, tint(0.4)), dots)


@pytest.mark.parametrize("name", NAMES[:2])
def test_each_ink_keeps_its_own_coverage_whatever_the_others_have(name):
    for coverages in product((0.004, 0.1, 0.6, 0.996), repeat=4):
        amounts = tint(*coverages, shape=(96, 256))
        settled = screened(name, amounts)[:, 32:].mean((1, 2))
        assert settled == pytest.approx(amounts[0, 0] / 255, abs=1 / 255)


def test_sixteen_bits_give_tones_between_those_of_eight():
    def coverage(amount):
        return screened(NAMES[0], np.full((512, 256, 1), amount, np.uint16))[3, 256:].mean()

    assert np.diff([coverage(100 * 257 + step) for step in range(0, 257, 64)]).min() > 0.0005


def test_a_light_hairline_is_not_lost():
    amounts = np.zeros((2000, 3, 1), np.uint8)
    amounts[:, 1] = 26
    for line in (amounts, amounts.swapaxes(0, 1)):
        assert 0.1 < screened(NAMES[0], line)[3].sum() / 2000 < 0.2


def test_uneven_levels_mix_only_the_two_codes_around_the_tone():
    setup = Setup(("K",), DPI, Depth.TWO_BIT, level_tones=(0, 0.1, 0.6, 1))
    codes = screened(NAMES[0], tint(0.2), setup)
    assert set(np.unique(codes)) == {1, 2}
    assert np.take(setup.level_tones, codes).mean() == pytest.approx(0.2, abs=0.001)


@pytest.mark.parametrize("coverage", [0.1, 0.25, 0.5])
def test_inks_of_equal_amount_overlap_only_by_chance(coverage):
    cyan, magenta, _, black = screened(NAMES[0], tint(*[coverage] * 4))
    for other in (magenta, black):
        assert (cyan & other).mean() == pytest.approx(coverage**2, abs=0.02)


@pytest.mark.parametrize("coverage", [0.02, 0.25, 1 / 3, 0.5])
def test_diffusion_has_less_coarse_grain_than_the_mask_and_no_regular_texture(coverage):
    amounts = tint(coverage, shape=(352, 304))
    dots, mask = (screened(n, amounts)[3, 96:, 24:-24] for n in (NAMES[0], "blue-noise"))
    assert patterns.grain(dots, 4) < patterns.grain(mask, 4)
    assert patterns.anisotropy_db(dots) < -7.5 and patterns.checker_share(dots) < 0.02


def test_vector_diffusion_builds_a_light_grey_from_dots_side_by_side():
    apart, together = (screened(name, tint(0.2, 0.2, 0.2, 0)) for name in NAMES[:2])
    assert (together.sum(axis=0) > 1).mean() < 0.02 < 0.09 < (apart.sum(axis=0) > 1).mean()
    assert color_error(together).luminance < 0.93 * color_error(apart).luminance


def test_the_adaptive_scheme_keeps_the_mean_colour_within_one_delta_e():
    for coverages in product(
        (0, 0.25, 0.5, 0.75, 0.97), (0, 0.25, 0.5, 0.75, 0.97), (0.03, 0.5, 0.9)
    ):
        amounts = tint(*coverages, 0, shape=(512, 256))
        cyan, magenta, yellow, _ = amounts[0, 0] / 255
        both = max(cyan + magenta - 1, 0)
        areas = [1 - cyan - magenta + both, cyan - both, magenta - both, both]
        target = np.outer([1 - yellow, yellow], areas).ravel() @ lab_to_xyz(PRIMARIES_LAB)
        counts = np.bincount(np.packbits(screened(NAMES[2], amounts), 0, "little").ravel(), None, 8)
        mean = counts / counts.sum() @ lab_to_xyz(PRIMARIES_LAB)
        assert np.linalg.norm(xyz_to_lab(mean) - xyz_to_lab(target)) < 1, coverages


def test_the_adaptive_scheme_moves_only_yellow_and_lowers_the_colour_noise():
    amounts = tint(0.37, 0.23, 0.25, 0.1)
    adaptive, inverted = (screened(name, amounts) for name in (NAMES[2], "blue-noise-inverted"))
    assert np.array_equal(adaptive[[0, 1, 3]], inverted[[0, 1, 3]])
    assert color_error(adaptive).chrominance < 0.92 * color_error(inverted).chrominance


def test_the_adaptive_scheme_is_a_mask_on_a_black_engine_and_refuses_colour_levels():
    assert screened(NAMES[2], tint(0.2), Setup(("K",), DPI)).mean() == pytest.approx(0.2, abs=1e-4)
    with pytest.raises(ScreenError, match="blue-noise-adaptive needs a 1-bit engine"):
        prepare(SCREENS[NAMES[2]], Setup(CMYK, DPI, Depth.FOUR_BIT))


@pytest.mark.parametrize(
    ("name", "array", "value"),
    [
        (NAMES[0], "ranks", np.zeros((4, 8, 6), np.uint16)),
        (NAMES[0], "ranks", np.zeros((3, 8, 8), np.uint16)),
        (NAMES[1], "coupling", np.eye(3)),
        (NAMES[1], "coupling", np.full((4, 4), np.nan)),
        (NAMES[2], "primaries_xyz", np.ones((7, 3))),
    ],
)
def test_a_damaged_screen_is_refused_before_a_kernel_sees_it(name, array, value):
    damaged = replace(SCREENS[name], arrays={**SCREENS[name].arrays, array: value})
    with pytest.raises(ScreenError, match="damaged screen"):
        prepare(damaged, Setup(CMYK, DPI))


@pytest.mark.parametrize("name", NAMES)
def test_a_shipped_screen_is_what_its_recipe_designs(name):
    assert design(SCREENS[name].recipe, name).to_bytes() == SCREENS[name].to_bytes()
