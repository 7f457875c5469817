import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from rip.color.trap import PROCESS_DENSITIES, Trapper, tint_densities
from rip.core.inks import Spot
from rip.pipeline import bands
from tests.printing import noise, page_of, screened, uncalibrated, with_spots
from tests.support import peer

CYAN, MAGENTA, YELLOW, BLACK = (255 * np.eye(4)).astype(int)
PAPER, RICH_BLACK = (0, 0, 0, 0), (153, 102, 102, 255)
GOLD, NAVY = Spot("Gold", (80, 5, 70)), Spot("Navy", (20, 10, -40))


def trapped(process, spots=(), planes=(), width=3, limit=4.0):
    trapper = Trapper(spots, (width, width), (width, width), limit, (600, 600))
    margin = [(trapper.context_rows,) * 2, (0, 0), (0, 0)]
    padded = [np.pad(each, margin, "edge") for each in (process, *planes)]
    process, planes = trapper.trapped(padded[0], padded[1:])
    own = slice(trapper.context_rows, -trapper.context_rows)
    return np.concatenate([each[own] for each in (process, *planes)], axis=2)


def halves(left, right, dtype=np.uint8):
    amounts = np.empty((8, 40, len(left)), dtype)
    amounts[:, :20], amounts[:, 20:] = left, right
    return amounts


def plain_trap(dark, light_colour, dark_colour, width):
    """Two flat colours: the light one spreads by a disc from its own edge."""
    y, x = np.ogrid[-width : width + 1, -width : width + 1]
    zone = dark & ndimage.binary_dilation(~dark, x * x + y * y <= (width + 0.5) ** 2)
    result = np.where(dark[..., None], dark_colour, light_colour)
    result[zone] = np.maximum(light_colour, dark_colour)
    return result


@given(seed=st.integers(0, 999), width=st.integers(1, 5), side=st.integers(17, 70))
def test_the_kernel_equals_its_plain_twin(seed, width, side):
    dark = np.pad(ndimage.gaussian_filter(noise(30, side, seed=seed) - 127.5, 2) > 0, 6)
    amounts = np.where(dark[..., None], MAGENTA, YELLOW).astype(np.uint8)
    assert np.array_equal(trapped(amounts, width=width), plain_trap(dark, YELLOW, MAGENTA, width))


@pytest.mark.parametrize(
    ("light", "dark"),
    [(YELLOW, CYAN), (CYAN, MAGENTA), (MAGENTA, BLACK), (MAGENTA // 4, CYAN), (BLACK // 2, CYAN)],
)
@pytest.mark.parametrize("mirrored", [False, True])
def test_the_lighter_colour_spreads_under_the_darker(light, dark, mirrored):
    order = slice(None, None, -1 if mirrored else 1)
    row = trapped(halves(light, dark)[:, order].copy())[4, order]
    assert (row[:20] == light).all() and (row[23:] == dark).all()
    assert (row[20:23] == np.maximum(light, dark)).all()


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (PAPER, CYAN),
        (PAPER, BLACK),
        (CYAN, CYAN + MAGENTA),
        (CYAN + MAGENTA, YELLOW + MAGENTA),  # They share a dark ink.
        ((128, 128, 0, 0), (110, 150, 0, 0)),
        (PAPER, (255, 255, 255, 255)),  # Registration colour.
    ],
)
def test_colours_that_cannot_show_a_gap_are_left_alone(left, right):
    assert np.array_equal(trapped(halves(left, right)), halves(left, right))


def test_a_rich_blacks_other_inks_are_held_back_from_paper():
    row = trapped(halves(PAPER, RICH_BLACK))[4]
    assert not row[:20].any() and (row[20:23] == BLACK).all() and (row[23:] == RICH_BLACK).all()


def test_an_antialiased_edge_is_trapped_in_full():
    amounts = halves(YELLOW, CYAN)
    amounts[:, 20] = (YELLOW + CYAN) // 2
    assert (trapped(amounts)[4, 20:23, 2] == 255).all()


def test_a_line_of_paper_between_two_colours_stays_white():
    amounts = halves(YELLOW, CYAN)
    amounts[:, 20] = 0
    assert np.array_equal(trapped(amounts), amounts)


