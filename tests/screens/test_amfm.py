from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rip.core.errors import ScreenError
from rip.core.inks import CMYK
from rip.core.raster import Band, Depth, Sheet
from rip.screens.amfm import depth_of
from rip.screens.catalog import load_screen, prepare
from rip.screens.file import read_screen
from rip.screens.halftoner import Setup, ToneCurve
from tests.screens.test_threshold import DPI, bands, plain_enlarged
from tests.support import FIXTURES

ONE = 1 << 14
AMFM, JUSTIFIED = load_screen("amfm"), load_screen("amfm-justified")
TWO_BIT = load_screen("amfm", depth=Depth.TWO_BIT)


def screened(screen, samples, band_rows=None, curve=None):
    """Codes (ink, row, column) for samples (row, column[, ink])."""
    samples = samples.reshape(*samples.shape[:2], -1)
    inks, step = CMYK[-samples.shape[2] :], band_rows or len(samples)
    sheet = Sheet(samples.shape[1], len(samples), DPI, inks, depth_of(screen))
    setup = Setup(inks, DPI, sheet.depth, (curve,) * len(inks) if curve else ())
    run = prepare(screen, setup).begin(sheet)
    tops = range(0, len(samples), step)
    bands = [run(Band.at_device_resolution(top, samples[top : top + step])) for top in tops]
    return np.concatenate([band.unpack(sheet) for band in bands], axis=1)


