from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import ndimage

import rip
from benchmarks.paper_figures import picture, seen
from rip.core.errors import ScreenError
from rip.core.inks import CMYK
from rip.core.raster import Band, Depth, Page, Sheet, Space
from rip.emulator.model import PrintModel
from rip.pipeline import bands
from rip.screenlab.analysis import patterns
from rip.screens.catalog import load_screen, prepare
from rip.screens.direct_search import InkSearch, first_halftone
from rip.screens.direct_search_tables import SOLID, SearchTables, corner_blocks
from rip.screens.halftoner import Setup
from tests.screens.test_threshold import DPI

DISPERSED, CLUSTERED = (load_screen(n, DPI) for n in ("direct-search", "direct-search-clustered"))
both = pytest.mark.parametrize("screen", [DISPERSED, CLUSTERED], ids=lambda screen: screen.name)


def screened(screen, coverages, band_rows=None, inks=("K",)):
    """The dots (ink, row, column) for the same coverages, 0 to 1, in every ink."""
    height, width = coverages.shape
    sheet, halftoner = Sheet(width, height, DPI, inks), prepare(screen, Setup(inks, DPI))
    samples = np.rint(SOLID * coverages).astype(np.uint16)[..., None].repeat(len(inks), 2)
    rows = np.r_[0:height, [-1] * halftoner.rows_below].astype(np.int32)
    run, step = halftoner.begin(sheet), band_rows or height
    cut = (
        Band(top, samples, rows[top:][: step + halftoner.rows_below], np.arange(width, dtype="i4"))
        for top in range(0, height, step)
    )
    return np.concatenate([run(band).unpack(sheet) for band in cut], axis=1)


