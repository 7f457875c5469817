from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from rip.core.errors import ScreenError
from rip.core.inks import CMYK
from rip.core.raster import Band, Codes, Depth, Sheet
from rip.screens.catalog import load_screen, prepare
from rip.screens.file import Screen, read_screen
from rip.screens.halftoner import Setup, ToneCurve
from rip.screens.table import PatternTable, read_table
from tests.screens.test_threshold import DPI, bands, plain_enlarged
from tests.support import FIXTURES

SUPERCELL = load_screen("supercell")
WIDE_BAND = Band.at_device_resolution(
    5, np.random.default_rng(0).integers(0, 256, (3, 2500, 4), "u1")
)


def tints(screen, amounts, depth=Depth.FOUR_BIT, side=18, **setup):
    """K's patch of codes for each amount."""
    samples = np.repeat(amounts, side * side).reshape(-1, side, 1)
    sheet = Sheet(side, len(samples), DPI, ("K",), depth)
    halftoner = prepare(screen, Setup(("K",), DPI, depth, **setup))
    codes = halftoner.begin(sheet)(Band.at_device_resolution(0, samples))
    return codes.unpack(sheet).reshape(-1, side, side)


def random_patterns(solid, height, width):
    """Each level has one step of ink more than the last."""
    area = height * width
    steps = np.eye(area, dtype=int)[np.random.default_rng(area).permutation(solid * area) % area]
    return np.vstack([np.zeros(area, int), steps.cumsum(axis=0)]).reshape(-1, height, width)


@given(
    bands(),
    st.lists(st.sampled_from([(1, 1), (3, 5), (9, 18), (2, 16), (2, 64), (1, 100)]), min_size=4),
    st.sampled_from(Depth),
)
@example(
    (WIDE_BAND, Sheet(2500, 9, DPI, CMYK)), [(3, 5), (9, 18), (2, 16), (1, 100)], Depth.FOUR_BIT
)
def test_the_kernel_equals_a_look_up_of_the_nearest_level(case, sizes, depth):
    band, sheet = case[0], replace(case[1], depth=depth)
    patterns = {ink: random_patterns(depth.solid, *s) for ink, s in zip(CMYK, sizes, strict=False)}
    arrays = {
        f"steps_{ink}": PatternTable.from_codes(codes).steps for ink, codes in patterns.items()
    }
    curve = ToneCurve((0, 0.4, 1), (0, 0.2137, 1))
    setup = Setup(sheet.inks, DPI, depth, (curve,) * len(sheet.inks))
    codes = prepare(Screen("t", "table", arrays), setup).begin(sheet)(band)
    expected = []
    for ink, amounts in zip(sheet.inks, plain_enlarged(band, sheet), strict=True):
        (levels, height, width), (y, x) = patterns[ink].shape, np.indices(amounts.shape)
        level = np.rint(curve.table(np.iinfo(amounts.dtype).max + 1) * (levels - 1)).astype(int)
        expected.append(patterns[ink][level[amounts], (y + band.top) % height, x % width])
    assert np.array_equal(codes.planes, Codes.pack(0, np.stack(expected), depth).planes)


def test_eight_bit_input_prints_every_fourth_designed_level():
    table = read_table(SUPERCELL)
    assert np.array_equal(tints(SUPERCELL, np.arange(256, dtype="u1")), table.codes(1021)[::4])


def test_sixteen_bit_input_reaches_all_the_designed_levels():
    sums = tints(SUPERCELL, np.arange(0, 65536, 17, dtype="u2")).sum(axis=(1, 2))
    assert len(set(sums)) == read_table(SUPERCELL).levels == 1021


def test_a_curve_only_chooses_among_designed_levels_and_holds_its_tone():
    curve = ToneCurve((0, 0.1, 0.5, 1), (0, 0.17, 0.38, 1))
    patches = tints(SUPERCELL, np.arange(256, dtype="u1"), curves=(curve,))
    designed = {pattern.tobytes() for pattern in read_table(SUPERCELL).codes(1021)}
    assert all(patch.tobytes() in designed for patch in patches)
    assert np.abs(patches.mean(axis=(1, 2)) / 15 - curve.table(256)).max() < 0.0006


@pytest.mark.parametrize(("depth", "spacing"), [(Depth.PULSE, 1), (Depth.FOUR_BIT, 0.6)])
def test_an_engine_with_other_levels_gets_the_right_tones(depth, spacing):
    tones = np.linspace(0, 1, depth.solid + 1) ** spacing
    patches = tints(SUPERCELL, np.arange(256, dtype="u1"), depth, level_tones=tuple(tones))
    assert np.abs(tones[patches].mean(axis=(1, 2)) - np.linspace(0, 1, 256)).max() < 0.002
    assert set(patches[0].flat) == {0} and set(patches[-1].flat) == {depth.solid}


@pytest.mark.parametrize("depth", [Depth.ONE_BIT, Depth.TWO_BIT])
def test_an_engine_with_too_few_levels_is_refused_by_name(depth):
    with pytest.raises(ScreenError, match=f"'supercell' needs .* 16 levels.* {depth.value}"):
        prepare(SUPERCELL, Setup(CMYK, DPI, depth))


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({}, "'steps_K' is missing"),
        ({"steps_K": np.zeros((3, 4, 4), np.uint8)}, "malformed"),
        ({"steps_K": np.zeros((3, 1, 257), np.uint16)}, "limit of 256"),
        ({"steps_K": np.array([2, 1, 3], np.uint16).reshape(3, 1, 1)}, "do not stack"),
    ],
)
def test_a_damaged_table_is_refused_before_the_kernel_sees_it(arrays, cause):
    with pytest.raises(ScreenError, match=cause):
        prepare(Screen("t", "table", arrays), Setup(CMYK, DPI, Depth.FOUR_BIT))


def test_a_screen_file_of_the_first_release_still_gives_its_codes():
    screen = read_screen(FIXTURES / "table-v1.npz")
    patches = tints(screen, np.array([0, 85, 255], "u1"), Depth.TWO_BIT, side=6)
    assert patches.sum(axis=(1, 2)).tolist() == [0, 36, 108]
