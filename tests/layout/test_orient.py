import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from rip.core.raster import Page, Space
from rip.core.rows import RowReader
from rip.layout.orient import orient
from tests.pages.reading import UPRIGHT, whole


def streamed(samples, space):
    taken = 0

    def next_rows(count):
        nonlocal taken
        taken += count
        return samples[taken - count : taken].copy()

    return Page("page", samples.shape[1], len(samples), space, RowReader(next_rows))


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize(
    ("shape", "dtype", "space"),
    [
        ((5, 7, 1), np.uint8, Space.GREY),
        ((70, 9, 4), np.uint16, Space.CMYK),
        ((1301, 1100, 3), np.uint8, Space.RGB),
    ],
)
def test_every_orientation_comes_upright(orientation, shape, dtype, space):
    samples = np.random.default_rng(1).integers(0, 256, shape, dtype)
    for page in (streamed(samples, space), Page.from_array(samples, space)):
        assert np.array_equal(whole(orient(page, orientation), 300), UPRIGHT[orientation](samples))


def test_a_turn_carries_resolution_size_and_origin_along():
    page = Page.from_array(np.zeros((10, 40), np.uint8), Space.GREY, (144.0, 72.0))
    turned = orient(replace(page, size_pt=(100, 200), origin_pt=(5, 30)), 8)
    assert (turned.dpi, turned.size_pt, turned.origin_pt) == ((72, 144), (200, 100), (30, 75))


def test_a_turned_page_is_never_whole_in_memory():
    side = 5000
    page = Page("page", side, side, Space.CMYK, lambda a, b: np.ones((b - a, side, 4), np.uint8))
    tracemalloc.start()
    turned = orient(page, 6)
    assert all(turned.read(top, top + 100).all() for top in (0, 2500, 4900))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < side * side * 4 / 4
