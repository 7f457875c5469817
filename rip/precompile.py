"""Compiles the kernels ahead of time, for a wheel.

    python -m rip.precompile [--list] [LEVEL]...

It prints small jobs of many kinds, and compiles each kernel that they call for the processor
levels, by default all. It also keeps the shipped profiles' colour tables. `--list` rewrites the
list of the commonest jobs' kernels instead, by which a first job compiles on several cores.
"""

import json
import os
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import click
import numpy as np
import pikepdf
import pyvips

from rip.calibration.shipped import usable_screens
from rip.core import paths
from rip.core.job import Job
from rip.cups.warmup import small_pdf, warm_up
from rip.native import cache, helpers, kernel, objects, target
from rip.native.compiler import compile_kernel
from rip.pipeline import print_job
from rip.profile import Profile, load_profile


def write_inputs(folder: Path) -> list[Path]:
    """A picture and a PDF, and then pictures of other kinds."""
    ramps = np.indices((64, 64, 4)).sum(axis=0).astype(np.uint8)
    ramps[16:48, 16:48] = 255
    ramps[24:40, 30:34] = 128
    pictures = {
        "photo.jpg": (ramps[..., :3], "srgb"),
        "grey.png": (ramps[..., :1], "b-w"),
        "alpha.png": (ramps, "srgb"),
        "inks.tif": (ramps, "cmyk"),
        "deep.png": (ramps[..., :3] * np.uint16(257), "rgb16"),
        "deep-grey.tif": (ramps[..., :1] * np.uint16(257), "grey16"),
        "deep-inks.tif": (ramps * np.uint16(257), "cmyk"),
    }
    for name, (pixels, space) in pictures.items():
        image = pyvips.Image.new_from_array(np.ascontiguousarray(pixels), interpretation=space)
        image.copy(xres=4, yres=4).write_to_file(str(folder / name))
    (folder / "page.pdf").write_bytes(small_pdf())
    first, *others = (folder / name for name in pictures)
    return [first, folder / "page.pdf", *others]


def write_spot_pdf(path: Path) -> Path:
    """A page with a spot colour on a process tint."""
    with pikepdf.new() as pdf:
        page = pdf.add_blank_page(page_size=(72, 72))
        page.Resources = pikepdf.Object.parse(
            b"<</ColorSpace <</Spot [/Separation /Orange /DeviceCMYK"
            b" <</FunctionType 2 /Domain [0 1] /C0 [0 0 0 0] /C1 [0 .5 1 0] /N 1>>]>> >>"
        )
        page.Contents = pdf.make_stream(b"1 0 0 0 k 9 9 50 50 re f /Spot cs 1 scn 20 20 20 20 re f")
        pdf.save(path)
    return path


def run_usual_jobs(folder: Path) -> None:
    inputs = write_inputs(folder)[:2]
    for profile in _profiles():
        _print(inputs, profile, folder)
    _print(inputs, load_profile("laserjet-color"), folder, proof=folder / "proof.png")


def run_other_jobs(folder: Path) -> None:
    inputs, seen = write_inputs(folder), set()
    for profile in _profiles():
        _print(inputs, profile, folder)
        _print(inputs[:2], profile, folder, format="tiff", proof=folder / "proof.png")
        if (depth := profile.engine.depth) not in seen:
            seen.add(depth)
            warm_up(profile, [])
            for screen in usable_screens(profile):
                _print(inputs[:1], profile, folder, screen=screen)
    run_press_jobs(folder)


def run_press_jobs(folder: Path) -> None:
    press, spots = load_profile("indigo-7"), [write_spot_pdf(folder / "spot.pdf")]
    _print(spots, press, folder, trap="0.25pt", underbase=True)
    _print(spots, press, folder, spots="convert")


def compile_for(levels: list[str], folder: Path) -> None:
    """Write each kernel that this process has called into `folder`, for each level."""
    for reference, signature in kernel.called:
        for level in levels:
            code = compile_kernel(reference, signature, target.new_machine(level))
            (folder / level).mkdir(parents=True, exist_ok=True)
            (folder / level / objects.file_name(reference, signature)).write_bytes(code)


def keep_colour_tables(cache_folder: Path, folder: Path) -> None:
    """Their names depend only on the colour settings and on the code that bakes them."""
    folder.mkdir(exist_ok=True)
    for entry in cache_folder.iterdir():
        if entry.suffix in (".npy", ".icc") and (content := cache.stored(entry.name)):
            (folder / entry.name).write_bytes(content)


def _profiles() -> list[Profile]:
    names = ["laserjet-color", *sorted(path.stem for path in paths.shipped().glob("*.toml"))]
    return [load_profile(name) for name in dict.fromkeys(names)]


def _print(inputs: list[Path], profile: Profile, folder: Path, **options: object) -> None:
    small = replace(profile, engine=replace(profile.engine, max_sheet_mm=(100.0, 100.0)))
    with tempfile.TemporaryDirectory(dir=folder) as output:
        job = replace(Job(), **options)  # type: ignore[arg-type]
        print_job(
            inputs, profile if profile.device.format == "pcl" else small, f"{output}/job", job
        )


@click.command(help=__doc__)
@click.option("--list", "list_only", is_flag=True)
@click.argument("levels", nargs=-1, type=click.Choice(list(target.LEVELS)))
def main(list_only: bool, levels: tuple[str, ...]) -> None:
    if target.bounds_checked():
        raise click.ClickException("unset RIP_BOUNDS_CHECK: a wheel holds unchecked kernels")
    shutil.rmtree(cache.PRECOMPILED, ignore_errors=True)
    with tempfile.TemporaryDirectory() as scratch:
        if not list_only:
            os.environ["RIP_CACHE_DIR"] = f"{scratch}/cache"
        run_usual_jobs(Path(scratch))
        if list_only:
            lines = ",\n".join(json.dumps(each, separators=(",", ":")) for each in kernel.called)
            helpers.USUAL.write_text(f"[\n{lines}\n]\n")
            return
        keep_colour_tables(Path(scratch, "cache"), cache.PRECOMPILED)
        run_other_jobs(Path(scratch))
    compile_for(list(levels or target.LEVELS), cache.PRECOMPILED)
    click.echo(f"{len(kernel.called)} kernels in {cache.PRECOMPILED}")


if __name__ == "__main__":
    main()
