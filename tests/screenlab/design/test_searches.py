"""Each search kernel against plain numpy."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rip.screenlab.design import rank_swap
from rip.screenlab.design.field import UNIT, Link, Tiling, around, gaussian
from rip.screenlab.design.rng import Rng

SEEDS = st.integers(0, 1000)
SHAPES = st.sampled_from([(9, 9), (8, 17), (20, 12)])
KERNEL = gaussian(1.1, (1.5, 1))


def tiling_of(shape, pair):
    """A torus, or two tiles of which the second also has the first above it, half the time."""
    links = around(0, 0) + ([*around(1, 1), Link(1, 0, -1, 0, 0.5)] if pair else [])
    return Tiling((1 + pair, *shape), links)


def plain_field(tiling, dots):
    _, height, width = tiling.shape
    field, (rows, columns) = np.zeros(tiling.shape, np.int64), KERNEL.shape
    for link in tiling.links:
        canvas = np.zeros((5 * height, 5 * width), np.int64)
        stamp = np.rint(KERNEL * link.share * UNIT).astype(np.int64)
        for y, x in np.argwhere(dots[link.source]):
            top = y + (2 + link.down) * height - rows // 2
            left = x + (2 + link.across) * width - columns // 2
            canvas[top : top + rows, left : left + columns] += stamp
        field[link.target] += canvas[2 * height : 3 * height, 2 * width : 3 * width]
    return field


def plain_void(tiling, dots, tile):
    free = np.where(dots, np.inf, plain_field(tiling, dots))
    return tile * tiling.area + free[tile].argmin()


@given(SEEDS, SHAPES, st.booleans())
def test_fill_takes_the_lowest_free_pixel_of_each_tile_in_turn(seed, shape, pair):
    tiling = tiling_of(shape, pair)
    blur, dots = tiling.blurred(KERNEL), Rng(seed).pattern(tiling.shape, 10)
    assert np.array_equal(blur.of(dots)[..., : shape[1]], plain_field(tiling, dots))
    turns = tiling.turns(8)
    for tile, pixel in zip(turns, blur.fill(blur.of(dots), dots, turns), strict=True):
        assert pixel == plain_void(tiling, dots, tile)
        dots.flat[pixel] = True


@given(SEEDS, SHAPES, st.booleans())
def test_a_settled_dot_has_no_better_place_in_its_tile(seed, shape, pair):
    tiling = tiling_of(shape, pair)
    blur, start = tiling.blurred(KERNEL), Rng(seed).pattern(tiling.shape, 8)
    pixels = blur.settle(blur.of(start), start, np.flatnonzero(start))
    assert np.array_equal(pixels // tiling.area, np.flatnonzero(start) // tiling.area)
    for pixel in pixels:
        others = np.zeros_like(start)
        others.flat[pixels[pixels != pixel]] = True
        field = plain_field(tiling, others)
        assert field.flat[pixel] == field.flat[plain_void(tiling, others, pixel // tiling.area)]


def plain_search(tiling, dots, tint, toggles):
    """Each pixel in turn makes the move after which the whole error's energy is lowest."""
    pulses = np.eye(tiling.area, dtype=bool).reshape(-1, *tiling.shape)
    felt = np.array([plain_field(tiling, pulse).ravel() for pulse in pulses])
    (_, height, width), before = tiling.shape, None
    while not np.array_equal(before, dots):
        before = dots
        for y, x in np.ndindex(height, width):
            trials = [dots, dots ^ pulses[y * width + x]][: 1 + toggles]
            for down, across in product((-1, 0, 1), repeat=2):
                v, u = (y + down) % height, (x + across) % width
                if dots[0, v, u] != dots[0, y, x]:
                    trials.append(dots ^ pulses[y * width + x] ^ pulses[v * width + u])
            dots = min(trials, key=lambda t: t.ravel() @ (felt @ t.ravel() - 2 * tint.ravel()))
    return dots


@pytest.mark.parametrize(("seed", "toggles"), [(0, False), (1, True), (2, True)])
def test_direct_binary_search_makes_the_moves_that_lower_the_energy_most(seed, toggles):
    tiling = Tiling.torus(10, 17)
    blur, dots = tiling.blurred(KERNEL), Rng(seed).pattern(tiling.shape, 40)
    found = blur.search(blur.of(dots) - blur.tint(0.4), dots, toggles)
    assert np.array_equal(found, plain_search(tiling, dots, blur.tint(0.4)[..., :17], toggles))


@given(SEEDS, SHAPES, st.sampled_from([1, 4, 30]), st.sampled_from([0.2, 0.8]))
def test_exchange_lowers_the_energy_and_moves_only_what_may_move(seed, shape, pairs, coverage):
    tiling = Tiling.torus(*shape)
    dots = Rng(seed).pattern(tiling.shape, int(coverage * tiling.area))
    fixed, movable = np.array_split(np.flatnonzero(dots), 2)
    moved = tiling.blurred(KERNEL).exchange(dots, movable, pairs)
    assert moved.sum() == dots.sum() and moved.flat[fixed].all()
    assert plain_field(tiling, moved)[moved].sum() < plain_field(tiling, dots)[dots].sum()


@given(st.integers(0, 3), st.sampled_from([(16, 16), (17, 40)]))
def test_a_rank_swap_is_made_if_it_lowers_the_cost_summed_over_all_levels(seed, shape):
    ranks = Rng(seed).order(shape[0] * shape[1])
    weights = rank_swap._weights(*shape, (1, 1)).astype(np.int64)
    wrapped = np.zeros(shape, np.int64)
    down, across = np.indices(weights.shape) - np.array(weights.shape)[:, None, None] // 2
    np.add.at(wrapped, (down % shape[0], across % shape[1]), weights)
    y, x = np.divmod(np.arange(ranks.size), shape[1])
    pairs = wrapped[y[:, None] - y, x[:, None] - x]

    def cost(ranks):
        levels = ranks * 65536 // ranks.size
        return -(pairs * np.maximum.outer(levels, levels)).sum()

    class Neighbours:
        """Leaves nothing to chance: each rank tries the next."""

        def below(self, _limit, count):
            return np.zeros(count, np.int64)

    fixed = ranks.size - 30
    refined = rank_swap.refine(ranks.reshape(shape), (1, 1), 1, Neighbours(), [].append, fixed)
    for rank in range(fixed, ranks.size - 1):
        ranks = min(ranks, ranks + (ranks == rank) - (ranks == rank + 1), key=cost)
    assert np.array_equal(refined.ravel(), ranks)
