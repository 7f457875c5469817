"""Measures the tables in the docs' pages on binary screens, and draws their pictures.

python benchmarks/screen_figures.py [--pictures docs/images]
"""

import argparse
import time
from pathlib import Path
from typing import Any

import numpy as np
import pyvips
from scipy.spatial import KDTree

from rip.core.inks import CMYK
from rip.core.raster import Array
from rip.screenlab.analysis import color, patterns, tiling
from rip.screenlab.analysis.patterns import grain, pattern
from rip.screenlab.design import design
from rip.screenlab.design.field import ranks_of
from rip.screenlab.design.rng import Rng
from rip.screens.catalog import load_screen
from rip.screens.file import Recipe, Screen
from rip.screens.tiles import rank_field

LASER, PRESS = (600.0, 600.0), (1625.6, 1625.6)
RAMP_PX = (40, 400)


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|")


def joined(values: Any, digits: int) -> str:
    return " / ".join(f"{value:.{digits}f}" for value in values)


def designed(method: str, **parameters: Any) -> Screen:
    start = time.process_time()
    screen = design(Recipe(method, parameters), method)
    print(f"  ({method} {parameters}: {time.process_time() - start:.1f} s)")
    return screen


def voronoi(seeds: Array) -> Array:
    """A baseline: each seed's Voronoi cell fills from its middle, all in step."""
    pixels = np.argwhere(np.ones_like(seeds))
    distances, nearest = KDTree(np.argwhere(seeds), boxsize=seeds.shape).query(pixels, 2)
    ties = Rng(0).order(seeds.size)
    order = np.lexsort((ties, distances[:, 0] / distances.sum(axis=1), nearest[:, 0]))
    areas = np.bincount(nearest[:, 0])
    places = ranks_of(order, seeds.shape).ravel() - (areas.cumsum() - areas)[nearest[:, 0]]
    return ranks_of(np.lexsort((ties, (places + 0.5) / areas[nearest[:, 0]])), seeds.shape)


def clustered() -> list[Array]:
    press = designed("clustered-stochastic", dpi=PRESS).ranks()
    laser = designed("clustered-stochastic", min_dot_px=2).ranks()
    baseline = voronoi(pattern(load_screen("blue-noise").ranks(), (270 / PRESS[0]) ** 2))
    for coverage in (0.06, 0.125, 0.25, 0.5, 0.75, 0.875, 0.94):
        tints = [pattern(ranks, coverage) for ranks in (press, baseline, laser)]
        row(
            f"{coverage * 100:g} %",
            joined(map(patterns.centroid_lpi, tints, (PRESS, PRESS, LASER)), 0),
            joined((grain(dots, 4) for dots in tints), 4),
            joined((100 * patterns.isolated_share(dots) for dots in tints), 1),
        )
    return [press, baseline, laser]


def clustered_color() -> list[Array]:
    """Its figures are in docs/quality.md."""
    designed("clustered-color", min_dot_px=2)
    return designed("clustered-color", dpi=PRESS, min_dot_px=3, inks=7).masks()[: len(CMYK)]


def blue_noise() -> list[Array]:
    masks = {
        variant: designed("blue-noise", variant=variant).ranks()
        for variant in ("refined", "void-and-cluster", "nonsymmetric", "checkmask")
    }
    for name in ("gaussian", "dip", "diagonal", "adaptive"):
        masks[name] = designed("blue-noise", variant="filter-and-swap", filter=name).ranks()
    masks["white noise"] = Rng(0).order(256 * 256).reshape(256, 256)
    for name, ranks in masks.items():
        tints = [pattern(ranks, coverage) for coverage in (0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98)]
        row(
            name,
            joined((np.mean([grain(dots, sigma) for dots in tints]) for sigma in (1, 1.5, 2.5)), 4),
            f"{patterns.checker_share(tints[3]) * 100:.1f} %",
            f"{max(map(patterns.anisotropy_db, tints)):.1f} dB",
        )
    schemes = {
        n: load_screen(n) for n in ("blue-noise", "blue-noise-shifted", "blue-noise-inverted")
    }
    for variant in ("joint", "paper", "weighted"):
        schemes[variant] = designed("blue-noise-four-mask", variant=variant)
    for name, screen in schemes.items():
        planes = np.stack([pattern(screen.ranks(ink), 0.1) for ink in CMYK])
        grains = max(map(grain, planes)), grain(planes[:2].any(axis=0)), grain(planes.any(axis=0))
        row(name, joined(grains, 4), joined(color.color_error(planes[:3]).mean_lab, 1))
    return [masks[name] for name in ("refined", "gaussian", "nonsymmetric", "checkmask")]


