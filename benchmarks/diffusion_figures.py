"""Measures the tables in docs/screens/diffusion.md, and draws its picture.

python benchmarks/diffusion_figures.py [PICTURE.png]
"""

import sys
import tempfile
from itertools import pairwise, product
from pathlib import Path

import numpy as np

from rip.core.raster import Array
from rip.emulator.view import Crop
from rip.profile import load_profile
from rip.screenlab.analysis import color, patterns
from rip.screenlab.analyze import Study
from rip.screenlab.compare import Comparison, compare
from rip.screens.catalog import load_screen


def floyd_steinberg(coverage: float) -> Array:
    """The baseline: serpentine, with a fixed threshold. Its start and edges are cut off."""
    wanted = np.full((353, 306), coverage).tolist()
    for y, (row, below) in enumerate(pairwise(wanted)):
        step = -1 if y % 2 else 1
        for x in range(1, 305)[::step]:
            dot = row[x] > 0.5
            error, row[x] = (row[x] - dot) / 16, dot
            row[x + step] += 7 * error
            for offset, weight in ((-step, 3), (0, 5), (step, 1)):
                below[x + offset] += weight * error
    return np.array(wanted)[96:352, 25:281]


def one_ink(name: str, tints: list[Array]) -> None:
    fine, coarse = (np.mean([patterns.grain(t, sigma) for t in tints]) for sigma in (1.5, 4))
    worst_db, checks = max(map(patterns.anisotropy_db, tints)), patterns.checker_share(tints[3])
    print(f"| {name} | {fine:.4f} | {coarse:.4f} | {worst_db:.1f} | {100 * checks:.1f} |")


def three_inks(name: str) -> None:
    study = Study(load_screen(name))
    errors = [
        (
            g.luminance_error,
            g.chrominance_error,
            g.engine_luminance_error,
            g.engine_chrominance_error,
        )
        for g in study.analyze([50]).color
    ]
    overlap = (study.dots.flat([0.2, 0.2, 0.2, 0], (256, 256)).sum(axis=0) > 1).mean()
    print(f"| {name} |", *(f"{e:.2f} |" for e in np.mean(errors, axis=0)), f"{100 * overlap:.1f} |")


def adaptive_delta_e() -> None:
    patches, distances = Study(load_screen("blue-noise-adaptive")).dots, []
    primaries = color.lab_to_xyz(color.PRIMARIES_LAB)
    for cyan, magenta, yellow in product((0, 0.03, 0.25, 0.5, 0.75, 0.97), repeat=3):
        both = max(cyan + magenta - 1, 0)
        areas = [1 - cyan - magenta + both, cyan - both, magenta - both, both]
        target = color.xyz_to_lab(np.outer([1 - yellow, yellow], areas).ravel() @ primaries)
        mean = color.color_error(patches.flat([cyan, magenta, yellow, 0], (256, 256))).mean_lab
        distances.append(np.linalg.norm(mean - target))
    print(f"adaptive ΔE: mean {np.mean(distances):.2f}, worst {max(distances):.2f}")


def draw(path: str) -> None:
    """A shaded ball and a hairline on a ramp of colours."""
    y, x = np.mgrid[:128, :128] / 128
    pixels = np.stack([1 - 0.3 * x * y, 1 - 0.2 * y, 1 - 0.35 * (1 - x) * y], axis=2)
    ball = np.hypot(x - 0.5, y - 0.55) < 0.33
    pixels[ball] = (1 - np.hypot(x - 0.38, y - 0.42)[ball, None] * [1.7, 1.2, 0.8]).clip(0, 1)
    pixels[12, 12:-12] = 0.6
    screens = ("blue-noise-inverted", "blue-noise-adaptive", "error-diffusion", "vector-diffusion")
    wanted = Comparison(screens=screens, raw=True, crop=Crop(0, 0, 128, 128, "px"), zoom=2)
    with tempfile.TemporaryDirectory() as folder:
        inks = np.pad(np.rint(255 - 255 * pixels), [(0, 0), (0, 0), (0, 1)]).astype(np.uint8)
        head = b"P7\nWIDTH 128\nHEIGHT 128\nDEPTH 4\nMAXVAL 255\nTUPLTYPE CMYK\nENDHDR\n"
        Path(folder, "ball.pam").write_bytes(head + inks.tobytes())
        compare(Path(folder, "ball.pam"), load_profile("indigo"), path, wanted)


if __name__ == "__main__":
    one_ink("Floyd–Steinberg", [floyd_steinberg(coverage) for coverage in patterns.COVERAGES])
    for screen in ("blue-noise", "error-diffusion"):
        one_ink(screen, list(map(Study(load_screen(screen)).tones, patterns.COVERAGES)))
    for screen in ("shifted", "inverted", "adaptive"):
        three_inks(f"blue-noise-{screen}")
    for screen in ("error-diffusion", "vector-diffusion"):
        three_inks(screen)
    adaptive_delta_e()
    for picture in sys.argv[1:]:
        draw(picture)
