"""Measures the manual's tables on direct search and on the papers' design options.

python benchmarks/paper_figures.py [TABLE...] [--pictures docs/images]
"""

import argparse
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyvips
from scipy import ndimage

import rip
from rip.core.cie import lab_to_xyz
from rip.core.raster import Array, Depth
from rip.emulator.model import PrintModel
from rip.screenlab.analysis import color, patterns
from rip.screenlab.analysis.printed import bars, lightness, moire, printed_grain
from rip.screenlab.analysis.supercell import amplitudes, decibels
from rip.screenlab.design.supercell import VISIBLE_LPI, Supercell
from rip.screenlab.design.supercell_printed import printed
from rip.screenlab.patches import Patches
from rip.screens.catalog import load_screen
from rip.screens.file import Screen
from rip.screens.halftoner import Setup
from rip.screens.table import read_table

LASER, PRESS = (600.0, 600.0), (1625.6, 1625.6)
BARS_LPI = [(120, 0), (0, 120), (140, 0), (0, 140), (85, 85), (85, -85), (99, 99), (99, -99)]


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def black(screen: Screen, depth: Depth = Depth.ONE_BIT) -> Callable[[Array], Array]:
    """The function from coverages (row, column) to that screen's codes, with no tone curve."""
    patches = Patches(screen, Setup(("K",), LASER, depth))
    return lambda coverages: patches.picture("K", np.rint(65535 * coverages).astype(np.uint16))


def picture(side: int = 384) -> Array:
    """A ramp above a texture whose amplitude falls as 1/f, like a photograph's."""
    radius = np.hypot(np.fft.fftfreq(side)[:, None], np.fft.fftfreq(side)) + 0.01
    noise = np.fft.fft2(np.random.default_rng(1).standard_normal((side, side)))
    texture = np.fft.ifft2(noise / radius * (radius < 0.25)).real
    y, x = np.indices((side, side)) / side
    tones = np.where(y < 0.5, 0.02 + 0.96 * x, 0.5 + 0.2 * texture / texture.std())
    return np.asarray(np.rint(255 * tones.clip(0, 1)) / 255)


def seen(error: Array, sigma_px: float) -> float:
    """The standard deviation in percent after a blur, away from the borders."""
    return float(100 * ndimage.gaussian_filter(error, sigma_px)[8:-8, 8:-8].std())


def banding(profile: str, codes: Array) -> float:
    light, dark = (PrintModel.for_profile(profile, exposure_gain=gain) for gain in (0.95, 1.05))
    return float(np.subtract(*(lightness(m.absorptance(codes).mean()) for m in (light, dark))))


def direct_search() -> Array:
    model, original, coverages = PrintModel.for_profile("laserjet"), picture(), np.arange(11) / 10
    names = "error-diffusion", "direct-search", "clustered-stochastic", "direct-search-clustered"
    screens = {name: load_screen(name, LASER) for name in names}
    screens["with no print model"] = rip.design_screen("direct-search-clustered")
    panels = []
    for name, screen in screens.items():
        halftone = black(screen)
        tints = [halftone(np.full((256, 256), coverage)) for coverage in coverages]
        prints, dots = [model.absorptance(tint) for tint in tints], halftone(original)
        wanted = np.interp(original, coverages, [each.mean() for each in prints])
        errors = seen(dots - original, 1.5), seen(dots - original, 3)
        in_print = seen(model.absorptance(dots) - wanted, 3)
        grain = np.mean([seen(each, 3) for each in prints[1:-1]])
        figures = *errors, in_print, grain, banding("laserjet", tints[4])
        row(name, *(f"{figure:.2f}" for figure in figures))
        panels.append(np.pad(dots[128:256], 2))
    return np.block([panels[:2], panels[2:4]])


def highlights_first() -> Array:
    ramps = []
    for variant in ("midtone-first", "highlights-first"):
        screen = rip.design_screen("clustered-stochastic", dpi=PRESS, variant=variant)
        tints = [patterns.pattern(screen.ranks(), c) for c in (0.03, 0.06, 0.25, 0.5, 0.75, 0.94)]
        row(variant, *(f"{patterns.grain(dots, 4):.4f}" for dots in tints))
        row("lpi", *(f"{patterns.centroid_lpi(dots, PRESS):.0f}" for dots in tints))
        ramps.append(np.pad(black(screen)(np.tile(np.linspace(0, 1, 700), (70, 1))), 2))
    return np.vstack(ramps)