def aperiodic() -> list[Array]:
    screens = {variant: designed("aperiodic", variant=variant) for variant in ("joint", "paper")}
    screens["clustered"] = designed("aperiodic", dots="clustered", dpi=PRESS)
    fields = {name: rank_field(screen, "K", 1024, 1024) for name, screen in screens.items()}
    masks = np.stack(
        [design(Recipe("blue-noise", {"size_px": 32}, seed), "").ranks() for seed in range(18)]
    )
    fields["one tile"] = np.tile(masks[0], (32, 32))
    fields["at random"] = masks[Rng(0).below(18, 32, 32)].swapaxes(1, 2).reshape(1024, 1024)
    for name, field in fields.items():
        tints = [pattern(field, coverage) for coverage in (0.1, 0.25, 0.5)]
        tile_px, sigma_px = (64, 4) if name == "clustered" else (32, 1.5)
        row(
            name,
            joined(map(tiling.autocorrelation_peak, tints), 2),
            f"{max(tiling.harmonic_share(dots, tile_px) for dots in tints) * 100:.0f} %",
            joined((tiling.seam_ratio(dots, tile_px, sigma_px) for dots in tints), 2),
            joined((grain(dots, 4) for dots in tints), 4),
        )
    return [fields[name] for name in ("joint", "one tile", "at random", "clustered")]


def am() -> list[Array]:
    coverages = np.arange(0.05, 1, 0.1)
    for dpi in (LASER, PRESS):
        screen = designed("am", dpi=dpi)
        cyan = screen.ranks("C")
        # The baseline orders the pixels by the same spot function alone.
        lpi, angle_deg = (screen.facts[fact]["C"] for fact in ("ruling_lpi", "angle_deg"))
        wave = np.round(lpi * len(cyan) / dpi[0] * np.exp(1j * np.radians(angle_deg)))
        down, across = np.indices(cyan.shape)
        phases = 2 * np.pi * (across - 1j * down) * wave.conjugate() / len(cyan)
        plain = ranks_of(np.argsort(-np.cos(phases.real) - np.cos(phases.imag), None), cyan.shape)
        sigma_px = 0.75 * dpi[0] / lpi
        grains = [
            np.mean([grain(pattern(r, c), sigma_px) for c in coverages]) for r in (cyan, plain)
        ]
        row(dpi, cyan.shape, screen.facts, joined(grains, 4))
    shapes = ("round", "elliptical", "square", "line")
    return [designed("am", ruling_lpi=60, angles_deg=[15], shape=shape).ranks() for shape in shapes]


def draw(masks: list[Array], path: Path) -> None:
    """A ramp for each mask, one below the other, at twice the size."""
    down, across = np.indices(RAMP_PX)
    ramps = [
        ranks[down % ranks.shape[0], across % ranks.shape[1]]
        >= across / (RAMP_PX[1] - 1) * (int(ranks.max()) + 1)
        for ranks in masks
    ]
    paper = np.vstack([np.pad(ramp, [(0, 4), (0, 0)], constant_values=True) for ramp in ramps])
    pixels = (paper[:-4] * np.uint8(255)).repeat(2, axis=0).repeat(2, axis=1)
    pyvips.Image.new_from_array(pixels).pngsave(str(path), bitdepth=1, keep=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pictures", type=Path, help="the folder to draw the ramps into")
    folder = parser.parse_args().pictures
    for family in (clustered, clustered_color, blue_noise, aperiodic, am):
        name = family.__name__.replace("_", "-")
        print(f"\n{name}")
        masks = family()
        if folder:
            draw(masks, folder / f"screen-{name}.png")


if __name__ == "__main__":
    main()
