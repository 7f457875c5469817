from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from rip.core.inks import CMYK
from rip.core.raster import Band, Depth, Sheet
from rip.screens.catalog import prepare
from rip.screens.file import Recipe, Screen
from rip.screens.halftoner import Setup, ToneCurve
from rip.screens.upsample import enlarged

DPI = (600.0, 600.0)


def plain_enlarged(band, sheet):
    amounts = np.zeros((len(sheet.inks), band.height, sheet.width_px), band.samples.dtype)
    shown = band.samples[band.rows][:, band.columns].transpose(2, 0, 1)
    amounts[-len(shown) :, :, band.left : band.left + len(band.columns)] = shown
    amounts[:, band.rows < 0] = 0
    return amounts


def plain_threshold(band, sheet, ranks, curve):
    amounts = plain_enlarged(band, sheet)
    coverage = curve.table(np.iinfo(amounts.dtype).max + 1)[amounts]
    y, x = np.indices(amounts.shape[1:])
    tiled = ranks[-len(amounts) :, (y + band.top) % ranks.shape[1], x % ranks.shape[2]]
    return tiled < np.rint(coverage * ranks[0].size)


@st.composite
def bands(draw):
    random = np.random.default_rng(draw(st.integers(0, 1000)))
    inks, channels = draw(st.sampled_from([(("K",), 1), (CMYK, 1), (CMYK, 4)]))
    dtype = draw(st.sampled_from([np.uint8, np.uint16]))
    width = draw(st.sampled_from([1, 7, 63, 64, 65, 127, 200, 513]))
    left = draw(st.integers(0, width // 3))
    step = draw(st.sampled_from([1, 0.5, 0.37]))
    columns = (np.arange(width - left - draw(st.integers(0, width // 3))) * step).astype(np.int32)
    if draw(st.booleans()):
        columns = columns[::-1].copy()
    samples = random.integers(0, np.iinfo(dtype).max + 1, (5, width, channels)).astype(dtype)
    rows = np.array([-1, 0, 0, 1, 2, 2, 2, 4, -1], np.int32)
    band = Band(draw(st.integers(0, 300)), samples, rows, columns, left)
    return band, Sheet(width, 400, DPI, inks)


def random_mask(height, width):
    random = np.random.default_rng(1)
    return np.stack([random.permutation(height * width).reshape(height, width) for _ in CMYK])


@given(bands(), st.sampled_from([(1, 1), (3, 5), (18, 18), (16, 64), (7, 100), (256, 256)]))
def test_the_kernel_equals_plain_numpy_at_awkward_widths(case, tile):
    band, sheet = case
    ranks, curve = random_mask(*tile), ToneCurve((0, 0.4, 1), (0, 0.2, 1))
    setup = Setup(sheet.inks, DPI, curves=(curve,) * len(sheet.inks))
    codes = prepare(Screen.from_ranks("t", ranks, Recipe("t")), setup).begin(sheet)(band)
    expected = np.packbits(plain_threshold(band, sheet, ranks, curve), axis=2)
    assert np.array_equal(codes.planes, expected)


@given(bands())
def test_an_enlarged_band_shows_the_pixels_that_its_maps_name(case):
    band, sheet = case
    assert np.array_equal(enlarged(band, sheet).swapaxes(0, 1), plain_enlarged(band, sheet))


@given(bands(), st.sampled_from([Depth.ONE_BIT, Depth.TWO_BIT]))
def test_each_ink_is_laid_in_tiles_of_its_own_size(case, depth):
    band, sheet = case[0], replace(case[1], depth=depth)
    masks = [random_mask(*tile)[0] for tile in ((3, 140), (60, 7), (6, 70), (20, 21))]

    def planes(screen):
        return prepare(screen, Setup(sheet.inks, DPI, depth)).begin(sheet)(band).planes

    together = planes(Screen.from_masks("set", masks, Recipe("t")))
    for number, ink in enumerate(sheet.inks):
        alone = planes(Screen.from_ranks("one", masks[CMYK.index(ink)], Recipe("t")))
        assert np.array_equal(together[number], alone[number])