def amfm_midtones() -> Array:
    model, ramps = PrintModel.for_profile("laserjet-pwm"), []
    clustered = {f"{n:g}": rip.design_screen("amfm", midtone_cluster=n) for n in (2.0, 3.0)}
    for name, screen in ({"amfm": load_screen("amfm")} | clustered).items():
        halftone = black(screen, Depth.PULSE)
        tints = [halftone(np.full((240, 240), g / 255)) for g in range(72, 169, 16)]
        grain = np.mean([printed_grain(model.absorptance(tint, seed=1)) for tint in tints])
        drift = np.mean([banding("laserjet-pwm", tint) for tint in tints])
        ripple = max(moire(model.absorptance(halftone(bars(*lpi) / 255)))[0] for lpi in BARS_LPI)
        tones = [model.absorptance(halftone(np.full((144, 144), g / 255))) for g in range(256)]
        miss = np.abs(np.mean(tones, (1, 2)) - (1 - np.linspace(1, 0, 256) ** 1.5)).max()
        power = np.abs(np.fft.fft2([tint - tint.mean() for tint in tints])) ** 2
        on_grid = power[:, ::40, ::40].sum() / power.sum()  # The cluster tile is 6 pixels wide.
        row(name, f"{miss:.3f}", f"{grain:.3f}", f"{drift:.2f}", f"{ripple:.3f}", f"{on_grid:.0%}")
        ramps.append(
            np.pad(model.absorptance(halftone(np.tile(np.linspace(0, 1, 600), (48, 1)))), 2)
        )
    return np.vstack(ramps)


def supercell_optical() -> None:
    usual = rip.load_profile("led-4bit")
    for ink, lattice in Supercell().lattices().items():
        coarse = (lattice.lpi(LASER) < VISIBLE_LPI) & ~lattice.harmonic
        tables = [
            read_table(load_screen(n), ink).codes(1021) for n in ("supercell", "supercell-optical")
        ]
        for gain in (1.0, 0.9, 1.1):
            steady = replace(usual.model, noise=0.0, exposure_gain=gain)
            model = PrintModel.for_profile(replace(usual, model=steady))
            box, *ours = (
                amplitudes(printed(model, ink, codes), 1)[:, coarse].max()
                for codes in (lattice.box(15), *tables)
            )
            gains = (f"{decibels(box, each):.1f} dB" if box > 1e-6 else "" for each in ours)
            row(ink, gain, f"{box:.4f}", *(f"{each:.4f}" for each in ours), *gains)


def colour_schemes() -> None:
    names = "blue-noise", "blue-noise-shifted", "blue-noise-inverted"
    screens = {name: load_screen(name) for name in names}
    for variant in ("paper", "joint", "weighted"):
        screens[variant] = rip.design_screen("blue-noise-four-mask", variant=variant)
    offset, ideal = lab_to_xyz(color.PRIMARIES_LAB), color.BLOCK_DYES_XYZ
    for name, screen in screens.items():
        ranks = np.stack([screen.ranks(ink) for ink in "CMY"])
        tints = [color.primary_index(patterns.pattern(ranks, c)) for c in (0.05, 0.1, 0.25)]
        cells = [
            [color.perceived_error(inks[tint], None, *viewing).luminance for tint in tints]
            for inks, viewing in ((ideal, (300, 10)), (offset, (300, 10)), (offset, (600, 12)))
        ]
        row(name, *(" / ".join(f"{error:.2f}" for error in cell) for cell in cells))


TABLES = (direct_search, highlights_first, amfm_midtones, supercell_optical, colour_schemes)


def main() -> None:
    tables = {table.__name__.replace("_", "-"): table for table in TABLES}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=", ".join(tables))
    parser.add_argument("--pictures", type=Path, help="the folder to draw the pictures into")
    arguments = parser.parse_args()
    for name in arguments.tables or tables:
        print(f"\n{name}")
        ink = tables[name]()
        if arguments.pictures and ink is not None:
            pixels = np.rint(255 - 255.0 * ink).astype(np.uint8).repeat(2, 0).repeat(2, 1)
            file = str(arguments.pictures / f"screen-{name}.png")
            pyvips.Image.new_from_array(pixels).pngsave(
                file, bitdepth=1 if ink.dtype == np.uint8 else 8, keep=0
            )


if __name__ == "__main__":
    main()