@pytest.mark.parametrize(("spot", "columns"), [(GOLD, (20, 23)), (NAVY, (17, 20))])
def test_a_spot_is_trapped_by_its_own_density(spot, columns):
    amounts = halves((0, 0, 0, 0, 255), (*CYAN, 0))
    row = trapped(amounts[..., :4].copy(), [spot], [amounts[..., 4:].copy()])[4]
    assert np.array_equal(np.flatnonzero(row[:, 0] & row[:, 4]), np.arange(*columns))


def test_a_spread_keeps_to_the_ink_limit():
    row = trapped(halves(CYAN + YELLOW, MAGENTA + BLACK), limit=2.8)[4].astype(int)
    assert row.sum(axis=1).max() <= 2.8 * 255 and (row[20:23, 0] > 90).all()


def test_sixteen_bit_amounts_keep_their_precision_away_from_the_edge():
    row = trapped(halves((0, 0, 60001, 0), (50003, 0, 0, 0), np.uint16))[4]
    assert (row[20:, 0] == 50003).all() and (row[:20, 2] == 60001).all()
    assert (abs(row[20:23, 2].astype(int) - 60001) < 257).all()


@pytest.mark.parametrize("block", [1, 8])
def test_a_photograph_is_never_trapped_even_when_enlarged_in_blocks(block):
    flat = np.where(noise(6, 10, 1).repeat(5, 0).repeat(5, 1) > 127, YELLOW, CYAN) * 0.9
    photograph = (flat + noise(30, 50, 4) % 9).astype(np.uint8).repeat(block, 0).repeat(block, 1)
    inside = np.s_[:, 24:-24]
    assert np.array_equal(trapped(photograph)[inside], photograph[inside])
    assert not np.array_equal(trapped(flat.astype(np.uint8)), flat.astype(np.uint8))


def test_a_gradient_is_trapped_like_flat_art():
    amounts = np.zeros((8, 400, 4), np.uint8)
    amounts[:4, :, 2], amounts[4:, :, 0] = 255, 255 - np.arange(400) // 6
    assert (trapped(amounts)[4:7, :-1, 2] == 255).all()


def test_a_quarter_point_hides_cyan_that_is_78_microns_off_behind_knocked_out_type(tmp_path):
    peer("gs")
    (tmp_path / "type.eps").write_text(
        "%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 0 0 90 30\n"
        "1 0 0 0 setcmykcolor 0 0 90 30 rectfill\n"
        "/Helvetica 10 selectfont 0 1 0 0 setcmykcolor 4 18 moveto (Quick baking fox) show\n"
        "0 0 0 1 setcmykcolor 4 4 moveto (Quick baking fox) show showpage\n%%EOF\n"
    )

    def bare_paper(trap):
        ((_, dots),) = screened([tmp_path / "type.eps"], "indigo", trap=trap)
        bare = ~(np.roll(dots[0], 5, axis=1) | dots[1:].any(axis=0)).astype(bool)
        return bare[8:-8, 8:-8].sum() / dots[[1, 3]].sum()

    assert bare_paper("0.25pt") < 0.001 and bare_paper("off") > 0.15


def test_a_solids_density_is_its_inks_and_a_tint_has_less():
    densities = tint_densities(PROCESS_DENSITIES) / 1000
    assert densities[:, -1] == pytest.approx(PROCESS_DENSITIES, rel=0.021)
    assert (np.diff(densities) >= 0).all() and not densities[:, 0].any()


@pytest.mark.parametrize("dpi", [(1625.6, 1625.6), 300])
def test_traps_depend_on_neither_bands_nor_threads(monkeypatch, dpi):
    colours = np.array([CYAN, YELLOW, RICH_BLACK, PAPER, MAGENTA // 2])
    art = colours[noise(9, 9) % 5].repeat(23, 0).repeat(17, 1)
    page = with_spots(page_of(art, dpi), Red=255 * (art.sum(axis=2) == 0) * (np.arange(153) > 60))
    profile = uncalibrated("indigo-7")
    options = {"trap": "0.25pt", "underbase": True, "mirror": True}
    expected = screened([page], profile, jobs=1, **options)[0][1]
    assert not np.array_equal(
        screened([page], profile, underbase=True, mirror=True)[0][1], expected
    )
    monkeypatch.setattr(bands, "BAND_BYTES", 1)
    assert np.array_equal(screened([page], profile, jobs=3, **options)[0][1], expected)
