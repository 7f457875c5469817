from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rip.core.raster import Band, Codes, Depth, Sheet
from rip.screens.catalog import prepare
from rip.screens.file import Recipe, Screen
from rip.screens.halftoner import Setup, ToneCurve
from tests.screens.test_threshold import DPI, bands, plain_enlarged, random_mask

DEPTHS = [Depth.TWO_BIT, Depth.FOUR_BIT, Depth.PULSE]


def plain_multitone(band, sheet, ranks, curve, tones):
    amounts = plain_enlarged(band, sheet)
    coverage = curve.table(np.iinfo(amounts.dtype).max + 1)[amounts]
    y, x = np.indices(amounts.shape[1:])
    tiled = ranks[-len(amounts) :, (y + band.top) % ranks.shape[1], x % ranks.shape[2]]
    return sum(
        tiled < np.rint((coverage - tones[code]) / (tones[code + 1] - tones[code]) * ranks[0].size)
        for code in range(len(tones) - 1)
    )


def tints(amounts, depth, level_tones=()):
    """A 32 × 32 patch of codes for each amount."""
    screen = Screen.from_ranks("t", random_mask(32, 32), Recipe("t"))
    samples = np.repeat(amounts, 32 * 32).reshape(-1, 32, 1)
    sheet = Sheet(32, len(samples), DPI, ("K",), depth)
    halftoner = prepare(screen, Setup(("K",), DPI, depth, level_tones=level_tones))
    codes = halftoner.begin(sheet)(Band.at_device_resolution(0, samples))
    return codes.unpack(sheet).reshape(len(amounts), -1)


@given(
    bands(),
    st.sampled_from([(1, 1), (3, 5), (16, 64), (7, 100), (256, 256)]),
    st.sampled_from(DEPTHS),
    st.sampled_from([1, 1.7]),
    st.booleans(),
)
def test_the_kernel_equals_plain_numpy_at_awkward_widths(case, tile, depth, spacing, flat):
    band, sheet = case[0], replace(case[1], depth=depth)
    if flat:
        band.samples[:, :130] = band.samples[:, :1]
    ranks, curve = random_mask(*tile), ToneCurve((0, 0.4, 1), (0, 0.2, 1))
    tones = np.linspace(0, 1, depth.solid + 1) ** spacing
    setup = Setup(sheet.inks, DPI, depth, (curve,) * len(sheet.inks), tuple(tones))
    codes = prepare(Screen.from_ranks("t", ranks, Recipe("t")), setup).begin(sheet)(band)
    expected = Codes.pack(0, plain_multitone(band, sheet, ranks, curve, tones), depth)
    assert np.array_equal(codes.planes, expected.planes)


@pytest.mark.parametrize("depth", DEPTHS)
def test_a_tint_mixes_two_neighbouring_codes_to_its_own_share_of_a_solid(depth):
    codes = tints(np.arange(256, dtype=np.uint8), depth)
    assert np.ptp(codes, axis=1).max() == 1
    assert np.allclose(codes.mean(1), np.linspace(0, depth.solid, 256), rtol=0, atol=0.5 / 1024)


def test_unevenly_spaced_levels_mix_to_the_tone_that_was_asked_for():
    tones = np.array([0, 0.6, 0.85, 1])
    codes = tints(np.arange(256, dtype=np.uint8), Depth.TWO_BIT, tuple(tones))
    assert np.allclose(tones[codes].mean(1), np.linspace(0, 1, 256), rtol=0, atol=0.0003)


def test_paper_and_solids_keep_their_codes_where_other_codes_print_alike():
    codes = tints(np.array([0, 128, 255], np.uint8), Depth.TWO_BIT, (0, 0, 1, 1))
    assert [set(patch) for patch in codes] == [{0}, {1, 2}, {3}]


def test_sixteen_bit_input_gives_the_tones_between_those_of_eight_bits():
    codes = tints(np.arange(257 * 100, 257 * 101, 8, dtype=np.uint16), Depth.FOUR_BIT)
    assert (np.diff(codes.mean(1)) > 0).all()
