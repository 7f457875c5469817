"""A stored page gives back its codes, and their coverage at every scale."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import correlate1d

from rip.core.errors import InputError
from rip.core.raster import Depth
from tests.viewer.jobs import stored

MARGIN = 256


def random_codes(depth, shape):
    top = 191 if depth is Depth.PULSE else depth.solid
    codes = np.random.default_rng(1).integers(0, top + 1, shape, np.uint8)
    codes[:, 200:600, :290] = 0  # Blank blocks are not stored.
    return codes


@pytest.fixture(scope="module", params=Depth, ids=lambda depth: depth.value)
def job(request):
    codes = random_codes(request.param, (1, 2100, 301))
    return np.pad(codes[0], MARGIN), stored(codes, depth=request.param)


def plain_coverage(amounts, factor):
    """Three running means of `factor` pixels, taken at the centre of each cell."""
    box = np.ones(factor) / factor
    taps = np.convolve(np.convolve(box, box), box)
    first = factor // 2
    down = correlate1d(amounts, taps, 0, mode="constant")[first::factor]
    return correlate1d(down, taps, 1, mode="constant")[:, first::factor]


@given(st.integers(-20, 2110), st.integers(-20, 310), st.integers(1, 200), st.integers(1, 200))
def test_any_rectangle_reads_back_with_paper_around_the_sheet(job, top, left, height, width):
    padded, page = job
    expected = padded[MARGIN + top :, MARGIN + left :][:height, :width]
    assert np.array_equal(
        page.codes(0, range(top, top + height), range(left, left + width)), expected
    )


@pytest.mark.parametrize("factor", [1, 2, 4, 8, 16, 32, 64])
def test_coverage_is_the_filtered_ink_at_each_scale(job, factor):
    padded, page = job
    solid, first = page.sheet.depth.solid, MARGIN // factor
    expected = plain_coverage((padded & solid) * (255 / solid), factor)[first:, first:]
    found = page.coverage(0, factor, range(1, 2100 // factor - 1), range(1, 301 // factor - 1))
    assert np.abs(found - expected[1:, 1:][: len(found), : found.shape[1]]).max() <= 1


def test_usage_is_the_mean_of_the_amounts(job):
    padded, page = job
    solid = page.sheet.depth.solid
    assert page.usage == [pytest.approx((padded & solid).sum() / solid / (2100 * 301))]


@pytest.mark.parametrize("factor", [1, 4, 16])
def test_a_slipped_ink_moves_by_whole_pixels_at_every_scale(factor):
    codes = np.zeros((1, 256, 256), np.uint8)
    codes[0, 96:160, 96:160] = 1
    cells = range(256 // factor)
    coverage = stored(codes).coverage(0, factor, cells, cells, (5, -11)).astype(float)
    centres = (np.array(cells) + 0.5) * factor
    moved = [coverage.sum(axis=axis) @ centres / coverage.sum() - 128 for axis in (1, 0)]
    assert moved == pytest.approx([5, -11], abs=0.1)


@pytest.mark.parametrize("dpi", [(1.0, 1.0), (600.0, 50_000.0), (100.0, 2400.0)])
def test_a_resolution_that_no_engine_has_is_refused(dpi):
    with pytest.raises(InputError, match="job: cannot show"):
        stored(np.ones((1, 8, 8), np.uint8), dpi=dpi)
