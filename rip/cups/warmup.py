"""Small jobs of every kind that a queue takes: they fill its cache, and prove that it prints.

`python -m rip.cups.warmup PROFILE SCREEN...` runs them all.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from rip.codecs.cups_raster import runlength
from rip.codecs.cups_raster.header import SPACE_CODES, Header
from rip.core.errors import RipError
from rip.core.job import Job
from rip.cups.ppd import contone_dpi
from rip.pages import ghostscript
from rip.pipeline import print_job
from rip.profile import Profile, load_profile


def small_pdf(spots: bool = False) -> bytes:
    """An inch of paper with RGB and CMYK on it, and two spot colours if asked for."""
    drawing, spaces = "1 .5 0 rg 20 20 16 32 re f .2 .3 .4 .5 k 36 20 16 32 re f", ""
    for place, name in enumerate(("Orange", "Brown") if spots else ()):
        drawing += f" /{name} cs .8 sc {20 + 16 * place} 10 16 10 re f"
        tints = f"<</FunctionType 2/Domain[0 1]/N 1/C0[0 0 0 0]/C1[0 .5 1 {place / 2}]>>"
        spaces += f"/{name}[/Separation/{name}/DeviceCMYK{tints}]"
    resources = f"<</ColorSpace<<{spaces}>>>>"
    objects = [
        "<</Type/Catalog/Pages 2 0 R>>",
        "<</Type/Pages/Kids[3 0 R]/Count 1>>",
        f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 72 72]/Resources{resources}/Contents 4 0 R>>",
        f"<</Length {len(drawing)}>>\nstream\n{drawing}\nendstream",
    ]
    text, table = "%PDF-1.4\n", f"xref\n0 {len(objects) + 1}\n0000000000 65535 f \n"
    for number, content in enumerate(objects, 1):
        table += f"{len(text):010} 00000 n \n"
        text += f"{number} 0 obj\n{content}\nendobj\n"
    trailer = f"trailer\n<</Size {len(objects) + 1}/Root 1 0 R>>\nstartxref\n{len(text)}\n%%EOF\n"
    return (text + table + trailer).encode()


def small_raster(space: str, dpi: tuple[int, int]) -> bytes:
    """An inch of ramps around a hard-edged tint, as run-length CUPS raster with banded colours."""
    count = {"sRGB": 3, "CMYK": 4}.get(space, 1)
    header = Header(
        resolution_dpi=dpi,
        width_px=dpi[0],
        height_px=dpi[1],
        bits_per_color=8,
        bits_per_pixel=8,
        line_bytes=dpi[0] * count,
        order=count > 1,
        space_code=SPACE_CODES[space],
    )
    planes = np.indices((count, dpi[1], dpi[0])).sum(axis=0).astype(np.uint8)
    planes[:, 8:40, 8:40] = 255 * (space in ("sGray", "sRGB"))
    planes[:, 16:32, 22:26] = 128
    return b"RaS2" + header.to_bytes() + runlength.encode(planes)


def warm_up(profile: Profile, screens: list[str]) -> None:
    """Screens are tried on sheets of an inch, as TIFF plates, since PCL has only whole sheets."""
    small = replace(profile, engine=replace(profile.engine, max_sheet_mm=(100.0, 100.0)))
    profile = profile if profile.device.format == "pcl" else small
    dpi = contone_dpi(profile)
    documents = [small_raster(space, dpi) for space in ("K", "sGray", "sRGB", "CMYK")]
    documents += [small_pdf(), small_raster("sRGB", (dpi[0] // 2, dpi[1] // 2))]
    across, down = profile.engine.resolution_dpi
    too_fine = small_raster("sGray", (round(2 * across), round(2 * down)))
    with tempfile.TemporaryDirectory() as folder:
        inputs = [Path(folder, f"page-{number}") for number in range(len(documents))]
        for path, document in zip(inputs, documents, strict=True):
            path.write_bytes(document)
        # A page that is fitted to a smaller medium is reduced, in one way for all screens.
        Path(folder, "fine").write_bytes(too_fine)
        for mono in {False, profile.engine.inks == "CMYK"}:
            print_job([Path(folder, "fine"), inputs[-1]], profile, f"{folder}/job", Job(mono=mono))
            for screen in [None, *screens]:
                plain = Job(screen=screen, format="tiff", mono=mono, edges="off", enlarge="nearest")
                print_job(inputs, small, f"{folder}/plates", plain)
                # Whatever the profile says, the dialog can turn these on.
                treated = replace(plain, edges="on", enlarge="smooth")
                print_job(inputs[-1:], small, f"{folder}/plates", treated)
        if profile.engine.inks == "CMYK":
            _warm_up_press_work(small, inputs, Path(folder))


def _warm_up_press_work(profile: Profile, inputs: list[Path], folder: Path) -> None:
    trapped = Job(format="tiff", trap="1px")
    print_job(inputs, profile, folder / "plates", trapped)
    if profile.engine.spot_inks:
        profile = replace(profile, engine=replace(profile.engine, spot_inks=3))
        print_job(inputs, profile, folder / "plates", replace(trapped, underbase=True))
        if ghostscript.program():  # Nothing else separates a PDF's spot colours.
            (folder / "spots").write_bytes(small_pdf(spots=True))
            job = replace(trapped, spot="Brown=convert")
            print_job([folder / "spots"], profile, folder / "plates", job)


if __name__ == "__main__":
    try:
        warm_up(load_profile(sys.argv[1]), sys.argv[2:])
    except RipError as error:
        sys.exit(str(error))