def plain_amfm(amounts, top, table, clusters, dithers, two_bits=False):
    height, width = amounts.shape
    tones = amounts if amounts.itemsize == 1 else (amounts * (len(table) - 1.0) + 0x8000) // 0x10000
    inked = np.pad(amounts != 0, 1, constant_values=True)
    codes, errors = np.zeros(amounts.shape, np.uint8), np.zeros((height + 1, width + 2), int)
    for y in range(height):
        step = -1 if (top + y) % 2 else 1
        for x in range(width)[::step]:
            density, threshold, cluster, dither, *weights, pulse = table[int(tones[y, x])].tolist()
            if not pulse:
                continue
            pull, noise = (int(t[(top + y) % len(t), x % t.shape[1]]) for t in (clusters, dithers))
            value = density + int(errors[y, x + 1])
            if inked[y, x + 1] and inked[y + 1, x] and inked[y + 1, x + 2] and 0 < density < ONE:
                dot = value >= threshold + (cluster * pull + dither * noise) // ONE
            else:
                dot = density > noise // 4 + ONE // 2
            code, size = pulse, ONE
            if two_bits:
                mixing = int(dithers[(top + y + 64) % 128, x % 128]) + 0x8000
                code = (3 * pulse + mixing * 63 // 65536) // 63
                size = int(np.float32(21 * ONE * code) / np.float32(pulse))
            codes[y, x], error = code * dot, value - size * dot
            shares = [error * weight // ONE for weight in weights]
            shares.append(error - sum(shares))
            shares[0] = value * weights[0] // ONE - dot * size * weights[0] // ONE
            places = ((0, step), (1, -step), (1, 0), (1, step))
            for (down, across), share in zip(places, shares, strict=True):
                errors[y + down, x + 1 + across] += share
    return codes


def plain_justified(codes):
    lit = np.pad(codes != 0, ((0, 0), (1, 1)))
    before, after = lit[:, :-2], lit[:, 2:]
    place = np.select([before == after, after], [1, 2], 0)
    return np.where((codes > 0) & (codes < 63), codes | place << 6, codes)


@given(bands(), st.sampled_from([AMFM, JUSTIFIED, TWO_BIT]))
def test_the_kernel_equals_plain_python_at_awkward_widths(case, screen):
    band, sheet = case[0], replace(case[1], depth=depth_of(screen))
    band.samples[band.samples % 11 == 0] = 0
    band.samples[band.samples % 11 == 1] = np.iinfo(band.samples.dtype).max
    band = replace(band, rows=band.rows[band.top % 2 :])
    halftoner = prepare(screen, Setup(sheet.inks, DPI, sheet.depth))
    planes = halftoner.begin(sheet)(band).unpack(sheet)
    design = (halftoner.tables(band.samples.dtype), halftoner.clusters, halftoner.dithers)
    for codes, amounts, *rest in zip(planes, plain_enlarged(band, sheet), *design, strict=True):
        expected = plain_amfm(amounts, band.top, *rest, screen is TWO_BIT)
        assert np.array_equal(codes, plain_justified(expected) if screen is JUSTIFIED else expected)


def test_the_pulses_depend_neither_on_band_height_nor_on_bits_a_sample():
    samples = np.random.default_rng(0).integers(0, 256, (100, 90, 4), np.uint8)
    whole = screened(AMFM, samples)
    assert np.array_equal(screened(AMFM, samples, 32), whole)
    assert np.array_equal(screened(AMFM, samples * np.uint16(257), 1), whole)


@pytest.mark.parametrize("screen", [AMFM, JUSTIFIED])
def test_white_stays_empty_and_black_solid_amid_any_grey(screen):
    samples = np.random.default_rng(0).integers(0, 256, (300, 300), np.uint8)
    samples[samples % 4 == 0], samples[samples % 4 == 1] = 0, 255
    [codes] = screened(screen, samples, curve=ToneCurve((0, 0.01, 0.99, 1), (0, 0.3, 0.5, 1)))
    assert set(codes[samples == 0]) == {0} and set(codes[samples == 255]) == {63}


def test_pulses_are_left_justified_unless_the_screen_says_otherwise():
    tint = np.full((64, 64), 100, np.uint8)
    assert set(screened(AMFM, tint).flat) == {0, 56}
    assert set(screened(JUSTIFIED, tint).flat) == {0, 56, 56 | 64, 56 | 128}


def test_sixteen_bit_input_gives_the_tones_between_those_of_eight_bits():
    amounts = np.linspace(257 * 40, 257 * 41, 5).astype(np.uint16)
    ink = [screened(AMFM, np.full((400, 800), amount)).mean() for amount in amounts]
    assert (np.diff(ink) > 0).all()


def test_a_curve_prints_what_its_coverage_would():
    curved = screened(
        AMFM, np.full((64, 64), 51, np.uint8), curve=ToneCurve((0, 0.2, 1), (0, 0.4, 1))
    )
    assert np.array_equal(curved, screened(AMFM, np.full((64, 64), 102, np.uint8)))


@pytest.mark.parametrize("amount", [8, 32, 128])
@pytest.mark.parametrize("width", [1, 2, 4])
def test_thin_grey_lines_keep_the_density_of_a_tint(amount, width):
    samples = np.full((512, 512), amount, np.uint8) * (np.arange(512) % 11 < width)
    for lines in (samples, samples.T.copy()):
        share = (screened(AMFM, lines) > 0).sum() / (lines > 0).sum()
        assert share == pytest.approx(AMFM.arrays["densities"][amount], rel=0.25)


def test_equal_inks_do_not_fall_dot_on_dot():
    dots = screened(AMFM, np.full((200, 200, 4), 60, np.uint8)).reshape(4, -1) > 0
    assert np.ptp(dots.mean(axis=1)) < 0.005
    assert np.abs(np.corrcoef(dots) - np.eye(4)).max() < 0.15


@pytest.mark.parametrize("depth", [Depth.ONE_BIT, Depth.FOUR_BIT])
def test_an_engine_without_pulse_widths_is_refused_by_name(depth):
    with pytest.raises(ScreenError, match=f"'amfm' needs .* pulse widths.* {depth.value}"):
        prepare(AMFM, Setup(("K",), DPI, depth))


@pytest.mark.parametrize(
    "change",
    [
        {"widths": np.full(256, 64, np.uint8)},
        {"densities": np.zeros(255, np.float32)},
        {"thresholds": np.full(256, np.nan, np.float32)},
        {"dither_tile": np.zeros((8, 8), np.int16)},
        {"dither_tile": np.zeros((8, 100), np.int16)},
        {"cluster_tile": np.zeros((6, 6))},
    ],
)
def test_a_damaged_screen_is_refused_before_the_kernel_sees_it(change):
    with pytest.raises(ScreenError, match="amfm: damaged screen"):
        prepare(replace(AMFM, arrays={**AMFM.arrays, **change}), Setup(("K",), DPI, Depth.PULSE))


def test_a_screen_file_of_the_first_release_still_gives_its_pulses():
    codes = screened(read_screen(FIXTURES / "amfm-v1.npz"), np.full((64, 64), 128, np.uint8))
    assert set(codes.flat) == {0, 56} and (codes > 0).mean() == pytest.approx(0.47, abs=0.01)


def test_an_error_that_never_fades_still_crosses_the_whole_row():
    """With all of it going ahead, no segment of the row can be finished without the one before."""
    weights = {"ahead": 1, "below_behind": 0, "below": 0}
    tables = {name: np.full(256, weight, np.float32) for name, weight in weights.items()}
    screen = replace(AMFM, arrays=AMFM.arrays | tables)
    amounts = np.random.default_rng(0).integers(1, 255, (4, 700), np.uint8)
    ready = prepare(screen, Setup(("K",), DPI, Depth.PULSE))
    design = ready.tables(amounts.dtype)[0], ready.clusters[0], ready.dithers[0]
    assert np.array_equal(screened(screen, amounts)[0], plain_amfm(amounts, 0, *design))
