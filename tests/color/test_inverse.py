import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from rip.color.inverse import ForwardTable
from rip.color.output import grid
from rip.core.cie import srgb_to_lab

NODES = grid(9, 4)
LAB = srgb_to_lab((1 - 0.8 * NODES[:, :3]) * (1 - 0.8 * NODES[:, 3:])).reshape(9, 9, 9, 9, 3)
INKS = np.random.default_rng(0).uniform(0, 0.8, (5000, 4))


def test_the_table_interpolates_as_scipy_does():
    inks = np.vstack([INKS, np.eye(4)])
    expected = RegularGridInterpolator([np.linspace(0, 1, 9)] * 4, LAB)(inks)
    assert ForwardTable(LAB).lab(inks) == pytest.approx(expected, abs=1e-3)


def test_with_black_held_the_other_inks_are_found_from_a_poor_start():
    table, start = ForwardTable(LAB), np.full_like(INKS, 0.4)
    bounds = INKS * [0, 0, 0, 1], np.maximum(INKS, [1, 1, 1, 0])
    found = table.inks_for(table.lab(INKS), start, np.full(4, 0.01), bounds, start)
    assert found == pytest.approx(INKS, abs=0.005)


def test_a_colour_out_of_reach_leaves_the_inks_at_their_bounds():
    start = np.full((1, 4), 0.5)
    found = ForwardTable(LAB).inks_for(
        np.array([[100.0, 0, 0]]), start, np.ones(4), (0.25, np.ones(4)), start
    )
    assert found.tolist() == [[0.25] * 4]
