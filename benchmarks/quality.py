"""Measures how pages look under rip and under Ghostscript, and writes docs/quality.md's tables.

It also draws that page's pictures and the README's.
"""

import re
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import click
import numpy as np
import tifffile

from benchmarks import quality_pictures
from rip.core.files import write_whole
from rip.core.inks import CMYK, colorant_name
from rip.core.job import Job
from rip.core.raster import PT_PER_INCH, Array
from rip.emulator.model import PrintModel
from rip.profile import Profile, load_profile
from rip.screenlab import forms
from rip.screenlab.analysis.overprint import LIGHTNESS_BLUR_UM, blurred
from rip.screenlab.analyze import ScreenedEngine
from rip.screenlab.figures import Overprints, tabulate
from rip.screenlab.page_quality import OVERPRINTS, FormReader, Printer, overprints, rip_printer
from rip.screens.catalog import load_screen

DOCS = Path(__file__).parents[1] / "docs"

_COLOUR = ("laserjet-color", "indigo")
_TINT_PX = 1440
_TINT_EDGE_PX = 8  # Left out: it has the edge treatment's dots.


def ghostscript_printer(profile: Profile) -> Printer:
    """Ghostscript's default screens at the engine's resolution, with a plate for each ink."""
    across, down = profile.engine.resolution_dpi

    def print_form(form: forms.Form) -> Array:
        with tempfile.TemporaryDirectory(prefix="rip-form-") as folder:
            Path(folder, "form.pdf").write_bytes(form.pdf())
            options = ["-sDEVICE=tiffsep1", "-sCompression=none", f"-r{across}x{down}"]
            subprocess.run(
                ["gs", "-q", *options, "-o", "p.tif", "form.pdf"], cwd=folder, check=True
            )
            names = (f"p({colorant_name(ink)}).tif" for ink in profile.engine.ink_names)
            return np.stack([_plate(Path(folder, name)) for name in names])

    return print_form


def _plate(path: Path) -> Array:
    with tifffile.TiffFile(path) as file:
        page = file.pages.first
        inverted = page.photometric == tifffile.PHOTOMETRIC.MINISBLACK
        return np.asarray(page.asarray() ^ inverted, np.uint8)


def tint_figures(profile: Profile, printer: Printer) -> Overprints:
    dpi = profile.engine.resolution_dpi
    inside = slice(_TINT_EDGE_PX, -_TINT_EDGE_PX)

    def tint_of(coverages: tuple[float, ...]) -> Array:
        return printer(forms.tint(coverages, _TINT_PX / dpi[0] * PT_PER_INCH))[:, inside, inside]

    return overprints(tint_of, dpi)


def table(rows: Mapping[tuple[str, str], Any]) -> str:
    """Markdown for the figures of each (profile, printer)."""
    heads, cells, _ = tabulate(list(rows.values()))
    labelled = [[f"`{name}`", by, *row] for (name, by), row in zip(rows, cells, strict=True)]
    return _markdown(["Profile", "Printed by", *heads], labelled)


def _markdown(heads: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [heads, ["---"] * len(heads), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def with_table(text: str, name: str, content: str) -> str:
    marks = f"<!-- {name} -->\n", f"\n<!-- /{name} -->"
    before, _, after = re.split(f"{marks[0]}(.*){marks[1]}", text, flags=re.S)
    return before + content.join(marks) + after


def _printers(profile: Profile, others: Mapping[str, Job]) -> dict[str, Printer]:
    ours = {label: rip_printer(profile, job) for label, job in {"**rip**": Job(), **others}.items()}
    return ours | {"Ghostscript": ghostscript_printer(profile)}


def _screens(*names: str) -> dict[str, Job]:
    return {f"rip, `{name}`": Job(screen=name) for name in names}


def _each(
    names: Sequence[str], others: Mapping[str, Job]
) -> Iterator[tuple[Profile, str, Printer]]:
    for profile in map(load_profile, names):
        for label, printer in _printers(profile, others).items():
            yield profile, label, printer


def _tints() -> str:
    cases = _each(_COLOUR, _screens("clustered-stochastic", "am"))
    return table({(p.name, label): tint_figures(p, printer) for p, label, printer in cases})


def _exposure() -> str:
    rows = []
    for name, screen in product(_COLOUR, ("clustered-color", "clustered-stochastic", "am")):
        profile = load_profile(name)
        press = ScreenedEngine(
            load_screen(screen, profile.engine.resolution_dpi), profile, raw=False
        )
        weak, strong = (PrintModel.for_profile(profile, exposure_gain=g) for g in (0.95, 1.05))
        drifts = []
        for ink in CMYK:
            tints = [press.patches.lone(ink, tone, (256, 256)) for tone in (0.1, 0.3, 0.5, 0.8)]
            changes = [strong.absorptance(t, ink) - weak.absorptance(t, ink) for t in tints]
            drifts.append(100 * float(np.mean(changes)))
        dpi, mottles = profile.engine.resolution_dpi, []
        for coverages in OVERPRINTS:
            luminance = press.model.xyz(press.patches.flat(coverages, (768, 768)))[..., 1]
            mottles.append(116 * np.cbrt(blurred(luminance, LIGHTNESS_BLUR_UM, dpi)).std())
        figures = [*drifts, np.mean(drifts), np.mean(mottles)]
        rows.append([f"`{name}`", f"`{screen}`", *(f"{figure:.2f}" for figure in figures)])
    return _markdown(["Profile", "Screen", *CMYK, "mean drift", "printed mottle"], rows)


def _type() -> str:
    cases = _each(_COLOUR, {"rip, `--edges off`": Job(edges="off")})
    return table({(p.name, label): FormReader(p, pr).small_type() for p, label, pr in cases})


def _detail() -> str:
    rows = {}
    for name, others in {"laserjet": ("error-diffusion", "direct-search"), "indigo": ()}.items():
        profile = load_profile(name)
        for label, job in {"**rip**": Job(), **_screens(*others)}.items():
            raw = rip_printer(profile, replace(job, raw=True))
            rows[name, label] = FormReader(profile, rip_printer(profile, job)).detail(raw)
        peer = ghostscript_printer(profile)
        rows[name, "Ghostscript"] = FormReader(profile, peer).detail(peer)
    return table(rows)


def _pictures() -> None:
    for name, draw in (("page", quality_pictures.page), ("tints", quality_pictures.tints)):
        profile = load_profile("laserjet-color")
        others = _screens("clustered-stochastic") if name == "tints" else {}
        printers = {re.sub("[*`]", "", k): v for k, v in _printers(profile, others).items()}
        write_whole(DOCS / "images" / f"quality-{name}.jpg", draw(profile, printers))


_TABLES = {"tints": _tints, "exposure": _exposure, "type": _type, "detail": _detail}
_PARTS = (*_TABLES, "pictures")


@click.command(help=__doc__)
@click.option("--part", "parts", multiple=True, default=_PARTS, type=click.Choice(_PARTS))
def main(parts: tuple[str, ...]) -> None:
    page = DOCS / "quality.md"
    for name in parts:
        if name == "pictures":
            _pictures()
        else:
            click.echo(content := _TABLES[name]())
            write_whole(page, with_table(page.read_text(), name, content))


if __name__ == "__main__":
    main()
