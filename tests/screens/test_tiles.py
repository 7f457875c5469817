import hashlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rip.core.errors import ScreenError
from rip.core.inks import CMYK
from rip.core.raster import Band, Depth, Sheet
from rip.screens.catalog import load_screen, prepare
from rip.screens.file import Recipe, Screen, read_screen
from rip.screens.halftoner import Setup, ToneCurve
from rip.screens.tiles import choose_tiles, rank_field
from tests.screens.test_threshold import DPI, bands, plain_enlarged
from tests.support import FIXTURES

TILE_SHAPES = st.sampled_from([(1, 1), (5, 3), (32, 32), (16, 50), (64, 64)])


def random_tiles(height, width, count=18):
    ranks = np.random.default_rng(2).random((count, height * width)).argsort(axis=1)
    tiles = ranks.reshape(count, height, width).astype(np.uint16)
    return Screen("t", "tiles", {"tiles": tiles}, Recipe("t", seed=9))


def plain_ranks(screen, ink, width, top, bottom):
    tiles = screen.arrays["tiles"]
    y, x = np.mgrid[top:bottom, :width]
    y, x = y + (ink in "CY") * (tiles.shape[1] // 2), x + (ink in "CM") * (tiles.shape[2] // 2)
    layout = choose_tiles(9, ink, range(bottom + 1), range(width + 1))
    (row, v), (column, u) = np.divmod(y, tiles.shape[1]), np.divmod(x, tiles.shape[2])
    return tiles[layout[row, column], v, u]


@given(bands(), TILE_SHAPES)
def test_any_band_alone_is_screened_as_plain_numpy_screens_the_whole_sheet(case, shape):
    (band, sheet), screen = case, random_tiles(*shape)
    curve = ToneCurve((0, 0.4, 1), (0, 0.2, 1))
    codes = prepare(screen, Setup(sheet.inks, DPI, curves=(curve,) * 4)).begin(sheet)(band)
    amounts = plain_enlarged(band, sheet)
    inked = np.rint(curve.table(np.iinfo(amounts.dtype).max + 1) * np.prod(shape))[amounts]
    rows = band.top, band.top + band.height
    ranks = [plain_ranks(screen, ink, sheet.width_px, *rows) for ink in sheet.inks]
    assert np.array_equal(codes.planes, np.packbits(ranks < inked, axis=2))


@pytest.mark.parametrize("depth", [Depth.FOUR_BIT, Depth.PULSE])
def test_on_an_engine_of_several_levels_tiles_act_as_the_mask_that_they_lay_out(depth):
    screen, sheet = random_tiles(32, 32), Sheet(150, 100, DPI, CMYK, depth)
    ranks = np.stack([rank_field(screen, ink, 150, 100) for ink in CMYK])
    samples = np.random.default_rng(0).integers(0, 256, (40, 150, 4), np.uint8)
    band, setup = Band.at_device_resolution(32, samples), Setup(CMYK, DPI, depth)
    mask = Screen("m", "mask", {"ranks": ranks})
    ours, expected = (prepare(each, setup).begin(sheet)(band).planes for each in (screen, mask))
    assert np.array_equal(ours, expected)


def test_a_white_cell_holds_the_tile_that_its_four_neighbours_name():
    layout = choose_tiles(0, "K", range(40, 80), range(10, 50))
    for y, x in np.ndindex(38, 38):
        up, left, here, right, down = layout[y : y + 3, x : x + 3].ravel()[[1, 3, 4, 5, 7]]
        assert here in ([2 + 8 * up + 4 * left + 2 * right + down] if (y + x) % 2 else [0, 1])
    assert len(np.unique(layout)) == 18


def test_each_ink_and_each_seed_has_a_layout_of_its_own():
    cells = range(64), range(64)
    bits = [choose_tiles(seed, ink, *cells)[::2, ::2].ravel() for seed in (0, 1) for ink in CMYK]
    assert np.abs(np.corrcoef(bits) - np.eye(8)).max() < 0.12


def test_no_cell_of_two_inks_is_printed_dot_on_dot():
    screen = load_screen("aperiodic")
    dots = np.array([rank_field(screen, ink, 512, 512) < 256 for ink in CMYK])
    for first in range(4):
        both = (dots[first] & dots[first + 1 :]).reshape(-1, 16, 32, 16, 32).mean(axis=(2, 4))
        assert (np.abs(both - 1 / 16) < 0.03).all()


def test_a_wrapped_field_joins_up_at_its_edges():
    screen = Screen("t", "tiles", {"tiles": np.arange(18, dtype=np.uint16).reshape(18, 1, 1)})
    layout = rank_field(screen, "K", 20, 12).astype(int)
    assert np.array_equal((layout[0, 1::2] - 2) >> 3, layout[-1, 1::2])
    assert np.array_equal((layout[1::2, 0] - 2) >> 2 & 1, layout[1::2, -1])


def test_sixteen_bit_samples_reach_more_than_256_levels():
    amounts = np.arange(0, 65536, 32, dtype=np.uint16)
    rows = np.arange(len(amounts), dtype=np.int32).repeat(32)
    band = Band(0, amounts.reshape(-1, 1, 1), rows, np.zeros(32, np.int32))
    halftoner = prepare(load_screen("aperiodic"), Setup(("K",), DPI))
    planes = halftoner.begin(Sheet(32, len(rows), DPI, ("K",)))(band).planes
    assert len(np.unique(np.bitwise_count(planes).reshape(len(amounts), -1).sum(axis=1))) > 1000


def test_a_version_1_file_lays_out_the_sheet_that_it_always_did():
    screen = read_screen(FIXTURES / "screen-tiles-v1.npz")
    fields = [rank_field(screen, ink, 100, 70).astype("<u2").tobytes() for ink in CMYK]
    assert hashlib.sha256(b"".join(fields)).hexdigest()[:16] == "bf8b9bfbff601efa"


def test_too_few_tiles_are_refused_before_a_kernel_runs():
    with pytest.raises(ScreenError, match="17 tiles, not 18"):
        prepare(random_tiles(4, 4, count=17), Setup(("K",), DPI))