def plain_start(tables, coverages):
    """Serpentine Floyd–Steinberg that passes errors to tinted pixels only."""
    free = (coverages > 0) & (coverages < SOLID)
    dots, errors = coverages == SOLID, np.zeros(coverages.shape, int)
    for y in range(len(coverages) - 1):
        step = -1 if y % 2 else 1
        for x in np.flatnonzero(free[y])[::step]:
            coverage = int(coverages[y, x])
            rank = int(tables.ranks[y % len(tables.ranks), (x - 1) % tables.ranks.shape[1]])
            lead = (rank - coverage) * tables.modulation >> 8
            dots[y, x] = errors[y, x] > lead + tables.offsets[coverage >> 8]
            takers = [y, y + 1, y + 1, y + 1], [x + step, x - step, x, x + step]
            sums = np.cumsum(free[takers] * [7, 3, 5, 1])
            error = errors[y, x] + coverage - SOLID * dots[y, x]
            errors[takers] += np.diff(error * (256 * sums // max(sums[-1], 1)) >> 8, prepend=0)
    return dots


def plain_search(tables, coverages, dots):
    """Whole sweeps over a whole picture, which has a frame of paper wider than the filter."""
    free, dots = (coverages > 0) & (coverages < SOLID), dots.astype(int)
    gain, stamp, reach = tables.gain, tables.stamp().astype(int), tables.reach_px
    wanted, unit = (coverages.astype(int) + 8) >> 4, 64 if gain else 4096

    def inks():
        return gain.inks[corner_blocks(np.pad(dots, (1, 0)))] if gain else dots.copy()

    def change_of(*pixels):
        before = inks()
        dots[tuple(zip(*pixels, strict=True))] ^= 1
        change = inks() - before
        return [(y, x, int(change[y, x])) for y, x in np.argwhere(change)]

    if gain:
        wanted = gain.tone_table()[(ndimage.correlate(wanted, np.ones((2, 2), int)) + 2) >> 2]
    field, near = np.zeros(dots.shape, int), np.pad(stamp, 2)
    for (across, down), weights in zip(tables.taps, tables.weights.astype(int), strict=True):
        error = (weights[0] * unit * inks() - weights[1] * wanted) >> 12
        field += ndimage.correlate1d(ndimage.correlate1d(error, across, 1) >> 12, down, 0)
    for _, (y, x) in product(range(tables.sweeps), np.argwhere(free)):
        best, move = 0, None
        for other in product(range(y - 1, y + 2), range(x - 1, x + 2)):
            if free[other] and dots[other] != dots[y, x]:
                change = change_of((y, x), other)
                change_of((y, x), other)
                cost = sum(2 * ink * field[v, u] for v, u, ink in change) + sum(
                    a * b * near[reach + 2 + v - w, reach + 2 + u - t]
                    for (v, u, a), (w, t, b) in product(change, repeat=2)
                )
                best, move = (cost, other) if cost < best else (best, move)
        for v, u, ink in change_of((y, x), move) if move else ():
            field[v - reach : v + reach + 1, u - reach : u + reach + 1] += ink * stamp
    return dots


def rough(height, width):
    """Tints of every strength, with paper and solids among them."""
    noise = ndimage.gaussian_filter(
        np.random.default_rng(width).standard_normal((height, width)), 2
    )
    return (0.5 + 3 * noise).clip(0, 1)


@both
@pytest.mark.parametrize("width", [1, 21])
def test_the_kernels_equal_plain_python(screen, width):
    tables = replace(SearchTables.read(screen, "K", CMYK), sweeps=3)
    coverages = np.rint(SOLID * rough(30, width)).astype(np.uint16)
    framed = np.pad(coverages, [(0, 1), (1, 1)])
    started = plain_start(tables, framed)[:-1, 1:-1]
    states = first_halftone(tables, framed, 0, np.zeros((2, width + 2), np.int32))
    assert np.array_equal(states[:, 1:-1] & 1, started)

    frame, lag = tables.reach_px + 2, tables.lag_rows
    expected = plain_search(tables, np.pad(coverages, frame), np.pad(started, frame))
    packed = InkSearch(tables, width, lag).advance(np.pad(coverages, [(0, lag + 1), (0, 0)]))
    found = np.unpackbits(packed[lag:], axis=1)
    assert np.array_equal(np.pad(found[:, :width], frame), expected) and not found[:, width:].any()
    assert width == 1 or (found[:, :width] != started).mean() > 0.05


@both
def test_the_dots_do_not_depend_on_where_the_bands_are_cut(screen):
    whole = screened(screen, rough(150, 70), inks=CMYK)
    for band_rows in (7, 64):
        assert np.array_equal(screened(screen, rough(150, 70), band_rows, CMYK), whole)


def test_a_job_s_bytes_depend_on_neither_bands_nor_threads_and_it_reports_progress(
    tmp_path, monkeypatch
):
    page = Page.from_array(np.uint8(255 * rough(200, 90))[..., None], Space.GREY, DPI)

    def printed(jobs):
        job, heard = rip.Job(screen=CLUSTERED.name, raw=True, jobs=jobs), []
        rip.print_job(
            page, "laserjet", tmp_path / "job", job, rip.Monitor(page_progress=heard.append)
        )
        assert heard == sorted(heard) and heard[-1] == 1
        return (tmp_path / "job").read_bytes(), len(heard)

    whole, few = printed(1)
    monkeypatch.setattr(bands, "BAND_BYTES", 1)
    cut, many = printed(3)
    assert cut == whole and many > few


@both
def test_paper_and_solids_stay_as_they_are_and_tints_keep_their_coverage(screen):
    coverages = rough(100, 100)
    dots = screened(screen, coverages)[0]
    assert not dots[coverages == 0].any() and dots[coverages == 1].all()
    for coverage in (0.004, 0.1, 0.5, 0.97):
        assert screened(screen, np.full((128, 160), coverage)).mean() == pytest.approx(
            coverage, abs=0.002
        )


@both
def test_a_light_hairline_keeps_its_ink_and_has_no_long_gap(screen):
    coverages = np.zeros((200, 200))
    coverages[20, 10:] = coverages[30:, 5] = 0.25
    dots = screened(screen, coverages)[0]
    for line in (dots[20, 10:], dots[30:, 5]):
        assert line.mean() == pytest.approx(0.25, abs=0.02)
        assert np.diff(np.flatnonzero(line)).max() <= 9


def test_the_dispersed_search_is_closer_to_a_picture_than_error_diffusion():
    original = picture()
    assert seen(screened(DISPERSED, original)[0] - original, 1.5) <= 0.9


def test_the_clustered_search_keeps_its_ruling_and_has_no_lone_pixels():
    for coverage in (0.25, 0.5, 0.75):
        dots = screened(CLUSTERED, np.full((192, 192), coverage))[0] > 0
        assert patterns.centroid_lpi(dots, 600) == pytest.approx(140, rel=0.05)
        assert patterns.isolated_share(dots) < 0.01


def test_allowing_for_dot_gain_brings_the_print_closer_to_the_picture():
    model, original, steps = PrintModel.for_profile("laserjet"), picture(256), np.arange(7) / 6

    def error(screen):
        tones = [model.absorptance(screened(screen, np.full((96, 96), c))[0]).mean() for c in steps]
        on_paper = model.absorptance(screened(screen, original)[0])
        return seen(on_paper - np.interp(original, steps, tones), 3)

    ideal = {name: array for name, array in CLUSTERED.arrays.items() if name != "inks_K"}
    assert error(CLUSTERED) < 0.95 * error(replace(CLUSTERED, arrays=ideal))


@both
def test_equal_inks_do_not_fall_dot_on_dot(screen):
    dots = screened(screen, np.full((128, 128), 0.3), inks=CMYK)
    assert np.abs(np.corrcoef(dots.reshape(4, -1)) - np.eye(4)).max() < 0.1


def test_an_engine_with_levels_is_refused_by_name():
    with pytest.raises(ScreenError, match="direct-search needs a 1-bit engine"):
        prepare(DISPERSED, Setup(CMYK, DPI, Depth.FOUR_BIT))


@pytest.mark.parametrize(
    "change",
    [
        {"taps_K": np.ones((2, 2, 99), "i4")},
        {"taps_K": np.ones((2, 2, 4), "i4")},
        {"taps_K": np.ones((1, 2, 5), "i4")},
        {"offsets_K": np.ones(255, "i4")},
        {"weights_K": np.ones((2, 1), "i4")},
        {"settings_K": np.array([0, 99], "i4")},
        {"inks_K": np.ones(15, "i4")},
        {"tones_K": np.ones(0, "i4")},
        {"ranks_K": np.ones((0, 4), "u2")},
    ],
)
def test_a_damaged_screen_is_refused_before_the_kernel_sees_it(change):
    with pytest.raises(ScreenError, match="damaged screen"):
        prepare(replace(CLUSTERED, arrays=CLUSTERED.arrays | change), Setup(("K",), DPI))
